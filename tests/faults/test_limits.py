"""Past a limit on size, the refusal comes before the data are read."""

import zipfile

import pyogrio
import pytest

import gisflow
from gisflow import _limits
from tests.faults.maps import line


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": "4096"}, [4096]),
        ("0::/", {"memory.max": "512\n"}, [512]),
        ("4:memory:/docker/a\n1:cpu:/\n0::/", {"memory/memory.limit_in_bytes": "2048"}, [2048]),
        ("0::/user", {}, []),
    ],
)
def test_control_groups_of_either_version_limit_the_memory(tmp_path, memberships, files, expected):
    texts = {"proc/self/cgroup": memberships} | {f"sys/fs/cgroup/{name}": files[name] for name in files}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(_limits.cgroup_limits_bytes(tmp_path)) == expected


def test_a_dem_is_held_to_a_containers_memory(maps, monkeypatch):
    allowed = _limits.LIBRARY_BYTES + 2000 * _limits.BYTES_PER_CELL
    monkeypatch.setattr(_limits, "cgroup_limits_bytes", lambda root: [allowed])
    with pytest.raises(gisflow.InputError, match=r"60 by 41 cells.*or 2,000 cells\. Clip it"):
        maps.delineate()


def test_too_many_features_are_not_read(maps, monkeypatch):
    culverts = maps.layer("culverts.gpkg", [line((row, 20), (row + 2, 20)) for row in (10, 20, 30)])
    monkeypatch.setattr(_limits, "MOST_FEATURES", 2)
    monkeypatch.delattr(pyogrio.raw, "read")
    with pytest.raises(gisflow.InputError, match="has 3 features to read; the limit is 2"):
        maps.delineate(culverts=culverts)


def test_a_zip_is_refused_by_the_sizes_that_it_lists(maps):
    with zipfile.ZipFile(maps.folder / "dem.zip", "w") as archive:
        archive.writestr("dem.tif", b"")
        archive.getinfo("dem.tif").file_size = 60 * 2**30
    with pytest.raises(gisflow.InputError, match=r"unzips to 60 GB; the limit is 50 GB\. Unzip it"):
        gisflow.delineate(maps.folder / "dem.zip")


def test_a_vast_text_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "study.toml").open("wb") as file:
        file.truncate(60 * 2**20)
    with pytest.raises(gisflow.InputError, match="holds 60 MB, over 50 MB"):
        gisflow.run(tmp_path / "study.toml")


def test_too_many_time_steps_are_refused_with_a_step_that_will_do():
    study = {
        "subbasins": [{"id": "A", "area_ac": 45, "cn": 76, "tc_min": 4000}],
        "storms": [{"name": "a", "depth_in": 5}],
    }
    # 24 hours of rain, then five times a lag of 0.6 Tc.
    with pytest.raises(gisflow.InputError, match=r"224 hours, which is 268,800 steps.*step_min to 0\.07 "):
        gisflow.run(study | {"hydrology": {"step_min": 0.05}})
