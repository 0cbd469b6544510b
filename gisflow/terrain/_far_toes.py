"""Telling a hollow behind a fill from a pit: just beyond a fill, the ground is as low again."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gisflow._bisection import count_below
from gisflow._grid_parts import read_part, work_each
from gisflow._jit import kernel
from gisflow._spatial import Cells, Dem, Floats, Grid
from gisflow.terrain._frame import Heights, framed_cells
from gisflow.terrain._hollows import Hollows
from gisflow.terrain._surface import Surface
from gisflow.terrain._tiling import Kept, Tile

LEAST_DEPTH_FT = 2.0
"""A small pipe and its cover."""
_LEAST_DRAINAGE_AC = 1.0
_LONGEST_FT = 300.0
_COARSEST_CELL_FT = 50.0
"""Larger cells show no road fills, but many false pits in narrow valleys."""
_RISE_PER_DEPTH = 0.25
"""Scour and ditches leave the bottom a little below the far toe."""

_Task = tuple[Tile, list[Kept[Hollows]], Cells, Cells, Floats]


def far_toes(
    dem: Dem,
    hollows: Sequence[tuple[Tile, Kept[Hollows]]],
    keys: Cells,
    bottoms: Cells,
    depth_ft: Floats,
    drainage_ac: Floats,
) -> Cells:
    """For each bottom, the cell to which a culvert would take its water, or -1. Keys are as in `Hollows`."""
    grid, toes = dem.grid, np.full(bottoms.size, -1)
    if max(grid.dx_ft, grid.dy_ft) > _COARSEST_CELL_FT:
        return toes
    floors, depths = Surface(dem)[framed_cells(grid, bottoms)], depth_ft / dem.ft_per_z
    only_rounding = (floors == np.rint(floors)) & np.isclose(depths, 1, rtol=1e-6)
    likely = np.flatnonzero(
        (depth_ft >= LEAST_DEPTH_FT) & (drainage_ac >= _LEAST_DRAINAGE_AC) & ~only_rounding
    )
    likely, highest = likely[np.argsort(bottoms[likely])], floors + _RISE_PER_DEPTH * depths
    cells, reach = framed_cells(grid, bottoms[likely]), _reach(grid)
    shares = [(tile, rows) for tile, _ in hollows if (rows := likely[tile.find(cells, 0)[0]]).size]
    tasks = (
        (
            tile,
            [kept for other, kept in hollows if tile.is_near(other, reach)],
            keys[rows],
            bottoms[rows],
            highest[rows],
        )
        for tile, rows in shares
    )
    for (_, rows), found in zip(shares, work_each(_toes_in_tile, dem, tasks), strict=True):
        toes[rows] = found
    return toes


def _reach(grid: Grid) -> int:
    return int(_LONGEST_FT / min(grid.dx_ft, grid.dy_ft))


def _toes_in_tile(dem: Dem, task: _Task) -> Cells:
    tile, nearby, keys, bottoms, highest = task
    grid = dem.grid
    rows, cols = tile.around(_reach(grid))
    heights = read_part(dem.heights, (rows, cols))
    hollows = Hollows.of_all([part[np.isin(part.keys, keys)] for part in (kept.get() for kept in nearby)])
    flooded = hollows.runs.starts, hollows.runs.starts + hollows.runs.lengths, hollows.keys
    toes = np.full(bottoms.size, -1)
    _search(
        heights,
        (rows.start, cols.start, grid.cols),
        flooded,
        keys,
        bottoms,
        highest,
        _nearest_first(grid),
        toes,
    )
    return toes


@lru_cache(maxsize=1)
def _nearest_first(grid: Grid) -> tuple[Cells, Cells]:
    """The rows down and columns across to each cell within a culvert's length."""
    rows, cols = min(int(_LONGEST_FT / grid.dy_ft), grid.rows), min(int(_LONGEST_FT / grid.dx_ft), grid.cols)
    down, across = (steps.ravel() for steps in np.mgrid[-rows : rows + 1, -cols : cols + 1])
    distances_ft = np.hypot(down * grid.dy_ft, across * grid.dx_ft)
    order = np.argsort(distances_ft, kind="stable")[1 : np.count_nonzero(distances_ft <= _LONGEST_FT)]
    return down[order], across[order]


@kernel
def _search(
    heights: Heights,
    window: tuple[int, int, int],
    flooded: tuple[Cells, Cells, Cells],
    keys: Cells,
    bottoms: Cells,
    highest: Floats,
    offsets: tuple[Cells, Cells],
    toes: Cells,
) -> None:
    """Find the nearest cell outside each depression that is as low as its bottom, or else the lowest.

    `window` is the row and column at which `heights` start, and the grid's width.
    """
    (top, left, width), (starts, stops, owners), (down, across) = window, flooded, offsets
    rows, cols = heights.shape
    for index in range(bottoms.size):
        first_row, first_col, lowest = (
            bottoms[index] // width - top,
            bottoms[index] % width - left,
            highest[index],
        )
        for step in range(down.size):
            row, col = first_row + down[step], first_col + across[step]
            if not (0 <= row < rows and 0 <= col < cols and heights[row, col] < lowest):
                continue
            cell = (top + row + 1) * (width + 2) + left + col + 1
            run = max(count_below(starts, cell + 1) - 1, 0)
            if not (starts[run] <= cell < stops[run] and owners[run] == keys[index]):
                toes[index], lowest = (top + row) * width + left + col, heights[row, col]
                if lowest <= heights[first_row, first_col]:
                    break
