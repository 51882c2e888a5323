"""Tasks that pass over an atom's edge, and what a refusal may call a contradiction."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from oracles import formulas, progression
from oracles.cases import Case, thing
from oracles.planning import plan_for, verification_of
from oracles.random_cases import random_formula
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate
from oracles.shapes import in_polygon, points_along


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def rooms(task, gap=0.0, **settings):
    regions = {
        "hall": box(-1, -1, 3.013, 1),
        "lab": box(3.013 + gap, -1, 5, 4)[::-1],
        "office": box(-1, 2, 3.013, 4),
        "yard": box(-1, 1, 1, 2),
    }
    return Case(task, regions=regions, bounds=(-2, -2, 6, 5), settings=settings)


@pytest.mark.parametrize("settings", [{}, {"tracking_margin": 0.1, "position_sigma": 0.1}])
@pytest.mark.parametrize(
    "task",
    [
        "inside(hall) U inside(lab)",
        "inside(hall) U (inside(lab) U inside(office))",
        "F inside(office) & G (inside(hall) | inside(lab) | inside(office))",
        "F inside(office) & G (inside(hall) | inside(lab) | inside(office) | inside(yard))",
        "F inside(lab) & G (inside(lab) xor inside(hall))",
        "F inside(lab) & G (inside(lab) -> G inside(lab))",
        "F inside(lab) & G (!inside(lab) -> inside(hall))",
    ],
)
def test_rooms_that_share_an_edge_leave_no_gap(task, settings):
    case = rooms(task, **settings)
    plan = plan_for(case)
    assert plan.ok, plan.message
    judged = replace(case, task=task.replace("xor ", "<-> !"))
    assert chance_of_so_few(success_rate(judged, plan.poses), plan.probability_bound) > 1e-4
    assert verification_of(case, plan.poses).share >= 0.94


@pytest.mark.parametrize(("gap", "has_plan"), [(1e-9, True), (9e-4, True), (0.01, False)])
def test_only_a_rounding_error_is_no_gap(gap, has_plan):
    assert plan_for(rooms("inside(hall) U inside(lab)", gap)).ok == has_plan


def test_a_region_whose_edges_cross_each_other_is_entered_only_once():
    regions = {"bow": [(1, -1), (4, 1), (4, -1), (1, 1)]}
    a = "inside(bow)"
    task = f"F ({a} & F at(5, 0.6, 0.2)) & (!{a} W ({a} W G !{a}))"
    plan = plan_for(Case(task, regions=regions, start=(0.0, 0.6, 0.0), bounds=(-1, -3, 6, 3)))
    inside = in_polygon(points_along(plan.poses, 0.002), np.array(regions["bow"]))
    assert np.count_nonzero(np.diff(inside)) == 2


@pytest.mark.parametrize(
    "landmark",
    [
        thing("a", "a", 3, 0, 0.15),
        thing("a", "a", 3, 0, 0.2, 0.03, 0.7),
        thing("a", "a", 3, 0, 0.1)._replace(size=(1.2, 0.4), yaw=0.5),
    ],
    ids=["round", "thin", "a box"],
)
@pytest.mark.parametrize("margin", [0.0, 0.08])
def test_at_most_once_holds_on_the_continuous_path(landmark, margin):
    a = "near(a, 1.2)"
    task = f"F ({a} & F (at(6, 0, 0.3) & F at(0, 0, 0.3))) & (!{a} W ({a} W G !{a}))"
    case = Case(task, [landmark], bounds=(-1, -4, 7, 4), settings={"tracking_margin": margin})
    plan = plan_for(case)
    assert plan.ok and plan.length > 11.8  # so the way back goes round
    for coupling in COUPLINGS[:1]:
        rate = success_rate(case, points_along(plan.poses, 0.01), samples=1500, coupling=coupling)
        assert chance_of_so_few(rate, plan.probability_bound, 1500) > 1e-4


def has_a_word(case):
    """Search all walks on a grid of exact points, finer than the planner's, by progression."""
    form = progression.normal_form(formulas.parse(case.task))
    cells = list(itertools.product(range(40), range(12)))
    points = np.array(cells) * 0.125 + (0.0625, 0.0625)
    truths = {
        each: in_polygon(points, np.array(case.regions[each.atom.name])) == each.positive
        for each in progression.literals(form)
    }
    letters = {c: frozenset(e for e in truths if truths[e][i]) for i, c in enumerate(cells)}
    first = (4, 4), progression.advance(progression.first_state(form), letters[4, 4])
    seen, pending = {first}, [first]
    while pending:
        (x, y), state = pending.pop()
        if progression.accepts(state):
            return True
        for cell in letters.keys() & {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1), (x, y)}:
            if (after := (cell, progression.advance(state, letters[cell]))) not in seen:
                seen.add(after)
                pending.append(after)
    return False


@pytest.mark.slow
def test_a_refusal_says_contradict_only_if_no_walk_would_do():
    counts = {"ok": 0, "contradict": 0, "other": 0}
    for seed in range(60):
        random = np.random.default_rng(seed)
        edges = np.sort(random.choice(np.arange(8, 36), 4, replace=False)) * 0.125
        regions = {
            "a": box(-1, -1, edges[1], 3),
            "b": box(edges[random.integers(3)], -1, edges[3], 3),
            "c": box(edges[2], 0.5, 6, 3),
        }

        def atom(random=random):
            return f"inside({random.choice(list('abc'))})"

        parts = (random_formula(random, atom, 2).replace("X", "F") for _ in range(2))
        task = " & ".join([f"F {atom()}", *parts])
        case = Case(task, start=(0.5625, 0.5625, 0.0), regions=regions, bounds=(0, 0, 5, 1.5))
        plan = plan_for(case)
        if plan.ok:
            assert success_rate(case, plan.poses, samples=1, cycle_start=plan.cycle_start) == 1, (
                task
            )
        elif "contradict" in plan.message:
            assert not has_a_word(case), (task, plan.message)
        counts["ok" if plan.ok else "contradict" if "contradict" in plan.message else "other"] += 1
    assert min(counts["ok"], 4 * counts["contradict"]) >= 15, counts
