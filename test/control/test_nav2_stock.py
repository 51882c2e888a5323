"""The driver beside Nav2 as it ships. The servers are models; see `nav2_models.py`."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from nav2_models import BEHAVIORS, DWB, MPPI, PURSUIT, StockRobot
from scipy.spatial import KDTree
from test_follower import through

from ltl_semantic_planner.control.nav2.cutting import cut_into_legs, with_straight_finishes
from ltl_semantic_planner.control.nav2.profile import Nav2Plugins, Profile, read_profile
from ltl_semantic_planner.control.nav2.relay import Follow, Spin
from ltl_semantic_planner.motion.kinematics import chord_lengths, densify, wrap_angle

TIGHT = {"general_goal_checker.xy_goal_tolerance": 0.05}
LINE = through((0, 0), (3, 0))


def smooth(*points):
    """A path whose corners are taken without a stop."""
    steps = np.diff(points, axis=0)
    yaws = np.arctan2(steps[:, 1], steps[:, 0])
    return np.column_stack([points, [*yaws, yaws[-1]]])


def arc(radius, angle):
    angles = np.linspace(0, angle, 30)
    return np.column_stack([radius * np.sin(angles), radius * (1 - np.cos(angles)), angles])


PATHS = {
    "a late corner": smooth((0, 0), (3, 0), (3.6, 0.55)),
    "a short bent leg": smooth((0, 0), (0.45, 0), (0.8, 0.3)),
    "round a hazard": arc(0.8, 2.5),
    "there and back in reverse": np.vstack([LINE, LINE[-2::-1]]),
}


def profile(server, margin=0.15, **ids):
    return read_profile(server, BEHAVIORS, Nav2Plugins(**ids), margin)


def farthest(run, path):
    return KDTree(densify(path, 0.002)).query(np.array(run.poses)[:, :2])[0].max()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    "server",
    [MPPI, MPPI | TIGHT, DWB, DWB | TIGHT, PURSUIT],
    ids=["MPPI", "tight MPPI", "DWB", "tight DWB", "pure pursuit"],
)
def test_each_stock_controller_keeps_to_the_path_and_ends_on_its_last_pose(server, path):
    path = PATHS[path]
    run = StockRobot(path, server).run()
    assert run.relay.idle and not run.relay.problems
    assert farthest(run, path) < 0.15
    assert math.dist(run.poses[-1][:2], path[-1, :2]) < 0.1
    assert abs(wrap_angle(run.poses[-1][2] - path[-1, 2])) <= 0.07


def test_without_its_parameters_mppi_would_leave_the_margin_and_dwb_would_never_arrive():
    path = PATHS["round a hazard"]
    assert farthest(StockRobot(path, MPPI | TIGHT, is_read=False).run(), path) > 0.15
    assert "no progress" in StockRobot(LINE, DWB | TIGHT, is_read=False).run(25).relay.problems[0]


@pytest.mark.parametrize("radius", [0.3, 1.0, 5.0])
def test_straight_finishes_are_the_whole_leg_and_keep_each_short_cut_near_it(radius):
    (leg,) = cut_into_legs(arc(radius, 1.2), [], return_distance=1.4)
    pieces = with_straight_finishes(leg, 1.4, 0.04)
    joined = np.vstack([pieces[0].poses, *(each.poses[1:] for each in pieces[1:])])
    assert np.array_equal(joined[:, :2], leg.poses[:, :2])
    assert [each.headings for each in pieces] == [()] * (len(pieces) - 1) + [leg.headings]
    ends = np.cumsum([chord_lengths(each.poses).sum() for each in pieces])
    assert [each.end for each in pieces] == pytest.approx(ends, abs=0.01)
    path = KDTree(densify(leg.poses, 0.002))
    for piece in pieces:
        assert with_straight_finishes(piece, 1.4, 0.04) == [piece]
        for start in piece.poses[np.hypot(*(piece.poses - piece.poses[-1]).T[:2]) < 1.4]:
            short_cut = np.linspace(start, piece.poses[-1])[:, :2]
            assert path.query(short_cut)[0].max() < 0.042


def test_round_the_end_of_a_wall_each_step_brings_dwb_nearer_to_its_goal():
    path = smooth((3.1, 1), (3.6, 2.9), (3.75, 3.1), (4, 3.17), (4.25, 3.1), (5.6, 1.9))
    run = StockRobot(path, DWB).run()
    assert run.relay.idle and farthest(run, path) < 0.15
    for goal in (each for each in run.goals if isinstance(each, Follow)):
        manhattan = np.abs(goal.poses[:, :2] - goal.poses[-1, :2]).sum(axis=1)
        assert (np.diff(manhattan) < 0).all()


def test_a_leg_that_ends_straight_is_not_cut_for_mppi():
    run = StockRobot(smooth((0, 0), (2, 0), (4, 1)), MPPI).run()
    assert sum(isinstance(each, Follow) for each in run.goals) == 1


def turn_through(angles, delay):
    """Return each turn's error and number of spins, on one robot that turns again and again."""
    robot, errors, counts = StockRobot(np.zeros((1, 3)), MPPI, delay=delay), [], []
    for angle in angles:
        yaw, before = robot.poses[-1][2], len(robot.goals)
        robot.relay.set_path(np.array([(0, 0, yaw), (0, 0, yaw + angle)]), robot.now)
        robot.run()
        errors.append(abs(wrap_angle(robot.poses[-1][2] - yaw - angle)))
        counts.append(sum(isinstance(each, Spin) for each in robot.goals[before:]))
    return robot, np.array(errors), np.array(counts)


