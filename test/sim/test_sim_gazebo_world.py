import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ltl_semantic_planner.cli.program import main
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.gazebo_world import covering_boxes, world_sdf
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap

ROOT = Path(__file__).parents[2]
TRUTH = LandmarkMap(
    Landmark(id=name, classes=kind, mean=mean, covariance=[0, 0, 0, 0])
    for name, kind, mean in [
        ("t", "triangle", (1.5, -2)),
        ('<a::"b">', "dining & table", (3, 4)),
        ("", "square", (5, 6)),
        ("", "square", (7, 8)),
    ]
)
SDF = world_sdf(ROOT / "worlds", TRUTH, (1.0, 2.0, 0.5))
WORLD = ElementTree.fromstring(SDF).find("world")
ROOM = np.pad(np.zeros((36, 56), dtype=bool), 2, constant_values=True)
WALLS = OccupancyMap(blocked=ROOM, resolution=0.1, origin=(-1, -2, 0.3))
WALLED_SDF = world_sdf(
    ROOT / "worlds", TRUTH, (1, 2, 0.5), WALLS, drifts=True, step=0.01, sensors=["lidar", "camera"]
)
DRIFTING = ElementTree.fromstring(WALLED_SDF).find("world")


def pose(model):
    return [float(each) for each in model.findtext("pose").split()]


def test_landmarks_stand_where_they_are_and_cannot_be_hit():
    mats = [each for each in WORLD.iter("model") if each.get("name").startswith("landmark")]
    assert [tuple(pose(each)[:2]) for each in mats] == [each.mean for each in TRUTH]
    assert len({each.get("name") for each in mats}) == len(TRUTH)
    assert all(each.find(".//collision") is None for each in mats)


def test_a_landmark_with_a_size_covers_its_footprint():
    table = Landmark(
        id="", classes="table", mean=(1, 1), covariance=[0, 0, 0, 0], size=(2, 1), yaw=np.pi / 2
    )
    world = ElementTree.fromstring(world_sdf(ROOT / "worlds", LandmarkMap([table]), (0, 0, 0)))
    corners = {tuple(map(float, each.text.split())) for each in world.iter("point")}
    assert corners == {(0.5, 1), (-0.5, 1), (0.5, -1), (-0.5, -1)}


def test_the_robot_is_at_the_start_and_its_drive_matches_its_wheels():
    robot = WORLD.find("model[@name='robot']")
    assert pose(robot) == [1, 2, 0, 0, 0, 0.5]
    left, right = (robot.find(f"link[@name='{side}_wheel']") for side in ("left", "right"))
    assert float(robot.findtext("plugin/wheel_separation")) == pose(left)[1] - pose(right)[1]
    assert robot.findtext("plugin/wheel_radius") == left.findtext("collision//radius")


def test_the_bridge_carries_the_robot_s_topics_and_the_clock():
    bridge = yaml.safe_load((ROOT / "config/gazebo_bridge.yaml").read_text())
    topics = {each.text for each in DRIFTING.iter() if each.tag.endswith("topic")}
    implied = {"/clock", "/camera/image", "/camera/depth_image", "/camera/camera_info"}
    assert {each["gz_topic_name"] for each in bridge} == topics - {"/true_tf", "/camera"} | implied
    assert {each.text for each in WORLD.iter() if each.tag.endswith("topic")} < topics


def test_only_a_robot_with_sensors_makes_gazebo_render():
    system = "plugin[@name='gz::sim::systems::Sensors']"
    assert WORLD.find(system) is None and WORLD.find(".//sensor") is None
    assert DRIFTING.find(system) is not None
    sensors = DRIFTING.findall("model[@name='robot']/link[@name='base_link']/sensor")
    assert [each.get("type") for each in sensors] == ["gpu_lidar", "rgbd_camera"]


@pytest.mark.parametrize("world", [WORLD, DRIFTING])
def test_the_first_true_pose_waits_until_the_jump_from_the_origin_has_left_its_twist(world):
    rate = world.findtext(
        ".//plugin[@name='gz::sim::systems::OdometryPublisher']/odom_publish_frequency"
    )
    assert 1 / float(rate) > 12 * float(world.findtext("physics/max_step_size"))


@pytest.mark.parametrize("share", [0, 0.3, 0.9, 1])
def test_boxes_cover_the_occupied_cells_and_no_others(share):
    cells = np.random.default_rng(0).random((20, 30)) < share
    covered = np.zeros_like(cells)
    for row, column, rows, columns in covering_boxes(cells):
        covered[row : row + rows, column : column + columns] = True
    assert (covered == cells).all()


def test_a_room_is_four_solid_boxes_in_the_grid_s_frame():
    walls = DRIFTING.find("model[@name='walls']")
    assert pose(walls) == [-1, -2, 0, 0, 0, 0.3]
    boxes = {(*pose(each)[:2], each.findtext(".//size")) for each in walls.iter("collision")}
    assert len(boxes) == 4
    assert (3, 0.1, "6.0000 0.2000 0.6") in boxes


def test_the_command_prints_the_world(capsys):
    assert main(["world", str(EXAMPLE_SCENARIO), "--seed", "3", "--odometry", "wheels"]) == 0
    world = ElementTree.fromstring(capsys.readouterr().out).find("world")
    assert len(world.findall("model")) == 12
    assert world.findtext(".//frame_id") == "odom"
    assert main(["world", str(EXAMPLE_SCENARIO), "--seed", "-1"]) == 2


def test_sdformat_accepts_the_world(tmp_path):
    tool = shutil.which("gz") or shutil.which("ign")
    if tool is None:
        pytest.skip("neither gz nor ign is installed")
    (tmp_path / "world.sdf").write_text(WALLED_SDF)
    command = [tool, "sdf", "-k", tmp_path / "world.sdf"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "Valid." in result.stdout
    assert "Error" not in result.stdout + result.stderr  # it can print one and still exit with 0
