"""Uncertain classes, an uncertain robot and a tracking margin, all out of one risk budget."""

from dataclasses import replace

import numpy as np
import pytest

from oracles.cases import Case, thing
from oracles.planning import plan_for
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate
from oracles.shapes import points_along


def kept_plan(case):
    plan = plan_for(case)
    assert plan.ok, plan.message
    assert plan.probability_bound >= case.delta
    for coupling in COUPLINGS:
        rate = success_rate(case, plan.poses, coupling=coupling)
        assert chance_of_so_few(rate, plan.probability_bound) > 1e-4, (coupling, rate)
    return plan


def distance(plan, x, y):
    return np.linalg.norm(points_along(plan.poses, 0.01) - (x, y), axis=1).min()


def corridor(*chances, goal=1.0):
    """Return a corridor that each of some bags blocks if it is a pet, with a door at its end."""
    bags = [thing(f"b{i}", {"bag": 1 - p, "pet": p}, 3 + i, 0, 0.05) for i, p in enumerate(chances)]
    door = thing("d", {"door": goal, "wall": 1 - goal}, 14, 0, 0.05)
    return Case("F near(door, 1) & G !near(pet, 1.5)", [*bags, door], bounds=(-1, -1, 15, 1))


@pytest.mark.parametrize(
    ("case", "bound"),
    [
        (corridor(0.0001), 0.9999),
        (corridor(0.02, 0.02), 0.96),
        (corridor(0.02, goal=0.98), 0.96),
    ],
)
def test_small_class_risks_are_taken_and_charged(case, bound):
    assert kept_plan(case).probability_bound <= bound + 1e-9


@pytest.mark.parametrize(
    "case",
    [corridor(0.3), corridor(0.02, 0.02, 0.02), corridor(0.03, goal=0.97), corridor(goal=0.9)],
    ids=["one likely pet", "three unlikely pets", "a pet and a doubtful door", "a doubtful door"],
)
def test_class_risks_past_the_budget_block_the_way(case):
    assert plan_for(case).status == "no_plan"


def test_the_budget_goes_to_the_bystanders_that_fit_in_it():
    case = replace(corridor(0.04, 0.0, 0.0, 0.0, 0.0, 0.02), bounds=None)
    assert distance(kept_plan(case), 3, 0) > 1.5


def test_a_surer_witness_is_chosen_when_the_budget_is_needed_elsewhere():
    case = corridor(0.03)
    doubtful = thing("near", {"door": 0.97, "wall": 0.03}, 7, 0, 0.05)
    plan = kept_plan(replace(case, things=[*case.things, doubtful]))
    assert [visit.landmarks for visit in plan.visits] == [("d",)]


def test_either_of_two_classes_is_certain_though_each_is_not():
    seat = [thing("s", {"chair": 0.5, "stool": 0.5}, 3, 0, 0.05)]
    kept_plan(Case("F (near(@s, 1) & is(@s, chair|stool) & !is(@s, table))", seat))
    assert plan_for(Case("F near(chair, 1)", seat)).status == "no_plan"
    assert plan_for(Case("F near(@s, 1) & !is(@s, stool)", seat)).status == "no_plan"


def test_a_large_map_does_not_put_an_easy_goal_out_of_reach():
    others = [thing(str(i), "a", 100 + i % 50, 100 + i // 50, 0.27) for i in range(2000)]
    plan = plan_for(Case("F near(a, 1)", [thing("goal", "a", 5, 0, 0.27), *others]))
    assert plan.ok and plan.length < 5.01


SQUARE = {"r": [(2, -1), (4, -1), (4, 1), (2, 1)]}


@pytest.mark.parametrize("keep_out", ["near(hole, 1)", "at(3, 0, 1)", "inside(r)"])
def test_an_uncertain_robot_keeps_farther_off(keep_out):
    case = Case(f"F at(7, 0, 1.2) & G !{keep_out}", [thing("h", "hole", 3, 0)], regions=SQUARE)
    lost = replace(case, settings={"position_sigma": 0.3})
    assert distance(kept_plan(lost), 3, 0) > 1 + 1.64 * 0.3
    assert success_rate(lost, kept_plan(case).poses) < 0.9


@pytest.mark.parametrize("goal", ["near(door, 1)", "at(3, 0, 1)", "inside(r)"])
def test_an_uncertain_robot_goes_deeper_into_a_goal_or_cannot_be_sure_of_it(goal):
    case = Case(f"F {goal}", [thing("d", "door", 3, 0)], regions=SQUARE)
    assert kept_plan(replace(case, settings={"position_sigma": 0.2})).length > 2 + 1.64 * 0.2
    assert plan_for(case, position_sigma=0.6).status == "no_plan"


def test_the_promise_holds_a_tracking_margin_either_side_of_the_path():
    things = [thing("h", "hole", 3, 0), thing("d", "door", 7, 0)]
    case = Case("F near(door, 1) & G !near(hole, 1)", things, settings={"tracking_margin": 0.4})
    plan = kept_plan(case)
    assert distance(plan, 3, 0) >= 1.4 and distance(plan, 7, 0) <= 0.6
    assert plan.probability_bound == 1
