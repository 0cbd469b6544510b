"""Each of a run's checks on itself stops a run in which a stage has been made to go wrong."""

from dataclasses import replace

import pytest
import shapely

import gisflow
from gisflow._errors import SelfCheckError
from gisflow.hydrology import _floods
from gisflow.overlay import _pieces
from gisflow.study import _land
from gisflow.terrain import _basins, _basins_cells, _pysheds
from tests.faults.maps import xy


def spoil(monkeypatch, owner, name, change):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments, **options: change(sound(*arguments, **options)))


def with_a_cell_lost(counts):
    return counts - (counts == counts.max())


def with_a_cell_unlabelled(labels):
    labels[20, 10] = -1
    return labels


def with_a_cover_short(covers):
    pieces = {
        name: (replace(own[0], area_ac=0.98 * own[0].area_ac), *own[1:])
        for name, own in covers.pieces.items()
    }
    return _pieces.Covers(pieces, covers.notes)


FAULTS = {
    "cells that drain": (_pysheds, "accumulation", with_a_cell_lost),
    "subbasins' polygons": (_basins, "label_cells", with_a_cell_unlabelled),
    "area of the subbasins' polygons": (_basins_cells, "outline", lambda shapes: shapely.buffer(shapes, 0.1)),
    "area of the covers": (_land, "overlay_covers", with_a_cover_short),
    "volume at R1": (_floods, "down_channel", lambda flows: 0.99 * flows),
}


@pytest.mark.parametrize("what", FAULTS)
def test_a_check_stops_the_run(maps, monkeypatch, what):
    study = maps.study(outlets={"points": [xy(54, 20), xy(35, 20)]})
    assert len(gisflow.run(study).reaches) == 1
    # Compiled, they would not see a spoiled function.
    for name in ("_route_tree", "_take_sum"):
        monkeypatch.setattr(_floods, name, getattr(_floods, name).py_func)
    spoil(monkeypatch, *FAULTS[what])
    with pytest.raises(SelfCheckError, match=what):
        gisflow.run(study)


def test_a_failed_check_is_status_1_and_writes_nothing(maps, monkeypatch, command):
    spoil(monkeypatch, *FAULTS["cells that drain"])
    ran = command("delineate", "--dem", maps.dem(), "-o", maps.folder / "out.gpkg")
    assert (ran.status, ran.out) == (1, "") and "A self-check failed" in ran.err
    assert not (maps.folder / "out.gpkg").exists()
