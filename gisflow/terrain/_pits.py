"""A way out of every pit, without changing a height.

After Cordonnier, Bovy and Braun (2019), "A versatile, linear complexity algorithm for flow routing in
topographies with depressions": find the lowest pass between each two basins, keep the minimum spanning tree,
and reverse the directions from each pit up to its pass. Ties go by height, then by cell, so the tree is
unique, whatever the tiles.

In a tile, all that drains to one cell on the seam is a basin too. Basin 0 is all that has a way out.
"""

from dataclasses import dataclass

import numpy as np

from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import Directions, Heights, KeptLabels, Labels, label_type
from gisflow.terrain._passes import CERTAIN, DOUBTFUL, Border, Passes, WaysOut, join_basins, ways_out
from gisflow.terrain._receivers import Receivers, ends_of, exits_of, steps_by_direction
from gisflow.terrain._runs import Runs
from gisflow.terrain._tiling import MARGIN, Tile, paged_zeros
from gisflow.terrain._types import LEAVES, NODATA

_SIGN_BIT = -(1 << 31)
_SLOT_BITS = 14
_SCATTER = 0x1E3779B97F4A7C15


@dataclass(frozen=True)
class TileBasins:
    labels: KeptLabels
    """-1 for nodata and in the margin."""
    count: int
    tree: Passes
    """The passes that are in the spanning tree whatever lies in the other tiles."""


def find_basins(
    tile: Tile, surface: Heights, directions: Directions, pits: Runs, areas: Cells, on_edge: Cells
) -> tuple[TileBasins, Border]:
    """The basins of the `pits`, and the little that other tiles need to know of them."""
    labels, count = _label(tile, directions, pits, areas)
    passes = _lowest_passes(tile, surface, labels, on_edge)
    seam = tile.seam()
    seam = seam[labels[seam] >= 0]
    anchors = np.append(0, labels[seam])
    verdicts, _ = join_basins(passes, count, anchors)
    tree, doubtful = passes[verdicts == CERTAIN], passes[verdicts == DOUBTFUL]
    _, groups = join_basins(tree, count, anchors[:1])
    nodes = np.cumsum(groups == np.arange(count))[groups] - 1
    links = Passes(
        nodes[doubtful.near], nodes[doubtful.far], tile.cells(doubtful.cells), doubtful.ways, doubtful.heights
    )
    border = Border(
        int(nodes.max()), links, tile.cells(seam), nodes[labels[seam]], surface[seam], directions[seam]
    )
    return TileBasins(labels.astype(label_type(count)), count, tree), border


def drain_pits(
    tile: Tile, surface: Heights, directions: Directions, basins: TileBasins, outward: WaysOut
) -> Heights:
    """Lead one cell of each pit to its pass. Returns the surface with its depressions full."""
    places, steps = tile.places(outward.starts), steps_by_direction(tile)
    near = basins.labels[places].astype(np.int64)
    beyond = Passes(near, np.zeros_like(near), places, outward.ways, outward.spills)
    found, _ = ways_out(Passes.of_all([basins.tree, beyond]), basins.count, steps)
    _reverse_paths(directions, steps, found.starts, found.ways)
    filled = np.empty_like(surface)
    spills = np.append(np.full(2, -np.inf, dtype=np.float32), found.spills)
    _fill(surface, basins.labels.astype(np.int32), spills, filled)
    return filled


def _label(tile: Tile, directions: Directions, pits: Runs, areas: Cells) -> tuple[Labels, int]:
    exits = exits_of(tile, directions)
    numbers = np.cumsum(areas == np.arange(areas.size))
    count = int(numbers.max(initial=0)) + 1
    labels = np.negative(directions == NODATA, dtype=np.int32)
    labels[tile.places(pits.cells())] = np.repeat(numbers[areas], pits.lengths)
    labels[exits] = np.arange(count, count + exits.size)
    _copy_from_ends(ends_of(tile, directions, exits), labels)
    return labels, count + exits.size


