"""Channel cross-sections and Manning's equation."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import hypot, sqrt

import numpy as np
from numpy.typing import NDArray

from gisflow._units import IN_PER_FT

MANNING_K = 1.49


def manning_velocity_fps(radius_ft: float, slope: float, n: float) -> float:
    """The mean velocity of uniform flow (TR-55 eq. 3-4).

    >>> round(manning_velocity_fps(27 / 28.2, 0.005, 0.05), 2)
    2.05
    """
    return float(MANNING_K * radius_ft ** (2 / 3) * sqrt(slope) / n)


def full_pipe_radius_ft(diameter_in: float) -> float:
    """The hydraulic radius of a round pipe that flows full."""
    return diameter_in / IN_PER_FT / 4


@dataclass(frozen=True)
class Section:
    """A trapezoidal channel, with a floodplain above `bank_ft` where one is given.

    The floodplain widens evenly from nothing at the top of the bank to `floodplain_ft` (both sides together)
    one bank height higher, and goes on widening at that rate.
    """

    n: float
    bottom_ft: float
    side_slope: float
    bank_ft: float | None = None
    floodplain_ft: float = 0.0
    floodplain_n: float = 0.1

    def channel_area_sqft(self, depth_ft: float) -> float:
        return (self.bottom_ft + self.side_slope * depth_ft) * depth_ft

    def channel_width_ft(self, depth_ft: float) -> float:
        return self.bottom_ft + 2 * self.side_slope * depth_ft

    def channel_perimeter_ft(self, depth_ft: float) -> float:
        return self.bottom_ft + 2 * depth_ft * hypot(1, self.side_slope)

    def channel_radius_ft(self, depth_ft: float) -> float:
        return self.channel_area_sqft(depth_ft) / self.channel_perimeter_ft(depth_ft)


@dataclass(frozen=True)
class Rating:
    """Uniform flow in a section, as parallel arrays that rise from zero."""

    depth_ft: NDArray[np.float64]
    flow_cfs: NDArray[np.float64]
    area_sqft: NDArray[np.float64]
    width_ft: NDArray[np.float64]

    @cached_property
    def table(self) -> NDArray[np.float64]:
        """The flows, areas and widths as rows, for kernels."""
        return np.array([self.flow_cfs, self.area_sqft, self.width_ft], dtype=np.float64)

    def velocity_fps(self, flow_cfs: float) -> float:
        flow_cfs = max(flow_cfs, float(self.flow_cfs[1]))
        return flow_cfs / float(np.interp(flow_cfs, self.flow_cfs, self.area_sqft))


_RATING_DEPTHS_FT = np.geomspace(0.005, 500, 150)


@lru_cache(maxsize=4096)
def normal_rating(section: Section, slope: float) -> Rating:
    """Manning's equation at depths 8% apart, the channel and the floodplain each with its own conveyance."""
    depth = _RATING_DEPTHS_FT
    bank_ft = section.bank_ft if section.bank_ft and section.floodplain_ft > 0 else float(depth[-1])
    in_bank, over_bank = np.minimum(depth, bank_ft), np.maximum(depth - bank_ft, 0)
    width = section.bottom_ft + 2 * section.side_slope * in_bank
    area = (section.bottom_ft + width) / 2 * in_bank + width * over_bank
    perimeter = section.bottom_ft + 2 * in_bank * hypot(1, section.side_slope)
    plain_width = section.floodplain_ft * over_bank / bank_ft
    plain_area = plain_width * over_bank / 2
    conveyance = area * (area / perimeter) ** (2 / 3) / section.n
    conveyance += plain_area * (over_bank / 2) ** (2 / 3) / section.floodplain_n
    columns = depth, MANNING_K * conveyance * sqrt(slope), area + plain_area, width + plain_width
    return Rating(*(np.concatenate([[0.0], column]) for column in columns))
