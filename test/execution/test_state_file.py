"""A mission that is saved, and taken up again by another executive."""

import json

import numpy as np
import pytest

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import InputError
from ltl_semantic_planner.execution.events import Met, Pause, Restore
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint

TASK = "F (near(@k, 0.5) & F near(b, 0.5)) & is(@k, key) & G !near(hole, 0.5)"
REST = {"b": (8, 0), "hole": (5, 1.5, 0.2)}
KEY = (2, 0, 0.05, {"key": 0.98, "z": 0.02})


@pytest.fixture
def saved(tmp_path):
    desk = Desk(TASK, world_of(k=KEY, **REST))
    desk.follow(3)
    desk.wait()
    save_checkpoint(desk.executive.checkpoint(), tmp_path / "state.json")
    return desk, tmp_path / "state.json"


def restarted(before, path, world, age=1.0):
    desk = Desk(None, world, start=before.pose)
    desk.send(Restore(load_checkpoint(path), age))
    desk.observe()
    return desk


@pytest.mark.parametrize("key", [{"k": KEY}, {}], ids=["still there", "picked up"])
def test_no_step_is_redone_and_no_risk_is_forgotten(saved, key):
    desk = restarted(*saved, world_of(**key, **REST))
    assert [each.done for each in desk.report.visits] == [True, False]
    desk.follow()
    assert desk.code == "NONE" and desk.end.bound <= 0.98
    assert np.array(desk.track)[:, 0].min() > 2.9
    assert [each.visit.landmarks for each in desk.of_kind(Met)] == [("b",)]
    assert desk.end.driven == pytest.approx(7.7, abs=0.3)


def test_a_breach_outlives_the_restart(saved):
    before, path = saved
    before.steer((5, 1.5), (6.5, 0))
    before.wait()
    save_checkpoint(before.executive.checkpoint(), path)
    desk = restarted(before, path, before.world)
    desk.follow()
    assert desk.code == "BREACHED"


@pytest.mark.parametrize(("age", "state"), [(59, "ACTIVE"), (61, "PAUSED"), (-3600, "PAUSED")])
def test_an_old_state_waits_to_be_resumed(saved, age, state):
    desk = restarted(*saved, saved[0].world, age)
    assert (desk.state, bool(len(desk.path))) == (state, state == "ACTIVE")
    desk.send(Pause(False))
    assert desk.state == "ACTIVE"


def test_a_file_that_is_cut_anywhere_is_refused(saved):
    path = saved[1]
    whole = path.read_bytes()
    for length in range(0, len(whole), len(whole) // 20):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="not JSON"):
            load_checkpoint(path)


@pytest.mark.parametrize("value", [None, "x", -1.5, [], [[1]], {"a": 1}, float("nan")], ids=repr)
def test_a_wrong_value_is_refused_or_harmless(saved, value):
    path = saved[1]
    document, refused = json.loads(path.read_text()), set()
    for key in document:
        path.write_text(json.dumps(document | {key: value}))
        try:
            load_checkpoint(path)
        except InputError:
            refused.add(key)
    assert refused >= {"version", "task", "delta", "spent", "track", "propositions", "paused"}


def test_a_later_format_is_named(saved):
    path = saved[1]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 3}))
    with pytest.raises(InputError, match="version 3, not 1 or 2"):
        load_checkpoint(path)
