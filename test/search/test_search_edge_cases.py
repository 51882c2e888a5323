import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ltl_semantic_planner import LandmarkMap, Planner
from oracles.cases import Case, thing
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import success_rate

CHAIR = thing("c", "chair", 5, 0, 0.05)


def sound_plan(case, **settings):
    plan = plan_for(case, **settings)
    assert plan.ok, plan.message
    assert not path_faults(case, plan)
    assert success_rate(case, plan.poses, samples=2000) >= case.delta - 0.015
    return plan


@pytest.mark.parametrize("task", ["true", "F near(chair, 6)", "G !near(chair, 1)"])
def test_a_task_that_is_already_true_takes_one_pose(task):
    plan = sound_plan(Case(task, [CHAIR], start=(0.123, -0.456, 0.789)))
    assert plan.poses.tolist() == [[0.123, -0.456, 0.789]]
    assert plan.cost == plan.length == 0


def test_one_visit_fulfils_a_and_eventually_a():
    once = sound_plan(Case("F near(chair, 1)", [CHAIR]))
    again = sound_plan(Case("F (near(chair, 1) & F near(chair, 1))", [CHAIR]))
    assert again.cost == once.cost


def test_coincident_landmarks_are_distinct():
    things = [CHAIR, CHAIR._replace(id="d"), thing("t", "table", 5, 0, 0.05)]
    plan = sound_plan(Case("F (near(chair, 1, count=2) & near(table, 1))", things))
    assert plan.length < 4.5
    assert plan_for(Case("F near(chair, 1, count=3)", things)).status == "no_plan"
    assert (
        plan_for(Case("F near(table, 1) & G !near(chair, 2, count=2)", things)).status == "no_plan"
    )


def test_a_pair_of_hazards_counts_only_where_both_are_near():
    things = [thing("1", "post", 3, 0), thing("2", "post", 7, 0.5), thing("3", "post", 7, -0.5)]
    plan = sound_plan(Case("F at(5, 0, 0.3) & F at(9, 0, 0.3) & G !near(post, 1, count=2)", things))
    assert np.abs(plan.poses[:, :2] - (3, 0)).sum(axis=1).min() < 0.5
    assert np.abs(plan.poses[:, 1]).max() >= 0.5


@pytest.mark.parametrize(
    ("yaw", "turn"), [(math.pi, math.pi), (-math.pi, math.pi), (math.tau, 0), (-1e-12, 0)]
)
def test_a_yaw_at_the_seam(yaw, turn):
    plan = sound_plan(Case("F at(4, 0, 0.1)", start=(0, 0, yaw)), resolution=0.5)
    assert plan.cost == pytest.approx(4 + 0.1 * turn)


def test_a_start_far_from_the_origin_is_kept_exactly():
    x, y = 456_789.123, 5_432_109.876
    things = [thing("g", "goal", x + 6, y, 0.1), thing("h", "hole", x + 3, y, 0.2)]
    far = sound_plan(Case("F near(goal, 1) & G !near(hole, 1)", things, start=(x, y, 1)))
    assert 5.5 < far.length < 7


@pytest.mark.parametrize("guarantee", ["task", "landmark"])
def test_a_start_in_a_keep_out_region_names_the_landmark(guarantee):
    things = [CHAIR, thing("top step", "stairs", 0.5, 0, 0.1), thing("far", "stairs", 9, 9, 0.1)]
    plan = plan_for(Case("F near(chair, 1) & G !near(stairs, 1)", things), guarantee=guarantee)
    assert plan.status == "start_unsafe" and not len(plan.poses)
    assert "'top step'" in plan.message and "'far'" not in plan.message


def test_a_start_just_outside_a_keep_out_region_can_leave():
    case = Case("F at(4, 0, 0.5) & G !near(hole, 1)", [thing("h", "hole", 1.01, 0)])
    assert sound_plan(case, resolution=0.5).length < 6


@pytest.mark.parametrize(
    "settings",
    [{}, {"resolution": 1.0}, {"primitives": "paper", "resolution": 1.0}],
    ids=["default", "coarse", "paper"],
)
def test_no_primitive_steps_over_a_row_of_small_hazards(settings):
    row = [thing(str(i), "nail", 4.5, 0.2 * i, 0.002) for i in range(-15, 16)]
    case = Case("F at(10, 0, 1) & G !near(nail, 0.12)", row, bounds=(-3, -9, 14, 9))
    plan = sound_plan(case, **settings)
    assert np.abs(plan.poses[:, 1]).max() > 3.1


def test_no_landmarks_at_all():
    assert sound_plan(Case("F at(3, 4, 0.5) & G !near(*, 1)")).probability_bound == 1
    assert plan_for(Case("F near(chair, 1)")).status == "no_plan"
    assert plan_for(Case("F near(*, 1)")).status == "no_plan"


@pytest.mark.parametrize("heuristic", ["task", "levels"])
def test_the_papers_primitives_plan(heuristic):
    things = [thing("g", "goal", 12, 3, 0.1), thing("h", "hole", 6, 1, 0.2)]
    case = Case("F near(goal, 1.5) & G !near(hole, 1)", things, bounds=(-4, -6, 16, 9))
    plan = sound_plan(case, primitives="paper", resolution=1.0, heuristic=heuristic)
    blind = plan_for(case, primitives="paper", resolution=1.0, heuristic="none")
    assert plan.cost == pytest.approx(blind.cost) and plan.length < 15


@pytest.mark.parametrize(("kappa", "status"), [(7.9, "too_costly"), (8.1, "ok")])
def test_the_budget_is_kappa_times_delta(kappa, status):
    plan = plan_for(Case("F at(4, 0, 0.1)", delta=0.5), resolution=0.5, kappa=kappa)
    assert plan.status == status and bool(len(plan.poses)) == plan.ok


def test_a_cancelled_plan_has_no_path():
    cancel = threading.Event()
    cancel.set()
    plan = Planner().plan("F at(4, 0, 1)", LandmarkMap(), (0, 0, 0), cancel=cancel)
    assert plan.status == "timeout" and "cancelled" in plan.message and not len(plan.poses)


def test_threads_get_the_same_plans_as_one_caller():
    cases = [Case(f"F at(9, {y}, 0.5) & G !near(chair, 1)", [CHAIR]) for y in range(-4, 4)]
    with ThreadPoolExecutor(4) as pool:
        together = [plan.poses.tolist() for plan in pool.map(plan_for, cases)]
    assert all(together) and together == [plan_for(case).poses.tolist() for case in cases]
