"""Sensor messages to the types of `senses`, and its results back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from numpy.typing import NDArray
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from std_msgs.msg import Header

from ltl_semantic_planner.perception.inputs.images import colour_pixels, depth_pixels
from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.ros.interfaces import DetectionArrayMsg, DetectionMsg
from ltl_semantic_planner.senses.scan import Scan
from ltl_semantic_planner.senses.view import Sighting, View


def scan_from_msg(message: LaserScan) -> Scan:
    """Return the scan, or raise `InputError`."""
    return Scan(
        np.asarray(message.ranges, dtype=float),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
    )


def view_from_msgs(picture: Image, depth: Image, camera: CameraInfo, height: float) -> View:
    """Return the view of a camera at this height, or raise `InputError`."""
    fx, _, cx, _, fy, cy = map(float, camera.k[:6])
    depths, unit = depth_pixels(depth)
    return View(colour_pixels(picture), depths.astype(float) * unit, (fx, fy, cx, cy), height)


def picture_to_msg(pixels: NDArray[np.uint8], header: Header) -> Image:
    """Return `[row, column, red green blue]` as a message."""
    height, width, _ = pixels.shape
    message = Image(header=header, height=height, width=width, encoding="rgb8", step=3 * width)
    message.data.frombytes(pixels.tobytes())
    return message


def sightings_to_msg(sightings: Iterable[Sighting], header: Header) -> Any:
    """Return one frame for `fusion_node`."""
    frame = DetectionArrayMsg(header=header)
    for label, score, ((x, y, z), (length, width, height), yaw), _ in sightings:
        size = Vector3(x=length, y=width, z=height)
        detection = DetectionMsg(classes=[label], scores=[score], size=size)
        detection.pose.pose = pose_to_msg((x, y, yaw))
        detection.pose.pose.position.z = z
        frame.detections.append(detection)
    return frame
