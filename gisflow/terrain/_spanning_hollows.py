"""Depressions that span tiles. Their runs stay with the tiles, and two figures of each part are gathered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gisflow._spatial import Cells, Grid
from gisflow.terrain._frame import Heights
from gisflow.terrain._hollows import NO_CELL, SHALLOWEST_FT, Hollows, Pools
from gisflow.terrain._rims import Rim, join_rims
from gisflow.terrain._runs import by_part


@dataclass(frozen=True)
class Depths:
    """Parallel arrays, for a tile's parts."""

    keys: Cells
    """The first flooded cell."""
    deepest_ft: Heights

    def merged(self, groups: Cells, count: int) -> "Depths":
        keys, deepest_ft = np.full(count, NO_CELL), np.zeros(count, dtype=np.float32)
        np.minimum.at(keys, groups, self.keys)
        np.maximum.at(deepest_ft, groups, self.deepest_ft)
        return Depths(keys, deepest_ft)


@dataclass(frozen=True)
class Flooded:
    """The runs under water of a tile's parts, and the part of each."""

    pools: Pools
    parts: Cells

    @classmethod
    def among(cls, pools: Pools, parts: Cells) -> "Flooded":
        wet = (parts >= 0) & (pools.depths_ft > -np.inf)
        return cls(pools[wet], parts[wet])

    def depths(self, rim: Rim) -> Depths:
        return Depths(self.pools.runs.starts, self.pools.depths_ft).merged(self.parts, rim.count)

    def hollows(self, whole: Depths) -> Hollows:
        found = Hollows(self.pools.runs, whole.keys[self.parts], whole.deepest_ft[self.parts])
        return found[found.deepest_ft >= SHALLOWEST_FT]


def whole_depths(grid: Grid, rims: Sequence[Rim], depths: Sequence[Depths]) -> list[Depths]:
    """For each tile's parts, those of the whole depressions."""
    areas, counts = join_rims(grid, rims), [rim.count for rim in rims]
    whole = Depths(
        np.concatenate([each.keys for each in depths]), np.concatenate([each.deepest_ft for each in depths])
    ).merged(areas, areas.size)
    return [Depths(whole.keys[own], whole.deepest_ft[own]) for own in by_part(areas, counts)]
