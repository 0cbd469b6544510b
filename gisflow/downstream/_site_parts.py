"""A site as subbasins of its own: one for each way that it drains."""

from dataclasses import dataclass, replace

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes

from gisflow._bisection import count_below
from gisflow._grid_files import release
from gisflow._grid_parts import value_at
from gisflow._jit import kernel
from gisflow._spatial import Cells, Grid
from gisflow.downstream._types import Indices, SiteZone
from gisflow.inputs._shapes import POLYGONS, single_parts
from gisflow.terrain._basins_cells import mean_slope_of
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._paths import paths_across
from gisflow.terrain._paths_line import descend, flat_steps
from gisflow.terrain._types import LEAVES, Drainage, FlowPath, Subbasin


@dataclass(frozen=True)
class SitePart:
    subbasin: Subbasin
    outfall: int
    """A cell."""
    paths: tuple[FlowPath, ...]


def site_parts(drainage: Drainage, labels: KeptLabels, zone: SiteZone, channel_ac: float) -> list[SitePart]:
    """All of the site is in one of them. Land off the DEM goes with the first."""
    grid, owners = drainage.dem.grid, _owners(drainage, zone)
    rest, parts = zone.site.polygon, []
    point_ids = {point.cell: point.point_id for branch in zone.branches for point in branch.points}
    for position, branch in reversed(list(enumerate(zone.branches))):
        outfall, land = branch.cells.item(0), zone.cells[owners == position]
        polygon = rest
        if position:
            footprint = _footprint(land, grid)
            polygon, rest = polygons_of(rest & footprint), polygons_of(rest - footprint)
        if polygon.area:
            land = land if land.size else np.array([outfall])
            name = f"{zone.site.id}-S{branch.number}"
            area_ac, slope = polygon.area * grid.ac_per_square_unit, mean_slope_of(drainage.dem, land)
            paths = paths_across(drainage, labels, land, outfall, channel_ac)
            parts.append(
                SitePart(Subbasin(name, point_ids[outfall], polygon, area_ac, slope), outfall, paths)
            )
    return parts[::-1]


def on_dem(zone: SiteZone, grid: Grid) -> shapely.Geometry:
    """The part of the site that has heights."""
    return polygons_of(zone.site.polygon & _footprint(zone.cells, grid))


def led_to(zone: SiteZone, grid: Grid, point: tuple[float, float] | None = None) -> SiteZone:
    """With all of the site draining to its given outfall, or to this point, or else to its main one."""
    x, y = zone.site.outfall or point or grid.centres(zone.branches[0].cells[:1])[0].tolist()
    return replace(zone, site=replace(zone.site, outfall=(x, y)))


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Without the lines and points that an overlay leaves where edges touch."""
    return shapely.MultiPolygon(list(single_parts(np.array([shape]), POLYGONS)[0]))


def _owners(drainage: Drainage, zone: SiteZone) -> Indices:
    """For each of the site's cells, the position of the branch whose course its water joins."""
    if len(zone.branches) == 1:
        return np.zeros(zone.cells.size, dtype=np.int64)
    until = 2 * max(int(value_at(drainage.accumulation, branch.cells.item(-1))) for branch in zone.branches)
    courses = [descend(drainage, branch.cells.item(0), until) for branch in zone.branches]
    # Where courses have merged, a cell goes with the outfall that is nearest above it.
    order = np.argsort(np.concatenate([np.arange(course.size) for course in courses]), kind="stable")
    cells, first = np.unique(np.concatenate(courses)[order], return_index=True)
    branches = np.repeat(np.arange(len(courses)), [course.size for course in courses])[order][first]
    met, grid = np.empty_like(zone.cells), drainage.dem.grid
    _first_met(drainage.directions.ravel(), flat_steps(grid), zone.cells, cells, met)
    release(drainage.directions)
    owners: Indices = branches[met]
    nearest = scipy.spatial.KDTree(grid.centres(zone.cells[met >= 0])).query(
        grid.centres(zone.cells[met < 0])
    )[1]
    owners[met < 0] = owners[met >= 0][nearest]
    return owners


@kernel
def _first_met(
    directions: NDArray[np.uint8], steps: Cells, starts: Cells, goals: Cells, met: Indices
) -> None:
    """The position of the first of the sorted goals below each start, or -1."""
    for i in range(starts.size):
        cell = starts[i]
        while True:
            at = min(count_below(goals, cell), goals.size - 1)
            if goals[at] == cell or directions[cell] >= LEAVES:
                met[i] = at if goals[at] == cell else -1
                break
            cell += steps[directions[cell]]


def _footprint(cells: Cells, grid: Grid) -> shapely.Geometry:
    if not cells.size:
        return shapely.MultiPolygon()
    rows, cols = np.divmod(cells, grid.cols)
    mask = np.zeros((np.ptp(rows) + 1, np.ptp(cols) + 1), dtype=np.uint8)
    mask[rows - rows.min(), cols - cols.min()] = 1
    left, top = grid.left + cols.min() * grid.cell_width, grid.top - rows.min() * grid.cell_height
    corner = replace(grid, left=left, top=top).transform
    return shapely.union_all(
        [shapely.geometry.shape(shape) for shape, _ in shapes(mask, mask, transform=corner)]
    )
