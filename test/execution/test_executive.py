"""Progress through a task, and when a path is kept, repaired or dropped."""

import numpy as np
import pytest

from benchmarks.desk import ORIGIN, Desk, world_of
from ltl_semantic_planner import OccupancyMap, Task
from ltl_semantic_planner.execution.events import (
    Abandon,
    Answer,
    Begin,
    Cancel,
    Code,
    Drive,
    Met,
    Observed,
    Outcome,
    Pause,
)
from ltl_semantic_planner.execution.replanning import ReplanRequest
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.world.world import World
from oracles.planning import landmark_map
from oracles.random_cases import random_case

ERRAND = "F (near(a, 0.5) & F near(b, 0.5))"
CAREFUL = "F near(a, 0.5) & G !near(hole, 0.5)"


def nearest(points, x, y):
    return np.hypot(*(np.array(points)[:, :2] - (x, y)).T).min()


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
    desk = Desk(task, world_of(a=(4, 0), b=(2, 0.2)), guarantee=guarantee)
    path = desk.path
    desk.follow(chord_lengths(path).sum() / 2)
    assert (desk.path is path, desk.state) == (True, "ACTIVE")
    desk.follow()
    assert (desk.code, desk.end.replans, len(desk.path)) == ("NONE", 0, 0)


def test_any_plan_is_driven_to_success_on_a_still_map():
    finished = 0
    for case in map(random_case, range(60)):
        walls = case.walls and OccupancyMap(**case.walls._asdict())
        world = World.checked(landmark_map(case), walls, case.regions, case.bounds)
        settings = case.settings | {"tracking_margin": 0.05}
        desk = Desk(case.task, world, case.delta, case.start, **settings)
        if desk.of_kind(Answer)[0].outcome.code is Code.NONE:
            desk.follow()
            assert desk.code == "NONE", case.task
            finished += 1
    assert finished > 25


def test_goals_passed_in_the_wrong_order_do_not_count():
    desk = Desk(ERRAND, world_of(a=(6, 0), b=(3, 0)))
    desk.steer((6, 0))
    assert not desk.end
    desk.steer((3, 0))
    assert desk.code == "NONE"


def test_a_goal_that_is_not_sure_enough_does_not_count():
    desk = Desk("F near(a, 0.5)", world_of(a=(3, 0)))
    desk.observe(world_of(a=(3, 0, 0.5)))
    desk.steer((3, 0))
    assert (desk.end, desk.state) == (None, "BLOCKED")


def test_only_a_clearly_cheaper_path_replaces_a_valid_one():
    desk = Desk("F (near(a, 1) | near(b, 1))", world_of(a=(10, 0), b=(0, 20)))
    first = desk.path
    for searches, (distance, kept) in enumerate([(9.75, True), (5, False)], start=2):
        desk.observe(world_of(a=(10, 0), b=(0, distance)), seconds=1)
        desk.wait()
        assert (desk.path is first, len(desk.of_kind(ReplanRequest))) == (kept, searches)


def wall_at(*cells):
    blocked = np.zeros((40, 100), dtype=bool)
    for cell in cells:
        blocked[cell] = True
    return OccupancyMap(blocked=blocked, resolution=0.1, origin=(-2, -2, 0))


@pytest.mark.parametrize(
    ("world", "pose"),
    [
        (world_of(a=(6, 0), hole=(3, 0.55)), ORIGIN),
        (world_of(wall_at((20, 50)), a=(6, 0)), ORIGIN),
        (None, (0.0, 0.45, 0.0)),
    ],
    ids=["a hazard", "a wall", "straying"],
)
def test_a_standing_robot_loses_a_broken_path_at_once(world, pose):
    desk = Desk(CAREFUL, world_of(a=(6, 0)))
    desk.observe(world, pose)
    _, emptied, new = desk.of_kind(Drive)
    assert (len(emptied.poses), tuple(new.poses[0])) == (0, pose)


