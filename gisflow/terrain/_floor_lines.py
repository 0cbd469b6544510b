"""Find the lines of cells that run side by side down one channel.

Where a channel's floor is level across, or lies between two columns of cells, D8 runs a line down the foot of
each bank. The two may never meet, and a cell holds only one of them.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow._grid_parts import read_part, share_out, values_at, whole_cells, widened
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats, Geometries, Grid
from gisflow.terrain._snapping import CLOSE_FT
from gisflow.terrain._turning import cells_by_part
from gisflow.terrain._types import COL_STEPS, LEAVES, ROW_STEPS, SINK, Drainage

LEAST_SHARE = 0.02
"""Of a line's own area. A smaller line beside it is left alone."""
# Lines are in one channel once they have run together for so many cells, and so many times their distance.
LEAST_RUN_CELLS, LEAST_RUN_WIDTHS = 10, 3
STEP_FT = 0.5
"""The most that a floor may rise or dip across the channel. More is a valley's side, or a terrace."""
_ASLANT_STEPS = 2
_MOST_SIDESTEPS = 2
_NOWHERE = -1

Grids = tuple[NDArray[np.uint8], NDArray[np.uint32], NDArray[Any]]
"""Directions, accumulation and heights."""
_Heading = tuple[int, int, int]
"""Which way a channel runs, in rows and in columns, of which one is 0; and its widest floor, in cells."""


class _Search(NamedTuple):
    also_below: bool
    """Whether the run may lie below the start, as well as above."""
    also_higher: bool
    """Whether a line of less than twice the start's area may lie at any height over it."""
    step: float
    """`STEP_FT` in the unit of the heights."""


class Sections(NamedTuple):
    """Each runs across a floor, along a row or a column, from a cell of one line to a cell of another."""

    starts: Cells
    others: Cells

    def only(self, kept: NDArray[Any]) -> "Sections":
        return Sections(self.starts[kept], self.others[kept])

    def cells(self, grid: Grid) -> tuple[Cells, Cells]:
        """Every cell of each in turn, from its start on, and the section that it is of."""
        apart = self.others - self.starts
        steps = np.sign(apart) * np.where(np.abs(apart) < grid.cols, 1, grid.cols)
        counts = apart // steps + 1
        owners = np.repeat(np.arange(counts.size), counts)
        along = np.arange(owners.size) - (np.cumsum(counts) - counts)[owners]
        return self.starts[owners] + along * steps[owners], owners


def sections_at(drainage: Drainage, cell: int, walls: Geometries) -> Sections:
    """To the lines that have come down beside the cell's own."""
    row, col = divmod(cell, drainage.dem.grid.cols)
    item = (slice(row, row + 1), slice(col, col + 1)), np.array([cell])
    shared = _grids(drainage), drainage.dem.grid, 0, _search(drainage, also_below=False, also_higher=False)
    return _unparted(drainage, _in_part(shared, item), walls)


def sections_along(
    drainage: Drainage, least: int, cells: Cells, walls: Geometries, *, also_higher: bool = False
) -> Sections:
    """From the cells, and from all that drain `least` unless that is 0. A run may lie above or below."""
    search = _search(drainage, also_below=True, also_higher=also_higher)
    shared = _grids(drainage), drainage.dem.grid, least, search
    items = [
        (part, cells[own]) for part, own in cells_by_part(drainage.directions, cells) if least or own.size
    ]
    found = share_out(_in_part, shared, items, drainage.directions)
    pairs = np.concatenate([np.empty((2, 0), dtype=np.int64), *found], axis=1)
    return _unparted(drainage, pairs, walls)


def _grids(drainage: Drainage) -> Grids:
    return drainage.directions, drainage.accumulation, drainage.dem.heights


def _search(drainage: Drainage, *, also_below: bool, also_higher: bool) -> _Search:
    return _Search(also_below, also_higher, STEP_FT / drainage.dem.ft_per_z)


def _widest(grid: Grid) -> tuple[int, int]:
    """In columns and in rows."""
    return max(2, int(CLOSE_FT / grid.dx_ft)), max(2, int(CLOSE_FT / grid.dy_ft))


def _unparted(drainage: Drainage, pairs: Cells, walls: Geometries) -> Sections:
    """Without those that cross a wall or a sink."""
    grid, sections = drainage.dem.grid, Sections(*pairs)
    cells, owners = sections.cells(grid)
    kept = np.ones(sections.starts.size, dtype=np.bool_)
    kept[owners[values_at(drainage.directions, cells) >= SINK]] = False
    if walls.size and kept.size:
        ends: Floats = np.stack([grid.centres(sections.starts), grid.centres(sections.others)], axis=1)
        kept[shapely.STRtree(walls).query(shapely.linestrings(ends), predicate="intersects")[0]] = False
    return sections.only(kept)


def _in_part(shared: tuple[Grids, Grid, int, _Search], item: tuple[Part, Cells]) -> Cells:
    """A row of starts and a row of others. The margin holds all that a start's search can reach."""
    (whole, grid, least, search), (part, cells) = shared, item
    if least:
        streams = np.flatnonzero(read_part(whole[1], part) >= least)
        cells = np.union1d(cells, whole_cells(part, streams, grid.cols))
    margin = (LEAST_RUN_WIDTHS + 3) * max(_widest(grid)) + 2 * LEAST_RUN_CELLS
    window = widened(part, margin, whole[0].shape)
    grids = read_part(whole[0], window), read_part(whole[1], window), read_part(whole[2], window)
    rows, cols = np.divmod(cells, grid.cols)
    places, room = (rows - window[0].start, cols - window[1].start), cells.size
    while True:
        found = np.empty((2, room), dtype=np.int64)
        count = _find(grids, places, _widest(grid), search, found)
        if count <= room:
            return whole_cells(window, found[:, :count], grid.cols)
        room = count


