"""`vision_msgs` to the fuser's types and back. Only the way back needs that package."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Vector3
from std_msgs.msg import Header
from transforms3d.quaternions import quat2mat

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.track import Track
from ltl_semantic_planner.ros.rotations import quaternion_from_yaw
from ltl_semantic_planner.world.landmarks import Landmark

_BOX_OFFSET = 1.0  # metres beyond its own size; a box farther from its pose is in pixels
_LARGEST_SIDE = 30.0  # metres


def xyz(vector: Any) -> Floats:
    """Return a point or a vector as an array."""
    return np.array([vector.x, vector.y, vector.z])


def rotation_matrix(turn: Any) -> Floats:
    """Return a quaternion as a matrix. All zero is no rotation, and NaN stays NaN."""
    with np.errstate(all="ignore"):
        return np.asarray(quat2mat(np.array([turn.w, turn.x, turn.y, turn.z])), dtype=float)


def detection_from_msg(message: Any) -> Detection:
    """Return what a `Detection3D` says, unchecked. Detectors fill in the pose, the box or both."""
    scores = [(each.hypothesis.class_id, each.hypothesis.score) for each in message.results]
    best = max(message.results, key=lambda each: each.hypothesis.score, default=None)
    estimate = best.pose if best else PoseWithCovariance()
    covariance = np.reshape(estimate.covariance, (6, 6))[:3, :3]
    place, turn = xyz(estimate.pose.position), estimate.pose.orientation
    box = message.bbox
    centre, sides = xyz(box.center.position), xyz(box.size)
    if centre.any():
        reach = min(math.hypot(*sides), _LARGEST_SIDE) + _BOX_OFFSET
        if place.any() and not math.dist(place, centre) <= reach:
            return Detection(scores, place, covariance)
        if sides.any() or not place.any():
            place = centre
    if centre.any() or xyz(box.center.orientation).any():
        turn = box.center.orientation
    return Detection(scores, place, covariance, (sides, rotation_matrix(turn)))


def objects_to_msg(
    vision: Any, landmarks: Iterable[Landmark], tracks: Iterable[Track], header: Header
) -> Any:
    """Return the map as a `Detection3DArray`, which has room for sizes. `vision` is the module."""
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