ANGLES = np.linspace(0.1, 3, 28)[np.random.default_rng(0).permutation(28)] * np.resize([1, -1], 28)


@pytest.mark.parametrize("delay", [0.0, 0.05, 0.1])
def test_the_stock_spin_ends_on_the_heading_mostly_at_the_first_try(delay):
    robot, errors, counts = turn_through(ANGLES, delay)
    assert errors.max() <= 0.065 and counts.mean() < 1.4
    assert not [each for each in robot.relay.cautions if "Spin" in each]


def test_a_spin_too_coarse_for_the_heading_is_named():
    robot, errors, _ = turn_through([0.12], delay=0.6)
    assert errors[0] > 0.06 and "min_rotational_vel" in robot.relay.cautions[-1]


def test_the_driver_needs_no_second_goal_checker_and_warns_of_one():
    assert not profile(MPPI | TIGHT).faults
    two = MPPI | {"goal_checker_plugins": ["general_goal_checker", "ltl"]}
    read = profile(two | {"ltl.xy_goal_tolerance": 0.05})
    assert (read.plugins.goal_checker_id, read.goal_tolerance) == ("ltl", 0.05)
    assert len(read.faults) == 1 and "gives no goal_checker_id" in read.faults[0]


@pytest.mark.parametrize(
    ("server", "ids", "fault"),
    [
        (MPPI, {}, "general_goal_checker.xy_goal_tolerance is 0.25 m"),
        (DWB | TIGHT, {}, "FollowPath.xy_goal_tolerance is 0.25 m"),
        (PURSUIT | TIGHT | {"FollowPath.lookahead_dist": 1}, {}, "FollowPath.lookahead_dist is 1"),
        (
            PURSUIT | TIGHT | {"FollowPath.use_velocity_scaled_lookahead_dist": True},
            {},
            "FollowPath.max_lookahead_dist is 0.9",
        ),
        (MPPI | TIGHT, {"controller_id": "Mine"}, "controller_id to FollowPath"),
        (MPPI | TIGHT, {"goal_checker_id": "precise"}, "has no 'precise'"),
        (MPPI | TIGHT | {"progress_checker_plugins": ["a", "b"]}, {}, "no progress_checker_id"),
    ],
)
def test_a_parameter_that_will_not_do_is_named(server, ids, fault):
    (found,) = profile(server, **ids).faults
    assert fault in found


def test_a_rotation_shim_is_seen_through():
    shim = {"FollowPath.plugin": "nav2_rotation_shim_controller::RotationShimController"}
    beside = DWB | shim | {"FollowPath.primary_controller": DWB["FollowPath.plugin"]}
    below = {
        key.replace("FollowPath.", "FollowPath.primary_controller."): value
        for key, value in DWB.items()
    }
    for server in (beside, below | shim):
        assert profile(server | TIGHT).goal_tolerance == 0.25


@pytest.mark.parametrize("value", [None, "wide", math.nan, math.inf, [1.0], True])
def test_nonsense_falls_back_on_nav2_s_defaults(value):
    for server in (MPPI, DWB, PURSUIT):
        for key in server:
            assert 0 < (profile(server | {key: value}).goal_tolerance or 1) <= 1
    assert read_profile({}, {}, Nav2Plugins(), 0.15) == Profile()


def test_our_own_example_has_no_fault():
    def flat(values, prefix=""):
        for key, value in values.items():
            yield from (
                flat(value, f"{key}.") if isinstance(value, dict) else [(prefix + key, value)]
            )

    file = yaml.safe_load((Path(__file__).parents[2] / "config/nav2.yaml").read_text())
    read = profile(dict(flat(file["/**/controller_server"]["ros__parameters"])))
    assert read.controller.can_reverse and read.goal_tolerance == 0.05 and not read.faults
