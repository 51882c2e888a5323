"""Users' names are only ever compared as text."""

import pytest

from ltl_semantic_planner import Task
from ltl_semantic_planner.task import spot_dfa
from oracles.cases import Case, thing
from oracles.planning import plan_for

NAMES = [
    "Fridge",
    "G",
    "alive",
    "p0",
    "true",
    "$x_1$",
    'a"b',
    "a\\",
    "x) | true | (y",
    "{0}%s",
    "椅子",
]


def quoted(name):
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


@pytest.mark.parametrize("name", NAMES)
def test_any_name_works_as_a_class_and_as_an_id(name):
    things = [thing("decoy", "ridge", 1, 0), thing(name, name, 0, 4)]
    text = quoted(name)
    task = f"F (near({text}, 1) & near(@{text}, 1) & is(@{text}, {text}))"
    plan = plan_for(Case(task, things))
    assert plan.ok and not plan.warnings
    assert {visit.landmarks for visit in plan.visits} == {(name,)}
    assert plan.poses[-1, 1] >= 3


def test_spot_is_given_only_numbers(monkeypatch):
    given, translate = [], spot_dfa.translate
    monkeypatch.setattr(
        spot_dfa, "translate", lambda nodes: given.extend(nodes) or translate(nodes)
    )
    Task('F near(Fridge, 1) & G !inside("a U b")').automaton()
    assert given and all(isinstance(value, int) for node in given for value in node)


@pytest.mark.parametrize(
    "spelling", ["dining_table", "DINING-TABLE", "DiningTable", '"dining  table"']
)
def test_classes_match_regardless_of_case_and_separators(spelling):
    plan = plan_for(Case(f"near({spelling}, 1)", [thing("t", "Dining Table", 0, 0)]))
    assert plan.ok and not plan.warnings


def test_class_minus_one_is_not_class_one():
    assert plan_for(Case("near(-1, 1) & !near(1, 1)", [thing("t", "-1", 0, 0)])).ok
