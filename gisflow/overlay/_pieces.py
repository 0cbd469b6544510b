"""Soils and land use into the pieces that make up each subbasin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon

from gisflow._errors import InputError
from gisflow._notes import Notes
from gisflow._spatial import Floats, Geometries, Grid, PolygonMap
from gisflow.overlay._acres import acres, acres_by
from gisflow.overlay._faces import Faces, cut_faces, dissolve
from gisflow.overlay._labels import Labels
from gisflow.overlay._land_covers import Land, LandUse, fill_first, fill_later, mapped_land
from gisflow.overlay._soil_groups import Soil, SoilRules, soil_groups
from gisflow.rules._covers import SOIL_GROUPS, Cover
from gisflow.terrain._types import Subbasin

__all__ = ["Covers", "LandUse", "Piece", "SoilRules", "overlay_covers"]


@dataclass(frozen=True)
class Piece:
    """All of one subbasin that has one land use on one soil group."""

    subbasin: int
    """Its position among the subbasins."""
    land_use: str
    """The map's code; empty where it has none."""
    cover: Cover
    hsg: str
    area_ac: float
    assumed: str
    polygon: MultiPolygon
    borrowed: bool = False
    """Whether it is the first scenario's land, in a gap of a later one."""


@dataclass(frozen=True)
class Covers:
    pieces: Mapping[str, tuple[Piece, ...]]
    """By scenario, in the order of subbasin, code, soil group and what was assumed."""
    notes: Notes


def overlay_covers(
    grid: Grid,
    subbasins: Sequence[Subbasin],
    soils: PolygonMap,
    land_uses: Sequence[LandUse],
    rules: SoilRules,
) -> Covers:
    """Overlay soils and each scenario's land use on the subbasins. The first scenario fills later gaps."""
    if not subbasins:
        return Covers({land_use.scenario: () for land_use in land_uses}, ())
    maps = [soils, *(land_use.map for land_use in land_uses)]
    faces = cut_faces(np.array([subbasin.polygon for subbasin in subbasins]), maps)
    areas_ac = shapely.area(faces.polygons) * grid.ac_per_square_unit
    surveyed = _values_under(faces, 0, soils)
    groups, notes = soil_groups(surveyed.values, surveyed.acres(areas_ac), rules)
    lands, land_notes = _lands(faces, areas_ac, land_uses)
    groupings = [_subbasins(faces).paired(land.paired(surveyed.renamed(groups))) for land in lands]
    polygons, pieces = dissolve(faces.polygons, [each.positions for each in groupings]), {}
    for land_use, grouping, own in zip(land_uses, groupings, polygons, strict=True):
        pieces[land_use.scenario] = _pieces(grouping, areas_ac, own)
        _require_curve_numbers(land_use, pieces[land_use.scenario])
    return Covers(pieces, notes + land_notes)


def _values_under(faces: Faces, number: int, layer: PolygonMap) -> Labels[str | None]:
    return Labels.of([None, *layer.values], faces.under[:, number] + 1)


def _subbasins(faces: Faces) -> Labels[int]:
    return Labels.of(range(faces.outlines.max() + 1), faces.outlines)


def _lands(faces: Faces, areas_ac: Floats, land_uses: Sequence[LandUse]) -> tuple[list[Labels[Land]], Notes]:
    """The land on each face, in each scenario."""
    lands: list[Labels[Land]] = []
    notes: Notes = ()
    for number, land_use in enumerate(land_uses, 1):
        codes = _values_under(faces, number, land_use.map)
        found, lookup_notes = mapped_land(land_use, codes.values, codes.acres(areas_ac))
        if lands:
            beside = codes.renamed(found).paired(lands[0])
            filled, gap_notes = fill_later(
                land_use, land_uses[0].scenario, beside.values, beside.acres(areas_ac)
            )
            lands.append(beside.renamed(filled))
        else:
            within = codes.renamed(found).paired(_subbasins(faces))
            filled, gap_notes = fill_first(land_use, within.values, within.acres(areas_ac))
            lands.append(within.renamed(filled))
        notes += lookup_notes + gap_notes
    return lands, notes


def _pieces(
    groups: Labels[tuple[int, tuple[Land, Soil]]], areas_ac: Floats, polygons: Geometries
) -> tuple[Piece, ...]:
    pieces = []
    for group, area_ac, polygon in zip(groups.values, groups.acres(areas_ac), polygons, strict=True):
        subbasin, (land, soil) = group
        assumed = "; ".join(filter(None, (soil.assumed, land.assumed)))
        pieces.append(
            Piece(subbasin, land.code, land.cover, soil.hsg, area_ac, assumed, polygon, land.borrowed)
        )
    return tuple(sorted(pieces, key=lambda piece: (piece.subbasin, piece.land_use, piece.hsg, piece.assumed)))


def _require_curve_numbers(land_use: LandUse, pieces: Sequence[Piece]) -> None:
    lacking = [piece for piece in pieces if piece.cover.cn[SOIL_GROUPS.index(piece.hsg)] is None]
    if not lacking:
        return
    lacking_ac = acres_by(
        (f"'{piece.land_use or piece.cover.name}' on soil group {piece.hsg}" for piece in lacking),
        (piece.area_ac for piece in lacking),
    )
    listed = ", ".join(f"{what} ({acres(area_ac)})" for what, area_ac in sorted(lacking_ac.items()))
    raise InputError(
        f"land_use.{land_use.scenario} has no curve number for {listed}. A cover needs one for each group "
        f"under it: give it in the lookup '{land_use.lookup_name}' (cn_a to cn_d), or choose another cover."
    )