@kernel
def _find(
    grids: Grids, places: tuple[Cells, Cells], widest: tuple[int, int], search: _Search, found: Cells
) -> int:
    """Returns how many pairs there are, which may be more than `found` holds."""
    directions, accumulation, _ = grids
    (rows, cols), also_below, count = directions.shape, search.also_below, 0
    for start in range(places[0].size):
        row, col = places[0][start], places[1][start]
        least = max(LEAST_SHARE * accumulation[row, col], LEAST_RUN_CELLS)
        for turn in range(4):
            south, east, reach = ROW_STEPS[2 * turn], COL_STEPS[2 * turn], widest[1 - turn % 2]
            if also_below and not _goes_along(directions[row, col], south, east):
                continue
            for offset in range(-reach, reach + 1):
                other_row, other_col = row + offset * east, col + offset * south
                if (
                    0 <= other_row < rows
                    and 0 <= other_col < cols
                    and offset != 0
                    and accumulation[other_row, other_col] >= least
                    and (not also_below or _goes_along(directions[other_row, other_col], south, east))
                    and _run_together(grids, (row, col), (other_row, other_col), (south, east, reach), search)
                ):
                    if count < found.shape[1]:
                        found[0, count], found[1, count] = row * cols + col, other_row * cols + other_col
                    count += 1
    return count


@kernel
def _goes_along(way: int, south: int, east: int) -> bool:
    return way >= LEAVES or ROW_STEPS[way] * south + COL_STEPS[way] * east > 0


@kernel
def _run_together(
    grids: Grids, start: tuple[int, int], other: tuple[int, int], heading: _Heading, search: _Search
) -> bool:
    """Whether the two lines keep to one floor for long enough, and go more along it than across."""
    _, accumulation, heights = grids
    if not _is_floor(heights, start, other, heading[2], search.step):
        return False
    run = max(LEAST_RUN_CELLS, LEAST_RUN_WIDTHS * (abs(start[0] - other[0]) + abs(start[1] - other[1])))
    together, top, bottom = 1, start, start
    least_rise = most_rise = heights[other] - heights[start]
    for side in range(1 + search.also_below):
        one, two = start, other
        while together < run:
            one, two = _onward(grids, one, heading, side == 0), _onward(grids, two, heading, side == 0)
            if one[0] == _NOWHERE or two[0] == _NOWHERE:
                break
            drift = max(abs(one[0] - start[0]), abs(one[1] - start[1]))
            if drift >= run or not _is_floor(heights, one, two, heading[2], search.step):
                break
            together, rise = together + 1, heights[two] - heights[one]
            least_rise, most_rise = min(least_rise, rise), max(most_rise, rise)
            top, bottom = (top, one) if side else (one, bottom)
    if together < run:
        return False
    # A row crosses a diagonal channel aslant, so the channel's own fall shows between the section's ends.
    south, east = bottom[0] - top[0], bottom[1] - top[1]
    ahead = (south * (other[0] - start[0]) + east * (other[1] - start[1])) / (south**2 + east**2)
    most_aslant = _ASLANT_STEPS * search.step
    level = min(max(ahead * (heights[bottom] - heights[top]), -most_aslant), most_aslant)
    may_be_higher = search.also_higher and accumulation[other] < 2.0 * accumulation[start]
    return bool(level - search.step <= least_rise and (may_be_higher or most_rise <= level + search.step))


@kernel
def _onward(grids: Grids, place: tuple[int, int], heading: _Heading, up: bool) -> tuple[int, int]:
    """The line's cell in the next section, down its course or up its main line."""
    directions, accumulation, _ = grids
    (row, col), (rows, cols), sign = place, directions.shape, -1 if up else 1
    for _ in range(_MOST_SIDESTEPS + 1):
        way, most = LEAVES if up else int(directions[row, col]), 0
        for each in range(8 if up else 0):
            r, c = row - ROW_STEPS[each], col - COL_STEPS[each]
            if 0 <= r < rows and 0 <= c < cols and directions[r, c] == each and accumulation[r, c] > most:
                way, most = each, accumulation[r, c]
        if way >= LEAVES:
            break
        row, col = row + sign * ROW_STEPS[way], col + sign * COL_STEPS[way]
        advance = ROW_STEPS[way] * heading[0] + COL_STEPS[way] * heading[1]
        if advance < 0 or not (0 <= row < rows and 0 <= col < cols):
            break
        if advance:
            return row, col
    return _NOWHERE, _NOWHERE


@kernel
def _is_floor(
    heights: NDArray[Any], one: tuple[int, int], two: tuple[int, int], widest: int, dip: float
) -> bool:
    """Whether no ridge or gully parts the two, and beyond each is a bank, at once or after level ground."""
    width = abs(one[0] - two[0]) + abs(one[1] - two[1])
    lowest, top = min(heights[one], heights[two]) - dip, max(heights[one], heights[two])
    if not 0 < width <= widest:
        return False
    south, east = (two[0] - one[0]) // width, (two[1] - one[1]) // width
    for step in range(1, width):
        if not lowest <= heights[one[0] + step * south, one[1] + step * east] <= top:
            return False
    for side in range(2):
        (row, col), sign = two if side else one, 2 * side - 1
        level = heights[row, col]
        while heights[row, col] == level:
            row, col, width = row + sign * south, col + sign * east, width + 1
            if not (0 <= row < heights.shape[0] and 0 <= col < heights.shape[1]) or width > widest + 2:
                return False
        if not heights[row, col] > level:
            return False
    return True
