"""Leading out of an unsafe start."""

from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner import Planner, Task
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, Walls, thing
from oracles.paths import path_faults
from oracles.planning import landmark_map, plan_for
from oracles.sampled_maps import chance_of_so_few, success_rate
from oracles.shapes import points_along, polygon_depths, wall_distances

BLOCKED = np.pad(np.zeros((38, 78), dtype=bool), 1, constant_values=True)
BLOCKED[:25, 40] = True
THINGS = [thing("c", "cup", 7, 1, 0.03), thing("h", "stairs", 2, 2, 0.03)]
WET = [(1, 1.5), (3, 1.5), (3, 2.5), (1, 2.5)]
REGIONS = {"wet": WET, "floor": [(0.8, 0), (8, 0), (8, 4), (0.8, 4)]}


def case_of(constraint, start, things=THINGS, **settings):
    settings = {"recovery_distance": 0.6} | settings
    task, walls = f"F near(cup, 0.6) & {constraint}", Walls(BLOCKED, 0.1)
    return Case(task, things, start, walls=walls, regions=REGIONS, settings=settings)


def lead_out_of(case):
    """Return points along the lead-out, once the rest of the plan has been checked."""
    plan = plan_for(case)
    assert plan.ok and plan.promise_from > 0, plan.message
    assert any("planner.recovery_distance" in each for each in plan.warnings)
    assert set(path_faults(case, plan)) <= {"the path is too near a wall"}
    promised, points = plan.poses[plan.promise_from :], plan.poses[: plan.promise_from + 1]
    room = case.setting("radius") + case.setting("tracking_margin")
    assert wall_distances(points_along(promised, 0.02), case.walls).min() >= room - 1e-6
    assert plan.probability_bound >= case.delta
    rate = success_rate(case, promised, samples=500)
    assert chance_of_so_few(rate, plan.probability_bound, 500) > 1e-4
    assert np.hypot(*(plan.poses[plan.visits[-1].pose_index, :2] - (7, 1))) <= 0.6
    steps = np.diff(points[:, :2], axis=0) @ (1, 1j)
    assert np.abs(steps).sum() <= case.settings["recovery_distance"] + 1e-9
    assert ((steps * np.exp(-1j * points[1:, 2])).real >= 0).all()
    return points_along(points, 0.005)


def never_falls(values):
    return (np.diff(values) >= -1e-7).all() and values[-1] > values[0]


@pytest.mark.parametrize("margin", [0.0, 0.08])
@pytest.mark.parametrize("start", [(1, 0.28, 0), (0.15, 0.2, -2), (3.95, 1, 0), (4.05, 2.6, 1)])
def test_away_from_a_wall(start, margin):
    case = case_of("true", start, tracking_margin=margin)
    assert never_falls(wall_distances(lead_out_of(case), case.walls))


@pytest.mark.parametrize("angle", range(6))
def test_out_of_a_keep_out_region(angle):
    start = (2 + 0.8 * np.cos(angle), 2 + 0.8 * np.sin(angle), 0.0)
    points = lead_out_of(case_of("G !near(stairs, 1)", start))
    assert never_falls(np.hypot(*(points - (2, 2)).T))
    assert np.hypot(*(points[-1] - (2, 2))) - 0.8 > 0.95 * np.hypot(*(points[-1] - points[0]))


def test_out_of_a_polygon_and_back_into_one():
    points = lead_out_of(case_of("G !inside(wet)", (2, 2.3, -1.5)))
    assert never_falls(-polygon_depths(points, WET))
    assert never_falls(lead_out_of(case_of("G inside(floor)", (0.5, 3, 3)))[:, 0])


def test_out_of_one_hazard_and_not_into_the_next():
    things = [*THINGS, thing("h2", "stairs", 2, 3.2, 0.03)]
    points = lead_out_of(case_of("G !near(stairs, 0.6)", (2.05, 2.55, 1.57), things))
    from_first, from_next = (np.hypot(*(points - each.mean).T) for each in things[1:])
    assert never_falls(from_first) and from_next.min() > 0.6 + 1.6 * 0.03


def test_along_a_wall_when_the_short_way_is_through_it():
    things = [THINGS[0], thing("h", "stairs", 3.2, 1.2, 0.01)]
    case = case_of("G !near(stairs, 0.7)", (3.78, 1.3, 0), things, recovery_distance=1.0)
    assert wall_distances(lead_out_of(case), case.walls).min() >= 0.2 - 1e-6


@pytest.mark.parametrize(
    ("constraint", "start"), [("G !near(stairs, 1)", (2.1, 2, 0)), ("true", (4.05, 1, 0))]
)
def test_too_deep_or_in_a_wall_is_still_unsafe(constraint, start):
    plan = plan_for(case_of(constraint, start))
    assert plan.status == "start_unsafe" and "planner.recovery_distance (0.6 m)" in plan.message


def test_a_safe_start_plans_as_without_the_setting():
    case = case_of("G !near(stairs, 1)", (0.6, 0.6, 0))
    plan = plan_for(case)
    assert not plan.promise_from and not plan.warnings
    assert np.array_equal(plan.poses, plan_for(case, recovery_distance=0).poses)


def test_it_does_not_excuse_the_task_itself():
    assert plan_for(case_of("at(1, 0.9, 0.1)", (1, 0.6, 0))).status == "no_plan"
    plan = plan_for(case_of("F near(sofa, 1)", (1, 0.28, 0)))
    assert plan.status == "no_plan" and "'sofa'" in plan.message


def test_a_start_that_is_barely_safe_but_trapped_on_the_lattice():
    things = [thing("a", "hole", 0, 1.02), thing("b", "hole", 0, -1.02)]
    case = Case("F at(4, 0, 0.6) & G !near(hole, 1)", things, settings={"resolution": 0.25})
    stuck = plan_for(case)
    assert stuck.status == "no_plan" and "planner.recovery_distance" in stuck.message
    plan = plan_for(case, recovery_distance=1.0)
    assert plan.ok and plan.promise_from == 0 and not path_faults(case, plan)
    assert success_rate(case, plan.poses, samples=10) == 1


def test_what_falls_due_on_the_way_out_is_still_done():
    rule = "G !near(stairs, 1) & G (at(2.8, 2, 0.1) -> F at(1, 3.4, 0.3))"
    plan = plan_for(case_of(rule, (2.8, 2, 0)))
    assert plan.ok and np.hypot(*(plan.poses[:, :2] - (1, 3.4)).T).min() <= 0.3


def test_a_query_with_a_past_does_not_redo_it():
    case = case_of("F at(-3, 0, 0.5) & G !near(stairs, 1)", (2.8, 2, 0))
    problem = Problem.of(
        settings=Planner(**case.settings),
        task=Task(case.task),
        world=World(landmark_map(case)),
        start=case.start,
        delta=0.95,
    )
    state = problem.state.after(np.array([0b100, 0b110]))
    plan = answer(replace(problem, state=state, charged=0.01)).plan
    assert plan.ok and plan.promise_from and 0.95 <= plan.probability_bound <= 0.99
    assert [visit.atom for visit in plan.visits] == ["near(cup, 0.6)"]
