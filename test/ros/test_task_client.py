"""`TaskClient` against the real planner, follower and simulator."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from planner_rig import CODES, Rig, landmark
from ros_harness import PATIENCE, wait_until

from ltl_semantic_planner import InputError
from ltl_semantic_planner.ros import PlannerUnavailable, TaskClient
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.send import _progress_printer

ERRAND = "F (near(hexagon, 1) & F near(diamond, 1))"


@pytest.fixture
def rig(ros, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", ros.env["ROS_DOMAIN_ID"])
    rig = Rig(ros, {"use_sim_time": True, "robot.tracking_margin": 0.08})
    rig.publish(landmark("h", "hexagon", 2, 0), landmark("d", "diamond", 4, 1))
    rig.add_robot()
    return rig


def test_the_manual_s_program_prints_each_visit_and_the_result(rig, ros):
    page = (Path(__file__).parents[2] / "docs/your-robot.md").read_text(encoding="utf-8")
    program = re.search(r"```py\n(.*?)```", page, re.DOTALL)[1]
    program = program.replace("TaskClient()", f"TaskClient(wait={PATIENCE})")
    command = [sys.executable, "-c", program]
    printed = subprocess.check_output(command, env=ros.env, text=True, timeout=3 * PATIENCE)
    assert printed.splitlines() == [
        "reached near(hexagon, 1) ['h']",
        "reached near(diamond, 1) ['d']",
        "True ",
    ]
    members = re.findall(r"`(\w+)[(`]", "".join(re.findall(r"^\| `[^|]*\|", page, re.MULTILINE)))
    assert {name for name in vars(TaskClient) if name[0] != "_"} - {"close"} <= set(members)


def test_one_client_pauses_cancels_replaces_and_finishes_tasks(rig):
    with TaskClient(wait=PATIENCE) as client:
        with pytest.raises(RuntimeError, match="no task has been started"):
            client.result()
        assert not client.pause()
        assert client.run("F near(").code == CODES.INVALID_TASK

        client.start("F near(plant, 1)")
        with pytest.raises(TimeoutError):
            client.result(timeout=0.2)
        client.cancel()
        assert client.result(PATIENCE).code == CODES.CANCELED

        client.start("F near(plant, 1)")
        client.start(ERRAND, delta=0.9)
        assert client.pause()
        wait_until(lambda: client.is_done() or client.status.state == TaskStatus.PAUSED, "a pause")
        assert (client.status.task, client.status.delta) == (ERRAND, 0.9)
        assert client.resume()
        result = client.result(2 * PATIENCE)
        assert result.ok and result.probability_bound >= 0.9 and result.distance > 3
        assert [each.landmarks for each in client.visits] == [["h"], ["d"]]

        client.start("F near(plant, 1)")
        rig.wait_for_state(TaskStatus.BLOCKED)
    rig.wait_for_state(TaskStatus.IDLE)


def test_it_does_not_wait_for_ever_on_a_planner_that_was_replaced(rig, ros):
    with TaskClient(wait=PATIENCE) as client:
        client.start("F near(plant, 1)")
        rig.process.kill()
        ros.start("planner_node")
        with pytest.raises(PlannerUnavailable, match="went away"):
            client.result(3 * PATIENCE)


def test_a_missing_or_misnamed_planner_is_named(ros, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", ros.env["ROS_DOMAIN_ID"])
    with pytest.raises(PlannerUnavailable, match="no planner offers /r1/ltl_planner/execute_task"):
        TaskClient("r1/ltl_planner", wait=0.1)
    with pytest.raises(InputError, match="'my planner' is not the name of a node"):
        TaskClient("my planner")


def test_send_rounds_the_bound_down(capsys):
    _progress_printer(set())(TaskStatus(state=TaskStatus.ACTIVE, probability_bound=0.99996))
    assert "bound 0.999\n" in capsys.readouterr().out


def test_importing_the_library_or_the_package_imports_no_ros():
    program = "import sys, ltl_semantic_planner.ros; print('rclpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
