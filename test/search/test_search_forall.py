"""`forall` together with goals, walls, other spellings and other quantifiers."""

from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner import Landmark, LandmarkMap, Planner, Task, load_scenario
from ltl_semantic_planner.nominal import holds_nominally
from ltl_semantic_planner.task.rewriting import expansion
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, Walls, read_case, thing
from oracles.planning import landmark_map, plan_for
from oracles.random_cases import object_case, random_case
from oracles.sampled_maps import chance_of_so_few, success_rate


def visited(plan):
    return [name for each in plan.visits for name in each.landmarks]


def kept_plan(case):
    plan = plan_for(case)
    assert plan.ok, plan.message
    rate = success_rate(case, plan.poses, samples=500, coupling="opposed")
    assert chance_of_so_few(rate, plan.probability_bound, 500) > 1e-4
    return plan


@pytest.mark.parametrize(
    ("name", "ids"),
    [("forall_in_goal", ["d2"]), ("forall_spelling", ["p0", "p1", "p2"]), ("faint_members", ["p"])],
)
def test_every_member_counts(inputs, name, ids):
    assert sorted(visited(kept_plan(read_case(inputs / "faults" / f"{name}.yaml")))) == ids


def test_a_visit_that_two_parts_need_is_charged_once(inputs):
    case = read_case(inputs / "faults" / "forall_implied.yaml")
    both, second = kept_plan(case), plan_for(replace(case, task=case.task.partition(" & ")[2]))
    assert both.length == pytest.approx(second.length, rel=0.01)
    assert sorted(visited(both)) == ["a", "b", "d"]


def test_a_member_in_a_closet_is_met_as_any_other_goal_is(inputs):
    case = read_case(inputs / "faults" / "forall_in_closet.yaml")
    every, one = plan_for(case), plan_for(replace(case, task="F near(cup, 1.2)"))
    assert every.ok and every.length == pytest.approx(one.length)
    assert all("with a wall between" in each.warnings[0] for each in (every, one))
    assert plan_for(case, through_walls="never").status == "no_plan"


def test_only_the_member_in_the_closet_of_a_routed_tour_is_met_through_a_wall():
    blocked = np.zeros((60, 220), dtype=bool)
    blocked[27:34, 17:24] = True
    blocked[28:33, 18:23] = False
    things = [thing(f"p{x}", "plant", x + 0.05, 3.05, 0.02) for x in range(2, 20)]
    case = Case("forall p in plant: F near(p, 0.8)", things, (1, 1, 0), walls=Walls(blocked, 0.1))
    (hidden,) = [each for each in kept_plan(case).warnings if "wall between" in each]
    assert "'p2'" in hidden


def test_seventy_goals_of_different_classes_are_each_charged_for_their_class():
    things = [thing(f"t{x}", {f"c{x}": 0.9995, "z": 0.0005}, x, 0, 0.01) for x in range(70)]
    plan = plan_for(Case(" & ".join(f"F near(c{x}, 0.4)" for x in range(70)), things))
    assert plan.ok and 0.95 <= plan.probability_bound <= 1 - 70 * 0.0005


def test_at_most_five_times_has_a_small_automaton(inputs):
    scenario = load_scenario(inputs / "faults" / "at_most_five.yaml")
    assert (scenario.plan().status, scenario.plan().length) == ("ok", 0)
    assert len(Task(scenario.task).automaton().accepting) < 40
    crossing = replace(scenario, task=f"({scenario.task}) & F (inside(a) & F at(6, 2, 0.3))")
    assert crossing.verify(crossing.plan().poses).share == 1


def test_the_hospital_has_a_plan_and_a_refusal_names_the_one_ward_that_is_shut(inputs):
    path = inputs / "sites" / "hospital.yaml"
    assert len(kept_plan(read_case(path)).visits) == 5
    refusal = load_scenario(
        path, {"occupancy": str(path.with_name("hospital_shut_map.yaml"))}
    ).plan()
    assert refusal.message.startswith("`F inside(ward_b)` cannot be met: the way is walled off")


@pytest.mark.parametrize(
    "rule", ["G (inside(a) | inside(b))", "G near(dock, 20)", "(inside(a) U at(2, 0, 0.3))"]
)
def test_the_atoms_of_rules_are_no_visits(rule):
    regions = {"a": [(-1, -1), (3, -1), (3, 1), (-1, 1)], "b": [(3, -1), (9, -1), (9, 1), (3, 1)]}
    task = f"F at(6, 0, 0.3) & {rule}"
    plan = kept_plan(Case(task, [thing("d", "dock", 0, 5, 0.1)], regions=regions))
    assert plan.visits and all(each.atom.startswith("at(") for each in plan.visits)


def test_a_rule_about_a_name_is_refused_while_the_map_holds_only_numbers():
    numbered = LandmarkMap(
        [Landmark(id="a", classes="15", mean=(3, 0), covariance=np.eye(2) / 1e4)]
    )
    plan = Planner().plan("F at(6, 0, 0.3) & G !near(person, 1)", numbered, start=(0, 0, 0))
    assert plan.status == "invalid_input" and "fusion.labels" in plan.message


def test_a_fault_in_the_rewriting_does_not_become_an_ok(inputs, monkeypatch):
    expand = expansion.expand_forall
    monkeypatch.setattr(expansion, "expand_forall", lambda *both: expand(*both)[:1])
    plan = plan_for(read_case(inputs / "faults" / "forall_spelling.yaml"))
    assert plan.status == "no_plan" and "does not hold on it" in plan.message


@pytest.mark.parametrize("generate", [random_case, object_case])
def test_the_last_check_agrees_with_the_oracle_on_any_path(generate):
    verdicts = []
    for seed in range(60):
        case, random = generate(seed), np.random.default_rng(seed)
        things = [
            e._replace(
                classes={max(e.classes, key=e.classes.get): 1.0}, covariance=0 * e.covariance
            )
            for e in case.things
        ]
        case = replace(case, things=things, settings={}, walls=None)
        poses = np.cumsum([case.start, *random.normal((0.012, 0, 0), 0.012, (400, 3))], axis=0)
        world = World.checked(landmark_map(case), regions=case.regions)
        verdicts.append(holds_nominally(Task(case.task).formula, world, poses, None, 0.95))
        assert verdicts[-1] == (success_rate(case, poses, samples=1) == 1), case.task
    assert 0 < sum(verdicts) < len(verdicts)
