import math
from collections import deque
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import KDTree

from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.kinematics import chord_lengths, densify, wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits
from ltl_semantic_planner.sim.robot import Robot

PERIOD = 0.05
MARGIN = FollowerSettings().tracking_margin


def lattice_walk(seed, resolution=0.2, start=(0.0, 0.0, 0.0), moves=40):
    """Random primitives, with now and then a long turn in place."""
    random = np.random.default_rng(seed)
    lattice = default_lattice()
    heading = int(np.argmax(np.cos(np.array(lattice.headings) - start[2])))
    poses = [start, (*start[:2], lattice.headings[heading])]
    for _ in range(moves):
        if random.random() < 0.1:
            heading = int(random.integers(16))
            poses.append((*poses[-1][:2], lattice.headings[heading]))
        choices = [each for each in lattice.primitives if each.start_heading == heading]
        primitive = choices[random.integers(len(choices))]
        poses += list(primitive.poses * (resolution, resolution, 1) + (*poses[-1][:2], 0))
        heading = primitive.end_heading
    return np.array(poses)


def through(*corners):
    """Straight lines with a turn in place at each corner."""
    poses = []
    for start, end in pairwise(corners):
        yaw = math.atan2(end[1] - start[1], end[0] - start[0])
        poses += [(x, y, yaw) for x, y in densify(np.array([start, end], dtype=float), 0.2)]
    return np.array(poses)


class Drive:
    def __init__(self, path, settings=None, *, start=None, delay=0, period=PERIOD, noise=0.0):
        self.follower = Follower(settings)
        self.follower.set_path(path)
        self.robot = Robot(start or tuple(path[0]), settings)
        self.period, self.noise = period, noise
        self.in_transit = deque([STILL] * delay)
        self.poses, self.commands = [self.robot.pose], []
        self.random = np.random.default_rng(0)

    def run(self, steps=None):
        for _ in range(20_000 if steps is None else steps):
            if self.follower.idle and steps is None:
                break
            seen = tuple(self.robot.pose + self.noise * self.random.standard_normal(3))
            self.commands.append(self.follower.command(seen, self.period))
            self.in_transit.append(self.commands[-1])
            self.poses.append(self.robot.step(self.in_transit.popleft(), self.period))
        assert steps is not None or self.follower.idle
        return self

    def gap_to(self, *paths):
        points = np.vstack([densify(path, 0.002) for path in paths])
        return KDTree(points).query(np.array(self.poses)[:, :2])[0].max()

    def passes_in_order(self, path, within):
        driven = densify(np.array(self.poses), 0.003)
        for pose in path:
            near = np.flatnonzero(np.hypot(*(driven - pose[:2]).T) <= within)
            if not len(near):
                return False
            driven = driven[near[0] :]
        return True


