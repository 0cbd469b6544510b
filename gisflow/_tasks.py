"""What passes between a run and its workers. It all goes by files, so a lost worker takes nothing with it."""

import hashlib
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakValueDictionary

import numpy as np
from cloudpickle import Pickler
from numpy.typing import NDArray

from gisflow._errors import InputError
from gisflow._grid_files import GridFile, file_of, release
from gisflow._workers import within_task

WORK = "work"
"""The file, in a job's folder, that holds its function and what its items share."""

_LIBRARIES = (
    "distributed",
    "numba",
    "numpy",
    "pandas",
    "pydantic",
    "pyogrio",
    "pyproj",
    "rasterio",
    "shapely",
)
"""Those whose objects pass to and from the workers, or whose results may change with the version."""

Versions = Mapping[str, str]
_Job = tuple[Callable[[Any, Any], Any], Any]
_jobs: dict[Path, _Job] = {}
_grids: WeakValueDictionary[int, NDArray[Any]] = WeakValueDictionary()
_lock = threading.RLock()


class _Packer(Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        """A mapped grid, or any view of one, goes as its place in the file."""
        if type(value) is np.ndarray and value.size:
            if file := file_of(value):
                return _mapped, (file,)
            if isinstance(whole := value.base, np.ndarray) and file_of(whole):
                offset = value.ctypes.data - whole.ctypes.data
                return np.ndarray, (value.shape, value.dtype, whole, offset, value.strides)
        # A worker has a working folder of its own.
        if isinstance(value, Path) and not value.is_absolute():
            return Path, (str(value.absolute()),)
        return super().reducer_override(value)


def _mapped(file: GridFile) -> NDArray[Any]:
    grid = file.mapped()
    with _lock:
        _grids[id(grid)] = grid
    return grid


def pack(value: object) -> bytes:
    """For `pickle.loads`."""
    packed = BytesIO()
    _Packer(packed, pickle.HIGHEST_PROTOCOL).dump(value)
    return packed.getvalue()


def item_file(result: Path) -> Path:
    """An item in the task itself would pass through the scheduler, and stay in its memory."""
    return result.with_suffix(".item")


def work_item(result: Path, wanted: Versions | None) -> None:
    """Dask repeats a finished task whose worker is lost. The next stage may have begun, so it is skipped."""
    if wanted and (fault := _other_version(wanted)):
        raise InputError(f"A worker that joined {fault}.")
    if result.exists() or not (result.parent / WORK).exists():
        return
    work, shared = _job(result.parent)
    with within_task():
        packed = pack(work(shared, pickle.loads(item_file(result).read_bytes())))
    with _lock:
        release(*_grids.values())
    draft = result.with_name(uuid4().hex)
    draft.write_bytes(packed)
    draft.replace(result)


def _job(folder: Path) -> _Job:
    with _lock:
        if folder not in _jobs:
            forget_ended_jobs()
            _jobs[folder] = pickle.loads((folder / WORK).read_bytes())
        return _jobs[folder]


def forget_ended_jobs() -> None:
    for folder in list(_jobs):
        if not (folder / WORK).exists():
            _jobs.pop(folder, None)


def ignore_interrupts() -> None:
    """Ctrl-C reaches local workers too, but it is for the run to end them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@cache
def versions() -> Versions:
    """gisflow's is a digest of its source, since two checkouts may have one version."""
    package = Path(__file__).parent
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    code = hashlib.sha256(b"".join((package / name).read_bytes() for name in names)).hexdigest()
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"gisflow": code, "Python": python, **{name: version(name) for name in _LIBRARIES}}


def _other_version(wanted: Versions) -> str | None:
    own, cure = versions(), "Install the same on every machine, and restart the workers"
    if own["gisflow"] != wanted["gisflow"]:
        return f"has another gisflow than this one. {cure}"
    others = [f"{name} {own[name]} for {wanted[name]}" for name in own if own[name] != wanted[name]]
    return f"has other versions than this machine: {', '.join(others)}. {cure}" if others else None


def fault_of_worker(wanted: Versions, folder: Path, inputs: Sequence[tuple[Path, int | None]]) -> str | None:
    """Why this worker cannot take part. Each input comes with its size, unless it is a folder."""
    if fault := _other_version(wanted):
        return fault
    if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
        return (
            f"cannot write in {folder.parent}. Give scratch (--scratch) a folder that has the same path on "
            "every machine, and run the workers as the same user"
        )
    for path, size in inputs:
        if not os.access(path, os.R_OK) or size not in (None, path.stat().st_size):
            return f"does not see {path} as it is here. Keep the inputs at the same path on every machine"
    return None
