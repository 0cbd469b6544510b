"""The tiles in which drainage is worked out: by threads in memory, or by the workers of a cluster.

Unlike the plain parts of `_grid_parts`, a tile has a margin, and is near square in memory too.
"""

import mmap
import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, pairwise
from pathlib import Path
from typing import Any, Generic, TypeVar, cast
from uuid import uuid4

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gisflow._grid_files import Part, file_of
from gisflow._grid_parts import read_part, widened, write_part
from gisflow._spatial import Cells, Grid
from gisflow._workers import cluster
from gisflow.terrain._frame import neighbour_steps

T = TypeVar("T")

MARGIN = 2
"""Enough to know the directions of the cells just beyond a tile."""
_SIDE_IN_MEMORY = 800
ONE_TILE_MOST_CELLS = 1_000_000
# A cell of a tile and a direction must fit in 32 bits.
_LONGEST_SIDE = 8192


@dataclass(frozen=True)
class Tile:
    """Part of a grid. Its arrays are flat and have a margin, and a `place` is an index into them."""

    grid: Grid
    rows: slice
    cols: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start + 2 * MARGIN, self.cols.stop - self.cols.start + 2 * MARGIN

    @property
    def steps(self) -> Cells:
        return neighbour_steps(self.shape[1])

    def cells(self, places: NDArray[Any]) -> Cells:
        """On the framed grid."""
        width, frame_width = self.shape[1], self.grid.cols + 2
        return np.asarray(places + places // width * np.int64(frame_width - width) + self._corner)

    def places(self, cells: Cells) -> Cells:
        """Of cells on the framed grid that are the tile's own."""
        frame_width = self.grid.cols + 2
        rows = cells // frame_width - (self.rows.start + 1 - MARGIN)
        return np.asarray(cells - self._corner - rows * (frame_width - self.shape[1]))

    @property
    def _corner(self) -> int:
        return int((self.rows.start + 1 - MARGIN) * (self.grid.cols + 2) + self.cols.start + 1 - MARGIN)

    def find(self, cells: Cells, margin: int = MARGIN) -> tuple[Cells, Cells]:
        """Which of these sorted cells on the framed grid lie within `margin` of the tile, and where."""
        frame_width = self.grid.cols + 2
        top, left = self.rows.start + 1, self.cols.start + 1
        first, last = np.searchsorted(
            cells, [(top - margin) * frame_width, (self.rows.stop + 1 + margin) * frame_width]
        )
        rows, cols = np.divmod(cells[first:last], frame_width)
        found = np.flatnonzero((cols >= left - margin) & (cols < self.cols.stop + 1 + margin))
        return found + first, (rows[found] - top + MARGIN) * self.shape[1] + cols[found] - left + MARGIN

    def around(self, margin: int) -> Part:
        """The tile and as much of this margin as is on the grid."""
        return widened((self.rows, self.cols), margin, (self.grid.rows, self.grid.cols))

    def is_near(self, other: "Tile", margin: int) -> bool:
        spans = zip(self.around(margin), (other.rows, other.cols), strict=True)
        return all(own.start < theirs.stop and theirs.start < own.stop for own, theirs in spans)

    def read(self, grid: NDArray[Any], beyond: float) -> NDArray[Any]:
        """A copy, with `beyond` where the margin is off the grid."""
        rows, cols = self.around(MARGIN)
        values = np.empty(self.shape, dtype=grid.dtype)
        self.set_margin(values, beyond)
        top, left = self.rows.start - MARGIN, self.cols.start - MARGIN
        on_grid = np.s_[rows.start - top : rows.stop - top, cols.start - left : cols.stop - left]
        values[on_grid] = read_part(grid, (rows, cols)) if file_of(grid) else grid[rows, cols]
        return values.ravel()

    def write(self, grid: NDArray[Any], values: NDArray[Any]) -> None:
        write_part(grid, (self.rows, self.cols), self.own(values))

    def own(self, values: NDArray[Any]) -> NDArray[Any]:
        """A view in rows and columns, without the margin."""
        return values.reshape(self.shape)[MARGIN:-MARGIN, MARGIN:-MARGIN]

    def set_margin(self, values: NDArray[Any], value: float) -> None:
        rows = values.reshape(self.shape)
        rows[:MARGIN] = rows[-MARGIN:] = rows[:, :MARGIN] = rows[:, -MARGIN:] = value

    def seam(self) -> Cells:
        """The places, sorted, of the cells that touch another tile."""
        rows, cols = self.rows, self.cols
        return _seam(
            *self.shape,
            (rows.start > 0, rows.stop < self.grid.rows, cols.start > 0, cols.stop < self.grid.cols),
        )


@lru_cache(maxsize=32)
def _seam(height: int, width: int, are_seams: tuple[bool, ...]) -> Cells:
    across, down = np.arange(MARGIN, width - MARGIN), np.arange(MARGIN, height - MARGIN) * width
    sides = down[0] + across, down[-1] + across, down + across[0], down + across[-1]
    return np.unique(np.concatenate([across[:0], *compress(sides, are_seams)]))


def paged_zeros(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """They take memory only page by page, and give it back when dropped, which a thread's heap does not."""
    return np.frombuffer(mmap.mmap(-1, size * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype=dtype)


def paged(value: T) -> T:
    """A copy for keeping from one round to the next, with each array within it on pages of its own."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return cast("T", pickle.loads(rest, buffers=[_paged_bytes(array.raw()) for array in arrays]))


def _paged_bytes(values: memoryview) -> NDArray[np.uint8]:
    copy = paged_zeros(len(values) + 1, np.uint8)[:-1]  # a map cannot be empty
    copy[:] = values
    return copy


class Kept(Generic[T]):
    """What a tile's task leaves for a later one. On a cluster it waits in a file, so it can be read twice."""

    def __init__(self, folder: Path | None, value: T) -> None:
        self._path = folder / f"{uuid4().hex}.tile" if folder else None
        self._value = None if folder else value
        if self._path:
            with self._path.open("wb") as file:
                pickle.dump(value, file, protocol=pickle.HIGHEST_PROTOCOL)

    def get(self) -> T:
        if self._path:
            with self._path.open("rb") as file:
                return cast("T", pickle.load(file))
        return cast("T", self._value)

    def discard(self) -> None:
        self._value = None
        if self._path:
            self._path.unlink(missing_ok=True)


def discard(all_kept: Iterable[Kept[Any]]) -> None:
    for kept in all_kept:
        kept.discard()


def tiles_of(grid: Grid) -> list[Tile]:
    """Row after row."""
    workers = cluster()

    def cuts(cells: int) -> list[slice]:
        if workers:
            starts = list(range(0, cells, min(workers.tile, _LONGEST_SIDE)))
        else:
            count = -(-cells // _SIDE_IN_MEMORY)
            starts = [cells * index // count for index in range(count)]
        return [slice(*ends) for ends in pairwise([*starts, cells])]

    if not workers and grid.rows * grid.cols <= ONE_TILE_MOST_CELLS:
        return [Tile(grid, slice(0, grid.rows), slice(0, grid.cols))]
    return [Tile(grid, rows, cols) for rows in cuts(grid.rows) for cols in cuts(grid.cols)]
