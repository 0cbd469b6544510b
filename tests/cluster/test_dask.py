"""Runs on a real Dask cluster, which listens on loopback only."""

import os
import pickle
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import pytest
from distributed import Client, WorkerPlugin
from geopandas.testing import assert_geodataframe_equal
from pandas.testing import assert_frame_equal

import gisflow
from gisflow import _dask, _scheduling
from gisflow._grid_files import GridFile, file_of
from gisflow._scheduling import Scheduling
from gisflow._workers import cluster, thread_count
from tests.conftest import SAMPLE

DEM, CULVERTS = SAMPLE / "dem.tif", SAMPLE / "culverts.gpkg"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of two workers, started just as `--scheduler local` starts them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_dask, "thread_count", lambda: 2)
        patch.setattr(_dask, "WORKER_BYTES", 1)
        local = _dask._local_cluster(tmp_path_factory.mktemp("dask"))
    with local, Client(local, set_as_default=False) as joined:
        yield joined


@pytest.fixture
def address(client):
    return client.scheduler.address


@pytest.fixture
def workers(address, tmp_path):
    with Scheduling(address, 64, tmp_path).in_force([], tmp_path):
        yield cluster()


def assert_same_layers(found, expected):
    assert set(found) == set(expected)
    for name in expected:
        if getattr(expected[name], "active_geometry_name", None):
            assert_geodataframe_equal(found[name], expected[name])
        else:
            assert_frame_equal(found[name], expected[name])


def layers_in(path):
    names = set(gpd.list_layers(path).name) - {"layer_styles", "qgis_projects"}
    return {name: gpd.read_file(path, layer=name) for name in names}


