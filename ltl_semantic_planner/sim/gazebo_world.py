"""Builds the Gazebo world from the same true landmarks that the mapper observes."""

import cmath
import colorsys
import math
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol
from xml.etree import ElementTree

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key
from ltl_semantic_planner.world.occupancy import OccupancyMap

WHEEL_RATE = 25
"""Poses a second from the wheels' odometry."""

_RADIUS = 0.3  # metres
_HEIGHT = 0.01
_STEPS_A_POSE = 12.5  # robot.sdf says why
_CALIBRATION = {"wheel_radius": 1.01, "wheel_separation": 1.03}  # what the drive believes, by truth
_CORNERS = {"triangle": 3, "square": 4, "diamond": 4, "hexagon": 6}
_ROUND = 24  # corners for any other class
_RENDERING = """<world>
  <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
    <render_engine>ogre2</render_engine>
  </plugin>
  <scene><ambient>0.75 0.75 0.75 1</ambient><background>0.92 0.92 0.92 1</background></scene>
</world>"""


class Scenery(Protocol):
    """How a world's walls, floor and landmarks look."""

    wall_height: float
    wall_colour: str
    floor_colour: str

    def parts(self, landmark: Landmark) -> str:
        """Return the SDF of a landmark's visuals and collisions, about its mean, in map axes."""


class Mats:
    """Low walls, and flat shapes with no collision: a task may send the robot over a landmark."""

    wall_height, wall_colour, floor_colour = 0.6, "0.5 0.5 0.55 1", "0.85 0.85 0.85 1"

    def parts(self, landmark: Landmark) -> str:
        """Return the landmark's footprint, or a symbol if it has none, in its class's colour."""
        key = name_key(landmark.likeliest_class)
        outline = landmark.footprint.outline() if np.all(landmark.size or 0) else _symbol(key)
        points = "".join(f"<point>{x:.4f} {y:.4f}</point>" for x, y in [*outline, outline[0]])
        hue = zlib.crc32(key.encode()) / 2**32
        colour = "{:.2f} {:.2f} {:.2f} 1".format(*colorsys.hsv_to_rgb(hue, 0.8, 0.8))
        shape = f"<geometry><polyline>{points}<height>{_HEIGHT}</height></polyline></geometry>"
        return f'<visual name="visual">{shape}{material(colour)}</visual>'


def worlds_folder() -> Path:
    """Return `worlds/` of the checkout or of the installation, without asking ROS."""
    package = Path(__file__).resolve().parents[1]
    installed = (each / "share" / package.name for each in package.parents)
    for folder in (package.parent, *installed):
        if (folder / "worlds/robot.sdf").is_file():
            return folder / "worlds"
    raise InputError(f"share/{package.name}/worlds is not installed; install the package again")


def world_sdf(
    worlds: Path,
    truth: LandmarkMap,
    start: Pose,
    walls: OccupancyMap | None = None,
    *,
    drifts: bool = False,
    step: float | None = None,
    sensors: Sequence[str] = (),
    scenery: Scenery | None = None,
    speed_up: float | None = None,
    outline: Floats | None = None,
) -> str:
    """Return `floor.sdf` from the folder `worlds`, with `robot.sdf`, landmarks and walls on it.

    Args:
        worlds: the folder.
        truth: the landmarks.
        start: the robot's pose.
        walls: its occupied cells become solid.
        drifts: whether `/odom` comes from the wheels, and not from the true pose.
        step: the seconds of one physics step, if not the file's.
        sensors: what the robot carries, of `lidar` and `camera`. Gazebo has to render for them.
        scenery: how it all looks; `Mats` by default.
        speed_up: the most simulated seconds in a real second, if not the file's.
        outline: the corners of `robot.footprint`. The robot gets a solid bumper along them.
    """
    root = ElementTree.parse(worlds / "floor.sdf").getroot()
    (world,), scenery = root, scenery or Mats()
    floor = next(world.iter("material"))
    _set(floor, ambient=scenery.floor_colour, diffuse=scenery.floor_colour)
    if speed_up is not None:
        _set(next(world.iter("physics")), real_time_factor=speed_up)
    (robot,) = ElementTree.parse(worlds / "robot.sdf").getroot()
    _set(robot, pose="{} {} 0 0 0 {}".format(*start))
    drive, true_pose = robot.findall("plugin")
    if step is not None:
        _set(next(world.iter("physics")), max_step_size=step)
        _set(true_pose, odom_publish_frequency=1 / (_STEPS_A_POSE * step))
    if drifts:
        _set(true_pose, odom_topic="/true_pose", tf_topic="/true_tf")
        _set(drive, odom_topic="/odom", tf_topic="/tf", odom_publish_frequency=WHEEL_RATE)
        _set(drive, frame_id="odom", child_frame_id="base_link")
        for name, error in _CALIBRATION.items():
            _set(drive, **{name: round(float(drive.findtext(name, "")) * error, 6)})
    if outline is not None:
        next(robot.iter("link")).extend(_bumper(outline))
    for name in sensors:
        next(robot.iter("link")).extend(ElementTree.parse(worlds / f"{name}.sdf").getroot())
    if sensors:
        world.extend(ElementTree.fromstring(_RENDERING))
        _set(next(world.iter("light")), cast_shadows="false")  # slow without a graphics card
    world.append(robot)
    for index, landmark in enumerate(truth):
        name = f"landmark_{index}_{landmark.id}_{name_key(landmark.likeliest_class)}"
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        world.append(_static_model(name, (*landmark.mean, 0.0), scenery.parts(landmark)))
    if walls is not None and (boxes := covering_boxes(walls.blocked & ~walls.unknown)):
        world.append(_walls(boxes, walls, scenery))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _bumper(outline: Floats) -> ElementTree.Element:
    """Return a bar along each edge, below the lidar. Gazebo's physics has no extruded polygon."""
    corners, parts = (outline @ (1, 1j)).tolist(), []
    for number, (start, end) in enumerate(zip(corners, [*corners[1:], corners[0]], strict=True)):
        middle, edge = (start + end) / 2, end - start
        shape = (
            f"<pose>{middle.real:.4f} {middle.imag:.4f} 0.09 0 0 {cmath.phase(edge):.4f}</pose>"
            f"<geometry><box><size>{abs(edge):.4f} 0.004 0.08</size></box></geometry>"
        )
        parts.append(
            f"""<collision name="bumper_{number}">{shape}</collision>
            <visual name="bumper_{number}_visual">{shape}{material("0.9 0.6 0.1 1")}</visual>"""
        )
    return ElementTree.fromstring(f"<link>{''.join(parts)}</link>")


