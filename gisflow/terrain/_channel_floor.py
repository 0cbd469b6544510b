"""Lead the lines that run side by side down a channel into one, so that a cell holds all of its water."""

from collections.abc import Iterator, Sequence

import numpy as np

from gisflow._grid_parts import value_at, values_at
from gisflow._notes import Assumption, Caution, Notes
from gisflow._spatial import Cells, Geometries, Grid
from gisflow._wording import rough_acres
from gisflow.terrain._floor_lines import Sections, sections_along, sections_at
from gisflow.terrain._level_water import NOTABLE_SHARE, least_channel, passing_ac
from gisflow.terrain._network import barrels
from gisflow.terrain._paths_line import among, conduits_along, descend
from gisflow.terrain._scans import end_cells
from gisflow.terrain._snapping import cells_in, snapped_cell
from gisflow.terrain._turning import changeable, first_reached, turn
from gisflow.terrain._types import LEAVES, BasinSettings, Conduit, Drainage, Node, Outlet


def gather_channels(
    drainage: Drainage, points: Sequence[Outlet], settings: BasinSettings, walls: Geometries
) -> tuple[Drainage, Notes]:
    """Turn the other lines on each point's channel floor into the cell that the point will snap to."""
    grid, gathered, notes = drainage.dem.grid, drainage, []
    heights = drainage.dem.heights
    # From the top down, since what is gathered at one point changes what passes the next.
    for point in sorted(points, key=lambda each: -value_at(heights, snapped_cell(drainage, each, settings))):
        start = snapped_cell(gathered, point, settings)
        floor = _floor(gathered, start, walls)
        if floor.size == 1:
            continue
        middle = _nearest(grid, floor, point)
        if np.isin(floor, descend(gathered, int(floor[middle]), np.iinfo(np.int64).max)[1:]).any():
            continue
        gathered = changeable(drainage) if gathered is drainage else gathered
        before, outer = int(value_at(gathered.accumulation, start)), np.delete(np.arange(floor.size), middle)
        turn(gathered, floor[outer], floor[outer + np.sign(middle - outer)])
        if (after := int(value_at(gathered.accumulation, int(floor[middle])))) > before:
            notes.append(_caution(point, before * grid.cell_ac, after * grid.cell_ac))
    return gathered, tuple(notes)


def gather_along(
    drainage: Drainage, walls: Geometries, placed: Sequence[int], *, everywhere: bool
) -> tuple[Drainage, Notes]:
    """Make one line of each channel: at the culverts, or `everywhere`, since a site's zone may lie anywhere.

    What drains to the cells that are `placed`, which outlets and ponds have taken, stays as it is. What
    drains to the culverts is the same either way.
    """
    mapped, kept = drainage.conduits, np.array(placed, dtype=np.int64)
    culverts = mapped.cells[mapped.conduits == Conduit.CULVERT]
    # To leave out the lines that pass just above a culvert would make it too small.
    sections = _towards_main_lines(drainage, sections_along(drainage, 0, culverts, walls, also_higher=True))
    before = values_at(drainage.accumulation, culverts)
    drainage, notes = _led_across(drainage, sections, kept, "at the culverts")
    notes += tuple(_changed_culverts(drainage, culverts, before)) if notes else ()
    if not everywhere:
        return drainage, notes
    streams, least = mapped.cells[mapped.conduits == Conduit.STREAM], least_channel(drainage)
    sections = _towards_main_lines(drainage, sections_along(drainage, least, streams, walls))
    # To turn the rills beside a swale would change its flow paths, and hardly its area.
    sections = sections.only(values_at(drainage.accumulation, sections.others) >= least / 2)
    drainage, more = _led_across(drainage, sections, np.append(kept, culverts), "in every channel")
    return drainage, notes + more


def _led_across(drainage: Drainage, sections: Sections, placed: Cells, where: str) -> tuple[Drainage, Notes]:
    if not sections.starts.size:
        return drainage, ()
    cells, into = _turns(drainage, sections, np.unique(placed))
    if not cells.size:
        return drainage, ()
    gathered = changeable(drainage)
    turn(gathered, cells, into)
    floor = rough_acres(cells.size * drainage.dem.grid.cell_ac)
    said = f"lines of cells side by side were led into one {where}, over {floor} of floor"
    return gathered, (Assumption("channels_gathered", said),)


def _changed_culverts(gathered: Drainage, culverts: Cells, before: Cells) -> Iterator[Caution]:
    grid, after = gathered.dem.grid, values_at(gathered.accumulation, culverts)
    for barrel in barrels(gathered):
        rows = np.searchsorted(culverts, barrel)
        was, now = int(before[rows].max(initial=0)), int(after[rows].max(initial=0))
        if abs(now - was) >= max(NOTABLE_SHARE * was, least_channel(gathered) / 2):
            ((x, y),) = grid.centres(barrel[:1])
            message = (
                f"Lines of water that run side by side down a channel were led into one, so the culvert at "
                f"{x:.0f}, {y:.0f} drains {rough_acres(now * grid.cell_ac)}, where its own line has "
                f"{rough_acres(was * grid.cell_ac)}. If they are separate streams, draw them in `streams`."
            )
            yield Caution("channel_gathered", message)


