from pathlib import Path

import numpy as np
import pytest
import shapely
from nav_msgs.msg import OccupancyGrid, Odometry
from PIL import Image
from planner_rig import CODES, start_at
from ros_harness import wait_until
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.ros.conversions import (
    landmarks_from_msg,
    occupancy_from_msg,
    path_from_msg,
    pose_to_msg,
)
from ltl_semantic_planner.ros.fusion.object_map import objects_from_msg, objects_to_msg
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg, SetTask
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

SIZED_HAZARD = Path(__file__).with_name("sized_hazard.yaml")


def by_id(message):
    return {each.id: each for each in landmarks_from_msg(message, 0.0)[0]}


def test_publishes_the_prior_then_what_the_robot_sees(ros, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file:
        ros.start("mapper_node", {"unmapped": "s1", "rate": 50, "seed": 3}, stderr=file)
    landmarks = load_scenario(EXAMPLE_SCENARIO).landmarks
    truth = {each.id: each for each in draw_true_world(landmarks, 3)}
    maps = ros.record(LandmarkMapMsg, "landmarks", LATCHED)
    dots = ros.record(MarkerArray, "ltl_mapper/true_world", LATCHED)
    odometry = Odometry(header=Header(frame_id="nowhere"))
    odometry.pose.pose = pose_to_msg((5.5, 4.5, 0))
    poses = ros.node.create_publisher(Odometry, "odom", 1)
    ros.node.create_timer(0.02, lambda: poses.publish(odometry))

    wait_until(lambda: maps and "no transform from frame 'nowhere'" in log.read_text(), "a warning")
    assert by_id(maps[-1]) == {each.id: each for each in landmarks if each.id != "s1"}

    odometry.header.frame_id = "map"
    wait_until(lambda: len(maps) > 30, "observations")
    seen = by_id(maps[-1])
    for name in ("t1", "s1"):
        assert seen[name].mean == pytest.approx(truth[name].mean, abs=0.15)
        assert seen[name].classes[truth[name].likeliest_class] > 0.99
        assert np.trace(seen[name].covariance) < 0.01
    assert seen["c2"] == by_id(maps[0])["c2"]
    points = wait_until(lambda: dots, "the true world")[0].markers[0].points
    assert [(each.x, each.y) for each in points] == [each.mean for each in truth.values()]


def test_publishes_the_walls_of_a_scenario(ros, tmp_path):
    Image.fromarray(np.array([[0, 254, 254], [254, 254, 0]], np.uint8)).save(tmp_path / "walls.png")
    (tmp_path / "walls.yaml").write_text(
        "{image: walls.png, resolution: 0.5, origin: [1, 2, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.25}"
    )
    path = tmp_path / "scenario.yaml"
    path.write_text("{task: 'F at(0, 0, 1)', start: [0, 0, 0], occupancy: walls.yaml}")
    ros.start("mapper_node", {"scenario": path})
    grids = ros.record(OccupancyGrid, "map", LATCHED)
    walls = occupancy_from_msg(wait_until(lambda: grids, "the walls")[0])
    assert np.array_equal(walls.blocked, load_scenario(path).occupancy.blocked)
    assert (walls.resolution, walls.origin) == (0.5, (1, 2, 0))


def test_with_faults_the_grid_grows_from_the_true_pose_and_scores_are_raw(ros, tmp_path):
    Image.fromarray(np.full((20, 100), 254, np.uint8)).save(tmp_path / "walls.png")
    (tmp_path / "walls.yaml").write_text(
        "{image: walls.png, resolution: 0.1, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.25}"
    )
    path = tmp_path / "scenario.yaml"
    path.write_text(
        "{task: 'F near(cup, 1)', start: [8, 1, 0], occupancy: walls.yaml,"
        " landmarks: [{id: c, class: cup, mean: [7, 1], sigma: 0.1}]}"
    )
    faults = {"faults.growing_grid": True, "faults.lidar_range": 2, "faults.raw_scores": True}
    ros.start("mapper_node", {"scenario": path, "rate": 20} | faults)
    grids = ros.record(OccupancyGrid, "map", LATCHED)
    maps = ros.record(LandmarkMapMsg, "landmarks", LATCHED)
    true_pose = Odometry(header=Header(frame_id="map"))
    poses = ros.node.create_publisher(Odometry, "ltl_simulator/true_pose", 1)
    true_pose.pose.pose = pose_to_msg((8.05, 1, 0))
    ros.node.create_timer(0.02, lambda: poses.publish(true_pose))

    first = wait_until(lambda: grids, "a grid")[0]
    assert first.info.origin.position.x == pytest.approx(6, abs=0.15)
    assert set(first.data) == {-1, 0, 100}
    true_pose.pose.pose = pose_to_msg((5.05, 1, 0))
    wait_until(lambda: grids[-1].info.width == first.info.width + 30, "a larger grid")
    assert 0.6 <= by_id(wait_until(lambda: maps, "a map")[-1])["c"].classes["cup"] <= 0.9


def test_the_planner_keeps_its_distance_from_the_edge_of_a_sized_hazard(ros):
    scenario = load_scenario(SIZED_HAZARD)
    ros.start("mapper_node", {"scenario": SIZED_HAZARD})
    ros.start("planner_node")
    ask = ros.client(SetTask, "/ltl_planner/set_task")

    def plan():
        response = ask(task=scenario.task, **start_at(0, 0))
        return response.error_code != CODES.NO_MAP and response

    # The first answer counts: the map without sizes arrives at the same time.
    response = wait_until(plan, "a plan")
    assert response.error_code == CODES.NONE
    bed = shapely.box(3.55, 0.4, 4.45, 2.4)
    assert shapely.LineString(path_from_msg(response.path)[:, :2]).distance(bed) >= 1


def test_a_remapping_of_landmarks_onto_objects_still_works(ros):
    ros.start("mapper_node", {"scenario": SIZED_HAZARD}, ["-r", "landmarks:=objects"])
    maps = ros.record(LandmarkMapMsg, "objects", LATCHED)
    assert list(by_id(wait_until(lambda: maps, "a map")[0])) == ["b"]


def test_sizes_survive_the_message():
    point = {"classes": "a", "mean": (1, 2), "covariance": np.eye(2)}
    box = {"size": (2, 1), "yaw": 0.3, "min_size": (1.5, 0), "max_size": (2.5, 1)}
    sent = LandmarkMap(Landmark(id="", **point, **more) for more in ({}, {"size": 0.6}, box))
    assert objects_from_msg(objects_to_msg(sent, Header()), 0.5) == (sent, False)