def covering_boxes(cells: Bools) -> list[tuple[int, int, int, int]]:
    """Return boxes, as row, column, rows and columns, whose union is exactly the true cells.

    They may overlap, which takes far fewer where walls are ragged or cross.
    """
    left, boxes = cells.copy(), []
    for row, column in np.argwhere(cells).tolist():
        if left[row, column]:
            wide = _grown(cells, row, column)
            first, top, columns, rows = _grown(cells.T, column, row)
            box = max(wide, (top, first, rows, columns), key=lambda each: left[_span(each)].sum())
            left[_span(box)] = False
            boxes.append(box)
    return boxes


def _span(box: tuple[int, int, int, int]) -> tuple[slice, slice]:
    return slice(box[0], box[0] + box[2]), slice(box[1], box[1] + box[3])


def _grown(cells: Bools, row: int, column: int) -> tuple[int, int, int, int]:
    """Return the box that grows from a cell along its row, and then over the rows after it."""
    columns, rows = int(np.append(cells[row, column:], False).argmin()), 1
    while row + rows < len(cells) and cells[row + rows, column : column + columns].all():
        rows += 1
    return row, column, rows, columns


def _walls(
    boxes: list[tuple[int, int, int, int]], grid: OccupancyMap, scenery: Scenery
) -> ElementTree.Element:
    parts, cell, height = [], grid.resolution, scenery.wall_height
    for number, (row, column, rows, columns) in enumerate(boxes):
        x, y = (column + columns / 2) * cell, (row + rows / 2) * cell
        shape = (
            f"<pose>{x:.4f} {y:.4f} {height / 2} 0 0 0</pose><geometry><box><size>"
            f"{columns * cell:.4f} {rows * cell:.4f} {height}</size></box></geometry>"
        )
        parts.append(
            f"""<collision name="box_{number}">{shape}</collision>
            <visual name="box_{number}_visual">{shape}{material(scenery.wall_colour)}</visual>"""
        )
    return _static_model("walls", grid.origin, "".join(parts))


def _static_model(name: str, pose: Pose, parts: str) -> ElementTree.Element:
    return ElementTree.fromstring(
        f"""<model name="{name}">
          <static>true</static>
          <pose>{pose[0]} {pose[1]} 0 0 0 {pose[2]}</pose>
          <link name="link">{parts}</link>
        </model>"""
    )


def material(colour: str) -> str:
    """Return the SDF of a plain material, given red, green, blue and opacity."""
    return f"<material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material>"


def _set(parent: ElementTree.Element, **values: object) -> None:
    for tag, value in values.items():
        child = parent.find(tag)
        (ElementTree.SubElement(parent, tag) if child is None else child).text = str(value)


def _symbol(key: str) -> Floats:
    """Return the outline for a landmark that covers no ground."""
    corners = _CORNERS.get(key, _ROUND)
    angles = (math.pi / 4 if key == "square" else math.pi / 2) + np.arange(
        corners
    ) * math.tau / corners
    width = 0.65 * _RADIUS if key == "diamond" else _RADIUS
    return np.column_stack([width * np.cos(angles), _RADIUS * np.sin(angles)])
