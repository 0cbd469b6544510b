"""Change where some cells drain, and the accumulation below them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_files import Part, file_of, release
from gisflow._grid_parts import parts_of, read_part, values_at, write_part
from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._paths_line import among, flat_steps
from gisflow.terrain._types import Drainage
from gisflow.terrain._walks import NO_INFLOW, walk_down


def changeable(drainage: Drainage) -> Drainage:
    """Grids in memory are copied. Those in files are changed where they are, for every worker to see."""
    if file_of(drainage.directions):
        return drainage
    return replace(drainage, directions=drainage.directions.copy(), accumulation=drainage.accumulation.copy())


def turn(drainage: Drainage, cells: Cells, into: Cells) -> None:
    """Have each cell drain into the neighbour that is given, unless its water would come back to it."""
    seeds = np.concatenate([cells, into])
    _, passed, old, nodes = walk_down(drainage, NO_INFLOW, seeds, np.zeros_like(seeds), np.array([np.inf]))
    before = values_at(drainage.accumulation, passed).astype(np.int64)
    own = before.copy()
    np.subtract.at(own, old[old >= 0], before[old >= 0])
    givers, takers = np.split(nodes, 2)
    while True:
        below, after = old.copy(), own.copy()
        below[givers] = takers
        waiting = np.bincount(below[below >= 0], minlength=below.size)
        _sum_down(below, waiting, after)
        looped = (waiting[givers] > 0) & (takers != old[givers])
        if not looped.any():
            break
        givers, takers = givers[~looped], takers[~looped]
    steps = flat_steps(drainage.dem.grid)
    ways = np.argmax((passed[takers] - passed[givers])[:, None] == steps, axis=1)
    _put(drainage.directions, passed[givers], ways)
    _put(drainage.accumulation, passed[after != before], after[after != before])


def first_reached(drainage: Drainage, cells: Cells, goals: Cells) -> Cells:
    """For each cell, the first of the sorted goals at or below it, or -1."""
    _, passed, below, nodes = walk_down(drainage, NO_INFLOW, cells, np.zeros_like(cells), np.array([np.inf]))
    is_goal = among(passed, goals)
    stop = np.where(is_goal | (below < 0), np.arange(below.size), below)
    while not np.array_equal(further := stop[stop], stop):
        stop = further
    reached: Cells = np.where(is_goal, passed, -1)[stop[nodes]]
    return reached


@kernel
def _sum_down(below: Cells, waiting: Cells, counts: Cells) -> None:
    """`waiting` counts each node's donors. It stays above 0 only in a loop."""
    for node in range(below.size):
        while waiting[node] == 0:
            waiting[node] = -1
            if below[node] >= 0:
                counts[below[node]] += counts[node]
                node = below[node]
                waiting[node] -= 1


def _put(grid: NDArray[Any], cells: Cells, values: Cells) -> None:
    """A file is written a part at a time, since a river may have a million cells."""
    if not file_of(grid):
        grid.ravel()[cells] = values
        return
    for _, own in cells_by_part(grid, cells):
        if own.size:
            rows, cols = np.divmod(cells[own], grid.shape[1])
            part = slice(rows.min(), rows.max() + 1), slice(cols.min(), cols.max() + 1)
            block = read_part(grid, part)
            block[rows - rows.min(), cols - cols.min()] = values[own]
            write_part(grid, part, block)
    release(grid)


def cells_by_part(grid: NDArray[Any], cells: Cells) -> Iterator[tuple[Part, Cells]]:
    """Each part of the grid, and the positions of the cells that lie in it."""
    order = np.argsort(cells)
    rows, cols = np.divmod(cells[order], grid.shape[1])
    for down, across in parts_of(grid):
        band = slice(*np.searchsorted(rows, [down.start, down.stop]))
        yield (down, across), order[band][(across.start <= cols[band]) & (cols[band] < across.stop)]
