"""The part of a drainage that lies above some cells, on a grid of its own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow._grid_parts import (
    grid_beside,
    over_parts,
    put_values,
    read_part,
    shape_of,
    values_at,
    was_read,
    write_part,
)
from gisflow._jit import kernel
from gisflow._spatial import Cells
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._labels import label_cells
from gisflow.terrain._path_starts import CELLS_AT_ONCE
from gisflow.terrain._paths_line import cells_below, flat_steps
from gisflow.terrain._types import LEAVES, NODATA, ConduitCells, Drainage

MOST_CELLS_IN_MEMORY = 10_000_000
_SPARE_STACK = 256


@dataclass(frozen=True)
class Window:
    drainage: Drainage
    """Other land has heights, but no direction."""
    first_row: int
    first_col: int
    whole_cols: int

    def local(self, cells: Cells) -> Cells:
        """Each cell of the whole grid as one of the window's, or -1 if it does not drain to the mouths."""
        grid = self.drainage.dem.grid
        rows, cols = cells // self.whole_cols - self.first_row, cells % self.whole_cols - self.first_col
        inside = (rows >= 0) & (rows < grid.rows) & (cols >= 0) & (cols < grid.cols)
        local = np.where(inside, rows * grid.cols + cols, 0)
        return np.where(inside & (values_at(self.drainage.directions, local) != NODATA), local, -1)

    def whole(self, cell: int) -> int:
        row, col = divmod(cell, self.drainage.dem.grid.cols)
        return (row + self.first_row) * self.whole_cols + col + self.first_col


def upstream_window(drainage: Drainage, mouths: Cells) -> Window:
    grid, dem = drainage.dem.grid, drainage.dem
    rows, cols = part = _extent(drainage, mouths)
    mouth_rows, mouth_cols = np.divmod(mouths, grid.cols)
    own_mouths = (mouth_rows - rows.start) * (cols.stop - cols.start) + mouth_cols - cols.start
    labels = label_cells(_cropped(drainage.directions, part), own_mouths)
    heights = _cropped(dem.heights, part)
    directions = _cropped(drainage.directions, part, labels, NODATA)
    accumulation = _cropped(drainage.accumulation, part, labels)
    corner = {
        "left": grid.left + cols.start * grid.cell_width,
        "top": grid.top - rows.start * grid.cell_height,
    }
    own_grid = replace(grid, rows=heights.shape[0], cols=heights.shape[1], **corner)
    own = Drainage(replace(dem, grid=own_grid, heights=heights), directions, accumulation, drainage.conduits)
    window = Window(own, rows.start, cols.start, grid.cols)
    ends = own_mouths[window.local(cells_below(drainage, mouths)) < 0]
    put_values(directions, ends, np.full(ends.size, LEAVES))
    mapped, local = drainage.conduits, window.local(drainage.conduits.cells)
    kept = local >= 0
    conduits = ConduitCells(local[kept], mapped.conduits[kept], mapped.features[kept])
    return replace(window, drainage=replace(own, conduits=conduits))


def _cropped(
    grid: NDArray[Any], part: Part, labels: KeptLabels | None = None, blank: int = 0
) -> NDArray[Any]:
    """A copy, which is `blank` where there is no label. A large one of a file is a file too."""
    shape = shape_of(part)
    is_large = shape[0] * shape[1] > MOST_CELLS_IN_MEMORY
    crop = grid_beside(grid, shape, grid.dtype) if is_large else np.empty(shape, dtype=grid.dtype)
    over_parts(_copy, (grid, part, labels, blank, crop), crop)
    return crop


def _copy(shared: tuple[NDArray[Any], Part, KeptLabels | None, int, NDArray[Any]], own: Part) -> None:
    grid, part, labels, blank, crop = shared
    rows, cols = (slice(a.start + b.start, a.start + b.stop) for a, b in zip(part, own, strict=True))
    values = read_part(grid, (rows, cols))
    write_part(crop, own, values if labels is None else np.where(read_part(labels, own) < 0, blank, values))


def _extent(drainage: Drainage, mouths: Cells) -> Part:
    """A margin of one cell gives the land at the divide the same slope as on the whole grid."""
    grid, directions = drainage.dem.grid, drainage.directions
    waiting, boxes = mouths, []
    while waiting.size:
        stack = np.concatenate([waiting, np.empty(waiting.size + _SPARE_STACK, dtype=np.int64)])
        count, *box = _spread_up(directions.ravel(), flat_steps(grid), grid.cols, stack, waiting.size)
        was_read(directions, box[0] * grid.cols, (box[2] + 1) * grid.cols)
        waiting = stack[:count]
        boxes.append(box)
    top, left = np.maximum(np.min(boxes, axis=0)[:2] - 1, 0).tolist()
    bottom, right = np.minimum(np.max(boxes, axis=0)[2:] + 2, directions.shape).tolist()
    return slice(top, bottom), slice(left, right)


@kernel
def _spread_up(
    directions: NDArray[np.uint8], steps: Cells, cols: int, stack: Cells, count: int
) -> tuple[int, int, int, int, int]:
    """Climb a way from the cells on the stack. Returns how many it then has, and the box round those seen."""
    first, last, left, right = directions.size, 0, cols, 0
    for _ in range(CELLS_AT_ONCE):
        if count == 0 or count + 8 > stack.size:
            break
        count -= 1
        cell = stack[count]
        first, last = min(first, cell), max(last, cell)
        left, right = min(left, cell % cols), max(right, cell % cols)
        for direction in range(8):
            stack[count] = above = cell - steps[direction]
            count += 0 <= above < directions.size and directions[above] == direction
    return count, first // cols, left, last // cols, right
