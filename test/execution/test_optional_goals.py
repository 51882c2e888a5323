"""`try`: which goals a plan keeps, and how a mission chooses again."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import OccupancyMap, Task, TaskError
from ltl_semantic_planner.cli import main
from oracles.cases import Case, Walls, thing
from oracles.optional import as_kept, choices
from oracles.planning import plan_for, verification_of
from oracles.sampled_maps import chance_of_so_few, success_rate

ROUND = "F (near(a, 0.5) & try F near(ward, 0.5)) & F G near(dock, 0.5)"
PLACES = {"a": (2, 0), "ward": (5, 3), "dock": (9, 0)}


def walls(*, is_shut):
    """A hall, with a room above it whose door is at x = 5."""
    blocked = np.pad(np.zeros((58, 118), dtype=bool), 1, constant_values=True)
    blocked[30] = True
    blocked[30, 55:65] = is_shut
    return Walls(blocked, 0.1, (-1, -1.5, 0))


OPEN, SHUT = (
    world_of(OccupancyMap(**walls(is_shut=each)._asdict()), **PLACES) for each in (False, True)
)


def hall(task, *, is_shut):
    things = [thing(name, name, *place, 0.05) for name, place in PLACES.items()]
    return Case(task, things, walls=walls(is_shut=is_shut))


def met(desk):
    return [name for each in desk.ledger.visits for name in each.landmarks]


def test_a_ward_is_visited_if_its_door_is_open_and_skipped_with_the_reason_if_not():
    plan = plan_for(hall(ROUND, is_shut=False))
    assert not plan.skipped and [each.landmarks[0] for each in plan.visits] == [*PLACES]
    case = hall(ROUND, is_shut=True)
    plan, rest = plan_for(case), plan_for(replace(case, task=as_kept(ROUND, ["F near(ward, 0.5)"])))
    ((goal, reason),) = plan.skipped
    assert goal == "F near(ward, 0.5)" and "walled off" in reason
    assert (plan.cost, plan.probability_bound) == (rest.cost, rest.probability_bound)
    assert plan.to_dict()["skipped"] == [{"goal": goal, "reason": reason}]
    assert verification_of(case, plan.poses, skipped=plan.skipped).share > 0.94
    assert verification_of(case, plan.poses).share == 0


def test_an_optional_goal_is_never_met_through_a_wall():
    plan = plan_for(hall("try F near(ward, 2.5) & F near(a, 0.5)", is_shut=True))
    assert "only through a wall" in plan.skipped[0].reason and not plan.warnings


def test_a_failure_of_the_rest_is_not_blamed_on_an_optional_goal():
    plan = plan_for(hall("try F near(unicorn, 1) & F near(ward, 0.5)", is_shut=True))
    assert plan.status == "no_plan" and "`F near(ward, 0.5)` cannot be met" in plan.message


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_choice_is_that_of_enumeration_and_keeps_the_promise(seed):
    """Each goal's class is in doubt, so only some fit in delta together; two exclude each other."""
    random = np.random.default_rng(seed)
    doubts = random.choice([0.0, 0.013, 0.024, 0.035, 0.08], 4)
    things = [
        thing(f"g{i}", {f"g{i}": 1 - doubt, "z": doubt}, *random.uniform(2, 9, 2), 0.02)
        for i, doubt in enumerate(doubts)
    ]
    tries = [f"try[{random.integers(1, 4)}] F near(g{i}, 0.5)" for i in range(4)]
    task = f"F (at(1, 1, 0.3) & {tries[0]}) & {' & '.join(tries[1:])}"
    case = Case(task + " & (G !near(g1, 0.5) | G !near(g2, 0.5))" * (seed % 2), things)
    plans = [(worth, plan_for(replace(case, task=text))) for worth, text in choices(case.task)]
    worth, cost = max((worth, -each.cost) for worth, each in plans if each.ok)
    plan = plan_for(case)
    kept = as_kept(case.task, [each.goal for each in plan.skipped])
    assert {text: each for each, text in choices(case.task)}[kept] == worth
    assert plan.cost == pytest.approx(-cost, rel=0.01) and plan.probability_bound >= 0.95
    rate = success_rate(replace(case, task=kept), plan.poses, samples=500, coupling="opposed")
    assert chance_of_so_few(rate, plan.probability_bound, 500) > 1e-4


