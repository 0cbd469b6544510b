"""Level areas. A tile crosses those within it; one that spans tiles is gathered and crossed whole.

On a cluster, those that are too vast for one worker are left to `_vast_flats`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gisflow._grid_parts import shared_folder, work_each
from gisflow._jit import kernel
from gisflow._spatial import Cells, Grid
from gisflow.terrain._frame import UNSET, Directions, Heights, Labels, Mask
from gisflow.terrain._march import ON_EDGE, WAY, march
from gisflow.terrain._rims import Rim, join_rims, rim_of
from gisflow.terrain._runs import Bytes, Runs, by_part, in_order, put, take
from gisflow.terrain._tiling import Kept, Tile, discard
from gisflow.terrain._vast_flats import Flats, Parts, Share, cross_vast

# With ON_EDGE, these bits join a cell's direction in its state.
LEVEL = 32
"""The cell has no lower neighbour."""
ON_LINE = 64
FLOODED = 128

_LEVEL_SHARE = 0.25
_BATCH_CELLS = 250_000
_BATCHES = 64
MOST_GATHERED_CELLS = 25_000_000
"""In the box around an area that one worker may cross."""
_CELLS_A_RUN = 25
"""A run takes as much memory to cross as this many cells."""


@dataclass(frozen=True)
class Piece:
    """A tile's parts of the areas that span tiles. Their runs and states never reach the client."""

    tile: Tile
    rim: Rim
    tallies: Cells
    """A row for each part, as `_tally` gives."""
    extents: Labels
    """A column for each part: minus its top and its left, its bottom and its right, and its count of runs."""
    parts: Kept[Parts]


Crossed = list[Kept[Flats]]
"""A tile's part of the spanning areas that were crossed."""

_Batch = dict[int, tuple[Kept[Parts], Cells]]
"""Whole areas: by tile, which of its parts."""


def spread_level(tile: Tile, heights: Heights, seeds: Cells, *, onward: bool) -> Mask:
    """The tile's seeds and the cells level with one beside them, and with `onward` those beside these."""
    mask = np.zeros(heights.size, dtype=np.bool_)
    mask[seeds] = True
    tile.set_margin(mask, True)
    stack = np.empty(heights.size + 1, dtype=np.int64)
    _spread(heights, seeds, tile.steps, onward, mask, stack)
    tile.set_margin(mask, False)
    return mask


def cross_within(
    tile: Tile,
    runs: Runs,
    areas: Cells,
    directions: Directions,
    flags: Bytes,
    folder: Path | None,
    *,
    pools: bool = False,
) -> tuple[Piece, Cells]:
    """Cross the areas that lie within the tile. Returns the others, and each run's part of them or -1.

    `pools` are depressions, at the level of their brims.
    """
    rim, parts = rim_of(tile, runs, areas)
    spans, places = parts >= 0, tile.places(runs.starts)
    states = take(directions | flags, places, runs.lengths)
    tallies = np.empty((areas.size, 4), dtype=np.int64)
    _tally(states, runs.lengths, tallies)
    totals = _totals(tallies, areas)
    march(tile.grid, runs, areas, _to_cross(totals, pools) & ~spans, states, afresh=pools)
    put(directions, places, runs.lengths, states & np.uint8(WAY))
    spanning, firsts = (
        Parts(Flats(runs, states)[spans], parts[spans]),
        spans & (areas == np.arange(areas.size)),
    )
    extents = _extents(tile.grid, spanning.flats.runs, spanning.numbers, rim.count)
    return Piece(tile, rim, totals[firsts], extents, Kept(folder, spanning)), parts


def cross_spanning(grid: Grid, pieces: Sequence[Piece], *, pools: bool = False) -> list[Crossed]:
    areas, counts = join_rims(grid, [piece.rim for piece in pieces]), [piece.rim.count for piece in pieces]
    totals = _totals(np.concatenate([piece.tallies for piece in pieces]), areas)
    boxes, runs = _boxes_and_runs(np.concatenate([piece.extents for piece in pieces], axis=1), areas)
    chosen, folder = _to_cross(totals, pools), shared_folder()
    vast = chosen & (np.maximum(boxes, _CELLS_A_RUN * runs) > MOST_GATHERED_CELLS) & bool(folder)
    numbers = _batch_numbers((totals[:, 0] + _CELLS_A_RUN * runs) * (chosen > vast))
    batches = _batches(pieces, by_part(numbers[areas], counts))
    crossed: list[Crossed] = [[] for _ in pieces]
    for result in work_each(_cross_batch, (grid, pools, folder), batches):
        for index, kept in result.items():
            crossed[index].append(kept)
    if vast.any():
        shares = _shares(pieces, by_part(np.where(vast[areas], areas, -1), counts))
        for (index, _), kept in zip(shares, cross_vast([each for _, each in shares], pools), strict=True):
            crossed[index].append(kept)
    discard(piece.parts for piece in pieces)
    return crossed


def direct(tile: Tile, directions: Directions, crossed: Crossed) -> None:
    for flats in (kept.get() for kept in crossed):
        put(directions, tile.places(flats.runs.starts), flats.runs.lengths, flats.states)


def _extents(grid: Grid, runs: Runs, parts: Cells, count: int) -> Labels:
    rows, cols = np.divmod(runs.starts, grid.cols + 2)
    sides = _greatest([-rows, -cols, rows + 1, cols + runs.lengths], parts, count)
    return np.array([*sides, np.bincount(parts, minlength=count)], dtype=np.int32)


