"""Uniform flow in a section of natural ground."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from gisflow.hydrology._arrays import Floats
from gisflow.hydrology._sections import MANNING_K

_DEPTHS_FT = np.r_[0, np.geomspace(0.02, 80, 140)]


@dataclass(frozen=True)
class GroundRating:
    """Parallel arrays that rise from the bed."""

    stage_ft: Floats
    flow_cfs: Floats
    velocity_fps: Floats
    """The mean in the channel."""
    spread_ft: Floats
    """From the bed to the farther edge of the water."""

    def flow_at(self, stage_ft: float) -> float:
        return float(np.interp(stage_ft, self.stage_ft, self.flow_cfs))

    def depth_ft(self, flow_cfs: Floats) -> Floats:
        return np.asarray(np.interp(flow_cfs, self.flow_cfs, self.stage_ft) - self.stage_ft[0])


def ground_rating(
    offsets_ft: Floats, ground_ft: Floats, slope: float, channel_ft: float, n: float, floodplain_n: float
) -> GroundRating:
    """Manning's equation, for a channel `channel_ft` wide and for the floodplain on each side of it.

    The offsets are evenly spaced, with the bed at 0. Ground behind a rise is dry until the water tops it. The
    ends of the section, and ground that is NaN, hold the water in.
    """
    bed, step_ft = int(np.abs(offsets_ft).argmin()), float(offsets_ft[1] - offsets_ft[0])
    walled_ft = np.nan_to_num(ground_ft, nan=np.inf)
    rim_ft = np.r_[np.maximum.accumulate(walled_ft[bed::-1])[:0:-1], np.maximum.accumulate(walled_ft[bed:])]
    stage_ft = ground_ft[bed] + _DEPTHS_FT
    wet = stage_ft[:, None] > rim_ft
    depth_ft = np.where(wet, stage_ft[:, None] - walled_ft, 0)
    along_ft = np.hypot(step_ft, np.nan_to_num(np.gradient(ground_ft)))
    in_channel = np.abs(offsets_ft) <= channel_ft / 2
    parts = np.column_stack([in_channel, ~in_channel & (offsets_ft < 0), ~in_channel & (offsets_ft > 0)])
    area_sqft, perimeter_ft = depth_ft @ (parts * step_ft), wet @ (parts * along_ft[:, None])
    radius_ft = area_sqft / np.maximum(perimeter_ft, 1e-9)
    velocity_fps = MANNING_K * radius_ft ** (2 / 3) * sqrt(slope) / np.array([n, floodplain_n, floodplain_n])
    return GroundRating(
        stage_ft,
        np.maximum.accumulate((velocity_fps * area_sqft).sum(axis=1)),
        np.maximum.accumulate(velocity_fps[:, 0]),
        (wet * np.abs(offsets_ft)).max(axis=1),
    )
