"""Adding very many rows to a table of a GeoPackage, several times as fast as GDAL does."""

import sqlite3
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gisflow._layers import run_starts
from gisflow.outputs._quoting import quoted

_PARAMETERS = 999
"""In one statement: the limit of older SQLite."""
_ROWS_AT_ONCE = 8192
_LONG_RUN = 100
"""A text that lasts this many rows on average is sent once for a batch, and not with each row."""


def append_rows(database: sqlite3.Connection, name: str, frame: pd.DataFrame, written: int) -> None:
    """The table has no geometry, and holds the first rows already."""
    columns = {str(field): _values(frame[field])[written:] for field in frame}
    count = len(frame) - written
    changes = {field: _changes(own) for field, own in columns.items() if own.dtype == object}
    shared = [field for field in changes if _LONG_RUN * len(changes[field]) < count]
    others = [field for field in columns if field not in shared]
    cuts = sorted({0, *(row for field in shared for row in changes[field].tolist()), count})
    fields = ", ".join(map(quoted, (*shared, *others)))
    head = f"INSERT INTO {quoted(name)} ({fields}) SELECT {'?, ' * len(shared)}* FROM (VALUES "
    row = f"({', '.join('?' * len(others))})"
    # GDAL's triggers count the rows one by one.
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = database.execute(query, (name,)).fetchall()
    for trigger, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(trigger)}")
    most_rows = max((_PARAMETERS - len(shared)) // len(others), 1)
    for first, last in pairwise(cuts):
        texts = [columns[field][first] for field in shared]
        for start in range(first, last, _ROWS_AT_ONCE):
            rows = slice(start, min(start + _ROWS_AT_ONCE, last))
            for size, values in _batches(np.column_stack([columns[f][rows] for f in others]), most_rows):
                database.execute(f"{head}{', '.join([row] * size)})", texts + values)
    for _, definition in triggers:
        database.execute(definition)
    counted = "UPDATE gpkg_ogr_contents SET feature_count = feature_count + ? WHERE table_name = ?"
    database.execute(counted, (count, name))


def _values(column: "pd.Series") -> NDArray[Any]:
    """SQLite takes NaN for null, and stores a whole real number as an integer in a field of integers."""
    if pd.api.types.is_numeric_dtype(column.dtype):
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    if column.dtype == object:
        return np.asarray(column)
    return np.asarray(column.to_numpy(object, na_value=None))


def _changes(texts: NDArray[np.object_]) -> NDArray[np.intp]:
    """The rows that differ from the one before."""
    rows = run_starts(texts)[1:]
    changed: NDArray[np.intp] = rows[texts[rows] != texts[rows - 1]]
    return changed


def _batches(rows: NDArray[Any], most_rows: int) -> Iterator[tuple[int, list[Any]]]:
    """The count of rows in each, and their values. It is a power of two, so few statements are compiled."""
    while len(rows):
        count = 1 << (min(len(rows), most_rows).bit_length() - 1)
        yield count, rows[:count].ravel().tolist()
        rows = rows[count:]
