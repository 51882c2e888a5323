"""Endless tasks: the lap, the way onto it, and the promise."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner import InputError
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.motion.default_lattice import default_lattice
from oracles.cases import Case, thing
from oracles.paths import path_faults
from oracles.planning import plan_for, verification_of
from oracles.product import cost_of_the_best_lap
from oracles.random_cases import catalogue_case, patrol_case
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate

THINGS = [
    thing("a", "a", 3, 0, 0.08),
    thing("b", "b", -3, 0, 0.08),
    thing("c", "c", 0, 3, 0.08),
    thing("h", "h", 0, 0, 0.1),
]
A, B, C, H = (f"near({name}, 0.8)" for name in "abch")


def case_of(task, **settings):
    return Case(task, THINGS, (0.0, -3.0, 0.0), bounds=(-5, -5, 5, 5), settings=settings)


def kept_plan(case):
    plan = plan_for(case)
    if plan.ok:
        assert plan.probability_bound >= case.delta and not path_faults(case, plan)
        for coupling in COUPLINGS:
            rate = success_rate(
                case, plan.poses, samples=600, coupling=coupling, cycle_start=plan.cycle_start
            )
            assert chance_of_so_few(rate, plan.probability_bound, 600) > 1e-5, (case.task, rate)
    return plan


def nearest(poses, x, y):
    return np.hypot(poses[:, 0] - x, poses[:, 1] - y).min()


@pytest.mark.parametrize("seed", [0, 6, 16])
def test_a_lap_has_no_needless_spin_where_it_closes(seed):
    plan = plan_for(patrol_case(seed), resolution="auto")
    turns = np.diff(np.unwrap(plan.poses[plan.cycle_start :, 2]))
    assert plan.ok and np.abs(turns).sum() < math.tau + 0.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_random_patrols_and_crossings_keep_the_promise(seed):
    plan = kept_plan(catalogue_case(seed))
    assert plan.status in ("ok", "no_plan", "start_unsafe")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_lap_is_about_the_cheapest_on_the_lattice(seed):
    case = patrol_case(seed)
    plan = plan_for(case)
    lap = plan.poses[plan.cycle_start :]
    turns = np.abs(np.angle(np.exp(1j * np.diff(lap[:, 2])))).sum()
    cost = np.hypot(*np.diff(lap[:, :2].T)).sum() + case.setting("turn_cost") * turns
    once = replace(case, task=case.task.replace("G F", "F"))
    assert 1 - 1e-6 <= cost / cost_of_the_best_lap(once, default_lattice()) <= 1.02


@pytest.mark.parametrize(
    "task", [f"G F {A}", f"G F {A} & G F near(a, 2)", f"F {A} & G ({A} -> F {B})"]
)
def test_a_task_that_a_finite_path_fulfils_is_no_patrol(task):
    plan = kept_plan(case_of(task))
    assert plan.ok and plan.cycle_start is None and plan.to_dict()["cycle_start"] is None


@pytest.mark.parametrize(
    "settings",
    [{}, {"tracking_margin": 0.08, "position_sigma": 0.05}, {"primitives": "paper"}],
    ids=["exact", "rough", "the paper's primitives"],
)
@pytest.mark.slow
def test_a_response_is_met_in_every_lap(settings):
    plan = kept_plan(case_of(f"G F {A} & G F {B} & G ({A} -> (!{B} U {C}))", **settings))
    assert nearest(plan.poses[plan.cycle_start :], 0, 3) < 0.8


def test_what_is_needed_only_once_is_not_in_the_lap():
    plan = kept_plan(case_of(f"G F {A} & G F {B} & F {C} & (!{A} U {H})"))
    prefix, lap = plan.poses[: plan.cycle_start + 1], plan.poses[plan.cycle_start :]
    assert nearest(prefix, 0, 3) < 0.8 < 2 < nearest(lap, 0, 3)


def test_the_patrol_avoids_what_would_end_it_and_takes_on_what_it_must():
    plan = kept_plan(case_of(f"G F {A} & G F {B} & G ({H} -> G !{A})"))
    assert nearest(plan.poses, 0, 0) > 0.8
    plan = kept_plan(case_of(f"G F {A} & G F {B} & F {C} & G ({C} -> G !{H})"))
    assert nearest(plan.poses[plan.cycle_start :], 0, 0) > 0.8


def test_goals_with_headings_and_an_unsafe_start():
    case = case_of(f"G F facing(a, 1) & G F at(-3, 0, 0.3, yaw=1) & G !{H}", recovery_distance=1.0)
    plan = plan_for(replace(case, start=(0.0, -0.7, 0.0)))
    assert 0 < plan.promise_from <= plan.cycle_start
    loop_pose = plan.cycle_start - plan.promise_from
    assert success_rate(case, plan.poses[plan.promise_from :], cycle_start=loop_pose) >= 0.94


def test_verify_reads_the_lap_as_endless():
    case = case_of(f"G F {A} & G F {B} & G !{H}")
    plan = plan_for(case)
    result = verification_of(case, plan.poses, cycle_start=plan.cycle_start)
    rate = success_rate(case, plan.poses, cycle_start=plan.cycle_start)
    assert math.isclose(result.share, rate, abs_tol=0.02) and rate >= 0.94
    assert sum(result.culprits.values()) >= result.samples - result.successes
    assert verification_of(case, plan.poses).share == 0
    for wrong, words in [(plan.cycle_start + 3, "does not close"), (-1, "index"), (1.5, "index")]:
        with pytest.raises(InputError, match=words):
            verification_of(case, plan.poses, cycle_start=wrong)


def test_the_command_plans_draws_and_verifies_a_patrol(tmp_path, capsys):
    scenario, saved = tmp_path / "scenario.yaml", tmp_path / "plan.json"
    scenario.write_text(
        "{task: 'G F at(3, 0, 0.5) & G F at(0, 3, 0.5)', start: [0, 0, 0], landmarks: []}"
    )
    assert main(["plan", str(scenario), "--json", "--plot", str(tmp_path / "plan.png")]) == 0
    saved.write_text(capsys.readouterr().out)
    plan = json.loads(saved.read_text())
    assert plan["poses"][plan["cycle_start"]] == plan["poses"][-1]
    assert main(["verify", str(scenario), str(saved)]) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_long_lap_of_three_places_is_as_short_as_one_from_a_search_of_all_orders(seed):
    random = np.random.default_rng(seed)
    corners = 40 * np.exp(2j * np.pi * (np.arange(3) / 3 + random.uniform(0, 0.15, 3)))
    things = [
        thing(name, name, z.real, z.imag, 0.05) for name, z in zip("abc", corners, strict=True)
    ]
    sides = (corners + np.roll(corners, 1)) / 2 + random.normal(0, 0.3, 3)
    things += [thing(f"h{i}", "h", z.real, z.imag, 0.2) for i, z in enumerate(sides)]
    start = (*things[0].mean, 0.0) if seed % 2 else (*random.uniform(-9, 9, 2), 0.0)
    plan = kept_plan(Case(f"G F {A} & G F {B} & G F {C} & G !near(h, 3)", things, start))
    lap = plan.poses[plan.cycle_start :]
    once = f"F ({A} & F at({lap[0, 0]}, {lap[0, 1]}, 0.01)) & G !near(h, 3)"
    once = " & ".join(once.replace(A, each) for each in (A, B, C))
    best = plan_for(Case(once, things, tuple(lap[0])))
    assert np.hypot(*np.diff(lap[:, :2].T)).sum() <= 1.003 * best.length
