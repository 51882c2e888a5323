"""test_simulation_loop.py covers the same behaviour where these have to skip."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import TransformStamped
from launched import Launch
from nav_msgs.msg import Odometry
from ros_harness import PATIENCE, wait_until

from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.scenario_parameters import shared_file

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


@pytest.mark.parametrize(
    ("file", "argument", "cause"),
    [
        ("planner", "delta:=high", "delta must be a number"),
        ("planner", "params_file:=absent.yaml", "there is no file absent.yaml"),
        ("planner", "task:=F near(", "task: "),
        ("robot", "task:=F neer(cup, 1)", "task: "),
        ("robot", "driver:=folower", "did you mean 'follower'"),
        ("sim", "headless:=false", "rviz2 is missing"),
        ("gazebo", "bridge:=ros_gz", "ros_gz_bridge is missing"),
        ("gazebo", "odometry:=weels", "did you mean 'wheels'"),
        ("gazebo", "step:=1", "step must be"),
        ("robot", "driver:=nav2", "nav2_msgs is missing"),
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


def test_robot_launch_in_a_namespace_with_its_own_tf_and_topics(ros, tmp_path):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="TF comes only with a ROS install")
    link = TransformStamped(child_frame_id="odom")
    link.header.frame_id, link.transform.translation.x = "map", 1.0
    transforms = ros.node.create_publisher(tf2_msgs.TFMessage, "/r1/tf_static", LATCHED)
    transforms.publish(tf2_msgs.TFMessage(transforms=[link]))
    rules = ["__ns:=/r1", "/tf:=tf", "/tf_static:=tf_static", "odom:=pose", "cmd_vel:=wheels"]
    remaps = [word for rule in [*rules, "landmarks:=objects"] for word in ("-r", rule)]
    base = {"start": [0, 1, 0], "frame": "odom", "enable_stamped_cmd_vel": True}
    ros.start("simulator_node", base | {"publish_clock": True, "lockstep": True}, remaps)
    ros.start("mapper_node", {"use_sim_time": True}, remaps)
    statuses = ros.record(TaskStatus, "/r1/ltl_planner/status", LATCHED)
    odometry = ros.record(Odometry, "/r1/pose", 10)
    topics = ["odom_topic:=pose", "cmd_vel_topic:=wheels", "landmarks_topic:=objects"]
    arguments = ["namespace:=r1", "use_sim_time:=true", "task:=F at(3, 1, 0.3)", *topics]
    Launch(ros, tmp_path, "ltl_semantic_planner", "robot.launch.py", *arguments)
    wait_until(lambda: statuses and statuses[-1].state == TaskStatus.DONE, "the end", 5 * PATIENCE)
    assert odometry[-1].pose.pose.position.x == pytest.approx(2, abs=0.3)
    assert not ros.node.count_subscribers("/tf") + ros.node.count_subscribers("/tf_static")


@pytest.mark.parametrize("file", ["robot", "planner"])
def test_a_node_s_end_spares_a_launch_file_that_includes_ours(ros, tmp_path, file):
    outer = tmp_path / "outer.launch.xml"
    outer.write_text(
        f"""<launch>
        <include file="{shared_file(f"launch/{file}.launch.py")}">
          <arg name="follower" value="true"/>
        </include>
        <node pkg="ltl_semantic_planner" exec="simulator_node"/>
        </launch>"""
    )
    launch = Launch(ros, tmp_path, outer)
    wait_until(lambda: ros.node.count_publishers("cmd_vel"), "the follower")
    launch.kill("planner_node")
    if file == "planner":
        launch.says(r"follower_node-\d\]: process has finished cleanly")
    odometry = ros.record(Odometry, "odom", 10)
    wait_until(lambda: len(odometry) > 60, "more poses")
    assert launch.process.poll() is None
    assert file == "planner" or "ltl_follower" in ros.node.get_node_names()


def test_a_launch_of_our_nodes_alone_ends_with_one_of_them(ros, tmp_path):
    launch = Launch(ros, tmp_path, "ltl_semantic_planner", "sim.launch.py", "headless:=true")
    wait_until(lambda: ros.node.count_publishers("landmarks"), "the mapper")
    launch.kill("mapper_node")
    assert launch.process.wait(PATIENCE) == 0


@pytest.mark.parametrize("argument", ["delta:=2", "task:=F inside(nowhere)"])
def test_a_parameter_that_the_node_refuses_makes_the_launch_fail(ros, tmp_path, argument):
    launch = Launch(ros, tmp_path, "ltl_semantic_planner", "robot.launch.py", argument)
    launch.says("planner_node refused its parameters")
    assert launch.process.wait(PATIENCE) == 1
