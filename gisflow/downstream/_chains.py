"""Each branch's cells from its outfall to its limit, and the smoothed line through them."""

from dataclasses import dataclass

import numpy as np

from gisflow._grid_parts import span_at_once, values_at, was_read
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats, Grid
from gisflow.downstream._forest import grow_forest
from gisflow.downstream._ground import Ground
from gisflow.downstream._outfalls import Outfalls, SiteBatch
from gisflow.downstream._types import Flags, Indices
from gisflow.terrain._paths_line import LEEWAY_CELLS, SMOOTHING_PASSES, conduits_along
from gisflow.terrain._types import LEAVES, FlowPath
from gisflow.terrain._walks import Water, drains_at, water_of

_CELLS_A_BRANCH = 64


@dataclass(frozen=True)
class Chains:
    """The branches end to end, with an entry for each cell."""

    bounds: Indices
    """Where each branch begins, and then where the last one stops."""
    cells: Cells
    junctions: Flags
    shared: Flags
    site_ac: Floats
    led_ac: Floats
    """The part of that which only a given outfall brings."""
    path: FlowPath
    """Its stations start anew with each branch."""


def follow_branches(ground: Ground, batch: SiteBatch, outfalls: Outfalls, junction_ac: float) -> Chains:
    grid, dem = ground.grid, ground.drainage.dem
    bounds, cells, junctions = _to_limits(ground, outfalls, junction_ac / grid.cell_ac)
    sites, drains = np.repeat(outfalls.sites, np.diff(bounds)), ground.drains(cells)
    largest = np.zeros(batch.areas.size)
    np.maximum.at(largest, outfalls.sites, drains[bounds[1:] - 1])
    forest = grow_forest(ground, batch.cover, largest, sites, cells)
    carried = forest.carried[forest.marks]
    led = batch.led_to_outfall(sites, carried)
    vertices, lasts = np.arange(cells.size), bounds[1:] - 1
    xy = _smoothed(grid, cells, bounds)[_first_at(forest.marks, vertices)]
    shared = _first_at(forest.marks, np.delete(vertices, lasts)) < vertices
    path = FlowPath(
        xy,
        _stations_ft(grid, xy, bounds),
        values_at(dem.heights, cells).astype(np.float64) * dem.ft_per_z,
        (drains + led) * grid.cell_ac,
        *conduits_along(ground.drainage.conduits, cells),
    )
    return Chains(bounds, cells, junctions, shared, (carried + led) * grid.cell_ac, led * grid.cell_ac, path)


def _to_limits(ground: Ground, outfalls: Outfalls, junction: float) -> tuple[Indices, Cells, Flags]:
    drainage, starts = ground.drainage, (outfalls.cells, outfalls.zone_steps, outfalls.on_stream)
    water, span = water_of(drainage, ground.inflow), span_at_once(drainage.accumulation)
    bounds = np.zeros(outfalls.cells.size + 1, dtype=np.int64)
    cells, junctions = (
        np.empty(_CELLS_A_BRANCH * bounds.size, np.int64),
        np.empty(_CELLS_A_BRANCH * bounds.size, np.bool_),
    )
    branch = count = 0
    while branch < outfalls.cells.size:
        if count == cells.size:
            cells, junctions = np.tile(cells, 2), np.tile(junctions, 2)
        branch, count, low, high = _follow(
            water, starts, junction, span, branch, count, bounds, cells, junctions
        )
        was_read(drainage.directions, low, high)
        was_read(drainage.accumulation, low, high)
    return bounds, cells[:count].copy(), junctions[:count].copy()


@kernel
def _follow(
    water: Water,
    starts: tuple[Cells, Indices, Flags],
    junction: float,
    span: int,
    branch: int,
    count: int,
    bounds: Indices,
    cells: Cells,
    junctions: Flags,
) -> tuple[int, int, int, int]:
    """Go from each outfall to the first junction at or below the end of its zone.

    It stops when `cells` is full or those that it has read are `span` apart, and returns the branch and the
    count to go on from, and the lowest and highest of them.
    """
    (directions, _, _, _, steps), (outfalls, zone_steps, on_stream) = water, starts
    low, high = directions.size, 0
    while branch < outfalls.size and count < cells.size and high - low <= span:
        cell, is_junction = outfalls[branch], on_stream[branch]
        if count > bounds[branch]:
            above, is_junction = cells[count - 1], False
            cell = above + steps[directions[above]]
            for way in range(8):
                donor = cell - steps[way]
                if donor != above and 0 <= donor < directions.size and directions[donor] == way:
                    is_junction |= drains_at(water, donor) >= junction * (1 - 1e-9)
        cells[count], junctions[count] = cell, is_junction
        count, low, high = count + 1, min(low, cell), max(high, cell)
        if directions[cell] >= LEAVES or (is_junction and count - bounds[branch] > zone_steps[branch]):
            branch += 1
            bounds[branch] = count
    return branch, count, low, high


def _first_at(nodes: Indices, among: Indices) -> Indices:
    """For each vertex, the first of `among` that is at the same node; past the last vertex if none is."""
    first = np.full(nodes.max(initial=0) + 1, nodes.size)
    np.minimum.at(first, nodes[among], among)
    return first[nodes]


def _smoothed(grid: Grid, cells: Cells, bounds: Indices) -> Floats:
    """As a flow path is: by repeated 1-2-1 averaging, each vertex within its cell and the ends in place."""
    centres = np.array(np.divmod(cells, grid.cols), dtype=np.float64)
    leeway = np.full(cells.size, LEEWAY_CELLS)
    leeway[bounds[:-1]] = leeway[bounds[1:] - 1] = 0
    places, lowest, highest = centres.copy(), centres - leeway, centres + leeway
    for _ in range(SMOOTHING_PASSES):
        pairs = places[:, 1:] + places[:, :-1]
        places[:, 1:-1] = (pairs[:, 1:] + pairs[:, :-1]) / 4
        np.clip(places, lowest, highest, out=places)
    rows, cols = places + 0.5
    return np.column_stack([grid.left + cols * grid.cell_width, grid.top - rows * grid.cell_height])


def _stations_ft(grid: Grid, xy: Floats, bounds: Indices) -> Floats:
    # Summed in whole millionths of a foot, so that no branch's stations depend on those before it.
    steps = np.rint(np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T) * grid.ft_per_unit * 1e6).astype(
        np.int64
    )
    totals = np.cumsum(steps)
    stations: Floats = (totals - np.repeat(totals[bounds[:-1]], np.diff(bounds))) / 1e6
    return stations
