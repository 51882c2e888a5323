"""Gazebo, Nav2 and RViz 2 themselves. Each test skips where its program is not installed."""

import math
import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import Twist, Vector3
from launched import Launch
from nav_msgs.msg import OccupancyGrid, Odometry
from PIL import Image, ImageGrab
from ros_harness import PATIENCE, wait_until
from std_srvs.srv import Trigger

from ltl_semantic_planner.ros.conversions import pose_from_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.scenario_parameters import shared_file


def needs(*packages, programs=()):
    missing = [
        each for each in ("launch_ros", *packages) if each not in get_packages_with_prefixes()
    ]
    missing += [each for each in programs if not shutil.which(each)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


needs_gazebo = needs(programs=["gz"])
needs_nav2 = needs("nav2_controller", "nav2_behaviors", "nav2_lifecycle_manager")


@pytest.fixture
def room(tmp_path):
    """A scenario: a room of 5 by 4 m, with a wall from the bottom to halfway up at x = 2.5."""
    image = np.pad(np.full((38, 48), 254, dtype=np.uint8), 1)
    image[20:, 25] = 0
    Image.fromarray(image).save(tmp_path / "room.pgm")
    grid = {"image": "room.pgm", "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
    (tmp_path / "room.yaml").write_text(
        yaml.safe_dump(grid | {"occupied_thresh": 0.65, "free_thresh": 0.2})
    )
    cup = {"id": "c", "class": "cup", "mean": [4, 1], "covariance": [[1e-3, 0], [0, 1e-3]]}
    scenario = {"task": "F near(cup, 0.6)", "start": [1, 1, 0], "occupancy": "room.yaml"}
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(scenario | {"landmarks": [cup]}))
    return f"scenario:={tmp_path / 'scenario.yaml'}"


class InGazebo(Launch):
    def __init__(self, ros, folder, *arguments, truth="ltl_simulator/true_pose"):
        self.statuses = ros.record(TaskStatus, "ltl_planner/status", LATCHED)
        self.odometry = ros.record(Odometry, "odom", 1000)
        self.truth = ros.record(Odometry, truth, 1000)
        file = ("ltl_semantic_planner", "gazebo.launch.py", "headless:=true", "step:=0.008")
        super().__init__(ros, folder, *file, *arguments)

    @property
    def track(self):
        return np.array([pose_from_msg(each.pose.pose) for each in self.truth]).reshape(-1, 3)

    def wait_for(self, condition, what):
        self.wait_until(lambda: self.statuses and condition(self.statuses[-1]), what)

    def finish(self):
        self.wait_for(lambda status: status.state == TaskStatus.DONE, "the end")
        assert not self.statuses[-1].error_code

    def stand(self):
        seen = len(self.truth)
        wait_until(lambda: len(self.truth) > seen + 10 and np.ptp(self.track[-10:], 0).max() < 1e-3)


@needs_gazebo
def test_gazebo_drives_round_a_wall_on_drifting_wheels_and_leaves_nothing(ros, tmp_path, room):
    run = InGazebo(ros, tmp_path, room, "odometry:=wheels")
    run.finish()
    run.stand()
    track, wheels = run.track, pose_from_msg(run.odometry[-1].pose.pose)
    assert math.dist(track[-1, :2], (4, 1)) < 0.7
    assert np.hypot(track[:, 0] - 2.55, (track[:, 1] - 2).clip(0)).min() > 0.25
    assert run.odometry[0].header.frame_id == "odom"
    assert 0.02 < math.dist(np.add(wheels[:2], 1), track[-1, :2]) < 0.5
    run.kill("mapper_node")
    run.process.wait(PATIENCE)
    assert not run.survivors()


@needs_gazebo
def test_gazebo_s_walls_are_solid_and_its_odometry_starts_at_rest(ros, tmp_path, room):
    run = InGazebo(ros, tmp_path, room, "driver:=none", "task:=none", truth="odom")
    commands = ros.node.create_publisher(Twist, "cmd_vel", 1)
    run.wait_until(lambda: run.odometry and commands.get_subscription_count(), "Gazebo")
    assert run.odometry[0].header.frame_id == "map"
    assert max(abs(each.twist.twist.linear.x) for each in run.odometry) < 0.01

    def has_pushed_for_long():
        commands.publish(Twist(linear=Vector3(x=0.4)))
        return (run.track[:, 0] > 2).sum() > 40

    wait_until(has_pushed_for_long, "the robot to reach the wall")
    assert run.track[:, 0].max() < 2.5


@needs_gazebo
@pytest.mark.parametrize("bridge", ["own", pytest.param("ros_gz", marks=needs("ros_gz_bridge"))])
def test_the_launch_file_drives_by_the_robot_s_own_senses(ros, tmp_path, bridge):
    task = "task:=F near(tv, 1)"
    run = InGazebo(ros, tmp_path, task, "detector:=tags", f"bridge:={bridge}")
    run.finish()
    assert run.track[-1, 1] > 2.9  # the TV's front is at about 3.9
    assert "mapper_node" not in run.log.read_text()
    run.kill("detector_node")
    run.process.wait(PATIENCE)
    wait_until(lambda: not run.survivors(), "every process to end")


@needs_gazebo
@needs_nav2
def test_nav2_retraces_a_path_through_a_pause_a_hung_planner_and_an_inactive_server(
    ros, tmp_path, room
):
    from nav2_msgs.srv import ManageLifecycleNodes

    task = "task:=F (at(1.5, 3, 0.3) & F (at(1, 1, 0.3) & F at(1.5, 3, 0.3)))"
    run = InGazebo(ros, tmp_path, room, task, "driver:=nav2")
    pause, resume = (ros.client(Trigger, f"ltl_planner/{each}") for each in ("pause", "resume"))
    manage = ros.client(ManageLifecycleNodes, "lifecycle_manager/manage_nodes")
    run.wait_until(lambda: (run.track[:, 1] > 1.2).any(), "the robot to set off")
    pause()
    run.stand()
    assert run.track[-1, 1] < 2.6

    manage(command=ManageLifecycleNodes.Request.PAUSE)
    resume()
    run.wait_for(lambda status: "is it active?" in " ".join(status.warnings), "a warning")
    manage(command=ManageLifecycleNodes.Request.RESUME)

    wait_until(lambda: run.track[:, 1].max() - run.track[-1, 1] > 0.1, "the way back")
    os.kill(run.pid("planner_node"), signal.SIGSTOP)
    try:
        run.stand()
        assert run.track[-1, 1] > 1.5
    finally:
        os.kill(run.pid("planner_node"), signal.SIGCONT)
    run.finish()
    track = run.track[:, :2]
    for goal in ((1.5, 3), (1, 1), (1.5, 3)):
        track = track[np.flatnonzero(np.hypot(*(track - goal).T) < 0.3)[0] :]


@needs_gazebo
@pytest.mark.parametrize("driver", ["follower", pytest.param("nav2", marks=needs_nav2)])
def test_each_driver_turns_to_the_headings_of_its_goals(ros, tmp_path, room, driver):
    task = "task:=F (at(1, 2, 0.3, yaw=-1) & F at(1, 3, 0.3, yaw=3))"
    run = InGazebo(ros, tmp_path, room, task, f"driver:={driver}", "odometry:=wheels")
    run.finish()
    track = run.track
    for *goal, yaw in ((1, 2, -1), (1, 3, 3)):
        there = track[np.hypot(*(track[:, :2] - goal).T) < 0.3]
        assert np.cos(there[:, 2] - yaw).max() > math.cos(0.25)


@needs_gazebo
@needs_nav2
def test_a_box_that_only_nav2_sees_is_named_and_waited_out(ros, tmp_path, room):
    document = yaml.safe_load(shared_file("config/nav2.yaml").read_text())
    costmap = document["/**/local_costmap/local_costmap"]["ros__parameters"]
    costmap["plugins"].insert(0, "boxes")
    costmap["boxes"] = {"plugin": "nav2_costmap_2d::StaticLayer", "map_topic": "/boxes"}
    (tmp_path / "nav2.yaml").write_text(yaml.safe_dump(document))
    boxes = ros.node.create_publisher(OccupancyGrid, "boxes", LATCHED)

    def show(cost):
        cells, grid = np.zeros((40, 50), dtype=np.int8), OccupancyGrid()
        cells[20:23, 5:16] = cost
        grid.header.frame_id, grid.data = "map", cells.ravel().tolist()
        grid.info.resolution, grid.info.width, grid.info.height = 0.1, 50, 40
        boxes.publish(grid)

    show(100)
    arguments = ["driver:=nav2", f"nav2_params_file:={tmp_path / 'nav2.yaml'}"]
    run = InGazebo(ros, tmp_path, room, "task:=F at(1, 3.2, 0.3)", *arguments)
    run.wait_for(lambda status: "Nav2 gave up" in " ".join(status.warnings), "a warning")
    assert run.track[:, 1].max() < 1.85
    show(0)
    run.finish()


@pytest.fixture
def screen():
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-screen", "0", "1400x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, pass_fds=[write]) as server, os.fdopen(read) as answer:
        os.close(write)
        yield f":{answer.readline().strip()}"
        server.terminate()


