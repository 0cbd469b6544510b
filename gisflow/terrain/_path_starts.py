"""Where a subbasin's long flow paths begin."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_parts import value_at, was_read
from gisflow._jit import kernel
from gisflow._spatial import Cells, Dem, Floats
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._paths_line import flat_steps
from gisflow.terrain._types import COL_STEPS, ROW_STEPS, Drainage

MOST_PATHS = 4
# As shares of the longest path's length: the least length of another, and the least gap between starts.
LEAST_LENGTH = 0.5
LEAST_GAP = 0.2
LEAST_SLOPE = 0.0005
CELLS_AT_ONCE = 65_536
_STACK_ROWS = 256
_HIGHEST_BIT = np.array([bits.bit_length() - 1 for bits in range(256)])


class Heads(NamedTuple):
    """Cells at which a path may begin."""

    table: Floats
    """A row each: the cell, its distance from the mouth in feet and in steps, and its height."""
    drains: int
    """The least is 1, except in a subbasin that is nothing but the channel between two close nodes."""


@dataclass(frozen=True)
class Climb:
    """A subbasin's cells with the least inflow. They are found in batches, anew at each reading."""

    drainage: Drainage
    labels: KeptLabels
    mouth: int

    def __iter__(self) -> Iterator[Heads]:
        dem = self.drainage.dem
        grids = self.drainage.directions, self.drainage.accumulation, self.labels, dem.heights
        flat = tuple(grid.ravel() for grid in grids)
        steps, step_ft = (
            flat_steps(dem.grid),
            np.hypot(ROW_STEPS * dem.grid.dy_ft, COL_STEPS * dem.grid.dx_ft),
        )
        stack, waiting, table = np.zeros((_STACK_ROWS, 3)), 1, np.empty((CELLS_AT_ONCE, 4))
        stack[0, 0] = self.mouth
        while waiting:
            if 2 * waiting > len(stack):
                stack = np.concatenate([stack, stack])
            waiting, found, drains, first, last = _climb(flat, steps, step_ft, stack, waiting, table)
            for grid in grids:
                was_read(grid, first, last)
            yield Heads(table[:found].copy(), drains)


def path_starts(dem: Dem, batches: Iterable[Heads], mouth: int) -> list[int]:
    """The head of the longest path, then far-apart heads of long paths, by length over root slope.

    The `batches` are read once for each.
    """
    grid, floor = dem.grid, value_at(dem.heights, mouth)
    sizes = np.float32(dem.ft_per_z), grid.dy_ft, grid.dx_ft, grid.cols
    starts: list[int] = []
    longest_ft = 0.0
    while len(starts) < MOST_PATHS:
        taken = np.array(starts, dtype=np.int64)
        picks = ((-heads.drains, *_pick(heads.table, taken, longest_ft, floor, sizes)) for heads in batches)
        _, score, _, cell = max(picks, key=lambda pick: pick[:-1])
        if cell < 0:
            break
        longest_ft = longest_ft if starts else score
        starts.append(cell)
    return starts


@kernel
def _pick(
    table: Floats, taken: Cells, longest_ft: float, floor: float, sizes: tuple[np.float32, float, float, int]
) -> tuple[float, float, int]:
    """The longest or, once any is `taken`, the slowest: its score, minus its steps, and its cell or -1."""
    ft_per_z, dy_ft, dx_ft, cols = sizes
    best_score, best_steps, best = -1.0, 0.0, -1
    for i in range(len(table)):
        score = length_ft = table[i, 1]
        if length_ft < LEAST_LENGTH * longest_ft:
            continue
        if taken.size:
            drop_ft = (np.float32(table[i, 3]) - floor) * ft_per_z
            score = length_ft / math.sqrt(max(drop_ft / max(length_ft, dx_ft), LEAST_SLOPE))
        if score > best_score or (score == best_score and table[i, 2] < best_steps):
            cell, is_apart = int(table[i, 0]), True
            for other in taken:
                down_ft, across_ft = (
                    (cell // cols - other // cols) * dy_ft,
                    (cell % cols - other % cols) * dx_ft,
                )
                is_apart &= down_ft**2 + across_ft**2 > (LEAST_GAP * longest_ft) ** 2
            if is_apart:
                best_score, best_steps, best = score, table[i, 2], cell
    return best_score, -best_steps, best


@kernel
def _climb(
    grids: tuple[NDArray[Any], ...], steps: Cells, step_ft: Floats, stack: Floats, waiting: int, table: Floats
) -> tuple[int, int, int, int, int]:
    """Go up from the cells `waiting` on the stack, depth first, until the table or the stack may be full.

    Returns how many now wait, how many heads were found, what they drain, and the span of the cells seen.
    """
    directions, accumulation, labels, heights = grids
    first = last = int(stack[waiting - 1, 0])
    label, found, least = labels[first], 0, directions.size + 1
    for _ in range(len(table)):
        if waiting == 0 or waiting + 8 > len(stack):
            break
        waiting -= 1
        cell, length_ft, count = int(stack[waiting, 0]), stack[waiting, 1], stack[waiting, 2]
        first, last, drains = min(first, cell), max(last, cell), int(accumulation[cell])
        if drains < least:
            found, least = 0, drains
        if drains == least:
            table[found, 0], table[found, 1], table[found, 2] = cell, length_ft, count
            table[found, 3] = heights[cell]
            found += 1
        if drains == 1:
            continue
        donors = 0
        for direction in range(8):
            # No direction points off the grid, so an index that wraps round a side never matches.
            above = cell - steps[direction]
            donors |= (directions[above if 0 <= above < directions.size else cell] == direction) << direction
        while donors:
            direction = _HIGHEST_BIT[donors]
            donors, above = donors - (1 << direction), cell - steps[direction]
            if 0 <= above < directions.size and labels[above] == label:
                stack[waiting, 0], stack[waiting, 1] = above, length_ft + step_ft[direction]
                stack[waiting, 2] = count + 1
                waiting += 1
    return waiting, found, least, first, last
