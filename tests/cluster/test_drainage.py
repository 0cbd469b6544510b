"""Drainage tile by tile equals drainage in one piece, in every cell and every figure."""

from dataclasses import fields, replace

import geopandas
import numpy as np
import pytest
import shapely

from gisflow._errors import InputError
from gisflow._grid_files import GridFile, file_of
from gisflow._workers import working_on
from gisflow.terrain import _flats, _footprints, _surface, _tiling
from gisflow.terrain._drainage import drain
from gisflow.terrain._types import LEAVES, SINK, Steering
from tests.cluster.fake import InProcess, Twice
from tests.terrain.drainage_helpers import assert_sound, box, cautions, dem_of, line, path, point, valley
from tests.terrain.test_drainage import stray_cells, walled_flat
from tests.terrain.test_drainage_properties import random_dem, random_features
from tests.terrain.test_drainage_real import dem_at
from tests.terrain.test_missing_culverts import dammed
from tests.terrain.test_steering import quarry, road_fill

BATCH_SIZES = [(_flats, "_BATCH_CELLS"), (_footprints, "_MASK_CELLS"), (_surface, "_BATCH_CELLS")]


def assert_same(found, expected):
    np.testing.assert_array_equal(found.dem.heights, expected.dem.heights)
    np.testing.assert_array_equal(found.directions, expected.directions)
    np.testing.assert_array_equal(found.accumulation, expected.accumulation)
    assert found.notes == expected.notes
    for ours, theirs in ((found.depressions, expected.depressions), (found.conduits, expected.conduits)):
        for field in fields(ours):
            np.testing.assert_array_equal(getattr(ours, field.name), getattr(theirs, field.name), field.name)