@needs("rviz2", programs=["Xvfb", "xdotool"])
def test_rviz_draws_the_task_without_a_warning_and_its_goal_tool_works(screen, ros, tmp_path):
    (tmp_path / "goals.yaml").write_text("/**: {ros__parameters: {allow_goal_pose: true}}")
    ros.env["DISPLAY"] = screen
    statuses = ros.record(TaskStatus, "ltl_planner/status", LATCHED)
    arguments = ["task:=none", f"params_file:={tmp_path / 'goals.yaml'}", "speed_up:=0.2"]
    launch = Launch(ros, tmp_path, "ltl_semantic_planner", "sim.launch.py", *arguments)

    def shows(colour):
        pixels = np.asarray(ImageGrab.grab(xdisplay=screen), dtype=int)[100:, 400:]
        return (np.abs(pixels - colour).max(axis=2) < 30).sum() > 100

    launch.wait_until(lambda: shows((242, 153, 26)), "the robot")
    clicks = "mousemove 350 42 click 1 sleep 1 mousemove 700 700 mousedown 1 sleep 1 mouseup 1"
    subprocess.run(["xdotool", *clicks.split()], env=ros.env, check=True)
    wait_until(lambda: statuses and statuses[-1].task.startswith("F at("), "the goal")
    ros.client(SetTask, "ltl_planner/set_task")(task="F near(hexagon, 1)")
    wait_until(lambda: shows((90, 170, 255)), "the path")
    assert not [
        each for each in launch.log.read_text().splitlines() if "[WARN] " in each and "rviz" in each
    ]
