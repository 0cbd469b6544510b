"""The grid on which drainage is worked out: the DEM's, in a frame of nodata one cell wide.

Every cell with a height then has eight neighbours, so kernels run on flat arrays without checking bounds.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gisflow._spatial import Cells, Floats, Grid
from gisflow.terrain._types import COL_STEPS, ROW_STEPS

Heights = NDArray[np.float32]
Directions = NDArray[np.uint8]
Labels = NDArray[np.int32]
KeptLabels = NDArray[Any]
"""Of `label_type`, to be compared and looked up. Widen them for any arithmetic."""
Mask = NDArray[np.bool_]

UNSET = 10
"""The direction of a cell that has none yet. Those that are settled are all below it."""


def label_type(count: int) -> np.dtype[Any]:
    """The narrowest that holds -1 and so many labels from 0 on.

    >>> [label_type(count).name for count in (0, 128, 129, 40_000)]
    ['int8', 'int8', 'int16', 'int32']
    """
    return np.min_scalar_type(-max(count, 1))


def framed(grid: Grid) -> Grid:
    left, top = grid.left - grid.cell_width, grid.top + grid.cell_height
    return replace(grid, rows=grid.rows + 2, cols=grid.cols + 2, left=left, top=top)


def framed_cells(grid: Grid, cells: Cells) -> Cells:
    return np.asarray(cells + cells // grid.cols * 2 + grid.cols + 3)


def unframed_cells(frame: Grid, cells: Cells) -> Cells:
    return np.asarray(cells // frame.cols * -2 + cells - (frame.cols - 1))


def neighbour_steps(cols: int) -> Cells:
    """What each direction adds to a cell's index."""
    return ROW_STEPS * cols + COL_STEPS


def step_lengths_ft(grid: Grid) -> Floats:
    return np.asarray(np.hypot(ROW_STEPS * grid.dy_ft, COL_STEPS * grid.dx_ft))
