"""Each kind of failure names the part of the task, and the true reason."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from oracles.cases import Case, Walls, thing
from oracles.planning import plan_for

THINGS = [
    thing("c", "chair", 4, 0, 0.05),
    thing("t", "table", 0, 4, 0.05),
    thing("g", "ghost", -3, 0, 0.6),
    thing("m", {"mug": 0.6, "vase": 0.4}, 0, -3, 0.05),
    thing("far", "car", 30, 0, 0.05),
]
BOUNDS = (-6, -6, 6, 6)
OTHER_PART = "F at(1, 1, 1)"


def failure(task, **fields):
    fields = {"things": THINGS, "bounds": BOUNDS, "settings": {"resolution": 0.25}} | fields
    plan = plan_for(Case(task, **fields))
    assert plan.status == "no_plan" and not len(plan.poses) and plan.probability_bound == 0
    return plan


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        (["F near(chiar, 1)"], "no landmark has the class 'chiar' (did you mean 'chair'?)"),
        (["F near(@fra, 1)"], "no landmark has the id 'fra' (did you mean 'far'?)"),
        (["F near(chair, 1, count=2)"], "the map has 1 such landmarks"),
        (["F near(ghost, 0.8)"], "landmark 'g' is too uncertain (σ = 0.6 m)"),
        (["F near(ghost, 1.2)"], "too uncertain"),
        (["F near(mug, 1)"], "the class of landmark 'm' is too uncertain"),
        (["F near(car, 1)"], "outside the bounds"),
        (["F near(chair, 1)", "G !near(chair, 1)"], "contradict each other"),
        (["F near(chair, 1)", "G !near(chair, 2)"], "contradict each other"),
        (["F (near(chair, 1) & near(table, 1))"], "no path is in all the places"),
        (["G F near(chair, 1)", "F G !near(chair, 1)"], "contradict each other"),
        (["G F near(chair, 1)", "G !near(chair, 2)"], "contradict each other here"),
        (["F near(chair, 1)", "G !near(chair, 0.98)"], "may be a way that is too narrow"),
        (["near(chair, 1)"], "at the start"),
        (["false"], "never"),
    ],
)
def test_the_part_and_the_reason(parts, reason):
    message = failure(" & ".join([OTHER_PART, *parts])).message
    assert message.count(reason) == 1, message
    assert all(f"`{part}`" in message for part in parts) and OTHER_PART not in message


def test_a_missing_alternative_does_not_hide_the_other_reason():
    message = failure("F (near(chair, 1) | near(sofa, 1)) & G !near(chair, 2)").message
    assert "keep-out regions cover the goal" in message and "'sofa'" in message


def test_a_hazard_that_may_block_a_corridor_is_not_called_a_wall():
    walls = Walls(np.zeros((8, 40), dtype=bool), 0.25, (-1, -1, 0))
    things = [thing("p", {"pet": 0.3, "bag": 0.7}, 3, 0, 0.05)]
    plan = failure("F at(5.5, 0, 0.4) & G !near(pet, 1.5)", things=things, walls=walls)
    assert "too uncertain" in plan.message and "walled" not in plan.message
    assert 0.68 <= plan.highest_delta <= 0.7


def test_walled_off():
    blocked = np.zeros((60, 60), dtype=bool)
    blocked[:, 40] = True
    message = failure(
        "F near(table, 1) & F near(chair, 1)", walls=Walls(blocked, 0.2, (-6, -6, 0))
    ).message
    assert "`F near(chair, 1)`" in message and "walled off" in message and "table" not in message


def test_a_keep_out_region_that_spans_the_bounds():
    plan = failure("F at(5.5, 0, 0.4) & G !at(3, 0, 1.5)", bounds=(-1, -1, 6, 1))
    assert "walled off within the bounds" in plan.message and plan.highest_delta is None


def test_a_tracking_margin_that_swallows_the_goal():
    assert "tracking_margin" in failure("F near(chair, 1)", settings={"tracking_margin": 1}).message


def test_a_robot_too_lost_for_the_goal():
    message = failure("F at(3, 0, 0.5)", settings={"position_sigma": 0.5}).message
    assert "the robot's position is too uncertain" in message


@pytest.mark.parametrize(
    ("task", "truth"),
    [
        ("F near(mug, 1)", 0.6),
        ("F near(ghost, 1.2)", 1 - np.exp(-2)),
        ("G !near(ghost, 2.5)", 0.82),
    ],
)
def test_the_highest_delta_has_a_plan_and_is_near_the_truth(task, truth):
    case = Case(task, THINGS, bounds=BOUNDS, settings={"resolution": 0.25})
    plan = plan_for(case)
    assert not plan.ok and f"{plan.highest_delta:g}" in plan.message
    assert truth - 0.04 <= plan.highest_delta <= truth
    assert plan_for(replace(case, delta=plan.highest_delta)).ok


def test_no_delta_is_offered_where_none_helps():
    plan = failure("F near(sofa, 1)")
    assert plan.highest_delta is None and "highest" not in plan.message


def test_a_reason_is_given_once_when_there_is_no_time_to_look_deeper(monkeypatch):
    monkeypatch.setattr("ltl_semantic_planner.explain.failure._PATIENCE", -1.0)
    assert failure(f"{OTHER_PART} & F near(sofa, 1)").message.count("'sofa'") == 1


DESK = [thing("d", "desk", 4.03, 1.01, 0.15), thing("c", "chair", 2, 0.3, 0.15)]


@pytest.mark.parametrize("goal", ["near(desk, 1)", "near( @d,0.8 )", "near(desk, 1, count=1)"])
def test_a_goal_inside_its_own_keep_out_is_told_a_radius_that_works(goal):
    case = Case(f"F {goal} & G !near(*, 0.4)", DESK, settings={"tracking_margin": 0.08})
    # Wherever the robot stops, straying by the margin one way or the other is too risky.
    apart = np.linspace(0.4, 1, 61)[:, None] + (-0.08, 0.08)
    ring = np.diff([stats.rice.cdf(r / 0.15, apart / 0.15) for r in (0.4, 1)], axis=0)[0]
    assert ring.min(axis=1).max() < 0.93
    wider = re.search(r"larger radius: (near\(.*?\))", plan_for(case).message)[1]
    assert "1.2" in wider or "1.3" in wider
    assert plan_for(replace(case, task=case.task.replace(goal, wider))).ok


@pytest.mark.parametrize("turn_cost", [0.1, 1.0], ids=["roadmap", "lattice"])
def test_a_thin_ring_is_found_even_in_a_large_area(turn_cost):
    case = Case("F near(desk, 1.18) & G !near(*, 0.4)", DESK[:1], bounds=(-60, -60, 60, 60))
    plan = plan_for(case, tracking_margin=0.08, turn_cost=turn_cost)
    assert plan.ok and plan.probability_bound >= 0.95


def test_a_wider_goal_is_not_offered_as_a_way_through_a_wall():
    blocked = np.zeros((60, 60), dtype=bool)
    blocked[:, 44] = True
    message = failure("F near(chair, 1)", walls=Walls(blocked, 0.2, (-6, -6, 0))).message
    assert "walled off" in message and "larger radius" not in message
