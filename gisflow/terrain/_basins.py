"""From drainage to subbasins, nodes, reaches and watersheds."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gisflow._errors import InputError
from gisflow._grid_parts import in_batches, value_at
from gisflow._notes import Caution, Notes
from gisflow._spatial import Cells
from gisflow._wording import rough_acres
from gisflow.terrain._basins_cells import shapes_of
from gisflow.terrain._basins_watersheds import catchments_of, watersheds_of
from gisflow.terrain._depressions import depression_notes
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._labels import label_cells
from gisflow.terrain._network import CROSSING, GIVEN, JUNCTION, Cut, Network, build_network, crossing_cells
from gisflow.terrain._paths_line import among, descend, flow_path
from gisflow.terrain._scans import end_cells
from gisflow.terrain._snapping import Snapped, cells_in, snap
from gisflow.terrain._types import (
    Basins,
    BasinSettings,
    Drainage,
    FlowPath,
    Node,
    Outlet,
    Reach,
    Subbasin,
)


def delineate_basins(
    drainage: Drainage, outlets: Sequence[Outlet], settings: BasinSettings, *, splits: Sequence[Outlet] = ()
) -> Basins:
    """Divide all that drains to the outlets or, with none, every watershed of at least `subbasin_ac`.

    `splits` are further nodes, which make no watershed. Subbasins, nodes and reaches are each listed,
    and numbered, from upstream to downstream.
    """
    _check(settings)
    grid = drainage.dem.grid
    taken = {point.id.casefold() for point in (*outlets, *splits)}
    ends, points, notes = _place_points(drainage, outlets, splits, settings, taken)
    network = _cut(drainage, ends, points, settings)
    cuts = network.cuts
    mouths = np.array([cut.cell for cut in cuts], dtype=np.int64)
    labels = label_cells(drainage.directions, mouths)
    nodes = _nodes(drainage, cuts, points, taken)
    to_nodes = _to_nodes(cuts, nodes)
    catchments = catchments_of(cuts, ends)
    polygons, slopes, divides, truncated = shapes_of(drainage, labels, cuts, catchments)
    subbasins = tuple(
        Subbasin(name, to_nodes[i].id, polygons[i], cut.size * grid.cell_ac, float(slopes[i]))
        for (i, cut), name in zip(enumerate(cuts), _ids("S", taken), strict=False)
    )
    reaches = _reaches(drainage, labels, network, to_nodes, _ids("R", taken))
    watersheds, truncation = watersheds_of(grid, catchments, divides, truncated, ends)
    notes = (*depression_notes(drainage, labels), *notes, *truncation)
    return Basins(labels, subbasins, tuple(nodes.values()), reaches, watersheds, mouths, notes)


def _check(settings: BasinSettings) -> None:
    if not 0 < settings.subbasin_ac < math.inf:
        raise InputError(f"subbasin_ac is {settings.subbasin_ac:g}. Give an area above 0, such as 40.")
    for name, value in (("snap_ft", settings.snap_ft), ("snap_ac", settings.snap_ac)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} is {value:g}. Give 0 or more, or leave it out for the default.")


def _ids(prefix: str, taken: set[str]) -> Iterator[str]:
    names = (f"{prefix}{number}" for number in itertools.count(1))
    return (name for name in names if name.casefold() not in taken)


def _place_points(
    drainage: Drainage,
    outlets: Sequence[Outlet],
    splits: Sequence[Outlet],
    settings: BasinSettings,
    taken: set[str],
) -> tuple[tuple[Snapped, ...], tuple[Snapped, ...], Notes]:
    """The points that end watersheds, and all the points."""
    if outlets:
        points, notes = snap(drainage, [*outlets, *splits], settings)
        outlet_ids = {outlet.id for outlet in outlets}
        return tuple(point for point in points if point.outlet.id in outlet_ids), points, notes
    ends, left_out = _every_outlet(drainage, settings.subbasin_ac, _ids("O", taken))
    points, notes = snap(drainage, splits, settings, placed=ends)
    return ends, points, (*left_out, *notes)


def _every_outlet(
    drainage: Drainage, subbasin_ac: float, ids: Iterator[str]
) -> tuple[tuple[Snapped, ...], Notes]:
    grid = drainage.dem.grid
    found, _ = end_cells(drainage)
    cells, drains = found.cells, found.drains.astype(np.int64)
    order = np.argsort(-drains, kind="stable")
    large = int(np.count_nonzero(drains >= cells_in(subbasin_ac, grid)))
    kept = order[: max(large, 1)]
    ends = tuple(
        Snapped(Outlet(name, x, y), cell, 0.0)
        for cell, (x, y), name in zip(
            cells[kept].tolist(), grid.centres(cells[kept]).tolist(), ids, strict=False
        )
    )
    kept_ac, whole_ac = drains[kept].sum() * grid.cell_ac, drains.sum() * grid.cell_ac
    return ends, _left_out(kept_ac, whole_ac, subbasin_ac, any_large=large > 0)


def _left_out(kept_ac: float, whole_ac: float, subbasin_ac: float, *, any_large: bool) -> Notes:
    if not any_large:
        message = (
            f"No watershed in the DEM drains subbasin_ac ({subbasin_ac:g} ac), so the largest was taken: "
            f"{rough_acres(kept_ac)} of the DEM's {rough_acres(whole_ac)}. Lower subbasin_ac, or give "
            "outlets."
        )
        return (Caution("no_large_watershed", message),)
    if kept_ac == whole_ac:
        return ()
    message = (
        f"{rough_acres(whole_ac - kept_ac)} of the DEM's {rough_acres(whole_ac)} lie in watersheds smaller "
        f"than subbasin_ac ({subbasin_ac:g} ac) and are left out. To take them in, lower it or give outlets."
    )
    return (Caution("area_left_out", message),)


def _cut(
    drainage: Drainage, ends: Sequence[Snapped], points: Sequence[Snapped], settings: BasinSettings
) -> Network:
    grid = drainage.dem.grid
    stream = cells_in(settings.subbasin_ac, grid)
    crossings = crossing_cells(drainage, cells_in(settings.snap_ac, grid), stream)
    kinds = dict.fromkeys(crossings, CROSSING) | {point.cell: GIVEN for point in points}
    network = build_network(drainage, kinds, (end.cell for end in ends), stream)
    inside = {cut.cell for cut in network.cuts}
    strays = [point.outlet for point in points if point.cell not in inside]
    if strays:
        listed = "; ".join(f"{point.kind} {point.id} at {point.x:.10g}, {point.y:.10g}" for point in strays)
        raise InputError(
            f"Outside the study area: {listed}. Such a point must drain to one of the outlets: "
            "move it, or add an outlet downstream of it."
        )
    return network


def _nodes(
    drainage: Drainage, cuts: Sequence[Cut], points: Sequence[Snapped], taken: set[str]
) -> dict[int, Node]:
    """The nodes, by their cells."""
    grid = drainage.dem.grid
    given = {point.cell: point.outlet for point in points}
    ids = {JUNCTION: _ids("J", taken), CROSSING: _ids("X", taken)}
    centres = grid.centres(np.array([cut.cell for cut in cuts], dtype=np.int64)).tolist()
    nodes = {}
    for cut, (x, y) in zip(cuts, centres, strict=True):
        if cut.kind is not None:
            point = given.get(cut.cell) or Outlet(next(ids[cut.kind]), x, y, cut.kind)
            nodes[cut.cell] = Node(point.id, point.kind, cut.cell, x, y, cut.drains * grid.cell_ac)
    return nodes


def _to_nodes(cuts: Sequence[Cut], nodes: Mapping[int, Node]) -> dict[int, Node]:
    """The first node at or below each cut, by the cut's position."""
    found: dict[int, Node] = {}
    for position in reversed(range(len(cuts))):
        found[position] = nodes.get(cuts[position].cell) or found[cuts[position].below]
    return found


def _reaches(
    drainage: Drainage,
    labels: KeptLabels,
    network: Network,
    to_nodes: Mapping[int, Node],
    ids: Iterator[str],
) -> tuple[Reach, ...]:
    spans = [
        (to_nodes[position], to_nodes[cut.below], cut.stream_order)
        for position, cut in enumerate(network.cuts)
        if cut.kind is not None and cut.below >= 0
    ]
    ends = [(start.cell, end.cell) for start, end, _ in spans]
    paths = in_batches(_reach_path, (drainage, labels, network.confluences), ends, labels)
    return tuple(
        Reach(name, start.id, end.id, path, float(path.drainage_ac[-1]), order)
        for (start, end, order), path, name in zip(spans, paths, ids, strict=False)
    )


def _reach_path(shared: tuple[Drainage, KeptLabels, Cells], ends: tuple[int, int]) -> FlowPath:
    drainage, labels, confluences = shared
    cells = descend(drainage, ends[0], int(value_at(drainage.accumulation, ends[1])))
    joins = among(cells[1:], confluences)
    last_alone = cells[joins.argmax() if joins.any() else -1]
    return flow_path(drainage, labels, cells, int(value_at(drainage.accumulation, int(last_alone))))
