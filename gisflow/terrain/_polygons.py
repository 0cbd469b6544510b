"""Outline labelled cells. The work grows with the length of the borders, and no polygons are unioned."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow._grid_parts import whole_cells
from gisflow._jit import kernel
from gisflow._spatial import Cells, Geometries, Grid
from gisflow._workers import in_threads

# A side runs anticlockwise round its cell: 0 is the top, heading west; then the left, bottom and right.
_START_ROWS, _START_COLS = np.array([0, 0, 1, 1]), np.array([1, 0, 0, 1])
OUT_ROWS, OUT_COLS = np.array([-1, 0, 1, 0]), np.array([0, -1, 0, 1])
BATCH_SIDES = 30_000


@dataclass(frozen=True)
class Borders:
    """Sides of cells, each with its region on the left, as parallel arrays."""

    cells: Cells
    sides: Cells
    inside: Cells
    outside: Cells
    """The region across the side, or -1."""


@dataclass(frozen=True)
class Runs:
    """Regions that are each a run of labels."""

    firsts: Cells
    lasts: Cells
    around: Cells
    """The next run out from each, or -1."""
    innermost: Cells
    """By label."""


def borders_in(labels: NDArray[np.int32], part: Part, grid: Grid) -> Borders:
    """Every side of a part's labelled cells that faces another label. `labels` have a margin of one cell."""
    width = labels.shape[1]
    flat, steps = labels.ravel(), OUT_ROWS * width + OUT_COLS
    upper = np.flatnonzero(flat[:-width] != flat[width:])
    left = np.flatnonzero(flat[:-1] != flat[1:])
    cells = np.concatenate([upper + width, left + 1, upper, left])
    sides = np.repeat(np.arange(4), [upper.size, left.size] * 2)
    rows, cols = np.divmod(cells, width)
    keep = (flat[cells] >= 0) & (rows > 0) & (rows < len(labels) - 1) & (cols > 0) & (cols < width - 1)
    own = whole_cells(part, ((rows - 1) * (width - 2) + cols - 1)[keep], grid.cols)
    cells, sides = cells[keep], sides[keep]
    return Borders(own, sides, flat[cells].astype(np.int64), flat[cells + steps[sides]].astype(np.int64))


def runs_of(firsts: Cells, lasts: Cells) -> Runs:
    """They must be nested or apart, inner ones first."""
    innermost = np.full(lasts.max() + 1, -1, dtype=np.int64)
    around = np.full(firsts.size, -1, dtype=np.int64)
    for run in reversed(range(firsts.size)):
        around[run] = innermost[lasts[run]]
        innermost[firsts[run] : lasts[run] + 1] = run
    return Runs(firsts, lasts, around, innermost)


def borders_of_runs(borders: Borders, runs: Runs) -> Borders:
    index, region = np.arange(borders.cells.size), runs.innermost[borders.inside]
    found, regions = [index[:0]], [region[:0]]
    while index.size:
        other = borders.outside[index]
        bounds = (region >= 0) & ((other < runs.firsts[region]) | (other > runs.lasts[region]))
        index, region = index[bounds], region[bounds]
        found.append(index)
        regions.append(region)
        region = runs.around[region]
    index = np.concatenate(found)
    return Borders(
        borders.cells[index], borders.sides[index], np.concatenate(regions), borders.outside[index]
    )


def packed(borders: Borders, grid: Grid) -> Cells:
    """A number for each, which sorts by region, then side, then cell."""
    return (borders.inside * 4 + borders.sides) << _cell_bits(grid) | borders.cells


def _cell_bits(grid: Grid) -> int:
    return int(grid.rows * grid.cols).bit_length()


def outline(sides: Cells, grid: Grid) -> Geometries:
    """A valid polygon for each region, or a multipolygon where its cells meet only at corners.

    The `packed` sides may come in any order, and are sorted in place.
    """
    sides.sort()
    shift = _cell_bits(grid) + 2
    firsts = np.unique(np.searchsorted(sides, sides[::BATCH_SIDES] >> shift << shift))
    return np.concatenate(in_threads(partial(_outline_some, grid), np.split(sides, firsts[1:])))


