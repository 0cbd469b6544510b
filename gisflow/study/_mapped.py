"""A mapped study as a network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gisflow._errors import InputError
from gisflow._notes import Notes
from gisflow.hydrology._network import POND, Junction, Link, upstream_first
from gisflow.overlay._catchment import Basis, Catchment, CoverArea, PathPart
from gisflow.overlay._channels import Channels
from gisflow.overlay._pieces import Covers, Piece
from gisflow.overlay._segments import MappedSegment, PathRules, slowest_paths
from gisflow.overlay._timing import missing_p2_message
from gisflow.rules._pack import Pack
from gisflow.study._conduits import mapped_links, read_channels
from gisflow.study._landscape import Landscape
from gisflow.study._model import Model, unit_shape
from gisflow.study._schema import Study
from gisflow.terrain._types import FlowPath, Subbasin

_ANY_P2_IN = 3.0
"""Serves only to choose the slowest path, where the Tc method itself needs no P2."""


def require_p2(study: Study, basis: Basis) -> None:
    by_sheet_equation = basis.rules.pack.travel_time.equations == "tr55"
    if basis.p2_in is None and by_sheet_equation and study.hydrology.tc_method != "kinematic_wave":
        raise InputError(missing_p2_message())


def mapped_model(
    study: Study, landscape: Landscape, covers: Covers, paths: Sequence[Sequence[FlowPath]], basis: Basis
) -> Model:
    channels, channel_notes = read_channels(landscape, basis.rules.pack.channels)
    links, link_notes = mapped_links(landscape, channels)
    timer = Timer(study, landscape, channels, basis)
    timed = timer.in_each_scenario(landscape.basins.subbasins, paths, list(covers.pieces.values()))
    networks = {
        scenario: upstream_first(_with_ponds_at_outlets([*catchments, *links], landscape))
        for scenario, catchments in zip(covers.pieces, timed, strict=True)
    }
    notes: Notes = (*covers.notes, *channel_notes, *link_notes)
    return Model(networks, notes)


@dataclass(frozen=True)
class Timer:
    """Gives mapped land its slowest flow path, by a study's rules."""

    study: Study
    landscape: Landscape
    channels: Channels
    basis: Basis

    def catchments(
        self, subbasins: Sequence[Subbasin], paths: Sequence[Sequence[FlowPath]], pieces: Sequence[Piece]
    ) -> list[Catchment]:
        return self.in_each_scenario(subbasins, paths, [pieces])[0]

    def in_each_scenario(
        self,
        subbasins: Sequence[Subbasin],
        paths: Sequence[Sequence[FlowPath]],
        scenarios: Sequence[Sequence[Piece]],
    ) -> list[list[Catchment]]:
        land_slopes = [subbasin.slope for subbasin in subbasins]
        slowest = slowest_paths(paths, scenarios, self._rules, self.channels, land_slopes)
        return [
            list(_catchments(self.study, subbasins, pieces, segments, self.basis.rules.pack))
            for pieces, segments in zip(scenarios, slowest, strict=True)
        ]

    @property
    def _rules(self) -> PathRules:
        assert self.study.terrain is not None
        limits, features = self.basis.rules.pack.travel_time, self.landscape.features
        return PathRules(
            self.basis.p2_in or _ANY_P2_IN,
            limits.sheet_developed_ft,
            limits.sheet_undeveloped_ft,
            self.study.terrain.channel_ac,
            streams_mapped="streams" in features and len(features["streams"][1].geometries) > 0,
            equations=limits.equations,
            min_overland_slope=limits.min_slope,
        )


def _with_ponds_at_outlets(elements: list[Catchment | Link], landscape: Landscape) -> list[Catchment | Link]:
    """A pond in an outlet's cell lies just above it, and takes all that flows there."""
    above = {node.id: pond_id for pond_id, node in landscape.ponds.items() if node.id != pond_id}
    led = [replace(each, to=above[each.to]) if each.to in above else each for each in elements]
    return [*led, *(Junction(pond_id, node_id, POND) for node_id, pond_id in above.items())]


def _catchments(
    study: Study,
    subbasins: Sequence[Subbasin],
    pieces: Sequence[Piece],
    segments: Sequence[Sequence[MappedSegment]],
    pack: Pack,
) -> Iterator[Catchment]:
    hydrology = study.hydrology
    shape = unit_shape(hydrology.unit_hydrograph, hydrology.peak_rate_factor, pack)
    covers: list[list[CoverArea]] = [[] for _ in subbasins]
    for p in pieces:
        covers[p.subbasin].append(CoverArea(p.land_use, p.cover, p.hsg, p.area_ac, p.assumed, p.polygon))
    for subbasin, own_covers, path in zip(subbasins, covers, segments, strict=True):
        yield Catchment(
            id=subbasin.id,
            to=subbasin.to_node,
            area_ac=subbasin.area_ac,
            tc_method=hydrology.tc_method,
            kirpich_surface=hydrology.kirpich_surface,
            unit_shape=shape,
            slope=subbasin.slope,
            covers=tuple(own_covers),
            path=tuple(PathPart(s.segment, s.cover, s.assumed, s.line) for s in path),
        )
