"""A done goal belongs to an object, and a breach to the moment at which it happened."""

import numpy as np
import pytest

from benchmarks.desk import Desk, landmark, world_of
from ltl_semantic_planner import LandmarkMap, OccupancyMap
from ltl_semantic_planner.execution.events import Met
from ltl_semantic_planner.world.world import World

WATER = "forall p in plant: F near(p, 0.7)"
TASKS = pytest.mark.parametrize(
    "task",
    [WATER, "forall p in plant: F (near(p, 0.7) & F at(9, 0, 0.5))"],
    ids=["list", "automaton"],
)


def plants(*rows):
    return World(LandmarkMap(landmark(name, x, y, 0.05, "plant") for name, x, y in rows))


def nearest(points, x, y):
    return np.hypot(*(np.array(points)[:, :2] - (x, y)).T).min()


@TASKS
@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    "maps",
    [
        [[("q", 3, 0), ("p", 6, 3)]],
        [[("p", 6, 3)]],
        [[], [("p", 6, 3)], [("p", 6, 3), ("q", 3, 0)]],
        [[]],
    ],
    ids=["renumbered", "reused", "a restarted mapper", "an empty map"],
)
def test_an_id_that_was_visited_does_not_stand_for_another_plant(task, maps, restarts):
    desk = Desk(task, plants(("p", 3, 0), ("q", 6, 3)))
    desk.follow(4.5)
    for rows in maps:
        desk.restart(plants(*rows)) if restarts else desk.observe(plants(*rows), seconds=1)
    since = len(desk.track)
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 6, 3) < 0.7
    assert nearest(desk.track[since:], 3, 0) > 0.7


@TASKS
def test_a_plant_that_a_loop_closure_moves_with_the_others_is_not_visited_again(task):
    desk = Desk(task, plants(("p", 3, 0), ("q", 6, 3)))
    desk.follow(4.5)
    desk.observe(plants(("p", 3, -1), ("q", 6.1, 2)), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 3, -1) > 0.9


@pytest.mark.parametrize("names", [("", ""), ("q", "p")], ids=["no ids", "other ids"])
def test_plants_are_known_again_in_another_frame(names):
    first = ("", "") if names[0] == "" else ("p", "q")
    desk = Desk(WATER, plants((first[0], 3, 0), (first[1], 7, 0)))
    desk.follow(4.5)
    x, y, yaw = desk.pose
    desk.frame, desk.track = "turned", []
    desk.observe(plants((names[1], 10, 7), (names[0], 10, 3)), pose=(10 - y, x, yaw + np.pi / 2))
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 10, 7) < 0.7 < nearest(desk.track, 10, 3)


def test_an_id_in_a_task_goes_on_meaning_its_object():
    desk = Desk("F near(@a, 0.5) & G !near(@h, 1)", world_of(a=(6, 0), h=(3, 0)))
    desk.follow(1)
    desk.observe(world_of(h=(6, 0, 0.05, "a"), a=(3, 0, 0.05, "h")), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 6, 0) < 0.5 < 1 < nearest(desk.track, 3, 0)
    assert "the ids have changed" in desk.end.warnings[0]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    "task",
    [
        "F (near(cup, 0.5) & F at(6, 0, 0.3))",
        "F facing(cup, 0.8) & F G at(6, 0, 0.3)",
        "F G at(6, 0, 0.3) & forall d in desk: F (near(d, 0.9) & near(cup, 4.5))",
    ],
)
def test_a_goal_opens_again_when_its_landmark_has_another_class(task, restarts):
    rest = {"far": (2, 4.8, 0.05, "cup"), "d": (2, 0, 0.05, "desk")}
    desk = Desk(task, world_of(c=(2, -0.2, 0.05, "cup"), **rest))
    desk.follow(4)
    world = world_of(c=(2, -0.2, 0.05, "bowl"), **rest)
    desk.restart(world) if restarts else desk.observe(world, seconds=1)
    assert ("c",) not in [each.landmarks for each in desk.report.visits]
    desk.follow()
    assert desk.code == "NONE" and desk.of_kind(Met)
    assert ("far",) in [each.landmarks for each in desk.report.visits]