def test_the_command_writes_the_same_layers_on_a_local_cluster(command, tmp_path):
    words = ["delineate", "--dem", DEM, "--culverts", CULVERTS, "--subbasin-ac", "10"]
    assert command(*words, "-o", tmp_path / "one.gpkg").status == 0
    words += ["-o", tmp_path / "many.gpkg", "--scheduler", "local", "--tile", "200"]
    ran = subprocess.run([sys.executable, "-m", "gisflow", *words], capture_output=True, text=True)
    assert ran.returncode == 0 and "distributed" not in ran.stderr, ran.stderr
    assert_same_layers(layers_in(tmp_path / "many.gpkg"), layers_in(tmp_path / "one.gpkg"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["many.gpkg", "one.gpkg"]


def test_the_samples_study_is_the_same_on_a_cluster_that_is_joined(address, sample_result, tmp_path):
    found = gisflow.run(SAMPLE / "study.toml", scheduler=address, tile=250, scratch=tmp_path)
    assert_same_layers(found, sample_result)
    assert list(tmp_path.iterdir()) == []


def test_screening_is_the_same_from_another_working_folder_than_the_workers(address, tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLE)
    found = gisflow.screen("dem.tif", "site.gpkg", scheduler=address, tile=250, scratch=tmp_path)
    assert_same_layers(found, gisflow.screen("dem.tif", "site.gpkg"))


def test_a_run_survives_the_loss_of_a_worker(client, address, tmp_path):
    mark = tmp_path / "lost"

    class DiesOnce(WorkerPlugin):
        finished = 0

        def transition(self, key, start, finish, **_):
            self.finished += finish == "memory"
            if self.finished >= 8 and not mark.exists():
                mark.touch()
                os._exit(1)

    client.register_plugin(DiesOnce(), name="dies")
    found = gisflow.delineate(DEM, scheduler=address, tile=150, scratch=tmp_path)
    client.wait_for_workers(2, timeout=60)
    client.unregister_worker_plugin("dies")
    assert mark.exists()
    assert_same_layers(found, gisflow.delineate(DEM))


def test_every_port_is_on_loopback(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    hosts = [c.laddr.ip for each in processes for c in each.net_connections() if c.status == "LISTEN"]
    assert len(hosts) >= 3 and set(hosts) == {"127.0.0.1"}


def test_results_stream_in_order_with_few_items_in_flight(workers):
    drawn = []

    def slower_first(scale, number):
        time.sleep(0.2 if number == 0 else 0)
        return scale * number, cluster(), thread_count()

    results = workers.map(slower_first, 3, (drawn.append(number) or number for number in range(40)))
    assert next(results) == (0, None, 1) and len(drawn) <= 2 * _dask.ITEMS_A_THREAD
    assert [result[0] for result in results] == [3 * number for number in range(1, 40)]


def test_items_do_not_pass_through_the_scheduler(workers, client):
    def held(dask_scheduler):
        return sum(len(pickle.dumps(task.run_spec)) for task in dask_scheduler.tasks.values())

    results = workers.map(lambda _, item: len(item), None, [bytes(1_000_000)] * 3)
    assert next(results) == 1_000_000
    assert 0 < client.run_on_scheduler(held) < 20_000
    assert list(results) == [1_000_000] * 2


def test_a_worker_that_joins_with_other_versions_does_no_work(workers):
    joined = replace(workers, wanted={**workers.wanted, "shapely": "0.1"})
    with pytest.raises(gisflow.InputError, match=r"A worker that joined .* shapely .* for 0\.1"):
        list(joined.map(lambda *_: None, None, [0]))


def test_grids_and_their_views_go_by_reference(workers):
    values = np.arange(250_000, dtype=np.int32).reshape(500, 500)
    file = GridFile.create(workers.folder / "grid", values.shape, np.int32)
    file.write((slice(0, 500), slice(0, 500)), values)
    grid = file.mapped()
    shared = {"deep": [grid], "view": grid[::-2, 7:]}
    ((own, corner),) = workers.map(lambda given, _: (given["deep"][0], given["view"][1, 0]), shared, [0])
    assert file_of(own) == file and corner == values[497, 7]
    assert len(_dask.pack(shared)) < 1000


def test_bad_input_that_a_worker_finds_is_told_as_it_is_alone(address, command, tmp_path):
    (tmp_path / "cut.tif").write_bytes(DEM.read_bytes()[:100_000])
    words = ["delineate", "--dem", tmp_path / "cut.tif", "-o", tmp_path / "out.gpkg"]
    ran = command(*words, "--scheduler", address)
    assert ran.status == 2 and "Error: --dem: cut.tif cannot be read as a raster" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["cut.tif"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gisflow", r"worker at tcp://127.0.0.1:\d+ has another gisflow"),
        ("numpy", f"worker at .* has other versions than this machine: numpy {np.__version__} for 0.1"),
        ("distributed", "scheduler at .* has Dask .*, and this machine 0.1"),
    ],
)
def test_a_cluster_with_other_versions_is_refused(address, tmp_path, monkeypatch, name, words):
    own = {**_dask.versions(), name: "0.1"}
    monkeypatch.setattr(_dask, "versions", lambda: own)
    with pytest.raises(gisflow.InputError, match=words):
        gisflow.delineate(DEM, scheduler=address, scratch=tmp_path)


def test_a_worker_tells_what_it_cannot_see(tmp_path):
    code, size = _dask.versions(), DEM.stat().st_size
    assert _dask.fault_of_worker(code, tmp_path, [(DEM, size), (SAMPLE, None)]) is None
    assert "cannot write in" in _dask.fault_of_worker(code, tmp_path / "elsewhere", [])
    for unseen in ((DEM, size + 1), (Path(tmp_path / "dem.tif"), size)):
        assert f"does not see {unseen[0]}" in _dask.fault_of_worker(code, tmp_path, [unseen])


def test_an_address_at_which_no_scheduler_listens(tmp_path, monkeypatch):
    monkeypatch.setattr(_dask, "CONNECT_S", 0.3)
    with socket.socket() as deaf, pytest.raises(gisflow.InputError, match="No scheduler answers at"):
        deaf.bind(("127.0.0.1", 0))
        gisflow.delineate(DEM, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", scratch=tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--tile", "512"], "Add --scheduler"),
        (["--scratch", "work"], "Add --scheduler"),
        (["--scheduler", "locl"], "Give local, or the address"),
        (["--scheduler", "local", "--tile", "0"], "from 16 to"),
        (["--scheduler", "local", "--scratch", DEM / "work"], "cannot keep its grids"),
    ],
)
def test_bad_flags(command, tmp_path, flags, words):
    ran = command("delineate", "--dem", DEM, "-o", tmp_path / "out.gpkg", *flags)
    assert ran.status == 2 and words in ran.err


def test_without_dask_the_extra_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setattr(_scheduling, "find_spec", lambda name: None)
    ran = command("run", SAMPLE / "study.toml", "-o", tmp_path / "out.gpkg", "--scheduler", "local")
    assert ran.status == 2 and "dask[distributed]" in ran.err
