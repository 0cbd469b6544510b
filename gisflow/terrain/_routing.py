"""The rounds of work on the tiles that give every cell a direction.

Between rounds, what touches the seams is gathered and settled, so the result is the same for any tiles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from gisflow._grid_parts import work_each
from gisflow._heap import give_back
from gisflow._spatial import Cells
from gisflow.terrain import _descent, _pysheds
from gisflow.terrain._accumulation import PYSHEDS_MOST_CELLS, Outflows, outflows
from gisflow.terrain._courses import Course
from gisflow.terrain._flats import (
    FLOODED,
    LEVEL,
    ON_LINE,
    Crossed,
    Piece,
    cross_spanning,
    cross_within,
    direct,
    spread_level,
)
from gisflow.terrain._frame import UNSET, Directions, Heights, Mask
from gisflow.terrain._hollows import Hollows, hollows_of, pools_of
from gisflow.terrain._march import ON_EDGE
from gisflow.terrain._passes import Border, WaysOut, join_tiles
from gisflow.terrain._pits import TileBasins, drain_pits, find_basins
from gisflow.terrain._runs import Bytes, Runs, runs_of
from gisflow.terrain._spanning_hollows import Depths, Flooded, whole_depths
from gisflow.terrain._surface import Surface
from gisflow.terrain._tiling import Kept, Tile, discard, paged
from gisflow.terrain._types import NODATA, SINK


@dataclass(frozen=True)
class Terrain:
    """What all tiles share. Cells are on the framed grid, and sorted."""

    surface: Surface
    course: Course
    sinks: Cells
    folder: Path | None
    """The cluster's, if there is one."""

    @property
    def suits_pysheds(self) -> bool:
        return not self.folder and self.surface.dem.heights.size <= PYSHEDS_MOST_CELLS


@dataclass(frozen=True)
class _Descended:
    directions: Directions
    """NODATA in the margin."""
    flags: Bytes
    """What `_flats` needs to know of each cell."""


@dataclass(frozen=True)
class Pitted(_Descended):
    """A tile in which only the pits are UNSET."""

    pits: Runs
    pit_areas: Cells
    basins: TileBasins


Solved = tuple[Tile, Kept[Pitted], WaysOut]
_Drained = Kept[tuple[Directions, Hollows, Flooded]]


def solve_basins(terrain: Terrain, tiles: Sequence[Tile]) -> list[Solved]:
    """Lead the water down to the pits, and find the way out of those on the seams."""
    grid = terrain.surface.dem.grid
    descended, flats = zip(*work_each(_descend, terrain, tiles), strict=True)
    crossed = cross_spanning(grid, flats)
    pitted, borders = zip(
        *work_each(_find_basins, terrain, zip(tiles, descended, crossed, strict=True)), strict=True
    )
    discard(chain(descended, *crossed))
    return list(zip(tiles, pitted, join_tiles(grid, borders), strict=True))


def route(terrain: Terrain, tiles: Sequence[Tile], whole: Directions) -> list[tuple[Outflows, Kept[Hollows]]]:
    """Write the directions. Returns what leaves each tile, and its part of the deeper depressions."""
    grid, solved = terrain.surface.dem.grid, solve_basins(terrain, tiles)
    give_back()
    drained, pits, pools, depths = zip(*work_each(_drain, terrain, solved), strict=True)
    discard(pitted for _, pitted, _ in solved)
    # A level pit may lie in a pool that is crossed afresh, so the pools come last.
    both = zip(cross_spanning(grid, pits), cross_spanning(grid, pools, pools=True), strict=True)
    crossed = [of_pits + of_pools for of_pits, of_pools in both]
    items = zip(
        tiles, drained, crossed, whole_depths(grid, [each.rim for each in pools], depths), strict=True
    )
    results = work_each(_finish, (whole, terrain.folder), items)
    discard(chain(drained, *crossed))
    return results


def flood(tile: Tile, surface: Heights, pitted: Pitted, outward: WaysOut) -> tuple[Heights, Mask]:
    """Drain the tile's pits. Returns the surface with its depressions full, and the cells under water."""
    filled = drain_pits(tile, surface, pitted.directions, pitted.basins, outward)
    return filled, filled > surface


