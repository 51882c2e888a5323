"""A whole delivery round in a hospital, with the nodes' own executive and follower."""

import pytest

from benchmarks.closed_loop import MARGIN, Conditions, drive
from ltl_semantic_planner import load_scenario


@pytest.mark.slow
def test_the_round_is_driven_to_a_true_success(inputs):
    scenario = load_scenario(inputs / "sites" / "hospital.yaml")
    run = drive(Conditions(scenario, steps_per_pose=4), seed=0)
    assert run.code.name == "NONE" and run.end.bound >= scenario.delta
    assert run.held and run.wall_gap > 0 and run.tracking_error < MARGIN
