"""The pass over a study area's labelled cells: how steep they are, and where their borders run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow._grid_parts import over_parts, read_around
from gisflow._jit import kernel
from gisflow._spatial import Cells, Dem, Floats, Geometries
from gisflow.terrain._basins_watersheds import Catchments, cut_short
from gisflow.terrain._frame import KeptLabels, Labels
from gisflow.terrain._network import Cut
from gisflow.terrain._polygons import borders_in, borders_of_runs, outline, packed
from gisflow.terrain._types import Drainage

_SLOPE_UNIT = 2.0**-30
"""Slopes are added as whole numbers of this, so that a sum does not depend on how the grid was divided."""


class Shapes(NamedTuple):
    subbasins: Geometries
    slopes: Floats
    """Each subbasin's mean land slope in ft/ft, by central differences."""
    watersheds: Geometries
    truncated: set[int]
    """The positions of the watersheds that the edge of the data cuts short."""


class _Survey(NamedTuple):
    labels: Cells
    slope_sums: Cells
    borders: Cells
    divides: Cells
    truncated: Cells


def shapes_of(drainage: Drainage, labels: KeptLabels, cuts: Sequence[Cut], catchments: Catchments) -> Shapes:
    shared = drainage.dem, drainage.directions, labels, catchments
    surveys = [survey for survey in over_parts(_survey, shared, labels) if survey]
    sums = np.zeros(len(cuts), dtype=object)
    for survey in surveys:
        sums[survey.labels] += survey.slope_sums.astype(object)
    slopes = sums.astype(np.float64) * _SLOPE_UNIT / [cut.size for cut in cuts]
    truncated = {region for survey in surveys for region in survey.truncated.tolist()}
    borders = np.concatenate([survey.borders for survey in surveys])
    divides = np.concatenate([survey.divides for survey in surveys])
    del surveys
    grid = drainage.dem.grid
    return Shapes(outline(borders, grid), slopes, outline(divides, grid), truncated)


def _survey(shared: tuple[Dem, NDArray[np.uint8], KeptLabels, Catchments], part: Part) -> _Survey | None:
    dem, directions, whole, catchments = shared
    labels = read_around(whole, part, -1).astype(np.int32, copy=False)
    if (highest := int(labels[1:-1, 1:-1].max())) < 0:
        return None
    sums = _slope_sums(dem, part, labels, highest + 1)
    borders = borders_in(labels, part, dem.grid)
    divides = borders_of_runs(borders, catchments.runs)
    sloping = np.flatnonzero(sums)
    truncated = cut_short(directions, part, divides, catchments)
    return _Survey(sloping, sums[sloping], packed(borders, dem.grid), packed(divides, dem.grid), truncated)


def _slope_sums(dem: Dem, part: Part, labels: Labels, count: int) -> Cells:
    """The `labels` have a margin of one cell."""
    sums = np.zeros(count, dtype=np.int64)
    per_col, per_row = dem.ft_per_z / dem.grid.dx_ft, dem.ft_per_z / dem.grid.dy_ft
    slopes = np.empty(labels.shape[1] - 2)
    _sum_slopes(read_around(dem.heights, part, np.nan), labels, per_col, per_row, slopes, sums)
    return sums


@kernel
def _sum_slopes(
    heights: NDArray[np.float32], labels: Labels, per_col: float, per_row: float, slopes: Floats, sums: Cells
) -> None:
    """`slopes` is room for a row of them. With no branch in the loop that fills it, it is vectorised."""
    for row in range(1, len(heights) - 1):
        above, level, below, own = heights[row - 1], heights[row], heights[row + 1], labels[row]
        for col in range(slopes.size):
            across = _rise(level[col], level[col + 1], level[col + 2]) * per_col
            down = _rise(above[col + 1], level[col + 1], below[col + 1]) * per_row
            slopes[col] = math.sqrt(across * across + down * down) / _SLOPE_UNIT + 0.5
        for col in range(slopes.size):
            if own[col + 1] >= 0:
                sums[own[col + 1]] += int(slopes[col])


@kernel
def _rise(before: float, here: float, after: float) -> float:
    """Per cell. A side without data is replaced by the cell itself, which makes the difference one-sided."""
    lacks_before, lacks_after = math.isnan(before), math.isnan(after)
    rise = (here if lacks_after else after) - (here if lacks_before else before)
    return rise * (1.0 if lacks_before | lacks_after else 0.5)


def mean_slope_of(dem: Dem, cells: Cells) -> float:
    """Of any land, such as a site."""
    rows, cols = np.divmod(cells, dem.grid.cols)
    top, bottom, left, right = int(rows.min()), int(rows.max()) + 1, int(cols.min()), int(cols.max()) + 1
    labels = np.full((bottom - top + 2, right - left + 2), -1, dtype=np.int32)
    labels[rows - top + 1, cols - left + 1] = 0
    (total,) = _slope_sums(dem, (slice(top, bottom), slice(left, right)), labels, 1)
    return float(total * _SLOPE_UNIT / cells.size)
