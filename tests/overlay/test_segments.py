from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from gisflow.hydrology._sections import Section
from gisflow.hydrology._travel_time import segment_time_min
from gisflow.overlay._channels import PipeSize
from gisflow.overlay._segments import PathRules, slowest_paths
from gisflow.terrain._types import Conduit
from tests.overlay.builders import CHANNELS, bands, straight_path, with_bump

RULES = PathRules(3.6, sheet_developed_ft=100, sheet_undeveloped_ft=300, channel_ac=20, streams_mapped=False)
MAPPED = replace(RULES, streams_mapped=True)
LAWN, WOODS, SHOPS = "open_space_good", "woods_good", "commercial"
STREAM, LAKE, PIPE, CULVERT = Conduit.STREAM, Conduit.LAKE, Conduit.PIPE, Conduit.CULVERT
CREEK = ((0, 1), (500, 30))


def cut(path, *covers, rules=RULES, **channels):
    return slowest_paths([[path]], [bands(*covers or [(0, LAWN)])], rules, replace(CHANNELS, **channels))[0][
        0
    ]


def outline(segments):
    return [(mapped.segment.kind, round(mapped.segment.length_ft, 6)) for mapped in segments]


def times_min(segments):
    return [segment_time_min(mapped.segment, RULES.p2_in) for mapped in segments]


@pytest.mark.parametrize("step_ft", [3, 30, 500])
def test_tr55_example_3_1(step_ft):
    heights = [(0, 100), (1500, 85), (8800, 48.5)]
    path = straight_path(8800, heights=heights, conduits=[(1500, 9000, STREAM, 4)], step_ft=step_ft)
    # A rectangle with the example's area of 27 square feet and wetted perimeter of 28.2 ft.
    survey = Section(n=0.05, bottom_ft=26.1337, side_slope=0, bank_ft=1.03315)
    segments = cut(path, rules=MAPPED, surveys={4: survey})
    assert outline(segments) == [("sheet", 100), ("shallow", 1400), ("channel", 7300)]
    assert [time / 60 for time in times_min(segments)] == approx([0.30, 0.24, 0.99], abs=0.005)
    assert [mapped.assumed for mapped in segments] == [
        "sheet flow capped at 100 ft on developed land",
        "",
        "",
    ]
    assert {mapped.cover for mapped in segments} == {LAWN}


@pytest.mark.parametrize(
    ("covers", "sheet_ft", "n", "words"),
    [
        ([(0, WOODS)], 300, 0.4, "capped at 300 ft"),
        ([(0, SHOPS)], 100, 0.011, "capped at 100 ft"),
        ([(0, WOODS), (60, LAWN)], 100, 0.6 * 0.4 + 0.4 * 0.24, "capped at 100 ft"),
        ([(0, WOODS), (180, SHOPS)], 180, 0.4, "ends on reaching developed land"),
        ([(0, LAWN), (50, WOODS)], 100, 0.32, "capped at 100 ft"),
        ([(0, WOODS), (100, "meadow")], 300, (0.4 + 2 * 0.15) / 3, "capped at 300 ft"),
    ],
)
def test_sheet_flow_follows_the_cover(covers, sheet_ft, n, words):
    sheet, shallow = cut(straight_path(400, step_ft=33), *covers)
    assert (sheet.segment.length_ft, sheet.segment.n) == approx((sheet_ft, n))
    assert sheet.line.coords[-1] == approx((sheet_ft, 0))
    assert shallow.segment.length_ft == approx(400 - sheet_ft)
    assert words in sheet.assumed


def test_a_path_within_the_cap_is_all_sheet_flow():
    (sheet,) = cut(straight_path(72))
    assert (sheet.segment.kind, sheet.segment.length_ft, sheet.assumed) == ("sheet", 72, "")


@pytest.mark.parametrize(("conduit", "kind"), [(STREAM, "channel"), (PIPE, "pipe"), (LAKE, "lake")])
def test_sheet_flow_ends_where_the_water_is_gathered(conduit, kind):
    segments = cut(straight_path(500, conduits=[(66, 600, conduit, 0)], step_ft=33), rules=MAPPED)
    assert outline(segments) == [("sheet", 66), (kind, 434)]
    assert segments[0].assumed == ""


def test_a_flat_takes_the_minimum_slope_and_says_so():
    sheet, shallow = cut(straight_path(600, heights=[(0, 50), (100, 50), (600, 40)]))
    assert (sheet.segment.slope, shallow.segment.slope) == approx((0.001, 0.02))
    assert "minimum of 0.001" in sheet.assumed
    assert shallow.assumed == ""


