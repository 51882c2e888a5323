"""One adapter for each message type that a detector may publish.

An adapter is a function from a message and its `Context` to a `Reading`. To take a new type, write
one and list it in `ADAPTERS`: the node and `ltl-plan fuse` both choose by the topic's type.
"""

from ltl_semantic_planner.perception.adapters import (
    apriltag,
    native,
    vision_2d,
    vision_3d,
    yolo,
    zed,
)
from ltl_semantic_planner.perception.adapters.reading import Adapter

ADAPTERS: dict[str, Adapter] = {
    "vision_msgs/msg/Detection3DArray": vision_3d.read,
    "vision_msgs/msg/Detection2DArray": vision_2d.read,
    "yolo_msgs/msg/DetectionArray": yolo.read,
    "zed_msgs/msg/ObjectsStamped": zed.read,
    "zed_interfaces/msg/ObjectsStamped": zed.read,  # the package's name up to ZED SDK 4.1
    "apriltag_msgs/msg/AprilTagDetectionArray": apriltag.read,
    "ltl_semantic_planner_msgs/msg/DetectionArray": native.read,
}
NEED_DEPTH = frozenset({"vision_msgs/msg/Detection2DArray", "yolo_msgs/msg/DetectionArray"})
"""The types whose boxes may be in pixels."""
