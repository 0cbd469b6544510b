"""Follow the water from cell to cell, and draw a smooth line through those cells."""

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_files import file_of
from gisflow._grid_parts import values_at, was_read
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats, Grid
from gisflow.terrain._frame import KeptLabels, neighbour_steps
from gisflow.terrain._types import LEAVES, Conduit, ConduitCells, Drainage, FlowPath

SMOOTHING_PASSES = 12
# A vertex stays within its own cell, so the line cannot cut across a spur or fold onto itself.
LEEWAY_CELLS = 0.49
_STEPS_AT_ONCE = 512


def flat_steps(grid: Grid) -> Cells:
    return neighbour_steps(grid.cols)


def cells_below(drainage: Drainage, cells: Cells) -> Cells:
    """The cell that each one drains to, or itself where the water goes no further."""
    return stepped(drainage.dem.grid, cells, values_at(drainage.directions, cells))


def stepped(grid: Grid, cells: Cells, directions: NDArray[np.uint8]) -> Cells:
    below: Cells = cells + np.append(flat_steps(grid), 0)[np.minimum(directions, LEAVES)]
    return below


def among(cells: Cells, others: Cells) -> NDArray[np.bool_]:
    """Whether each is one of the sorted `others`, which may be very many."""
    if not others.size:
        return np.zeros(cells.shape, dtype=np.bool_)
    found: NDArray[np.bool_] = others.take(others.searchsorted(cells), mode="clip") == cells
    return found


def descend(drainage: Drainage, start: int, until: int) -> Cells:
    """The cells from `start` down to the first that drains `until` cells, or to where the water ends."""
    directions, accumulation = drainage.directions, drainage.accumulation
    steps, stretches = flat_steps(drainage.dem.grid), []
    while start >= 0:
        cells = np.empty(_STEPS_AT_ONCE, dtype=np.int64)
        count, start = _descend(directions.ravel(), accumulation.ravel(), steps, start, until, cells)
        stretches.append(cells[:count])
        if file_of(directions):
            for grid in (directions, accumulation):
                was_read(grid, int(cells[:count].min()), int(cells[:count].max()))
    return np.concatenate(stretches)


@kernel
def _descend(
    directions: NDArray[np.uint8],
    accumulation: NDArray[np.uint32],
    steps: Cells,
    cell: int,
    until: int,
    cells: Cells,
) -> tuple[int, int]:
    """How many of `cells` it filled, and the cell to go on from, or -1."""
    for count in range(cells.size):
        cells[count] = cell
        if accumulation[cell] >= until or directions[cell] >= LEAVES:
            return count + 1, -1
        cell += steps[directions[cell]]
    return cells.size, cell


def flow_path(drainage: Drainage, labels: KeptLabels, cells: Cells, at_most: int) -> FlowPath:
    """The line through the cells, a vertex in each. Its drainage area stops growing at `at_most` cells."""
    dem, grid = drainage.dem, drainage.dem.grid
    shifts = np.zeros((2, max(cells.size, 2)))
    if cells.size == 1:
        cells, shifts[0, 0] = np.repeat(cells, 2), -LEEWAY_CELLS
    rows, cols = np.divmod(cells, grid.cols)
    down, across = shifts
    _straighten(rows, cols, down, across)
    # Each step's own cell, and the two that it may clip: in the next row, and in the next column.
    sideways = cols[1:] - cols[:-1]
    passed = values_at(labels, np.concatenate([cells[:-1], cells[1:] - sideways, cells[:-1] + sideways]))
    _keep_inside(passed.reshape(3, -1), rows, cols, down, across)
    row, col = rows + down + 0.5, cols + across + 0.5
    xy, station_ft = np.empty((cells.size, 2)), np.zeros(cells.size)
    xy[:, 0], xy[:, 1] = grid.left + col * grid.cell_width, grid.top - row * grid.cell_height
    steps_ft = np.hypot((row[1:] - row[:-1]) * grid.dy_ft, (col[1:] - col[:-1]) * grid.dx_ft)
    steps_ft.cumsum(out=station_ft[1:])
    return FlowPath(
        xy,
        station_ft,
        values_at(dem.heights, cells).astype(np.float64) * dem.ft_per_z,
        np.minimum(values_at(drainage.accumulation, cells), at_most) * grid.cell_ac,
        *conduits_along(drainage.conduits, cells),
    )


@kernel
def _straighten(rows: Cells, cols: Cells, down: Floats, across: Floats) -> None:
    """Shift each vertex by repeated 1-2-1 averaging along each axis. The ends stay put."""
    for _ in range(SMOOTHING_PASSES):
        for centres, shifts in ((rows, down), (cols, across)):
            before = centres[0] + shifts[0]
            for i in range(1, centres.size - 1):
                here = centres[i] + shifts[i]
                shift = (before + 2 * here + centres[i + 1] + shifts[i + 1]) / 4 - centres[i]
                shifts[i] = min(max(shift, -LEEWAY_CELLS), LEEWAY_CELLS)
                before = here


@kernel
def _keep_inside(labels: KeptLabels, rows: Cells, cols: Cells, down: Floats, across: Floats) -> None:
    """Where a diagonal step would clip another subbasin's cell, send it through the corner instead."""
    i = 0
    while i < rows.size - 1:
        j = i + 1
        row_step, col_step = rows[j] - rows[i], cols[j] - cols[i]
        # The shares of the step at which it reaches the next row and the next column, cross-multiplied.
        to_row = (0.5 - row_step * down[i]) * (1 + col_step * (across[j] - across[i]))
        to_col = (0.5 - col_step * across[i]) * (1 + row_step * (down[j] - down[i]))
        clipped = labels[1, i] if to_row < to_col else labels[2, i]
        if row_step * col_step != 0 and to_row != to_col and clipped != labels[0, i]:
            down[i] = down[j] = across[i] = across[j] = 0.0
            i = max(i - 1, 0)
        else:
            i = j


def conduits_along(mapped: ConduitCells, cells: Cells) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    conduits = np.full(cells.size, Conduit.OVERLAND.value, dtype=np.uint8)
    features = np.full(cells.size, -1, dtype=np.int32)
    if mapped.cells.size:
        at = np.minimum(np.searchsorted(mapped.cells, cells), mapped.cells.size - 1)
        found = mapped.cells[at] == cells
        conduits[found], features[found] = mapped.conduits[at[found]], mapped.features[at[found]]
    return conduits, features
