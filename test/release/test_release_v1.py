"""What the releases offered still works. test/ros/test_released_nodes.py has the ROS half."""

import json

import numpy as np
import pytest
import surface
from surface import V1

from ltl_semantic_planner import load_scenario
from ltl_semantic_planner.cli import main


@pytest.mark.parametrize("group", ["library", "command", "package", "interface", "settings"])
def test_nothing_public_is_lost(group, monkeypatch):
    monkeypatch.chdir(surface.ROOT)
    assert not surface.lost(group, getattr(surface, f"{group}_lines")())


def test_a_scenario_with_every_key_plans_as_it_did(capsys):
    before = json.loads((V1 / "plan.json").read_text())
    assert main(["plan", str(V1 / "scenario.yaml"), "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert {key: type(now[key]) for key in before} == {k: type(v) for k, v in before.items()}
    assert now["length"] == pytest.approx(before["length"], rel=0.02)


def test_a_table_and_a_list_hold_the_same_landmarks():
    table, listed = (load_scenario(V1 / f"{name}.yaml") for name in ("scenario", "inline"))
    assert table.landmarks == listed.landmarks
    assert table.landmarks[1].classes == {"stairs": 0.7, "ramp": 0.3}
    assert np.diag(table.landmarks[2].covariance) == pytest.approx([0.01, 0.04])
    assert table.occupancy.blocked.sum() == 6


def test_a_stored_plan_verifies_as_it_did(capsys):
    before = json.loads((V1 / "verification.json").read_text())
    assert main(["verify", str(V1 / "scenario.yaml"), str(V1 / "plan.json"), "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert now.keys() >= before.keys()
    assert now["share"] == pytest.approx(before["share"], abs=0.01)
