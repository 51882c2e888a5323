"""`apriltag_msgs/AprilTagDetectionArray`, from apriltag_ros.

The message has only pixels. The detector then sends each tag's pose on TF, with the picture's stamp
and in the same order, as the frame `FAMILY:ID` or as one that its `tag.frames` names.
"""

from typing import Any

from ltl_semantic_planner.perception.adapters.reading import Context, Reading
from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds


def read(message: Any, context: Context) -> Reading:
    """Return one frame. Tag 7 has the class `tag7`, unless `fusion.labels` names 7."""
    stamp, camera = nanoseconds(message.header), frame_name(message.header.frame_id)
    sent = context.transforms.children_at(camera, stamp)
    frames = [f"{each.family}:{each.id}" for each in message.detections]
    if not set(frames) <= set(sent):
        if len(sent) != len(frames):
            raise NotPlaced(
                f"it has {len(frames)} tags, but TF has {len(sent)} poses in {camera!r} at its "
                "stamp; is the camera calibrated, and the detector's pose_estimation_method set?"
            )
        frames = sent
    detections = [
        Detection(
            [(context.labels.get(str(each.id), f"tag{each.id}"), 1.0)],
            context.transforms.pose(camera, frame, stamp)[:3, 3],
        )
        for each, frame in zip(message.detections, frames, strict=True)
    ]
    return Reading(stamp, camera, detections, is_optical=True)
