"""The limits on size. Each is checked from a header or a count, before the memory is taken."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path, PurePosixPath

from gisflow._errors import InputError

MB, GB = 2**20, 2**30
LIBRARY_BYTES = 300 * MB
BYTES_PER_CELL = 20
"""What a run takes beyond its libraries is 10 to 15 on lidar, 19 on SRTM, and more on noisy plains."""
CLASS_BYTES_PER_CELL = 40
DISK_BYTES_PER_CELL = 20
"""What a run on a cluster keeps in its scratch folder."""
ASSUMED_MEMORY_BYTES = 64 * GB
"""For systems that do not tell."""
MOST_STEPS = 200_000
MOST_FEATURES = 5_000_000
MOST_UNZIPPED_BYTES = 50 * GB
MOST_TEXT_BYTES = 50 * MB


def require_room(rows: int, cols: int, label: str, folder: Path | None, share: float = 1) -> None:
    """For a DEM: in memory, or in a cluster's folder. `share` is that of a whole run's need."""
    if folder is None:
        cure = " Or work in tiles on disk, with --scheduler local."
        require_memory(rows, cols, label, round(share * BYTES_PER_CELL), cure)
        return
    needed, free = round(rows * cols * share * DISK_BYTES_PER_CELL), shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"{label} has {rows:,} by {cols:,} cells, which need about {_size(needed)} of disk; "
            f"{folder.parent} has {_size(free)} free. Make room, or name another folder as scratch "
            "(--scratch)."
        )


def require_memory(
    rows: int, cols: int, label: str, cell_bytes: int = CLASS_BYTES_PER_CELL, other_cure: str = ""
) -> None:
    needed, present = LIBRARY_BYTES + rows * cols * cell_bytes, memory_bytes()
    if needed > present:
        most_cells = max(present - LIBRARY_BYTES, 0) // cell_bytes
        raise InputError(
            f"{label} has {rows:,} by {cols:,} cells, which need about {_size(needed)} of memory; this "
            f"computer allows {_size(present)}, or {most_cells:,} cells. Clip it to the "
            f"watershed, or use larger cells.{other_cure}"
        )


def require_steps(duration_min: float, step_min: float, label: str) -> None:
    steps = ceil(duration_min / step_min)
    if steps > MOST_STEPS:
        least_min = ceil(100 * duration_min / MOST_STEPS) / 100
        raise InputError(
            f"{label} lasts {duration_min / 60:,.0f} hours, which is {steps:,} steps of {step_min:g} min; "
            f"the limit is {MOST_STEPS:,}. Set hydrology.step_min to {least_min:g} or more, or check the "
            "storm's duration and the travel times."
        )


def require_features(count: int, label: str) -> None:
    if count > MOST_FEATURES:
        raise InputError(
            f"{label} has {count:,} features to read; the limit is {MOST_FEATURES:,}. Clip the layer to the "
            "study area, or dissolve it by the field that is used."
        )


def require_unzipped_bytes(count: int, label: str) -> None:
    if count > MOST_UNZIPPED_BYTES:
        raise InputError(
            f"{label} unzips to {_size(count)}; the limit is {_size(MOST_UNZIPPED_BYTES)}. Unzip it, and "
            "give the path of the folder or of the file that is needed."
        )


def require_text_bytes(count: int, label: str) -> None:
    """For what is held in memory as text: a study, a table, or the sheets of a workbook."""
    if count > MOST_TEXT_BYTES:
        raise InputError(
            f"{label} holds {_size(count)}, over {_size(MOST_TEXT_BYTES)}, the limit for text. Is it the "
            "right file? If so, keep only the rows and columns that are needed."
        )


def memory_bytes() -> int:
    """The computer's memory, or less where a container or a job scheduler allows less."""
    return min([_installed_bytes(), *cgroup_limits_bytes(Path("/"))])


def cgroup_limits_bytes(root: Path) -> Iterator[int]:
    """Those of this process's Linux control groups, of either version, and of the groups above them."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in memberships):
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            # A container sees only its own part of the tree, and a group without a limit says "max".
            with suppress(OSError, ValueError):
                yield int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())


def _installed_bytes() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 or ASSUMED_MEMORY_BYTES
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (ValueError, OSError):
        return ASSUMED_MEMORY_BYTES


def _size(count: int) -> str:
    """
    >>> _size(50 * MB), _size(3 * GB // 2), _size(10**13)
    ('50 MB', '1.5 GB', '9,313.2 GB')
    """
    unit, name = (GB, "GB") if count >= GB else (MB, "MB")
    return f"{count / unit:,.1f}".removesuffix(".0") + f" {name}"
