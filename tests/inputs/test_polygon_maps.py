"""Soils and land use."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer

from gisflow._errors import InputError
from gisflow.inputs._dem import read_dem
from gisflow.inputs._land_use import read_land_use
from gisflow.inputs._soils import read_soils
from gisflow.inputs._source import Source
from tests.inputs.files import (
    BOTTOM,
    GRID,
    LEFT,
    UTM,
    areas_by_value,
    assumptions,
    box,
    cautions,
    north_up,
    write_layer,
    write_raster,
)


def strips(path, **fields):
    count = len(next(iter(fields.values())))
    return write_layer(path, [box(100 * n, 0, 100 * n + 100, 100) for n in range(count)], fields)


def assert_no_overlap(polygon_map):
    assert shapely.is_valid(polygon_map.polygons).all()
    total = shapely.area(polygon_map.polygons).sum()
    assert shapely.union_all(polygon_map.polygons).area == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("field", ["hydgrp", "HSG", "Hydrologic_Group", "muaggatt_hydgrpdcd"])
def test_soil_groups_are_found_and_tidied(tmp_path, field):
    source = strips(
        tmp_path / "a.gpkg",
        musym=list("1234567"),
        **{field: ["A/D", "b", " C ", "", None, "b / d", "<Null>"]},
    )
    soils = read_soils(source, GRID, GRID.bounds)
    assert soils.values == ("A/D", "B", "C", "", "", "B/D", "")
    assert assumptions(soils) == {"layer_key.field": field}


def test_only_the_study_area_is_read_and_judged(tmp_path):
    source = strips(tmp_path / "a.gpkg", hsg=["A", "B", "E", "2"])
    assert areas_by_value(read_soils(source, GRID, box(50, 0, 200, 50).bounds)) == {"A": 2500, "B": 5000}
    with pytest.raises(InputError, match=r"holds 'E', '2'\. A hydrologic soil group is"):
        read_soils(source, GRID, GRID.bounds)
    with pytest.raises(InputError, match=r"no field 'hsgg'\. Did you mean 'hsg'"):
        read_soils(replace(source, field="hsgg"), GRID, GRID.bounds)


@pytest.mark.parametrize("codes", [[21, 22, None], [21.0, 22.0, np.nan], ["21", " 22.0 ", "  "]])
def test_codes_are_text_and_blanks_are_gaps(tmp_path, codes):
    land = read_land_use(strips(tmp_path / "a.gpkg", kind=codes, Shape_Area=[1, 2, 3]), GRID, GRID.bounds)
    assert land.values == ("21", "22")
    assert "2.47 ac" in cautions(land)["land_use_blank"]


def test_an_unclear_code_field_is_an_error(tmp_path):
    source = strips(tmp_path / "a.gpkg", zoning=["R"], land_use=["woods"])
    with pytest.raises(InputError, match=r"fields are: zoning, land_use.*`field"):
        read_land_use(source, GRID, GRID.bounds)
    assert read_land_use(replace(source, field="ZONING"), GRID, GRID.bounds).values == ("R",)


def test_the_smaller_polygon_wins_an_overlap(tmp_path):
    shapes = [box(100, 100, 200, 200), box(0, 0, 500, 500), box(100, 100, 200, 200), box(400, 0, 9000, 100)]
    land = read_land_use(write_layer(tmp_path / "a.gpkg", shapes, {"code": list("abcd")}), GRID, GRID.bounds)
    assert areas_by_value(land) == {"b": 240_000, "c": 10_000, "d": 50_000}
    assert "7.41 ac" in cautions(land)["polygons_overlap"]


def test_random_overlaps_leave_each_place_to_its_smallest_polygon(tmp_path):
    random = np.random.default_rng(3)
    centres = shapely.points(random.uniform(0, 1000, (60, 2)) + np.array([LEFT, BOTTOM]))
    discs = shapely.buffer(centres, np.linspace(20, 200, 60))
    land = read_land_use(write_layer(tmp_path / "a.gpkg", discs, {"code": range(60)}), GRID, GRID.bounds)
    assert_no_overlap(land)
    for point in shapely.points(random.uniform(0, 1000, (300, 2)) + np.array([LEFT, BOTTOM])):
        found = [land.values[row] for row in np.flatnonzero(shapely.contains(land.polygons, point))]
        assert found == [str(row) for row in np.flatnonzero(shapely.contains(discs, point))[:1]]


@pytest.mark.parametrize(
    ("extra", "area_m2"),
    [
        ([box(100, 100, 200, 200)], 10_000),
        ([box(100, 100, 101, 101)], 1),
        ([box(x, y, x + 20, y + 20) for x in (130, 150) for y in (130, 150)], 1600),
        ([box(190, 120, 210, 140)], 400),
    ],
    ids=["a copy, beside a gap as large", "a corner", "a tiling within a lot", "across a lot line"],
)
def test_one_overlap_among_lots_that_otherwise_tile_is_found(tmp_path, extra, area_m2):
    lots = [box(x, y, x + 100, y + 100) for x in range(0, 900, 100) for y in range(0, 900, 100)]
    del lots[40]
    codes = ["lot"] * len(lots) + ["extra"] * len(extra)
    land = read_land_use(write_layer(tmp_path / "a.gpkg", lots + extra, {"code": codes}), GRID, GRID.bounds)
    assert areas_by_value(land) == {"lot": 800_000 - area_m2, "extra": area_m2}


def test_hairlines_from_reprojection_pass_in_silence(tmp_path):
    bricks = [
        box(x + y % 100 / 2, y, x + y % 100 / 2 + 50, y + 50)
        for x in range(0, 900, 50)
        for y in range(0, 900, 50)
    ]
    source = write_layer(tmp_path / "a.gpkg", bricks, {"code": ["r"] * len(bricks)}, saved_in="EPSG:4269")
    land = read_land_use(source, GRID, GRID.bounds)
    assert_no_overlap(land)
    assert areas_by_value(land) == {"r": pytest.approx(900 * 900)}
    assert not cautions(land)


@pytest.mark.parametrize(
    ("fill", "nodata", "dtype"), [(0, None, "uint8"), (7, 7, "int16"), (np.nan, None, "float32")]
)
def test_a_class_raster_keeps_its_cell_counts_in_another_crs(tmp_path, fill, nodata, dtype):
    cells = np.random.default_rng(5).choice([21, 41, 82, fill], (20, 20)).astype(dtype)
    x, y = Transformer.from_crs(UTM, "EPSG:5070", always_xy=True).transform(LEFT + 500, BOTTOM + 500)
    source = write_raster(
        tmp_path / "a.tif", cells, north_up(x - 300, y + 300, 30), "EPSG:5070", nodata=nodata
    )
    land = read_land_use(source, GRID, GRID.bounds)
    cell_m2 = 900 * 0.9996**2  # Albers keeps areas; this is UTM's scale on its central meridian.
    assert areas_by_value(land) == pytest.approx({str(n): (cells == n).sum() * cell_m2 for n in (21, 41, 82)})
    assert_no_overlap(land)
    assert bool(assumptions(land)) == (fill == 0)


def test_a_raster_is_cut_at_the_box_and_zero_may_be_a_class(tmp_path):
    source = write_raster(tmp_path / "a.tif", (np.mgrid[:100, :100][1] // 50).astype(np.uint8))
    assert areas_by_value(read_land_use(source, GRID, box(495, 3, 515, 13).bounds)) == {"0": 50, "1": 150}
    assert "layer_off_grid" in cautions(read_land_use(source, GRID, box(5000, 0, 6000, 10).bounds))


def test_a_raster_of_fractions_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"21\.5.*nearest neighbour"):
        read_land_use(write_raster(tmp_path / "a.tif", np.full((9, 9), 21.5)), GRID, GRID.bounds)


def test_coweeta_soils_and_nlcd(real_data):
    folder = real_data / "coweeta"
    grid = read_dem([Source(folder / "dem_10m_utm.tif", "dem")], "m").grid
    survey = gpd.read_file(folder / "soils.gpkg")
    expected = survey.area.groupby(survey["hydgrp"].fillna("")).sum().to_dict()
    soils = read_soils(Source(folder / "soils.gpkg", "soils"), grid, grid.bounds)
    assert areas_by_value(soils) == pytest.approx(expected, rel=1e-4)
    land = read_land_use(Source(folder / "nlcd.tif", "land_use"), grid, grid.bounds)
    assert sum(areas_by_value(land).values()) == pytest.approx(shapely.box(*grid.bounds).area)
    xy = grid.centres(np.random.default_rng(0).integers(grid.rows * grid.cols, size=500))
    with rasterio.open(folder / "nlcd.tif") as nlcd:
        albers = Transformer.from_crs(UTM, nlcd.crs.to_wkt(), always_xy=True).itransform(xy)
        codes = [str(value[0]) for value in nlcd.sample(albers)]
    _, rows = shapely.STRtree(land.polygons).query(shapely.points(xy), predicate="within")
    assert [land.values[row] for row in rows] == codes


def test_soils_without_groups_say_what_to_bring(real_data):
    grid = read_dem([Source(real_data / "fort-bragg/dem_1m.tif", "dem")], "m").grid
    with pytest.raises(InputError, match=r"MUSYM, MUKEY.*Web Soil Survey.*muaggatt"):
        read_soils(Source(real_data / "fort-bragg/soils_no_hsg.gpkg", "soils"), grid, grid.bounds)


def test_daytons_zoning_is_counted_once(real_data):
    path = real_data / "zoning/dayton_oh_zoning.gpkg"
    grid = replace(GRID, rows=5000, cols=4000, left=720_000, top=4_435_000, crs_wkt=CRS(26916).to_wkt())
    land = read_land_use(Source(path, "zoning"), grid, grid.bounds)
    assert_no_overlap(land)
    whole = gpd.read_file(path).dropna(subset="NEW_ZONE").to_crs(26916).make_valid().union_all()
    assert sum(areas_by_value(land).values()) == pytest.approx(whole.area, rel=1e-5)
    assert set(cautions(land)) == {"land_use_blank", "polygons_overlap"}
