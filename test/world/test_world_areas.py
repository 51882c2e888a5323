"""Regions, points and bounds."""

import numpy as np
import pytest

from oracles.cases import Case
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import success_rate

BOX = [(2, -1), (4, -1), (4, 1), (2, 1)]
CUP = [(2, -2), (6, -2), (6, 2), (2, 2), (2, 1), (5, 1), (5, -1), (2, -1)]
SLIVER = [(3.1, -2), (3.11, -2), (3.11, 2), (3.1, 2)]


@pytest.mark.parametrize("guarantee", ["task", "landmark"])
@pytest.mark.parametrize(
    ("keep_out", "corners"),
    [("at(3, 0, 1)", BOX), ("inside(r)", BOX), ("inside(r)", CUP), ("inside(r)", SLIVER)],
    ids=["disc", "box", "cup", "sliver"],
)
def test_a_path_goes_round_a_place_that_it_must_keep_out_of(keep_out, corners, guarantee):
    case = Case(f"F at(8, 0, 0.5) & G !{keep_out}", regions={"r": corners})
    plan = plan_for(case, guarantee=guarantee)
    assert plan.ok and np.abs(plan.poses[:, 1]).max() >= 1
    assert success_rate(case, plan.poses, samples=1) == 1


@pytest.mark.parametrize("guarantee", ["task", "landmark"])
@pytest.mark.parametrize("keep_out", ["at(3, 0, 1)", "inside(r)"])
def test_a_start_in_such_a_place_is_unsafe(keep_out, guarantee):
    case = Case(f"F at(8, 0, 0.5) & G !{keep_out}", start=(3, 0, 0), regions={"r": BOX})
    plan = plan_for(case, guarantee=guarantee)
    assert plan.status == "start_unsafe" and keep_out in plan.message


def test_a_path_stays_inside_a_region_that_is_not_convex():
    case = Case("F at(2.5, 1.5, 0.3) & G inside(cup)", start=(2.5, -1.5, 0), regions={"cup": CUP})
    plan = plan_for(case)
    assert plan.ok and plan.poses[:, 0].max() > 5
    assert success_rate(case, plan.poses, samples=1) == 1


def test_the_bounds_decide_the_side_of_a_detour():
    for side, bounds in ((1, (-1, -0.5, 9, 4)), (-1, (-1, -4, 9, 0.5))):
        case = Case("F at(8, 0, 0.5) & G !at(4, 0, 1)", bounds=bounds)
        plan = plan_for(case)
        assert (side * plan.poses[:, 1]).max() >= 1 and not path_faults(case, plan)


def test_an_unknown_region_is_an_invalid_task():
    plan = plan_for(Case("G !inside(kitchn)", regions={"kitchen": BOX}))
    assert plan.status == "invalid_task" and "did you mean 'kitchen'" in plan.message


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"regions": {"r": BOX[:2]}}, "three corners"),
        ({"regions": {"r": [(0, 0, 0), (1, 1, 1)]}}, "three corners"),
        ({"regions": {"r": [*BOX, (np.nan, 0)]}}, "NaN"),
        ({"regions": {"a b": BOX, "A_B": BOX}}, "differ only in case"),
        ({"regions": [BOX]}, "regions"),
        ({"bounds": (1, 0, -1, 1)}, "minimum below"),
        ({"bounds": (0, 0, 1)}, "3 numbers"),
        ({"bounds": (1, 1, 2, 2)}, "outside the bounds"),
        ({"start": (0, np.nan, 0)}, "start"),
        ({"start": (0, 0)}, "x, y, yaw"),
    ],
)
def test_unusable_areas_are_invalid_input(fields, words):
    plan = plan_for(Case("true", **fields))
    assert plan.status == "invalid_input" and words in plan.message
