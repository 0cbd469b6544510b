"""A command or a script loses none of the work that a user has saved in its output."""

import shutil

import geopandas as gpd
import pyogrio
import pytest

import gisflow
from gisflow.outputs import _files, _replacing
from tests.conftest import SAMPLE
from tests.study.edited_results import edit

STUDY = """
subbasins = [{id = "A", area_ac = 45, cn = 76, tc_min = 13.14}]
storms = [{name = "ten", depth_in = 6.61}]
"""
NEW_CN = "UPDATE subbasins SET cn_existing = 81"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "job.toml").write_text(STUDY)
    gisflow.run(tmp_path / "job.toml").write(tmp_path / "job.gpkg")
    return tmp_path / "job.toml"


@pytest.fixture
def output(study):
    return study.with_suffix(".gpkg")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (NEW_CN, "subbasins.cn_existing"),
        ("UPDATE subbasins SET cn_existing = '81 or so'", "81 or so"),
        ("DELETE FROM subbasins", "edits of its own"),
        ("ALTER TABLE peaks ADD COLUMN remark TEXT", "peaks.remark"),
    ],
)
def test_a_changed_result_is_left_as_it_is(study, output, command, change, words):
    before = edit(output, change).read_bytes()
    for arguments in (("run", study), ("delineate", "--dem", SAMPLE / "dem.tif", "-o", output)):
        ran = command(*arguments)
        assert ran.status == 2 and words in ran.err and "Choose another output" in ran.err
        assert "Routing" not in ran.err and "Reading" not in ran.err
    assert output.read_bytes() == before


def test_a_users_own_layers_are_left_as_they_are(study, output, command, tmp_path):
    gpd.read_file(SAMPLE / "site.gpkg").to_file(output, layer="visits")
    roads = shutil.copy(SAMPLE / "roads.gpkg", tmp_path)
    for target, words in ((output, "added to it (visits)"), (roads, "not a result of gisflow")):
        layers = pyogrio.list_layers(target).tolist()
        ran = command("run", study, "-o", target)
        assert ran.status == 2 and words in ran.err
        assert pyogrio.list_layers(target).tolist() == layers


def test_a_layer_added_to_a_result_without_flows_is_kept(tmp_path, command):
    output = tmp_path / "zones.gpkg"
    words = "screen", "--dem", SAMPLE / "dem.tif", "--sites", SAMPLE / "site.gpkg", "-o", output
    assert command(*words).status == command(*words).status == 0
    gpd.read_file(SAMPLE / "site.gpkg").to_file(output, layer="visits")
    ran = command(*words)
    assert ran.status == 2 and "added to it (visits)" in ran.err
    assert "visits" in pyogrio.list_layers(output)


def test_an_edit_saved_during_the_run_is_kept(study, output, command, monkeypatch):
    run = gisflow.run
    monkeypatch.setattr(gisflow, "run", lambda *given, **keys: edit(output, NEW_CN) and run(*given, **keys))
    assert command("run", study).status == 2
    assert pyogrio.read_dataframe(output, layer="subbasins").cn_existing.item() == 81


def test_a_layer_saved_anew_without_a_change_is_no_edit(study, output, command):
    pyogrio.write_dataframe(pyogrio.read_dataframe(output, layer="subbasins"), output, layer="subbasins")
    ran = command("run", study, "--no-report")
    assert ran.status == 0 and "edits_replaced" not in ran.err


def test_recomputed_edits_are_named_when_a_result_without_them_replaces_them(
    study, output, command, tmp_path
):
    to_checked = "-o", tmp_path / "checked.gpkg", "--no-report"
    edit(output, NEW_CN)
    for _ in range(2):
        ran = command("recompute", output, *to_checked)
        assert ran.status == 0 and "edits_replaced" not in ran.err
    ran = command("run", study, *to_checked)
    assert ran.status == 0 and "[edits_replaced]" in ran.err and "subbasins.cn_existing = 81 in A" in ran.err


@pytest.mark.parametrize("folder", ["plain", "odd!;"])
@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_python_writes_over_a_result_but_not_over_its_edits(study, folder, journal):
    result, output = gisflow.run(study), study.parent / folder / "out.gpkg"
    result.write(edit(result.write(output), f"PRAGMA journal_mode = {journal}"))
    before = edit(output, f"PRAGMA journal_mode = {journal}; {NEW_CN}").read_bytes()
    with pytest.raises(gisflow.InputError, match=r"subbasins\.cn_existing"):
        result.write(output, report=True)
    assert output.read_bytes() == before and list(output.parent.iterdir()) == [output]


def test_python_leaves_another_programs_geopackage(study, tmp_path):
    roads = shutil.copy(SAMPLE / "roads.gpkg", tmp_path)
    with pytest.raises(gisflow.InputError, match="not a result of gisflow"):
        gisflow.run(study).write(roads)
    assert (tmp_path / "roads.gpkg").read_bytes() == (SAMPLE / "roads.gpkg").read_bytes()


def test_python_names_the_recomputed_edits_that_it_replaces(study, output, tmp_path):
    checked = gisflow.recompute(edit(output, NEW_CN)).write(tmp_path / "checked.gpkg")
    with pytest.warns(UserWarning, match="edits_replaced.*cn_existing = 81 in A"):
        gisflow.run(study).write(checked)


@pytest.mark.parametrize(("module", "step"), [(_replacing, "changes_in"), (_files, "write_geopackage")])
def test_an_edit_saved_while_checking_or_writing_is_kept(study, output, monkeypatch, module, step):
    original = getattr(module, step)

    def edit_meanwhile(*given):
        monkeypatch.setattr(module, step, original)
        edit(output, NEW_CN)
        return original(*given)

    monkeypatch.setattr(module, step, edit_meanwhile)
    with pytest.raises(gisflow.InputError, match="edits of its own"):
        gisflow.run(study).write(output)
