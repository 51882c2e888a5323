"""A robot that starts knowing nothing, through the real nodes."""

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from PIL import Image
from planner_rig import CODES, HISTORY, Rig
from ros_harness import PATIENCE, wait_until
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.ros.conversions import pose_from_msg
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.scenario_parameters import node_parameters, shared_file
from ltl_semantic_planner.ros.sim.node_processes import node_arguments
from oracles.cases import read_case
from oracles.sampled_maps import success_rate


def two_rooms(folder):
    """The door is at (4, 3), and the desk is round the corner from it."""
    free = np.zeros((40, 90), dtype=np.uint8)
    free[1:-1, 1:-1], free[:24, 40], free[36:, 40] = 255, 0, 0
    Image.fromarray(free[::-1]).save(folder / "walls.png")
    header = {"image": "walls.png", "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
    thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.2}
    (folder / "walls.yaml").write_text(yaml.safe_dump(header | thresholds))
    places = {"printer": [2.5, 0.6], "desk": [8.3, 0.6], "stairs": [5.6, 1.2]}
    scenario = {
        "task": "F (near(printer, 1) & F near(desk, 1)) & G !near(stairs, 0.8)",
        "start": [1, 1, 0],
        "occupancy": "walls.yaml",
        "explore": {"enabled": True},
        "landmarks": [{"id": k, "class": k, "mean": v, "sigma": 1e-4} for k, v in places.items()],
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "scenario.yaml"


def test_with_the_robots_settings_it_looks_says_so_and_finishes(ros, tmp_path):
    path = two_rooms(tmp_path)
    scenario = load_scenario(path)
    parameters = node_parameters(path, scenario, seed=0, speed_up=5.0)
    parameters["mapper_node"]["unmapped"] = "*"
    poses = ros.record(Odometry, "ltl_simulator/true_pose", 1000)
    scenes = ros.record(MarkerArray, "ltl_planner/markers", HISTORY)
    progress = ros.record(MarkerArray, "ltl_planner/progress", HISTORY)
    robot = shared_file("config/robot.yaml")
    nodes = {
        name: ros.start(name, ros_args=node_arguments(values, tmp_path / f"{name}.yaml", robot))
        for name, values in parameters.items()
    }
    rig = Rig(ros, process=nodes["planner_node"])
    wait_until(lambda: poses, "the robot")
    # The planner gives TF a moment to appear, and this robot has none.
    wait_until(lambda: rig.ask("false").error_code != CODES.TF_ERROR, "a pose")
    answer = rig.ask(scenario.task)
    assert answer.error_code == CODES.NO_PLAN and answer.probability_bound == 0
    wait_until(
        lambda: rig.status.state == TaskStatus.DONE or rig.process.poll(), "the end", 3 * PATIENCE
    )
    wait_until(lambda: not poses[-1].twist.twist.linear.x, "the robot to stop")

    track = np.array([pose_from_msg(each.pose.pose) for each in poses[:]])
    assert rig.status.error_code == CODES.NONE and rig.status.probability_bound >= 0.95
    assert success_rate(read_case(path), track, samples=1) == 1
    looking = [each for each in rig.statuses if each.state == TaskStatus.LOOKING]
    assert all(each.probability_bound == each.progress == 0 for each in looking)
    said = {(each.looking_at, each.looking_reason) for each in looking}
    assert ("unseen space", "no landmark has the class 'desk'") in said
    assert not rig.status.looking_at and 10 < rig.status.covered_area < 36

    def drawn(arrays, name):
        markers = (marker for each in arrays[:] for marker in each.markers if marker.ns == name)
        return [np.array([(point.x, point.y) for point in each.points]) for each in markers]

    viewpoints = np.array([pose_from_msg(each.viewpoint)[:2] for each in looking])
    ring = drawn(progress, "viewpoint")[-1]
    assert np.hypot(*(viewpoints - ring.mean(axis=0)).T).min() < 0.02
    a, b, c = (drawn(scenes, "covered")[-1] @ (1, 1j)).reshape(-1, 3).T
    area = ((b - a).conj() * (c - a)).imag.sum() / 2
    assert min(abs(area - each.covered_area) for each in rig.statuses) < 0.01 < area
