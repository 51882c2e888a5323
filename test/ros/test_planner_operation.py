"""Pausing, visits, diagnostics, timeouts and the state file, on the real node."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from ltl_semantic_planner_msgs.msg import TaskStatus, Visit
from planner_rig import CODES, HISTORY, Rig, landmark, nearest, start_at
from ros_harness import PATIENCE, wait_until

TASK = "F (near(a, 0.5) & F near(b, 0.5))"


def started(ros, **parameters):
    rig = Rig(ros, {"robot.tracking_margin": 0.05} | parameters)
    rig.park(0, 0)
    rig.publish(landmark("a", "a", 2, 0), landmark("b", "b", 5, 0))
    return rig


def done(visits):
    return [each.done for each in visits]


def test_the_robot_waits_at_a_goal_and_can_be_paused_between_goals(ros):
    rig, visits = started(ros, at_visit="wait"), ros.record(Visit, "ltl_planner/visits", HISTORY)
    assert not rig.call("pause").success
    assert [each.atom for each in rig.ask(TASK).visits] == ["near(a, 0.5)", "near(b, 0.5)"]
    rig.follow(until=lambda: rig.status.state == TaskStatus.PAUSED)
    wait_until(lambda: visits and not len(rig.path), "the first visit")
    assert (visits[0].landmarks, done(visits)) == (["a"], [True])
    assert rig.call("resume").success
    assert done(rig.wait_for_state(TaskStatus.ACTIVE).visits) == [True, False]
    assert rig.call("pause").success
    wait_until(lambda: not len(rig.path), "the path to empty")
    assert rig.call("resume").success
    rig.follow()
    wait_until(lambda: len(visits) == 2, "the second visit")
    assert (rig.status.error_code, done(rig.status.visits)) == (CODES.NONE, [True, True])


def test_a_robot_that_nobody_drives_is_reported_on_the_status_and_diagnostics(ros):
    rig, arrays = started(ros), ros.record(DiagnosticArray, "/diagnostics", 10)
    rig.ask(TASK)
    wait_until(lambda: "does not move" in "".join(rig.status.warnings), "the warning")
    wait_until(lambda: arrays and "does not move" in arrays[-1].status[0].message, "diagnostics")
    task, *inputs = arrays[-1].status
    values = {each.key: each.value for each in task.values}
    assert (task.level, values["state"]) == (DiagnosticStatus.WARN, "ACTIVE")
    assert float(values["probability_bound"]) >= 0.95
    ages = {each.name.split()[-1]: each.values[-1].value for each in inputs}
    assert ages["map"] == "never" and float(ages["odom"]) < float(ages["landmarks"])


def test_a_blocked_action_times_out_and_ctrl_c_gives_an_open_one_its_result(ros):
    rig = started(ros, blocked_timeout=1.0)
    rig.ask(TASK, dry_run=True)
    outcome = rig.outcome(rig.execute("F near(plant, 1)"))
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, CODES.NO_PLAN)
    assert "blocked for 1 s" in outcome.result.error_msg
    result = rig.execute(TASK).get_result_async()
    rig.wait_for_state(TaskStatus.ACTIVE)
    rig.process.send_signal(signal.SIGINT)
    assert ros.result(result).result.error_code == CODES.CANCELED
    assert rig.process.wait(PATIENCE) == 0


def test_a_goal_pose_becomes_a_task_under_the_standing_constraint(ros):
    rig = started(ros, allow_goal_pose=True, always="G !near(a, 1)")
    publisher = ros.node.create_publisher(PoseStamped, "goal_pose", 1)
    rig.ask("F at(0, 1, 0.5)", dry_run=True)
    wait_until(lambda: publisher.publish(start_at(4, 0)["start"]) or len(rig.path), "a path")
    path = wait_until(lambda: [rig.path] * bool(len(rig.path)), "a path")[0]
    assert nearest(path[-1:], 4, 0) < 0.2 and nearest(path, 2, 0) > 1

    rig.ask("true", dry_run=True)  # by its answer, every goal so far has been read
    rig.wait_for_state(TaskStatus.ACTIVE)
    seen = len(rig.statuses)
    wait_until(lambda: publisher.publish(start_at(4, 0)["start"]) or len(rig.statuses) > seen + 3)
    assert TaskStatus.PLANNING not in {each.state for each in rig.statuses[seen + 1 :]}


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.json"


def test_an_old_state_waits_and_a_clean_shutdown_leaves_none(ros, state):
    rig = started(ros, state_file=state)
    rig.ask(TASK)
    rig.steer((3, 0))
    wait_until(lambda: state.exists() and '"announced": 1' in state.read_text(), "the state")
    rig.process.kill()
    rig.process.wait()
    os.utime(state, (time.time() - 90,) * 2)
    process = ros.start("planner_node", {"state_file": state})
    assert done(rig.wait_for_state(TaskStatus.PAUSED).visits) == [True]
    assert rig.call("resume").success
    assert done(rig.wait_for_state(TaskStatus.ACTIVE).visits) == [True, False]
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert not list(state.parent.iterdir())


def test_a_damaged_state_is_kept_aside_and_the_node_works(ros, state):
    state.write_text('{"version": 1, "ta')
    rig = started(ros, state_file=state)
    wait_until(lambda: "not JSON" in "".join(rig.status.warnings), "the warning")
    (aside,) = state.parent.glob("state.json.damaged-*")
    assert aside.read_text() == '{"version": 1, "ta'
    assert rig.ask(TASK).error_code == CODES.NONE
    wait_until(state.exists, "a new state")


def test_a_task_that_could_not_be_saved_leaves_no_older_one_to_restart(ros, state):
    rig = started(ros, state_file=state)
    rig.ask(TASK)
    wait_until(state.exists, "the state")
    unfinished = state.with_name("state.json.part")

    def is_refused():
        with contextlib.suppress(FileExistsError):
            unfinished.symlink_to("/dev/full")
        rig.ask("F at(0, 3, 0.5)")
        return "cannot be written" in "".join(rig.status.warnings)

    wait_until(is_refused, "a failed write")
    rig.process.kill()
    rig.process.wait()
    assert not state.exists() or "near(a" not in state.read_text()


def test_a_pause_outlasts_the_task_and_the_result_has_the_warnings(ros, capfd):
    rig = started(ros)
    rig.ask(TASK)
    assert rig.call("pause").success and rig.call("clear_task").success
    answer = rig.ask("F at(0, 3, 0.5)")
    assert "paused" in answer.warnings[-1]
    status = rig.wait_for_state(TaskStatus.PAUSED)
    assert not len(rig.path) and status.length_after_path == status.remaining_length
    handle = rig.execute("F at(1, 0, 0.3) & G !near(stiars, 1)")
    wait_until(lambda: "stiars" in rig.status.task, "the action's task")
    assert rig.call("resume").success
    rig.follow()
    assert "stiars" in rig.outcome(handle).result.warnings[0]
    log = capfd.readouterr().err
    assert all(each in log for each in ("paused", "resumed", "was cleared", "replaced", "done: "))


FAULTY_NODE = """
from ltl_semantic_planner.execution import replanning
from ltl_semantic_planner.ros.planner.planner_node import main

def answer(problem, cancel, answer=replanning.answer):
    return [][0] if "at(" in problem.state.written.text else answer(problem, cancel)

replanning.answer = answer
raise SystemExit(main())
"""


def test_a_search_that_raises_is_answered_and_the_node_lives_on(ros):
    ros.processes.append(subprocess.Popen([sys.executable, "-c", FAULTY_NODE], env=ros.env))
    rig = Rig(ros, process=ros.processes[-1])
    rig.park(0, 0)
    rig.publish(landmark("a", "a", 2, 0), landmark("b", "b", 5, 0))
    assert rig.ask(TASK).error_code == CODES.NONE
    for dry_run in (True, False):
        answer = rig.ask("F at(3, 3, 0.5)", dry_run=dry_run)
        assert answer.error_code == CODES.INTERNAL_ERROR and "IndexError" in answer.error_msg
    wait_until(lambda: not len(rig.path), "the robot to be stopped")
    assert rig.outcome(rig.execute("F at(3, 3, 0.5)")).result.error_code == CODES.INTERNAL_ERROR
    assert rig.ask(TASK).error_code == CODES.NONE
