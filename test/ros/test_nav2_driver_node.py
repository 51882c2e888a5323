"""The driver with no Nav2 beside it. test_real_programs.py has it with the real servers."""

import importlib.util
import subprocess

import pytest
from ros_harness import PATIENCE, wait_until

from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED

HAS_MESSAGES = importlib.util.find_spec("nav2_msgs") is not None


@pytest.mark.skipif(HAS_MESSAGES, reason="nav2_msgs is installed")
def test_it_says_that_it_needs_nav2_msgs(ros):
    process = ros.start("nav2_driver_node", stderr=subprocess.PIPE, text=True)
    assert process.wait(PATIENCE) == 2
    assert "nav2_msgs is missing" in process.stderr.read()


@pytest.mark.skipif(not HAS_MESSAGES, reason="nav2_msgs is not installed")
def test_a_missing_server_is_named_in_the_planner_s_status(ros):
    statuses = ros.record(TaskStatus, "ltl_planner/status", LATCHED)
    ros.start("simulator_node", {"start": [1, 1, 0]})
    ros.start("mapper_node")
    ros.start("nav2_driver_node")
    ros.start("planner_node", {"task": "'F at(3, 1, 0.5)'"})
    cause = "nothing serves /follow_path: start Nav2's controller_server"
    wait_until(lambda: statuses and cause in " ".join(statuses[-1].warnings), cause, 5 * PATIENCE)