def _boxes_and_runs(extents: Labels, areas: Cells) -> tuple[Cells, Cells]:
    """The cells in the box around each area, and its count of runs, at its first part."""
    above, before, bottom, right = _greatest(list(extents[:4]), areas, areas.size)
    runs = np.bincount(areas, extents[4], areas.size).astype(np.int64)
    return np.where(runs > 0, (bottom + above).astype(np.int64) * (right + before), 0), runs


def _greatest(columns: Sequence[Cells | Labels], groups: Cells, count: int) -> Labels:
    greatest = np.full((len(columns), count), np.iinfo(np.int32).min, dtype=np.int32)
    for found, values in zip(greatest, columns, strict=True):
        np.maximum.at(found, groups, values.astype(np.int32, copy=False))
    return greatest


def _batch_numbers(weights: Cells) -> Cells:
    """Groups of about one weight, the heaviest first. What weighs nothing gets -1."""
    usual = min(max(_BATCH_CELLS, weights.sum() // _BATCHES), MOST_GATHERED_CELLS)
    numbers = np.cumsum(weights) // usual
    ranks = np.argsort(np.argsort(-np.bincount(numbers, weights)))
    return np.where(weights > 0, ranks[numbers], -1)


def _batches(pieces: Sequence[Piece], numbers: Sequence[Cells]) -> list[_Batch]:
    batches: dict[int, _Batch] = {}
    for index, own in enumerate(numbers):
        for number in np.unique(own[own >= 0]).tolist():
            batches.setdefault(number, {})[index] = pieces[index].parts, np.flatnonzero(own == number)
    return [batches[number] for number in sorted(batches)]


def _shares(pieces: Sequence[Piece], areas: Sequence[Cells]) -> list[tuple[int, Share]]:
    """Of the areas that are not -1, each with the index of its tile."""
    shares = []
    for index, (piece, own) in enumerate(zip(pieces, areas, strict=True)):
        for area in np.unique(own[own >= 0]).tolist():
            seam = piece.rim.runs.starts[own[piece.rim.parts] == area]
            shares.append((index, Share(piece.tile, area, piece.parts, np.flatnonzero(own == area), seam)))
    return shares


def _cross_batch(shared: tuple[Grid, bool, Path | None], batch: _Batch) -> dict[int, Kept[Flats]]:
    grid, pools, folder = shared
    shares = [kept.get().only(parts) for kept, parts in batch.values()]
    runs, order = in_order([share.runs for share in shares])
    offsets = np.empty_like(order)
    offsets[order] = runs.offsets
    firsts = by_part(offsets, [share.runs.starts.size for share in shares])
    states, areas = np.empty(runs.lengths.sum(), dtype=np.uint8), runs.areas(grid.cols + 2)
    for share, own in zip(shares, firsts, strict=True):
        put(states, own, share.runs.lengths, share.states)
    march(grid, runs, areas, areas == np.arange(areas.size), states, afresh=pools)
    return {
        index: Kept(folder, Flats(share.runs, take(states, own, share.runs.lengths)))
        for index, share, own in zip(batch, shares, firsts, strict=True)
    }


def _to_cross(totals: Cells, pools: bool) -> Mask:
    """Marks the areas that have cells to direct.

    A pool that is largely level ground and holds no mapped line is crossed as if it were full: its passes
    tie, so the way from pit to pit is a maze.
    """
    sizes, unset, level, flags = totals.T
    if pools:
        return np.asarray((flags & (FLOODED | ON_LINE) == FLOODED) & (level >= _LEVEL_SHARE * sizes))
    return np.asarray((unset > 0) & ((unset < sizes) | (flags & ON_EDGE > 0)))


def _totals(tallies: Cells, areas: Cells) -> Cells:
    """In the row of each area's first."""
    totals = np.zeros_like(tallies)
    _total(tallies, areas, totals)
    return totals


@kernel
def _tally(states: Bytes, lengths: Cells, tallies: Cells) -> None:
    """For each run: its cells, those that are UNSET, those that are LEVEL, and all bits that any has."""
    first = 0
    for run in range(lengths.size):
        unset = level = flags = 0
        for position in range(first, first + lengths[run]):
            state = states[np.uint64(position)]
            unset += state & WAY == UNSET
            level += state & LEVEL > 0
            flags |= state
        tallies[run, 0], tallies[run, 1], tallies[run, 2], tallies[run, 3] = lengths[run], unset, level, flags
        first += lengths[run]


@kernel
def _total(tallies: Cells, areas: Cells, totals: Cells) -> None:
    for run in range(areas.size):
        for count in range(3):
            totals[areas[run], count] += tallies[run, count]
        totals[areas[run], 3] |= tallies[run, 3]


@kernel
def _spread(heights: Heights, seeds: Cells, steps: Cells, onward: bool, mask: Mask, stack: Cells) -> None:
    for seed in seeds:
        stack[0], size, height = seed, 1, heights[seed]
        while size:
            size -= 1
            place = stack[size]
            for way in range(8):
                other = np.uint64(place + steps[way])
                if (heights[other] == height) > mask[other]:
                    mask[other], stack[size] = True, other
                    size += onward
