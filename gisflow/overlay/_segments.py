"""Each subbasin's slowest flow path, as the segments of a TR-55 travel time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import exp
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString

from gisflow._units import IN_PER_FT, S_PER_MIN
from gisflow._workers import spread
from gisflow.hydrology._bankfull import bankfull_section
from gisflow.hydrology._sections import full_pipe_radius_ft
from gisflow.hydrology._travel_time import Segment, segment_time_min, surcharged_velocity_fps
from gisflow.overlay._acres import acres
from gisflow.overlay._batches import batches
from gisflow.overlay._channels import Channels, PipeSize
from gisflow.overlay._pieces import Piece
from gisflow.overlay._slopes import bed_slope, short_slope
from gisflow.overlay._steps import Ground, Steps, ground_under, line_between, steps_of
from gisflow.overlay._strands import Positions
from gisflow.overlay._stretches import PathRules, Stretch, cut_stretches
from gisflow.terrain._types import Conduit, FlowPath

__all__ = ["MappedSegment", "PathRules", "slowest_paths"]

CREST_SLOPE = 0.005
"""Sheet flow on sloping land takes at least this: the slowest path finds the DEM's rounded crests."""


@dataclass(frozen=True)
class MappedSegment:
    segment: Segment
    line: LineString
    cover: str
    """The commonest under it: a built-in cover's name, else the land-use code."""
    assumed: str


class _Leg(NamedTuple):
    stretch: Stretch
    segment: Segment
    assumed: tuple[str, ...]


class _Hydraulics(NamedTuple):
    n: float | None = None
    radius_ft: float | None = None
    assumed: str = ""


class _Subbasin(NamedTuple):
    paths: Sequence[FlowPath]
    scenarios: Sequence[Sequence[Piece]]
    land_slope: float


class _Timed(NamedTuple):
    time_min: float
    legs: list[_Leg]


Path = tuple[MappedSegment, ...]


def slowest_paths(
    paths: Sequence[Sequence[FlowPath]],
    scenarios: Sequence[Sequence[Piece]],
    rules: PathRules,
    channels: Channels,
    land_slopes: Sequence[float] | None = None,
) -> list[list[Path]]:
    """For each scenario's pieces and each subbasin, the segments of the path that takes longest."""
    own_pieces: list[list[list[Piece]]] = [[[] for _ in scenarios] for _ in paths]
    for number, pieces in enumerate(scenarios):
        for piece in pieces:
            own_pieces[piece.subbasin][number].append(piece)
    subbasins = list(map(_Subbasin, paths, own_pieces, land_slopes or [0.0] * len(paths)))
    parts = spread(_slowest_of_each, (rules, channels), (subbasins[batch] for batch in batches(len(paths))))
    found = [own for part in parts for own in part]
    return [[own[number] for own in found] for number in range(len(scenarios))]


def _slowest_of_each(shared: tuple[PathRules, Channels], subbasins: Sequence[_Subbasin]) -> list[list[Path]]:
    return [list(_slowest(subbasin, *shared)) for subbasin in subbasins]


def _slowest(subbasin: _Subbasin, rules: PathRules, channels: Channels) -> Iterator[Path]:
    """In each scenario. A path is timed again only where the ground under it has changed."""
    paths, caps_ft = subbasin.paths, (rules.sheet_developed_ft, rules.sheet_undeveloped_ft)
    stepped = [steps_of(path, caps_ft, rules.certain_channel_ac) for path in paths]
    overland = max(rules.min_overland_slope, channels.min_slope)
    floors = {
        "sheet": max(overland, round(min(subbasin.land_slope / 2, CREST_SLOPE), 4)),
        "shallow": overland,
    }
    known: dict[tuple[int, bytes], _Timed] = {}
    for pieces in subbasin.scenarios:
        under, candidates = ground_under(stepped, pieces), []
        for at, (_, ground) in enumerate(under):
            if (key := (at, b"".join(map(np.ndarray.tobytes, ground)))) not in known:
                known[key] = _timed(paths[at], stepped[at], ground, floors, rules, channels)
            candidates.append(known[key])
        at = max(range(len(paths)), key=lambda at: candidates[at].time_min)
        yield tuple(_mapped(paths[at], stepped[at], leg, under[at][0], pieces) for leg in candidates[at].legs)


def _timed(
    path: FlowPath,
    steps: Steps,
    ground: Ground,
    floors: Mapping[str, float],
    rules: PathRules,
    channels: Channels,
) -> _Timed:
    legs = [
        _leg(path, steps, ground, stretch, floors.get(stretch.kind, channels.min_slope), rules, channels)
        for stretch in cut_stretches(steps, ground, rules, channels.surveys)
    ]
    return _Timed(sum(segment_time_min(leg.segment, rules.p2_in, rules.equations) for leg in legs), legs)


