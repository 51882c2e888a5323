"""Progress through a task, and when a path is kept or dropped."""

import numpy as np
import pytest

from benchmarks import missions
from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Planner, Task, load_scenario
from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.motion.kinematics import densify
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.mapper import Sensor
from ltl_semantic_planner.world.world import World
from oracles.planning import landmark_map
from oracles.random_cases import random_case

ORIGIN = (0.0, 0.0, 0.0)


def world_of(occupancy=None, **places):
    """Each keyword is a class, with x, y and optionally sigma."""
    landmarks = [
        Landmark(id=name, classes=name, mean=(x, y), covariance=np.eye(2) * (*sigma, 0.05)[0] ** 2)
        for name, (x, y, *sigma) in places.items()
    ]
    return World(LandmarkMap(landmarks), occupancy)


def replan(mission):
    query = mission.query()
    mission.adopt(answer(query), query)
    return mission.plan


def begin(task, world, **settings):
    mission = Mission(Planner(**settings), Task(task), 0.95)
    mission.observe(world, ORIGIN)
    assert mission.needs_plan
    assert replan(mission)
    return mission


def drive(mission, world, points):
    points = densify(np.asarray(points, dtype=float), 0.03)
    for point, step in zip(points[1:], np.diff(points, axis=0), strict=True):
        mission.observe(world, (*point.tolist(), float(np.arctan2(step[1], step[0]))))


