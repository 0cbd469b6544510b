"""Flats that are too vast for one worker. Here every flat that touches a seam counts as one."""

import numpy as np
import pytest
import shapely

from gisflow._workers import working_on
from gisflow.terrain import _flats
from gisflow.terrain._types import LEAVES
from tests.cluster.fake import InProcess, Twice
from tests.terrain.drainage_helpers import dem_of, drained, exits, path
from tests.terrain.test_drainage import STARTS, stray_cells, walled_flat
from tests.terrain.test_drainage_properties import random_dem, random_features


@pytest.fixture
def tiled(tmp_path, monkeypatch):
    """`drained` holds that there are no loops, and that every cell drains and is counted."""
    monkeypatch.setattr(_flats, "MOST_GATHERED_CELLS", 1)

    def drained_in_tiles(heights, tile, cluster=InProcess, **features):
        with working_on(cluster(tmp_path, tile)), monkeypatch.context() as patch:
            patch.setattr(_flats, "_cross_batch", lambda *_: pytest.fail("a flat was gathered"))
            return drained(heights, **features)

    return drained_in_tiles


@pytest.mark.parametrize("outlet_height", [9, 15], ids=["open", "dammed"])
@pytest.mark.parametrize(("tile", "dy"), [(13, 10), (40, 10), (21, 16)])
def test_paths_are_near_straight(tiled, tmp_path, outlet_height, tile, dy):
    drainage = tiled(dem_of(walled_flat(outlet_height), dy=dy), tile)
    assert max(stray_cells(drainage, start) for start in STARTS) < 3
    assert not list(tmp_path.glob("*.tile"))


def test_a_sea_drains_to_the_nearest_edge_of_the_data(tiled):
    heights = np.zeros((90, 120))
    heights[:, :20] = np.arange(20, 0, -1)
    ends = np.divmod(exits(tiled(heights, 25).directions)[:, 20:], 120)
    rows, cols = np.indices(heights.shape)[:, :, 20:]
    to_edge = np.minimum(np.minimum(rows, 89 - rows), 119 - cols)
    assert (np.hypot(ends[0] - rows, ends[1] - cols) <= to_edge + 1).all()


def test_a_path_goes_round_a_headland_in_two_straight_legs(tiled):
    heights = np.pad(np.zeros((100, 150)), 1, constant_values=9)
    heights[:71, 70] = 9
    heights[10, -1] = -1
    cells = path(tiled(heights, 32), 20, 5)
    legs = shapely.LineString([(20, 5), (71, 70), (10, 151)])
    assert shapely.distance(shapely.points(cells), legs).max() < 3


def test_a_level_canal_that_winds_over_a_seam_drains_by_its_one_mouth(tiled):
    heights = np.full((41, 12), 9.0)
    heights[1::2, 1:-1] = heights[2:-1:4, -2] = heights[4:-1:4, 1] = 0
    heights[1, 0] = -1
    drainage = tiled(heights, 6)
    assert drainage.directions[1, 0] == LEAVES and drainage.accumulation[1, 0] == heights.size
    assert all(heights[cell] <= 0 for cell in path(drainage, 39, 1))


@pytest.mark.parametrize("cluster", [InProcess, Twice])
@pytest.mark.parametrize("drawn_on", [False, True])
def test_any_terrain_drains_and_keeps_its_depressions(tiled, cluster, drawn_on):
    rng = np.random.default_rng([drawn_on, cluster is Twice])
    for _ in range(15):
        dem = random_dem(rng)
        features = random_features(rng, dem.grid) if drawn_on else {}
        found = tiled(dem, int(rng.integers(3, 25)), cluster, **features).depressions
        expected = drained(dem, **features).depressions
        for name in ("bottoms", "depth_ft", "area_ac", "volume_acft"):
            np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
