"""Channels that D8 runs as several lines side by side."""

import numpy as np
import pytest
import shapely

import gisflow
from tests.faults.maps import CELL_AC, block, line, warnings_of, xy

ROW, COL = np.indices((80, 42))


def trough(floor_cells):
    """Rows 5 on, of columns 5 to 36 or to 35, drain to a level floor that falls 2% to the south."""
    across = np.abs(COL - (20 if floor_cells % 2 else 20.5))
    sides = np.minimum(across, (31 if floor_cells % 2 else 32) - across)
    return (100 - 0.2 * np.abs(ROW - 4.5) + np.maximum(sides, (floor_cells - 1) / 2)).astype(np.float32)


@pytest.mark.parametrize(
    ("floor_cells", "col"), [(2, 20), (2, 20.5), (2, 21), (2, 23), (3, 20), (4, 19), (4, 21)]
)
@pytest.mark.parametrize("runs_east", [False, True])
def test_an_outlet_takes_the_whole_floor(maps, floor_cells, col, runs_east):
    heights, outlet = (trough(floor_cells).T, (col, 74)) if runs_east else (trough(floor_cells), (74, col))
    result = maps.delineate(heights, outlet)
    assert result.watersheds.area_ac.item() == pytest.approx(70 * (32 - floor_cells % 2) * CELL_AC)
    assert "channel_gathered" in warnings_of(result) and "outlet_beside_stream" not in warnings_of(result)


@pytest.mark.parametrize("lower_col", [20, 21])
def test_outlets_in_series_each_take_it_and_the_flows_run(maps, lower_col):
    result = maps.run(trough(2), outlets={"points": [xy(74, lower_col), xy(44, 20)]})
    areas = dict(zip(result.watersheds.outlet_id, result.watersheds.area_ac, strict=True))
    assert areas == pytest.approx({"O1": 70 * 32 * CELL_AC, "O2": 40 * 32 * CELL_AC})


def test_without_outlets_the_channel_leaves_the_dem_as_one_watershed(maps):
    assert gisflow.delineate(maps.dem(trough(2))).watersheds.area_ac.item() == pytest.approx(
        75 * 32 * CELL_AC
    )


def test_streams_parted_by_a_ridge_of_one_cell_stay_apart(maps):
    heights = trough(3)
    heights[:, 20] += 0.3
    result = maps.delineate(heights, (74, 21))
    assert result.watersheds.area_ac.item() <= 70 * 16 * CELL_AC * 1.001
    assert "channel_gathered" not in warnings_of(result) and "outlet_beside_stream" in warnings_of(result)


@pytest.mark.parametrize("key", ["walls", "streams"])
def test_lines_that_the_user_parts_stay_apart(maps, key):
    drawn = [line((5, 20), (79, 20))] if key == "walls" else [line((5, col), (79, col)) for col in (19, 22)]
    result = maps.delineate(trough(4), (74, 22), **{key: maps.layer("drawn.gpkg", drawn)})
    assert result.watersheds.area_ac.item() < 0.6 * 70 * 32 * CELL_AC


@pytest.mark.parametrize("tilt", [0, 0.02])
def test_parallel_lines_on_a_plane_stay_apart(maps, tilt):
    result = maps.delineate((100 - 0.2 * ROW + tilt * COL).astype(np.float32), (74, 20), snap_ft=0)
    assert result.watersheds.area_ac.item() == pytest.approx(75 * CELL_AC, abs=1.01 * CELL_AC)


def whole_floor_ac(row, floor_cells):
    return (row - 4) * (32 - floor_cells % 2) * CELL_AC


def rows_of(points):
    return ((xy(0, 0)[1] - points.geometry.y) / 10).round()


@pytest.mark.parametrize(("floor_cells", "col"), [(2, 20), (2, 21), (3, 20), (4, 19), (4, 21)])
def test_a_culvert_takes_the_whole_floor(maps, floor_cells, col):
    culvert = maps.layer("culvert.gpkg", [line((60, col), (63, col))])
    result = maps.delineate(trough(floor_cells), (74, 20), culverts=culvert)
    crossing = result.nodes[result.nodes.kind == "crossing"]
    assert rows_of(crossing).item() == 60
    assert crossing.drainage_ac.item() == pytest.approx(whole_floor_ac(60, floor_cells))
    assert result.watersheds.area_ac.item() == pytest.approx(whole_floor_ac(74, floor_cells))
    assert "channels_gathered" in set(result.run_info.key)
    assert "the culvert at" in " ".join(result.warnings.query("code == 'channel_gathered'").message)


def terraced():
    """The floor of four cells rises 0.8 ft to the east, which is too little to turn the line there."""
    return (trough(4) + 0.08 * (COL - 19).clip(0, 3)).astype(np.float32)


