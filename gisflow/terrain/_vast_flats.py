"""Level areas too vast for one worker, such as a sea, crossed a tile at a time.

The waves of `_march` spread from the shores, and enter a tile from the cells just beyond it. A tile is worked
again whenever those change. Across a seam a cell may point only at one of an earlier wave, so there are no
loops.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gisflow._grid_parts import shared_folder, work_each
from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import Heights, Labels, Mask, neighbour_steps, step_lengths_ft
from gisflow.terrain._march import ON_EDGE, SETTLED, WAITING, WAY, Scratch, queue_shores, settle_wave
from gisflow.terrain._runs import Bytes, Runs, put, take
from gisflow.terrain._tiling import MARGIN, Kept, Tile, paged_zeros

_UNREACHED = np.iinfo(np.int32).max
_NEGLIGIBLE_CELLS = 0.01
"""A distance that changes by less is not worth working a tile again."""


@dataclass(frozen=True)
class Flats:
    """Sorted runs, and the state of each of their cells."""

    runs: Runs
    states: Bytes

    def __getitem__(self, chosen: Mask) -> "Flats":
        runs = self.runs[chosen]
        return Flats(runs, take(self.states, self.runs.offsets[chosen], runs.lengths))


@dataclass(frozen=True)
class Parts:
    """What a tile has of the areas that span tiles."""

    flats: Flats
    numbers: Cells
    """The part of each run, as in `Rim`."""

    def only(self, parts: Cells) -> Flats:
        return self.flats[np.isin(self.numbers, parts, kind="table")]


@dataclass(frozen=True)
class Share:
    """One tile's share of one area."""

    tile: Tile
    area: int
    kept: Kept[Parts]
    parts: Cells
    seam: Cells
    """Its cells that touch another tile."""


@dataclass(frozen=True)
class _Reached:
    """Parallel arrays, for cells on seams. A shore is in wave 0."""

    cells: Cells
    waves: Labels
    distances_ft: Heights


class _Seams:
    """What is known so far of the cells on the seams of all shares, in the grid's order."""

    def __init__(self, shares: Sequence[Share]) -> None:
        self._shares, self._grid = shares, shares[0].tile.grid
        cells = np.concatenate([share.seam for share in shares])
        order = np.argsort(cells)
        self._cells = cells[order]
        self._owners = np.repeat(np.arange(len(shares)), [share.seam.size for share in shares])[order]
        self._areas = np.array([share.area for share in shares])[self._owners]
        self._waves = np.full(cells.size, _UNREACHED, dtype=np.int32)
        self._distances_ft = np.zeros(cells.size, dtype=np.float32)
        self._changed = np.zeros(cells.size, dtype=np.bool_)

    def beyond(self, index: int) -> _Reached:
        """The cells of a share's area that touch its tile, the earliest first."""
        share = self._shares[index]
        rows = share.tile.find(self._cells, 1)[0]
        rows = rows[(self._areas[rows] == share.area) & (self._owners[rows] != index)]
        rows = rows[np.argsort(self._waves[rows], kind="stable")]
        return _Reached(self._cells[rows], self._waves[rows], self._distances_ft[rows])

    def learn(self, found: _Reached) -> None:
        rows = np.searchsorted(self._cells, found.cells)
        least_ft = _NEGLIGIBLE_CELLS * min(self._grid.dx_ft, self._grid.dy_ft)
        new = (found.waves != self._waves[rows]) | (
            np.abs(found.distances_ft - self._distances_ft[rows]) > least_ft
        )
        self._waves[rows[new]], self._distances_ft[rows[new]] = found.waves[new], found.distances_ft[new]
        self._changed[rows[new]] = True

    def pop_outdated(self) -> list[int]:
        """The shares with a cell that may lean on one that has changed since the last call."""
        rows, outdated = np.flatnonzero(self._changed), set()
        self._changed[rows] = False
        for step in neighbour_steps(self._grid.cols + 2):
            cells = self._cells[rows] + step
            others = np.searchsorted(self._cells[:-1], cells)
            leans = (self._cells[others] == cells) & (self._areas[others] == self._areas[rows])
            leans &= (self._owners[others] != self._owners[rows]) & (self._waves[others] > self._waves[rows])
            outdated.update(np.unique(self._owners[others[leans]]).tolist())
        return sorted(outdated)


