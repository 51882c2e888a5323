"""Real Gazebo, in which the robot goes by its own lidar and camera."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from PIL import Image

from ltl_semantic_planner import InputError, load_scenario
from ltl_semantic_planner.ros.gazebo.bridge_node import HUNG, TO_ROS
from ltl_semantic_planner.ros.gazebo.mission import Mission
from ltl_semantic_planner.ros.scenario_parameters import node_parameters, shared_file
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO, FLAT_SCENARIO

needs_gazebo = pytest.mark.skipif(
    not shutil.which("gz"), reason="gz is not on the PATH; scripts/with-gazebo puts it there"
)


def demo(folder, *arguments, **options):
    command = [sys.executable, "-m", "ltl_semantic_planner.ros.gazebo.demo", "--output", folder]
    return subprocess.run([*command, *arguments], capture_output=True, text=True, **options)


def processes_that_name(folder):
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [file.parent.name] if bytes(folder) in file.read_bytes() else []
        except OSError:
            continue
    return found


@needs_gazebo
def test_a_mission_with_tags_from_an_empty_map(tmp_path):
    """The straight line to the plant would pass too near the stop sign."""
    scenario = yaml.safe_load(FLAT_SCENARIO.read_text()) | {
        "task": "F near(potted_plant, 1) & G !near(stop_sign, 0.5)",
        "start": [2.5, 1.8, 0.4],
        "occupancy": str(FLAT_SCENARIO.with_name("flat_map.yaml")),
    }
    (tmp_path / "short.yaml").write_text(yaml.safe_dump(scenario))
    arguments = ("--scenario", tmp_path / "short.yaml", "--frames", "2")
    result = demo(tmp_path, *arguments, timeout=2000)
    if HUNG in result.stdout:  # a rare deadlock within Gazebo
        result = demo(tmp_path, *arguments, timeout=2000)
    logs = {each.stem: each.read_text() for each in tmp_path.glob("*.log")}
    assert result.returncode == 0, (result.stdout, result.stderr, logs)
    assert "no landmark has the class 'potted_plant'" in result.stdout
    assert re.search(r"done +100%", result.stdout)
    assert "The task held in the true world" in result.stdout
    assert not [name for name, text in logs.items() if "Traceback" in text]
    assert not processes_that_name(tmp_path)
    with Image.open(tmp_path / "demo.png") as picture:
        assert picture.width > 2 * picture.height  # the camera's view is beside the map


def test_the_nodes_are_told_nothing_of_the_true_world(tmp_path):
    scenario = load_scenario(FLAT_SCENARIO)
    planner = node_parameters(FLAT_SCENARIO, scenario, seed=0)["planner_node"]
    one, other = (Mission(scenario, planner, "a/model", seed, tmp_path) for seed in (0, 1))
    assert one.truth != other.truth
    assert one.parameters() == other.parameters()
    assert not {"mapper_node", "localiser_node"} & one.parameters().keys()
    assert "flat" not in str(one.parameters())


def test_a_scenario_without_walls_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs an occupancy map"):
        Mission(load_scenario(EXAMPLE_SCENARIO), {}, "a/model", 0, tmp_path)


def test_without_gazebo_the_demo_says_how_to_get_it(tmp_path):
    result = demo(tmp_path, env=os.environ | {"PATH": str(tmp_path)}, timeout=300)
    assert result.returncode == 2
    assert "gz is missing" in result.stderr and "scripts/with-gazebo" in result.stderr


def test_both_bridges_carry_the_same_topics():
    listed = yaml.safe_load(shared_file("config/gazebo_bridge.yaml").read_text())
    theirs = {
        each["gz_topic_name"]: (each["ros_topic_name"], each["ros_type_name"].rpartition("/")[2])
        for each in listed
        if each["gz_topic_name"] not in ("/clock", "/tf", "/cmd_vel")
    }
    assert theirs == {topic: (name, kind.__name__) for topic, (name, kind, _) in TO_ROS.items()}
