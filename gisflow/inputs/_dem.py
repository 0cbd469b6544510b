"""Elevation files into one checked grid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from pyproj import CRS
from rasterio.io import DatasetReader

from gisflow._errors import InputError
from gisflow._grid_files import Part
from gisflow._limits import require_room
from gisflow._notes import Assumption, Caution, Note, Notes
from gisflow._spatial import Dem, Grid
from gisflow._units import FT_PER_M
from gisflow._workers import cluster, spread
from gisflow.inputs._band import Band, read_band
from gisflow.inputs._crs import describe, same_crs
from gisflow.inputs._height_unit import FT_PER_Z, choose_unit, declared_units, same_unit
from gisflow.inputs._heights import Span, mean_slope, span_of
from gisflow.inputs._lookalikes import lookalike
from gisflow.inputs._rasters import is_picture, open_raster, raster_crs, rasters_in
from gisflow.inputs._resampling import Raster
from gisflow.inputs._source import Source
from gisflow.inputs._stores import Heights, Store, as_array, remade
from gisflow.inputs._warp import coarsened, is_on_earth, is_true_to_scale, mosaic, north_up, to_local

HIGHEST_GROUND_FT = 30_000
LOWEST_GROUND_FT = -1_500
READING_SHARE = 0.5
"""Reading a cell takes at most this share of the room that routing water through it does."""
LEAST_FILES_TO_SHARE = 8
SAME_CELL_SHARE = 0.01
LEAST_CELLS_ACROSS = 10
STEEPEST_MEAN_SLOPE = 0.9
"""Soil stands at little over 0.7, so a whole DEM this steep is more likely in the wrong unit."""


@dataclass(frozen=True)
class _Tile:
    raster: Raster
    span: Span
    unit: str
    unit_is_known: bool
    fill_cells: dict[float, int]
    notes: Notes


def read_dem(sources: Sequence[Source], z_unit: str | None, cell_ft: float | None = None) -> Dem:
    """One DEM from a file or its tiles, north-up and in a projection that is true to scale."""
    if not sources:
        raise InputError("terrain.dem names no file. Give the path of a DEM, or of its tiles.")
    sources = [tile for source in sources for tile in rasters_in(source)]
    label = sources[0].label if len(sources) == 1 else f"{sources[0].key}: the mosaic of {len(sources)} tiles"
    folder = workers.folder if (workers := cluster()) else None
    _require_room_for_all(sources, label, folder, READING_SHARE if cell_ft else 1)
    tiles = _read_tiles(sources, z_unit, folder)
    _require_one_unit(tiles, sources)
    unit = tiles[0].unit
    raster = mosaic([_in_unit(tile, unit) for tile in tiles], label)
    notes = (
        *dict.fromkeys(note for tile in tiles for note in tile.notes),
        *_fill_notes(tiles, label),
        *_tile_notes(tiles),
        *_check_range(tiles[0].span if len(tiles) == 1 else span_of(raster.heights), unit, label),
    )
    if not is_true_to_scale(raster):
        local = to_local(raster, label)
        change = f"from {raster.crs.name} to {local.crs.name}, bilinear, {local.cell_size[0]:g} m cells"
        raster, notes = local, (*notes, Assumption("dem_warped", change))
    if cell_ft:
        raster, cell_note = _at_cell_size(raster, cell_ft)
        notes = (*notes, cell_note)
    if cell_ft and not folder:
        require_room(*raster.shape, label, folder)
    notes += () if z_unit else _check_steepness(raster, unit, label)
    return Dem(_grid_of(raster), as_array(raster.heights), FT_PER_Z[unit], notes)


def _require_one_unit(tiles: Sequence[_Tile], sources: Sequence[Source]) -> None:
    """A guess that differs from a neighbour's own unit would leave a cliff along their seam."""
    known, guessed = (
        {t.unit: s for t, s in zip(tiles, sources, strict=True) if t.unit_is_known == wanted}
        for wanted in (True, False)
    )
    for unit, guess in product(known, guessed):
        if not same_unit(unit, guess):
            raise InputError(
                f"{known[unit].label} declares heights in {unit}, but {guessed[guess].path.name} declares "
                "none. If all the tiles share a unit, give it with z_unit (--z-unit); if not, tag each with "
                "its own."
            )


