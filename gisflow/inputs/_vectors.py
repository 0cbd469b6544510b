"""Vector layers into clean features in the grid's CRS."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisflow._errors import InputError, suggestion
from gisflow._notes import Caution, Notes
from gisflow._spatial import Bounds, Geometries, Grid
from gisflow.inputs._codes import code_text, listing
from gisflow.inputs._crs import describe, grown, move_bounds
from gisflow.inputs._shapes import LINES, POLYGONS, Rows, mended, moved, reach_into, single_parts
from gisflow.inputs._source import Source

if TYPE_CHECKING:
    from gisflow.inputs._layers import Kind, Layer

NEAR_SHARE = 0.05
"""How far outside a box a feature still counts as near, as a share of the box's longer side."""


@dataclass(frozen=True)
class Features:
    """Valid two-dimensional shapes, none empty, with their fields row for row."""

    geometries: Geometries
    fields: pd.DataFrame
    notes: Notes = ()

    def column(self, name: str) -> pd.Series | None:
        """The field of that name, in any case."""
        return _column(self.fields, name)


def read_lines(source: Source, grid: Grid) -> Features:
    """A row for each single line: a feature of several parts repeats its fields."""
    return read_near(source, "lines", grid, grid.bounds)


def read_areas(source: Source, grid: Grid) -> Features:
    """A row for each feature, whole even where it leaves the grid."""
    return read_near(source, "polygons", grid, grid.bounds)


def read_features(source: Source, grid: Grid) -> Features:
    return read_near(source, "features", grid, grid.bounds)


def read_near(source: Source, kind: Kind, grid: Grid, bounds: Bounds) -> Features:
    """The features that lie in or near a box of the grid's CRS."""
    # Imported here, so that a study without layers does not load the vector drivers.
    from gisflow.inputs._layers import read_layer

    crs, near = CRS(grid.crs_wkt), grown(bounds, NEAR_SHARE)
    layer = read_layer(source, kind, (near, crs))
    absent = shapely.is_missing(layer.geometries) | shapely.is_empty(layer.geometries)
    rows = np.flatnonzero(reach_into(layer.geometries, move_bounds(near, crs, layer.crs)))
    valid = mended(layer.geometries[rows])
    shapes = moved(valid, layer.crs, crs)
    placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes, within = _of_kind(shapes[placed] if shapes is valid else mended(shapes[placed]), kind)
    kept = rows[placed][within]
    if len(rows) and not len(kept):
        _require_kind(layer.geometries[rows], source, kind)
    notes = (
        *layer.notes,
        *_dropped_notes(int(absent.sum()) + len(rows) - len(np.unique(kept)), source, kind),
        *(
            ()
            if shapely.intersects(shapely.box(*bounds), shapes).any()
            else (_off(layer, source, bounds, crs),)
        ),
    )
    return Features(shapes, layer.fields.iloc[kept].reset_index(drop=True), notes)


def field_codes(fields: pd.DataFrame, name: str, source: Source) -> list[str]:
    """A field's values as text, empty where null."""
    column = _column(fields, name)
    if column is None:
        hint = suggestion(name, fields.columns) or "It has no fields at all."
        raise InputError(f"{source.label} has no field '{name}'. {hint}")
    text_of = cache(code_text)
    return [
        "" if null else text_of(v) if isinstance(v, str) else code_text(v)
        for v, null in zip(column.to_numpy(), column.isna(), strict=True)
    ]


def _column(fields: pd.DataFrame, name: str) -> pd.Series | None:
    if name in fields.columns:
        return fields[name]
    return next((fields[own] for own in fields.columns if own.casefold() == name.strip().casefold()), None)


def _of_kind(shapes: Geometries, kind: Kind) -> tuple[Geometries, Rows]:
    if kind == "lines":
        return single_parts(shapes, LINES)
    if kind == "polygons":
        shapes = shapes.copy()
        for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
            shapes[row] = shapely.union_all(single_parts(shapes[row : row + 1], POLYGONS)[0])
    rows = np.flatnonzero(shapely.area(shapes) > 0 if kind == "polygons" else ~shapely.is_empty(shapes))
    return shapes[rows], rows


def _require_kind(shapes: Geometries, source: Source, kind: Kind) -> None:
    dimension = {"lines": LINES, "polygons": POLYGONS}.get(kind)
    if dimension is not None and not len(single_parts(shapes, dimension)[0]):
        found = listing(shape.geom_type for shape in shapes)
        raise InputError(
            f"{source.label} holds {found} shapes, but {kind} are needed. Give a layer of {kind}."
        )


def _dropped_notes(count: int, source: Source, kind: Kind) -> Notes:
    if not count:
        return ()
    fault = "an empty or missing shape" + ("" if kind == "features" else f", or no {kind} in it")
    return (Caution("features_dropped", f"{source.label}: left out {count:,} feature(s) with {fault}."),)


def _off(layer: Layer, source: Source, bounds: Bounds, crs: CRS) -> Caution:
    if layer.extent is None:
        return Caution("layer_off_grid", f"{source.label} holds no features, so it had no effect.")
    which = f"no feature with `{source.where}`" if source.where else "no feature"
    return off_grid(
        f"{source.label} has {which}", layer.extent, move_bounds(bounds, crs, layer.crs), layer.crs
    )


def off_grid(subject: str, extent: Bounds, study_area: Bounds, crs: CRS) -> Caution:
    return Caution(
        "layer_off_grid",
        f"{subject} in the study area, so it had no effect. In {crs.name} it spans {describe(extent)}, and "
        f"the study area {describe(study_area)}. Check that it is the right file, with the right `crs`.",
    )
