"""Joining the parts of areas that span tiles. Only their cells on the seams are gathered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gisflow._jit import kernel
from gisflow._spatial import Cells, Grid
from gisflow.terrain._runs import Runs, group_of, in_order
from gisflow.terrain._tiling import Tile


@dataclass(frozen=True)
class Rim:
    """The cells on a tile's seam that lie in an area. A `part` is what is connected within the tile."""

    runs: Runs
    """Of one cell each."""
    parts: Cells
    """Numbered from 0."""
    count: int


def rim_of(tile: Tile, runs: Runs, areas: Cells) -> tuple[Rim, Cells]:
    """Also returns the part of each run, or -1 if its area touches no other tile."""
    seam = tile.cells(tile.seam())
    holders = runs.holding(seam)
    seam, holders = seam[holders >= 0], holders[holders >= 0]
    touches = np.zeros(areas.size, dtype=np.bool_)
    touches[areas[holders]] = True
    parts = (np.cumsum(touches) * touches - 1)[areas]
    rim = Rim(Runs(seam, np.ones_like(seam), runs.levels[holders]), parts[holders], int(touches.sum()))
    return rim, parts


def join_rims(grid: Grid, rims: Sequence[Rim]) -> Cells:
    """For the parts of all tiles, end to end: the first part of the area of each."""
    runs, order = in_order([rim.runs for rim in rims])
    ends = np.cumsum([rim.count for rim in rims])
    parts = np.concatenate([rim.parts + end - rim.count for rim, end in zip(rims, ends, strict=True)])[order]
    firsts = np.arange(ends[-1])
    _join(parts, parts[runs.areas(grid.cols + 2)], firsts)
    return firsts


@kernel
def _join(parts: Cells, others: Cells, firsts: Cells) -> None:
    for pair in range(parts.size):
        own, theirs = group_of(firsts, parts[pair]), group_of(firsts, others[pair])
        firsts[own] = firsts[theirs] = own if own < theirs else theirs
    for part in range(firsts.size):
        firsts[part] = firsts[firsts[part]]
