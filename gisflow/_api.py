"""The functions that users call."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from gisflow._heap import give_back
from gisflow._progress import Progress, silent
from gisflow._result import Result
from gisflow._scheduling import Scheduling
from gisflow.inputs._source import hashing_ahead, require_path
from gisflow.study._file import StudyFile, open_study
from gisflow.study._layer_schema import Layer
from gisflow.study._run import run_study

StrPath = str | PathLike[str]
LayerLike = StrPath | Mapping[str, Any]


def run(
    study: StrPath | Mapping[str, Any],
    *,
    scheduler: str | None = None,
    tile: int | None = None,
    scratch: StrPath | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a study: the path of its file, or the same keys in a mapping.

    `progress` is called with a stage's name, the parts of it that are done, and how many there are.
    Bad input raises `InputError`.

    `scheduler` is "local" or the address of a Dask scheduler. The run then works in tiles of `tile` cells a
    side, and keeps its grids in the folder `scratch`: by default the study's, or the working folder.

    >>> site = {"id": "A", "area_ac": 45, "cn": 76, "tc_min": 13.14}
    >>> result = run({"subbasins": [site], "storms": [{"name": "ten", "depth_in": 6.61}]})
    >>> round(result.subbasins.q_ten_existing.item())
    227
    """
    return _run_file(open_study(study), Scheduling(scheduler, tile, scratch), progress or silent)


def delineate(
    dem: LayerLike | Sequence[LayerLike],
    outlets: LayerLike | Iterable[Sequence[float]] | None = None,
    *,
    subbasin_ac: float | None = None,
    snap_ft: float | None = None,
    snap_ac: float | None = None,
    z_unit: str | None = None,
    culverts: LayerLike | None = None,
    pipes: LayerLike | None = None,
    streams: LayerLike | None = None,
    walls: LayerLike | None = None,
    sinks: LayerLike | None = None,
    lakes: LayerLike | None = None,
    scheduler: str | None = None,
    tile: int | None = None,
    scratch: StrPath | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find watersheds, subbasins, reaches and nodes from a DEM alone.

    `outlets` is a list of x and y in the DEM's CRS, a file, or a mapping like a study's `[outlets]`. Without
    it, every watershed in the DEM is taken. The other arguments are the study's keys of the same names.
    """
    terrain = {"dem": dem, "z_unit": z_unit, "subbasin_ac": subbasin_ac, "culverts": culverts, "pipes": pipes}
    terrain |= {"streams": streams, "walls": walls, "sinks": sinks, "lakes": lakes}
    snapping = {
        key: value for key, value in (("snap_ft", snap_ft), ("snap_ac", snap_ac)) if value is not None
    }
    study = {"terrain": terrain, "outlets": _outlet_keys(outlets) | snapping}
    return run(study, scheduler=scheduler, tile=tile, scratch=scratch, progress=progress)


def screen(
    dem: LayerLike | Sequence[LayerLike],
    sites: LayerLike,
    *,
    id_field: str | None = None,
    where: str | None = None,
    fraction: float | None = None,
    junction_ac: float | None = None,
    corridor_ft: float | None = None,
    outfalls: LayerLike | None = None,
    inflows: Sequence[Mapping[str, Any]] | None = None,
    roads: LayerLike | None = None,
    culverts: LayerLike | None = None,
    pipes: LayerLike | None = None,
    buildings: LayerLike | None = None,
    parcels: LayerLike | None = None,
    rules: StrPath | None = None,
    z_unit: str | None = None,
    streams: LayerLike | None = None,
    scheduler: str | None = None,
    tile: int | None = None,
    scratch: StrPath | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find each site's zone of influence by the ten-percent rule, and the features along it.

    `sites` is a file of polygons, or a mapping like a study's `[sites]`. The other arguments are the study's
    keys of the same names. Culverts and pipes also steer the water.
    """
    keys = {"id_field": id_field, "where": where, "fraction": fraction, "junction_ac": junction_ac}
    given: dict[str, Any] = keys | {"corridor_ft": corridor_ft, "outfalls": outfalls, "inflows": inflows}
    given |= {"roads": roads, "buildings": buildings, "parcels": parcels}
    terrain: dict[str, Any] = {"dem": dem, "z_unit": z_unit, "streams": streams}
    for key, conduits in (("culverts", culverts), ("pipes", pipes)):
        terrain[key] = conduits
        if isinstance(conduits, Mapping):
            terrain[key] = {name: conduits[name] for name in Layer.model_fields if name in conduits}
            given[key] = conduits
    table = dict(sites) if isinstance(sites, Mapping) else {"path": sites}
    table |= {key: value for key, value in given.items() if value is not None}
    study = {"rules": rules, "terrain": terrain, "sites": table}
    return run(study, scheduler=scheduler, tile=tile, scratch=scratch, progress=progress)


def recompute(path: StrPath, *, progress: Progress | None = None) -> Result:
    """Work the hydrology of a GeoPackage again, with the edits that were made in it.

    It needs none of the study's inputs, and leaves the file as it is. An edit that cannot be honoured is
    warned of, or raises `InputError`.
    """
    from gisflow.study._recompute import recompute_file

    outcome = recompute_file(Path(path), progress or silent)
    return Result(outcome.layers, outcome.inputs, outcome.backdrop)


def run_options(options: Mapping[str, Any], scheduling: Scheduling, progress: Progress) -> Result:
    """Run a study that a command made from its flags. Not public."""
    return _run_file(open_study(options, flags=True), scheduling, progress)


def _run_file(file: StudyFile, scheduling: Scheduling, progress: Progress) -> Result:
    inputs = file.inputs()
    for key, path in inputs:
        require_path(path, key)
    paths = [path for _, path in inputs]
    with hashing_ahead(paths), scheduling.in_force(paths, file.folder):
        outcome = run_study(file, progress)
    give_back()
    return Result(outcome.layers, outcome.inputs, outcome.backdrop)


def _outlet_keys(outlets: LayerLike | Iterable[Sequence[float]] | None) -> dict[str, Any]:
    if outlets is None or isinstance(outlets, Mapping):
        return dict(outlets or {})
    if isinstance(outlets, str | PathLike):
        return {"path": fspath(outlets)}
    return {"points": list(outlets)}
