"""Areas of a grid as runs of cells along its rows, which are small enough to gather from all tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import Heights, Mask
from gisflow.terrain._tiling import Tile

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Runs:
    """Parallel arrays. Runs of one level that touch, by sides or corners, make an area."""

    starts: Cells
    """On the framed grid."""
    lengths: Cells
    levels: Heights

    def __getitem__(self, chosen: Cells | Mask) -> "Runs":
        return Runs(self.starts[chosen], self.lengths[chosen], self.levels[chosen])

    @property
    def offsets(self) -> Cells:
        """Where each starts in an array that has a value for every cell of every run."""
        return np.cumsum(self.lengths) - self.lengths

    def cells(self) -> Cells:
        return np.asarray(np.repeat(self.starts - self.offsets, self.lengths) + np.arange(self.lengths.sum()))

    def areas(self, frame_cols: int) -> Cells:
        """For each of these sorted runs, the first run of its area."""
        firsts = np.arange(self.starts.size)
        _join_runs(self.starts, self.starts + self.lengths, self.levels, frame_cols, firsts)
        return firsts

    def holding(self, cells: Cells) -> Cells:
        """For each cell, which of these sorted runs it lies in, or -1."""
        found = np.searchsorted(self.starts, cells, side="right") - 1
        return np.where(cells < np.append(self.starts + self.lengths, 0)[found], found, -1)


def runs_of(tile: Tile, mask: Mask, levels: Heights, alike: Mask | None = None) -> Runs:
    """Those of the mask, which is false in the margin. `alike` says which cells may join the next."""
    joined = mask[:-1] & mask[1:]
    if alike is not None:
        joined &= alike
    breaks = np.flatnonzero((mask[:-1] | mask[1:]) > joined) + 1
    starts, stops = breaks.compress(mask[breaks]), breaks.compress(mask[breaks - 1])
    return Runs(tile.cells(starts), stops - starts, levels[starts])


def in_order(parts: Sequence[Runs]) -> tuple[Runs, Cells]:
    """The runs of all parts, sorted, and where each stood when the parts were laid end to end."""
    runs = Runs(
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.lengths for part in parts]),
        np.concatenate([part.levels for part in parts]),
    )
    order = np.argsort(runs.starts, kind="stable")
    return runs[order], order


def by_part(values: NDArray[Any], sizes: Sequence[int]) -> list[NDArray[Any]]:
    return np.split(values, np.cumsum(sizes)[:-1])


def on_seam(tile: Tile, runs: Runs, areas: Cells) -> Mask:
    """Whether each run's area touches another tile."""
    touching = runs.holding(tile.cells(tile.seam()))
    spans = np.zeros(areas.size, dtype=np.bool_)
    spans[areas[touching[touching >= 0]]] = True
    return spans[areas]


def take(values: Bytes, firsts: Cells, lengths: Cells) -> Bytes:
    """These stretches of `values`, end to end."""
    taken = np.empty(lengths.sum(), dtype=np.uint8)
    _copy(values, firsts, taken, np.cumsum(lengths) - lengths, lengths)
    return taken


def put(values: Bytes, firsts: Cells, lengths: Cells, taken: Bytes) -> None:
    """The reverse of `take`."""
    _copy(taken, np.cumsum(lengths) - lengths, values, firsts, lengths)


def lowest_places(tile: Tile, runs: Runs, heights: Heights) -> Cells:
    """The first place in each run at which it is lowest."""
    places = tile.places(runs.starts)
    _move_to_lowest(heights, places, runs.lengths)
    return places


@kernel
def _copy(source: Bytes, origins: Cells, target: Bytes, firsts: Cells, lengths: Cells) -> None:
    for run in range(lengths.size):
        origin, first = origins[run], firsts[run]
        for along in range(lengths[run]):
            target[first + along] = source[origin + along]


@kernel
def _move_to_lowest(heights: Heights, places: Cells, lengths: Cells) -> None:
    for run in range(places.size):
        lowest = places[run]
        for place in range(lowest + 1, lowest + lengths[run]):
            lowest = place if heights[place] < heights[lowest] else lowest
        places[run] = lowest


@kernel
def group_of(groups: Cells, member: int) -> int:
    """The find of union-find, with path halving."""
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return member


@kernel
def _join_runs(starts: Cells, stops: Cells, levels: Heights, cols: int, firsts: Cells) -> None:
    above = 0
    for run in range(starts.size):
        own = run
        if run and stops[run - 1] == starts[run] and levels[run - 1] == levels[run]:
            own = firsts[run] = group_of(firsts, run - 1)
        while stops[above] < starts[run] - cols:
            above += 1
        other = above
        while starts[other] <= stops[run] - cols:
            if levels[other] == levels[run]:
                theirs = group_of(firsts, other)
                firsts[own] = firsts[theirs] = own = own if own < theirs else theirs
            other += 1
    for run in range(starts.size):
        firsts[run] = firsts[firsts[run]]
