"""`vision_msgs/Detection2DArray`, placed by a depth image and its `CameraInfo`."""

from typing import Any

import numpy as np

from ltl_semantic_planner.perception.adapters.reading import (
    Context,
    Reading,
    from_pixels,
    stamp_and_frame,
)
from ltl_semantic_planner.perception.adapters.vision_3d import hypotheses


def read(message: Any, context: Context) -> Reading:
    """Return one frame. If the detector gives positions itself, they are used and not the depth."""
    stamp, frame = stamp_and_frame(message)
    detections = [hypotheses(each) for each in message.detections]
    if not detections or any(np.any(each.position) for each in detections):
        return Reading(stamp, frame or context.depth.frame, detections)
    depth = context.depth.at(stamp)
    boxes = [each.bbox for each in message.detections]
    detections = [
        from_pixels(
            each.scores, depth, (b.center.position.x, b.center.position.y, b.size_x, b.size_y)
        )
        for each, b in zip(detections, boxes, strict=True)
    ]
    return Reading(stamp, context.depth.frame or frame, detections, is_optical=True)
