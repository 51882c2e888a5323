import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import KDTree

from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.control.stall import StallWatch
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.kinematics import chord_lengths, densify, wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity
from ltl_semantic_planner.sim.faults import RobotFaults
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
        self.robot = Robot(
            start or tuple(path[0]), settings, RobotFaults(command_delay=delay * period)
        )
        self.period, self.noise = period, noise
        self.error = np.zeros(3)  # of the reported pose
        self.poses, self.commands = [self.robot.pose], []
        self.random = np.random.default_rng(0)

    def run(self, steps=None):
        for _ in range(20_000 if steps is None else steps):
            if self.follower.idle and steps is None:
                break
            seen = tuple(self.robot.pose + self.error + self.noise * self.random.standard_normal(3))
            self.commands.append(self.follower.command(seen, self.period))
            self.poses.append(self.robot.step(self.commands[-1], self.period))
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
    with pytest.raises(InputError, match="max_speed must be a number from"):
        DriveLimits(max_speed=0)


def length(poses):
    return chord_lengths(np.array(poses)).sum()


def stretch(path, start, end=math.inf):
    """The part of a path between two distances along it."""
    knots = np.concatenate([[0], chord_lengths(path).cumsum()])
    ends = [[np.interp(each, knots, column) for column in path.T] for each in (start, end)]
    return np.array([ends[0], *path[(knots > start) & (knots < end)], ends[1]])


@pytest.mark.parametrize("seed", range(4))
def test_told_never_to_reverse_it_turns_round(seed):
    old = lattice_walk(seed)
    drive = Drive(old, FollowerSettings(allow_reverse=False)).run(60)
    backwards = lattice_walk(50 + seed, start=drive.robot.pose, moves=8) + np.array([0, 0, math.pi])
    drive.run(15).follower.set_path(backwards)
    assert min(command.speed for command in drive.run().commands) >= 0
    assert drive.passes_in_order(backwards, MARGIN)
    assert drive.gap_to(old, backwards) < MARGIN


def test_new_limits_apply_to_the_path_that_is_being_driven():
    path = through((0, 0), (6, 0), (12, 1))
    drive = Drive(path, FollowerSettings(max_speed=0.3)).run(40)
    drive.robot.limits = DriveLimits(max_speed=9)
    for speed in (0.9, 0.2):
        drive.follower.configure(FollowerSettings(max_speed=speed))
        assert drive.run(40).commands[-1].speed == pytest.approx(speed)
    assert np.abs(np.diff(np.array(drive.commands)[:, 0])).max() <= PERIOD + 1e-9
    assert drive.run().gap_to(path) < 0.02


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("resolution", [0.05, 0.1, 0.3])
def test_paths_that_are_cut_short_and_repaired_cost_no_time(resolution, delay):
    headings = np.cumsum(np.random.default_rng(1).choice([-0.3, 0, 0, 0.3], int(10 / resolution)))
    points = np.cumsum(resolution * np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)
    path = np.column_stack([points, headings])
    clean, drive = Drive(path, delay=delay).run(), Drive(path, delay=delay)
    dense = densify(path, 0.001)
    knots, index = np.concatenate([[0], chord_lengths(dense).cumsum()]), 0
    while knots[index] < knots[-1] - 1:
        for reach in (0.6, math.inf):
            index += np.hypot(*(dense[index : index + 400] - drive.robot.pose[:2]).T).argmin()
            cut = stretch(path, knots[index], knots[index] + reach)
            drive.run(1).follower.set_path(cut)
            drive.run(4)
    assert len(drive.run().poses) < 1.03 * len(clean.poses)
    assert drive.gap_to(path) < max(clean.gap_to(path) + 0.01, 0.02)


@pytest.mark.parametrize("steps", range(5, 480, 13))
def test_a_new_follower_picks_a_retraced_path_up_where_the_robot_is(steps):
    path = through((0, 0), (2, 0), (0.5, 0), (2, 0), (1, 1), (1, -1), (0, 0))
    drive = Drive(path).run(steps)
    drive.follower.set_path([])
    drive.run(15).follower = Follower()
    drive.follower.set_path(path, remaining=length(path) - length(drive.poses))
    assert drive.run().passes_in_order(path, 0.02)
    assert length(drive.poses) == pytest.approx(length(path), abs=0.06)