def test_a_goal_stays_met_when_its_score_only_fades():
    desk = Desk("F (near(key, 0.5) & F at(6, 0, 0.3))", world_of(key=(2, 0)))
    desk.follow(4)
    desk.observe(world_of(key=(2, 0, 0.05, {"key": 0.2})), seconds=1)
    desk.follow()
    assert desk.code == "NONE"


def test_a_chair_that_is_found_late_by_the_desk_sends_the_robot_to_another():
    task = "F (near(desk, 1) & forall c in chair: !near(c, 1.5)) & F G at(9, 0, 0.3)"
    desks = {"d1": (3, 0, 0.05, "desk"), "d2": (6, 5, 0.05, "desk")}
    desk = Desk(task, world_of(**desks))
    desk.follow(5)
    desk.observe(world_of(**desks, chair=(3, 0.2)), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 6, 5) < 1


def test_a_waiver_stays_with_its_goal_when_a_forall_gains_a_member():
    blocked = np.zeros((80, 120), dtype=bool)
    blocked[:60, 50] = True  # at x = 3, with a way round
    blocked[17:24, 97:104] = True
    blocked[18:23, 98:103] = False  # a closet round the cup
    walls = OccupancyMap(blocked=blocked, resolution=0.1, origin=(-2, -2, 0))
    task = "(forall p in plant: F (near(p, 1) & F near(dock, 1))) & F near(cup, 1)"
    places = {"p": (1, 1, 0.02, "plant"), "dock": (1, 3, 0.02), "cup": (8.05, 0.05, 0.02)}
    desk = Desk(task, world_of(walls, **places))
    desk.follow(0.5)
    desk.observe(world_of(walls, **places, q=(3.4, 0, 0.02, "plant")), seconds=1)
    desk.steer((2.7, 0))
    desk.follow()
    (plant,) = [each.visit for each in desk.of_kind(Met) if each.visit.landmarks == ("q",)]
    assert desk.code == "NONE" and plant.position[0] > 3.1
    (hidden,) = [each for each in desk.end.warnings if "is met with a wall" in each]
    assert hidden.startswith("near(cup, 1)")


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("step", [0.05, 0.6, 3.0], ids=["tracked", "hurried", "glimpsed"])
def test_a_person_who_walks_through_the_robots_place_is_a_breach(step, restarts):
    desk = Desk("F near(a, 0.5) & G !near(person, 0.5)", world_of(a=(6, 0)))
    desk.follow(2)
    for y in np.arange(-3, 3.1, step):
        desk.observe(world_of(a=(6, 0), person=(desk.pose[0], y + 0.2)))
    desk.restart(world_of(a=(6, 0))) if restarts else desk.observe(world_of(a=(6, 0)), seconds=1)
    desk.follow()
    assert desk.code == "BREACHED" and "!near(person, 0.5)" in desk.end.outcome.message


def test_a_warning_of_what_has_happened_lasts_to_the_end():
    desk = Desk("F near(a, 0.5) & G !near(person, 0.5)", world_of(a=(9, 0)))
    desk.follow(4)
    desk.observe(world_of(a=(9, 0), person=(1, 0)), seconds=1)
    desk.restart(world_of(a=(9, 1)))
    desk.follow()
    assert desk.code == "NONE" and "appeared or jumped" in desk.end.warnings[-1]


def test_a_patrol_keeps_the_rules_that_it_has_taken_on_when_it_gains_a_member():
    task = (
        "G (near(k, 0.5) -> G !near(h, 0.5)) & F near(k, 0.4) & forall p in plant: G F near(p, 0.5)"
    )
    places = {"k": (1, 0), "h": (5, 0), "p": (3, 0, 0.05, "plant"), "q": (3, 3, 0.05, "plant")}
    desk = Desk(task, world_of(**places), tracking_margin=0.05)
    desk.follow(14)
    since = len(desk.track)
    desk.observe(world_of(**places, r=(7, 0, 0.05, "plant")), seconds=1)
    desk.follow(30)
    track = desk.track[since:]
    assert nearest(track, 7, 0) < 0.5 < min(nearest(track, 5, 0), nearest(track, 1, 0))
