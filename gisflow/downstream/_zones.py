"""Each site's zone of influence, by the ten-percent rule.

At each cell, let s be the site's area that drains through it and A the whole drainage area. The zone ends
at the first cell below the last one where s/A exceeds the fraction. The limit is the next junction.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from gisflow._spatial import Floats, Geometries
from gisflow.downstream._chains import Chains, follow_branches
from gisflow.downstream._coverage import Coverage, coverage
from gisflow.downstream._forest import grow_forest
from gisflow.downstream._ground import Ground, cell_near, prepare_ground
from gisflow.downstream._outfalls import Outfalls, SiteBatch, find_outfalls, fixed_outfalls
from gisflow.downstream._points import Mark, with_points
from gisflow.downstream._types import Branch, Limit, Site, SiteZone, ZoneSettings
from gisflow.terrain._level_water import passing_ac
from gisflow.terrain._paths_line import among
from gisflow.terrain._types import NODATA, SINK, Drainage, FlowPath

_BATCH_CELLS = 500_000
_LEAST_CELLS_A_SITE = 500
_NOTABLY_LATE_FT = 100.0


def screen_sites(drainage: Drainage, sites: Sequence[Site], settings: ZoneSettings) -> tuple[SiteZone, ...]:
    """The zone of each site by itself, in the order of the sites."""
    return tuple(zone for batch in screen_in_batches(drainage, sites, settings) for zone in batch)


def screen_in_batches(
    drainage: Drainage, sites: Sequence[Site], settings: ZoneSettings
) -> Iterator[tuple[SiteZone, ...]]:
    """The same zones a batch at a time, so that a county's need not all be held at once."""
    ground = prepare_ground(drainage, settings)
    polygons = np.array([site.polygon for site in sites], dtype=object)
    areas = shapely.area(polygons) / (ground.grid.cell_width * ground.grid.cell_height)
    batches = np.cumsum(np.maximum(areas, _LEAST_CELLS_A_SITE)) // _BATCH_CELLS
    firsts = np.unique(batches, return_index=True)[1].tolist()
    for first, stop in pairwise([*firsts, len(sites)]):
        batch = _on_grid(ground, sites[first:stop], polygons[first:stop], areas[first:stop])
        yield _zones(ground, sites[first:stop], areas[first:stop], batch, settings)


def screen_led(
    drainage: Drainage, site: Site, led_ac: Mapping[int, float], settings: ZoneSettings
) -> SiteZone:
    """The zone of land that is led to several outfalls. `led_ac` has the area for each, by its cell."""
    ground, polygons = prepare_ground(drainage, settings), np.array([site.polygon], dtype=object)
    grid, cells = ground.grid, np.array(sorted(led_ac))
    areas = shapely.area(polygons) / (grid.cell_width * grid.cell_height)
    land = _on_grid(ground, [site], polygons, areas).cover
    led = Coverage(np.zeros_like(cells), cells, np.array([led_ac[cell] for cell in cells]) / grid.cell_ac)
    today, built = (grow_forest(ground, each, np.array([np.inf]), led.owners, cells) for each in (land, led))
    inflow = ground.inflow.plus(today.cells, -today.carried).plus(built.cells, built.carried)
    ground = replace(ground, inflow=inflow)
    outfalls = fixed_outfalls(ground, built, settings)
    batch = SiteBatch(led, led.weights.sum(keepdims=True), np.array([-1]))
    chains = follow_branches(ground, batch, outfalls, settings.junction_ac)
    branches, marks = _branches(ground, outfalls, chains)
    branches = _on_level_water(ground, chains, branches, settings.fraction)
    areas_ac = areas.item() * grid.cell_ac, float(land.weights.sum()) * grid.cell_ac
    return SiteZone(site, *areas_ac, land.cells, land.weights, with_points(site.id, branches, marks))


def _on_grid(ground: Ground, sites: Sequence[Site], polygons: Geometries, areas: Floats) -> SiteBatch:
    cover = coverage(polygons, ground.grid)
    valid = ground.directions(cover.cells) != NODATA
    cover = Coverage(cover.owners[valid], cover.cells[valid], cover.weights[valid])
    outfalls = np.array(
        [
            cell_near(ground.drainage, *site.outfall, f"The outfall of site {site.id}")
            if site.outfall
            else -1
            for site in sites
        ]
    )
    on_dem = np.bincount(cover.owners, cover.weights, len(sites))
    return SiteBatch(cover, np.where(outfalls >= 0, areas, on_dem), outfalls)