def test_shallow_flow_is_paved_where_the_cover_is():
    segments = cut(straight_path(1500), (0, LAWN), (300, SHOPS), (375, LAWN), (900, SHOPS))
    assert outline(segments) == [("sheet", 100), ("shallow", 800), ("shallow", 600)]
    assert [(m.segment.paved, m.cover) for m in segments[1:]] == [(False, LAWN), (True, SHOPS)]
    assert times_min(segments)[1:] == approx([800 / 2.2818 / 60, 600 / 2.8748 / 60], rel=1e-4)


def test_a_patchwork_gives_few_shallow_segments():
    segments = cut(straight_path(4000), *((at, SHOPS if at % 400 else LAWN) for at in range(0, 4000, 200)))
    assert len(segments) <= 4


def test_without_mapped_streams_the_channel_begins_at_channel_ac():
    segments = cut(straight_path(2000, acres=[(0, 1), (400, 19), (730, 20)]))
    assert outline(segments) == [("sheet", 100), ("shallow", 630), ("channel", 1270)]
    assert segments[-1].assumed == "regional bankfull section for 20.0 ac"


def test_a_channel_flows_bankfull_in_the_regional_section():
    channel = cut(straight_path(2000, acres=[(0, 640)]))[0].segment
    # 11.89 ft by 1.5 ft, with sides of 1.7835:1, has a bottom of 3.760 ft and is 2.279 ft deep.
    assert channel.radius_ft == approx(11.89 * 1.5 / (3.760 + 2 * 2.279 * 2.0447), rel=1e-3)
    assert (channel.n, channel.slope) == approx((0.05, 0.02))


def test_a_channel_begins_at_the_mapped_stream_and_goes_on_past_its_end():
    path = straight_path(2000, acres=CREEK, conduits=[(900, 1200, STREAM, 0)])
    assert outline(cut(path, rules=MAPPED)) == [("sheet", 100), ("shallow", 800), ("channel", 1100)]


def test_a_path_that_meets_no_mapped_stream_stays_shallow_until_it_drains_far_more():
    segments = cut(straight_path(3000, acres=[(0, 1), (500, 60), (2000, 110)]), rules=MAPPED)
    assert outline(segments) == [("sheet", 100), ("shallow", 1900), ("channel", 1000)]
    assert "no stream is mapped, as over 100 ac" in segments[-1].assumed


def test_a_channel_is_split_only_where_its_area_changes_several_fold():
    segments = cut(straight_path(4000, acres=[*CREEK, (1200, 50), (2010, 900), (3000, 1500)]))
    assert outline(segments)[2:] == [("channel", 1510), ("channel", 1990)]


def test_a_survey_holds_only_along_its_own_stream():
    path = straight_path(3000, acres=CREEK, conduits=[(500, 2000, STREAM, 0), (2000, 3100, STREAM, 1)])
    segments = cut(path, rules=MAPPED, surveys={1: Section(0.015, 8, 0, bank_ft=4)})
    assert outline(segments)[2:] == [("channel", 1500), ("channel", 1000)]
    assert (segments[2].segment.n, segments[3].segment.n, segments[3].segment.radius_ft) == (0.05, 0.015, 2)


def test_a_survey_without_a_bank_flows_at_the_regional_depth():
    path = straight_path(900, acres=[(0, 640)], conduits=[(0, 1000, STREAM, 0)])
    (channel,) = cut(path, rules=MAPPED, surveys={0: Section(0.015, 8, 0)})
    assert channel.segment.radius_ft == approx(8 * 2.279 / (8 + 2 * 2.279), rel=1e-3)
    assert "regional bankfull depth" in channel.assumed


def test_a_run_of_pipes_takes_the_sum_of_their_times():
    path = straight_path(1100, slope=0.01, conduits=[(100, 400, PIPE, 0), (400, 1200, PIPE, 1)])
    sizes = {(PIPE, 0): PipeSize(12, 0.024), (PIPE, 1): PipeSize(48, 0.012), (CULVERT, 0): PipeSize(96, 0.01)}
    segments = cut(path, pipe_sizes=sizes)
    assert outline(segments) == [("sheet", 100), ("pipe", 1000)]
    assert times_min(segments)[1] == approx((300 / 2.4638 + 700 / 12.4167) / 60, rel=1e-4)
    assert segments[1].assumed == ""


def test_a_pipe_without_a_size_takes_the_default_and_bridges_a_manhole():
    _, pipe = cut(straight_path(1100, conduits=[(100, 400, PIPE, 0), (420, 1200, PIPE, 1)]))
    assert (pipe.segment.length_ft, pipe.segment.n, pipe.segment.radius_ft) == approx((1000, 0.013, 0.5))
    assert pipe.assumed == "default pipe diameter of 24 in; default pipe n of 0.013"


def test_only_a_short_culvert_in_a_channel_is_merged_into_it():
    culverts = [(200, 240, CULVERT, 0), (800, 880, CULVERT, 1), (1200, 1600, CULVERT, 2)]
    assert outline(cut(straight_path(2000, acres=CREEK, conduits=culverts)))[1:] == [
        ("shallow", 100),
        ("pipe", 40),
        ("shallow", 260),
        ("channel", 700),
        ("pipe", 400),
        ("channel", 400),
    ]


