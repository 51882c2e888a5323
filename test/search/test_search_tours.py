"""`forall`, and more goals than one automaton holds."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.desk import Desk
from benchmarks.tours import warehouse
from ltl_semantic_planner import Planner, Task, TaskError, load_scenario
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import visits_of
from ltl_semantic_planner.search.tour import legs
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, Walls, thing
from oracles.paths import path_faults
from oracles.planning import landmark_map, plan_for, verification_of
from oracles.sampled_maps import chance_of_so_few, success_rate

WATER = "forall p in plant: F near(p, 1)"


def plants(count, seed=0, side=20.0):
    places = np.random.default_rng(seed).uniform(1, side, (count, 2)).tolist()
    return [thing(f"p{index}", "plant", x, y, 0.05) for index, (x, y) in enumerate(places)]


def kept_plan(case):
    plan = plan_for(case)
    assert plan.ok, plan.message
    assert plan.probability_bound >= case.delta and not path_faults(case, plan)
    rate = success_rate(case, plan.poses, samples=300, coupling="opposed")
    assert chance_of_so_few(rate, plan.probability_bound, 300) > 1e-4
    return plan


def visited(plan):
    return [name for each in plan.visits for name in each.landmarks]


def is_routed(plan):
    return "not proved cheapest" in "".join(plan.warnings)


def test_a_few_members_get_the_plan_of_their_typed_ids():
    things = plants(6)
    typed = plan_for(Case(" & ".join(f"F near(@{each.id}, 1)" for each in things), things))
    plan = kept_plan(Case(WATER, things))
    assert plan.cost == pytest.approx(typed.cost) and plan.warnings == typed.warnings
    assert visited(plan) == visited(typed)
    assert verification_of(Case(WATER, things), plan.poses).share >= 0.94
    assert verification_of(Case(WATER, things), plan.poses[:-30]).share == 0


@pytest.mark.parametrize(("chance", "is_visited"), [(0.01, False), (0.3, True)])
def test_an_unlikely_member_is_left_out_at_its_risk(chance, is_visited):
    things = [*plants(3), thing("far", {"plant": chance, "bin": 1 - chance}, -20, 0, 0.05)]
    plan = kept_plan(Case(WATER, things))
    assert ("far" in visited(plan)) == is_visited
    assert is_visited or plan.probability_bound <= 1 - chance


def test_a_member_out_of_reach_is_left_if_it_is_doubtful_and_named_if_not():
    def case(chance):
        far = thing("far", {"plant": chance, "bin": 1 - chance}, -20, 0, 0.05)
        return Case(WATER, [*plants(3), far], bounds=(-2, -2, 22, 22))

    assert kept_plan(case(0.04)).probability_bound <= 0.96
    assert "`F near(@far, 1)` cannot be met" in plan_for(case(0.5)).message


def test_members_need_no_ids_and_no_trusted_label():
    things = [
        each._replace(id=name) for each, name in zip(plants(4), ["", "", "x", "x"], strict=True)
    ]
    things.append(thing("dim", {"plant": 0.3}, -3, 0, 0.05))
    plan = plan_for(Case(WATER, things, settings={"trust_labels_above": 0.5}))
    for each in things:
        assert np.hypot(*(plan.poses[:, :2] - each.mean).T).min() < 1


def test_a_class_that_the_map_lacks_gives_a_warning():
    plan = plan_for(Case("forall p in plnat: F near(p, 1)", plants(2)))
    assert plan.ok and not plan.length and "did you mean 'plant'" in plan.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"!({WATER})", "cannot be negated"),
        (f"({WATER}) -> true", "cannot be negated"),
        ("forall p in plant: F near(q, 1)", "never uses p"),
        ("forall p in plant: F near(p, 1, count=2)", "no count"),
        ("forall p plant: F near(p, 1)", "as in forall p in plant"),
        ("forall p in plant F near(p, 1)", "expected ':'"),
        ("for all p in plant: F near(p, 1)", "write `forall p in plant"),
    ],
)
def test_a_misused_quantifier(text, words):
    with pytest.raises(TaskError, match=words):
        Task(text)


def test_twenty_waypoints():
    task = " & ".join("F at({:.2f}, {:.2f}, 0.3)".format(*each.mean) for each in plants(20))
    plan = kept_plan(Case(task))
    assert is_routed(plan) and len(plan.visits) == 20


def test_the_order_knows_the_walls():
    """Plants face each other across a long wall, so the straight order would zigzag round it."""
    blocked = np.zeros((60, 230), dtype=bool)
    blocked[30, 20:] = True
    things = [thing(f"p{x}{y}", "plant", x, y, 0.02) for x in range(3, 22, 2) for y in (-1, 1)]
    walls, task = Walls(blocked, 0.1, (-1, -3, 0)), "forall p in plant: F near(p, 0.4)"
    assert kept_plan(Case(task, things, walls=walls)).length < 63


def test_a_routed_tour_keeps_constraints_precedences_and_its_end():
    others = [thing("key", "key", 20, 0, 0.05), thing("pit", "pit", 10, 10, 0.1)]
    things = [each for each in plants(22) if np.hypot(*np.subtract(each.mean, 10)) > 3]
    rules = "G !near(pit, 2) & (!near(@p3, 1.2) U near(key, 1)) & F G at(0, 0, 0.5)"
    plan = kept_plan(Case(f"{rules} & {WATER}", things + others))
    assert is_routed(plan) and visited(plan).index("key") < visited(plan).index("p3")
    free = plan_for(Case(f"F near(key, 1) & F G at(0, 0, 0.5) & {WATER}", things + others))
    assert plan.length < 1.4 * free.length


@pytest.mark.parametrize("is_typed", [False, True])
def test_where_walls_make_the_exact_search_long_fewer_goals_are_routed_and_as_short(is_typed):
    def plan(count):
        scenario = warehouse(count)
        typed = " & ".join(f"F facing(@{each.id}, 0.8)" for each in scenario.landmarks)
        return replace(scenario, task=typed if is_typed else scenario.task).plan()

    assert not is_routed(plan(10))
    for count, shortest_known in ((12, 24.44), (14, 31.91), (16, 38.1)):
        routed = plan(count)
        assert is_routed(routed) and len(set(visited(routed))) == count
        assert routed.expansions < 150_000 and routed.length < 1.04 * shortest_known


def test_on_an_open_floor_fourteen_goals_are_still_exact():
    assert not is_routed(kept_plan(Case(WATER, plants(14, side=50))))


def test_a_replan_routes_only_the_typed_goals_that_are_still_open():
    scenario = warehouse(16)
    task = " & ".join(f"F near(@{each.id}, 0.8)" for each in scenario.landmarks)
    world = World(scenario.landmarks, scenario.occupancy)
    desk = Desk(task, world, start=scenario.start, radius=0.33, tracking_margin=0.05)
    desk.step = 0.09
    desk.follow(4.0)
    done = {name for each in desk.ledger.visits for name in each.landmarks}
    again = desk.executive.session.monitor.replan_request(plans_ahead=False).run().plan
    assert done and is_routed(again)
    assert set(visited(again)) - done == set(scenario.landmarks.ids) - done
    assert again.length < desk.executive.session.monitor.path.remaining + 1


@pytest.mark.parametrize("seed", range(6))
def test_simple_goals_get_the_bound_and_the_poses_that_a_whole_table_gives(seed):
    """`near(p, 1) | near(p, 1e-3)` means `near(p, 1)`, but is no simple goal."""
    things = [each._replace(covariance=np.eye(2) * 0.15**2) for each in plants(5, seed, 8)]
    case = Case(f"G !near(@p0, 0.05) & {WATER}", things, delta=0.8)
    poses, certificates = plan_for(case).poses, []
    for task in (case.task, case.task.replace("near(p, 1)", "(near(p, 1) | near(p, 1e-3))")):
        world = World(landmark_map(case))
        about = {"settings": Planner(), "world": world, "start": case.start, "delta": case.delta}
        problem = Problem.of(task=Task(task), **about)
        certificate = certify(problem, poses)
        certificates.append((certificate, visits_of(problem, certificate)))
    (simple, own), (whole, others) = certificates
    assert simple.relied.shape[1] == 1 and whole.relied.shape[1] == 11
    assert 0 < simple.risk == pytest.approx(whole.risk, rel=1e-9) and own == others


@pytest.mark.slow
def test_routing_is_close_to_the_exact_search(monkeypatch):
    cases = [Case(WATER, plants(10, seed, 50)) for seed in range(4)]
    exact = [plan_for(case) for case in cases]
    monkeypatch.setattr(legs, "MOST_EXACT", 0)
    routed = [plan_for(case) for case in cases]
    assert all(map(is_routed, routed)) and not any(map(is_routed, exact))
    assert np.mean([a.cost / b.cost for a, b in zip(routed, exact, strict=True)]) < 1.03


def test_past_the_limit_it_refuses_without_a_search():
    plan = plan_for(Case(WATER, plants(501)))
    assert (plan.status, plan.expansions) == ("invalid_task", 0) and "limit of 500" in plan.message


@pytest.mark.slow
def test_a_hundred_plants(inputs):
    scenario = load_scenario(inputs / "cases" / "hundred_plants.yaml")
    plan = replace(scenario, planner=replace(scenario.planner, timeout=300)).plan()
    assert plan.length <= 303 and plan.probability_bound >= 0.95 and len(set(visited(plan))) == 100
    for each in scenario.landmarks:
        assert np.hypot(*(plan.poses[:, :2] - each.mean).T).min() < 0.9
