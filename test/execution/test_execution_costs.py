"""Missions whose cost model changes on the way."""

import math

import numpy as np

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import Cost, LandmarkMap
from ltl_semantic_planner.world.world import World

LOUNGE = [(4, -1), (8, -1), (8, 1), (4, 1)]


def site(**rules):
    return World.checked(LandmarkMap(), regions={"lounge": {"polygon": LOUNGE} | rules})


def enters_the_lounge(track):
    xs, ys = np.transpose(track)
    return ((np.abs(xs - 6) < 1.9) & (np.abs(ys) < 0.9)).any()


def test_a_path_that_has_become_the_wrong_way_is_replaced():
    desk = Desk("F at(10, 0, 0.3)", site())
    desk.follow(1.0)
    desk.observe(site(one_way=math.pi))
    desk.follow(20.0)
    assert desk.code == "NONE" and not enters_the_lounge(desk.track)


def test_a_path_that_has_become_dear_is_replaced():
    desk = Desk("F at(10, 0, 0.3)", site())
    desk.follow(1.0)
    desk.observe(site(cost=10))
    desk.follow(20.0)
    assert desk.code == "NONE" and not enters_the_lounge(desk.track)


class NeedsTheDock(Cost):
    def extra(self, points, landmarks):
        (dock,) = (each for each in landmarks if each.id == "dock")
        return np.exp(-np.hypot(*(points - dock.mean).T))


def test_a_users_cost_that_fails_on_a_later_map_does_not_end_the_task():
    desk = Desk("F near(goal, 1)", world_of(goal=(8, 0), dock=(3, 3)), costs=NeedsTheDock())
    desk.follow(1.0)
    desk.observe(world_of(goal=(8, 4)))
    desk.wait(3.0)
    assert not desk.end and "NeedsTheDock raised ValueError" in desk.report.outcome.message
    desk.observe(world_of(goal=(8, 4), dock=(3, 3)))
    desk.wait(3.0)
    desk.follow(20.0)
    assert desk.code == "NONE"
