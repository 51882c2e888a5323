"""The follower and whole missions with a footprint, judged by Shapely on the true poses."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from benchmarks.closed_loop import Conditions, drive
from benchmarks.desk import Desk, landmark
from benchmarks.footprint import followed, in_gazebo, warehouse_with_cart
from ltl_semantic_planner import LandmarkMap, OccupancyMap, Planner, Scenario, load_scenario
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.execution.events import Code
from ltl_semantic_planner.sim.faults import MapFaults, RobotFaults
from ltl_semantic_planner.sim.gazebo_world import world_sdf, worlds_folder
from ltl_semantic_planner.sim.mapper import Sensor
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.world.world import World
from oracles.body import CART, body_gaps, obstacle_shapes, swept_poses, tight_site
from oracles.planning import plan_for

STRAIGHT = np.linspace((0, 0, 0), (3, 0, 0), 31)
TWO_ROWS = (
    "F (facing(@r1b0s, 0.8, side=front) & F (facing(@r0b0n, 0.8, side=front) & F at(1, 6, 0.3)))"
)


def dead_end(blocked_too=np.s_[:0]):
    blocked = np.zeros((120, 180), dtype=bool)
    blocked[:50, 60:] = blocked[70:, 60:] = blocked[blocked_too] = True
    return OccupancyMap(blocked=blocked, resolution=0.05)


@pytest.mark.parametrize("seed", [9, 13, 14, 18])
def test_the_follower_keeps_the_body_within_the_margin(seed):
    case = tight_site(seed)
    footprint, poses = case.setting("footprint"), plan_for(case, tracking_margin=0.03).poses
    track = followed(poses, FollowerSettings(footprint=footprint, tracking_margin=0.03), 0.1)
    shapes = obstacle_shapes(case)
    assert body_gaps(footprint, swept_poses(track), *shapes).min() > 0.01
    assert np.hypot(*(track[-1] - poses[-1])[:2]) < 0.03


@pytest.mark.parametrize("jumps_at", [20, 115])
def test_a_pose_that_jumps_sideways_never_makes_the_robot_turn_across_an_aisle(jumps_at):
    follower, robot, yaws = Follower(FollowerSettings(footprint=CART)), Robot((0, 0, 0)), []
    follower.set_path(STRAIGHT)
    while not follower.idle and len(yaws) < 2000:
        x, y, yaw = robot.pose
        seen = x, y + 0.15 * (len(yaws) > jumps_at), yaw
        yaws.append(robot.step(follower.command(seen, 0.05), 0.05)[2])
    assert follower.idle and robot.pose[0] > 2.9 and np.abs(yaws).max() < 0.2


def test_a_follower_that_may_not_reverse_refuses_to_turn_round_instead():
    follower = Follower(FollowerSettings(footprint=CART, allow_reverse=False))
    follower.set_path(STRAIGHT[::-1])
    assert follower.idle and "reverse_cost" in follower.refusal


def test_a_new_wall_that_only_a_corner_would_touch_ends_the_path():
    world = World(LandmarkMap(), dead_end())
    desk = Desk("F at(8, 3, 0.1)", world, start=(4.0, 3.0, 0.0), footprint=CART)
    assert desk.state == "ACTIVE"
    desk.observe(replace(world, occupancy=dead_end(np.s_[50:70, 166:])))
    desk.wait(3.0)
    assert desk.state == "BLOCKED" and not len(desk.path)


def test_a_mission_takes_both_rows_of_an_aisle_with_late_commands(tmp_path):
    scenario = load_scenario(warehouse_with_cart(tmp_path, TWO_ROWS))
    run = drive(Conditions(scenario, robot_faults=RobotFaults(command_delay=0.1)), 0)
    assert run.code is Code.NONE and run.held and run.wall_gap > 0.04


@pytest.mark.slow
@pytest.mark.parametrize("camera_yaw", [0.0, 1.57])
def test_the_robot_looks_for_its_goal_down_a_dead_end_without_touching(camera_yaw):
    sight = {"sensor_range": 2.0, "field_of_view": 2.4, "camera_yaw": camera_yaw}
    scenario = Scenario(
        task="F (near(box, 1) & F at(1.5, 5, 0.3))",
        landmarks=LandmarkMap([landmark("box", 8.2, 3.4, 0.02)]),
        start=(1.5, 1.0, 0.0),
        occupancy=dead_end(),
        planner=Planner(footprint=CART, enabled=True, dwell=0.5, **sight),
    )
    sensor = Sensor(range=2.0, field_of_view=2.4, yaw=camera_yaw)
    run = drive(Conditions(scenario, sensor, MapFaults(occlusion=True), prior=LandmarkMap()), 0)
    assert run.code is Code.NONE and run.held and run.wall_gap > 0.02


def test_gazebo_s_robot_gets_a_solid_bumper_of_the_footprint_s_shape():
    world = world_sdf(worlds_folder(), LandmarkMap(), (0, 0, 0), outline=np.array(CART))
    bars = [e for e in ElementTree.fromstring(world).iter("collision") if "bumper" in e.get("name")]
    middles = {tuple(map(float, each.findtext("pose").split()[:2])) for each in bars}
    assert middles == {(0, 0.3), (-0.45, 0), (0, -0.3), (0.45, 0)}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gz"), reason="gz is not on the PATH")
def test_the_cart_drives_an_aisle_in_gazebo_with_no_contact(tmp_path):
    pytest.importorskip("rclpy")
    is_done, gap = in_gazebo(tmp_path, TWO_ROWS)
    assert is_done and gap > 0.01
