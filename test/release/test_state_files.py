"""State files of version 1, as commit 4ad2e16 wrote them in the middle of a mission, still open."""

import json

import numpy as np
import pytest
from surface import SECOND

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner.execution.events import Met, Pause, Restore
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint
from ltl_semantic_planner.world.world import World

PLACES = {
    "k": (2, 0, 0.05, {"key": 0.98, "z": 0.02}),
    "b": (8, 0),
    "hole": (5, 1.5, 0.2),
    "p": (3, 3, 0.05, "plant"),
    "q": (6, 3, 0.05, "plant"),
}


def restored(name, world=None, **settings):
    document = json.loads((SECOND / f"{name}.json").read_text())
    assert document["version"] == 1
    desk = Desk(None, world or world_of(**PLACES), start=tuple(document["pose"]), **settings)
    desk.send(Restore(load_checkpoint(SECOND / f"{name}.json"), 1.0))
    desk.observe()
    assert [each.atom for each in desk.report.visits if each.done] == [
        each["atom"] for each in document["goals"]
    ]
    return desk


def met(desk):
    return [name for each in desk.of_kind(Met) for name in each.visit.landmarks]


@pytest.mark.parametrize("has_key", [True, False], ids=["still there", "picked up"])
def test_a_paused_sequence(has_key):
    desk = restored(
        "sequence", world_of(**{k: v for k, v in PLACES.items() if has_key or k != "k"})
    )
    assert desk.state == "PAUSED"
    desk.send(Pause(False))
    desk.follow()
    assert (desk.code, met(desk)) == ("NONE", ["b"]) and desk.end.bound <= 0.98


def test_a_breach():
    desk = restored("breach")
    desk.follow()
    assert desk.code == "BREACHED"


@pytest.mark.parametrize(("name", "rest"), [("forall", ["q"]), ("forall_sequence", ["q", "b"])])
def test_the_members_that_were_visited(name, rest):
    desk = restored(name)
    desk.restart()  # by way of the newest format
    desk.follow()
    assert (desk.code, met(desk)) == ("NONE", rest)


def test_an_id_that_another_plant_now_has_is_not_taken_as_visited():
    desk = restored("forall", world_of(p=(9, 3, 0.05, "plant")))
    desk.follow()
    assert desk.code == "NONE" and np.hypot(*np.subtract(desk.pose[:2], (9, 3))) < 0.7


def test_a_patrol():
    desk = restored("patrol", tracking_margin=0.05)
    laps = desk.report.laps
    desk.follow(10)
    assert (desk.state, desk.report.breached_laps) == ("ACTIVE", 0)
    assert desk.report.laps > laps >= 1 and met(desk)[:2] == ["q", "p"]


def test_an_exploration():
    world = World(world_of(**PLACES).landmarks, bounds=(-2, -2, 14, 6))
    desk = restored("looking", world, enabled=True)
    assert desk.state == "LOOKING" and desk.executive.checkpoint().history.driven > 4
