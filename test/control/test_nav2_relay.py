import math

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform
from test_follower import lattice_walk, through

from ltl_semantic_planner.control.nav2.cutting import cut_into_legs
from ltl_semantic_planner.control.nav2.relay import Follow, Relay, RelaySettings, Spin
from ltl_semantic_planner.motion.kinematics import (
    Control,
    chord_lengths,
    densify,
    drive,
    wrap_angle,
)

PERIOD = 0.05
LINE = through((0, 0), (3, 0))


def cut(path, visits=(), **options):
    return cut_into_legs(path, visits, return_distance=1.4, **options)


def circle(radius):
    angles = np.linspace(0, math.tau, 60)
    return np.column_stack([radius * np.sin(angles), radius * (1 - np.cos(angles)), angles])


class Pursuit:
    """Steers as Nav2 does: from the nearest pose of its goal, until it is near the last one."""

    def __init__(self, path, visits=(), tolerance=0.05, **settings):
        self.relay, self.tolerance = Relay(RelaySettings(**settings)), tolerance
        self.relay.set_path(path, 0.0, visits)
        self.poses, self.now, self.goals = [tuple(path[0])], 0.0, []

    def run(self, steps=20_000):
        for _ in range(steps):
            if self.relay.idle:
                break
            self.now += PERIOD
            self.relay.update(self.poses[-1], self.now)
            if goal := self.relay.goal:
                self.goals += [] if goal in self.goals[-1:] else [goal]
                self.relay.hear(goal, self.now)
                if self._work(goal, self.poses[-1]):
                    self.relay.finish(goal, self.poses[-1], self.now)
        return self

    def _work(self, goal, pose):
        if isinstance(goal, Spin):
            self.poses += [(*pose[:2], pose[2] + each * goal.angle / 30) for each in range(31)]
            return True
        offsets = ((goal.poses[:, :2] - pose[:2]) @ [1, 1j]) * np.exp(-1j * pose[2])
        if abs(offsets[-1]) <= self.tolerance:
            return True
        ahead = offsets[np.abs(offsets).argmin() :]
        carrot = next((each for each in ahead if abs(each) >= 0.3), ahead[-1])
        speed = math.copysign(min(0.4, abs(ahead[-1])), carrot.real)
        turn_rate = 2 * speed * carrot.imag / abs(carrot) ** 2
        self.poses.append(drive(pose, Control(speed, turn_rate, PERIOD)))
        return False


def started(path=LINE):
    relay = Relay()
    relay.set_path(path, 0.0)
    relay.update(tuple(path[0]), 0.0)
    return relay


@pytest.mark.parametrize("seed", range(8))
def test_legs_are_the_whole_path_finely_spaced_and_never_come_back(seed):
    path = lattice_walk(seed)
    legs = cut(path, [20, 41])
    joined = np.vstack([leg.poses for leg in legs])
    assert chord_lengths(joined).max() <= 0.05 + 1e-9
    assert legs[-1].end == pytest.approx(chord_lengths(path).sum())
    assert KDTree(densify(path, 0.002)).query(joined[:, :2])[0].max() < 0.002
    for index in (20, 41):
        assert any(np.allclose(leg.poses[-1, :2], path[index, :2]) for leg in legs)
    for leg in legs:
        gaps = np.triu(squareform(pdist(leg.poses[:, :2])))
        lost = np.maximum.accumulate(gaps, axis=1) - gaps
        assert not lost[gaps < 1.2].max() > 0.05


def test_a_path_is_cut_at_turns_and_gear_changes_and_nowhere_else():
    assert len(cut(LINE)) == len(cut(circle(3)[:30])) == 1
    assert len(cut(through((0, 0), (2, 0), (4, 0.5)))) == 2
    back = np.vstack([LINE, LINE[-2::-1]])
    assert [leg.gear for leg in cut(back)] == [1, -1]
    assert cut(back)[1].poses[:, 2] == pytest.approx(0)
    assert np.cos(cut(back, allow_reverse=False)[1].poses[:, 2]) == pytest.approx(-1)
    assert len(cut(circle(3))) == 2
    assert cut(np.empty((0, 3))) == []


@pytest.mark.parametrize(
    "path",
    [through((0, 0), (2, 0), (0, 0), (2, 0)), np.vstack([LINE, LINE[-2::-1]]), circle(0.6)]
    + [lattice_walk(seed) for seed in range(5)],
)
def test_the_whole_path_is_driven_in_order_and_ends_on_its_heading(path):
    run = Pursuit(path).run()
    assert run.relay.idle
    assert not run.relay.problems
    driven = np.array(run.poses)
    assert math.dist(driven[-1, :2], path[-1, :2]) < 0.05
    assert abs(wrap_angle(driven[-1, 2] - path[-1, 2])) <= 0.06
    assert KDTree(densify(path, 0.002)).query(driven[:, :2])[0].max() < 0.15
    for pose in path:
        driven = driven[np.flatnonzero(np.hypot(*(driven[:, :2] - pose[:2]).T) < 0.15)[0] :]


