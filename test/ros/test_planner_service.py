"""The planner node's service and latched topics, over DDS."""

import math
import signal
import subprocess

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from ltl_semantic_planner_msgs.msg import TaskStatus
from nav_msgs.msg import MapMetaData, OccupancyGrid
from planner_rig import CODES, LATCHED, Rig, landmark, nearest, start_at
from rclpy.qos import QoSProfile, ReliabilityPolicy
from ros_harness import PATIENCE, wait_until
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.ros.conversions import path_from_msg, pose_to_msg

CHAIR, STAIRS = landmark("c", "chair", 6, 0), landmark("s", "stairs", 3, 0)
TASK = "F near(chair, 1) & G !near(stairs, 1)"


@pytest.mark.parametrize(
    "qos",
    [QoSProfile(depth=1), QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT), LATCHED],
    ids=["reliable", "best-effort", "latched"],
)
def test_plans_on_the_map_of_any_publisher(ros, qos):
    rig = Rig(ros, landmark_qos=qos)
    if qos is LATCHED:
        rig.publish(CHAIR, STAIRS)
    else:
        ros.node.create_timer(0.1, lambda: rig.publish(CHAIR, STAIRS))
    rig.park(0.03, -0.02, 0.4)
    response = rig.ask(TASK)
    assert (response.error_code, response.error_msg) == (CODES.NONE, "")
    poses = path_from_msg(response.path)
    assert poses[0] == pytest.approx((0.03, -0.02, 0.4))
    assert nearest(poses[-1:], 6, 0) < 1 < nearest(poses, 3, 0)
    assert response.path.header.frame_id == "map"
    assert response.probability_bound >= 0.95
    assert 5 < response.cost < 7
    assert response.planning_time.sec + response.planning_time.nanosec > 0
    wait_until(lambda: np.array_equal(rig.path, poses), "the same path on the topic")
    assert rig.wait_for_state(TaskStatus.ACTIVE).task == TASK


def test_a_task_waits_for_its_map_and_pose(ros):
    rig = Rig(ros)
    response = rig.set_task(task=TASK)
    assert response.error_code == CODES.NO_MAP
    assert "/landmarks" in response.error_msg
    rig.publish(CHAIR, STAIRS)
    wait_until(lambda: rig.status.error_code == CODES.NO_POSE, "the status to ask for a pose")
    rig.park(0, 0)
    wait_until(lambda: len(rig.path), "a path")
    assert rig.wait_for_state(TaskStatus.ACTIVE).error_code == CODES.NONE