def _check_steepness(raster: Raster, unit: str, label: str) -> Notes:
    grid = _grid_of(raster)
    slope = mean_slope(raster.heights, grid.dx_ft, grid.dy_ft) * FT_PER_Z[unit]
    if slope <= STEEPEST_MEAN_SLOPE:
        return ()
    likely = "ft" if unit == "m" else "a smaller unit"
    message = (
        f"{label} has a mean slope of {slope:.0%} with heights in {unit}, which is steeper than most "
        f"mountains. They are probably in {likely}: set z_unit (--z-unit)."
    )
    return (Caution("dem_too_steep", message),)


def _at_cell_size(raster: Raster, cell_ft: float) -> tuple[Raster, Note]:
    ft_per_unit = _grid_of(raster).ft_per_unit
    own_ft = max(raster.cell_size) * ft_per_unit
    if cell_ft < own_ft * (1 + SAME_CELL_SHARE):
        message = f"terrain.cell_ft is {cell_ft:g}, but the DEM's cells are {own_ft:.4g} ft, and were kept."
        same = cell_ft > own_ft * (1 - SAME_CELL_SHARE)
        return raster, Assumption("terrain.cell_ft", message) if same else Caution("cell_size_kept", message)
    left, bottom, right, top = raster.bounds
    side = cell_ft / ft_per_unit
    if min(right - left, top - bottom) < LEAST_CELLS_ACROSS * side:
        raise InputError(
            f"terrain.cell_ft is {cell_ft:g}, which leaves under {LEAST_CELLS_ACROSS} cells across the DEM. "
            f"Give less; its own cells are {own_ft:.4g} ft."
        )
    change = f"{cell_ft:g}, each the mean of the DEM's {own_ft:.4g} ft cells"
    return coarsened(raster, side), Assumption("terrain.cell_ft", change)


def dem_crs(source: Source) -> CRS:
    """The file's own horizontal CRS, before any warp."""
    with open_raster(source) as dataset:
        return _horizontal(raster_crs(dataset, source)[0])


