"""Near-straight paths across level ground.

Shortest D8 paths bend, since all orders of the same straight and diagonal steps are equally long. Here the
distance to the way out is interpolated between neighbours, as in Tsitsiklis (1995), "Efficient algorithms
for globally optimal trajectories". That gives each cell a true bearing, which the steps follow on average.

Each area is laid out alone on a board, which is zero elsewhere, so its paths do not depend on any tiles.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats, Grid
from gisflow.terrain._frame import UNSET, Heights, Mask, step_lengths_ft
from gisflow.terrain._runs import Bytes, Runs
from gisflow.terrain._tiling import paged_zeros
from gisflow.terrain._types import COL_STEPS, LEAVES, ROW_STEPS

WAY = 15
"""The bits of a cell's state that hold its direction."""
ON_EDGE = 16
"""The bit that says that the cell touches nodata."""

SETTLED = 16
WAITING = SETTLED + UNSET
"""A cell that has been queued is one above this."""
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_FAR = 1e30
_LARGE_BOARD = 100_000


def march(grid: Grid, runs: Runs, areas: Cells, chosen: Mask, states: Bytes, *, afresh: bool) -> None:
    """Direct the UNSET cells of the areas whose first runs are `chosen` to the settled ones, in `states`.

    An area with none drains off the edge of the data if it lies on it, and else stays UNSET. With `afresh`,
    only the cells that lead out of their area count as settled.
    """
    rows = runs.starts // (grid.cols + 2)
    cols = runs.starts - rows * (grid.cols + 2)
    following, boxes = np.empty_like(areas), np.empty((areas.size, 2), dtype=np.int64)
    size = _measure_boxes(rows, cols, runs.lengths, areas, chosen, following, boxes)
    if size:
        # A winding river fills little of its box.
        zeros: Callable[..., Any] = np.zeros if size < _LARGE_BOARD else paged_zeros
        board, distances, queue = (zeros(size, dtype) for dtype in (np.uint8, np.float32, np.int64))
        layout = (rows, cols, runs.lengths, runs.offsets, following)
        scratch = (board, distances, queue, np.empty(8, dtype=np.int64), step_lengths_ft(grid), np.empty(8))
        _march_each(np.flatnonzero(chosen), boxes, layout, states, afresh, np.empty_like(areas), scratch)


Layout = tuple[Cells, Cells, Cells, Cells, Cells]
"""Each run's row, column, length and offset in the states, and the next run of its area or -1."""
Scratch = tuple[Bytes, Heights, Cells, Cells, Floats, Floats]
"""The board, its distances, a queue, and by direction: the steps, their lengths and the distances around."""


@kernel
def _measure_boxes(
    rows: Cells, cols: Cells, lengths: Cells, areas: Cells, chosen: Mask, following: Cells, boxes: Cells
) -> int:
    """Chain each area's runs, and find the left and right of its board. Returns the largest board's size."""
    for run in range(areas.size):
        following[run], boxes[run, 0], boxes[run, 1] = -1, cols[run] - 1, cols[run] + lengths[run] + 1
    for run in range(areas.size - 1, -1, -1):
        first = areas[run]
        if first != run:
            following[run], following[first] = following[first], run
            boxes[first, 0] = boxes[run, 0] if boxes[run, 0] < boxes[first, 0] else boxes[first, 0]
            boxes[first, 1] = boxes[run, 1] if boxes[run, 1] > boxes[first, 1] else boxes[first, 1]
    largest = 0
    for run in range(areas.size):
        first = areas[run]
        size = chosen[first] * (rows[run] - rows[first] + 3) * (boxes[first, 1] - boxes[first, 0])
        largest = size if size > largest else largest
    return largest


