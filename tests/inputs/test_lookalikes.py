"""Maps that are made of a DEM, given in its place."""

import numpy as np
import pytest
import rasterio

from gisflow._errors import InputError
from gisflow.inputs._dem import read_dem
from gisflow.inputs._source import Source
from tests.conftest import SAMPLE
from tests.inputs.files import cautions, write_raster


@pytest.fixture(scope="module")
def made():
    with rasterio.open(SAMPLE / "dem.tif") as raster:
        heights = raster.read(1, masked=True).filled(np.nan)
        south, east = np.gradient(heights, raster.res[0])
    slope = np.hypot(south, east)
    return {
        "heights from 0": heights - np.nanmin(heights),
        "coast": np.maximum(heights - np.nanmedian(heights), 0),
        "heights to 360": 360 * (heights - np.nanmin(heights)) / (np.nanmax(heights) - np.nanmin(heights)),
        "degrees": np.degrees(np.arctan(slope)),
        "percent": 100 * slope,
        "shading to 1": np.clip((0.707 + (south + east) / 2) / np.hypot(1, slope), 0, 1),
        "aspect": np.where(slope == 0, -1, np.degrees(np.arctan2(-east, south)) % 360),
    }


def likenesses(dem):
    return [code for code in cautions(dem) if code.startswith("dem_like")]


@pytest.mark.parametrize("name", ["degrees", "percent", "shading to 1"])
def test_a_slope_is_warned_of(tmp_path, made, name):
    assert likenesses(read_dem([write_raster(tmp_path / "dem.tif", made[name])], "ft")) == ["dem_like_slope"]


def test_an_aspect_is_refused(tmp_path, made):
    with pytest.raises(InputError, match=r"aspect.*elevation grid"):
        read_dem([write_raster(tmp_path / "dem.tif", made["aspect"])], "ft")


@pytest.mark.parametrize("name", ["heights from 0", "coast", "heights to 360"])
def test_heights_in_the_same_range_pass(tmp_path, made, name):
    assert not likenesses(read_dem([write_raster(tmp_path / "dem.tif", made[name])], "ft"))


@pytest.mark.parametrize("name", ["houston_tx_ftUS.tif", "palm_bay_fl_flat_3m_compound_crs.tif"])
def test_flat_land_near_the_sea_passes(real_data, name):
    assert not likenesses(read_dem([Source(real_data / "odd-dems" / name, "dem")], None))
