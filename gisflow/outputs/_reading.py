"""A GeoPackage that gisflow wrote, back into layers."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import pandas as pd

from gisflow._errors import InputError
from gisflow._layers import FORMAT_VERSION, GEOMETRY_TYPES, Layers, dtype_of
from gisflow.outputs._quoting import quoted

_NOT_LAYERS = ("layer_styles", "qgis_projects")
_NUMBER_TYPES = ("REAL", "DOUBLE", "FLOAT", "MEDIUMINT", "INTEGER")
_WAIT_S = 5


def read_layers(path: Path) -> Layers:
    """Each layer with the types that it was written with, indexed from 0 in the order of its rows."""
    with snapshot(path) as copy:
        return layers_in(copy, path)


@contextmanager
def snapshot(path: Path, *, copy_if_idle: bool = True) -> Iterator[Path]:
    """A private copy. It holds the edits that QGIS has saved, though it may have the file open still.

    A caller who will notice a save meanwhile may be given the file itself, if nothing is writing to it.
    """
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the GeoPackage that `gisflow run` wrote.")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "result.gpkg")
        try:
            with closing(opened(path)) as source, closing(sqlite3.connect(copy)) as target:
                _require_ours(source, path)
                if copy_if_idle or not _reads_in_place(path):
                    source.backup(target)
                    target.execute("PRAGMA journal_mode = DELETE")
                else:
                    copy = path.absolute()
        except sqlite3.Error as error:
            if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise InputError(
                    f"{path} is locked by another program. Save the edits there, and try again."
                ) from error
            if error.sqlite_errorname in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
                raise OSError(
                    f"{path} was left as it is: a copy to read it from could not be made in "
                    f"{Path(folder).parent} ({error}). The likely cause is a full disk or quota. Make room."
                ) from error
            raise InputError(
                f"{path} cannot be read as a GeoPackage ({error}). Give one that `gisflow run` wrote."
            ) from error
        yield copy


def layers_in(copy: Path, original: Path, only: Collection[str] | None = None) -> Layers:
    """The layers of a snapshot. Messages name the original."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    layers = {}
    with closing(opened(copy)) as database:
        for name in fields_in(database):
            if only is None or name in only:
                _require_numbers(database, name, original)
                try:
                    layers[name] = _typed(pyogrio.read_dataframe(copy, layer=name))
                except (DataLayerError, DataSourceError) as error:
                    raise InputError(f"{original}: the layer {name} cannot be read ({error}).") from error
    return _in_one_crs(layers)


def fields_in(database: sqlite3.Connection) -> dict[str, list[str]]:
    """Of each layer, without its fid and its geometry."""
    tables = (
        "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') ORDER BY rowid"
    )
    fields = (
        "SELECT name FROM pragma_table_info(:table) WHERE NOT pk AND name NOT IN "
        "(SELECT column_name FROM gpkg_geometry_columns WHERE table_name = :table)"
    )
    return {
        table: [name for (name,) in database.execute(fields, {"table": table})]
        for (table,) in database.execute(tables).fetchall()
        if table not in _NOT_LAYERS
    }


def _in_one_crs(layers: Layers) -> Layers:
    """A layer that was saved anew in another CRS goes back to that of the rest."""
    maps = {name: layers[name] for name in GEOMETRY_TYPES if name in layers}
    crs_of = {name: each.crs for name, each in maps.items() if each.active_geometry_name and each.crs}
    usual = max(crs_of.values(), key=list(crs_of.values()).count, default=None)
    return layers | {name: maps[name].to_crs(usual) for name, crs in crs_of.items() if crs != usual}


def opened(path: Path) -> sqlite3.Connection:
    """Without a log beside it there is nothing to recover, and SQLite need not make one."""
    mode = "immutable=1" if _in_wal_mode(path) and not _has_log(path) else "mode=ro"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True, timeout=_WAIT_S)


def _has_log(path: Path) -> bool:
    return any(path.with_name(f"{path.name}-{kind}").exists() for kind in ("wal", "journal"))


def _in_wal_mode(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(19)[18:] == b"\x02"


def _reads_in_place(path: Path) -> bool:
    """GDAL would leave a log beside a file in WAL mode, and pyogrio takes ! and ; for parts of a URL."""
    return not (_has_log(path) or _in_wal_mode(path) or set(str(path.absolute())) & set("!;"))


def _require_ours(database: sqlite3.Connection, path: Path) -> None:
    # The first read starts a transaction, so that the copy is of one moment.
    database.execute("BEGIN")
    fields = {row[1] for row in database.execute("PRAGMA table_info(run_info)")}
    query = "SELECT value FROM run_info WHERE key = 'format_version'"
    found = database.execute(query).fetchone() if {"key", "value"} <= fields else None
    if found is None:
        raise InputError(
            f"{path} is not a result of gisflow: it has no run_info table with a format_version. Give the "
            "GeoPackage that `gisflow run` wrote, and not a layer that was saved from it."
        )
    if str(found[0]) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} is in format {found[0]}, but this gisflow reads format {FORMAT_VERSION}. "
            "Upgrade gisflow."
        )


def _require_numbers(database: sqlite3.Connection, name: str, path: Path) -> None:
    """SQLite lets text into a field of numbers, and GDAL would read it as 0."""
    declared = database.execute("SELECT name, upper(type) FROM pragma_table_info(?)", (name,)).fetchall()
    fields = [field for field, kind in declared if kind in _NUMBER_TYPES]
    # Text and blobs sort after every number, so one quick pass over the table finds them in any field.
    columns = [quoted(field) for field in fields]
    wrong = " OR ".join(f"{column} > 9e999" for column in columns) or "0"
    query = f"SELECT {', '.join(['rowid', *columns])} FROM {quoted(name)} WHERE {wrong}"
    if found := database.execute(query).fetchone():
        field, value = next(
            each for each in zip(fields, found[1:], strict=True) if isinstance(each[1], str | bytes)
        )
        raise InputError(
            f"{path}: {name}.{field} holds {value!r:.60} in the row with fid {found[0]}. "
            "Give a number, without a unit or a comma."
        )


def _typed(frame: pd.DataFrame) -> gpd.GeoDataFrame:
    """GDAL gives whole numbers among nulls as reals. A field that a user added stays as it is."""
    for name in frame.columns:
        values = frame[name]
        if name == "seq":
            # It is a key, and a layer that was saved anew may hold it as text.
            with suppress(ValueError, TypeError):
                values = pd.to_numeric(values)
        if name != "geometry" and pd.api.types.is_string_dtype(values.dtype):
            frame[name] = values.astype(object).where(values.notna(), None)
        elif values.dtype.kind in "if" and (values.dropna() % 1 == 0).all():
            wanted = dtype_of(name, values)
            frame[name] = values.astype(wanted) if wanted.lower() == "int32" else values
    return frame if isinstance(frame, gpd.GeoDataFrame) else gpd.GeoDataFrame(frame)
