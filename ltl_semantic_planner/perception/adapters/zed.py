"""`zed_msgs/ObjectsStamped`, from the ZED wrapper's object detection or body tracking."""

import re
from typing import Any

import numpy as np

from ltl_semantic_planner.perception.adapters.reading import Context, Reading
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds

_PREDICTED = (2, 3)  # SEARCHING and TERMINATE: the tracker's guess at an object that it has lost
_BODY = re.compile(r"Body_\d+")  # body tracking puts the track's number in the label
_UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


def read(message: Any, _: Context) -> Reading:
    """Return one frame."""
    seen = [_detection(each) for each in message.objects if each.tracking_state not in _PREDICTED]
    return Reading(nanoseconds(message.header), frame_name(message.header.frame_id), seen)


def _detection(message: Any) -> Detection:
    # With a custom model, `sublabel` is the class's number. `label_id` is never a class.
    name = "person" if _BODY.fullmatch(message.label) else message.label or message.sublabel
    scores = [(name, float(message.confidence) / 100)]
    covariance = np.asarray(message.position_covariance, dtype=float)[_UPPER_TRIANGLE]
    corners = np.array([each.kp for each in message.bounding_box_3d.corners], dtype=float)
    if not (corners.any() and np.isfinite(corners).all()):
        return Detection(scores, np.asarray(message.position, dtype=float), covariance)
    edges = corners[[1, 3, 4]] - corners[0]  # corners 0 to 3 go round the top, and 4 is below 0
    sides = np.linalg.norm(edges, axis=1)
    axes = edges.T / np.where(sides > 0, sides, 1.0)
    return Detection(scores, corners.mean(axis=0), covariance, (sides, axes))
