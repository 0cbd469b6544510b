"""All that is built on a drainage is the same from files, tile by tile, as in memory."""

import mmap
import tracemalloc
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import scipy
import shapely

from gisflow import _backdrop, _grid_parts
from gisflow._grid_files import GridFile, file_of, release
from gisflow._workers import working_on
from gisflow.downstream._site_parts import site_parts
from gisflow.downstream._types import Inflow, Site, ZoneSettings
from gisflow.downstream._zones import screen_sites
from gisflow.inputs._assets import _elevations_ft
from gisflow.overlay._channels import reach_channels
from gisflow.terrain import _path_starts, _paths, _polygons, _window
from gisflow.terrain._basins import delineate_basins
from gisflow.terrain._channel_floor import edge_points, gather_along, gather_channels
from gisflow.terrain._checks import check_basins
from gisflow.terrain._drainage import drain
from gisflow.terrain._fills import bed_ft, spill_ft
from gisflow.terrain._level_water import passing_ac
from gisflow.terrain._pool import lowest_way_out, pool_curve
from gisflow.terrain._turning import changeable, turn
from gisflow.terrain._types import BasinSettings, Outlet, Steering
from tests.cluster.fake import InProcess
from tests.overlay.test_channels import CHANNELS
from tests.terrain.drainage_helpers import dem_of
from tests.terrain.sketches import drainage_of, grid_of, point, rough_slope, steepest_descent

NO_WALLS = Steering().walls
STATM = Path("/proc/self/statm")


def on_file(drainage, folder):
    def mapped(name, values):
        file = GridFile.create(folder / name, values.shape, values.dtype)
        file.write(np.s_[0 : file.rows, 0 : file.cols], values)
        return file.mapped()

    return replace(
        drainage,
        dem=replace(drainage.dem, heights=mapped("heights", drainage.dem.heights)),
        directions=mapped("directions", drainage.directions),
        accumulation=mapped("accumulation", drainage.accumulation),
    )


def assert_same(found, expected, where="result"):
    if is_dataclass(expected):
        for field in fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name), f"{where}.{field.name}")
    elif isinstance(expected, dict):
        for name, value in expected.items():
            assert_same(found[name], value, name)
    elif isinstance(expected, list | tuple):
        for ours, theirs in zip(found, expected, strict=True):
            assert_same(ours, theirs, where)
    elif isinstance(expected, shapely.Geometry):
        assert found.wkb == expected.wkb, where
    elif isinstance(expected, np.ndarray):
        assert np.array_equal(found, expected, equal_nan=True), where
    else:
        assert found == expected, where


