"""The nodes beside a robot whose TF, topics and ROS are not what they assume by default."""

import importlib.util
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import PoseArray, Twist
from planner_rig import CODES, Rig, landmark
from rcl_interfaces.msg import Log
from ros_harness import wait_until
from std_msgs.msg import String
from stock_robot import Base, server_with

from ltl_semantic_planner.control.nav2.profile import Nav2Plugins
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.drive.nav2_parameters import Nav2Parameters
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.scenario_parameters import shared_file
from ltl_semantic_planner.ros.sim.node_processes import node_command

CHAIR, TASK = landmark("c", "chair", 13, 5), "F near(chair, 1)"


def start_of(rig):
    response = rig.ask(TASK, dry_run=True)
    return response.path.poses and path_from_msg(response.path)[0].round(3).tolist()


def test_a_real_robot_s_file_takes_the_pose_from_tf():
    file = yaml.safe_load(shared_file("config/robot.yaml").read_text())
    assert file["/**"]["ros__parameters"]["robot"]["pose_source"] == "tf"


def test_drifting_wheels_neither_meet_a_goal_nor_steer_the_robot(ros):
    base, settings = Base(ros), {"robot.pose_source": "tf"}
    # By the wheels the robot is at the chair. By TF it is 3 m short, and facing it.
    base.odom_in_map, base.wheels, base.filtered = (10, 5, 0), (3, 0, math.pi), (0, 0, 0)
    commands = ros.record(Twist, "cmd_vel", 10)
    ros.start("follower_node", settings)
    rig = Rig(ros, settings)
    rig.publish(CHAIR)
    wait_until(lambda: start_of(rig) == [10, 5, 0], "the pose by TF")
    rig.ask(TASK)
    wait_until(lambda: any(each.linear.x > 0 for each in commands), "a command to drive on")
    assert max(abs(each.angular.z) for each in commands) < 0.5
    assert rig.status.state == TaskStatus.ACTIVE
    assert "/odom and TF disagree" in " ".join(rig.status.warnings)
    base.filtered = (2.6, 0, 0)
    rig.wait_for_state(TaskStatus.DONE)


def test_by_default_the_topic_is_used_with_a_warning_while_tf_disagrees(ros):
    base, rig = Base(ros), Rig(ros)
    base.wheels = (1, 0, 0)
    rig.publish(CHAIR)
    wait_until(lambda: "robot.pose_source to tf" in " ".join(rig.status.warnings), "the warning")
    wait_until(lambda: start_of(rig) == [1, 0, 0], "the pose by the topic")
    base.filtered = base.wheels
    wait_until(lambda: not rig.status.warnings, "the warning to end")


def test_with_no_such_transform_the_topic_serves_until_there_is_one(ros):
    base = Base(ros)
    base.wheels, base.filtered = (1, 0, 0), None
    rig = Rig(ros, {"robot.pose_source": "tf"})
    rig.publish(CHAIR)
    wait_until(lambda: start_of(rig) == [1, 0, 0], "the pose by the topic")
    assert "no transform that moves frame 'base_link'" in rig.ask(TASK, dry_run=True).warnings[0]
    base.filtered = (2, 0, 0)
    wait_until(lambda: start_of(rig) == [2, 0, 0], "the pose by TF")
    base.filtered = None
    wait_until(lambda: "in the last 10 s" in rig.ask(TASK, dry_run=True).error_msg, "TF to expire")


def test_a_publisher_of_the_wrong_type_is_named_on_every_input(ros):
    log = ros.record(Log, "/rosout", 100)
    for topic in ("slam/landmarks", "detections", "map", "odom", "goal_pose"):
        ros.node.create_publisher(PoseArray if "/" in topic else String, topic, 1)
    process = ros.start("planner_node", ros_args=["-r", "landmarks:=slam/landmarks"])
    rig = Rig(ros, process=process)

    def refusal():
        response = rig.set_task(task=TASK, dry_run=True)
        return response.error_msg * (response.error_code == CODES.NO_MAP)

    wait_until(lambda: "PoseArray on /slam/landmarks" in refusal(), "the landmarks' type")
    assert "/test publishes std_msgs/msg/String on /detections" in refusal()
    wait_until(lambda: "there are no walls, as" in " ".join(rig.status.warnings), "the grid's")
    for topic in ("/odom", "/goal_pose"):
        wait_until(lambda t=topic: any(f"String on {t}," in each.msg for each in log), topic)


def test_nav2_s_parameters_are_read_from_whoever_serves_the_actions_and_kept_fresh(ros):
    parameters = Nav2Parameters(ros.node)
    ros.node.create_timer(0.05, parameters.poll)
    checker = {"goal_checker_plugins": ["checker"], "checker.xy_goal_tolerance": 0.25}

    def profile():
        return parameters.profile(Nav2Plugins(), 0.15)

    server = server_with(ros, "any_name", "follow_path", checker)
    server_with(ros, "behaviors", "spin", {"cycle_frequency": 5.0})
    wait_until(lambda: profile().goal_tolerance == 0.25 and profile().spin_overshoot == 0.2)
    assert "checker.xy_goal_tolerance is 0.25" in profile().faults[0]
    ros.executor.remove_node(server)
    server.destroy_node()
    server_with(ros, "restarted", "follow_path", checker | {"checker.xy_goal_tolerance": 0.1})
    wait_until(lambda: profile().goal_tolerance == 0.1 and not profile().faults)


@pytest.mark.parametrize("node", ["planner_node", "follower_node", "fusion_node"])
def test_an_rclpy_from_before_jazzy_is_refused_in_one_line(tmp_path, node):
    """Humble's rclpy is this one less, among others, these two modules."""
    (tmp_path / "rclpy").mkdir()
    for part in Path(importlib.util.find_spec("rclpy").origin).parent.iterdir():
        if part.stem not in ("clock_type", "event_handler", "__pycache__"):
            (tmp_path / "rclpy" / part.name).symlink_to(part)
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"PYTHONPATH": path, "ROS_DISTRO": "humble"}
    script = Path(sys.executable).with_name(node)
    command = [script] if script.exists() and node == "planner_node" else node_command(node)
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "need ROS 2 Jazzy or later, and humble is older" in line