def _lowest_passes(tile: Tile, surface: Heights, labels: Labels, on_edge: Cells) -> Passes:
    """Lowest first. Among them is the lowest between each two basins that touch."""
    # A pass is sorted as one integer: its height's bits, its cell and its direction.
    bits = surface.view(np.int32)
    # There is room for every pass, but few pages are touched.
    keys = paged_zeros(4 * labels.size + (1 << _SLOT_BITS), np.int64)
    pairs, lowest = np.zeros((2, 1 << _SLOT_BITS), dtype=np.int64)
    count = _scan(bits, labels, tile.steps, np.empty(tile.shape[1], dtype=np.uint32), pairs, lowest, keys)
    on_edge = on_edge[labels[on_edge] > 0]
    off_edge = _rank(bits[on_edge].astype(np.int64)) << 32 | on_edge * 16 + LEAVES
    keys = np.sort(np.concatenate([keys[:count], lowest[pairs > 0], off_edge]))
    places, ways = (keys & 0xFFFFFFFF) >> 4, keys & 15
    others = places + steps_by_direction(tile)[ways]
    near, far = labels[places].astype(np.int64), labels[others] * (ways != LEAVES).astype(np.int64)
    return Passes(near, far, places, ways, np.maximum(surface[places], surface[others]))


def _rank(bits: Cells) -> Cells:
    """Integers in the order of the floats that have these bits. The two zeros are equal."""
    return np.where(bits < 0, _SIGN_BIT - bits, bits)


@kernel
def _copy_from_ends(ends: Receivers, labels: Labels) -> None:
    for place in range(ends.size):
        labels[place] = labels[ends[place]]


@kernel
def _scan(
    bits: Labels, labels: Labels, steps: Cells, found: Receivers, pairs: Cells, lowest: Cells, keys: Cells
) -> int:
    """Keep the lowest pass of each pair of basins in a small table, and move to `keys` what is pushed out.

    A pair may so come twice, which does no harm. Returns the count of keys.
    """
    count, width = 0, steps[2]
    for first in range(MARGIN * width, labels.size - MARGIN * width, width):
        for way in range(4):
            beyond, size = first + steps[way], 0
            for col in range(width):
                here, there = labels[np.uint64(first + col)], labels[np.uint64(beyond + col)]
                found[np.uint64(size)] = col
                size += (here != there) & ((here | there) >= 0)
            for index in range(size):
                place, other = np.uint64(first + found[index]), np.uint64(beyond + found[index])
                here, there = np.int64(labels[place]), np.int64(labels[other])
                pair = (here + there << 32) + (here if here < there else there)
                near, far = np.int64(bits[place]), np.int64(bits[other])
                near, far = _SIGN_BIT - near if near < 0 else near, _SIGN_BIT - far if far < 0 else far
                key = (near if near > far else far) << 32 | (first + found[index]) * 16 + way
                slot = np.uint64(pair * _SCATTER >> 64 - _SLOT_BITS & (1 << _SLOT_BITS) - 1)
                held, held_key = pairs[slot], lowest[slot]
                keys[np.uint64(count)] = held_key
                count += (held != pair) & (held != 0)
                pairs[slot], lowest[slot] = pair, held_key if (held == pair) & (held_key < key) else key
    return count


@kernel
def _reverse_paths(directions: Directions, steps: Cells, starts: Cells, ways: Cells) -> None:
    """Point each start over its pass, and turn round the path from it to its pit or to the seam."""
    for index in range(starts.size):
        place, way = starts[index], ways[index]
        while directions[place] != NODATA:
            down = directions[place]
            directions[place] = way
            if down >= LEAVES:
                break
            place, way = place + steps[down], (down + 4) & 7


@kernel
def _fill(surface: Heights, labels: Labels, spills: Heights, filled: Heights) -> None:
    """`spills` starts with that of label -1."""
    for place in range(surface.size):
        spill = spills[np.uint32(labels[place] + 1)]
        filled[place] = spill if spill > surface[place] else surface[place]
