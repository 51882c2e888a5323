"""The fused map as `vision_msgs`, for programs that do not know this project's messages."""

import importlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Vector3
from std_msgs.msg import Header

from ltl_semantic_planner.perception.tracking.track import Track
from ltl_semantic_planner.ros.rotations import quaternion_from_yaw
from ltl_semantic_planner.world.landmarks import Landmark


def boxes_to_msg(landmarks: Iterable[Landmark], tracks: Iterable[Track], header: Header) -> Any:
    """Return the map as a `Detection3DArray`. The package must be installed."""
    vision = importlib.import_module("vision_msgs.msg")
    array = vision.Detection3DArray(header=header)
    for landmark, track in zip(landmarks, tracks, strict=True):
        (x, y), z = landmark.mean, float(np.nan_to_num(track.estimate.position[2]))
        pose = Pose(position=Point(x=x, y=y, z=z), orientation=quaternion_from_yaw(landmark.yaw))
        estimate = PoseWithCovariance(pose=pose)
        estimate.covariance[[0, 1, 6, 7]] = np.ravel(landmark.covariance)
        size = landmark.size or 0.0
        length, width = size if isinstance(size, tuple) else (size, size)
        height = track.estimate.box.height if track.estimate.box else 0.0
        results = [
            vision.ObjectHypothesisWithPose(
                hypothesis=vision.ObjectHypothesis(class_id=name, score=chance), pose=estimate
            )
            for name, chance in landmark.classes.items()
        ]
        box = vision.BoundingBox3D(center=pose, size=Vector3(x=length, y=width, z=height))
        array.detections.append(
            vision.Detection3D(header=header, id=landmark.id, results=results, bbox=box)
        )
    return array