@pytest.mark.parametrize("resolution", [0.05, 0.1, 0.3, 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_follows_lattice_paths_in_order_within_two_centimetres(seed, resolution):
    path = lattice_walk(seed, resolution)
    drive = Drive(path).run()
    assert drive.gap_to(path) < 0.02
    assert drive.passes_in_order(path, 0.02)
    assert math.dist(drive.robot.pose[:2], path[-1, :2]) < 0.01
    assert abs(wrap_angle(drive.robot.pose[2] - path[-1, 2])) < 0.05


@pytest.mark.parametrize(
    "settings",
    [
        FollowerSettings(),
        FollowerSettings(max_speed=2.0, max_acceleration=0.5),
        FollowerSettings(max_turn_rate=0.4, max_turn_acceleration=0.5),
    ],
)
def test_commands_keep_the_limits(settings):
    path = lattice_walk(5)
    drive = Drive(path, settings).run()
    commands = np.array([STILL, *drive.commands])
    assert np.all(np.abs(commands) <= (settings.max_speed, settings.max_turn_rate))
    changes = np.abs(np.diff(commands, axis=0)) / PERIOD - 1e-9
    assert np.all(changes <= (settings.max_acceleration, settings.max_turn_acceleration))
    assert drive.gap_to(path) < 0.025


@pytest.mark.parametrize("trouble", [{"delay": 2}, {"period": 0.2}, {"noise": 0.005}])
def test_keeps_the_margin_with_late_slow_or_noisy_feedback(trouble):
    path = lattice_walk(1)
    drive = Drive(path, **trouble).run()
    assert drive.gap_to(path) < MARGIN
    assert drive.passes_in_order(path, MARGIN)


def test_takes_no_shortcut_where_the_path_crosses_retraces_and_closes():
    path = through((0, 0), (2, 0), (0.5, 0), (2, 0), (1, 1), (1, -1), (0, 0))
    drive = Drive(path).run()
    assert drive.passes_in_order(path, 0.012)
    assert chord_lengths(np.array(drive.poses)).sum() == pytest.approx(
        chord_lengths(path).sum(), abs=0.05
    )


def test_reverses_where_the_poses_face_backwards():
    out = through((0, 0), (1, 0))
    path = np.vstack([out, [(1 - math.sin(a), 1 - math.cos(a), -a) for a in np.arange(8) / 7]])
    drive = Drive(path).run()
    assert drive.passes_in_order(path, 0.01)
    assert min(command.speed for command in drive.commands) < -0.3
    assert max(abs(yaw) for _, _, yaw in drive.poses) < 1.1


def test_rolls_through_a_small_turn_in_place():
    drive = Drive(through((0, 0), (2, 0), (4, 0.8))).run()
    rolling = zip(drive.poses, drive.commands, strict=False)
    assert min(command.speed for pose, command in rolling if 0.5 < pose[0] < 3.5) > 0.3


def test_a_path_of_one_pose_only_turns():
    drive = Drive(np.array([[1.0, 2.0, 3.0]]), start=(1.0, 2.0, -1.0)).run()
    assert drive.robot.pose == pytest.approx((1, 2, 3), abs=0.04)


def test_makes_good_a_sideways_miss_at_the_end():
    drive = Drive(through((0, 0), (0.05, 0)), start=(0.0, 0.06, 0.0)).run()
    assert math.dist(drive.robot.pose[:2], (0.05, 0)) < 0.01


def test_joins_a_like_path_at_full_speed():
    drive = Drive(through((0, 0), (5, 0))).run(40)
    planned_from = drive.robot.pose
    drive.run(12).follower.set_path(through(planned_from[:2], (5, 0.3)))
    assert min(command.speed for command in drive.run(40).commands[40:]) > 0.4


@pytest.mark.parametrize("planning_steps", [0, 3, 10, 40])
@pytest.mark.parametrize("seed", range(12))
def test_takes_over_any_new_path_without_leaving_the_margin(seed, planning_steps):
    old = lattice_walk(seed)
    drive = Drive(old).run(50 + 7 * seed)
    new = lattice_walk(100 + seed, start=drive.robot.pose, moves=12)
    drive.run(planning_steps).follower.set_path(new)
    drive.run()
    assert drive.gap_to(old, new) < MARGIN
    assert drive.passes_in_order(new, MARGIN)
    assert math.dist(drive.robot.pose[:2], new[-1, :2]) < 0.021


def test_backs_along_its_own_trail_to_a_path_that_it_has_left():
    old = np.array([(math.sin(a), 1 - math.cos(a), a) for a in np.arange(0, 3, 0.1)])
    drive = Drive(old).run(80)
    new = through((0, 0), (0, -1))
    drive.follower.set_path(new)
    assert drive.run().gap_to(old, new) < 0.025
    assert drive.robot.pose[:2] == pytest.approx((0, -1), abs=0.01)


def test_does_not_repeat_a_cusp_that_it_drove_during_planning():
    path = through((0, 0), (1, 0), (1, 2))
    drive = Drive(path).run(120)
    reached = drive.robot.pose[1]
    assert reached > 0.3
    drive.follower.set_path(path)
    assert min(y for _, y, _ in drive.run().poses[120:]) >= reached


def test_an_empty_path_stops_the_robot_at_once():
    drive = Drive(through((0, 0), (5, 0))).run(30)
    drive.follower.set_path([])
    assert drive.run(1).commands[-1] == STILL
    assert drive.follower.idle


def test_goes_on_from_rest_after_a_halt():
    drive = Drive(through((0, 0), (5, 0))).run(30)
    drive.follower.halt()
    assert drive.run(1).commands[-1].speed == pytest.approx(0.05)
    assert drive.run().robot.pose[0] == pytest.approx(5, abs=0.01)


def test_refuses_a_path_that_starts_where_the_robot_has_not_been():
    drive = Drive(through((2, 0), (5, 0)), start=(0.0, 0.0, 0.0)).run(5)
    assert set(drive.commands) == {STILL}
    assert "starts 2.00 m from the robot" in drive.follower.refusal


@pytest.mark.parametrize("poses", [[[0, math.nan, 0]], [[0, 0], [1, 1], [2, 2]], [[1e30, 0, 0]]])
def test_a_bad_path_is_an_error_and_stops_the_robot(poses):
    drive = Drive(through((0, 0), (5, 0))).run(30)
    with pytest.raises(InputError, match="path"):
        drive.follower.set_path(poses)
    assert drive.run(1).commands[-1] == STILL


def test_a_bad_limit_is_named():
    with pytest.raises(InputError, match="max_speed must be from"):
        DriveLimits(max_speed=0)
