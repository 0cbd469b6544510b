"""A mapped study's terrain: from its DEM to its subbasins."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gisflow._errors import InputError
from gisflow._notes import Caution, Notes
from gisflow._progress import Progress
from gisflow._spatial import Dem, Geometries, Grid
from gisflow.inputs._dem import dem_crs, read_dem
from gisflow.inputs._points import NamedPoint, place_points, read_points
from gisflow.inputs._source import Source
from gisflow.inputs._vectors import Features, read_areas, read_features, read_lines
from gisflow.study._file import STEERING_KEYS, StudyFile
from gisflow.study.ponds._places import pond_nodes, pond_splits
from gisflow.terrain._basins import delineate_basins
from gisflow.terrain._channel_floor import edge_points, gather_along, gather_channels, level_water_notes
from gisflow.terrain._checks import check_basins
from gisflow.terrain._drainage import drain
from gisflow.terrain._snapping import pinned
from gisflow.terrain._types import Basins, BasinSettings, Drainage, Node, Outlet, Steering

SteeringLayers = Mapping[str, tuple[Source, Features]]
"""The layers that steer the water, by their keys."""


@dataclass(frozen=True)
class Landscape:
    drainage: Drainage
    basins: Basins
    features: SteeringLayers
    notes: Notes
    ponds: Mapping[str, Node]
    """The node at each pond: its own, or an outlet whose cell it shares."""

    @property
    def grid(self) -> Grid:
        return self.drainage.dem.grid


def read_terrain(file: StudyFile, progress: Progress) -> Dem:
    assert file.study.terrain is not None
    progress("Reading the DEM", 0, 1)
    return read_dem(file.dem_sources(), file.study.terrain.z_unit, file.study.terrain.cell_ft)


def drain_study(file: StudyFile, dem: Dem, progress: Progress) -> tuple[Drainage, SteeringLayers, Notes]:
    features = _steering_layers(file, dem.grid)
    progress("Tracing the drainage", 0, 1)
    drainage = drain(dem, Steering(**{key: layer.geometries for key, (_, layer) in features.items()}))
    layer_notes = (note for _, layer in features.values() for note in layer.notes)
    return drainage, features, (*dem.notes, *layer_notes, *drainage.notes)


def drain_for_screening(file: StudyFile, progress: Progress) -> tuple[Drainage, Notes]:
    drainage, features, notes = drain_study(file, read_terrain(file, progress), progress)
    drainage, along = gather_along(drainage, _walls(features), (), everywhere=True)
    return drainage, notes + along


def delineate_study(file: StudyFile, progress: Progress) -> Landscape:
    terrain, settings = file.study.terrain, file.study.outlets
    assert terrain is not None
    dem = read_terrain(file, progress)
    outlets = _outlets(file, dem.grid)
    drainage, features, notes = drain_study(file, dem, progress)
    progress("Dividing into subbasins", 0, 1)
    splits = pond_splits(file, drainage)
    cutting = BasinSettings(terrain.subbasin_ac, settings.snap_ft, settings.snap_ac)
    points, walls = [*(outlets or edge_points(drainage, cutting)), *splits], _walls(features)
    drainage, at_points = gather_channels(drainage, points, cutting, walls)
    outlets, splits = pinned(drainage, outlets, cutting), pinned(drainage, splits, cutting)
    placed = [point.cell for point in (*outlets, *splits) if point.cell is not None]
    drainage, along = gather_along(drainage, walls, placed, everywhere=bool(file.study.sites))
    basins = delineate_basins(drainage, outlets, cutting, splits=splits)
    ponds = pond_nodes(drainage, basins, splits, cutting)
    check_basins(drainage, basins)
    # A pond in an outlet's cell is not lost, as a second outlet there would be.
    basin_notes = (
        n
        for n in basins.notes
        if not (isinstance(n, Caution) and n.code == "outlet_merged" and n.element_id in ponds)
    )
    notes = (*notes, *at_points, *along, *basin_notes, *level_water_notes(drainage, basins.nodes))
    return Landscape(drainage, basins, features, notes, ponds)


def _walls(features: SteeringLayers) -> Geometries:
    return features["walls"][1].geometries if "walls" in features else Steering().walls


def _steering_layers(file: StudyFile, grid: Grid) -> SteeringLayers:
    readers = {"sinks": read_features, "lakes": read_areas}
    features = {}
    for key in STEERING_KEYS:
        if layer := getattr(file.study.terrain, key):
            source = file.source(layer, f"terrain.{key}")
            features[key] = source, readers.get(key, read_lines)(source, grid)
    return features


def _outlets(file: StudyFile, grid: Grid) -> list[Outlet]:
    """Typed points first, then those of a file."""
    settings = file.study.outlets
    crs = dem_crs(file.dem_sources()[0])
    points: list[NamedPoint] = []
    if settings.points:
        key = "--outlet" if file.flags else "outlets.points"
        points += place_points([(x, y) for x, y in settings.points], settings.crs or crs, grid, key)
    if settings.path:
        source = file.source(settings, "outlets")
        read = read_points(replace(source, field=settings.id_field or settings.field), grid, crs)
        if not (settings.id_field or settings.field):
            read = tuple(
                replace(point, id=f"O{number}") for number, point in enumerate(read, len(points) + 1)
            )
        if clashes := sorted({point.id for point in points} & {point.id for point in read}):
            raise InputError(f"{source.label} has the id {clashes[0]}, which a typed point takes. Rename it.")
        points += read
    return [Outlet(point.id, point.x, point.y) for point in points]
