"""Telling a DEM from the maps that are made of one: its hillshade, its slope and its aspect."""

from typing import Literal

import numpy as np

from gisflow.inputs._heights import Span
from gisflow.inputs._stores import Store, read_rows

Lookalike = Literal["hillshade", "slope", "aspect"]

ROUGH = 0.11
"""The mean step over the standard deviation. It is under 0.05 on DEMs with any relief, and over this on their
hillshades and slopes. Flat land is as rough, so the values' range must agree too."""
WRAP_DEGREES, LEAST_WRAP_SHARE = 330, 0.0005
"""Where the ground faces north, an aspect leaps between 0 and 360."""
_SAMPLED_ROWS = 100
_LEAST_CELLS_ACROSS = 50


def lookalike(heights: Store, span: Span) -> Lookalike | None:
    """The range of most DEMs rules out all three. Of the rest, only a sample of rows is read."""
    low, high = span
    is_compass = -1 <= low <= 5 and 355 <= high <= 360
    is_grey = low >= 0 and high <= 255 and high - low >= 50
    is_fraction = low >= 0 and high <= 1
    is_slope = 0 <= low <= high / 100 and high >= 10
    if not (is_compass or is_grey or is_fraction or is_slope):
        return None
    if min(heights.rows, heights.cols) < _LEAST_CELLS_ACROSS:
        return None
    rows = range(0, heights.rows - 1, max(1, heights.rows // _SAMPLED_ROWS))
    pairs = np.array([read_rows(heights, row, row + 2) for row in rows])
    steps = np.abs(np.concatenate([np.diff(pairs[:, 0]).ravel(), np.diff(pairs, axis=1).ravel()]))
    steps = steps[~np.isnan(steps)]
    if steps.size < _LEAST_CELLS_ACROSS**2:
        return None
    if is_compass and (steps > WRAP_DEGREES).mean() > LEAST_WRAP_SHARE:
        return "aspect"
    if steps.mean() <= ROUGH * np.nanstd(pairs):
        return None
    if is_grey and high >= 200:
        return "hillshade"
    return "slope" if is_slope or is_fraction else "hillshade" if is_grey else None
