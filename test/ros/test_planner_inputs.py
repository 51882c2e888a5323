"""Odd and broken messages, and parameters, over DDS."""

import math
import subprocess

import pytest
from ltl_semantic_planner_msgs.msg import TaskStatus
from nav_msgs.msg import MapMetaData, OccupancyGrid
from planner_rig import CODES, LATCHED, Rig, landmark, nearest, start_at
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from ros_harness import PATIENCE, wait_until
from std_srvs.srv import Trigger

from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.planner.parameters import GROUPS

PARAMETERS = [key for group in GROUPS for key in settings_of(group)]
CHAIR, STAIRS = landmark("c", "chair", 6, 0), landmark("s", "stairs", 3, 0)
TASK = "F near(chair, 1) & G !near(stairs, 1)"


def parameter_setter(ros):
    call = ros.client(SetParameters, "ltl_planner/set_parameters")
    return lambda name, value: call(
        parameters=[Parameter(name, value=value).to_parameter_msg()]
    ).results[0]


def test_a_bad_map_is_rejected_whole_and_the_last_good_one_stays(ros):
    rig = Rig(ros)
    rig.publish(CHAIR, STAIRS)
    good = rig.ask(TASK, **start_at(0, 0))
    faults = {
        "nan": {"x": math.nan},
        "infinite": {"covariance": [math.inf, 0.0, 0.0, 1.0]},
        "indefinite": {"covariance": [1.0, 2.0, 2.0, 1.0]},
        "lopsided": {"covariance": [1.0, 0.5, 0.0, 1.0]},
        "unmatched": {"classes": ["a", "b"], "probabilities": [1.0]},
        "unscored": {"classes": ["a", "b"]},
        "classless": {"classes": []},
        "negative": {"probabilities": [-0.5]},
    }
    for name, fields in faults.items():
        rig.publish(
            landmark("c", "chair", 0, 4), landmark(name, "stairs", **{"x": 3, "y": 0} | fields)
        )
        wait_until(lambda name=name: repr(name) in rig.status.input_error, f"the fault {name}")
        assert rig.status.state == TaskStatus.ACTIVE
    again = rig.set_task(task=TASK, dry_run=True, **start_at(0, 0))
    assert again.cost == good.cost
    assert "'negative'" in again.warnings[-1]

    singular = landmark("s", "stairs", 3, 0, covariance=[0.01, 0.01, 0.01 + 1e-12, 0.01])
    rig.publish(CHAIR, singular)
    wait_until(lambda: not rig.status.input_error, "the fault to clear")


def test_walls_that_cannot_be_read_are_not_taken_for_no_walls(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    rig.ask(TASK, **start_at(0, 0))
    grid = OccupancyGrid(info=MapMetaData(resolution=0.1, width=5, height=5), data=[0] * 7)
    ros.node.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid)
    assert "7 values" in rig.wait_for_state(TaskStatus.BLOCKED).error_msg
    wait_until(lambda: not len(rig.path), "an empty path")


def test_a_zero_covariance_means_default_sigma_and_warns_once(ros):
    rig = Rig(ros, {"default_sigma": 0.3}, stderr=subprocess.PIPE, text=True)
    for x in (6, 7):
        rig.publish(landmark("c", "chair", x, 0), landmark("s", "stairs", 3, 0, sigma=0))
        response = rig.ask(TASK, **start_at(0, 0))
        wait_until(lambda x=x: len(rig.path) and nearest(rig.path, x, 0) < 1, "the path")
    assert nearest(path_from_msg(response.path), 3, 0) > 1 + 1.6 * 0.3
    assert "default_sigma" in response.warnings[-1]
    rig.process.terminate()
    assert rig.process.communicate(timeout=PATIENCE)[1].count("default_sigma") == 1