def test_a_new_map_plans_the_task_again(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    rig.ask(TASK, **start_at(0, 0))
    rig.publish(landmark("c", "chair", 0, 5))
    wait_until(lambda: len(rig.path) and nearest(rig.path, 0, 5) < 1, "a path to the new place")
    rig.publish(STAIRS)
    assert "chair" in rig.wait_for_state(TaskStatus.BLOCKED).error_msg
    wait_until(lambda: not len(rig.path), "an empty path")


def test_refusals_and_dry_runs_leave_the_task_alone(ros):
    rig = Rig(ros)
    rig.publish(CHAIR, STAIRS)
    rig.ask(TASK, **start_at(0, 0))
    rig.wait_for_state(TaskStatus.ACTIVE)
    wait_until(lambda: len(rig.path), "the path")
    published = len(rig.paths)
    many_goals = " & ".join(f"F (at({x}, 0, 1) & F at({x}, 9, 1))" for x in range(11))
    for fields, code, words in [
        ({"task": "F near(chair 1)"}, CODES.INVALID_TASK, "^"),
        ({"task": ""}, CODES.INVALID_TASK, "empty"),
        ({"task": "F inside(hall)"}, CODES.INVALID_TASK, "hall"),
        ({"task": "(" * 5000}, CODES.INVALID_TASK, "limit"),
        ({"task": many_goals}, CODES.INVALID_TASK, "limit"),
        ({"task": TASK, "delta": 1.5}, CODES.INVALID_INPUT, "delta"),
        ({"task": TASK, "delta": math.nan}, CODES.INVALID_INPUT, "delta"),
        ({"task": TASK, **start_at(math.nan, 0)}, CODES.INVALID_INPUT, "position"),
        ({"task": TASK, "dry_run": True}, CODES.NO_POSE, "/odom"),
        ({"task": TASK, "dry_run": True, **start_at(3, 0.5)}, CODES.START_UNSAFE, "'s'"),
        ({"task": "F near(chiar, 1)", "dry_run": True, **start_at(0, 0)}, CODES.NO_PLAN, "'chair'"),
        ({"task": TASK, "dry_run": True, **start_at(0, 0, 0, "odom")}, CODES.TF_ERROR, "'odom'"),
    ]:
        response = rig.set_task(**fields)
        assert (response.error_code, len(response.path.poses)) == (code, 0), response.error_msg
        assert words in response.error_msg
    response = rig.set_task(
        task="F at(0, 3, 1) & G !near(stiars, 2)", dry_run=True, **start_at(0, 0)
    )
    assert nearest(path_from_msg(response.path), 0, 3) <= 1
    assert "stiars" in response.warnings[0]
    assert (len(rig.paths), rig.status.task) == (published, TASK)


def test_a_task_that_holds_at_the_given_start_is_done_only_with_the_robot_there(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    response = rig.ask(TASK, **start_at(6, 0.2))
    assert (response.error_code, len(response.path.poses), response.cost) == (CODES.NONE, 1, 0)
    rig.park(0, 0)
    assert rig.wait_for_state(TaskStatus.BLOCKED).error_code == CODES.NO_POSE
    rig.park(6, 0.2)
    rig.wait_for_state(TaskStatus.DONE)


def test_the_reason_for_being_blocked_follows_the_map(ros):
    rig = Rig(ros, {"bounds": [-2.0, -2.0, 8.0, 2.0]})
    rig.publish(CHAIR)
    rig.park(0, 0)
    assert rig.ask(TASK).error_code == CODES.NONE
    rig.publish(CHAIR, *(landmark(f"s{y}", "stairs", 3, y) for y in (-1.5, 0, 1.5)))
    wait_until(lambda: "walled off within the bounds" in rig.status.error_msg, "the first reason")
    rig.publish(CHAIR, landmark("s", "stairs", 6, 0))
    wait_until(lambda: "cover the goal" in rig.status.error_msg, "the second reason")


def test_a_task_that_was_broken_on_the_way_does_not_succeed(ros):
    rig = Rig(ros)
    rig.publish(CHAIR, STAIRS)
    rig.park(0, 0)
    handle = rig.execute(TASK)
    rig.wait_for_state(TaskStatus.ACTIVE)
    rig.park(3, 0)
    assert rig.wait_for_state(TaskStatus.BLOCKED).error_code == CODES.START_UNSAFE
    rig.park(6, 0)
    outcome = rig.outcome(handle)
    assert (outcome.status, outcome.result.error_code) == (
        GoalStatus.STATUS_ABORTED,
        CODES.BREACHED,
    )
    assert "near(stairs, 1)" in outcome.result.error_msg
    assert rig.wait_for_state(TaskStatus.DONE).probability_bound == 0


def test_clearing_empties_the_path(ros):
    rig = Rig(ros, {"task": f"'{TASK}'"})
    rig.publish(CHAIR)
    rig.park(0, 0)
    wait_until(lambda: len(rig.path), "a path for the task parameter")
    assert ros.client(Trigger, "ltl_planner/clear_task")().success
    wait_until(lambda: not len(rig.path), "an empty path")
    assert rig.wait_for_state(TaskStatus.IDLE).task == ""


def test_walls_come_from_the_occupancy_topic(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    assert nearest(path_from_msg(rig.ask(TASK, **start_at(0, 0)).path), 3, 0) < 0.2
    cells = np.zeros((100, 100), dtype=np.int8)
    cells[:60, 49], cells[60:70, 49] = 100, -1  # at x = 3, up to y = 2
    info = MapMetaData(resolution=0.1, width=100, height=100, origin=pose_to_msg((-2, -5, 0)))
    grid = OccupancyGrid(header=Header(frame_id="map"), info=info, data=cells.ravel().tolist())
    ros.node.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid)
    wait_until(lambda: len(rig.path) and rig.path[:, 1].max() > 2.2, "a path round the wall")
    assert min(nearest(rig.path, 2.95, y) for y in np.arange(-5, 2, 0.1)) > 0.2


def test_ctrl_c_leaves_an_empty_path(ros):
    rig = Rig(ros, stderr=subprocess.PIPE, text=True)
    rig.publish(CHAIR)
    rig.ask(TASK, **start_at(0, 0))
    wait_until(lambda: len(rig.path), "the path")
    rig.process.send_signal(signal.SIGINT)
    assert "Traceback" not in rig.process.communicate(timeout=PATIENCE)[1]
    assert rig.process.returncode == 0
    wait_until(lambda: not len(rig.path), "an empty path")


def test_the_status_tells_of_the_first_compilation_and_ctrl_c_ends_it(ros, tmp_path):
    ros.env["NUMBA_CACHE_DIR"] = str(tmp_path)
    statuses = ros.record(TaskStatus, "/ltl_planner/status", LATCHED)
    process = ros.start("planner_node", stderr=subprocess.PIPE, text=True)
    while "compiling" not in (line := process.stderr.readline()):
        assert line
    wait_until(lambda: statuses, "a status")
    assert "compiling the planner" in statuses[0].warnings[0]
    process.send_signal(signal.SIGINT)
    assert "ready" not in process.communicate(timeout=5 * PATIENCE)[1]
    assert process.returncode == 0


def test_a_skipped_goal_and_the_times_reach_the_response_and_the_status(ros):
    rig = Rig(ros)
    rig.publish(landmark("c", "chair", 6, 0))
    rig.park(0, 0)
    task = "F near(chair, 1) & try F near(unicorn, 1)"
    for is_dry in (True, False):
        wait_until(lambda: not rig.set_task(task="true", dry_run=True).error_code, "the inputs")
        response = rig.set_task(task=task, dry_run=is_dry)
        (skipped,) = response.skipped
        assert skipped.startswith("F near(unicorn, 1): ") and "no landmark" in skipped
        assert 10 < response.visits[0].eta <= response.duration < 12
    wait_until(lambda: list(rig.status.skipped) == [skipped] and rig.status.remaining_time > 10)
