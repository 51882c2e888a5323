"""The nodes with config/robot.yaml, in a namespace, on a robot that has every simulated fault."""

from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid, Odometry
from PIL import Image
from ros_harness import PATIENCE, wait_until

from ltl_semantic_planner import Task, load_scenario
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.ros import TaskClient
from ltl_semantic_planner.ros.conversions import pose_from_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.scenario_parameters import node_parameters, shared_file
from ltl_semantic_planner.ros.sim.node_processes import node_arguments
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.verify import holds
from ltl_semantic_planner.world.walls import wall_clearances

# Each character is half a metre. The robot starts in the left room.
FLAT = """\
##################
#.......#........#
#................#
#................#
#.......#........#
#.......#...##...#
#.......#...##...#
#.......#........#
#.......#........#
##################"""
SCENARIO = """\
task: F (near(sink, 1) & F near(sofa, 1)) & G !near(stairs, 0.6)
start: [1.2, 1.2, 0]
occupancy: flat.yaml
landmarks:
  - {id: sink, class: sink, mean: [8.0, 0.9], sigma: 0.06}
  - {id: sofa, class: sofa, mean: [1.0, 4.0], sigma: 0.06}
  - {id: stairs, class: stairs, mean: [3.2, 1.2], sigma: 0.06}
"""
MAP_FAULTS = {"raw_scores": True, "wobble": 0.06, "occlusion": True, "growing_grid": True}
ROBOT_FAULTS = {"jump": 0.25, "jump_interval": 12.0, "command_delay": 0.1}
RADIUS = 0.2
# What robot.launch.py gives for namespace:=r1 odom_topic:=pose cmd_vel_topic:=wheels.
RULES = ["__ns:=/r1", "/tf:=tf", "/tf_static:=tf_static", "odom:=pose", "cmd_vel:=wheels"]


class Flat:
    def __init__(self, ros, folder, *, faults):
        free = np.array([[cell == "." for cell in row] for row in FLAT.splitlines()])
        Image.fromarray(np.kron(free, np.full((10, 10), 254)).astype(np.uint8)).save(
            folder / "flat.png"
        )
        (folder / "flat.yaml").write_text(
            "{image: flat.png, resolution: 0.05, origin: [0, 0, 0], negate: 0,"
            " occupied_thresh: 0.65, free_thresh: 0.196}"
        )
        (folder / "scenario.yaml").write_text(SCENARIO)
        self.ros, self.folder = ros, folder
        self.scenario = load_scenario(folder / "scenario.yaml")
        self.parameters = node_parameters(
            folder / "scenario.yaml", self.scenario, seed=1, speed_up=4.0
        )
        self.parameters["simulator_node"]["enable_stamped_cmd_vel"] = True
        if faults:
            self.parameters["mapper_node"]["faults"] = MAP_FAULTS | {"lidar_range": 3.0}
            self.parameters["simulator_node"]["faults"] = ROBOT_FAULTS
        self.true_poses = ros.record(Odometry, "/r1/ltl_simulator/true_pose", 1000)
        self.statuses = ros.record(TaskStatus, "/r1/ltl_planner/status", LATCHED)
        self.grids = ros.record(OccupancyGrid, "/r1/map", LATCHED)
        self.nodes = {}
        for name in self.parameters:
            self.start(name)
        wait_until(lambda: self.true_poses and self.grids, "the robot and its first scan")

    def start(self, name):
        file, base = self.folder / f"{name}.yaml", shared_file("config/robot.yaml")
        arguments = node_arguments(self.parameters[name], file, base)
        arguments += [word for rule in RULES for word in ("-r", rule)]
        self.nodes[name] = self.ros.start(name, ros_args=arguments)

    @property
    def track(self):
        return np.array([pose_from_msg(each.pose.pose) for each in self.true_poses[:]])

    def check_the_track(self):
        truth = draw_true_world(self.scenario.landmarks, 1)
        assert holds(Task(self.scenario.task), truth, self.track)
        assert wall_clearances(self.scenario.occupancy, chords_of(self.track), 1.0).min() > RADIUS


@pytest.fixture(autouse=True)
def same_domain(ros, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", ros.env["ROS_DOMAIN_ID"])


def test_a_mission_with_every_fault_is_done_and_touches_no_wall(ros, tmp_path):
    flat, reported = Flat(ros, tmp_path, faults=True), ros.record(Odometry, "/r1/pose", 1000)
    with TaskClient("/r1/ltl_planner", wait=5 * PATIENCE) as client:
        client.start(flat.scenario.task)
        result = client.result(4 * PATIENCE)
    assert result.ok, result.message
    assert [each.landmarks for each in client.visits] == [["sink"], ["sofa"]]
    flat.check_the_track()

    assert flat.grids[-1].info.width > flat.grids[0].info.width
    seen = np.array([pose_from_msg(each.pose.pose) for each in reported[:]])
    assert np.hypot(*np.diff(seen[:, :2], axis=0).T).max() > 0.2


def test_a_mission_outlives_the_death_of_the_follower_and_of_the_planner(ros, tmp_path):
    flat = Flat(ros, tmp_path, faults=False)
    ros.client(SetTask, "/r1/ltl_planner/set_task")(task=flat.scenario.task)

    def restart(name):
        flat.nodes[name].kill()
        flat.nodes[name].wait()
        flat.start(name)

    wait_until(lambda: flat.true_poses[-1].pose.pose.position.x > 3, "the robot to set off")
    restart("follower_node")
    wait_until(
        lambda: any(each.done for each in flat.statuses[-1].visits), "the sink", 2 * PATIENCE
    )
    wait_until(lambda: flat.true_poses[-1].pose.pose.position.x < 6, "the way back")
    assert len(list(Path(ros.env["ROS_HOME"]).glob("ltl_planner/*r1*.json"))) == 1
    before = len(flat.true_poses)
    restart("planner_node")
    wait_until(lambda: flat.statuses[-1].state == TaskStatus.DONE, "the end", 3 * PATIENCE)
    flat.check_the_track()
    assert flat.track[before:, 0].max() < 6.1  # it did not go back to the sink
