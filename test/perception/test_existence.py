"""Ghosts and objects that were moved fade, and objects that are only hidden do not."""

import math

import numpy as np
import pytest
from made_up_camera import CHAIR, Camera, facing, is_goal, pose

from ltl_semantic_planner import OccupancyMap, Planner


def floor(wall_at_x=None, unknown=False):
    """Return a grid from −5 to 10 m, in which the lidar has seen the chair."""
    blocked = np.zeros((150, 150), dtype=bool)
    blocked[49:52, 79:82] = True
    if wall_at_x is not None:
        blocked[:, round(10 * (wall_at_x + 5))] = True
    return OccupancyMap(
        blocked=blocked, unknown=blocked * unknown, resolution=0.1, origin=(-5, -5, 0)
    )


def circle(camera, shows, seconds=0.6):
    for angle in np.linspace(0, math.tau, 36, endpoint=False):
        landmarks = camera.show(*shows(angle), at=facing(3, 0, angle, 2.5), seconds=seconds)
    return landmarks


@pytest.mark.parametrize("walls", [None, floor()], ids=["no grid", "a grid"])
@pytest.mark.parametrize("score", [0.6, 0.99])
def test_a_ghost_that_shows_from_one_side_is_no_goal_but_what_shows_from_most_is(walls, score):
    for arc, expected in ((0.5, False), (4.5, True)):
        camera = Camera()
        camera.fuser.walls = walls
        landmarks = circle(camera, lambda angle, arc=arc: [(*CHAIR, 0, score)] * int(angle < arc))
        assert camera.fuser.issued == 1
        assert any(map(is_goal, landmarks)) == expected


def test_a_sign_is_not_doubted_for_its_blank_back():
    camera = Camera()
    camera.fuser.walls = floor()
    sign = "sign", 3, 0, 0, 0.9, (0.03, 0.6, 0)
    landmarks = circle(camera, lambda angle: [sign] * (math.cos(angle) > 0.7), seconds=3)
    assert [(each.id, is_goal(each)) for each in landmarks] == [("obj1", True)]


@pytest.mark.parametrize(
    ("walls", "expected"),
    [
        pytest.param(floor(), [], id="a clear view"),
        pytest.param(floor(4.5), [True], id="a wall"),
        pytest.param(floor(4.5, unknown=True), [True], id="unknown cells"),
        pytest.param(None, [False], id="no grid"),
    ],
)
def test_a_look_from_a_new_side_counts_as_the_walls_allow(walls, expected):
    camera = Camera()
    camera.fuser.walls = walls
    camera.show(CHAIR, seconds=10)
    landmarks = camera.show(at=facing(3, 0, math.pi, 2.5), seconds=60)
    assert list(map(is_goal, landmarks)) == expected


def test_an_object_that_was_seen_from_all_sides_and_then_moved_soon_fades():
    camera = Camera(goal_existence=0.97)
    assert is_goal(circle(camera, lambda _: [CHAIR])[0])
    assert is_goal(camera.show(at=pose(0.5), seconds=2)[0])
    assert not is_goal(camera.show(at=pose(0.5), seconds=8)[0])
    assert is_goal(camera.show(CHAIR, at=pose(0.5), seconds=0.2)[0])


def test_the_back_of_a_sofa_is_no_chair_but_a_cup_on_it_is_a_cup():
    camera, sofa = Camera(goal_existence=0.95), ("sofa", 3, 0, 0, 0.95, (0.9, 2.2, 0))
    others = ("chair", 2.7, 0.6, 0, 0.8, (0.2, 0.6, 0)), ("cup", 3, -0.5, 0.6, 0.8, (0.1, 0.1, 0))
    landmarks = camera.show(sofa, *others, seconds=4)
    goals = {each.likeliest_class: is_goal(each) for each in landmarks}
    assert goals == {"sofa": True, "chair": False, "cup": True}


@pytest.mark.parametrize("trust", [None, 0.5])
def test_an_object_in_doubt_is_no_goal_but_still_a_hazard(trust):
    camera, planner = Camera(), Planner(trust_labels_above=trust)
    camera.show((*CHAIR, 0, 1.0))
    assert planner.plan("F near(chair, 1)", camera.fuser.landmarks(), start=(0, 0, 0)).ok
    camera.show(seconds=18)
    landmarks = camera.fuser.landmarks()
    assert not planner.plan("F near(chair, 1)", landmarks, start=(0, 0, 0)).ok
    plan = planner.plan("F at(6, 0, 0.3) & G !near(chair, 1)", landmarks, start=(0, 0, 0))
    assert np.hypot(plan.poses[:, 0] - 3, plan.poses[:, 1]).min() > 1
