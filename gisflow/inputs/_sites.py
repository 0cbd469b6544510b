"""The sites to screen: every polygon of a layer, each with an id of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisflow._errors import InputError, suggestion
from gisflow._notes import Assumption, Caution, Notes
from gisflow._spatial import Geometries, Grid
from gisflow.inputs._codes import listing, name_key
from gisflow.inputs._shapes import POLYGONS, mended, moved, single_parts
from gisflow.inputs._source import Source

USUAL_ID_FIELDS = ("parcel_id", "pin", "pid", "apn", "id", "name", "objectid")


@dataclass(frozen=True)
class SiteMap:
    """Valid polygons in the grid's CRS, on the DEM or not, with their ids and fields row for row."""

    ids: tuple[str, ...]
    polygons: Geometries
    fields: pd.DataFrame
    notes: Notes
    id_field: str | None = None


def read_sites(source: Source, grid: Grid) -> SiteMap:
    """`source.field` names the ids. Without one a usual field is taken, or else S1, S2 and so on."""
    # Imported here, so that a study without layers does not load the vector drivers.
    from gisflow.inputs._layers import read_layer

    layer = read_layer(source, "polygons")
    shapes = _polygons(layer.geometries, layer.crs, CRS(grid.crs_wkt))
    rows = np.flatnonzero(shapely.area(shapes) > 0)
    if not rows.size:
        which = f" with `{source.where}`" if source.where else ""
        raise InputError(f"{source.label} holds no polygons{which}. Give a layer with each site's outline.")
    fields = layer.fields.iloc[rows].reset_index(drop=True)
    numbered = [f"S{row + 1}" for row in rows]
    name = id_field(fields, source, ("site_id", *USUAL_ID_FIELDS))
    ids, notes = (
        _distinct(id_texts(fields[name]), numbered, f"{source.label}: '{name}'") if name else (numbered, ())
    )
    if not source.field:
        notes += (Assumption("sites.id_field", f"{name or 'none: sites are numbered in order'} (default)"),)
    if dropped := len(shapes) - rows.size:
        message = f"{source.label}: left out {dropped:,} feature(s) with no polygon, or an empty one."
        notes += (Caution("features_dropped", message),)
    return SiteMap(tuple(ids), shapes[rows], fields, (*layer.notes, *notes), name)


def find_field(fields: pd.DataFrame, name: str) -> str | None:
    """The field of that name, however it is spelt."""
    return name if name in fields else next((own for own in fields if name_key(own) == name_key(name)), None)


def require_field(fields: pd.DataFrame, name: str, source: Source) -> str:
    found = find_field(fields, name)
    if found is None:
        hint = suggestion(name, fields.columns) or "It has no fields at all."
        raise InputError(f"{source.label} has no field '{name}'. {hint}")
    return found


def id_field(fields: pd.DataFrame, source: Source, usual: Sequence[str]) -> str | None:
    if source.field:
        return require_field(fields, source.field, source)
    return next(filter(None, (find_field(fields, name) for name in usual)), None)


def id_texts(column: "pd.Series") -> list[str]:
    """Empty where null. Text stays as it is, since 12.10 and 12.1 are different parcels."""
    return [
        "" if null else str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for value, null in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _polygons(geometries: Geometries, origin: CRS, target: CRS) -> Geometries:
    """None in place of what holds no polygon or cannot be placed."""
    shapes = moved(mended(geometries), origin, target)
    shapes = mended(np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None))  # type: ignore[call-overload]
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        shapes[row] = shapely.union_all(single_parts(shapes[row : row + 1], POLYGONS)[0])
    return shapes


def _distinct(texts: list[str], numbered: list[str], label: str) -> tuple[list[str], Notes]:
    written, uses, ids = set(texts), Counter[str](), []
    for text, number in zip(texts, numbered, strict=True):
        stem = name = text or number
        while name in uses or (name != text and name in written):
            uses[stem] = max(uses[stem], 1) + 1
            name = f"{stem} ({uses[stem]})"
        uses[name] = 1
        ids.append(name)
    notes: Notes = ()
    if blank := [name for name, text in zip(ids, texts, strict=True) if not text]:
        message = f"{label} is blank for {len(blank):,} site(s), now named by their rows: {listing(blank)}."
        notes += (Caution("site_id_blank", message),)
    if repeats := [name for name, text in zip(ids, texts, strict=True) if text and name != text]:
        message = (
            f"{label} repeats an earlier id for {len(repeats):,} site(s). Each was screened by itself, as "
            f"{listing(repeats)}. If they are parts of one site, merge them into one feature."
        )
        notes += (Caution("site_id_repeated", message),)
    return ids, notes
