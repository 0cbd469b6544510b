"""The water that passes a cell on a lake or a wide level floor, and so is not counted in it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gisflow._bisection import count_below
from gisflow._grid_parts import span_at_once, values_at, was_read
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats
from gisflow.terrain._floor_lines import LEAST_RUN_CELLS, Grids
from gisflow.terrain._paths_line import cells_below, conduits_along, flat_steps
from gisflow.terrain._snapping import cells_in
from gisflow.terrain._types import COL_STEPS, LEAVES, ROW_STEPS, Conduit, Drainage

LEVEL_FT = 0.02
NOTABLE_SHARE = 0.1
"""Of the cell's own area."""
LEAST_AC, LEAST_CELLS = 2.0, 20
"""Less than either is no channel."""
_OVERLAND, _LAKE = Conduit.OVERLAND.value, Conduit.LAKE.value

_Mapped = tuple[Cells, NDArray[np.uint8]]
"""The cells and the conduits of `ConduitCells`."""


def least_channel(drainage: Drainage) -> int:
    return max(cells_in(LEAST_AC, drainage.dem.grid), LEAST_CELLS)


def passing_ac(drainage: Drainage, cells: Cells) -> Floats:
    """What goes by each cell the same way, on a level with it from bank to bank; 0 unless that is much.

    It must do so for a run of cells, or in a mapped lake: streams that are about to meet do for a few.
    """
    passing = _across_ac(drainage, cells)
    rows = np.flatnonzero((passing > 0) & (conduits_along(drainage.conduits, cells)[0] != _LAKE))
    line = [cells[rows]]
    for _ in range(LEAST_RUN_CELLS - 1):
        line = [_main_donors(drainage, line[0]), *line, cells_below(drainage, line[-1])]
    along = np.array(line)
    distinct, places = np.unique(along, return_inverse=True)
    passed = (_across_ac(drainage, distinct) > 0)[places].reshape(along.shape)
    passed[:-1] &= along[:-1] != along[1:]
    runs = sliding_window_view(passed, LEAST_RUN_CELLS, axis=0).all(axis=-1)
    passing[rows[~runs.any(axis=0)]] = 0
    return passing


def _main_donors(drainage: Drainage, cells: Cells) -> Cells:
    """The largest that drains to each cell, or itself at a divide."""
    donors = (cells[:, None] - flat_steps(drainage.dem.grid)).clip(0, drainage.directions.size - 1)
    feeds = values_at(drainage.directions, donors) == np.arange(8)
    largest = np.where(feeds, values_at(drainage.accumulation, donors), 0).argmax(axis=1)
    return np.where(feeds.any(axis=1), donors[np.arange(cells.size), largest], cells)


def _across_ac(drainage: Drainage, cells: Cells) -> Floats:
    dem, mapped, passing, done = drainage.dem, drainage.conduits, np.zeros(cells.size), 0
    grids = drainage.directions, drainage.accumulation, dem.heights
    while done < cells.size:
        count, low, high = _sum_across(
            grids,
            (mapped.cells, mapped.conduits),
            LEVEL_FT / dem.ft_per_z,
            span_at_once(drainage.accumulation),
            cells[done:],
            passing[done:],
        )
        done += count
        for grid in grids:
            was_read(grid, low, high)
    least = np.maximum(NOTABLE_SHARE * values_at(drainage.accumulation, cells), least_channel(drainage))
    return np.where(passing >= least, passing * dem.grid.cell_ac, 0.0)


@kernel
def _sum_across(
    grids: Grids, mapped: _Mapped, level: float, span: int, cells: Cells, passing: Floats
) -> tuple[int, int, int]:
    """It stops when the cells that it has read are `span` apart. Returns how many it did, and those two."""
    low, high, count = cells[0], cells[0], 0
    while count < cells.size and high - low <= span:
        row, col = divmod(cells[count], grids[0].shape[1])
        for side in range(2 if grids[0][row, col] < LEAVES else 0):
            drains, last = _to_the_bank(grids, mapped, level, row, col, 2 * side - 1)
            passing[count] += drains
            low, high = min(low, last), max(high, last)
        count += 1
    return count, low, high


@kernel
def _to_the_bank(
    grids: Grids, mapped: _Mapped, level: float, row: int, col: int, side: int
) -> tuple[float, int]:
    """What drains across the level ground on one side, or NaN if it has no bank; and where it ends."""
    directions, accumulation, heights = grids
    (rows, cols), way, height = directions.shape, np.int64(directions[row, col]), heights[row, col]
    in_lake, total, cell = _conduit(mapped, row * cols + col) == _LAKE, 0.0, row * cols + col
    # Across a diagonal the steps make a staircase, which no line can slip through.
    step, then = (way + side * (2 - way % 2)) % 8, (way + side * (2 + way % 2)) % 8
    while 0 <= row + ROW_STEPS[step] < rows and 0 <= col + COL_STEPS[step] < cols:
        row, col = row + ROW_STEPS[step], col + COL_STEPS[step]
        cell, own = row * cols + col, np.int64(directions[row, col])
        conduit, rise = _conduit(mapped, cell), heights[row, col] - height
        if not (abs(rise) <= level or (in_lake and conduit == _LAKE)):
            return total if rise > 0 or in_lake else np.nan, cell
        # Water that goes to another step of the staircase is counted there.
        goes_by = own < LEAVES and (own - way + 1) % 8 <= 2 and own != then and own != (step + 4) % 8
        if goes_by and conduit in (_OVERLAND, _LAKE):
            total += accumulation[row, col]
        step, then = then, step
    return total if in_lake else np.nan, cell


@kernel
def _conduit(mapped: _Mapped, cell: int) -> int:
    at = count_below(mapped[0], cell)
    return int(mapped[1][at]) if at < mapped[0].size and mapped[0][at] == cell else _OVERLAND
