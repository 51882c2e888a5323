"""`vision_msgs/Detection3DArray`, in which detectors fill in the pose, the box or both."""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.adapters.reading import Context, Reading, stamp_and_frame
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.geometry import rotation_matrix, xyz

_BOX_OFFSET = 1.0  # metres beyond its own size; a box farther from its pose is in pixels
_LARGEST_SIDE = 30.0  # metres
_DEPTHAI_THICKNESS = 0.01


def read(message: Any, _: Context) -> Reading:
    """Return one frame."""
    return Reading(*stamp_and_frame(message), [detection(each) for each in message.detections])


def hypotheses(message: Any) -> Detection:
    """Return what the `results` of a `Detection2D` or `Detection3D` say, without its box."""
    scores = [(each.hypothesis.class_id, each.hypothesis.score) for each in message.results]
    if not scores:
        return Detection(scores, np.zeros(3))
    estimate = max(message.results, key=lambda each: each.hypothesis.score).pose
    covariance = np.reshape(estimate.covariance, (6, 6))[:3, :3]
    box = np.zeros(3), rotation_matrix(estimate.pose.orientation)
    return Detection(scores, xyz(estimate.pose.position), covariance, box)


def detection(message: Any) -> Detection:
    """Return what a `Detection3D` says, unchecked."""
    found, box = hypotheses(message), message.bbox
    place, centre, sides = np.asarray(found.position), xyz(box.center.position), xyz(box.size)
    if found.box is None or _is_in_pixels(place, centre, sides):
        return found._replace(box=None)
    if centre.any() and (sides.any() or not place.any()):
        place = centre
    is_posed = centre.any() or xyz(box.center.orientation).any()
    axes = rotation_matrix(box.center.orientation) if is_posed else found.box[1]
    return found._replace(position=place, box=(sides, axes))


def _is_in_pixels(place: Floats, centre: Floats, sides: Floats) -> bool:
    """depthai-ros puts the 2-D box here: flat at z = 0, 0.01 thick, and in whole pixels."""
    if centre[2] == 0 and sides[2] <= _DEPTHAI_THICKNESS:
        is_whole = all(float(side).is_integer() for side in sides[:2])
        if (is_whole and sides[2] == _DEPTHAI_THICKNESS) or sides.max() > _LARGEST_SIDE:
            return True
    reach = min(math.hypot(*sides), _LARGEST_SIDE) + _BOX_OFFSET
    return bool(place.any() and centre.any() and not math.dist(place, centre) <= reach)