def test_the_wall_margin_is_waived_only_at_a_start_inside_it():
    by_start, ahead = (22, 20), (22, slice(45, 55))  # both 0.24 m from the line that it drives
    start = (0.05, -0.04, 0.0)
    desk = Desk(
        "F at(6, -0.04, 0.2)", world_of(wall_at(by_start)), start=start, tracking_margin=0.08
    )
    first = desk.path
    desk.observe(world_of(wall_at(by_start)))
    assert desk.path is first
    level = first[np.abs(first[:, 0] - 3).argmin(), 1]
    desk.observe(world_of(wall_at(by_start, (int((level + 2.3) * 10), ahead[1]))))
    assert desk.path is not first and len(desk.path)


def test_a_moving_robot_keeps_its_safe_stretch_and_a_new_path_begins_where_it_can_stop():
    desk = Desk(CAREFUL, world_of(a=(8, 0)), tracking_margin=0.08)
    desk.speed = 0.5
    desk.follow(2)
    desk.holds_searches = True
    desk.observe(world_of(a=(0, 3)))
    stretch = desk.path
    assert desk.state == "PLANNING"
    assert 0.18 < chord_lengths(stretch).sum() < 0.6
    desk.holds_searches = False
    desk.observe()
    assert desk.path[: len(stretch), :2] == pytest.approx(stretch[:, :2])
    assert nearest(desk.path[-1:], 0, 3) < 0.5
    assert all(len(each.poses) for each in desk.of_kind(Drive))


def test_a_moving_robot_stops_at_once_for_a_hazard_just_ahead():
    desk = Desk(CAREFUL, world_of(a=(8, 0)), tracking_margin=0.08)
    desk.speed, desk.holds_searches = 0.5, True
    desk.follow(2)
    desk.observe(world_of(a=(8, 0), hole=(2.75, 0)))
    assert not len(desk.path)


def test_a_new_task_begins_with_the_way_that_the_robot_needs_to_brake():
    desk = Desk(None, world_of(a=(-3, 0)))
    desk.speed = 1.0
    desk.send(Begin("", Task("F near(a, 0.5)"), 0.95))
    desk.observe()
    assert tuple(desk.path[0]) == ORIGIN
    assert desk.path[:, 0].max() >= 0.5


def test_a_plan_for_an_old_map_is_not_adopted_if_the_new_one_breaks_it():
    desk = Desk(None, world_of(a=(6, 0)))
    desk.holds_searches = True
    desk.send(Begin("", Task(CAREFUL), 0.95))
    desk.observe()
    desk.holds_searches = False
    desk.observe(world_of(a=(6, 0), hole=(3, 0)))
    ((_, answer),), (drive,) = desk.of_kind(Answer), desk.of_kind(Drive)
    assert nearest(drive.poses, 3, 0) > 0.5
    assert answer.plan.poses is drive.poses


@pytest.mark.parametrize("task", ["F near(a, 1)", "X F near(a, 1)"])
def test_a_jump_over_a_goal_does_not_meet_it(task):
    desk = Desk(f"{task} & G !near(hole, 1)", world_of(a=(5, 0), hole=(0, 9)))
    desk.observe(pose=(10.0, 0.0, 0.0))
    assert (desk.end, desk.report.progress, tuple(desk.path[0])) == (None, 0, (10, 0, 0))
    assert "jumped by 10.0 m" in desk.report.warnings[-1]


def test_with_x_a_goal_that_the_robot_passes_beside_is_not_met():
    desk = Desk("X F near(a, 0.1)", world_of(a=(3, 0, 0.001)))
    desk.steer((1, 0.13), (3, 0.13))
    assert not desk.end


def test_pose_noise_is_not_progress_and_does_not_fill_the_ledger():
    desk = Desk("F near(a, 1)", world_of(a=(5, 0)))
    desk.send(Pause(True))
    for x, y in np.random.default_rng(0).normal(0, 0.005, (2000, 2)).tolist():
        desk.observe(pose=(x, y, 0.0))
    assert len(desk.ledger.trace.chords) < 100
    desk.send(Pause(False))
    assert (desk.state, desk.report.progress) == ("ACTIVE", 0)