def test_a_lake_takes_no_time_but_one_pixel_of_water_is_no_lake():
    covers = (0, LAWN), (700, "water"), (800, LAWN), (1200, "water"), (1700, LAWN)
    segments = cut(straight_path(2000, acres=CREEK), *covers)
    assert outline(segments)[2:] == [("channel", 700), ("lake", 500), ("channel", 300)]
    assert times_min(segments)[3] == 0


def test_a_path_that_starts_on_water_has_no_sheet_flow():
    assert outline(cut(straight_path(600), (0, "water"), (60, WOODS))) == [("lake", 60), ("shallow", 540)]


@pytest.mark.parametrize("height_ft", [8, -8])
@pytest.mark.parametrize("at_ft", [500, 600, 700, 1200, 1900, 2000])
def test_a_fill_or_pit_leaves_the_slopes_alone(at_ft, height_ft):
    segments = cut(with_bump(straight_path(2000, slope=0.01, acres=CREEK), at_ft, height_ft, 50))
    assert [mapped.segment.slope for mapped in segments] == approx([0.01] * 3)


def test_sheet_flow_that_ends_on_a_fill_is_not_taken_to_be_flat():
    sheet, shallow = cut(with_bump(straight_path(1000), 100, 6, 40))
    assert (sheet.segment.slope, shallow.segment.slope) == approx((0.02, 0.02))
    assert "ground rises" in sheet.assumed


def test_sheet_flow_through_a_dip_keeps_its_own_fall():
    sheet, _ = cut(with_bump(straight_path(1000, heights=[(0, 52), (100, 50), (1000, 50)]), 50, -4, 20))
    assert sheet.segment.slope == approx(0.02)


def test_the_slowest_path_need_not_be_the_longest():
    long, short = straight_path(1500), straight_path(600, y=100)
    paths = [[long, short], [straight_path(80, y=500)]]
    other = bands((0, LAWN), y=500, subbasin=1)
    scenarios = [other + bands((0, SHOPS)) + bands((0, use), y=100) for use in (WOODS, SHOPS)]
    before, after = slowest_paths(paths, scenarios, RULES, CHANNELS)
    assert list(map(outline, before)) == [[("sheet", 300), ("shallow", 300)], [("sheet", 80)]]
    assert outline(after[0]) == [("sheet", 100), ("shallow", 1400)]


def test_a_path_that_strays_from_its_subbasin_keeps_its_cover():
    pieces = bands((0, WOODS), (100, SHOPS), (150, "meadow"))
    [[segments]] = slowest_paths([[straight_path(200)]], [pieces[::2]], RULES, CHANNELS)
    assert segments[0].segment.n == approx(0.75 * 0.4 + 0.25 * 0.15)


def random_path(rng):
    length_ft = rng.uniform(20, 5000)
    starts_ft = np.sort(rng.uniform(0, length_ft, 6))
    conduits = [(at, at + rng.uniform(10, 400), rng.integers(0, 5), rng.integers(0, 3)) for at in starts_ft]
    acres = [(0, 0.1), *zip(starts_ft, np.sort(rng.lognormal(2, 2.5, 6)) + 0.1, strict=True)]
    path = straight_path(length_ft, acres=acres, conduits=conduits, step_ft=rng.uniform(2, 100))
    return replace(path, height_ft=path.height_ft + rng.normal(0, rng.uniform(0, 3), len(path.height_ft)))


@pytest.mark.parametrize("rules", [RULES, MAPPED])
def test_random_paths_are_cut_into_segments_that_join_and_add_up(rules):
    rng = np.random.default_rng(5)
    for _ in range(300):
        path = random_path(rng)
        starts_ft = [0, *np.sort(rng.uniform(0, 3000, 8))]
        covers = zip(starts_ft, rng.choice([LAWN, WOODS, SHOPS, "water"], 9).tolist(), strict=True)
        segments = cut(path, *covers, rules=rules, surveys={1: Section(0.03, 6, 2, 3)})
        kinds = [mapped.segment.kind for mapped in segments]
        assert sum(mapped.segment.length_ft for mapped in segments) == approx(path.station_ft[-1])
        assert [m.line.length for m in segments] == approx([m.segment.length_ft for m in segments])
        assert all(above.line.coords[-1] == below.line.coords[0] for above, below in pairwise(segments))
        assert "sheet" not in kinds[1:]
        assert kinds[0] != "sheet" or segments[0].segment.length_ft <= 300
        assert "channel" not in kinds or "shallow" not in kinds[kinds.index("channel") :]
        for mapped, time_min in zip(segments, times_min(segments), strict=True):
            assert mapped.segment.kind == "lake" or (mapped.segment.slope >= 0.001 and 0 < time_min < np.inf)