def _zones(
    ground: Ground, sites: Sequence[Site], areas: Floats, batch: SiteBatch, settings: ZoneSettings
) -> tuple[SiteZone, ...]:
    outfalls = find_outfalls(ground, batch, settings)
    chains = follow_branches(ground, batch, outfalls, settings.junction_ac)
    branches, marks = _branches(ground, outfalls, chains)
    branches = _on_level_water(ground, chains, branches, settings.fraction)
    cover, cell_ac, every = batch.cover, ground.grid.cell_ac, np.arange(len(sites) + 1)
    areas_ac, on_dem = areas * cell_ac, np.bincount(cover.owners, cover.weights, len(sites)) * cell_ac
    led_ac = np.bincount(outfalls.sites, chains.led_ac[chains.bounds[1:] - 1], len(sites))
    diverted = np.maximum(led_ac - (areas_ac - on_dem), 0) / areas_ac
    return tuple(
        SiteZone(
            site,
            area_ac,
            on_dem_ac,
            cover.cells[start:stop],
            cover.weights[start:stop],
            with_points(site.id, branches[first:last], marks[first:last]),
            diverted_share=diverted_share,
        )
        for site, area_ac, on_dem_ac, diverted_share, (start, stop), (first, last) in zip(
            sites,
            areas_ac.tolist(),
            on_dem.tolist(),
            diverted.tolist(),
            pairwise(np.searchsorted(cover.owners, every).tolist()),
            pairwise(np.searchsorted(outfalls.sites, every).tolist()),
            strict=True,
        )
    )


def _branches(ground: Ground, outfalls: Outfalls, chains: Chains) -> tuple[list[Branch], list[list[Mark]]]:
    firsts, lasts = chains.bounds[:-1], chains.bounds[1:] - 1
    ends = np.minimum(outfalls.zone_steps, lasts - firsts)
    diluted = ends == outfalls.zone_steps
    elsewhere = np.where(ground.directions(chains.cells[lasts]) == SINK, "sink", "edge")
    limits: list[Limit] = np.where(diluted & chains.junctions[lasts], "junction", elsewhere).tolist()
    numbers = np.arange(firsts.size) - np.searchsorted(outfalls.sites, outfalls.sites) + 1
    columns = numbers, outfalls.shares, ends, diluted, among(chains.cells[firsts + ends], ground.cut_short)
    branches, marks = [], []
    for bounds, limit, number, share, end, is_diluted, truncated in zip(
        pairwise(chains.bounds.tolist()), limits, *(column.tolist() for column in columns), strict=True
    ):
        own = slice(*bounds)
        along = chains.cells[own], _part(chains.path, own), chains.site_ac[own], chains.shared[own]
        branches.append(Branch(number, share, *along, end, is_diluted, limit, truncated))
        marks.append(_marks(branches[-1], chains.junctions[own].nonzero()[0].tolist()))
    return branches, marks


def _on_level_water(ground: Ground, chains: Chains, branches: list[Branch], fraction: float) -> list[Branch]:
    """With what each branch lacks of the water that goes by it."""
    cells, rows = np.unique(chains.cells, return_inverse=True)
    passing, marked = passing_ac(ground.drainage, cells)[rows], list(branches)
    for number in np.unique(np.searchsorted(chains.bounds, np.flatnonzero(passing), "right") - 1).tolist():
        branch, own = branches[number], passing[chains.bounds[number] : chains.bounds[number + 1]]
        diluted = (own > 0) & (branch.site_ac <= fraction * (branch.path.drainage_ac + own))
        late = bool((branch.path.station_ft[diluted] < branch.zone_ft - _NOTABLY_LATE_FT).any())
        marked[number] = replace(branch, passed_by=frozenset(own.nonzero()[0].tolist()), ends_late=late)
    return marked


def _part(path: FlowPath, own: slice) -> FlowPath:
    heights_and_areas = path.height_ft[own], path.drainage_ac[own]
    return FlowPath(
        path.xy[own], path.station_ft[own], *heights_and_areas, path.conduits[own], path.features[own]
    )


def _marks(branch: Branch, junctions: list[int]) -> list[Mark]:
    marks: list[Mark] = [(0, "outfall"), (branch.cells.size - 1, "limit")]
    marks += [(vertex, "junction") for vertex in junctions]
    return [*marks, (branch.end, "ten_percent")] if branch.diluted else marks