def test_parameters_are_described_checked_and_applied(ros):
    rig = Rig(ros, {"robot.radius": 1, "regions": "'{hall: [[0, 2], [3, 2], [3, 5], [0, 5]]}'"})
    describe = ros.client(DescribeParameters, "ltl_planner/describe_parameters")
    descriptors = {each.name: each for each in describe(names=list(PARAMETERS)).descriptors}
    assert all(descriptors[name].description for name in PARAMETERS)
    assert descriptors["delta"].floating_point_range[0].to_value == 1

    change = parameter_setter(ros)
    for name, value, words in [
        ("delta", 1.0, "delta"),
        ("robot.radius", -1.0, "robot.radius"),
        ("robot.radius", "wide", "robot.radius"),
        ("planner.heuristic", "level", "'levels'"),
        ("planner.primitives", "missing.json", "missing.json"),
        ("always", "G !near(", "always"),
        ("always", 3, "text"),
        ("default_sigma", True, "default_sigma"),
        ("bounds", [1.0, 2.0], "bounds"),
        ("regions", "{hall: [[0, 0]]}", "hall"),
    ]:
        result = change(name, value)
        assert not result.successful
        assert words in result.reason

    rig.publish(CHAIR, STAIRS)
    assert rig.ask("F inside(hall)", **start_at(0, 0)).error_code == CODES.NONE
    assert "hall" in change("regions", "").reason
    assert "clear the task" in change("always", "G !near(stairs, 2)").reason
    ros.client(Trigger, "ltl_planner/clear_task")()
    assert change("always", "!near(stairs, 2) & G true").successful  # the first part gets its G
    assert nearest(path_from_msg(rig.ask("F near(chair, 1)", **start_at(0, 0)).path), 3, 0) > 2
    assert change("robot.tracking_margin", 0.5).successful
    wait_until(lambda: len(rig.path) and nearest(rig.path, 3, 0) > 2.5, "a wider berth")


@pytest.mark.parametrize(
    "parameters", [{"planner.guarantee": "tsak"}, {"task": "'F near('"}, {"bounds": "[0, 1.5]"}]
)
def test_a_bad_parameter_stops_the_start_with_its_reason(ros, parameters):
    process = ros.start("planner_node", parameters, stderr=subprocess.PIPE, text=True)
    errors = process.communicate(timeout=5 * PATIENCE)[1]
    assert process.returncode == 2
    assert "error: " in errors
    assert "Traceback" not in errors


def test_a_mapping_may_be_given_unquoted(ros):
    rig = Rig(ros, {"map.class_radii.chair": 1.0})
    rig.publish(CHAIR)
    end = path_from_msg(rig.ask("F near(chair, 1)", **start_at(0, 0)).path)[-1:]
    assert 1.5 < nearest(end, CHAIR.mean.x, CHAIR.mean.y) < 2


def test_a_misspelt_parameter_gets_a_warning(ros):
    rig = Rig(ros, {"robot.traking_margin": 0.2, "max_speed": 1}, stderr=subprocess.PIPE, text=True)
    rig.process.terminate()
    log = rig.process.communicate(timeout=PATIENCE)[1]
    assert "did you mean 'robot.tracking_margin'" in log
    assert "max_speed" not in log


def test_the_task_waits_while_the_pose_is_stale(ros):
    rig = Rig(ros, {"pose_timeout": 1.0})
    rig.publish(CHAIR)
    rig.park(0, 0)
    rig.ask(TASK)
    for timer in ros.node.timers:
        timer.cancel()
    wait_until(lambda: "for 1 s" in rig.status.error_msg and not len(rig.path), "the task to wait")
    for timer in ros.node.timers:
        timer.reset()
    rig.wait_for_state(TaskStatus.ACTIVE)


def test_the_pose_covariance_can_stand_in_for_position_sigma(ros):
    rig = Rig(ros, {"planner.resolution": 0.1})
    rig.publish(CHAIR, STAIRS)
    rig.park(0, 0, sigma=0.3)
    assert nearest(path_from_msg(rig.ask(TASK).path), 3, 0) < 1.3
    assert parameter_setter(ros)("robot.use_pose_covariance", True).successful
    wait_until(lambda: len(rig.path) and nearest(rig.path, 3, 0) > 1.49, "a wider berth")
