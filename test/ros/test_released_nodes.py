"""The releases' topics, services, parameters, launch arguments and recordings still work."""

import re

import pytest
import surface
from rclpy.serialization import deserialize_message
from ros_harness import wait_until
from surface import V1

from ltl_semantic_planner import load_scenario
from ltl_semantic_planner.ros.conversions import landmarks_from_msg
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg

# The default is now auto, which is Twist wherever a subscriber takes Twist or there is none.
WIDENED = {"ltl_follower parameter enable_stamped_cmd_vel=False"}


@pytest.mark.parametrize("name", surface.NODES)
def test_a_node_keeps_its_topics_services_and_defaults(ros, name):
    ros.start(f"{name}_node")
    lost = set(surface.lost(name, []))

    def is_all_found():
        lost.intersection_update(surface.lost(name, surface.node_lines(ros, name)))
        return lost <= WIDENED

    try:
        wait_until(is_all_found, "discovery")
    finally:
        assert lost <= WIDENED


@pytest.mark.parametrize("name", ["planner", "follower"])
def test_the_released_parameter_file_is_taken(ros, name):
    ros.start(f"{name}_node", ros_args=["--params-file", str(V1 / "parameters.yaml")])
    assert f"ltl_{name} parameter robot.tracking_margin=0.08" in surface.node_lines(ros, name)


def test_the_client_keeps_its_names_and_arguments():
    assert not surface.lost("client", surface.client_lines())


def test_the_demo_keeps_its_options():
    assert not surface.lost("demo", surface.demo_lines())


def test_the_launch_files_keep_their_arguments_and_defaults():
    pytest.importorskip("launch_ros", reason="launch comes only with a ROS install")
    assert not surface.lost("launch", surface.launch_lines())


def test_the_launch_files_sources_declare_the_released_arguments():
    shared = (surface.ROOT / "ltl_semantic_planner/ros/launching.py").read_text()
    for file, setting in map(str.split, surface.lost("launch", [])):
        source = (surface.ROOT / "launch" / file).read_text() + shared
        name = setting.partition(":=")[0]
        listed = rf'"/?{name.removesuffix("_topic")}": '  # in a table of topics
        pattern = listed if name.endswith("_topic") else rf'argument\(\s*"{name}",'
        assert re.search(pattern, source), (file, name)


def test_a_recorded_landmark_map_opens():
    message = deserialize_message((V1 / "landmark_map.cdr").read_bytes(), LandmarkMapMsg)
    assert message.header.frame_id == "map"
    assert landmarks_from_msg(message, 0.0)[0] == load_scenario(V1 / "inline.yaml").landmarks
