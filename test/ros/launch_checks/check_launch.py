"""Run by test_launch_files.py, as: launch_test check_launch.py file:=NAME ARGUMENT:=VALUE ..."""

import os
import unittest

import launch_testing
from geometry_msgs.msg import Twist
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from ros_harness import PATIENCE, Harness, wait_until

from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.scenario_parameters import shared_file


def generate_test_description():
    file = PathJoinSubstitution([str(shared_file("launch")), LaunchConfiguration("file")])
    return LaunchDescription(
        [
            IncludeLaunchDescription(PythonLaunchDescriptionSource(file)),
            launch_testing.actions.ReadyToTest(),
        ]
    )


class TestRunning(unittest.TestCase):
    def setUp(self):
        self.ros = Harness(int(os.environ["ROS_DOMAIN_ID"]))
        self.addCleanup(self.ros.close)

    def test_planner_and_follower_share_a_margin(self):
        for node in ("ltl_planner", "ltl_follower"):
            get = self.ros.client(GetParameters, f"{node}/get_parameters")
            self.assertEqual(get(names=["robot.tracking_margin"]).values[0].double_value, 0.08)

    def test_the_robot_does_the_task_and_stops(self, test_args):
        statuses = self.ros.record(TaskStatus, "ltl_planner/status", LATCHED)
        odometry = self.ros.record(Odometry, "odom", 10)
        wait_until(
            lambda: statuses and statuses[-1].state == TaskStatus.DONE, "the end", 5 * PATIENCE
        )
        self.assertEqual(statuses[-1].task, test_args["task"])
        self.assertEqual(statuses[-1].delta, float(test_args["delta"]))
        wait_until(lambda: odometry and odometry[-1].twist.twist == Twist(), "the robot to stop")
        self.assertGreater(odometry[-1].pose.pose.position.x, 1.5)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_process_ends_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
