"""`yolo_msgs/DetectionArray`, from yolo_ros.

Its header is the picture's. On `detections_3d`, each `bbox3d` is in a frame of its own, which is
the detector's `target_frame`. On `detections`, there is only the box in pixels.
"""

from typing import Any

from ltl_semantic_planner.perception.adapters.reading import (
    Context,
    Reading,
    from_pixels,
    one_frame,
)
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.geometry import (
    frame_name,
    nanoseconds,
    rotation_matrix,
    xyz,
)


def read(message: Any, context: Context) -> Reading:
    """Return one frame."""
    stamp, camera = nanoseconds(message.header), frame_name(message.header.frame_id)
    frame = one_frame(each.bbox3d.frame_id for each in message.detections)
    if frame or not message.detections:
        return Reading(stamp, frame or camera, list(map(_in_space, message.detections)), camera)
    depth, detections = context.depth.at(stamp), []
    for each in message.detections:
        centre, size = each.bbox.center.position, each.bbox.size
        detections.append(from_pixels(_scores(each), depth, (centre.x, centre.y, size.x, size.y)))
    return Reading(stamp, context.depth.frame or camera, detections, is_optical=True)


def _scores(message: Any) -> list[tuple[str, float]]:
    return [(message.class_name or str(message.class_id), message.score)]


def _in_space(message: Any) -> Detection:
    box = message.bbox3d
    axes = rotation_matrix(box.center.orientation)
    return Detection(_scores(message), xyz(box.center.position), None, (xyz(box.size), axes))