def stages(drainage, cells_a_subbasin, outlets=()):
    """The result of every stage that reads a grid."""
    dem, grid = drainage.dem, drainage.dem.grid
    settings = BasinSettings(cells_a_subbasin * grid.cell_ac, 2 * grid.dx_ft, 3 * grid.cell_ac)
    drainage, notes = gather_channels(
        drainage, outlets or edge_points(drainage, settings), settings, NO_WALLS
    )
    drainage, _ = gather_along(drainage, NO_WALLS, (), everywhere=True)
    basins = delineate_basins(drainage, outlets, settings)
    check_basins(drainage, basins)
    first, last = basins.nodes[0], basins.nodes[-1]
    nodes = basins.nodes[:: -(-len(basins.nodes) // 12)]
    sites = [Site(node.id, shapely.Point(node.x, node.y).buffer(3 * grid.cell_width)) for node in nodes]
    screening = ZoneSettings(junction_ac=settings.subbasin_ac, inflows=(Inflow(first.x, first.y, 5.0),))
    zones = screen_sites(drainage, sites, screening)
    window = _window.upstream_window(drainage, np.array([last.cell]))
    return {
        "notes": notes,
        "basins": basins,
        "channels": reach_channels(dem, basins.reaches, CHANNELS),
        "zones": zones,
        "site parts": site_parts(drainage, basins.labels, zones[0], settings.subbasin_ac),
        "window": window,
        "basins in the window": delineate_basins(window.drainage, [Outlet("Z", last.x, last.y)], settings),
        "pool": pool_curve(drainage, first.cell, bed_ft(dem, first.cell) + 0.5),
        "way out": lowest_way_out(drainage, sites[0].polygon),
        "spill": spill_ft(dem, first.cell, int(basins.mouths[0])),
        "elevations": _elevations_ft(dem),
        "backdrop": _backdrop.backdrop_of(dem),
        "paths": _paths.candidate_paths(drainage, basins),
    }


def in_small_batches(monkeypatch):
    monkeypatch.setattr(_polygons, "BATCH_SIDES", 50)
    monkeypatch.setattr(_paths, "MOST_CELLS_KEPT", 20)
    monkeypatch.setattr(_path_starts, "CELLS_AT_ONCE", 7)
    monkeypatch.setattr(_window, "CELLS_AT_ONCE", 7)
    monkeypatch.setattr(_window, "MOST_CELLS_IN_MEMORY", 20)
    monkeypatch.setattr(_grid_parts, "BAND_BYTES", 256)


@pytest.mark.parametrize(("seed", "tile"), [(1, 2), (2, 3), (3, 7), (4, 11), (5, 19), (6, 100)])
@pytest.mark.parametrize("cells_a_subbasin", [8, 10_000])
def test_tiles_and_batches_of_any_size_change_nothing(tmp_path, monkeypatch, seed, tile, cells_a_subbasin):
    drainage = rough_slope(seed)
    expected = stages(drainage, cells_a_subbasin)
    in_small_batches(monkeypatch)
    with working_on(InProcess(tmp_path, tile)):
        found = stages(on_file(drainage, tmp_path), cells_a_subbasin)
    assert file_of(found["basins"].labels)
    assert_same(found, expected)


def test_nested_watersheds_span_tiles(tmp_path):
    drainage = rough_slope(11)
    nodes = delineate_basins(drainage, [], BasinSettings(8)).nodes
    outlets = [Outlet(node.id, node.x, node.y) for node in nodes[::2]]
    expected = stages(drainage, 8, outlets)
    assert sum(each.area_ac for each in expected["basins"].watersheds) > sum(
        each.area_ac for each in expected["basins"].subbasins
    )
    with working_on(InProcess(tmp_path, 6)):
        assert_same(stages(on_file(drainage, tmp_path), 8, outlets), expected)


def test_strips_on_threads_change_nothing(monkeypatch):
    expected = stages(rough_slope(3), 8)
    monkeypatch.setenv("GISFLOW_THREADS", "3")
    monkeypatch.setattr(_grid_parts, "STRIP_CELLS", 1)
    in_small_batches(monkeypatch)
    assert_same(stages(rough_slope(3), 8), expected)


def test_a_gathered_channel_reaches_the_files(tmp_path):
    rows, cols = np.indices((60, 40))
    drainage = steepest_descent(abs(cols - 19.5) - 0.1 * rows, grid_of(rows.shape, 10.0))
    points, settings = [point(drainage, 50, 19)], BasinSettings(snap_ft=0)
    expected, _ = gather_channels(drainage, points, settings, NO_WALLS)
    assert expected.accumulation[50, 19] == 2 * drainage.accumulation[50, 19]
    assert_same(expected.accumulation, drainage_of(expected.directions).accumulation)
    with working_on(InProcess(tmp_path, 9)):
        found, _ = gather_channels(on_file(drainage, tmp_path), points, settings, NO_WALLS)
    assert_same(file_of(found.directions).mapped(), expected.directions)
    assert_same(file_of(found.accumulation).mapped(), expected.accumulation)


@pytest.mark.parametrize(("seed", "tile"), [(1, 13), (2, 50)])
def test_channels_are_gathered_and_passed_by_alike_on_any_tiles(tmp_path, monkeypatch, seed, tile):
    """Smooth hills in steps of an inch or so, whose valleys run every way."""
    hills = scipy.ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(150, 160)), 9)
    rows, _ = np.indices(hills.shape)
    drainage = drain(dem_of(np.round(1500 * hills - 1.5 * rows) / 10, 30.0, 30.0))
    expected, _ = gather_along(drainage, NO_WALLS, (), everywhere=True)
    assert np.count_nonzero(expected.directions != drainage.directions) > 20
    assert_same(expected.accumulation, drainage_of(expected.directions).accumulation)
    in_small_batches(monkeypatch)
    with working_on(InProcess(tmp_path, tile)):
        found, _ = gather_along(on_file(drainage, tmp_path), NO_WALLS, (), everywhere=True)
    assert_same(file_of(found.directions).mapped(), expected.directions)
    assert_same(file_of(found.accumulation).mapped(), expected.accumulation)
    cells = np.arange(hills.size)
    assert_same(passing_ac(found, cells), passing_ac(expected, cells))


