"""The search against SciPy's Dijkstra on the explicit product."""

import math
from dataclasses import replace

import pytest

from ltl_semantic_planner import Task
from ltl_semantic_planner.motion.paper_lattice import paper_lattice
from oracles.cases import Case, thing
from oracles.paths import path_faults
from oracles.planning import lattice_for, plan_for
from oracles.product import cost_with_an_ellipse_each
from oracles.random_cases import object_case, open_case, random_case

HEURISTICS = ("task", "levels", "none")


def assert_cheapest(case):
    """Check every heuristic's plan, and return the least cost."""
    least = cost_with_an_ellipse_each(case, lattice_for(case))
    crosses_edges = any(each.atom.is_derived for each in Task(case.task).normal_form.propositions)
    for heuristic in HEURISTICS:
        plan = plan_for(case, guarantee="landmark", heuristic=heuristic)
        if plan.cycle_start is not None:
            assert math.isinf(least), (heuristic, case.task)
        elif crosses_edges:  # which the oracle cannot
            assert (plan.cost if plan.ok else math.inf) <= least + 1e-6, (heuristic, case.task)
        elif math.isinf(least):
            assert plan.status in ("no_plan", "start_unsafe"), (heuristic, case.task)
        else:
            assert plan.ok and plan.cost == pytest.approx(least, abs=1e-6), (heuristic, case.task)
            assert not path_faults(case, plan)
    return least


@pytest.mark.parametrize("seed", range(40))
def test_random_worlds_and_formulas(seed):
    assert_cheapest(random_case(seed))


@pytest.mark.parametrize("seed", range(20))
def test_footprints_margins_headings_and_walls_between(seed):
    assert_cheapest(object_case(seed))


@pytest.mark.parametrize("seed", range(15))
def test_open_spaces_where_the_search_prunes_most(seed):
    assert_cheapest(open_case(seed))


@pytest.mark.slow
def test_the_papers_primitives():
    things = [thing("1", "a", 5, 2, 0.1), thing("2", "b", -4, 3, 0.1), thing("3", "c", 2.6, 1, 0.1)]
    task = "F (near(a, 1.5) & F near(b, 1.5)) & G !near(c, 0.5)"
    case = replace(small(task, things, primitives="paper", resolution=1.0), bounds=(-7, -5, 8, 6))
    # Its arcs bulge, so the planner keeps its nodes half a cell inside the bounds.
    least = cost_with_an_ellipse_each(
        replace(case, bounds=(-6.5, -4.5, 7.5, 5.5)), paper_lattice(1.0)
    )
    costs = [plan_for(case, guarantee="landmark", heuristic=each).cost for each in HEURISTICS]
    assert costs == pytest.approx([least] * 3, abs=1e-6)


def small(task, things=(), start=(0.0, 0.0, 0.3), **settings):
    settings = {"resolution": 0.5} | settings
    return Case(task, list(things), start, 0.9, (-4.1, -4.1, 4.1, 4.1), settings=settings)


CASES = {
    "a goal met while turning at the start": small("X X X true"),
    "poses counted on the way": small("X X X X at(1.5, 0, 0.3)"),
    "a goal that has to be left again": small("F (at(2, 2, 0.9) & F !at(2, 2, 1.7))"),
    "the nearest witness leads away": small(
        "F (near(a, 0.6) & F near(b, 0.6))",
        [thing("1", "a", -1.5, 0.1), thing("2", "a", 2.6, 0.1), thing("3", "b", 3.7, 1.1)],
    ),
    "a start within a cell of a keep-out": small(
        "F at(3, 0, 0.4) & G !near(a, 1)", [thing("1", "a", 1.25, 0.1, 0.1)]
    ),
    "more witnesses than the heuristic lists": small(
        "F (at(3.5, 3.5, 0.3) & F near(a, 0.3))",
        [thing(str(i), "a", -0.04 * i, -0.02 * i, 0.01) for i in range(60)]
        + [thing("far", "a", 3.52, 2.03, 0.01)],
    ),
    "a near tie that a slight overestimate would lose": replace(
        small("F at(20, 0, 0.01) | F at(-19, 0, 0.01)", start=(0.0, 0.0, 0.0), turn_cost=0.35),
        bounds=(-21, -1.1, 21, 1.1),
    ),
    "a turn to a yaw on the way": small("F (at(2, 0, 0.4, yaw=2) & F at(3, 1, 0.4, yaw=-1))"),
    "two headings at one pose": small(
        "F (facing(a, 2) & facing(b, 3, within=0.4))",
        [thing("1", "a", 2, 2), thing("2", "b", 2, 3)],
    ),
    "dear turns": small("F at(-2, 1, 0.4) & F at(2, 2, 0.4)", turn_cost=20.0),
}


@pytest.mark.parametrize("name", CASES)
def test_cases_that_a_shortcut_could_get_wrong(name):
    assert 0 < assert_cheapest(CASES[name]) < math.inf


def test_a_heuristic_saves_work_and_the_default_saves_most():
    things = [thing("1", "a", 8, 0), thing("2", "a", -6, 0), thing("3", "b", 15, 5)]
    case = replace(small("F (near(a, 1) & F near(b, 1))", things), bounds=(-20, -20, 20, 20))
    task, levels, none = (plan_for(case, heuristic=each).expansions for each in HEURISTICS)
    assert task < levels < none
