"""Putting a run's files in place, so that a failure loses nothing."""

import os
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from gisflow._backdrop import Backdrop
from gisflow._errors import InputError
from gisflow._layers import Layers
from gisflow._limits import MB
from gisflow.outputs._drafts import draft_folder
from gisflow.outputs._geopackage import write_geopackage
from gisflow.outputs._replacing import Earlier


def report_path(target: Path) -> Path:
    return target.with_suffix(".html")


def write_outputs(
    layers: Layers,
    target: Path,
    report: bool,
    inputs: Sequence[Path],
    backdrop: Backdrop | None,
    earlier: Earlier,
) -> None:
    check_target(target, inputs)
    earlier.require_replaceable()
    if report and report_path(target).is_dir():
        raise InputError(f"The report {report_path(target)} is a folder. Choose another name for the output.")
    try:
        with draft_folder(target.parent) as folder:
            write_geopackage(layers, folder / target.name, backdrop)
            _flush(folder / target.name)
            if report:
                from gisflow.outputs._report import write_report

                write_report(layers, report_path(folder / target.name), backdrop)
                _flush(report_path(folder / target.name))
            _require_closed(target)
            earlier.require_replaceable()
            (folder / target.name).replace(target)
            if report:
                _replace_report(report_path(folder / target.name), target)
    except PermissionError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Close it in other programs, or choose "
            "another folder."
        ) from error
    except OSError as error:
        raise OSError(
            f"{target} could not be written, and any earlier one is as it was: {error}. The usual cause is "
            f"a full disk or quota{_free_space(target)}. Make room, or choose another folder."
        ) from error


def check_target(target: Path, inputs: Sequence[Path] = ()) -> None:
    if target.suffix.lower() != ".gpkg":
        raise InputError(f"The output {target} is a GeoPackage, so its name must end in .gpkg.")
    if target.is_dir():
        raise InputError(f"The output {target} is a folder. Give the name of a file.")
    if blocker := next((folder for folder in target.parents if folder.is_file()), None):
        raise InputError(
            f"The output {target} cannot be made, as {blocker} is a file. Choose another folder."
        )
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(
            f"The output {target} is one of the inputs, and would replace it. Choose another name."
        )
    _require_closed(target)


def _require_closed(target: Path) -> None:
    """QGIS keeps a log or a journal beside a file that it has open, which would corrupt a new one."""
    if _live_log(target) and target.exists():
        # The last to close the file removes the log, which clears one left by a crash.
        with suppress(sqlite3.Error), closing(sqlite3.connect(target, timeout=0)) as database:
            database.execute("PRAGMA schema_version")
    if log := _live_log(target):
        raise InputError(
            f"{target} is open in another program, such as QGIS, and was left as it is. Close it there, or "
            f"choose another output. If nothing has it open, delete {log.name}."
        )


def _live_log(target: Path) -> Path | None:
    log, journal = (target.with_name(f"{target.name}-{kind}") for kind in ("wal", "journal"))
    if log.exists():
        return log
    return journal if journal.exists() and journal.stat().st_size else None


def _replace_report(draft: Path, target: Path) -> None:
    try:
        draft.replace(report_path(target))
    except OSError as error:
        raise InputError(
            f"{target} was written, but {report_path(target)} cannot be replaced ({error.strerror}) and is "
            "still the earlier run's. Close it in other programs, and run again."
        ) from error


def _free_space(target: Path) -> str:
    """GDAL's errors do not pass on the system's reason."""
    try:
        return f" (the disk has {shutil.disk_usage(target.parent).free // MB:,} MB free)"
    except OSError:
        return ""


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
