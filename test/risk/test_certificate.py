"""The bound of a path, against exact probabilities and sampled maps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ltl_semantic_planner import Planner, Task
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, thing
from oracles.planning import landmark_map, plan_for
from oracles.random_cases import random_case
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate


def bound_of(case, poses):
    problem = Problem.of(
        settings=Planner(**case.settings),
        task=Task(case.task),
        world=World.checked(landmark_map(case), regions=case.regions),
        start=case.start,
        delta=case.delta,
    )
    return certify(problem, np.array(poses, dtype=float)).probability_bound


@pytest.mark.parametrize("distance", [0, 0.3, 0.6, 0.9])
def test_a_witness_is_charged_its_exact_risk_and_little_more(distance):
    case = Case("near(a, 1)", [thing("x", "a", distance, 0, 0.3)])
    exact = stats.ncx2.cdf((1 / 0.3) ** 2, 2, (distance / 0.3) ** 2)
    assert 1 - 1.1 * (1 - exact) <= bound_of(case, [(0, 0)]) <= exact


@pytest.mark.parametrize("sigmas", [0.5, 1.6, 3, 5])
def test_a_hazard_beside_a_straight_path_is_charged_once_for_one_side(sigmas):
    case = Case("G !near(a, 1)", [thing("x", "a", 0, 1 + 0.2 * sigmas, 0.2)])
    exact, path = stats.norm.sf(sigmas), np.linspace((-5, 0), (5, 0), 51)
    assert exact <= 1 - bound_of(case, path) <= 1.3 * exact


def test_a_hazard_passed_on_both_sides_is_charged_for_both():
    case = Case("G !near(a, 1)", [thing("x", "a", 0, 0, 0.2)])
    bound = bound_of(case, [(-5, 1.4), (5, 1.4), (5, -1.4), (-5, -1.4)])
    assert 2 <= (1 - bound) / stats.norm.sf(2) <= 2.6


def test_the_risks_of_landmarks_add_up_since_they_may_never_fail_together():
    things = [thing(str(i), {"a": 0.9, "b": 0.1}, 0, 0) for i in range(3)]
    assert bound_of(Case("near(a, 1, count=3)", things), [(0, 0)]) == pytest.approx(0.7)


def test_a_landmarks_class_is_charged_once_however_often_it_is_used():
    case = Case("G near(a, 1) & F near(a, 2)", [thing("x", {"a": 0.9, "b": 0.1}, 0, 0)])
    assert bound_of(case, [(0, 0), (0.2, 0), (0.4, 0)]) == pytest.approx(0.9)


def test_an_until_leaves_no_gap_between_two_poses():
    case = Case("at(-0.5, 0, 0.51) U near(a, 1)", [thing("x", "a", 0.8, 0, 0.2)])
    path = [(-1, 0), (0, 0), (0.8, 0)]
    assert 0.75 < bound_of(case, path) <= success_rate(case, path) < 0.95


@pytest.mark.parametrize("task", ["F at(9, 9, 1)", "G !at(1, 0, 0.1)", "X X true", "false"])
def test_a_path_that_breaks_its_task_has_no_chance(task):
    assert bound_of(Case(task), [(0, 0), (2, 0)]) == 0


@pytest.mark.slow
def test_the_bound_holds_for_paths_that_the_planner_would_not_choose():
    """Paths planned for a low δ, shaken, and cut down to long chords."""
    bounds = []
    for seed in range(1000, 1040):
        case, random = random_case(seed), np.random.default_rng(seed)
        plan = plan_for(replace(case, delta=0.3))
        poses = plan.poses if plan.ok else random.uniform(-4, 4, (4, 3))
        shaken = poses + random.normal(0, 0.05, poses.shape)
        for path in (shaken, np.vstack([poses[::4], poses[-1:]])):
            bounds.append(bound := bound_of(case, path))
            for coupling in COUPLINGS:
                rate = success_rate(case, path, samples=1000, coupling=coupling, seed=seed)
                assert chance_of_so_few(rate, bound, 1000) > 1e-5, (seed, coupling, bound, rate)
    assert sum(0.2 < bound < 0.99 for bound in bounds) >= 25  # a bound of 0 would prove nothing


@pytest.mark.parametrize("count", [2, 4, 6])
@pytest.mark.parametrize("excess", [1.001, 1.1, 1.3])
def test_the_safety_net_holds_when_no_two_landmarks_ever_fail_together(count, excess):
    """The radius is just past the δ^(1/M) ellipse, or well past it."""
    radius = round(excess * 0.5 * stats.rayleigh.ppf(0.5 ** (1 / count)), 4)
    things = [thing(str(index), "chair", 4, 0, 0.5) for index in range(count)]
    task = f"F (at(4, 0, 0.01) & near(chair, {radius}, count={count}))"
    plan = plan_for(Case(task, things, delta=0.5), resolution=0.25)
    worst = 1 - count * stats.rayleigh.sf(radius / 0.5)
    assert plan.ok == (worst >= 0.5)
    assert plan.probability_bound <= worst


@pytest.mark.parametrize(
    ("task", "classes", "has_plan"),
    [
        ("F near(cup, 1)", {"cup": 0.9999991}, False),
        ("F near(cup, 1)", {"cup": 0.9999991, "mug": 9e-7}, False),
        ("F near(cup, 1)", {"cup": 0.9999999}, True),
        ("G !near(pet, 1)", {"cup": 0.9999991}, False),
        ("G !near(pet, 1)", {"cup": 0.9999991, "pet": 9e-7}, False),
        ("G !near(pet, 1)", {"cup": 0.9999999}, True),
    ],
)
def test_scores_a_hair_from_certain_are_charged(task, classes, has_plan):
    """Two such landmarks, of which the task needs both."""
    things = [thing(name, classes, 0.1, 0) for name in "ab"]
    plan = plan_for(Case(task.replace("cup, 1", "cup, 1, count=2"), things, delta=0.999999))
    assert plan.ok == has_plan
    assert plan.probability_bound <= 1 - 2 * (1 - classes["cup"]) + 1e-15


@pytest.mark.parametrize("digits", [2, 3, 4, 6])
def test_a_bound_is_never_rounded_up(digits):
    for shown in np.random.default_rng(0).integers(1, 10**digits, 500) / 10**digits:
        bound = float(np.nextafter(shown, 0))
        assert bound - 1.01 / 10**digits < rounded_down(bound, digits) <= bound
