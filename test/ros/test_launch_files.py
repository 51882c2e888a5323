"""test_simulation_loop.py covers the same behaviour where these have to skip."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from ros_harness import PATIENCE, wait_until

pytest.importorskip("launch_ros", reason="launch comes only with a ROS install")

HERE = Path(__file__).parent
TASK = ["task:=F at(2, 1.5, 0.4) & G !near(square, 2, count=2)", "delta:=0.9"]


def passes_launch_test(ros, *arguments):
    ros.env["PYTHONPATH"] = os.pathsep.join([str(HERE), ros.env.get("PYTHONPATH", "")])
    main = "from launch_testing.launch_test import main; raise SystemExit(main())"
    command = [sys.executable, "-c", main, HERE / "launch_checks/check_launch.py", *arguments]
    return subprocess.run([*command, *TASK], env=ros.env, timeout=600).returncode == 0


def test_planner_launch(ros):
    ros.start("simulator_node", {"start": [1, 1, 0], "publish_clock": True, "lockstep": True})
    ros.start("mapper_node", {"use_sim_time": True})
    assert passes_launch_test(
        ros, "file:=planner.launch.py", "follower:=true", "use_sim_time:=true"
    )


def test_sim_launch(ros):
    assert passes_launch_test(ros, "file:=sim.launch.py", "headless:=true", "speed_up:=3")


def test_gazebo_launch_with_dart_in_place_of_gazebo(ros, tmp_path):
    pytest.importorskip("dartpy", reason="needs dartpy and libgl1", exc_type=ImportError)
    index = tmp_path / "share/ament_index/resource_index/packages"
    launch, programs = tmp_path / "share/ros_gz_sim/launch", tmp_path / "lib/ros_gz_bridge"
    for folder in (index, launch, programs):
        folder.mkdir(parents=True)
    (index / "ros_gz_sim").touch()
    (index / "ros_gz_bridge").touch()
    (launch / "gz_sim.launch.py").symlink_to(HERE / "launch_checks/gz_sim.launch.py")
    bridge = programs / "parameter_bridge"
    bridge.write_text("#!/bin/sh\ntrap 'exit 0' INT\nwhile sleep 0.2; do :; done\n")
    bridge.chmod(0o755)
    ros.env["AMENT_PREFIX_PATH"] = os.pathsep.join([str(tmp_path), ros.env["AMENT_PREFIX_PATH"]])
    assert passes_launch_test(ros, "file:=gazebo.launch.py", "headless:=true")


@pytest.mark.parametrize(
    ("file", "argument", "cause"),
    [
        ("planner", "delta:=high", "delta must be a number"),
        ("planner", "params_file:=absent.yaml", "there is no file absent.yaml"),
        ("sim", "headless:=false", "rviz2 is missing"),
        ("gazebo", "headless:=true", "ros_gz_sim is missing"),
    ],
)
def test_a_launch_that_cannot_work_says_why_and_starts_nothing(ros, file, argument, cause):
    if (package := cause.removesuffix(" is missing")) in get_packages_with_prefixes():
        pytest.skip(f"{package} is installed")
    command = ["ros2", "launch", "ltl_semantic_planner", f"{file}.launch.py", argument]
    result = subprocess.run(command, env=ros.env, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode != 0
    assert cause in result.stdout + result.stderr
    assert "process started" not in result.stdout


def test_the_manual_s_commands_work_and_ctrl_c_ends_the_launch(ros, tmp_path):
    section = (HERE.parents[1] / "docs/simulation.md").read_text().split("## Giving a task")[1]
    block = section.split("```")[1].removeprefix("sh").replace("\\\n", "")
    launch, call, send_goal = map(shlex.split, block.strip().splitlines())

    def output(command):
        return subprocess.check_output(command, env=ros.env, text=True, timeout=5 * PATIENCE)

    log = tmp_path / "launch.log"
    with log.open("w") as file:
        launch += ["headless:=true", "speed_up:=5"]
        process = subprocess.Popen(launch, env=ros.env, stdout=file, start_new_session=True)
    ros.processes.append(process)
    # A task that comes before the first map or pose is kept, but its answer is an error.
    wait_until(lambda: "SetTask_Response(error_code=0," in output(call), "a plan", 5 * PATIENCE)
    assert "status: SUCCEEDED" in output(send_goal)

    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert log.read_text().count("process has finished cleanly") == 4
