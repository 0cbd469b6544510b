"""Which of some cells each cell of the grid drains to first.

Each part of the grid is followed from its rim alone. That is enough to label all the rims, and a part can
then be filled in without its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow._grid_parts import (
    grid_beside,
    read_part,
    shape_of,
    share_out,
    squares_of,
    whole_cells,
    write_part,
)
from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import KeptLabels, Labels, label_type, neighbour_steps
from gisflow.terrain._types import COL_STEPS, LEAVES, ROW_STEPS

_Seeds = tuple[Part, Cells, Labels]
"""A part, some of its own cells, and their labels."""

_UNKNOWN = -2
_FIRST_EXIT = -3
"""Codes from here down stand for a cell of another part."""


def label_cells(directions: NDArray[np.uint8], mouths: Cells) -> KeptLabels:
    """The position of the first of the `mouths` that each cell drains to, or -1."""
    parts = squares_of(directions)
    seeds = _mouths_by_part(parts, mouths, directions.shape[1])
    rims = _join_rims(parts, share_out(_follow_rim, directions, seeds, directions), directions.shape[1])
    seeds = [
        (part, np.concatenate([cells, _rim(part)]), np.concatenate([own, rim]))
        for (part, cells, own), rim in zip(seeds, rims, strict=True)
    ]
    labels = grid_beside(directions, (len(directions), directions.shape[1]), label_type(mouths.size))
    share_out(_fill, (directions, labels), seeds, directions)
    return labels


def _mouths_by_part(parts: list[Part], mouths: Cells, whole_cols: int) -> list[_Seeds]:
    height, width = (span.stop for span in parts[0])
    rows, cols = np.divmod(mouths, whole_cols)
    owners = rows // height * -(-whole_cols // width) + cols // width
    order = np.argsort(owners, kind="stable").astype(np.int32)
    by_part = np.split(order, np.searchsorted(owners[order], np.arange(1, len(parts))))
    return [
        (part, rows[own] % height * shape_of(part)[1] + cols[own] % width, own)
        for part, own in zip(parts, by_part, strict=True)
    ]


def _rim(part: Part) -> Cells:
    rows, cols = shape_of(part)
    if min(rows, cols) <= 2:
        return np.arange(rows * cols)
    top, sides = np.arange(cols), np.arange(1, rows - 1)[:, np.newaxis] * cols + [0, cols - 1]
    return np.concatenate([top, sides.ravel(), top + (rows - 1) * cols])


def _follow_rim(whole: NDArray[np.uint8], seeds: _Seeds) -> Cells:
    """For each cell of the rim, its label or the code of the cell in which its water enters another part."""
    part, mouths, own = seeds
    directions, rim, (height, width) = read_part(whole, part).ravel(), _rim(part), shape_of(part)
    flowing = rim[directions[rim] < LEAVES]
    rows = flowing // width + ROW_STEPS[directions[flowing]]
    cols = flowing % width + COL_STEPS[directions[flowing]]
    exits = (rows < 0) | (rows >= height) | (cols < 0) | (cols >= width)
    rows, cols = rows[exits] + part[0].start, cols[exits] + part[1].start
    # A grid that was cut from a larger one may have water that runs off it.
    on_grid = (rows >= 0) & (rows < len(whole)) & (cols >= 0) & (cols < whole.shape[1])
    entered = rows * whole.shape[1] + cols
    labels = np.full(directions.size, _UNKNOWN, dtype=np.int32)
    labels[flowing[exits]] = np.where(on_grid, _FIRST_EXIT - np.arange(entered.size), -1)
    labels[mouths] = own
    _follow(directions, neighbour_steps(width), rim, labels)
    found = labels[rim].astype(np.int64)
    leaving = found <= _FIRST_EXIT
    found[leaving] = _FIRST_EXIT - entered[_FIRST_EXIT - found[leaving]]
    return found


def _join_rims(parts: list[Part], followed: list[Cells], whole_cols: int) -> list[Labels]:
    cells = np.concatenate([whole_cells(part, _rim(part), whole_cols) for part in parts])
    found, order = np.concatenate(followed), np.argsort(cells, kind="stable")
    waiting = np.flatnonzero(found <= _FIRST_EXIT)
    entered = order[np.searchsorted(cells, _FIRST_EXIT - found[waiting], sorter=order)]
    found[waiting] = _FIRST_EXIT - entered
    while waiting.size:
        found[waiting] = found[_FIRST_EXIT - found[waiting]]
        waiting = waiting[found[waiting] <= _FIRST_EXIT]
    return np.split(found.astype(np.int32), np.cumsum([rim.size for rim in followed[:-1]], dtype=np.int64))


def _fill(grids: tuple[NDArray[np.uint8], KeptLabels], seeds: _Seeds) -> None:
    part, cells, known = seeds
    directions = read_part(grids[0], part)
    labels = np.full(directions.size, -1 if known.max() < 0 else _UNKNOWN, dtype=np.int32)
    if known.max() >= 0:
        labels[cells] = known
        steps = neighbour_steps(directions.shape[1])
        _follow(directions.ravel(), steps, np.arange(labels.size), labels)
    write_part(grids[1], part, labels.reshape(directions.shape))


@kernel
def _follow(directions: NDArray[np.uint8], steps: Cells, starts: Cells, labels: Labels) -> None:
    """Give the cells on the way down from each start the first label that is met."""
    for start in starts:
        end = start
        while labels[end] == _UNKNOWN and directions[end] < LEAVES:
            end += steps[directions[end]]
        if labels[end] == _UNKNOWN:
            labels[end] = -1
        cell = start
        while cell != end:
            labels[cell] = labels[end]
            cell += steps[directions[cell]]