def test_the_report_tells_done_visits_from_those_to_come():
    desk = Desk(ERRAND, world_of(a=(2, 0), b=(5, 0)), tracking_margin=0.05)
    assert [(v.atom, v.landmarks, v.done) for v in desk.report.visits] == [
        ("near(a, 0.5)", ("a",), False),
        ("near(b, 0.5)", ("b",), False),
    ]
    desk.follow(3)
    done, to_come = desk.report.visits
    assert (done.done, to_come.done) == (True, False)
    assert nearest([done.position], 2, 0) < 0.5
    assert tuple(desk.path[to_come.pose_index, :2]) == to_come.position
    desk.follow()
    assert [each.visit for each in desk.of_kind(Met)] == list(desk.report.visits)
    assert [each.landmarks for each in desk.report.visits] == [("a",), ("b",)]


@pytest.mark.parametrize("at_visit", ["stop", "wait"])
def test_the_robot_can_stop_or_wait_at_each_goal(at_visit):
    desk = Desk(ERRAND, world_of(a=(2, 1), b=(5, 0)), at_visit=at_visit, tracking_margin=0.05)
    assert nearest(desk.path[-1:], 2, 1) < 0.5
    desk.speed = 0.1
    desk.steer(*desk.path[:, :2])
    assert not desk.of_kind(Met)
    desk.speed = 0.0
    desk.observe()
    assert len(desk.of_kind(Met)) == 1
    if at_visit == "wait":
        desk.wait(100)
        assert (desk.state, len(desk.path)) == ("PAUSED", 0)
        desk.send(Pause(False))
    desk.follow()
    assert (desk.code, len(desk.of_kind(Met))) == ("NONE", 2)


def test_a_pause_keeps_the_progress_and_still_watches_the_robot():
    desk = Desk(f"{ERRAND} & G !near(hole, 0.5)", world_of(a=(2, 0), b=(6, 0), hole=(3, 2)))
    desk.follow(3)
    desk.send(Pause(True))
    assert (desk.state, len(desk.path)) == ("PAUSED", 0)
    desk.steer((3, 2), (4, 0))
    desk.send(Pause(False))
    assert desk.path[:, 0].min() >= 4
    desk.follow()
    assert desk.code == "BREACHED"


def test_a_task_that_stays_blocked_is_given_up_only_if_asked():
    desk = Desk("F near(a, 1)", world_of())
    desk.wait(1000)
    assert not desk.end
    desk.send(Begin("", Task("F near(b, 1)"), 0.95, patience=10))
    desk.effects.clear()
    for seconds, ended in [(0, None), (9, None), (2, "NO_PLAN")]:
        desk.wait(seconds)
        assert desk.code == ended
    assert "blocked for 10 s" in desk.end.outcome.message and "'b'" in desk.end.outcome.message


def test_a_robot_that_does_not_move_is_reported():
    desk = Desk("F near(a, 1)", world_of(a=(5, 0)))
    for act, stalled in [(lambda: desk.wait(3), False), (lambda: desk.wait(3), True)]:
        act()
        assert desk.report.stalled == stalled
    desk.follow(0.2)
    assert not desk.report.stalled


def test_losing_the_pose_stops_the_robot_and_cancelling_abandons_the_search():
    desk = Desk("F near(a, 1)", world_of(a=(5, 0)))
    desk.send(Observed(desk.world, desk.settings, Outcome(Code.NO_POSE, "silent")))
    assert (desk.state, desk.report.outcome.message, len(desk.path)) == ("BLOCKED", "silent", 0)
    desk.holds_searches = True
    desk.observe()
    desk.send(Cancel("enough"))
    assert (desk.state, desk.code, desk.effects[-1]) == ("IDLE", "CANCELED", Abandon(desk.search))
