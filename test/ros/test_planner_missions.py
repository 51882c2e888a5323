"""The planner, the follower and the simulated robot, while the map and the task change."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from ltl_semantic_planner_msgs.msg import TaskStatus
from planner_rig import CODES, Rig, landmark, nearest
from ros_harness import PATIENCE, wait_until

PRINTER, DESK = landmark("p", "printer", 3, 0), landmark("d", "desk", 10, 0)
TASK = "F (near(printer, 0.6) & F near(desk, 0.6)) & G !near(stairs, 1)"


@pytest.fixture
def rig(ros):
    rig = Rig(ros, {"use_sim_time": True, "robot.tracking_margin": 0.08})
    rig.add_robot()
    rig.publish(PRINTER, DESK)
    return rig


def finish(rig, handle):
    outcome = rig.outcome(handle)
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, CODES.NONE)
    rig.wait_for_standstill()
    assert rig.wait_for_state(TaskStatus.DONE).progress == 1
    assert not len(rig.path)
    return outcome.result


def test_a_goal_moves_and_the_finished_step_is_not_redone(rig):
    feedback = []
    handle = rig.execute(TASK, feedback.append)
    rig.wait_for_x(4.5)
    rig.publish(landmark("p", "printer", -5, 0), landmark("d", "desk", 10, 4))
    result = finish(rig, handle)
    assert nearest(rig.driven[-1:], 10, 4) < 0.6
    assert nearest(rig.driven, -5, 0) > 4.9
    assert result.replans >= 1
    assert result.distance == pytest.approx(np.hypot(*np.diff(rig.driven[:, :2].T)).sum(), rel=0.3)
    assert any(0.2 < each.feedback.status.progress < 0.8 for each in feedback)


def test_a_hazard_appears_on_the_path(rig):
    handle = rig.execute(TASK)
    rig.wait_for_x(1)
    rig.publish(PRINTER, DESK, landmark("s", "stairs", 7.5, 0))
    assert finish(rig, handle).error_msg == ""
    assert nearest(rig.driven, 7.5, 0) > 1
    assert nearest(rig.driven[-1:], 10, 0) < 0.6


def test_the_goal_class_is_first_seen_after_the_task_was_set(rig):
    handle = rig.execute("F near(plant, 0.6)")
    wait_until(lambda: "plant" in rig.status.error_msg, "the reason")
    assert (rig.status.state, rig.status.error_code) == (TaskStatus.BLOCKED, CODES.NO_PLAN)
    rig.publish(PRINTER, DESK, landmark("f", "plant", -1, 2))
    finish(rig, handle)
    assert nearest(rig.driven[-1:], -1, 2) < 0.6


def test_a_keep_out_region_grows_over_the_robot_and_shrinks_again(rig):
    handle = rig.execute(TASK)
    rig.wait_for_x(4)
    rig.publish(PRINTER, DESK, landmark("s", "stairs", 6, 3, sigma=4))
    status = rig.wait_for_state(TaskStatus.BLOCKED)
    assert status.error_code == CODES.START_UNSAFE
    assert "'s'" in status.error_msg
    rig.wait_for_standstill()
    assert not len(rig.path)
    rig.publish(PRINTER, DESK, landmark("s", "stairs", 6, 3))
    finish(rig, handle)
    assert np.diff(rig.driven[:, 0]).min() > -0.01


def test_a_task_is_replaced_and_then_cancelled(rig):
    first = rig.execute(TASK)
    rig.wait_for_x(1)
    second = rig.execute("F at(0, 30, 0.5)")
    outcome = rig.outcome(first)
    assert (outcome.status, outcome.result.error_code) == (
        GoalStatus.STATUS_ABORTED,
        CODES.CANCELED,
    )
    wait_until(lambda: rig.driven[-1, 1] > 1, "the robot to turn to the new goal")
    second.cancel_goal_async()
    assert rig.outcome(second).status == GoalStatus.STATUS_CANCELED
    rig.wait_for_state(TaskStatus.IDLE)
    rig.wait_for_standstill()
    assert rig.driven[-1, 1] < 25


def test_small_changes_to_the_map_keep_the_path(rig, ros):
    random = np.random.default_rng(0)

    def jitter():
        x, y = random.uniform(-0.005, 0.005, 2)
        rig.publish(PRINTER, landmark("d", "desk", 10 + x, y, sigma=0.02))

    assert rig.ask(TASK).error_code == CODES.NONE
    ros.node.create_timer(0.05, jitter)
    assert rig.wait_for_state(TaskStatus.DONE).replans == 0


def test_the_robot_stops_if_the_planner_dies(rig):
    rig.ask("F at(200, 0, 0.5)")
    rig.wait_for_x(1)
    rig.process.kill()
    rig.wait_for_standstill()
    assert rig.driven[-1, 0] < 50


def test_send_shows_progress_and_ctrl_c_cancels(rig, ros):
    def send(task):
        command = [sys.executable, "-m", "ltl_semantic_planner.cli", "send", task, "--wait", "60"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        as_a_background_job = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *command]
        return subprocess.Popen(as_a_background_job, env=ros.env, text=True, **pipes)

    for task, code, words in [("F near(printer, 1)", 0, "m to go"), ("F near(", 2, "^")]:
        process = send(task)
        output = process.communicate(timeout=2 * PATIENCE)[0]
        assert process.returncode == code, output
        assert words in output
    process = send("F near(plant, 1)")
    while "blocked" not in (line := process.stdout.readline()):
        assert line
    process.send_signal(signal.SIGINT)
    assert "cancelled" in process.communicate(timeout=PATIENCE)[0]
    rig.wait_for_state(TaskStatus.IDLE)