def _descend(terrain: Terrain, tile: Tile) -> tuple[Kept[_Descended], Piece]:
    surface, grid = terrain.surface.of_tile(tile), tile.grid
    descend = _pysheds.steepest_descent if terrain.suits_pysheds else _descent.steepest_descent
    directions = descend(surface.reshape(tile.shape), grid.dx_ft, grid.dy_ft).ravel()
    found, on_line = tile.find(terrain.course.cells)
    directions[on_line] = terrain.course.directions[found]
    directions[tile.find(terrain.sinks)[1]] = SINK
    level = np.flatnonzero(directions == UNSET)
    flags = _beside_nodata(tile, surface).view(np.uint8) * np.uint8(ON_EDGE)
    flags[level] |= LEVEL
    flags[on_line] |= ON_LINE
    tile.set_margin(directions, NODATA)
    runs = runs_of(
        tile, spread_level(tile, surface, level, onward=False), surface, surface[1:] == surface[:-1]
    )
    spanning, _ = cross_within(tile, runs, runs.areas(grid.cols + 2), directions, flags, terrain.folder)
    return Kept(terrain.folder, paged(_Descended(directions, flags))), spanning


def _beside_nodata(tile: Tile, surface: Heights) -> Mask:
    missing = np.isnan(surface)
    near = missing.copy()
    if missing.any():
        for step in (1, tile.shape[1]):
            near[step:-step] = near[: -2 * step] | near[step:-step] | near[2 * step :]
    return np.asarray(near > missing)


def _find_basins(
    terrain: Terrain, item: tuple[Tile, Kept[_Descended], Crossed]
) -> tuple[Kept[Pitted], Border]:
    tile, kept, crossed = item
    descended, surface = kept.get(), terrain.surface.of_tile(tile)
    directions, flags = descended.directions, descended.flags
    direct(tile, directions, crossed)
    pits = runs_of(tile, directions == UNSET, surface)
    areas = pits.areas(tile.grid.cols + 2)
    basins, border = find_basins(tile, surface, directions, pits, areas, np.flatnonzero(flags & ON_EDGE > 0))
    return Kept(terrain.folder, Pitted(directions, flags, *paged((pits, areas, basins)))), border


def _drain(terrain: Terrain, item: Solved) -> tuple[_Drained, Piece, Piece, Depths]:
    """Also returns the level pits and the pools that span tiles, and the depths of the latter."""
    tile, kept, outward = item
    pitted, surface = kept.get(), terrain.surface.of_tile(tile)
    directions = pitted.directions
    filled, flooded = flood(tile, surface, pitted, outward)
    level_pits, _ = cross_within(
        tile, pitted.pits, pitted.pit_areas, directions, pitted.flags, terrain.folder
    )
    # Dry ground on the seam may be level with a pool in another tile, and so be part of it.
    seam = tile.seam()
    seeds = np.append(np.flatnonzero(flooded), seam[directions[seam] != NODATA])
    alike = (filled[1:] == filled[:-1]) & (flooded[1:] == flooded[:-1])
    runs = runs_of(tile, spread_level(tile, filled, seeds, onward=True), filled, alike)
    areas, flags = runs.areas(tile.grid.cols + 2), pitted.flags | flooded.view(np.uint8) * np.uint8(FLOODED)
    level_pools, parts = cross_within(tile, runs, areas, directions, flags, terrain.folder, pools=True)
    dem = terrain.surface.dem
    ground = Surface(dem).of_tile(tile) if terrain.surface.cells.size else surface
    pools = pools_of(tile, runs, flooded, ground, dem.ft_per_z)
    within = hollows_of(pools, areas, parts < 0)
    spanning = Flooded.among(pools, parts)
    depths = spanning.depths(level_pools.rim)
    return Kept(terrain.folder, (directions, within, spanning)), level_pits, level_pools, depths


def _finish(
    shared: tuple[Directions, Path | None], item: tuple[Tile, _Drained, Crossed, Depths]
) -> tuple[Outflows, Kept[Hollows]]:
    whole, folder = shared
    tile, kept, crossed, depths = item
    directions, within, spanning = kept.get()
    direct(tile, directions, crossed)
    tile.write(whole, directions)
    return outflows(tile, directions), Kept(folder, Hollows.of_all([within, spanning.hollows(depths)]))
