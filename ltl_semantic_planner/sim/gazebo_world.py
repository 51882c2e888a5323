"""Builds the Gazebo world from the same true landmarks that the mapper observes."""

import colorsys
import math
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key

_RADIUS = 0.3  # metres
_HEIGHT = 0.01
_CORNERS = {"triangle": 3, "square": 4, "diamond": 4, "hexagon": 6}
_ROUND = 24  # corners for any other class


def world_sdf(worlds: Path, truth: LandmarkMap, start: Pose) -> str:
    """Return `floor.sdf` from the folder `worlds`, with `robot.sdf` and the landmarks on it."""
    root = ElementTree.parse(worlds / "floor.sdf").getroot()
    (world,) = root
    (robot,) = ElementTree.parse(worlds / "robot.sdf").getroot()
    ElementTree.SubElement(robot, "pose").text = "{} {} 0 0 0 {}".format(*start)
    world.append(robot)
    world.extend(_mat(index, landmark) for index, landmark in enumerate(truth))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _mat(index: int, landmark: Landmark) -> ElementTree.Element:
    """Return a flat shape with no collision: a task may well send the robot over a landmark."""
    key = name_key(landmark.likeliest_class)
    corners = _CORNERS.get(key, _ROUND)
    first = math.pi / 4 if key == "square" else math.pi / 2
    width = 0.65 * _RADIUS if key == "diamond" else _RADIUS
    angles = [first + math.tau * corner / corners for corner in range(corners)]
    points = "".join(
        f"<point>{width * math.cos(angle):.4f} {_RADIUS * math.sin(angle):.4f}</point>"
        for angle in [*angles, first]
    )
    hue = zlib.crc32(key.encode()) / 2**32
    colour = "{:.2f} {:.2f} {:.2f} 1".format(*colorsys.hsv_to_rgb(hue, 0.8, 0.8))
    name = re.sub(r"\W", "_", f"landmark_{index}_{landmark.id}_{key}", flags=re.ASCII)
    return ElementTree.fromstring(
        f"""<model name="{name}">
          <static>true</static>
          <pose>{landmark.mean[0]} {landmark.mean[1]} 0 0 0 0</pose>
          <link name="link">
            <visual name="visual">
              <geometry><polyline>{points}<height>{_HEIGHT}</height></polyline></geometry>
              <material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material>
            </visual>
          </link>
        </model>"""
    )