@pytest.fixture
def tiled(tmp_path, monkeypatch):
    """Drains a DEM from a file in tiles of each size, and returns the result if it is that in one piece."""

    def checked(heights, *tiles, **features):
        dem = dem_of(heights) if isinstance(heights, np.ndarray) else heights
        steering = Steering(**{key: np.array(value, dtype=object) for key, value in features.items()})
        whole = drain(dem, steering)
        file = GridFile.create(tmp_path / "dem", dem.heights.shape, np.float32)
        file.write(np.s_[0 : file.rows, 0 : file.cols], dem.heights)
        for tile in tiles:
            with working_on(InProcess(tmp_path, tile)), monkeypatch.context() as small:
                for module, name in BATCH_SIZES:
                    small.setattr(module, name, dem.heights.size // 20 + 1)
                found = drain(replace(dem, heights=file.mapped()), steering)
            assert all(file_of(grid) for grid in (found.dem.heights, found.directions, found.accumulation))
            assert_same(found, whole)
        assert not list(tmp_path.glob("*.tile"))
        return whole

    return checked


def test_a_depression_over_many_tiles_is_measured_whole(tiled):
    row, col = np.indices((41, 41))
    found = tiled(np.minimum(np.maximum(abs(row - 20), abs(col - 20)), 10.0), 7, 20, 21).depressions
    assert found.bottoms.tolist() == [20 * 41 + 20]
    assert found.depth_ft.tolist() == [10]
    assert found.area_ac * 43560 == pytest.approx([19 * 19 * 100])
    assert found.volume_acft * 43560 == pytest.approx([sum(side**2 for side in range(1, 20, 2)) * 100])


@pytest.mark.parametrize("outlet_height", [9, 15], ids=["open", "dammed"])
def test_a_flat_over_many_tiles_is_crossed_by_the_same_paths(tiled, outlet_height):
    heights = walled_flat(outlet_height)
    heights[20:, 60] = 20
    heights[0, 30] = outlet_height
    tiled(heights, 13, 60, 61)


def test_a_wide_lake_is_crossed_near_straight_by_one_worker(tiled):
    heights = np.pad(np.zeros((420, 420)), 1, constant_values=9)
    heights[300, -1] = -1
    drainage = tiled(heights, 150)
    assert drainage.accumulation[300, -1] == heights.size
    assert max(stray_cells(drainage, start) for start in [(1, 1), (200, 1), (420, 1)]) < 5


def test_a_dem_that_is_one_flat_drains_over_its_edge(tiled):
    assert (tiled(np.zeros((20, 30)), 7).directions == LEAVES).sum() == 2 * 20 + 2 * 28


def test_water_that_winds_over_a_seam_is_counted_once(tiled):
    heights = np.full((21, 12), 500.0)
    for turn, row in enumerate(range(1, 21, 2)):
        heights[row, 1:-1] = 400 - 20 * turn - np.arange(10)[:: (-1) ** turn]
        heights[row + 1, 1 if turn % 2 else -2] = 385 - 20 * turn
    assert tiled(heights, 1, 2, 6).accumulation.max() == heights.size


def test_a_culvert_over_seams(tiled):
    drainage = tiled(road_fill(), 7, 20, 30, culverts=[line((28, 20), (32, 20))])
    assert path(drainage, 0, 20) == [(row, 20) for row in range(60)]


def test_a_missing_culvert_whose_far_toe_is_tiles_away(tiled):
    found = tiled(dammed((40, 3.5), (100, 4)), 10, 101).depressions
    assert found.far_toes.tolist() == [41 * 41 + 20, 101 * 41 + 20]


def test_a_lake_and_its_streams_over_seams(tiled):
    heights = dammed((100, 6)) + np.random.default_rng(0).uniform(0, 0.2, (200, 41))
    streams = [line((0, 20), (80, 20)), line((101, 20), (199, 20))]
    assert tiled(heights, 19, lakes=[box(80, 15, 99, 25)], streams=streams).depressions.far_toes.tolist() == [
        -1
    ]


def test_a_ring_of_wall_over_seams(tiled):
    assert "wall_overtopped" in cautions(tiled(valley(), 10, 31, walls=[box(20, 10, 30, 30).exterior]))


def test_a_sink_is_found_tiles_away_from_its_mark(tiled):
    assert tiled(quarry(), 6, 11, sinks=[point(26, 16)]).directions[33, 22] == SINK


def test_holes_over_seams_are_told_from_nodata_that_reaches_the_edge(tiled):
    heights = valley(90)
    heights[5:40, 10:31] = heights[49:52, 19:22] = heights[70, :30] = np.nan
    drainage = tiled(heights, 10, 17)
    assert list(cautions(drainage)) == ["dem_holes", "dem_voids"]
    assert np.isnan(drainage.dem.heights).sum() == 30


def test_tiles_without_heights(tiled):
    heights = valley()
    heights[:25] = np.nan
    assert tiled(heights, 10).accumulation.max() == 35 * 41


def test_a_dem_without_heights_is_refused(tmp_path):
    with working_on(InProcess(tmp_path, 2)), pytest.raises(InputError, match="every cell is nodata"):
        drain(dem_of(np.full((5, 5), np.nan)))


@pytest.mark.parametrize("seed", range(4))
def test_any_terrain_with_anything_drawn_on_it(tiled, seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        dem = random_dem(rng)
        features = random_features(rng, dem.grid) if seed % 2 else {}
        assert_sound(tiled(dem, int(rng.integers(5, 25)), **features))


def test_every_task_may_be_worked_twice(tmp_path):
    rng = np.random.default_rng(5)
    for _ in range(8):
        dem = random_dem(rng)
        features = random_features(rng, dem.grid)
        steering = Steering(**{key: np.array(value, dtype=object) for key, value in features.items()})
        with working_on(Twice(tmp_path, 16)):
            found = drain(dem, steering)
        assert_same(found, drain(dem, steering))


def test_johnson_with_its_storm_lines(tiled, real_data, monkeypatch):
    dem = dem_at(real_data / "johnson-lidar/dem_70cm.tif")
    mapped = geopandas.read_file(real_data / "johnson-lidar/storm_lines.gpkg").query("Type == 2")
    culverts = shapely.get_parts(mapped.to_crs(dem.grid.crs_wkt).geometry.to_numpy())
    by_threads = drain(dem, Steering(culverts=culverts))
    monkeypatch.setattr(_tiling, "ONE_TILE_MOST_CELLS", dem.heights.size)
    assert_same(by_threads, tiled(dem, 333, culverts=culverts))


def test_shoal_creek_with_its_streams_and_pipes(tiled, real_data):
    dem = dem_at(real_data / "austin/dem_10m.tif")
    streams, pipes = (
        shapely.get_parts(geopandas.read_file(real_data / name).to_crs(dem.grid.crs_wkt).geometry.to_numpy())
        for name in ("austin/streams_nhd.gpkg", "austin/storm_pipes.gpkg")
    )
    tiled(dem, 127)
    tiled(dem, 211, streams=streams, pipes=pipes)