def _outline_some(grid: Grid, numbers: Cells) -> Geometries:
    bits = _cell_bits(grid)
    regions = (numbers >> bits + 2) - (numbers[0] >> bits + 2)
    borders = Borders(numbers & (1 << bits) - 1, numbers >> bits & 3, regions, regions[:0])
    order, ring_of = _rings(borders, grid)
    sides = borders.sides[order]
    firsts = np.flatnonzero(np.diff(ring_of, prepend=-1))
    before = np.roll(sides, 1)
    before[firsts] = sides[np.append(firsts[1:], sides.size) - 1]
    turns = sides != before
    rows, cols = np.divmod(borders.cells[order[turns]], grid.cols)
    x = grid.left + (cols + _START_COLS[sides[turns]]) * grid.cell_width
    y = grid.top - (rows + _START_ROWS[sides[turns]]) * grid.cell_height
    rings = shapely.linearrings(x, y, indices=ring_of[turns])
    is_shell = (
        np.bincount(ring_of, weights=(sides - before) % 4 == 1) > np.bincount(ring_of, weights=turns) / 2
    )
    return _assemble(
        rings, is_shell, borders.inside[order[firsts]], grid.centres(borders.cells[order[firsts]])
    )


def _rings(borders: Borders, grid: Grid) -> tuple[Cells, Cells]:
    """The borders in the order in which they are walked, and the ring that each is then in."""
    starts = _corners(borders, borders.sides, grid)
    ends = _corners(borders, (borders.sides + 1) % 4, grid)
    leaving, arriving = np.argsort(starts, kind="stable"), np.argsort(ends, kind="stable")
    following = np.empty_like(leaving)
    following[arriving] = leaving
    # Where two of a region's cells meet only at a corner, two borders arrive and two leave.
    pinches = np.flatnonzero(np.diff(ends[arriving]) == 0)
    one, other = arriving[pinches], arriving[pinches + 1]
    _swap(following, one, other, borders.cells[following[one]] != borders.cells[one])
    # Each now hugs its own cell. A ring that so touches itself is parted there into a shell and a hole.
    _, ring_of = _walk(following)
    _swap(following, one, other, ring_of[one] == ring_of[other])
    order, ring_of = _walk(following)
    return order, ring_of[order]


def _corners(borders: Borders, sides: Cells, grid: Grid) -> Cells:
    """A number for the corner at which each side starts, unique to its region."""
    top_left = (
        borders.cells + borders.cells // grid.cols + borders.inside * ((grid.rows + 1) * (grid.cols + 1))
    )
    corners: Cells = top_left + (_START_ROWS * (grid.cols + 1) + _START_COLS)[sides]
    return corners


def _swap(following: Cells, one: Cells, other: Cells, where: NDArray[np.bool_]) -> None:
    one, other = one[where], other[where]
    following[one], following[other] = following[other], following[one]


def _walk(following: Cells) -> tuple[Cells, Cells]:
    order, ring_of = np.empty_like(following), np.full_like(following, -1)
    _walk_rings(following, order, ring_of)
    return order, ring_of


@kernel
def _walk_rings(following: Cells, order: Cells, ring_of: Cells) -> None:
    count, ring = 0, -1
    for first in range(following.size):
        border = first
        ring += ring_of[border] < 0
        while ring_of[border] < 0:
            order[count], ring_of[border] = border, ring
            border = following[border]
            count += 1


def _assemble(
    rings: Geometries, is_shell: NDArray[np.bool_], regions: Cells, beside: NDArray[np.float64]
) -> Geometries:
    """Put each hole in its region's smallest shell round the cell `beside` it, and gather the parts."""
    shells, holes = np.flatnonzero(is_shell), np.flatnonzero(~is_shell)
    filled = shapely.polygons(rings[shells])
    shell, hole = shapely.STRtree(shapely.points(beside[holes])).query(filled, predicate="contains")
    own = regions[shells[shell]] == regions[holes[hole]]
    by_area = np.argsort(shapely.area(filled)[shell[own]], kind="stable")
    _, smallest = np.unique(hole[own][by_area], return_index=True)
    part_of = np.concatenate([np.arange(shells.size), shell[own][by_area][smallest]])
    order = np.argsort(part_of, kind="stable")
    parts = shapely.polygons(rings[np.concatenate([shells, holes])[order]], indices=part_of[order])
    order = np.argsort(regions[shells], kind="stable")
    whole: Geometries = shapely.multipolygons(parts[order], indices=regions[shells][order])
    single = shapely.get_num_geometries(whole) == 1
    whole[single] = shapely.get_geometry(whole[single], 0)
    return whole
