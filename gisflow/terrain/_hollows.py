"""The ground that would lie under water if every depression were full, and its sizes in each tile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats
from gisflow.terrain._frame import Heights, Mask
from gisflow.terrain._runs import Runs, in_order, lowest_places
from gisflow.terrain._tiling import Tile

SHALLOWEST_FT = 1.0
"""No shallower depression is ever reported."""
NO_CELL = np.iinfo(np.int64).max
# Lidar DEMs show open water as level ground.
_LEVEL_FT = 0.1
# Depths that are whole numbers of these parts add up to the same in any order.
_PARTS_PER_FT = 2.0**24


@dataclass(frozen=True)
class Pools:
    """The runs that are level with the brim of a depression, and the greatest depth along each."""

    runs: Runs
    depths_ft: Heights
    """-inf for those that are not under water."""

    def __getitem__(self, chosen: Mask) -> "Pools":
        return Pools(self.runs[chosen], self.depths_ft[chosen])


@dataclass(frozen=True)
class Hollows:
    """The flooded runs of the deeper depressions, sorted. The rest is of the whole depression of each."""

    runs: Runs
    keys: Cells
    """Its first cell."""
    deepest_ft: Heights

    def __getitem__(self, chosen: Cells | Mask) -> "Hollows":
        return Hollows(self.runs[chosen], self.keys[chosen], self.deepest_ft[chosen])

    @classmethod
    def of_all(cls, parts: Sequence["Hollows"]) -> "Hollows":
        runs, order = in_order([part.runs for part in parts])
        keys = np.concatenate([part.keys for part in parts])
        return cls(runs, keys[order], np.concatenate([part.deepest_ft for part in parts])[order])


@dataclass(frozen=True)
class Sizes:
    """Parallel arrays, for depressions or for their parts in one tile."""

    keys: Cells
    levels: Heights
    deepest_ft: Heights
    bottoms: Cells
    """NO_CELL for a part that does not hold it."""
    spills: Cells
    spill_counts: Cells
    """The accumulation there."""
    wet: Floats
    level: Floats
    """The count of cells that are about as deep as the bottom."""
    sums_ft: Floats
    in_lake: Floats
    """The count of cells in mapped lakes."""


def pools_of(tile: Tile, runs: Runs, flooded: Mask, ground: Heights, ft_per_z: float) -> Pools:
    lowest = lowest_places(tile, runs, ground)
    depths_ft = (runs.levels - ground[lowest]) * np.float32(ft_per_z)
    return Pools(runs, np.where(flooded[lowest], depths_ft, np.float32(-np.inf)))


def hollows_of(pools: Pools, areas: Cells, whole: Mask) -> Hollows:
    """Those among the runs whose areas are `whole`."""
    deepest_ft = np.zeros(areas.size, dtype=np.float32)
    np.maximum.at(deepest_ft, areas, pools.depths_ft)
    kept = np.flatnonzero((deepest_ft[areas] >= SHALLOWEST_FT) & (pools.depths_ft > -np.inf) & whole)
    runs, areas, keys = pools.runs[kept], areas[kept], np.full(areas.size, NO_CELL)
    np.minimum.at(keys, areas, runs.starts)
    return Hollows(runs, keys[areas], deepest_ft[areas])


def measure(
    tile: Tile, hollows: Hollows, ground: Heights, counts: NDArray[np.uint32], lakes: Cells, ft_per_z: float
) -> Sizes:
    runs = hollows.runs
    keys, firsts, labels = np.unique(hollows.keys, return_index=True, return_inverse=True)
    bottoms, spills = np.full((2, keys.size), -1)
    wet, level, sums_ft = np.zeros((3, keys.size))
    deepest_ft = hollows.deepest_ft[firsts]
    along = (tile.places(runs.starts), runs.lengths, runs.levels, labels)
    _measure(along, ground, np.float32(ft_per_z), counts, deepest_ft, (bottoms, spills, wet, level, sums_ft))
    under = runs.holding(lakes[tile.find(lakes, 0)[0]])
    in_lake = np.bincount(labels[under[under >= 0]], minlength=keys.size).astype(np.float64)
    bottoms = np.where(bottoms < 0, NO_CELL, tile.cells(bottoms))
    spilling = tile.cells(spills), counts[spills].astype(np.int64)
    return Sizes(keys, runs.levels[firsts], deepest_ft, bottoms, *spilling, wet, level, sums_ft, in_lake)


def whole_sizes(parts: Sequence[Sizes]) -> Sizes:
    """In the order of their first cells."""

    def gathered(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(part, name) for part in parts])

    keys = gathered("keys")
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))

    def merged(name: str, how: np.ufunc) -> NDArray[Any]:
        return how.reduceat(gathered(name)[order], firsts)

    most = merged("spill_counts", np.maximum)
    is_most = gathered("spill_counts")[order] == np.repeat(most, np.diff(firsts, append=keys.size))
    spills = np.minimum.reduceat(np.where(is_most, gathered("spills")[order], NO_CELL), firsts)
    least = {name: merged(name, np.minimum) for name in ("keys", "levels", "deepest_ft", "bottoms")}
    sums = {name: merged(name, np.add) for name in ("wet", "level", "sums_ft", "in_lake")}
    return Sizes(spills=spills, spill_counts=most, **least, **sums)


@kernel
def _measure(
    along: tuple[Cells, Cells, Heights, Cells],
    ground: Heights,
    ft_per_z: np.float32,
    counts: NDArray[np.uint32],
    deepest_ft: Heights,
    found: tuple[Cells, Cells, Floats, Floats, Floats],
) -> None:
    firsts, lengths, levels, labels = along
    bottoms, spills, wet, level, sums_ft = found
    for run in range(firsts.size):
        label = labels[run]
        for place in range(firsts[run], firsts[run] + lengths[run]):
            depth_ft = (levels[run] - ground[place]) * ft_per_z
            if spills[label] < 0 or counts[place] > counts[spills[label]]:
                spills[label] = place
            if bottoms[label] < 0 and depth_ft == deepest_ft[label]:
                bottoms[label] = place
            if depth_ft > 0:
                wet[label] += 1
                sums_ft[label] += np.rint(depth_ft * _PARTS_PER_FT) / _PARTS_PER_FT
            level[label] += depth_ft >= deepest_ft[label] - _LEVEL_FT
