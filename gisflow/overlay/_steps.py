"""Flow paths in short steps, with the cover under each. The steps do not depend on the DEM's cell size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._jit import kernel
from gisflow._spatial import Floats
from gisflow.overlay._pieces import Piece
from gisflow.overlay._strands import Positions
from gisflow.overlay._under import pieces_under
from gisflow.terrain._types import FlowPath

SHEET_STEP_FT = 5.0
STEP_FT = 25.0
_SAME_FT = 1e-6


class Steps(NamedTuple):
    """Parallel arrays with an entry for each step, but for `station_ft`, which has both ends."""

    station_ft: Floats
    length_ft: Floats
    middle_xy: Floats
    drainage_ac: Floats
    conduits: NDArray[np.uint8]
    features: NDArray[np.int32]


class Ground(NamedTuple):
    """The cover under the middle of each step."""

    sheet_n: Floats
    developed: NDArray[np.bool_]
    paved: NDArray[np.bool_]
    open_water: NDArray[np.bool_]


def steps_of(path: FlowPath, sheet_caps_ft: tuple[float, float], channel_ac: float) -> Steps:
    """A step ends at each cap, at each change of conduit, and at `channel_ac`."""
    along = path.drainage_ac, path.conduits, path.features
    cuts_ft = _cuts_ft(path.station_ft, *along, np.array(sheet_caps_ft, dtype=np.float64), float(channel_ac))
    cuts_ft.sort()
    station_ft, middle_xy, above = _between(cuts_ft, path.station_ft, path.xy)
    return Steps(station_ft, station_ft[1:] - station_ft[:-1], middle_xy, *(own[above] for own in along))


def ground_under(paths: Sequence[Steps], pieces: Sequence[Piece]) -> list[tuple[Positions, Ground]]:
    """For each of a subbasin's paths, the position of the piece under each step, and its cover."""
    under = pieces_under(np.concatenate([steps.middle_xy for steps in paths]), pieces)
    covers = [piece.cover for piece in pieces]
    sheet_n = np.array([cover.sheet_n for cover in covers], dtype=np.float64)
    flags = np.array([(cover.developed, cover.paved, cover.open_water) for cover in covers], dtype=bool).T
    found, first, strays = [], 0, under.min() < 0
    for steps in paths:
        own = under[first : first + len(steps.length_ft)]
        own, first = _bridged(own, pieces) if strays else own, first + len(own)
        found.append((own, Ground(sheet_n[own], *flags.take(own, axis=1))))
    return found


@kernel
def line_between(station_ft: Floats, xy: Floats, from_ft: float, to_ft: float) -> Floats:
    """The part of a path's line between two stations."""
    first = _vertex_above(station_ft, from_ft, 0)
    last = _vertex_above(station_ft, to_ft, first)
    line = np.zeros((last - first + 1 + (station_ft[last] < to_ft), 2))
    for axis in range(2):
        for at in range(1, len(line) - 1):
            line[at, axis] = xy[first + at, axis]
        line[0, axis] = _at_station(station_ft, xy, axis, first, from_ft)
        line[-1, axis] = _at_station(station_ft, xy, axis, last, to_ft)
    return line


@kernel
def _cuts_ft(
    station_ft: Floats,
    drainage_ac: Floats,
    conduits: NDArray[np.uint8],
    features: NDArray[np.int32],
    caps_ft: Floats,
    channel_ac: float,
) -> Floats:
    """In no order. Some repeat, and some lie past the end."""
    length_ft, sheet_ft = station_ft[-1], max(caps_ft[0], caps_ft[1])
    cuts_ft = [caps_ft[0], caps_ft[1], length_ft]
    for start_ft, stop_ft, step_ft in ((0.0, sheet_ft, SHEET_STEP_FT), (sheet_ft, length_ft, STEP_FT)):
        for step in range(int(np.ceil((min(stop_ft, length_ft) - start_ft) / step_ft))):
            cuts_ft.append(start_ft + step * step_ft)
    for at in range(1, len(station_ft)):
        was_large, is_large = drainage_ac[at - 1] >= channel_ac, drainage_ac[at] >= channel_ac
        # A step must not straddle a confluence, where the channel may be split.
        swells = was_large != is_large or (was_large and drainage_ac[at] > 1.5 * drainage_ac[at - 1])
        if swells or conduits[at] != conduits[at - 1] or features[at] != features[at - 1]:
            cuts_ft.append(station_ft[at])
    return np.array(cuts_ft)


@kernel
def _between(cuts_ft: Floats, station_ft: Floats, xy: Floats) -> tuple[Floats, Floats, Positions]:
    """From the sorted cuts: the steps' ends, their middles, and the vertex at or above the start of each."""
    count = 0
    for at in range(len(cuts_ft)):
        # Of stations that differ only by rounding, the last stands.
        is_last = at == len(cuts_ft) - 1 or cuts_ft[at + 1] > station_ft[-1]
        if cuts_ft[at] <= station_ft[-1] and (is_last or cuts_ft[at + 1] - cuts_ft[at] > _SAME_FT):
            cuts_ft[count], count = cuts_ft[at], count + 1
    middle_xy, above, vertex = np.zeros((count - 1, 2)), np.zeros(count - 1, np.intp), 0
    for step in range(count - 1):
        middle_ft = (cuts_ft[step] + cuts_ft[step + 1]) / 2
        above[step] = _vertex_above(station_ft, cuts_ft[step], vertex)
        vertex = _vertex_above(station_ft, middle_ft, above[step])
        for axis in range(2):
            middle_xy[step, axis] = _at_station(station_ft, xy, axis, vertex, middle_ft)
    return cuts_ft[:count], middle_xy, above


@kernel
def _vertex_above(station_ft: Floats, at_ft: float, vertex: int) -> int:
    """The last that is not past a station, from `vertex` on."""
    while vertex + 1 < len(station_ft) and station_ft[vertex + 1] <= at_ft:
        vertex += 1
    return vertex


@kernel
def _at_station(station_ft: Floats, xy: Floats, axis: int, vertex: int, at_ft: float) -> float:
    if vertex + 1 == len(station_ft):
        return float(xy[vertex, axis])
    rise = (xy[vertex + 1, axis] - xy[vertex, axis]) / (station_ft[vertex + 1] - station_ft[vertex])
    return float(rise * (at_ft - station_ft[vertex]) + xy[vertex, axis])


def _bridged(found: Positions, pieces: Sequence[Piece]) -> Positions:
    """A smoothed path may cut a corner of its subbasin. There it keeps the cover that it was on."""
    known = (found >= 0).nonzero()[0]
    if len(known) == len(found):
        return found
    if not len(known):
        return np.full_like(found, np.argmax([piece.area_ac for piece in pieces]))
    before = known.searchsorted(np.arange(len(found)), side="right") - 1
    bridged: Positions = found[known[np.maximum(before, 0)]]
    return bridged