def test_each_member_of_a_forall_is_kept_or_skipped_alone(tmp_path, capsys):
    plants = [{"id": f"p{x}", "class": "plant", "mean": [x, 1], "sigma": 0.05} for x in (2, 4, 20)]
    scenario = {"task": "forall p in plant: try F near(p, 1)", "start": [0, 0, 0]}
    scenario |= {"landmarks": plants, "bounds": [-1, -1, 9, 9]}
    (tmp_path / "s.yaml").write_text(json.dumps(scenario))
    assert main(["plan", str(tmp_path / "s.yaml"), "--json"]) == 0
    (tmp_path / "p.json").write_text(saved := capsys.readouterr().out)
    plan = json.loads(saved)
    assert [each["goal"] for each in plan["skipped"]] == ["F near(@p20, 1)"]
    assert [each["landmarks"] for each in plan["visits"]] == [["p2"], ["p4"]]
    assert main(["verify", str(tmp_path / "s.yaml"), str(tmp_path / "p.json")]) == 0


def test_a_goal_inside_a_skipped_one_is_skipped_and_a_patrol_may_skip_a_post():
    plan = plan_for(hall("try F (near(ward, 0.5) & try[9] F near(a, 0.5))", is_shut=True))
    assert not plan.length and "is a part of `F (near(ward" in plan.skipped[1].reason
    patrol = "G F near(a, 0.5) & G F near(dock, 0.5) & try G F near(ward, 0.5)"
    plan = plan_for(hall(patrol, is_shut=True))
    assert plan.cycle_start is not None and plan.skipped[0].goal == "G F near(ward, 0.5)"


def test_of_many_goals_that_do_not_all_fit_the_dearest_are_kept():
    things = [thing(f"g{i}", {f"g{i}": 0.988, "z": 0.012}, 2 * i, 3, 0.02) for i in range(12)]
    plan = plan_for(Case(" & ".join(f"try[{i + 1}] F near(g{i}, 0.5)" for i in range(12)), things))
    assert [each.landmarks[0] for each in plan.visits] == ["g8", "g9", "g10", "g11"]
    assert "may fit too" in plan.warnings[-1] and "does not fit" in plan.skipped[0].reason


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("!try F near(a, 1)", "cannot be negated"),
        ("try F near(a, 1) -> F near(b, 1)", "be a condition"),
        ("try F near(a, 1) | F near(b, 1)", r"write `try F \(a \| b\)`"),
        ("try near(a, 1)", "as in try F near"),
        ("try G !near(a, 1)", "expected one goal"),
        ("try try F near(a, 1)", "expected one goal"),
        ("try(3) F near(a, 1)", "square brackets"),
        ("try[0] F near(a, 1)", "from 0.001"),
        ("try forall p in plant: F near(p, 1)", "write `forall p in plant: try F"),
        ("optional F near(a, 1)", "write `try F a`"),
        ("Try F near(a, 1)", "did you mean 'try'"),
    ],
)
def test_a_near_miss_gets_the_right_form(text, words):
    with pytest.raises(TaskError, match=words):
        Task(text)


def test_a_door_that_shuts_is_skipped_across_a_crash_and_the_result_says_so():
    desk = Desk(ROUND, OPEN)
    desk.follow(2.5)
    desk.observe(SHUT)
    assert desk.state == "ACTIVE" and "walled off" in desk.report.skipped[0].reason
    desk.restart()
    desk.follow()
    assert desk.code == "NONE" and met(desk) == ["a", "dock"]
    assert [each.goal for each in desk.end.skipped] == ["F near(ward, 0.5)"]


def test_a_door_that_opens_is_taken_and_a_goal_that_is_met_stays_met():
    desk = Desk(ROUND, SHUT)
    desk.follow(2.5)
    desk.observe(OPEN, seconds=1)
    assert not desk.report.skipped
    while met(desk) != ["a", "ward"] or desk.pose[1] > 0.9:
        desk.follow(0.5)
    desk.observe(SHUT, seconds=1)
    desk.follow()
    assert desk.code == "NONE" and not desk.end.skipped and met(desk) == [*PLACES]


def test_a_door_that_keeps_swinging_is_given_up():
    desk, states = Desk(ROUND, OPEN), []
    for world in [SHUT, OPEN] * 4:
        desk.follow(0.2)
        desk.observe(world, seconds=1)
        states.append(bool(desk.report.skipped))
    assert states == [True, False] + [True] * 6


def test_optional_goals_come_back_when_the_rest_has_a_plan_again():
    desk = Desk(ROUND, OPEN)
    for _ in range(3):
        desk.observe(world_of(OPEN.occupancy, a=(2, 0), ward=(5, 3), b=(0, 9)), seconds=3)
        assert desk.state == "BLOCKED" and "dock" in desk.report.outcome.message
        desk.observe(OPEN, seconds=3)
        assert desk.state == "ACTIVE" and not desk.report.skipped
