"""Layers into a GeoPackage, with their styles, a hillshade and a QGIS project."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from gisflow._backdrop import Backdrop
from gisflow._layers import GEOMETRY_TYPES, Layers
from gisflow.outputs._hillshade import write_backdrop
from gisflow.outputs._long_tables import append_rows
from gisflow.outputs.styling._project import write_project
from gisflow.outputs.styling._styles import style_layers, write_styles

GEOPACKAGE_VERSION = "1.2"
"""QGIS 3.22 warns on any later one."""
_ROWS_BY_GDAL = 1000
"""Of a table without geometry. The rest are added afterwards."""


def write_geopackage(layers: Layers, path: Path, backdrop: Backdrop | None = None) -> None:
    """The project within refers to the file by its name, so a draft must bear the final one."""
    if set(str(path)) & set("!;"):
        # pyogrio would take these characters for parts of a URL.
        with TemporaryDirectory() as folder:
            _write_layers(layers, Path(folder, "draft.gpkg"))
            shutil.move(Path(folder, "draft.gpkg"), path)
    else:
        _write_layers(layers, path)
    _furnish(layers, path, backdrop)


def _furnish(layers: Layers, path: Path, backdrop: Backdrop | None) -> None:
    """Add the rest of the long tables, and what QGIS draws the layers with."""
    styled = style_layers(layers)
    try:
        with closing(sqlite3.connect(path)) as database, database:
            # It is a draft, and is flushed once, when it is whole.
            database.executescript("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; BEGIN")
            for name, frame in layers.items():
                if frame.active_geometry_name is None and len(frame) > _ROWS_BY_GDAL:
                    append_rows(database, name, frame, _ROWS_BY_GDAL)
            if backdrop:
                write_backdrop(database, backdrop)
            write_styles(database, styled)
            write_project(database, layers, styled, path.name)
    except sqlite3.OperationalError as error:
        raise OSError(f"the tables, styles and project: {error}") from error


def _write_layers(layers: Layers, path: Path) -> None:
    # pyogrio brings a second GDAL, of 30 MB, which need not be in memory beside the grids.
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    for name, frame in layers.items():
        is_map = frame.active_geometry_name is not None
        kind = GEOMETRY_TYPES[name] if is_map else None
        try:
            pyogrio.write_dataframe(
                frame if is_map else pd.DataFrame(frame.iloc[:_ROWS_BY_GDAL]),
                path,
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                promote_to_multi=bool(kind and kind.startswith("Multi")),
                dataset_options=None if path.exists() else {"VERSION": GEOPACKAGE_VERSION},
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"layer {name}: {error}") from error