@pytest.mark.parametrize("guarantee", ["task", "landmark"])
@pytest.mark.parametrize(
    "task",
    [
        "F (near(a, 0.5) & F (near(b, 0.5) & F near(a, 0.5)))",
        "(!near(b, 1) U near(a, 0.5)) & F G near(b, 0.5)",
        "F (near(a, 0.5) & X X near(a, 0.5)) & F near(b, 0.5)",
        "F near(a, 0.5) & G (near(a, 1) -> F at(0, 0, 0.3))",
    ],
)
def test_driving_the_path_completes_the_task_with_no_new_plan(task, guarantee):
    world = world_of(a=(4, 0), b=(2, 0.2))
    mission = begin(task, world, guarantee=guarantee)
    plan = mission.plan
    drive(mission, world, plan.poses[: len(plan.poses) // 2])
    assert mission.plan is plan
    assert not mission.progress.done
    drive(mission, world, plan.poses[len(plan.poses) // 2 - 1 :])
    assert mission.progress.done
    assert (mission.plan, mission.needs_plan, mission.replans) == (None, False, 0)


def test_a_finished_step_stays_finished_when_its_landmark_vanishes():
    world = world_of(a=(2, 0), b=(8, 0))
    mission = begin("F (near(a, 0.5) & F near(b, 0.5))", world)
    drive(mission, world, [(0, 0), (4, 0)])
    mission.observe(world_of(b=(4, 3)), (4.0, 0.0, 0.0))
    assert mission.plan is None
    assert replan(mission).length == pytest.approx(2.7, abs=0.2)


def test_goals_passed_in_the_wrong_order_do_not_count():
    world = world_of(a=(6, 0), b=(3, 0))
    mission = begin("F (near(a, 0.5) & F near(b, 0.5))", world)
    drive(mission, world, [(0, 0), (6, 0)])
    assert not mission.progress.done
    drive(mission, world, [(6, 0), (3, 0)])
    assert mission.progress.done


def test_a_goal_that_is_not_sure_enough_does_not_count():
    mission = begin("F near(a, 0.5)", world_of(a=(3, 0)))
    drive(mission, world_of(a=(3, 0, 0.5)), [(0, 0), (3, 0)])
    assert not mission.progress.done
    assert replan(mission) is None


def test_only_a_clearly_cheaper_path_replaces_a_valid_one():
    task = "F (near(a, 1) | near(b, 1))"
    mission = begin(task, world_of(a=(10, 0), b=(0, 20)))
    first = mission.plan
    for distance, kept in [(9.75, True), (5, False)]:
        mission.observe(world_of(a=(10, 0), b=(0, distance)), ORIGIN)
        assert mission.plan is first
        assert mission.may_improve
        assert (replan(mission) is first) == kept
        assert not mission.may_improve


def test_a_path_is_dropped_at_once_for_a_hazard_a_wall_or_straying():
    task, clear = "F near(a, 0.5) & G !near(hole, 0.5)", world_of(a=(6, 0))
    blocked = np.zeros((40, 100), dtype=bool)
    blocked[20, 50] = True
    wall = OccupancyMap(blocked=blocked, resolution=0.1, origin=(-2, -2, 0))
    for world, pose in [
        (world_of(a=(6, 0), hole=(3, 0.55)), ORIGIN),
        (world_of(wall, a=(6, 0)), ORIGIN),
        (clear, (0.0, 0.5, 0.0)),
    ]:
        mission = begin(task, clear)
        mission.observe(world, pose)
        assert mission.plan is None
        assert tuple(replan(mission).poses[0]) == pose


def test_a_plan_for_an_old_map_is_not_adopted_if_the_new_one_breaks_it():
    mission = Mission(Planner(), Task("F near(a, 0.5) & G !near(hole, 0.5)"), 0.95)
    mission.observe(world_of(a=(6, 0)), ORIGIN)
    query = mission.query()
    mission.observe(world_of(a=(6, 0), hole=(3, 0)), ORIGIN)
    mission.adopt(answer(query), query)
    assert mission.plan is None
    assert mission.needs_plan


@pytest.mark.parametrize("goal", ["F near(a, 0.5)", "X F near(a, 0.5)"])
def test_a_breach_is_reported_until_a_newer_map_clears_it(goal):
    world = world_of(a=(6, 0), hole=(3, 0))
    mission = begin(f"{goal} & G !near(hole, 0.5)", world)
    drive(mission, world, [(0, 0), (4.5, 0)])
    for y, is_breach in [(0, True), (0.3, True), (2, False)]:
        mission.observe(world_of(a=(6, 0), hole=(3, y)), (4.5, 0.0, 0.0))
        assert ("near(hole, 0.5)" in mission.progress.breach) == is_breach


@pytest.mark.parametrize("task", ["F near(a, 1)", "X F near(a, 1)"])
def test_a_jump_over_a_goal_does_not_meet_it(task):
    world = world_of(a=(5, 0))
    mission = begin(task, world)
    mission.observe(world, (10.0, 0.0, 0.0))
    assert (mission.progress.done, mission.driven, mission.needs_plan) == (False, 0, True)


def test_with_x_a_goal_that_the_robot_passes_beside_is_not_met():
    world = world_of(a=(3, 0, 0.001))
    mission = begin("X F near(a, 0.1)", world)
    drive(mission, world, [(0, 0), (1, 0.13), (3, 0.13)])
    assert not mission.progress.done


def test_pose_noise_is_not_progress():
    world = world_of(a=(5, 0))
    mission = begin("F near(a, 1)", world)
    for x, y in np.random.default_rng(0).normal(0, 0.01, (200, 2)).tolist():
        mission.observe(world, (x, y, 0.0))
    assert mission.plan
    assert mission.driven == 0


def test_any_plan_is_adopted_and_driven_to_its_end():
    finished = 0
    for case in map(random_case, range(60)):
        walls = case.walls and OccupancyMap(**case.walls._asdict())
        world = World.checked(landmark_map(case), walls, case.regions, case.bounds)
        settings = Planner(**case.settings | {"tracking_margin": 0.05})
        mission = Mission(settings, Task(case.task), case.delta)
        mission.observe(world, case.start)
        if answer(mission.query()).ok:
            if plan := replan(mission):
                drive(mission, world, plan.poses)
            assert mission.progress.done, case.task
            finished += 1
    assert finished > 25


@pytest.mark.parametrize("seed", range(4))
def test_seeded_missions_hold_in_their_true_worlds(seed):
    outcome = missions.drive(load_scenario(EXAMPLE_SCENARIO), Sensor(), seed)
    assert outcome.held
    assert outcome.tracking_error < missions.MARGIN
