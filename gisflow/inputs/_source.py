"""A map file that the user named."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

from gisflow._errors import InputError, suggestion
from gisflow.inputs._offline import vrt_parts

GRID_PARTS = (".prj", ".hdr", ".tfw", ".wld")
PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    **dict.fromkeys((".asc", ".bil", ".flt"), GRID_PARTS),
    **dict.fromkeys((".tif", ".tiff"), (".tfw", ".wld")),
    ".img": (".ige", ".hdr"),
}
"""The namesakes that belong to a file of each kind."""
SOIL_TABLES = ("muaggatt", "component", "comp")
_CHUNK_BYTES = 2**22
_HASHES: ContextVar[dict[Path, Future[str]] | None] = ContextVar("hashes", default=None)


@dataclass(frozen=True)
class Source:
    path: Path
    key: str
    """The study key or flag that named it, such as "soils" or "--dem"."""
    layer: str | None = None
    field: str | None = None
    crs: str | None = None
    where: str | None = None
    """An OGR attribute filter, such as "Type = 2"."""
    dataset: str | None = None
    """GDAL's name for one data set within a folder or a zip, once it has been chosen."""

    @property
    def label(self) -> str:
        """How a message about this file begins."""
        return f"{self.key}: {self.path.name}"

    def how_to_set(self, option: str, example: str) -> str:
        """The cure for a missing option. A flag takes a path alone, so it needs a study file."""
        setting = f'`{option} = "{example}"` beside its `path`'
        if self.key.startswith("-"):
            return f"Name the file in a study file, with {setting}."
        return f"Set {setting}, under `{self.key}` in the study."


def require_path(path: Path, key: str) -> None:
    try:
        if path.exists():
            return
        neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise InputError(f"{key}: {path} cannot be opened ({error}). Check the path.") from error
    hint = suggestion(path.name, neighbours)
    raise InputError(f"{key}: {path} does not exist. {hint if hint.endswith('?') else 'Check the path.'}")


def file_hash(path: Path) -> str:
    """SHA-256 of a file; of a shapefile, a VRT or a folder, that of its files' digests in order of name."""
    ahead = (_HASHES.get() or {}).get(path)
    return ahead.result() if ahead else _hash(path, Event())


@contextmanager
def hashing_ahead(paths: Sequence[Path]) -> Iterator[None]:
    """While the block runs, a thread works out what `file_hash` will be asked: gigabytes take seconds."""
    hashes, ended = {path: Future[str]() for path in paths}, Event()

    def hash_all() -> None:
        for path, promised in hashes.items():
            try:
                promised.set_result(_hash(path, ended))
            except Exception as error:
                promised.set_exception(error)

    Thread(target=hash_all, daemon=True).start()
    token = _HASHES.set(hashes)
    try:
        yield
    finally:
        ended.set()
        _HASHES.reset(token)


def soil_tables_beside(path: Path) -> list[Path]:
    """The tables of soil groups that came with a file of map units, going by their names."""
    try:
        return _soil_tables_beside(path.absolute())
    except (OSError, ValueError):
        return []


def _soil_tables_beside(path: Path) -> list[Path]:
    folder = path.parent
    if "spatial" in (folder.name.lower(), path.name.lower()):
        download = folder.parent if folder.name.lower() == "spatial" else folder
        folder = next((each for each in download.iterdir() if each.name.lower() == "tabular"), folder)
    elif path.is_dir() or path.suffix.lower() == ".zip":
        return []
    files = sorted(file for file in folder.iterdir() if file != path)
    for name in SOIL_TABLES:
        if named := [
            f for f in files if f.name.lower() in (f"{name}.{s}" for s in ("txt", "csv", "dbf", "xlsx"))
        ]:
            return named
    is_grid = path.suffix.lower() in (".tif", ".tiff")
    return [f for f in files if is_grid and re.fullmatch(r".*(ssurgo|natsgo).*\.(gdb|gpkg)", f.name, re.I)]


def files_at(path: Path) -> list[Path]:
    """Every file that makes up the source at this path."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    return [file for part in (path, *vrt_parts(path, path.name)) for file in _with_namesakes(part)]


def _with_namesakes(path: Path) -> list[Path]:
    if path.is_dir():
        return files_at(path)
    endings = (*PARTS.get(path.suffix.lower(), ()), f"{path.suffix}.vat.dbf")
    beside = {path.with_name(path.stem + spelt) for end in endings for spelt in (end, end.upper())}
    # Where case does not matter, both spellings are one file.
    found = {file.name.lower(): file for file in sorted(beside) if file.is_file()}
    return sorted([path, *found.values()])


def _hash(path: Path, unwanted: Event) -> str:
    digests = [_digest(file, unwanted) for file in files_at(path)]
    return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()


def _digest(path: Path, unwanted: Event) -> str:
    digest, chunk = hashlib.sha256(), memoryview(bytearray(_CHUNK_BYTES))
    with path.open("rb") as file:
        while not unwanted.is_set() and (size := file.readinto(chunk)):
            digest.update(chunk[:size])
    return digest.hexdigest()
