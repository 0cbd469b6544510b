"""Telling what has been changed in a result since it was written."""

import json
import zlib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from gisflow._layers import STORED_MODEL, Layers, run_starts
from gisflow._wording import first_few

Changes = dict[str, list[str]]
"""The fields that are not as they were written, by layer."""

KEYS = {
    "subbasins": ("subbasin_id",),
    "covers": ("subbasin_id", "scenario", "seq"),
    "flow_segments": ("subbasin_id", "scenario", "seq"),
    "reaches": ("reach_id",),
    "nodes": ("node_id",),
}
"""The fields that tell the rows of each layer of elements apart."""
_MOST_NAMED = 5
_LONG_RUN = 20


def stored_part(layers: Layers, part: str) -> dict[str, Any]:
    """Empty if the stored model is missing or damaged, which it is for recompute to say."""
    try:
        rows = layers[STORED_MODEL][layers[STORED_MODEL].part == part]
        return {row.key: json.loads(row.value) for row in rows.itertuples()}
    except (AttributeError, KeyError, TypeError, ValueError):
        return {}


def changes_in(layers: Layers, checksums: Mapping[str, Mapping[str, int]]) -> Changes:
    changes = {}
    for name, written in checksums.items():
        found = checksums_of(name, layers[name]) if name in layers else {}
        if fields := [field for field in written if found.get(field) != written[field]]:
            changes[name] = fields
    return changes


def listed(names: Collection[str]) -> str:
    return first_few(names, _MOST_NAMED)


def in_order(name: str, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """By its keys, since a program that saves a layer anew may shuffle it."""
    keys = list(KEYS.get(name, ()))
    return frame.sort_values(keys, kind="stable") if keys and set(keys) <= set(frame.columns) else frame


def checksums_of(name: str, frame: gpd.GeoDataFrame) -> dict[str, int]:
    ordered = in_order(name, frame)
    return {field: _checksum(ordered[field]) for field in ordered.columns}


def text_checksum(texts: Iterable[object]) -> int:
    return zlib.crc32("\x1f".join(map(str, texts)).encode(errors="replace"))


def _checksum(column: "pd.Series") -> int:
    if isinstance(column, gpd.GeoSeries):
        return zlib.crc32(shapely.get_coordinates(column.to_numpy()).astype("<f8").tobytes())
    if not pd.api.types.is_numeric_dtype(column.dtype):
        try:
            # Most columns are all text, and the search for blanks takes longer than the checksum.
            return _runs_checksum(np.asarray(column, dtype=object))
        except TypeError:
            return text_checksum(column.to_numpy(dtype=object, na_value="").tolist())
    # Single precision survives a trip through text. Adding 0 takes the sign off -0, as SQLite does.
    with np.errstate(over="ignore"):
        return zlib.crc32((column.to_numpy(dtype=np.float64, na_value=np.inf).astype("<f4") + 0).tobytes())


def _runs_checksum(texts: NDArray[np.object_]) -> int:
    """As `text_checksum`, but a text that repeats down a long table is not joined row by row."""
    starts = run_starts(texts)
    if _LONG_RUN * len(starts) >= len(texts):
        return text_checksum(["\x1f".join(texts.tolist())])
    checksum = 0
    for start, count in zip(starts.tolist(), np.diff(starts, append=len(texts)).tolist(), strict=True):
        run = ("\x1f" + texts[start]).encode(errors="replace") * count
        checksum = zlib.crc32(run if start else run[1:], checksum)
    return checksum
