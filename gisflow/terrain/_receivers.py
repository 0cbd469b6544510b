"""Following the water from cell to cell within a tile."""

import numpy as np
from numpy.typing import NDArray

from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import Directions
from gisflow.terrain._tiling import Tile
from gisflow.terrain._types import LEAVES, NODATA

Receivers = NDArray[np.uint32]
"""The place that each drains to, or its own."""


def steps_by_direction(tile: Tile) -> Cells:
    """With no step for any value that is not a way to a neighbour."""
    steps = np.zeros(NODATA + 1, dtype=np.int64)
    steps[:LEAVES] = tile.steps
    return steps


def receivers_of(tile: Tile, directions: Directions) -> Receivers:
    receivers = np.empty(directions.size, dtype=np.uint32)
    _step_once(directions, steps_by_direction(tile), receivers)
    return receivers


def exits_of(tile: Tile, directions: Directions) -> Cells:
    """The places whose water passes into another tile. The margin of `directions` is NODATA."""
    seam = tile.seam()
    seam = seam[directions[seam] < LEAVES]
    return np.compress(directions[seam + tile.steps[directions[seam]]] == NODATA, seam)


def ends_of(tile: Tile, directions: Directions, exits: Cells) -> Receivers:
    """The last place in the tile that each cell's water reaches."""
    ends = receivers_of(tile, directions)
    ends[exits] = exits
    _jump_to_ends(ends)
    return ends


@kernel
def _step_once(directions: Directions, steps: Cells, receivers: Receivers) -> None:
    for place in range(directions.size):
        receivers[place] = place + steps[directions[place]]


@kernel
def _jump_to_ends(ends: Receivers) -> None:
    """Pointer jumping up the tile, which has no branches, leaves few paths to be walked on the way back."""
    for back in range(ends.size):
        last = np.uint64(ends.size - 1 - back)
        ends[last] = ends[ends[ends[last]]]
    for place in range(ends.size):
        below = ends[place]
        end = ends[ends[below]]
        while ends[end] != end:
            further = ends[ends[end]]
            ends[below] = ends[end] = further
            end = further
        ends[place] = end
