"""The layers of a result: their shapes, and the type of each field."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

Row = Mapping[str, Any]
Layers = dict[str, gpd.GeoDataFrame]

FORMAT_VERSION = 1
STORED_MODEL = "stored_model"
"""The table that recompute works from. It is not for people to read."""
GEOMETRY_TYPES = {
    "watersheds": "MultiPolygon",
    "subbasins": "MultiPolygon",
    "covers": "MultiPolygon",
    "flow_segments": "LineString",
    "reaches": "LineString",
    "nodes": "Point",
    "ponds": "Point",
    "missing_culverts": "LineString",
    "sites": "MultiPolygon",
    "zones": "LineString",
    "zone_points": "Point",
    "zone_features": "Point",
    "zone_capacities": "Point",
    "site_subbasins": "MultiPolygon",
}
# A field's name settles its type in every layer. Any other field is a real number.
_TEXT_FIELDS = frozenset(
    """design detail rule scenarios start unit feature_kind finding part status verdict controlled waived
    assumed code cover distribution from_node hsg key kind land_use message method scenario source storm
    structure tc_method to_node value why_not edited field first_value layer""".split()
)
_WHOLE_FIELDS = frozenset(
    """allowed branch branches class_assumed governs month overtopped passes paved rank seq stream_order
    standard truncated""".split()
)


def layer(
    rows: Iterable[Row] | Mapping[str, Sequence[Any] | Any], crs_wkt: str | None = None, copy: bool = True
) -> gpd.GeoDataFrame:
    """From rows or from columns. The `geometry` of each is kept only where there is a CRS.

    Without `copy` it takes over the columns' arrays.
    """
    frame = _from_columns(rows) if isinstance(rows, Mapping) else pd.DataFrame(list(rows))
    shapes = frame.pop("geometry") if "geometry" in frame else None
    frame = frame.astype({name: dtype_of(name, frame[name]) for name in frame.columns})
    if crs_wkt is None or shapes is None:
        return gpd.GeoDataFrame(frame, copy=copy)
    return gpd.GeoDataFrame(frame, geometry=shapes.to_numpy(), crs=crs_wkt, copy=copy)


def _from_columns(columns: Mapping[str, Any]) -> pd.DataFrame:
    """pandas would look through millions of texts to settle a type that is known."""
    kept = {
        name: pd.Series(values, dtype=object, copy=False) if _holds_objects(values) else values
        for name, values in columns.items()
    }
    return pd.DataFrame(kept, copy=False)


def _holds_objects(values: object) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == object


def stacked(parts: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Rows of one layer, one part after another."""
    filled = [part for part in parts if len(part)]
    return gpd.GeoDataFrame(pd.concat(filled, ignore_index=True)) if filled else layer([])


def run_starts(objects: NDArray[np.object_]) -> NDArray[np.intp]:
    """Where each run of one object begins. A long table repeats a few, whose addresses compare quickly.

    >>> run_starts(np.array(["a", None], dtype=object).repeat(3))
    array([0, 3])
    """
    addresses = np.frombuffer(np.ascontiguousarray(objects).data, np.uintp)
    return np.flatnonzero(np.append(len(objects) > 0, addresses[1:] != addresses[:-1]))


def dtype_of(name: str, values: "pd.Series") -> str:
    if name in _TEXT_FIELDS or name.endswith("_id") or name.startswith("unit_hydrograph"):
        return "object"
    if name in _WHOLE_FIELDS:
        return "Int32" if values.isna().any() else "int32"
    return "float64"
