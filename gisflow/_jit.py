"""The one way in which gisflow compiles a kernel."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")

_PACKAGE = Path(__file__).parent
_OWN_IMPORT = re.compile(rb"\nfrom gisflow\.([\w.]+) import ")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call and cache on disk. The GIL is released, so threads can share the work."""
    # A kernel holds the code and constants of other files, but numba sees only changes to its own. So the
    # name, which is that of its cache, changes with them all.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename)):08x}"
    # No kernel is called through a C pointer, and without that wrapper they compile a tenth sooner.
    return cast("Callable[P, R]", numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(function))


@cache
def _checksum(source: Path) -> int:
    """Of a file and all the modules of gisflow that it imports, directly or not."""
    reached, checksum = [source], 0
    for path in reached:
        text, imported = _read(path)
        checksum = zlib.crc32(text, checksum)
        reached += [each for each in imported if each not in reached]
    return checksum


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    text = source.read_bytes()
    paths = (_PACKAGE / f"{name.decode().replace('.', '/')}.py" for name in _OWN_IMPORT.findall(text))
    return text, [path for path in dict.fromkeys(paths) if path.is_file()]
