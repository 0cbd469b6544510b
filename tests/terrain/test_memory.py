"""What is done to save memory changes no result."""

import subprocess
import sys

import numpy as np
import pytest

from gisflow.terrain._labels import label_cells
from gisflow.terrain._runs import Runs
from gisflow.terrain._tiling import paged
from gisflow.terrain._types import LEAVES
from tests.conftest import SAMPLE
from tests.terrain.drainage_helpers import drained

EAST = 0


@pytest.mark.parametrize(("count", "cell_bytes"), [(128, 1), (129, 2), (32_768, 2), (32_769, 4)])
def test_labels_are_narrow_but_hold_every_subbasin(count, cell_bytes):
    directions = np.tile(np.array([EAST, EAST, LEAVES], dtype=np.uint8), (count, 1))
    labels = label_cells(directions, 3 * np.arange(count) + 1)
    assert labels.itemsize == cell_bytes
    assert labels.tolist() == [[row, row, -1] for row in range(count)]


def test_a_tile_may_have_more_pits_than_two_bytes_count():
    heights = np.pad(np.full((399, 399), 10.0), 1, constant_values=20)
    heights[1::2, 1::2] = 0
    heights[0, 1] = -1
    heights += np.random.default_rng(0).random(heights.shape)
    assert drained(heights).accumulation[0, 1] == heights.size


def test_passes_at_either_zero_and_below_it_are_ranked_by_height():
    rng = np.random.default_rng(0)
    heights = rng.integers(-2, 3, (60, 60)).astype(np.float32)
    heights[(heights == 0) & (rng.random(heights.shape) < 0.5)] = -0.0
    assert np.array_equal(drained(heights).directions, drained(heights + 10).directions)


def test_a_paged_copy_is_equal_and_can_be_changed_alone():
    runs = Runs(np.arange(3), np.empty(0, dtype=np.int64), np.array([0.5, -2], dtype=np.float32))
    copy = paged(runs)
    assert repr(copy) == repr(runs)
    copy.starts[0] = 7
    assert (copy.starts[0], runs.starts[0]) == (7, 0)


def test_the_vector_drivers_are_not_loaded_beside_the_grids():
    script = """
import sys, gisflow, gisflow.cli._console
gisflow.delineate(sys.argv[1])
assert "pyogrio" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, SAMPLE / "dem.tif"], check=True)