def test_a_turn_that_would_make_a_loop_is_left_out():
    rows, cols = np.indices((6, 5))
    drainage = steepest_descent(abs(cols - 2.0) - 0.1 * rows, grid_of(rows.shape, 10.0))
    turned = changeable(drainage)
    turn(turned, np.array([3 * 5 + 2, 0]), np.array([2 * 5 + 2, 5]))
    assert np.flatnonzero(turned.directions != drainage.directions).tolist() == [0]
    assert_same(turned.accumulation, drainage_of(turned.directions).accumulation)


def test_a_window_leaves_no_files(tmp_path, monkeypatch):
    in_small_batches(monkeypatch)
    drainage = rough_slope(2)
    window = _window.upstream_window(on_file(drainage, tmp_path), np.array([drainage.accumulation.argmax()]))
    assert len(list(tmp_path.iterdir())) == 6
    del window
    assert len(list(tmp_path.iterdir())) == 3


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Nine million cells of one valley, with ten pairs of side valleys, and a divide near the edge."""
    rows, cols = np.ogrid[:6000, :1500]
    heights = 0.02 * abs(cols - 750) + 0.05 * abs(rows % 600 - 300) * (abs(cols - 750) > 2) - 0.002 * rows
    heights[:, [0, -1]] -= 1
    heights[[0, -1]] -= 1
    return on_file(drain(dem_of(heights.astype(np.float32))), tmp_path_factory.mktemp("large"))


@contextmanager
def no_whole_grid(drainage, monkeypatch):
    """Fails if as much as a byte a cell is allocated, or if nearly a whole grid of four is ever resident."""

    def resident():
        return int(STATM.read_text().split()[2]) * mmap.PAGESIZE

    def watched(*grids):
        peaks.append(resident())
        release(*grids)

    release(drainage.dem.heights, drainage.directions, drainage.accumulation)
    monkeypatch.setattr(_grid_parts, "release", watched)
    peaks = [resident()]
    tracemalloc.start()
    try:
        yield
        allocated = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    cells = drainage.directions.size
    assert allocated < cells, "allocated"
    assert max(*peaks, resident()) - peaks[0] < 3.5 * cells, "scanned"


needs_statm = pytest.mark.skipif(not STATM.exists(), reason="resident pages are read from /proc")


@needs_statm
@pytest.mark.parametrize(
    ("fault", "misuse"),
    [("allocated", lambda d: d.directions == 8), ("scanned", lambda d: d.accumulation.max())],
)
def test_the_guard_notices_a_whole_grid(large, monkeypatch, fault, misuse):
    with pytest.raises(AssertionError, match=fault), no_whole_grid(large, monkeypatch):
        misuse(large)


@needs_statm
def test_no_stage_holds_a_whole_grid(large, tmp_path, monkeypatch):
    stages(rough_slope(0), 8)  # loads the kernels
    # Reading row by row is slow while allocations are traced.
    monkeypatch.setattr(GridFile, "read", lambda file, part: file.mapped()[part].copy())
    monkeypatch.setattr(_grid_parts, "BAND_BYTES", 1 << 17)
    monkeypatch.setattr(_backdrop, "MOST_PIXELS", 10_000)
    monkeypatch.setattr(_polygons, "BATCH_SIDES", 2000)
    monkeypatch.setattr(_paths, "MOST_CELLS_KEPT", 200_000)
    monkeypatch.setattr(_window, "MOST_CELLS_IN_MEMORY", 100_000)
    with working_on(InProcess(tmp_path, 400)), no_whole_grid(large, monkeypatch):
        found = stages(large, 300_000)
    assert len(found["basins"].subbasins) > 10
    assert found["window"].drainage.directions.size > large.directions.size / 2