def cross_vast(shares: Sequence[Share], afresh: bool) -> list[Kept[Flats]]:
    """As `march` does, for each share. The paths are as straight, but may differ."""
    seams, crossed = _Seams(shares), dict[int, Kept[Flats]]()
    open_areas, off_edge = set[int](), set[int]()

    def work(due: Sequence[int]) -> None:
        items = ((shares[index], seams.beyond(index), shares[index].area in off_edge) for index in due)
        results = work_each(_cross_share, (afresh, shared_folder()), items)
        for index, (kept, reached, has_shore) in zip(due, results, strict=True):
            if index in crossed:
                crossed[index].discard()
            crossed[index] = kept
            seams.learn(reached)
            if has_shore:
                open_areas.add(shares[index].area)

    work(range(len(shares)))
    off_edge.update({share.area for share in shares} - open_areas)
    work([index for index, share in enumerate(shares) if share.area in off_edge])
    while due := seams.pop_outdated():
        work(due)
    return [crossed[index] for index in range(len(shares))]


def _cross_share(
    shared: tuple[bool, Path | None], item: tuple[Share, _Reached, bool]
) -> tuple[Kept[Flats], _Reached, bool]:
    """Also returns what it found of its seam, and whether any of its cells is a way out."""
    (afresh, folder), (share, beyond, off_edge) = shared, item
    tile, flats = share.tile, share.kept.get().only(share.parts)
    runs, states = flats.runs, flats.states & np.uint8(WAY | ON_EDGE * off_edge)
    board, distances, waves, queue = (
        paged_zeros(tile.shape[0] * tile.shape[1], dtype)
        for dtype in (np.uint8, np.float32, np.int32, np.int64)
    )
    spots, entries, seam = (tile.places(cells) for cells in (runs.starts, beyond.cells, share.seam))
    put(board, spots, runs.lengths, (states & np.uint8(WAY)) + np.uint8(SETTLED))
    # As if queued: part of the area, but not to be settled here.
    board[entries], distances[entries], waves[entries] = WAITING + 1, beyond.distances_ft, beyond.waves
    following = np.append(np.arange(1, spots.size), -1)
    queued = queue_shores(
        0, spots, runs.lengths, runs.offsets, following, states, afresh, board, tile.steps, queue
    )
    has_shore = bool((take(board, spots, runs.lengths) < WAITING).any())
    scratch = (board, distances, queue, tile.steps, step_lengths_ft(tile.grid), np.empty(8))
    top, left = (int(span.start) + 1 - MARGIN for span in (tile.rows, tile.cols))
    _send_waves(scratch, queued, entries[beyond.waves < _UNREACHED], waves, top, left)
    reached = _Reached(share.seam, np.where(board[seam] < WAITING, waves[seam], _UNREACHED), distances[seam])
    return Kept(folder, Flats(runs, take(board, spots, runs.lengths) - np.uint8(SETTLED))), reached, has_shore


@kernel
def _send_waves(scratch: Scratch, queued: int, entries: Cells, waves: Labels, top: int, left: int) -> None:
    """Each of the `entries`, which are in order, counts as settled once its wave is past."""
    board, distances, queue, steps, step_lengths, around = scratch
    wave = entered = 0
    while queued or entered < entries.size:
        if not queued:
            wave = waves[entries[entered]]
        while entered < entries.size and waves[entries[entered]] == wave:
            board[entries[entered]] = SETTLED
            for way in range(8):
                spot = entries[entered] + steps[way]
                if board[spot] == WAITING:
                    board[spot], queue[queued] = WAITING + 1, spot
                    queued += 1
            entered += 1
        wave += 1
        for position in range(queued):
            waves[queue[position]] = wave
        queued = settle_wave(board, distances, queue, queued, steps, step_lengths, around, top, left)