def crossing_ac(maps, heights, col):
    culvert = maps.layer("culvert.gpkg", [line((60, col), (63, col))])
    nodes = gisflow.delineate(maps.dem(heights), culverts=culvert, snap_ac=1).nodes
    return nodes[nodes.kind == "crossing"].drainage_ac.item()


def test_a_culvert_draws_no_water_uphill(maps):
    assert crossing_ac(maps, terraced(), 22) < 0.6 * whole_floor_ac(60, 4)


def test_a_culvert_takes_a_line_of_its_size_from_above_it(maps):
    assert crossing_ac(maps, terraced(), 19) == pytest.approx(whole_floor_ac(60, 4))


def test_a_culvert_takes_no_far_larger_line_from_above_it(maps):
    """Without its western slope, the lower line has four columns."""
    assert crossing_ac(maps, terraced()[:, 17:], 2) == pytest.approx(56 * 5 * CELL_AC, rel=0.25)


def test_an_outlet_draws_no_water_uphill(maps):
    result = maps.delineate(terraced(), (74, 22))
    assert result.watersheds.area_ac.item() == pytest.approx(70 * 15 * CELL_AC, rel=0.03)
    assert "channel_gathered" not in warnings_of(result)


def test_a_diagonal_floor_is_level_though_a_row_crosses_it_aslant(maps):
    """It falls 2% to the south-east, and the ends of a row across it differ by 0.9 ft."""
    row, col = np.indices((70, 70))
    heights = (100 - 0.14 * (row + col) + np.maximum(np.abs(row - col), 1)).astype(np.float32)
    one_line = heights - 0.25 * (row == col)
    ours, expected = (
        maps.delineate(each, (60, 60)).watersheds.area_ac.item() for each in (heights, one_line)
    )
    assert ours == pytest.approx(expected, rel=0.04)


def test_a_culvert_on_a_real_hillside_leaves_the_creek_to_its_own(maps, real_data):
    """The first lies 98 ft from the creek and 9 ft above it."""
    ends = [(274615, 3884035), (274635, 3884045)], [(274705, 3884055), (274725, 3884055)]
    lines = maps.layer("two.gpkg", list(map(shapely.LineString, ends)), crs=26917, id=["side", "creek"])
    dem = real_data / "coweeta/dem_10m_utm.tif"
    crossings = gisflow.delineate(dem, z_unit="m", culverts=lines).nodes.query("kind == 'crossing'")
    creek = gisflow.delineate(dem, [ends[1][0]], z_unit="m").watersheds
    assert crossings.culvert_id.tolist() == ["creek"]
    assert crossings.drainage_ac.item() == pytest.approx(creek.area_ac.item(), rel=0.02)


def test_two_barrels_each_keep_their_side(maps):
    culverts = maps.layer("culverts.gpkg", [line((60, col), (63, col)) for col in (19, 22)])
    nodes = maps.delineate(trough(4), (74, 20), culverts=culverts).nodes
    assert nodes[nodes.kind == "crossing"].drainage_ac.sum() == pytest.approx(whole_floor_ac(60, 4), rel=0.05)


def screen(maps, heights, *blocks, **options):
    return gisflow.screen(maps.dem(heights), maps.layer("sites.gpkg", list(blocks)), **options)


@pytest.mark.parametrize("floor_cells", [2, 3, 4])
@pytest.mark.parametrize("cols", [(8, 17), (24, 33)])
def test_a_zone_has_the_whole_floor_from_either_bank(maps, floor_cells, cols):
    """The site has 100 cells, and the channel 1,000 by the 32nd or 33rd of its rows."""
    result = screen(maps, trough(floor_cells), block(10, cols[0], 19, cols[1]))
    end = result.zone_points[result.zone_points.kind == "ten_percent"]
    row = 36 + floor_cells % 2
    assert rows_of(end).item() == row
    assert end.drainage_ac.item() == pytest.approx(whole_floor_ac(row, floor_cells), rel=0.02)
    assert "zone_on_level_water" not in warnings_of(result)


def test_a_zone_has_the_whole_floor_of_a_mapped_stream(maps):
    stream = maps.layer("stream.gpkg", [line((5, 19), (79, 19))])
    result = screen(maps, trough(4), block(10, 24, 19, 33), streams=stream)
    # The stream is sunk, so it may also draw in water from the next row.
    assert rows_of(result.zone_points[result.zone_points.kind == "ten_percent"]).item() in (35, 36)


def test_a_zone_does_not_depend_on_the_other_sites(maps):
    sites = block(10, 8, 19, 17), block(25, 24, 30, 33)
    alone, both = (screen(maps, trough(4), *own).zone_points for own in (sites[:1], sites))
    assert alone.equals(both[both.site_id == alone.site_id[0]])


