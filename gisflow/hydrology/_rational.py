"""The Rational method, and the hydrographs that are drawn from its peak."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from gisflow._jit import kernel
from gisflow._units import MIN_PER_HR
from gisflow.hydrology._arrays import Floats, Positions
from gisflow.hydrology._curve_number import Amount
from gisflow.hydrology._hyetograph import balanced_storm
from gisflow.hydrology._idf import IdfCurve
from gisflow.hydrology._unit_hydrograph import LAG_PER_TC

VARIABLE_INTENSITY_STORM_MIN = 180.0
_BLOCK_MIN = 5.0
_RECESSION_PER_RISE = 1.67


def rational_peak_cfs(c: Amount, intensity_in_hr: Amount, area_ac: Amount, cf: float = 1.0) -> Amount:
    """Q = Cf C i A, with Cf C at most 1 (Charlotte-Mecklenburg Storm Water Design Manual, eq. 2.2).

    >>> round(rational_peak_cfs(0.62, 7.53, 18, cf=1.1), 1)
    92.4
    """
    held: Amount = np.minimum(cf * c, 1.0) if isinstance(c, np.ndarray) else min(cf * c, 1.0)
    return held * intensity_in_hr * area_ac


def partial_area_peak(
    area_ac: Sequence[float] | Floats,
    c: Sequence[float] | Floats,
    arrival_min: Sequence[float] | Floats,
    curve: IdfCurve,
    cf: float = 1.0,
) -> tuple[float, float]:
    """The greatest Rational peak from the subareas that have all arrived by some time, and that time.

    A paved part near the outlet can give more than the whole does in the longer, lighter storm.
    """
    subareas = (np.array(each, dtype=np.float64) for each in (area_ac, c, arrival_min))
    peak_cfs, time_min = partial_area_peaks(
        np.zeros(len(area_ac), dtype=np.intp), *subareas, curve=curve, cf=cf
    )
    return peak_cfs.item(), time_min.item()


def partial_area_peaks(
    points: Positions, area_ac: Floats, c: Floats, arrival_min: Floats, *, curve: IdfCurve, cf: float
) -> tuple[Floats, Floats]:
    """At each of several points, in their order. Each subarea has a row for each point that it drains to."""
    order = np.lexsort((arrival_min, points))
    starts, times = np.flatnonzero(np.diff(points[order], prepend=-1)), arrival_min[order]
    weighted_ac, total_ac = (_running_sums(each[order], starts) for each in (area_ac * c, area_ac))
    peaks = np.minimum(cf * weighted_ac, total_ac) * curve.intensity_in_hr(times)
    most_cfs = np.maximum.reduceat(peaks, starts)
    highest = peaks == most_cfs.repeat(np.diff(starts, append=len(peaks)))
    return most_cfs, np.minimum.reduceat(np.where(highest, times, np.inf), starts)


@kernel
def _running_sums(values: Floats, starts: Positions) -> Floats:
    """In place, and anew from each start."""
    for run in range(len(starts)):
        for at in range(starts[run] + 1, starts[run + 1] if run + 1 < len(starts) else len(values)):
            values[at] += values[at - 1]
    return values


def triangular_hydrograph(
    peak_cfs: float, tc_min: float, duration_min: float | None = None
) -> tuple[Floats, Floats]:
    """The times in minutes and the flows at the corners of an NRCS triangle under a Rational peak.

    The rain lasts `duration_min`, by default Tc (NCDENR, Estimating Runoff Volume, 2014).

    >>> triangular_hydrograph(109, 15.5, duration_min=15)[0].round(1)
    array([ 0. , 16.8, 44.9])
    """
    rise_min = (tc_min if duration_min is None else duration_min) / 2 + LAG_PER_TC * tc_min
    return np.array([0, rise_min, (1 + _RECESSION_PER_RISE) * rise_min]), np.array([0.0, peak_cfs, 0.0])


def variable_intensity_hydrograph(
    c: float, area_ac: float, tc_min: float, curve: IdfCurve, cf: float = 1.0
) -> tuple[Floats, Floats]:
    """Times in minutes and flows by the variable rainfall intensity method (Austin's older manual, 2.4.5).

    Up to the peak the flow is C A times the mean intensity over the last Tc of a 3-hour balanced storm. It
    falls as it rose, at half the pace.
    """
    if tc_min > VARIABLE_INTENSITY_STORM_MIN:
        raise ValueError(f"A Tc of {tc_min:g} minutes is longer than the method's 3-hour storm.")
    # Blocks that divide Tc make the peak equal the Rational one.
    window = ceil(tc_min / _BLOCK_MIN)
    block_min = tc_min / window
    duration_min = block_min * int(VARIABLE_INTENSITY_STORM_MIN / block_min + 1e-9)
    # The manual puts the second block after the wettest, the reverse of HEC-HMS.
    blocks = np.diff(balanced_storm(curve, duration_min, block_min).cumulative_in)[::-1]
    intensity = np.convolve(np.r_[0, blocks], np.ones(window)) / tc_min * MIN_PER_HR
    rising = intensity[: int(intensity.argmax()) + 1] * rational_peak_cfs(c, 1.0, area_ac, cf)
    time_min = block_min * np.arange(len(rising))
    return np.r_[time_min, time_min[-1] + 2 * time_min[1:]], np.r_[rising, rising[-2::-1]]
