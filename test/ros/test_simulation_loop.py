"""The nodes together, with the parameters that the launch files give them."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMsg
from rclpy.qos import QoSProfile
from ros_harness import PATIENCE, wait_until
from scipy.spatial import KDTree

from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.motion.kinematics import densify
from ltl_semantic_planner.ros.conversions import path_from_msg, pose_from_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.scenario_parameters import node_parameters, shared_file
from ltl_semantic_planner.ros.sim.node_processes import node_arguments
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import holds

SCENARIO = load_scenario(EXAMPLE_SCENARIO)
HOLDS_ITS_COMMAND = {"command_timeout": 1e9}  # as Gazebo's robot does


def example_parameters(speed_up):
    parameters = node_parameters(EXAMPLE_SCENARIO, SCENARIO, seed=0, speed_up=speed_up)
    parameters["planner_node"]["task"] = SCENARIO.task
    parameters["simulator_node"] |= HOLDS_ITS_COMMAND
    return parameters


def start(ros, parameters, folder, **popen):
    return {
        name: ros.start(name, ros_args=node_arguments(values, folder / f"{name}.yaml"), **popen)
        for name, values in parameters.items()
    }


def test_ctrl_c_ends_every_node_cleanly_with_the_robot_stopped(ros, tmp_path):
    odometry = ros.record(Odometry, "odom", 10)
    nodes = start(ros, example_parameters(2.0), tmp_path, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: odometry and odometry[-1].twist.twist.linear.x > 0.4, "speed", 5 * PATIENCE)

    def interrupt(*names):
        for name in names * 2:  # from the terminal, and again from launch
            nodes[name].send_signal(signal.SIGINT)
        for name in names:
            assert "Traceback" not in nodes[name].communicate(timeout=PATIENCE)[1]
            assert nodes[name].returncode == 0, name

    interrupt("planner_node", "follower_node", "mapper_node")
    wait_until(lambda: odometry[-1].twist.twist == Twist(), "the robot to stop")
    interrupt("simulator_node")


def test_the_gazebo_robot_finishes_the_task_in_dart(ros, tmp_path):
    pytest.importorskip("dartpy", reason="needs dartpy and libgl1", exc_type=ImportError)
    truth = draw_true_world(SCENARIO.landmarks, 0)
    world = tmp_path / "world.sdf"
    world.write_text(world_sdf(shared_file("worlds"), truth, SCENARIO.start))
    odometry = ros.record(Odometry, "odom", 1000)
    every_path = QoSProfile(depth=99, durability=LATCHED.durability)
    paths = ros.record(PathMsg, "ltl_planner/path", every_path)
    statuses = ros.record(TaskStatus, "ltl_planner/status", LATCHED)

    parameters = example_parameters(10.0)
    del parameters["planner_node"]["task"]
    arguments = node_arguments(parameters.pop("simulator_node") | {"rate": 25}, tmp_path / "dart")
    command = [sys.executable, Path(__file__).with_name("dart_robot.py"), world, "--ros-args"]
    ros.processes.append(subprocess.Popen([*command, *arguments], env=ros.env))
    start(ros, parameters, tmp_path)
    set_task = ros.client(SetTask, "ltl_planner/set_task")
    wait_until(lambda: odometry and paths, "the recording to begin")
    set_task(task=SCENARIO.task)
    wait_until(lambda: statuses and statuses[-1].state == TaskStatus.DONE, "the end", 5 * PATIENCE)
    wait_until(lambda: odometry[-1].twist.twist == Twist(), "the robot to stop")

    driven = np.array([pose_from_msg(each.pose.pose) for each in odometry])
    assert driven[0] == pytest.approx(SCENARIO.start, abs=1e-3)
    assert holds(Task(SCENARIO.task), truth, driven)
    planned = np.vstack([densify(path_from_msg(each), 0.005) for each in paths if each.poses])
    error = KDTree(planned).query(driven[:, :2])[0].max()
    print(f"worst tracking error: {error:.3f} m")
    assert error < SCENARIO.planner.tracking_margin