def edge_points(drainage: Drainage, settings: BasinSettings) -> list[Outlet]:
    """Where streams leave the data: the outlets of a study that gives none. They have no names yet."""
    ends, _ = end_cells(drainage)
    least = cells_in(settings.subbasin_ac / 2, drainage.dem.grid)
    cells = ends.cells[(ends.directions == LEAVES) & (ends.drains >= least)]
    return [Outlet("", x, y, snap_ft=0) for x, y in drainage.dem.grid.centres(cells).tolist()]


def level_water_notes(drainage: Drainage, nodes: Sequence[Node]) -> Notes:
    """For the outlets, ponds and culverts that much of the water still goes by."""
    own = [node for node in nodes if node.kind != "junction"]
    passing = passing_ac(drainage, np.array([node.cell for node in own], dtype=np.int64))
    return tuple(
        Caution(
            "node_on_level_water",
            f"{node.kind.capitalize()} {node.id} drains {rough_acres(node.drainage_ac)}, but lies on a lake "
            f"or a wide level floor, where another {rough_acres(more_ac)} go by. To count them, move it to "
            "where the water leaves, or draw `walls` from each bank to it.",
            node.id,
        )
        for node, more_ac in zip(own, passing.tolist(), strict=True)
        if more_ac
    )


def _floor(drainage: Drainage, start: int, walls: Geometries) -> Cells:
    """The cells across the channel, from its first line to its last. The start alone, if it has one line."""
    grid, sections = drainage.dem.grid, sections_at(drainage, start, walls)
    cells, owners = sections.cells(grid)
    # Where a line is mapped, the user has said where the water goes.
    kept = ~np.isin(np.arange(sections.starts.size), owners[among(cells, drainage.conduits.cells)])
    # A diagonal channel has a section along its row, and another along its column.
    in_row = sections.others // grid.cols == start // grid.cols
    kept &= in_row == in_row[kept].any()
    return np.union1d(cells[kept[owners]], [start])


def _nearest(grid: Grid, floor: Cells, point: Outlet) -> int:
    """As snapping has it: the cell under the point is the nearest, also when the point is on its edge."""
    xy = np.array([[point.x, point.y]])
    return int(np.argmin(np.where(floor == grid.cells_at(xy), -1, np.hypot(*(grid.centres(floor) - xy).T))))


def _ranks(drainage: Drainage, cells: Cells) -> Cells:
    """A mapped line comes before a larger one, and of equals the later cell."""
    is_mapped = among(cells, drainage.conduits.cells)
    ranks = np.empty_like(cells)
    ranks[np.lexsort((cells, values_at(drainage.accumulation, cells), is_mapped))] = np.arange(cells.size)
    return ranks


def _towards_main_lines(drainage: Drainage, sections: Sections) -> Sections:
    """Each starts on the line that is to take the other's water, and the greatest come first."""
    ends, rows = np.unique(np.concatenate(sections), return_inverse=True)
    ranks = _ranks(drainage, ends)
    pairs = np.unique(np.sort(ranks[rows].reshape(2, -1), axis=0)[::-1], axis=1)[:, ::-1]
    return Sections(*ends[np.argsort(ranks)][pairs])


def _turns(drainage: Drainage, sections: Sections, placed: Cells) -> tuple[Cells, Cells]:
    """The cells to turn, and the neighbour for each. Of sections that share a cell, the first has it."""
    cells, owners = sections.cells(drainage.dem.grid)
    kinds, outer = conduits_along(drainage.conduits, cells)[0], cells != sections.starts[owners]
    is_open = np.isin(kinds, (Conduit.OVERLAND, Conduit.STREAM, Conduit.CULVERT))
    barred = np.where(outer, (kinds != Conduit.OVERLAND) | among(cells, placed), ~is_open)
    # Nor is a line led across a larger one, which would be turned with it.
    drains = values_at(drainage.accumulation, cells)
    barred |= (drains > drains[~outer][owners]) & (kinds[~outer] == Conduit.OVERLAND)[owners]
    if placed.size:
        ends = first_reached(drainage, cells, placed)
        barred[1:] |= outer[1:] & (ends[1:] != ends[:-1])
    rows = np.flatnonzero(outer & ~np.isin(owners, owners[barred]))
    turned, firsts = np.unique(cells[rows], return_index=True)
    return turned, cells[rows[firsts] - 1]


def _caution(point: Outlet, before_ac: float, after_ac: float) -> Caution:
    name = f"{point.kind} {point.id}" if point.id else f"the outlet at {point.x:.0f}, {point.y:.0f}"
    message = (
        f"The water runs in lines side by side down the channel at {name}, and all were led into it: it "
        f"drains {rough_acres(after_ac)}, where its own line has {rough_acres(before_ac)}. If they are "
        "separate streams, draw them in `streams`."
    )
    return Caution("channel_gathered", message, point.id)
