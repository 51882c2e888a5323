"""The reference scenarios: sound in sampled maps, and nearly as short as δ allows."""

from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner import load_scenario
from oracles.cases import read_case, thing
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate

# Metres on a plain grid: with δ^(1/M) ellipses, and with the smallest that still give δ.
LENGTHS = {
    "shapes.yaml": (37.1, 36.0),
    "slalom.yaml": (164.9, 158.5),
    "errands.yaml": (35.9, 34.8),
    "house/scenario.yaml": (21.3, 21.0),
    "victoria_park/scenario.yaml": (375.0, 365.4),
}


def assert_kept(case, plan):
    assert plan.ok, plan.message
    assert not path_faults(case, plan)
    assert plan.probability_bound >= case.delta
    rates = [success_rate(case, plan.poses, coupling=coupling) for coupling in COUPLINGS]
    assert rates[0] >= case.delta
    assert chance_of_so_few(min(rates), plan.probability_bound) > 1e-4


def visited(plan):
    return {name for visit in plan.visits for name in visit.landmarks}


@pytest.mark.parametrize("name", LENGTHS)
def test_a_scenario_gets_a_short_plan_that_keeps_the_promise(scenario_file, name):
    plan = load_scenario(scenario_file(name)).plan()
    assert_kept(read_case(scenario_file(name)), plan)
    even, smallest = LENGTHS[name]
    assert plan.length <= min(1.10 * even, 1.05 * smallest) + 1


def test_the_papers_trade_off_between_confidence_and_length(scenario_file):
    case = read_case(scenario_file("shapes.yaml"))
    sure, bold = (plan_for(replace(case, delta=d), guarantee="landmark") for d in (0.95, 0.5))
    assert visited(sure) & {"l1", "l2"} == {"l2"}
    assert visited(bold) & {"l1", "l2"} == {"l1"}
    for plan, triangle in ((sure, case.things[1]), (bold, case.things[0])):
        assert np.linalg.norm(plan.poses[:, :2] - triangle.mean, axis=1).min() < 1
    assert bold.length < sure.length


def test_shapes_at_even_odds_is_under_30_metres(scenario_file):
    case = replace(read_case(scenario_file("shapes.yaml")), delta=0.5)
    plan = plan_for(case)
    assert_kept(case, plan)
    assert plan.length < 30


def test_an_ellipse_each_promises_nothing_for_the_slalom_and_says_so(scenario_file):
    case = read_case(scenario_file("slalom.yaml"))
    plan = plan_for(case, guarantee="landmark")
    assert plan.probability_bound <= success_rate(case, plan.poses) < case.delta
    assert any("not the task" in warning for warning in plan.warnings)


def test_lookalikes(scenario_file):
    case = read_case(scenario_file("lookalikes.yaml"))
    plan = plan_for(case)
    assert_kept(case, plan)
    assert visited(plan) == {"b"}
    distances = {
        each.id: np.linalg.norm(plan.poses[:, :2] - each.mean, axis=1).min() for each in case.things
    }
    assert distances["c"] > 1.5 > min(distances["d"], distances["e"])


@pytest.mark.parametrize("name", ["shapes.yaml", "errands.yaml", "lookalikes.yaml"])
@pytest.mark.parametrize("bounded", [True, False])
def test_2000_far_off_landmarks_change_nothing(scenario_file, name, bounded):
    case, random = read_case(scenario_file(name)), np.random.default_rng(0)
    case = case if bounded else replace(case, bounds=None)
    places = random.uniform(200, 600, 2000) * np.exp(2j * np.pi * random.random(2000))
    far = [
        thing(f"far{i}", case.things[i % len(case.things)].classes, place.real, place.imag, 0.3)
        for i, place in enumerate(places)
    ]
    alone, crowded = plan_for(case), plan_for(replace(case, things=case.things + far))
    assert alone.ok and crowded.ok and crowded.probability_bound >= case.delta
    assert crowded.length == pytest.approx(alone.length, rel=0.02)