def at_ten_percent(result):
    return (
        result.zone_points[result.zone_points.kind == "ten_percent"]
        .merge(result.zone_checks, on="point_id")
        .iloc[0]
    )


def test_the_analysis_routes_the_whole_floor(maps):
    """Against the same valley with its water in one line, down a groove 25 cm deep at the foot of a bank."""
    grooved = trough(2)
    grooved[:, 20] -= 0.25
    sites = {"path": maps.layer("sites.gpkg", [block(10, 8, 19, 17)]), "imperv_pct": 80}
    ours, expected = (
        at_ten_percent(maps.run(heights, sites=sites, outlets={"points": [xy(79, 20)]}))
        for heights in (trough(2), grooved)
    )
    assert ours.distance_ft == pytest.approx(expected.distance_ft, abs=35)
    assert (ours.pre_cfs, ours.post_cfs) == pytest.approx((expected.pre_cfs, expected.post_cfs), rel=0.1)


def test_sites_take_no_water_from_an_outlet(maps):
    """The lines have come only 8 cells to the outlet, and go on side by side below it."""
    keys = {"points": [xy(12, 20), xy(74, 20)], "snap_ft": 0}
    study = {"terrain": {"dem": maps.dem(trough(2))}, "outlets": keys}
    without, with_sites = areas_without_and_with_sites(maps, study)
    assert with_sites == without


def areas_without_and_with_sites(maps, study):
    sites = {"sites": {"path": maps.layer("sites.gpkg", [block(30, 8, 39, 17)])}}
    nodes = (gisflow.run(each).nodes.query("kind != 'junction'") for each in (study, study | sites))
    return (dict(zip(own.geometry, own.drainage_ac, strict=True)) for own in nodes)


def test_sites_do_not_move_an_outlet(maps):
    """No line drains snap_ac, so it takes the largest cell in reach. Two lines together would."""
    walls = maps.layer("walls.gpkg", [line((58, 20.5), (63, 20.5))])
    keys = {"points": [xy(60, 30)], "snap_ft": 400, "snap_ac": 25}
    without, with_sites = areas_without_and_with_sites(
        maps, {"terrain": {"dem": maps.dem(trough(4)), "walls": walls}, "outlets": keys}
    )
    assert with_sites == without


def test_sites_take_no_water_from_a_culvert(maps):
    culverts = maps.layer("culverts.gpkg", [line((60, col), (63, col)) for col in (19, 22)])
    without, with_sites = areas_without_and_with_sites(
        maps,
        {"terrain": {"dem": maps.dem(trough(4)), "culverts": culverts}, "outlets": {"points": [xy(74, 20)]}},
    )
    assert len(without) == 3 and with_sites == without


def test_a_zone_down_a_floor_too_wide_to_gather_is_warned(maps):
    result = screen(maps, trough(10), block(10, 6, 19, 14))
    assert "zone_on_level_water" in warnings_of(result) and "level water" in result.sites.verdict.item()


def test_a_culvert_in_a_floor_too_wide_to_gather_is_warned(maps):
    culvert = maps.layer("culvert.gpkg", [line((60, 16), (63, 16))])
    result = maps.delineate(trough(10), (74, 16), culverts=culvert, snap_ft=0)
    assert "X1" in set(result.warnings[result.warnings.code == "node_on_level_water"].element_id)


def test_walls_from_each_bank_gather_a_wide_floor(maps):
    walls = maps.layer("walls.gpkg", [line((61, 10), (61, 19)), line((61, 21), (61, 31))])
    result = maps.delineate(trough(10), (61, 20), walls=walls, snap_ft=0)
    assert result.watersheds.area_ac.item() == pytest.approx(whole_floor_ac(60, 10), rel=0.02)
    assert "node_on_level_water" not in warnings_of(result)


def lake():
    """Level over rows 30 to 60 of columns 10 to 30, behind a dam with a spillway in column 20."""
    heights = trough(1)
    heights[30:61, 10:31] = heights[61, 20] + 0.1
    return heights


@pytest.mark.parametrize("mapped", [False, True])
def test_an_outlet_in_mid_lake_is_warned_and_one_at_the_spillway_is_not(maps, mapped):
    heights, lakes = lake(), {"lakes": maps.layer("lake.gpkg", [block(30, 10, 60, 30)])} if mapped else {}
    if mapped:
        heights[30:60, 10:31] += np.random.default_rng(1).random((30, 21), np.float32) / 10
    middle, spillway = (maps.delineate(heights, (row, 20), **lakes) for row in (50, 61))
    assert middle.watersheds.area_ac.item() < 0.8 * whole_floor_ac(50, 1)
    assert "node_on_level_water" in warnings_of(middle)
    assert spillway.watersheds.area_ac.item() == pytest.approx(whole_floor_ac(61, 1), rel=0.03)
    assert "node_on_level_water" not in warnings_of(spillway)
