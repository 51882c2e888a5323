"""`side=`, `cone=` and `robot.camera_yaw`, judged by the oracles."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, Planner, Task
from oracles.cases import Case, Walls, read_case, thing
from oracles.paths import path_faults
from oracles.planning import plan_for, verification_of
from oracles.sampled_maps import success_rate

WAREHOUSE = read_case(Path(__file__).parent / "sites" / "warehouse.yaml")
SHELF = thing("s", "shelf", 4, 1, 0.03)._replace(size=(0.4, 1.0), yaw=0.7)
TURNS = {"front": 0, "left": math.pi / 2, "back": math.pi, "right": -math.pi / 2}


def off_side(pose, landmark, side="front"):
    bearing = math.atan2(pose[1] - landmark.mean[1], pose[0] - landmark.mean[0])
    return abs(math.remainder(bearing - landmark.yaw - TURNS[side], math.tau))


@pytest.mark.parametrize("resolution", ["auto", 0.1])
@pytest.mark.parametrize("side", TURNS)
def test_a_goal_is_met_on_its_side_with_the_camera_on_it(side, resolution):
    settings = {"resolution": resolution, "camera_yaw": -1.2, "tracking_margin": 0.05}
    case = Case(f"F facing(shelf, 1, side={side}, cone=0.3)", [SHELF], settings=settings)
    plan = plan_for(case)
    x, y, yaw = plan.poses[-1]
    assert off_side((x, y), SHELF, side) <= 0.3
    assert abs(math.remainder(math.atan2(1 - y, 4 - x) - yaw + 1.2, math.tau)) <= 0.25
    assert not path_faults(case, plan)
    assert success_rate(case, plan.poses, samples=500) >= 0.93
    assert verification_of(case, plan.poses, samples=500).share >= 0.93
    for wrong in (
        replace(case, settings={}),
        replace(case, things=[SHELF._replace(yaw=SHELF.yaw + 1)]),
    ):
        assert verification_of(wrong, plan.poses[-1:], samples=50).share == 0


@pytest.mark.parametrize("resolution", ["auto", 0.1])
def test_a_hazard_with_a_side_is_passed_behind_and_not_in_front(resolution):
    press = thing("p", "press", 3, 0.6, 0.03)._replace(size=(0, 0))
    task, lengths = "F at(6, 0, 0.2) & G !near(press, 2, side=front, cone=0.6)", []
    for yaw in (math.pi / 2, -math.pi / 2):
        settings = {"resolution": resolution, "tracking_margin": 0.05}
        case = Case(task, [press._replace(yaw=yaw)], settings=settings)
        plan = plan_for(case)
        assert success_rate(case, plan.poses, samples=500) >= 0.93
        lengths.append(plan.length)
    assert lengths[0] < 6 and 5.95 < lengths[1] < 6.4  # round the apex, not round the whole disc
    assert verification_of(case, [(0, 0), (6, 0)], samples=50).share == 0


@pytest.mark.parametrize("size", [None, 0.4, (0.4, 1.0)])
def test_a_landmark_with_no_yaw_has_no_side(size):
    bare = Landmark(id="s", classes="shelf", mean=(3, 0), covariance=np.eye(2) / 1e4, size=size)
    landmarks, planner = LandmarkMap([replace(bare)]), Planner()
    for task in ("F near(shelf, 1, side=back)", "forall s in shelf: F facing(s, 1, side=back)"):
        plan = planner.plan(task, landmarks, (0, 0, 0))
        assert not plan.ok
        assert "landmark 's' has no yaw" in plan.message
        assert planner.verify(task, landmarks, [(2.3, 0, 0)], samples=10).share == 0
    plan = planner.plan("F at(6, 0, 0.2) & G !near(shelf, 1, side=left)", landmarks, (0, 0, 0))
    assert np.hypot(*(plan.poses[:, :2] - (3, 0)).T).min() > 1
    assert any("has no yaw" in each for each in plan.warnings)


def test_a_refusal_says_that_the_side_is_against_a_wall():
    blocked = np.zeros((40, 80), dtype=bool)
    blocked[:, 61:] = True
    shelf, walls = SHELF._replace(yaw=0.0), Walls(blocked, 0.1, (-2, -1, 0))
    plan = plan_for(Case("F near(shelf, 1, side=front)", [shelf], walls=walls))
    assert "not to the front side" in plan.message


@pytest.mark.parametrize(
    ("atom", "cause"),
    [
        ("near(a, 1, side=frnt)", "did you mean 'front'"),
        ("near(a, 1, side=1)", "front, back, left or right"),
        ("facing(a, 1, cone=0.2)", "cone needs a side"),
        ("near(a, 1, side=left, cone=30)", "0.01 to π"),
        ("near(a, 1, side=left, side=right)", "expected 'count' or 'cone'"),
    ],
)
def test_a_bad_side_is_refused_with_its_cause(atom, cause):
    with pytest.raises(InputError, match=cause):
        Task(f"F {atom}")


@pytest.mark.slow
def test_all_forty_bays_are_seen_from_the_front():
    case = replace(WAREHOUSE, task="forall s in shelf: F facing(s, 0.8, side=front)")
    plan, bays = plan_for(case, timeout=300), {each.id: each for each in case.things}
    assert plan.ok and not path_faults(case, plan)
    assert {each.landmarks[0] for each in plan.visits} == bays.keys()
    assert all(off_side(plan.poses[e.pose_index], bays[e.landmarks[0]]) <= 0.4 for e in plan.visits)
    assert success_rate(case, plan.poses, samples=200) >= 0.92
