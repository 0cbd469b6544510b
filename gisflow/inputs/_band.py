"""A raster's first band into a store of heights, with NaN for its nodata."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window

from gisflow._grid_files import Part
from gisflow._grid_parts import cut_into_parts
from gisflow._limits import MB
from gisflow._workers import cluster, spread, thread_count
from gisflow.inputs._heights import (
    Screened,
    Span,
    blank_absurd_values,
    joined_span,
    span_of,
    without_fill_values,
)
from gisflow.inputs._rasters import open_raster
from gisflow.inputs._source import Source
from gisflow.inputs._stores import Heights, Store, new_store, part_cells, remade

_CACHE_BYTES = 32 * MB
"""GDAL would otherwise keep a second copy of the grid."""
_LEAST_CELLS_FOR_A_THREAD = 2**15
_EXACT_TYPES = ("float32", "int16", "uint16")
_NEAR_SHARE = 1e-5
"""GDAL takes for nodata what is within rounding of it, which is less than this."""
_SEEKABLE_DRIVERS = ("GTiff", "VRT", "HFA", "EHdr", "AIG", "GPKG")


@dataclass(frozen=True)
class Band:
    heights: Store
    span: Span
    fill_cells: dict[float, int]
    """How many cells of each value were taken for nodata, although the file does not say so."""


def read_band(dataset: DatasetReader, source: Source, folder: Path | None) -> Band:
    heights = new_store(dataset.height, dataset.width, folder)
    parts = _whole_blocks(dataset)
    # Text and zips can only be read from their start.
    apart = cluster() and dataset.driver in _SEEKABLE_DRIVERS and not dataset.name.startswith("/vsi")
    runs = [[part] for part in parts] if apart else [parts]
    shared = source, heights, _is_worth_threads(dataset)
    found = [each for run in spread(_read_parts, shared, runs) for each in run]
    absurd = [each for each in found if each.absurd_cells]
    fill_cells = {absurd[0].first_absurd: sum(each.absurd_cells for each in absurd)} if absurd else {}
    heights, filled = without_fill_values(heights, {value for each in found for value in each.fill_values})
    scaling = dataset.scales[0], dataset.offsets[0]
    if scaling != (1, 0):
        heights = remade(_scaled, heights, scaling)
    span = span_of(heights) if filled or scaling != (1, 0) else joined_span(each.span for each in found)
    return Band(heights, span, fill_cells | filled)


def _is_worth_threads(dataset: DatasetReader) -> bool:
    """They only share the unpacking of blocks, and each keeps some memory."""
    is_plain = dataset.driver == "GTiff" and dataset.compression is None
    return not is_plain and math.prod(dataset.block_shapes[0]) >= _LEAST_CELLS_FOR_A_THREAD


def _whole_blocks(dataset: DatasetReader) -> list[Part]:
    """So that no block of the file is unpacked twice."""
    (block_rows, block_cols), cells = dataset.block_shapes[0], part_cells()
    width = min(dataset.width, block_cols * max(1, cells // (block_rows * block_cols)))
    height = block_rows * max(1, cells // (block_rows * width))
    if height * width > 64 * max(cells, MB):
        height = max(1, cells // width)
    return cut_into_parts(dataset.height, dataset.width, height, width)


def _read_parts(shared: tuple[Source, Store, bool], parts: Sequence[Part]) -> list[Screened]:
    (source, heights, in_threads), found = shared, []
    threads = thread_count() if in_threads else 1
    with (
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_NUM_THREADS=threads),
        open_raster(source) as dataset,
    ):
        for part in parts:
            window = Window.from_slices(*part)
            raw = dataset.read(1, window=window, out_dtype=np.float32)
            _blank_nodata(raw, dataset, window)
            found.append(blank_absurd_values(raw))
            heights.write(part, raw)
    return found


def _blank_nodata(raw: Heights, dataset: DatasetReader, window: Window) -> None:
    """GDAL unpacks the file again for its mask, so it is asked only where the values leave a doubt."""
    flags = dataset.mask_flag_enums[0]
    if flags == [MaskFlags.all_valid]:
        return
    if flags == [MaskFlags.nodata] and dataset.dtypes[0] in _EXACT_TYPES and abs(dataset.nodata) < 1e30:
        near = np.abs(raw - dataset.nodata) <= _NEAR_SHARE * abs(dataset.nodata)
        if (raw[near] == dataset.nodata).all():
            raw[near] = np.nan
            return
    raw[dataset.read_masks(1, window=window) == 0] = np.nan


def _scaled(raw: Store, scaling: tuple[float, float], band: Part) -> Heights:
    scale, offset = scaling
    return (raw.read(band).astype(np.float64) * scale + offset).astype(np.float32)