def test_a_remaining_length_that_does_not_fit_the_robot_s_place_is_ignored():
    path = through((0, 0), (3, 0))
    drive = Drive(path)
    drive.follower.set_path(path, remaining=0.5)
    assert drive.run().passes_in_order(path, 0.01)


JUMPS = [np.array([0.25 * math.cos(a), 0.25 * math.sin(a), 0]) for a in np.arange(8) * math.pi / 4]


@pytest.mark.parametrize("jump", JUMPS)
@pytest.mark.parametrize("delay", [0, 2])
def test_a_jump_that_passes_never_draws_the_robot_off_the_path(jump, delay):
    path = lattice_walk(2)
    drive = Drive(path, delay=delay).run(70)
    drive.error = jump
    assert drive.run(40).follower.doubts_pose
    drive.error = np.zeros(3)
    assert drive.run().gap_to(path) < MARGIN / 2
    assert drive.passes_in_order(path, MARGIN / 2)


@pytest.mark.parametrize("jump", JUMPS)
def test_a_jump_that_lasts_is_believed(jump):
    path = through((0, 0), (4, 0), (4, 2))
    drive = Drive(path).run(60)
    drive.error = jump
    drive.run()
    assert not drive.follower.refusal
    assert math.dist((drive.robot.pose + jump)[:2], (4, 2)) < 0.01


def test_a_gap_between_poses_is_not_a_jump():
    drive = Drive(through((0, 0), (9, 0))).run(60)
    follower, x, speed = drive.follower, drive.robot.pose[0], FollowerSettings().max_speed
    for since, until in pairwise([PERIOD, PERIOD, 0.45, PERIOD, PERIOD, PERIOD]):
        assert follower.command((x, 0.0, 0.0), since)[0] == pytest.approx(speed)
        assert not follower.doubts_pose
        x += speed * until


@pytest.mark.parametrize("size", [0.25, 0.4])
def test_a_path_from_a_pose_that_proved_false_is_not_driven_from_its_start(size):
    """The wall is at y = 0.3. The planner saw the robot in its margin, and planned a way out."""
    drive = Drive(through((0, 0), (5, 0))).run(60)
    drive.error = np.array([0, size, 0])
    drive.run(2).follower.set_path([])
    x = drive.run(15).robot.pose[0]
    drive.follower.set_path(through((x, size), (x, 0), (5, 0)))
    drive.run(20).error = np.zeros(3)
    assert drive.run().robot.pose[0] == pytest.approx(5, abs=0.01)
    assert max(y for _, y, _ in drive.poses) < 0.01


def test_a_robot_that_moves_however_slowly_has_not_stalled():
    drive = Drive(lattice_walk(0, moves=4), FollowerSettings(max_speed=0.01, max_turn_rate=0.02))
    drive.run(3000)
    watch = StallWatch()
    for pose, command in zip(drive.poses, drive.commands, strict=False):
        watch.add(pose, command, PERIOD, patience=3)
        assert not watch.stalled


@pytest.mark.parametrize("command", [Velocity(0.5, 0), Velocity(0, 1)])
def test_a_robot_that_only_jitters_has_stalled_until_it_moves(command):
    watch, stalled = StallWatch(), []
    for pose in np.random.default_rng(0).normal(0, 0.005, (100, 3)):
        watch.add(tuple(pose), command, 0.0625, patience=3)
        stalled.append(watch.stalled)
    assert stalled == [False] * 48 + [True] * 52
    watch.add((0.1, 0, 0), command, PERIOD, patience=3)
    assert not watch.stalled


@pytest.mark.parametrize("x", [0, 1, 2])
@pytest.mark.parametrize("yaws", [(1, 2, 1, 0), (-1.5, -3, -4.5, -6, -math.tau)])
def test_a_turn_in_place_is_made_in_full_wherever_it_is(x, yaws):
    path = [(each, 0, 0) for each in range(3)]
    path[x + 1 : x + 1] = [(x, 0, wrap_angle(yaw)) for yaw in yaws]
    poses = np.array(Drive(np.array(path, dtype=float)).run().poses)
    there = poses[np.hypot(poses[:, 0] - x, poses[:, 1]) < 0.02, 2]
    assert all(np.cos(there - yaw).max() > math.cos(0.06) for yaw in yaws)
    assert (*poses[-1, :2], wrap_angle(poses[-1, 2])) == pytest.approx((2, 0, 0), abs=0.04)
