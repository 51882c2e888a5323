"""Speed limits, from regions and masks to the simulated robot's wheels."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.closed_loop import Conditions, drive
from ltl_semantic_planner import FilterMask, LandmarkMap, Planner, Scenario
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.control.nav2.profile import Nav2Plugins, read_profile
from ltl_semantic_planner.control.speed_limits import slow_points
from ltl_semantic_planner.motion.polyline import poses_along
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.world.world import World

PERIOD = 0.05


def speeds_of(track):
    """Return each step as a line, and its speed."""
    steps = shapely.linestrings(np.stack([track[:-1, :2], track[1:, :2]], axis=1))
    return steps, shapely.length(steps) / PERIOD


@pytest.mark.parametrize(
    ("scale", "expected"),
    [
        ({}, [math.inf, math.inf, 0.4, 0.2, math.inf]),
        ({"max_speed": 1}, [math.inf, math.inf, 0.8, 0.4, math.inf]),
        (
            {"speed_mask_base": 50, "speed_mask_multiplier": 1},
            [math.inf] * 2 + [0.35] + [math.inf] * 2,
        ),
        (
            {"speed_mask_unit": "m/s", "speed_mask_base": 0.1, "speed_mask_multiplier": 0.01},
            [math.inf, math.inf, 0.3, 0.7, 1.1],
        ),
    ],
)
def test_a_mask_s_values_mean_what_they_do_to_nav2(scale, expected):
    mask = FilterMask(values=[[-1, 0, 20, 60, 100]], resolution=1, origin=(1, 0, math.pi / 2))
    speed_map = World.checked(LandmarkMap(), speed_limits=mask).speed_map(Planner(**scale))
    points = np.array([(0.5, y) for y in (0.5, 1.5, 2.5, 3.5, 4.5, 5.5, -0.5)])
    assert speed_map.lowest_near(points) == pytest.approx([*expected, math.inf, math.inf])


def test_a_plan_warns_of_masks_that_do_not_do_what_they_seem_to():
    def warnings(**masks):
        masks = {key: FilterMask(values=[[each]], resolution=1) for key, each in masks.items()}
        plan = Planner().plan("F at(-2, -2, 0.3)", LandmarkMap(), (-1, -1, 0), **masks)
        return " ".join(plan.warnings)

    assert not warnings(speed_limits=50, keep_out=100)
    assert "set no limit" in warnings(speed_limits=100)
    assert "takes as costs" in warnings(keep_out=50)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_follower_is_slow_before_it_enters_any_zone(seed):
    rng = np.random.default_rng(seed)
    corners = np.vstack([(0, 0), rng.uniform(-4, 4, (3, 2))])
    path = poses_along((0, 0, 0), corners, 0.3, {})
    zones = [
        (shapely.Point(path[rng.integers(len(path)), :2]).buffer(size, 1), rng.uniform(0.1, 0.4))
        for size in (0.01, 0.3, 0.8)
    ]
    regions = {
        f"zone{index}": {"polygon": shapely.get_coordinates(area), "max_speed": limit}
        for index, (area, limit) in enumerate(zones)
    }
    limits = FollowerSettings(max_speed=rng.uniform(0.5, 1.2), max_acceleration=rng.uniform(0.3, 1))
    follower, robot = Follower(limits), Robot((0, 0, 0))
    speed_map = World.checked(LandmarkMap(), regions=regions).speed_map(Planner())
    follower.speed_limits = slow_points(speed_map, path, limits.tracking_margin)
    follower.set_path(path)
    track = [robot.pose]
    while not follower.idle and len(track) < 5000:
        track.append(robot.step(follower.command(robot.pose, PERIOD), PERIOD))
    assert math.dist(track[-1][:2], corners[-1]) < 0.05
    steps, speeds = speeds_of(np.array(track))
    for area, limit in zones:
        assert speeds[shapely.intersects(area, steps)].max(initial=0) <= limit + 1e-6


def test_a_whole_mission_keeps_both_kinds_of_limit_and_the_mask_and_is_fast_elsewhere():
    scenario = Scenario(
        task="F at(10, 0, 0.3)",
        start=(0, 0, 0),
        landmarks=LandmarkMap(),
        regions={"lounge": {"polygon": [[2, -3], [3, -3], [3, 3], [2, 3]], "max_speed": 0.2}},
        speed_limits=FilterMask(values=np.full((6, 1), 70), resolution=1, origin=(7, -3, 0)),
        keep_out=FilterMask(values=[[100]], resolution=1, origin=(4.5, -0.5, 0)),
    )
    run = drive(Conditions(scenario), seed=0)
    assert run.held
    steps, speeds = speeds_of(run.track)

    def within(left, right):
        return speeds[shapely.intersects(shapely.box(left, -3, right, 3), steps)]

    assert within(2, 3) == pytest.approx(0.2, abs=0.005)
    assert within(7, 8) == pytest.approx(0.15, abs=0.005)
    assert min(within(1.2, 1.3).min(), within(3.7, 3.8).min(), within(9, 9.1).min()) > 0.45
    assert shapely.distance(shapely.box(4.5, -0.5, 5.5, 0.5), steps).min() >= 0.2


def test_the_nav2_driver_knows_the_controller_s_own_top_speed():
    server = {"controller_plugins": ["FollowPath"], "FollowPath.desired_linear_vel": 0.3}
    assert read_profile(server, {}, Nav2Plugins(), 0.15).top_speed == 0.3
    assert read_profile({}, {}, Nav2Plugins(), 0.15).top_speed is None


@pytest.mark.parametrize("top_speed", [0.5, 1.5])
def test_a_controller_that_obeys_the_nav2_driver_late_is_still_slow_in_time(top_speed):
    zone = {"polygon": [[5, -1], [6, -1], [6, 1], [5, 1]], "max_speed": 0.15}
    speed_map = World.checked(LandmarkMap(), regions={"zone": zone}).speed_map(Planner())
    slow = slow_points(speed_map, np.array([(0.0, 0, 0), (12, 0, 0)]), 0.15)
    x, speed, told, track = 0.0, top_speed, [top_speed] * 4, []  # four periods on their way
    while x < 12:
        told.append(min(slow.allowed_for_nav2((x, 0.0)), top_speed))
        speed += np.clip(told.pop(0) - speed, -0.5 * PERIOD, 0.5 * PERIOD)
        x += speed * PERIOD
        track.append((x, speed))
    xs, speeds = np.transpose(track)
    assert speeds[(xs >= 5) & (xs <= 6)] == pytest.approx(0.15)
    assert speeds[xs < 2].min() == speeds[-1] == pytest.approx(top_speed)