@kernel
def _march_each(
    firsts: Cells, boxes: Cells, layout: Layout, states: Bytes, afresh: bool, spots: Cells, scratch: Scratch
) -> None:
    """`spots` is filled with where each run starts on its board."""
    rows, cols, lengths, offsets, following = layout
    board, distances, queue, steps, step_lengths, around = scratch
    for first in firsts:
        top, left, width = rows[first] - 1, boxes[first, 0], boxes[first, 1] - boxes[first, 0]
        for way in range(8):
            steps[way] = ROW_STEPS[way] * width + COL_STEPS[way]
        run = first
        while run >= 0:
            spots[run] = (rows[run] - top) * width + cols[run] - left
            for along in range(lengths[run]):
                board[spots[run] + along] = SETTLED + (states[offsets[run] + along] & WAY)
                distances[spots[run] + along] = 0
            run = following[run]
        queued = queue_shores(first, spots, lengths, offsets, following, states, afresh, board, steps, queue)
        while queued:
            queued = settle_wave(board, distances, queue, queued, steps, step_lengths, around, top, left)
        run = first
        while run >= 0:
            for along in range(lengths[run]):
                states[offsets[run] + along] = board[spots[run] + along] - SETTLED
                board[spots[run] + along] = 0
            run = following[run]


@kernel
def queue_shores(
    first: int,
    spots: Cells,
    lengths: Cells,
    offsets: Cells,
    following: Cells,
    states: Bytes,
    afresh: bool,
    board: Bytes,
    steps: Cells,
    queue: Cells,
) -> int:
    """Queue the waiting cells that touch a settled one, in the grid's order. Returns their count."""
    run, is_open = first, False
    while run >= 0:
        for spot in range(spots[run], spots[run] + lengths[run]):
            way = board[spot] - SETTLED
            if afresh and (way == LEAVES or (way < LEAVES and board[spot + steps[way]])):
                board[spot] = WAITING
            is_open |= board[spot] != WAITING
        run = following[run]
    run = -1 if is_open else first
    while run >= 0:
        for along in range(lengths[run]):
            if states[offsets[run] + along] & ON_EDGE:
                board[spots[run] + along], is_open = SETTLED + LEAVES, True
        run = following[run]
    run, queued = first if is_open else -1, 0
    while run >= 0:
        for spot in range(spots[run], spots[run] + lengths[run]):
            if board[spot] == WAITING:
                on_shore = False
                for way in range(8):
                    other = board[np.uint64(spot + steps[way])]
                    on_shore |= (other > 0) & (other < WAITING)
                board[spot] += on_shore
                queue[queued] = spot
                queued += on_shore
        run = following[run]
    return queued


@kernel
def settle_wave(
    board: Bytes,
    distances: Heights,
    queue: Cells,
    queued: int,
    steps: Cells,
    lengths: Floats,
    around: Floats,
    top: int,
    left: int,
) -> int:
    """Settle the queued cells, and queue in their stead the waiting ones beside them. Returns their count.

    Each points at one that was settled earlier, so there are no loops.
    """
    wave = queued
    for position in range(wave):
        spot = queue[position]
        best, choice = _FAR, 0
        for way in range(8):
            other = np.uint64(spot + steps[way])
            state, distance = board[other], distances[other]
            board[other] = state + (state == WAITING)
            queue[np.uint64(queued)] = other
            queued += state == WAITING
            around[way] = distance = distance if (state > 0) & (state < WAITING) else _FAR
            if distance + lengths[way] < best:
                best, choice = distance + lengths[way], way
        for diagonal in range(1, 8, 2):
            for turn in range(-1, 2, 2):
                axis = (diagonal + turn) & 7
                ahead, aside = lengths[axis], lengths[(axis + 2) & 7]
                gain = around[axis] - around[diagonal]
                if (gain <= 0) | (gain * lengths[diagonal] >= aside * aside):
                    continue
                sine = gain / aside
                cosine = math.sqrt(1 - sine * sine)
                if around[axis] + ahead * cosine < best:
                    best = around[axis] + ahead * cosine
                    # Multiples of the golden ratio spread the diagonal steps evenly along a path.
                    phase = (top + spot // steps[2] if axis & 2 else left + spot % steps[2]) * _GOLDEN_RATIO
                    choice = diagonal if phase - int(phase) < ahead * sine / (aside * cosine) else axis
        board[spot] = SETTLED + choice
        distances[spot] = best
    for position in range(queued - wave):
        queue[position] = queue[wave + position]
    return queued - wave