def test_the_robot_stands_at_a_visit_on_its_heading():
    path = np.array([(0, 0, 0), (1, 0, 0), (1, 0, 1), (1, 0, 2), (1, 0, 1), (1, 0, 0), (2, 0, 0)])
    goals = Pursuit(path, [3]).run().goals
    assert [type(each) for each in goals] == [Follow, Spin, Spin, Follow]
    assert [each.angle for each in goals[1:3]] == pytest.approx([2, -2])
    assert Pursuit(np.array([(0, 0, 0), (0, 0, 1.0)])).run().poses[-1] == pytest.approx((0, 0, 1))


def test_a_new_path_replaces_the_leg_and_the_old_result_is_ignored():
    relay = started()
    old = relay.goal
    relay.set_path(through((0, 0), (5, 0.5)), 1.0)
    relay.update((0.5, 0, 0), 1.0)
    new = relay.goal
    assert new.poses[0, 0] == pytest.approx(0.5, abs=0.05)
    relay.finish(old, (0.5, 0, 0), 1.1, "preempted")
    assert relay.goal is new
    assert not relay.problems


def test_a_spin_waits_for_the_cancelled_leg_and_for_the_robot_to_stop():
    relay = started()
    old = relay.goal
    relay.set_path(through((0, 0), (0, 3)), 0.1)
    relay.update((0, 0, 0), 0.1)
    assert relay.goal is None
    relay.finish(old, (0, 0, 0), 0.2, "cancelled")
    relay.update((0, 0, 0), 0.2, is_moving=True)
    assert relay.goal is None
    relay.update((0, 0, 0), 0.3)
    assert relay.goal.angle == pytest.approx(math.pi / 2)


def test_an_empty_path_stops_the_robot_and_a_hold_keeps_the_path():
    relay = started()
    relay.hold(1.0)
    assert relay.goal is None
    relay.update((1, 0, 0), 3.0)
    assert relay.goal.poses[0, 0] == pytest.approx(1)
    relay.set_path(np.empty((0, 3)), 3.0)
    assert relay.goal is None
    assert relay.idle


def test_a_restarted_driver_goes_on_along_the_right_pass():
    relay = Relay()
    relay.set_path(through((0, 0), (3, 0), (0, 0)), 0.0, remaining=1.0)
    relay.update((1, 0, math.pi), 0.0)
    assert relay.goal.poses[[0, -1], 0] == pytest.approx([1, -0.05])


def test_a_failed_leg_is_reported_and_tried_again_from_where_the_robot_is():
    relay = started()
    relay.finish(relay.goal, (1, 0, 0), 1.0, "aborted")
    relay.update((1, 0, 0), 1.5)
    assert (relay.goal, relay.problems) == (None, ["aborted"])
    for step in range(4):
        relay.update((1 + step / 10, 0, 0), 2.1 + step / 10)
    assert relay.goal.poses[0, 0] == pytest.approx(1)
    assert not relay.problems


@pytest.mark.parametrize(("answers", "cause"), [(False, "not answer"), (True, "no progress")])
def test_a_server_that_is_silent_or_gets_nowhere_is_reported_and_asked_again(answers, cause):
    relay = started()
    first = relay.goal
    for now in range(20):
        if answers and relay.goal:
            relay.hear(relay.goal, now)
        relay.update((0, 0, 0), now)
    assert cause in relay.problems[0]
    assert relay.goal is not first


def test_a_detour_is_reported_and_a_far_path_is_not_handed_over():
    relay = started()
    relay.update((1, 0.5, 0), 1.0)
    assert "robot.tracking_margin" in relay.problems[0]
    relay.hold(1.0)
    relay.update((1, 0.5, 0), 3.0)
    assert relay.goal is None
    assert "too far" in relay.problems[0]


def test_a_missed_end_is_not_circled():
    relay = started()
    relay.update((3.1, 0.07, 0), 1.0)
    relay.update((3.1, 0.07, 0), 2.5)
    assert relay.idle


def test_a_wide_goal_checker_is_named_unless_the_driver_knows_of_it():
    assert "xy_goal_tolerance" in Pursuit(LINE, tolerance=0.25).run().relay.problems[0]
    told = Pursuit(LINE, tolerance=0.25, goal_tolerance=0.25).run()
    assert told.poses[-1][0] == pytest.approx(3, abs=0.03)
