"""The drainage as every site sees it: with the inflows added, and what the edge of the DEM cuts short."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from gisflow._errors import InputError
from gisflow._grid_files import Part
from gisflow._grid_parts import over_parts, read_around, values_at, whole_cells
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats, Grid
from gisflow.downstream._types import Flags, Indices, ZoneSettings
from gisflow.terrain._paths_line import descend, stepped
from gisflow.terrain._types import NODATA, Drainage
from gisflow.terrain._walks import NO_INFLOW, Inflow, walk_down

_NEAREST_HEIGHT_FT = 100.0
_TO_THE_END = 2**32


@dataclass(frozen=True)
class Ground:
    """Areas are counted in cells."""

    drainage: Drainage
    inflow: Inflow
    cut_short: Cells
    """Sorted."""

    @property
    def grid(self) -> Grid:
        return self.drainage.dem.grid

    def directions(self, cells: Cells) -> NDArray[np.uint8]:
        return values_at(self.drainage.directions, cells)

    def drains(self, cells: Cells) -> Floats:
        drains: Floats = values_at(self.drainage.accumulation, cells) + self.inflow.at(cells)
        return drains


def prepare_ground(drainage: Drainage, settings: ZoneSettings) -> Ground:
    cell_ac, inflow, entries = drainage.dem.grid.cell_ac, NO_INFLOW, []
    for each in settings.inflows:
        course = course_from(drainage, each.x, each.y, "An inflow")
        inflow = inflow.plus(course, each.area_ac / cell_ac)
        entries.append(int(course[0]))
    if settings.clipped_on_divide:
        return Ground(drainage, inflow, np.empty(0, dtype=np.int64))
    return Ground(
        drainage, inflow, _below_the_edge(drainage, inflow, entries, settings.junction_ac / cell_ac)
    )


def course_from(drainage: Drainage, x: float, y: float, what: str) -> Cells:
    """The cells from a point to where its water ends."""
    return descend(drainage, cell_near(drainage, x, y, what), _TO_THE_END)


def cell_near(drainage: Drainage, x: float, y: float, what: str) -> int:
    """The cell under a point, or the nearest that has a height."""
    grid = drainage.dem.grid
    row, col = int((grid.top - y) // grid.cell_height), int((x - grid.left) // grid.cell_width)
    reach = ceil(_NEAREST_HEIGHT_FT / min(grid.dx_ft, grid.dy_ft))
    cells = grid.cells_around(row, col, reach, reach)
    cells = cells[values_at(drainage.directions, cells) != NODATA]
    if not cells.size:
        raise InputError(
            f"{what} lies where the DEM has no heights, nor any within {_NEAREST_HEIGHT_FT:.0f} ft "
            f"({x:.0f}, {y:.0f} on its grid). Move the point onto the DEM."
        )
    return int(cells[np.hypot(*(grid.centres(cells) - (x, y)).T).argmin()])


def _below_the_edge(drainage: Drainage, inflow: Inflow, entries: list[int], tributary: float) -> Cells:
    """The cells below ground that slopes in from the edge.

    An inflow stands for all that its valley lacks, so below one only a tributary that is cut short counts.
    """
    found = over_parts(_rim, drainage.directions, drainage.directions)
    rim, ways = (np.concatenate(column) for column in zip(*found, strict=True))
    inward = ~np.isin(stepped(drainage.dem.grid, rim, ways), rim)
    starts = np.sort(rim[inward & (inflow.at(rim) == 0)])
    _, cells, below, seeds = walk_down(drainage, NO_INFLOW, starts, np.zeros_like(starts), np.array([np.inf]))
    added = inflow.at(cells)
    passes = (added[below] == 0) | (added > 0) | (values_at(drainage.accumulation, cells) >= tributary)
    marked = np.zeros(cells.size, dtype=np.bool_)
    marked[seeds] = True
    _mark_down(np.where(passes & ~np.isin(cells[below], entries), below, -1), marked)
    return np.sort(cells[marked])


@kernel
def _mark_down(below: Indices, marked: Flags) -> None:
    for node in range(below.size - 1, -1, -1):
        if marked[node] and below[node] >= 0:
            marked[below[node]] = True


def _rim(directions: NDArray[np.uint8], part: Part) -> tuple[Cells, NDArray[np.uint8]]:
    """The cells with a height that touch one without, or the side of the grid, and their directions."""
    around = read_around(directions, part, NODATA)
    valid = around != NODATA
    across = valid[:, :-2] & valid[:, 1:-1] & valid[:, 2:]
    rim = valid[1:-1, 1:-1] & ~(across[:-2] & across[1:-1] & across[2:])
    return whole_cells(part, np.flatnonzero(rim), directions.shape[1]), around[1:-1, 1:-1][rim]