def _leg(
    path: FlowPath,
    steps: Steps,
    ground: Ground,
    stretch: Stretch,
    min_slope: float,
    rules: PathRules,
    channels: Channels,
) -> _Leg:
    from_ft, to_ft = steps.station_ft.item(stretch.start), steps.station_ft.item(stretch.stop)
    if stretch.kind == "lake":
        return _Leg(stretch, Segment("lake", to_ft - from_ft), ())
    measure = short_slope if stretch.kind in ("sheet", "pipe") else bed_slope
    slope = measure(path, from_ft, to_ft, min_slope)
    takes_no_n = stretch.kind == "shallow" and rules.equations == "tr55"
    flow = _Hydraulics() if takes_no_n else _hydraulics(steps, ground, stretch, channels)
    segment = Segment(stretch.kind, to_ft - from_ft, slope.value, flow.n, stretch.paved, flow.radius_ft)
    if stretch.kind == "pipe":
        segment = _under_pressure(segment, steps, slice(stretch.start, stretch.stop), channels)
    return _Leg(stretch, segment, (stretch.assumed, flow.assumed, slope.assumed))


def _hydraulics(steps: Steps, ground: Ground, stretch: Stretch, channels: Channels) -> _Hydraulics:
    part = slice(stretch.start, stretch.stop)
    if stretch.kind == "pipe":
        return _pipe(steps, part, channels)
    weights = steps.length_ft[part] / (steps.station_ft[stretch.stop] - steps.station_ft[stretch.start])
    if stretch.kind in ("sheet", "shallow"):
        return _Hydraulics(round(float(weights @ ground.sheet_n[part]), 12))
    # The section grows as a power of the area, so the geometric mean stands for the whole length.
    return _channel(stretch, exp(weights @ np.log(steps.drainage_ac[part])), channels)


def _channel(stretch: Stretch, drainage_ac: float, channels: Channels) -> _Hydraulics:
    """A channel that flows bankfull."""
    regional = bankfull_section(channels.curve, drainage_ac, channels.n)
    assert regional.bank_ft is not None
    survey = stretch.survey
    if survey and survey.bank_ft:
        return _Hydraulics(survey.n, survey.channel_radius_ft(survey.bank_ft))
    section = survey or regional
    assumed = f"regional bankfull {'depth' if survey else 'section'} for {acres(drainage_ac)}"
    return _Hydraulics(section.n, section.channel_radius_ft(regional.bank_ft), assumed)


def _pipe(steps: Steps, part: slice, channels: Channels) -> _Hydraulics:
    """The one full pipe that takes as long as a run of several sizes, on the same slope."""
    length_ft = n_ft = resistance = 0.0
    defaults = set()
    along = steps.conduits[part].tolist(), steps.features[part].tolist(), steps.length_ft[part].tolist()
    for conduit, feature, step_ft in zip(*along, strict=True):
        if conduit not in (Conduit.PIPE, Conduit.CULVERT):
            continue
        size = channels.pipe_sizes.get((conduit, feature), PipeSize(None, None))
        if not size.diameter_in:
            defaults.add(f"default pipe diameter of {channels.pipe_diameter_in:g} in")
        if not size.n:
            defaults.add(f"default pipe n of {channels.pipe_n:g}")
        n, diameter_in = size.n or channels.pipe_n, size.diameter_in or channels.pipe_diameter_in
        length_ft += step_ft
        n_ft += n * step_ft
        resistance += n * step_ft / full_pipe_radius_ft(diameter_in) ** (2 / 3)
    return _Hydraulics(round(n_ft / length_ft, 12), (n_ft / resistance) ** 1.5, "; ".join(sorted(defaults)))


def _under_pressure(segment: Segment, steps: Steps, part: slice, channels: Channels) -> Segment:
    """Pipes with a design flow pass it at V = Q/A; the rest of the run keeps Manning's velocity."""
    along = steps.conduits[part].tolist(), steps.features[part].tolist(), steps.length_ft[part].tolist()
    pressed_ft = pressed_min = 0.0
    for conduit, feature, step_ft in zip(*along, strict=True):
        size = channels.pipe_sizes.get((conduit, feature))
        if size and size.flow_cfs:
            diameter_ft = (size.diameter_in or channels.pipe_diameter_in) / IN_PER_FT
            pressed_ft += step_ft
            pressed_min += step_ft / surcharged_velocity_fps(size.flow_cfs, diameter_ft) / S_PER_MIN
    if not pressed_ft:
        return segment
    free_min = segment_time_min(segment, p2_in=0.0) * (1 - pressed_ft / segment.length_ft)
    return replace(segment, velocity_fps=segment.length_ft / (pressed_min + free_min) / S_PER_MIN)


def _mapped(
    path: FlowPath, steps: Steps, leg: _Leg, under: Positions, pieces: Sequence[Piece]
) -> MappedSegment:
    start, stop = leg.stretch.start, leg.stretch.stop
    ends_ft = steps.station_ft.item(start), steps.station_ft.item(stop)
    line = shapely.linestrings(line_between(path.station_ft, path.xy, *ends_ft))
    covers_ft: dict[str, float] = {}
    pieces_ft = np.bincount(under[start:stop], steps.length_ft[start:stop]).tolist()
    for piece, length_ft in zip(pieces, pieces_ft, strict=False):
        name = piece.cover.name or piece.land_use
        covers_ft[name] = covers_ft.get(name, 0.0) + length_ft
    cover = max(covers_ft, key=covers_ft.__getitem__)
    return MappedSegment(leg.segment, line, cover, "; ".join(filter(None, leg.assumed)))
