"""Work on a grid a part at a time, so that the same code serves one in memory and one in a file."""

import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import isqrt
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gisflow._grid_files import GridFile, Part, file_of, release
from gisflow._heap import give_back
from gisflow._spatial import Cells, Grid
from gisflow._workers import cluster, in_threads, spread

T = TypeVar("T")
R = TypeVar("R")
S = TypeVar("S")

STRIP_CELLS = 250_000
_LEAST_STRIP_ROWS = 16
_BATCH_ITEMS = 32
_LARGE_GRID_CELLS = 1_000_000
BAND_BYTES, _MOST_BANDS = 8 << 20, 8
_BANDS_READ: weakref.WeakKeyDictionary[Any, set[int]] = weakref.WeakKeyDictionary()


def parts_of(grid: NDArray[Any]) -> list[Part]:
    """The cluster's tiles for a grid in a file, and else strips of whole rows."""
    rows, cols = grid.shape
    workers = cluster() if file_of(grid) else None
    height, width = (workers.tile,) * 2 if workers else (max(STRIP_CELLS // cols, _LEAST_STRIP_ROWS), cols)
    return cut_into_parts(rows, cols, height, width)


def squares_of(grid: NDArray[Any]) -> list[Part]:
    """As `parts_of`, for work that grows with the parts' rims."""
    side = max(isqrt(STRIP_CELLS), _LEAST_STRIP_ROWS)
    return parts_of(grid) if file_of(grid) else cut_into_parts(len(grid), grid.shape[1], side, side)


def cut_into_parts(rows: int, cols: int, height: int, width: int) -> list[Part]:
    return [
        (slice(top, min(top + height, rows)), slice(left, min(left + width, cols)))
        for top in range(0, rows, height)
        for left in range(0, cols, width)
    ]


def shape_of(part: Part) -> tuple[int, int]:
    return part[0].stop - part[0].start, part[1].stop - part[1].start


def widened(part: Part, margin: int, shape: Sequence[int]) -> Part:
    """With as much of the margin as is on a grid of this shape."""
    rows, cols = (
        slice(max(span.start - margin, 0), min(span.stop + margin, size))
        for span, size in zip(part, shape, strict=True)
    )
    return rows, cols


def work_each(work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> list[R]:
    """On the cluster if there is one, and else on this process's threads."""
    return list(spread(work, shared, items)) if cluster() else in_threads(partial(work, shared), items)


def share_out(work: Callable[[S, T], R], shared: S, items: Sequence[T], grid: NDArray[Any]) -> list[R]:
    """As `work_each`, but the cluster is used only for a grid in a file, which its workers can open."""
    return list(spread(work, shared, items)) if file_of(grid) else in_threads(partial(work, shared), items)


def over_parts(work: Callable[[S, Part], R], shared: S, grid: NDArray[Any]) -> list[R]:
    return share_out(work, shared, parts_of(grid), grid)


def in_batches(work: Callable[[S, T], R], shared: S, items: Sequence[T], grid: NDArray[Any]) -> list[R]:
    """For many small items. Threads would only contend for the GIL, so in memory there are none."""
    if not file_of(grid):
        return [work(shared, item) for item in items]
    batches = [items[first : first + _BATCH_ITEMS] for first in range(0, len(items), _BATCH_ITEMS)]
    return [result for results in spread(partial(_each, work), shared, batches) for result in results]


def _each(work: Callable[[S, T], R], shared: S, items: Sequence[T]) -> list[R]:
    return [work(shared, item) for item in items]


def shared_folder() -> Path | None:
    workers = cluster()
    return workers.folder if workers else None


def new_grid(name: str, grid: Grid, dtype: DTypeLike) -> NDArray[Any]:
    """For `work_each` to write whole. On a cluster it is a file, which lasts as long as the run."""
    folder, shape = shared_folder(), (grid.rows, grid.cols)
    if folder:
        return GridFile.create(folder / f"{name}-{uuid.uuid4().hex}", shape, dtype).mapped()
    return _zeros(shape, dtype)


def grid_beside(other: NDArray[Any], shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros, kept as the other grid is. A file lasts as long as the array."""
    file = file_of(other)
    if file is None:
        return _zeros(shape, dtype)
    path = file.path.with_name(f"{uuid.uuid4().hex}.grid")
    grid = GridFile.create(path, shape, dtype).mapped()
    weakref.finalize(grid, _remove, path)
    return grid


def _zeros(shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """A run's memory peaks with each new grid, so what the stages before it have freed is given back."""
    if shape[0] * shape[1] > _LARGE_GRID_CELLS:
        give_back()
    return np.zeros(shape, dtype)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def read_part(grid: NDArray[Any], part: Part) -> NDArray[Any]:
    """Contiguous, and not to be changed: it may be a view."""
    file = file_of(grid)
    return file.read(part) if file else np.ascontiguousarray(grid[part])


def read_around(grid: NDArray[Any], part: Part, beyond: float) -> NDArray[Any]:
    """With a margin of one cell, which holds `beyond` off the grid."""
    rows, cols = widened(part, 1, grid.shape)
    margins = [
        (1 - (span.start - wider.start), 1 - (wider.stop - span.stop))
        for span, wider in zip(part, (rows, cols), strict=True)
    ]
    return np.pad(read_part(grid, (rows, cols)), margins, constant_values=beyond)


def write_part(grid: NDArray[Any], part: Part, values: NDArray[Any]) -> None:
    if file := file_of(grid):
        file.write(part, values)
    else:
        grid[part] = values


def whole_cells(part: Part, cells: Cells, whole_cols: int) -> Cells:
    """A part's own cells as those of the whole grid."""
    rows, cols = np.divmod(cells, part[1].stop - part[1].start)
    found: Cells = (rows + part[0].start) * whole_cols + cols + part[1].start
    return found


def values_at(grid: NDArray[Any], cells: Cells) -> NDArray[Any]:
    """As `grid.ravel()[cells]`, but little of a file stays in memory, however scattered the cells."""
    flat = grid.ravel()
    if not file_of(grid):
        return flat[cells]
    values, wanted = np.empty(cells.size, dtype=grid.dtype), cells.ravel()
    for band, positions in _by_band(grid, wanted):
        _count_band(grid, band)
        values[positions] = flat[wanted[positions]]
    return values.reshape(cells.shape)


def value_at(grid: NDArray[Any], cell: int) -> Any:
    was_read(grid, cell, cell)
    return grid.flat[cell]


def put_values(grid: NDArray[Any], cells: Cells, values: NDArray[Any]) -> None:
    """Change a few cells, in the file if there is one."""
    if file := file_of(grid):
        for cell, value in zip(cells.tolist(), values, strict=True):
            row, col = divmod(cell, file.cols)
            file.write((slice(row, row + 1), slice(col, col + 1)), np.full((1, 1), value))
        release(grid)
    else:
        grid.ravel()[cells] = values


def was_read(grid: NDArray[Any], first: int, last: int) -> None:
    """Tell of cells that were read in place, so that a file's pages are given back before they mount up.

    The system may map far more than the page that is touched, so they are counted in bands of whole rows.
    """
    if file_of(grid):
        per_band = BAND_BYTES // grid.itemsize
        for band in range(first // per_band, last // per_band + 1):
            _count_band(grid, band)


def span_at_once(grid: NDArray[Any]) -> int:
    """How far apart the cells may lie that a kernel reads before it stops for `was_read`."""
    return 2 * BAND_BYTES // grid.itemsize if file_of(grid) else grid.size


def _by_band(grid: NDArray[Any], cells: Cells) -> Iterator[tuple[int, Cells]]:
    bands = cells // (BAND_BYTES // grid.itemsize)
    order = np.argsort(bands, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(bands[order])) + 1) if cells.size else ():
        yield int(bands[positions[0]]), positions


def _count_band(grid: NDArray[Any], band: int) -> None:
    bands = _BANDS_READ.setdefault(grid.base, set())
    if band not in bands and len(bands) >= _MOST_BANDS:
        release(grid)
        bands.clear()
    bands.add(band)
