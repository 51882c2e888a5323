"""This project's `DetectionArray`, for a computer that has no `vision_msgs`."""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner.perception.adapters.reading import Context, Reading
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.geometry import (
    frame_name,
    nanoseconds,
    rotation_matrix,
    xyz,
)


def read(message: Any, _: Context) -> Reading:
    """Return one frame."""
    detections = [_detection(each) for each in message.detections]
    return Reading(nanoseconds(message.header), frame_name(message.header.frame_id), detections)


def _detection(message: Any) -> Detection:
    scores = list(message.scores)
    if len(scores) != len(message.classes):
        # With no scores they count as unfilled; any other mismatch refuses the detection.
        scores = [math.nan if scores else 0.0] * len(message.classes)
    pose = message.pose.pose
    return Detection(
        list(zip(message.classes, scores, strict=True)),
        xyz(pose.position),
        np.reshape(message.pose.covariance, (6, 6))[:3, :3],
        (xyz(message.size), rotation_matrix(pose.orientation)),
    )
