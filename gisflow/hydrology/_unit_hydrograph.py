"""NRCS unit hydrographs, and the runoff hydrographs made from them (NEH 630 ch. 16)."""

from dataclasses import dataclass
from functools import cache, lru_cache
from math import ceil, exp, lgamma, log

import numpy as np
import scipy
from numpy.typing import NDArray

from gisflow._jit import kernel
from gisflow._units import AC_PER_SQMI, IN_PER_FT, MIN_PER_HR, S_PER_MIN, SQFT_PER_AC
from gisflow.hydrology._arrays import Floats
from gisflow.hydrology._curve_number import Amount

LAG_PER_TC = 0.6
MAX_STEP_PER_LAG = 0.29
CFS_MIN_PER_ACRE_INCH = SQFT_PER_AC / IN_PER_FT / S_PER_MIN
_CSM_HR_PER_INCH = CFS_MIN_PER_ACRE_INCH * AC_PER_SQMI / MIN_PER_HR


@dataclass(frozen=True)
class UnitShape:
    """A dimensionless unit hydrograph: flow over peak flow, against time over time to peak."""

    time_ratio: tuple[float, ...]
    flow_ratio: tuple[float, ...]


# fmt: off
STANDARD_SHAPE = UnitShape(
    (*(tenths / 10 for tenths in range(20)), *(fifths / 5 for fifths in range(10, 21)), 4.5, 5.0),
    (0, 0.03, 0.1, 0.19, 0.31, 0.47, 0.66, 0.82, 0.93, 0.99, 1, 0.99, 0.93, 0.86, 0.78, 0.68, 0.56, 0.46,
     0.39, 0.33, 0.28, 0.207, 0.147, 0.107, 0.077, 0.055, 0.04, 0.029, 0.021, 0.015, 0.011, 0.005, 0),
)
"""Peak rate factor 484 (NEH 630 Table 16-1)."""

DELMARVA_SHAPE = UnitShape(
    tuple(fifths / 5 for fifths in range(50)),
    (0, 0.111, 0.356, 0.655, 0.896, 1, 0.929, 0.828, 0.737, 0.656, 0.584, 0.521, 0.465, 0.415, 0.371, 0.331,
     0.296, 0.265, 0.237, 0.212, 0.19, 0.17, 0.153, 0.138, 0.123, 0.109, 0.097, 0.086, 0.076, 0.066, 0.057,
     0.049, 0.041, 0.033, 0.027, 0.024, 0.021, 0.018, 0.015, 0.013, 0.012, 0.011, 0.009, 0.008, 0.008, 0.006,
     0.006, 0.005, 0.005, 0),
)
"""Peak rate factor 284, for the flat coastal plain (NRCS)."""
# fmt: on


def triangular_shape(peak_rate_factor: float = 484) -> UnitShape:
    """The triangle with this peak rate factor.

    >>> round(triangular_shape().time_ratio[-1], 2)
    2.67
    """
    return UnitShape((0, 1, 2 * _CSM_HR_PER_INCH / peak_rate_factor), (0, 1, 0))


@cache
def gamma_shape(peak_rate_factor: float) -> UnitShape:
    """The gamma curve with this peak rate factor (NEH 630 ch. 16, as for Table 16-5)."""

    def factor(m: float) -> float:
        return _CSM_HR_PER_INCH * exp((m + 1) * log(m) - m - lgamma(m + 1))

    m = scipy.optimize.brentq(lambda m: factor(m) - peak_rate_factor, 0.01, 50)
    time = np.arange(0, 3 + 12 / m, 0.05)
    return UnitShape(tuple(time.tolist()), tuple(((time * np.exp(1 - time)) ** m).tolist()))


def unit_hydrograph_cfs(
    area_ac: float, tc_min: float, step_min: float, shape: UnitShape = STANDARD_SHAPE
) -> NDArray[np.float64]:
    """The flow at each step from one inch of runoff in the first step. It holds exactly that inch."""
    peak_min = step_min / 2 + LAG_PER_TC * tc_min
    time_min = step_min * np.arange(ceil(shape.time_ratio[-1] * peak_min / step_min) + 1)
    ratios = np.interp(time_min / peak_min, shape.time_ratio, shape.flow_ratio, right=0)
    return np.asarray(ratios * area_ac * CFS_MIN_PER_ACRE_INCH / (ratios.sum() * step_min))


def runoff_hydrograph_cfs(
    cumulative_runoff_in: NDArray[np.float64],
    area_ac: float,
    tc_min: float,
    step_min: float,
    shape: UnitShape = STANDARD_SHAPE,
) -> NDArray[np.float64]:
    """The flow at each step from time zero, given the runoff so far at each, until the water is out."""
    unit_cfs = remembered_unit_cfs(area_ac, tc_min, step_min, shape)
    return superposed(np.array(cumulative_runoff_in, dtype=np.float64), unit_cfs)


remembered_unit_cfs = lru_cache(maxsize=4096)(unit_hydrograph_cfs)


@kernel
def superposed(cumulative_runoff_in: Floats, unit_cfs: Floats) -> Floats:
    """A convolution, several times as fast as numpy's for so short a unit hydrograph.

    It takes four ordinates in each pass, so both series are padded with zeros.
    """
    steps, dry = len(cumulative_runoff_in) - 1, 0
    runoff_in, ordinates = np.zeros(steps + 6), np.zeros(len(unit_cfs) + 3)
    for step in range(steps):
        runoff_in[step + 3] = cumulative_runoff_in[step + 1] - cumulative_runoff_in[step]
    for step in range(len(unit_cfs)):
        ordinates[step] = unit_cfs[step]
    while dry < steps and runoff_in[dry + 3] == 0:
        dry += 1
    flow_cfs, wet_in = np.zeros(steps + len(ordinates)), runoff_in[dry:]
    for delay in range(0, len(unit_cfs), 4):
        later_cfs = flow_cfs[dry + delay :]
        a, b, c, d = ordinates[delay], ordinates[delay + 1], ordinates[delay + 2], ordinates[delay + 3]
        for at in range(len(wet_in) - 3):
            later_cfs[at] = (
                later_cfs[at] + a * wet_in[at + 3] + b * wet_in[at + 2] + c * wet_in[at + 1] + d * wet_in[at]
            )
    return flow_cfs[: steps + len(unit_cfs) - 1]


def volume_acft(flow_cfs: NDArray[np.float64], step_min: float) -> float:
    """The volume of a hydrograph that starts and ends at nothing."""
    return summed_acft(float(flow_cfs.sum()), step_min)


def summed_acft(summed_cfs: Amount, step_min: float) -> Amount:
    return summed_cfs * step_min * S_PER_MIN / SQFT_PER_AC
