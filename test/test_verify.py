"""The library's own judge of a path, against exact probabilities and the independent sampler."""

import numpy as np
import pytest
from scipy import stats

from ltl_semantic_planner import InputError, Task, Verification
from ltl_semantic_planner.verify import holds
from oracles.cases import Case, thing
from oracles.planning import landmark_map, plan_for, verification_of
from oracles.random_cases import random_case
from oracles.sampled_maps import success_rate

LINE = [(0, 0, 0), (10, 0, 0)]


@pytest.mark.parametrize(
    ("case", "exact"),
    [
        (Case("G !near(a, 1)", [thing("x", "a", 5, 1.3, 0.3)]), stats.norm.cdf(1)),
        (Case("G !near(a, 1)", [thing("x", "a", 5, 1.3, 0.3, 0, 0)]), 1),
        (Case("G !near(a, 1)", [thing("x", {"a": 0.3, "b": 0.7}, 5, 0)]), 0.7),
        (Case("F near(a, 1)", [thing(n, {"a": 0.5, "b": 0.5}, 5, 0) for n in "xy"]), 0.75),
        (Case("F near(a, 1, count=2)", [thing(n, {"a": 0.5, "b": 0.5}, 5, 0) for n in "xy"]), 0.25),
        (Case("is(@x, a)", [thing("x", {"a": 0.4, "b": 0.6}, 50, 50, 1)]), 0.4),
        (Case("at(0, 0, 1)", settings={"position_sigma": 1.0}), 1 - np.exp(-0.5)),
        (
            Case(
                "G !inside(r)",
                regions={"r": [(-9, 1), (19, 1), (19, 9), (-9, 9)]},
                settings={"position_sigma": 1.0},
            ),
            stats.norm.cdf(1),
        ),
    ],
    ids=lambda value: getattr(value, "task", ""),
)
def test_both_samplers_find_exact_probabilities(case, exact):
    assert verification_of(case, LINE).share == pytest.approx(exact, abs=0.03)
    assert success_rate(case, LINE) == pytest.approx(exact, abs=0.03)


@pytest.mark.parametrize("seed", range(2000, 2025))
def test_the_share_agrees_with_the_independent_sampler(seed):
    case = random_case(seed)
    case.settings.update(tracking_margin=0.0)
    plan = plan_for(Case(**vars(case) | {"delta": 0.2}))
    poses = plan.poses if plan.ok else np.random.default_rng(seed).uniform(-4, 4, (5, 3))
    share = verification_of(case, poses, samples=2000).share
    assert share == pytest.approx(success_rate(case, poses, samples=2000, seed=1), abs=0.06)


@pytest.mark.parametrize("other_part", ["true", "X at(10, 0, 1)"])
def test_a_hazard_between_two_poses_is_seen(other_part):
    case = Case(f"{other_part} & G !near(nail, 0.12)", [thing("n", "nail", 5, 0, 0.01)])
    verification = verification_of(case, LINE, samples=100)
    assert verification.successes == 0 and verification.culprits == {"n": 100}
    assert not holds(Task(case.task), landmark_map(case), LINE)
    assert holds(Task(other_part), landmark_map(case), LINE)


def test_the_culprits_are_the_landmarks_that_cause_the_failures():
    things = [
        thing("far", "hole", 2, 5, 0.3),
        thing("close", "hole", 5, 1.3, 0.3),
        thing("doubtful", {"door": 0.95, "wall": 0.05}, 10, 0),
    ]
    culprits = verification_of(Case("F near(door, 1) & G !near(hole, 1)", things), LINE).culprits
    assert list(culprits) == ["close", "doubtful"]
    assert np.array(list(culprits.values())) / 4000 == pytest.approx([0.159, 0.05], abs=0.02)


@pytest.mark.parametrize("successes", [0, 1, 190, 200])
def test_the_interval_is_wilsons(successes):
    expected = stats.binomtest(successes, 200).proportion_ci(method="wilson")
    found = Verification(samples=200, successes=successes, culprits={}).interval
    assert found == pytest.approx(tuple(expected), abs=1e-6)


def test_a_seed_repeats_a_verification():
    case = Case("G !near(a, 1)", [thing("x", "a", 5, 1, 0.3)])
    first, same, other = (verification_of(case, LINE, seed=seed) for seed in (1, 1, 2))
    assert first == same != other


@pytest.mark.parametrize(
    ("poses", "options", "words"),
    [
        ([], {}, "at least one pose"),
        ([0, 0, 0], {}, "at least one pose"),
        ([(0, np.nan, 0)], {}, "NaN"),
        ([(0, 0, 0), (1e7, 0, 0)], {}, "limit"),
        (LINE, {"samples": 0}, "samples"),
        (LINE, {"samples": 10**9}, "samples"),
        (LINE, {"seed": -1}, "seed"),
    ],
)
def test_unusable_arguments(poses, options, words):
    with pytest.raises(InputError, match=words):
        verification_of(Case("true"), poses, **options)


@pytest.mark.parametrize(
    ("part", "x"),
    [
        ("G !near(h, 1)", 4),
        ("!F near(h, 1)", 4),
        ("forall k in h: G !near(k, 1)", 4),
        ("G (near(h, 2) -> G !near(h, 0.5))", 4.5),
        ("!near(h, 1) U at(9, 0, 0.5)", 4),
        ("G (at(0, 0, 99) & !at(7, 0, 1))", 6),
        ("F at(0, 9, 1)", None),
        ("G (near(h, 1) -> F at(0, 9, 1))", None),
    ],
)
def test_a_failure_names_the_part_of_the_task_and_the_place(part, x):
    case = Case(f"F at(10, 0, 1) & ({part})", [thing("h", "h", 5, 0, 0.01)])
    result = verification_of(case, [(0, 0), (10, 0)], samples=50)
    ((text, failures, position),) = result.faults
    assert part in text and failures == 50 and result.rule_breaks == 50 * (x is not None)
    assert position == (x and pytest.approx((x, 0), abs=0.08))
