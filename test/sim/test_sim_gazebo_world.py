import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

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


def pose(model):
    return [float(each) for each in model.findtext("pose").split()]


def test_landmarks_stand_where_they_are_and_cannot_be_hit():
    mats = [each for each in WORLD.iter("model") if each.get("name").startswith("landmark")]
    assert [tuple(pose(each)[:2]) for each in mats] == [each.mean for each in TRUTH]
    assert len({each.get("name") for each in mats}) == len(TRUTH)
    assert all(each.find(".//collision") is None for each in mats)


def test_the_robot_is_at_the_start_and_its_drive_matches_its_wheels():
    robot = WORLD.find("model[@name='robot']")
    assert pose(robot) == [1, 2, 0, 0, 0, 0.5]
    left, right = (robot.find(f"link[@name='{side}_wheel']") for side in ("left", "right"))
    assert float(robot.findtext("plugin/wheel_separation")) == pose(left)[1] - pose(right)[1]
    assert robot.findtext("plugin/wheel_radius") == left.findtext("collision//radius")


def test_the_bridge_carries_the_robot_s_topics_and_the_clock():
    bridge = yaml.safe_load((ROOT / "config/gazebo_bridge.yaml").read_text())
    topics = {each.text for each in WORLD.iter() if each.tag.endswith("topic")}
    assert {each["gz_topic_name"] for each in bridge} == topics | {"/clock"}


def test_sdformat_accepts_the_world(tmp_path):
    tool = shutil.which("gz") or shutil.which("ign")
    if tool is None:
        pytest.skip("neither gz nor ign is installed")
    (tmp_path / "world.sdf").write_text(SDF)
    command = [tool, "sdf", "-k", tmp_path / "world.sdf"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "Valid." in result.stdout
    assert "Error" not in result.stdout + result.stderr  # it can print one and still exit with 0