def _horizontal(crs: CRS) -> CRS:
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def _require_room_for_all(sources: Sequence[Source], label: str, folder: Path | None, share: float) -> None:
    """From the headers alone, as if the tiles lay in a row."""
    rows = cells = 0
    for source in sources:
        with open_raster(source) as dataset:
            rows, cells = max(rows, dataset.height), cells + dataset.height * dataset.width
    require_room(rows, cells // rows, label, folder, share)


def _read_tiles(sources: Sequence[Source], z_unit: str | None, folder: Path | None) -> list[_Tile]:
    """The workers share out the files if there are many, and else the parts of each."""
    if len(sources) >= LEAST_FILES_TO_SHARE:
        return list(spread(_read_tile, (z_unit, folder), sources))
    return [_read_tile((z_unit, folder), source) for source in sources]


def _read_tile(settings: tuple[str | None, Path | None], source: Source) -> _Tile:
    z_unit, folder = settings
    with open_raster(source) as dataset:
        if is_picture(dataset):
            raise InputError(
                f"{source.label} is a colour (RGB) image, not heights. Give the elevation grid itself."
            )
        crs, crs_notes = raster_crs(dataset, source)
        declared = declared_units(dataset.units[0], crs)
        unit, unit_notes = choose_unit(z_unit, declared, crs, source.key)
        band = read_band(dataset, source, folder)
        notes = _check_likeness(dataset, band, source, has_unit=bool(z_unit or declared))
        raster = Raster(band.heights, dataset.transform, _horizontal(crs))
    if not is_on_earth(raster):
        raise InputError(
            f"{source.label} spans {describe(raster.bounds)}, which is nowhere in {crs.name}. "
            f"It needs its true coordinate system. {source.how_to_set('crs', 'EPSG:26917')}"
        )
    if raster.is_rotated:
        notes = (*notes, Assumption("dem_turned", "resampled from a rotated grid, bilinear"))
    notes = (*crs_notes, *unit_notes, *notes)
    return _Tile(north_up(raster), band.span, unit, bool(z_unit or declared), band.fill_cells, notes)


def _check_likeness(dataset: DatasetReader, band: Band, source: Source, has_unit: bool) -> Notes:
    if np.isnan(band.span[0]) or dataset.scales[0] != 1:
        return ()
    like = lookalike(band.heights, band.span)
    if like == "aspect":
        raise InputError(
            f"{source.label} runs from 0 to 360 and leaps from one to the other, as a map of aspect does. "
            "Give the elevation grid itself."
        )
    if dataset.dtypes[0] == "uint8" and (like or not has_unit):
        way_out = "save it with 16 or 32 bits" if like else "give their unit with z_unit (--z-unit)"
        raise InputError(
            f"{source.label} holds only whole numbers from 0 to 255, like a hillshade or a land-cover map. "
            f"Give the elevation grid itself; if these really are heights, {way_out}."
        )
    if like == "slope":
        message = (
            f"{source.label} runs from {band.span[0]:.3g} to {band.span[1]:.3g}, and is as rough as a map of "
            "slope or of shading. Check that it holds heights."
        )
        return (Caution("dem_like_slope", message),)
    if like == "hillshade" and band.span[1] >= 200:
        message = (
            f"{source.label} is as rough as a hillshade, and within 0 to 255. Check that it holds heights."
        )
        return (Caution("dem_like_hillshade", message),)
    return ()


def _in_unit(tile: _Tile, unit: str) -> Raster:
    if tile.unit == unit:
        return tile.raster
    factor = FT_PER_Z[tile.unit] / FT_PER_Z[unit]
    return replace(tile.raster, heights=remade(_times, tile.raster.heights, factor))


def _times(heights: Store, factor: float, band: Part) -> Heights:
    return heights.read(band) * np.float32(factor)


def _fill_notes(tiles: Sequence[_Tile], label: str) -> Notes:
    cells = sum((Counter(tile.fill_cells) for tile in tiles), Counter[float]())
    if not cells:
        return ()
    counts = " and ".join(f"{count:,} cells of {value:g}" for value, count in cells.items())
    message = (
        f"{label} has {counts}, far from the heights around them. "
        "They were taken as nodata, with any neighbours that had been blended with them."
    )
    return (Caution("nodata_inferred", message),)


def _tile_notes(tiles: Sequence[_Tile]) -> Notes:
    first, *others = (tile.raster for tile in tiles)
    if all(same_crs(first.crs, r.crs) and np.allclose(first.cell_size, r.cell_size, 1e-3, 0) for r in others):
        return ()
    message = (
        "The DEM's tiles differ in cell size or coordinate system. All were resampled to match the first."
    )
    return (Caution("dem_tiles_differ", message),)


def _check_range(heights: Span, unit: str, label: str) -> Notes:
    low, high = heights
    if np.isnan(low):
        raise InputError(f"{label} holds no heights: every cell is nodata. Clip or download it again.")
    span = f"{label} runs from {low:g} to {high:g} {unit}"
    if high * FT_PER_Z[unit] > HIGHEST_GROUND_FT:
        raise InputError(
            f"{span}, which is higher than any mountain. Give the true unit with z_unit (--z-unit), "
            "or tag the file's nodata value."
        )
    if low * FT_PER_Z[unit] < LOWEST_GROUND_FT:
        message = f"{span}, which is lower than any dry land. Check its unit and its nodata value."
        return (Caution("dem_too_low", message),)
    return ()


def _grid_of(raster: Raster) -> Grid:
    (rows, cols), (width, height), (left, _, _, top) = raster.shape, raster.cell_size, raster.bounds
    ft_per_unit = raster.crs.axis_info[0].unit_conversion_factor * FT_PER_M
    return Grid(rows, cols, float(left), float(top), width, height, ft_per_unit, raster.crs.to_wkt())
