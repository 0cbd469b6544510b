"""Move the user's points onto the streams that they mean."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gisflow._errors import InputError
from gisflow._grid_parts import values_at
from gisflow._notes import Caution, Notes
from gisflow._spatial import Cells, Floats, Grid
from gisflow._wording import rough_acres
from gisflow.terrain._types import COL_STEPS, LEAVES, NODATA, ROW_STEPS, BasinSettings, Drainage, Outlet

# Other streams are looked for this far off even where the point may not move.
CLOSE_FT = 100.0
RIVAL_RATIO = 1.2
# A stream this many times larger is looked for twice as far off.
MAIN_STEM_RATIO = 3
MOST_MOVES_LISTED = 10
# Water that passes this near, and has not joined within so many cells, runs alongside.
BESIDE_CELLS, JOINING_CELLS = 2, 50


@dataclass(frozen=True)
class Snapped:
    outlet: Outlet
    cell: int
    moved_ft: float
    """To the centre of the cell, or 0 if the point lay in it already."""


@dataclass(frozen=True)
class _Surroundings:
    """The cells with data around a point, nearest first. The one under the point is 0 ft away."""

    cells: Cells
    away_ft: Floats
    drains: Cells


def cells_in(area_ac: float, grid: Grid) -> int:
    """The fewest cells that cover the area, forgiving a rounding error."""
    return max(1, math.ceil(area_ac / grid.cell_ac * (1 - 1e-12)))


def snap(
    drainage: Drainage, points: Sequence[Outlet], settings: BasinSettings, placed: Sequence[Snapped] = ()
) -> tuple[tuple[Snapped, ...], Notes]:
    """Add the points to those already `placed`. Of points that land in one cell, the first stands for all."""
    _require_unique_ids(points)
    by_cell = {point.cell: point for point in placed}
    doubts: list[Caution] = []
    for point in points:
        snapped, cautions = _snap_one(drainage, point, _own(settings, point))
        first = by_cell.setdefault(snapped.cell, snapped)
        doubts += cautions if first is snapped else [_merged(point, first.outlet)]
    kept = tuple(by_cell.values())
    return kept, (*_moves(drainage, kept), *doubts)


def snapped_cell(drainage: Drainage, point: Outlet, settings: BasinSettings) -> int:
    near, chosen = _choose(drainage, point, _own(settings, point), 0)
    return int(near.cells[chosen])


def pinned(drainage: Drainage, points: Sequence[Outlet], settings: BasinSettings) -> list[Outlet]:
    return [replace(point, cell=snapped_cell(drainage, point, settings)) for point in points]


def _own(settings: BasinSettings, point: Outlet) -> BasinSettings:
    return settings if point.snap_ft is None else replace(settings, snap_ft=point.snap_ft)


def _require_unique_ids(points: Sequence[Outlet]) -> None:
    repeated = [repr(name) for name, count in Counter(point.id for point in points).items() if count > 1]
    if repeated:
        raise InputError(
            f"More than one point is named {', '.join(repeated)}. Ids must be unique: "
            "rename the points, or choose another id_field."
        )


def _snap_one(drainage: Drainage, point: Outlet, settings: BasinSettings) -> tuple[Snapped, list[Caution]]:
    grid, close_ft = drainage.dem.grid, max(settings.snap_ft, CLOSE_FT)
    near, chosen = _choose(drainage, point, settings, 2 * close_ft)
    least = cells_in(settings.snap_ac, grid)
    rivals = _rivals(near, chosen, least, close_ft, _feeders(drainage, point, near, chosen, least))
    cautions = _other_streams(grid, point, near, chosen, rivals)
    cautions += _stream_alongside(drainage, point, near, chosen, least)
    if near.drains[chosen] < least:
        cautions.append(_off_stream(point, near.drains[chosen] * grid.cell_ac, settings))
    return Snapped(point, int(near.cells[chosen]), float(near.away_ft[chosen])), cautions


def _choose(
    drainage: Drainage, point: Outlet, settings: BasinSettings, radius_ft: float
) -> tuple[_Surroundings, int]:
    """The cells in reach and within the radius, and which of them the point takes."""
    grid = drainage.dem.grid
    if not (math.isfinite(point.x) and math.isfinite(point.y)):
        raise InputError(f"{_name(point)} is at {point.x}, {point.y}. Give it two finite coordinates.")
    near = _surroundings(drainage, point, max(radius_ft, settings.snap_ft))
    in_reach = near.drains[near.away_ft <= settings.snap_ft]
    if not in_reach.size:
        raise _out_of_reach(grid, point, settings.snap_ft)
    if point.cell is not None:
        return near, int(np.argmax(near.cells == point.cell))
    on_stream = in_reach >= cells_in(settings.snap_ac, grid)
    return near, int(np.argmax(on_stream if on_stream.any() else in_reach))


def _surroundings(drainage: Drainage, point: Outlet, radius_ft: float) -> _Surroundings:
    grid = drainage.dem.grid
    row, col = (grid.top - point.y) / grid.cell_height, (point.x - grid.left) / grid.cell_width
    rows = _span(row, radius_ft / grid.dy_ft, grid.rows)[:, None]
    cols = _span(col, radius_ft / grid.dx_ft, grid.cols)[None, :]
    away_ft = np.hypot((rows + 0.5 - row) * grid.dy_ft, (cols + 0.5 - col) * grid.dx_ft)
    away_ft[(rows == np.floor(row)) & (cols == np.floor(col))] = 0.0
    cells = rows * grid.cols + cols
    keep = (away_ft <= radius_ft) & (values_at(drainage.directions, cells) != NODATA)
    drains = values_at(drainage.accumulation, cells[keep]).astype(np.int64)
    order = np.lexsort((-drains, away_ft[keep]))
    return _Surroundings(cells[keep][order], away_ft[keep][order], drains[order])


def _span(middle: float, radius: float, count: int) -> Cells:
    first, last = np.clip([middle - radius, middle + radius + 1], 0, count)
    return np.arange(int(first), int(last), dtype=np.int64)


def _feeders(drainage: Drainage, point: Outlet, near: _Surroundings, chosen: int, least: int) -> list[int]:
    """Streams meet in a pond. One that feeds it is no rival, unless the point lies about as near to it."""
    if point.kind != "pond":
        return []
    farther = np.flatnonzero((near.drains >= least) & (near.away_ft > 2 * near.away_ft[chosen]))
    return [int(i) for i in farther if near.cells[chosen] in _course(drainage, int(near.cells[i]))]


def _rivals(near: _Surroundings, chosen: int, least: int, close_ft: float, feeders: list[int]) -> list[int]:
    """The nearest larger and the nearest smaller stream: either may be the one that was meant."""
    own, is_close, is_stream = near.drains[chosen], near.away_ft <= close_ft, near.drains >= least
    larger = is_stream & (near.drains >= own * np.where(is_close, RIVAL_RATIO, MAIN_STEM_RATIO))
    smaller = is_stream & is_close & (near.drains * RIVAL_RATIO <= own)
    smaller[feeders] = False
    return [int(np.argmax(rivals)) for rivals in (larger, smaller) if rivals.any()]


def _other_streams(
    grid: Grid, point: Outlet, near: _Surroundings, chosen: int, found: list[int]
) -> list[Caution]:
    if not found:
        return []
    others = " and ".join(
        f"one that drains {rough_acres(near.drains[i] * grid.cell_ac)} is {near.away_ft[i]:,.0f} ft from the "
        "point"
        for i in found
    )
    message = (
        f"{_name(point)} drains {rough_acres(near.drains[chosen] * grid.cell_ac)}, but other streams are "
        f"close: {others}. If you meant another stream, move the point onto it."
    )
    return [Caution("outlet_near_other_stream", message, point.id)]


def _stream_alongside(
    drainage: Drainage, point: Outlet, near: _Surroundings, chosen: int, least: int
) -> list[Caution]:
    """A stream of its own size that passes it, and that the ground does not show to be in its channel."""
    grid, cell, own = drainage.dem.grid, int(near.cells[chosen]), near.drains[chosen]
    rows, cols = np.divmod(near.cells, grid.cols)
    beside = np.maximum(abs(rows - rows[chosen]), abs(cols - cols[chosen])) <= BESIDE_CELLS
    alike = (near.drains >= least) & (near.drains * RIVAL_RATIO > own) & (near.drains < own * RIVAL_RATIO)
    below = _course(drainage, cell)
    for other in np.flatnonzero(beside & alike):
        if near.cells[other] not in below and cell not in _course(drainage, int(near.cells[other])):
            message = (
                f"{_name(point)} drains {rough_acres(own * grid.cell_ac)}, but another "
                f"{rough_acres(near.drains[other] * grid.cell_ac)} pass right beside it. If both run in one "
                "channel, draw it in `streams`, or move the point to where they have joined."
            )
            return [Caution("outlet_beside_stream", message, point.id)]
    return []


def _course(drainage: Drainage, cell: int) -> list[int]:
    cells, directions = [cell], drainage.directions.ravel()
    while len(cells) < JOINING_CELLS and (way := directions[cells[-1]]) < LEAVES:
        cells.append(cells[-1] + int(ROW_STEPS[way] * drainage.dem.grid.cols + COL_STEPS[way]))
    return cells


def _off_stream(point: Outlet, drainage_ac: float, settings: BasinSettings) -> Caution:
    message = (
        f"{_name(point)} drains only {rough_acres(drainage_ac)}: no cell within snap_ft "
        f"({settings.snap_ft:g} ft) "
        f"drains snap_ac ({settings.snap_ac:g} ac). If it belongs on a stream, move it or raise snap_ft."
    )
    return Caution("outlet_off_stream", message, point.id)


def _merged(point: Outlet, first: Outlet) -> Caution:
    message = (
        f"{_name(point)} lands in the same cell as {first.kind} {first.id} and is merged with it: "
        f"see {first.id} for its results. To keep both, move them apart."
    )
    return Caution("outlet_merged", message, point.id)


def _moves(drainage: Drainage, points: Sequence[Snapped]) -> list[Caution]:
    moved = [point for point in points if point.moved_ft > 0]
    if len(moved) <= MOST_MOVES_LISTED:
        return [_move(drainage, point) for point in moved]
    farthest = max(moved, key=lambda point: point.moved_ft)
    message = (
        f"{len(moved):,} points were moved onto streams, {farthest.outlet.id} the farthest "
        f"({farthest.moved_ft:,.0f} ft). The snap_ft field of the watersheds gives each outlet's move."
    )
    return [Caution("outlet_moved", message)]


def _move(drainage: Drainage, point: Snapped) -> Caution:
    grid = drainage.dem.grid
    (was,) = grid.cells_at(np.array([[point.outlet.x, point.outlet.y]]))
    before, after = values_at(drainage.accumulation, np.array([was, point.cell])) * grid.cell_ac
    origin = f"a cell that drains {rough_acres(before)}" if was >= 0 and before else "off the data"
    message = (
        f"{_name(point.outlet)} was moved {point.moved_ft:,.0f} ft, "
        f"from {origin} to a cell that drains {rough_acres(after)}."
    )
    return Caution("outlet_moved", message, point.outlet.id)


def _out_of_reach(grid: Grid, point: Outlet, snap_ft: float) -> InputError:
    left, bottom, right, top = grid.bounds
    return InputError(
        f"{_name(point)} at {point.x:.10g}, {point.y:.10g} has no DEM height within snap_ft "
        f"({snap_ft:g} ft). The DEM spans x {left:.0f} to {right:.0f} and y {bottom:.0f} to {top:.0f}. "
        f"{_likely_cause(grid, point.x, point.y)}"
    )


def _likely_cause(grid: Grid, x: float, y: float) -> str:
    left, bottom, right, top = grid.bounds
    if left <= x < right and bottom < y <= top:
        return "The point lies on nodata: move it onto the data, or raise snap_ft."
    if left <= y <= right and bottom <= x <= top:
        return "Its x and y seem to be swapped: give the easting first."
    if max(abs(x), abs(y)) <= 180:
        return 'It looks like longitude and latitude: give them in that order, with crs = "EPSG:4326".'
    return "It may be in another coordinate system: give its crs, or use a DEM that covers it."


def _name(point: Outlet) -> str:
    return f"{point.kind.capitalize()} {point.id}"
