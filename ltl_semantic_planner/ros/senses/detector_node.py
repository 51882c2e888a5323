"""The node that finds objects in an RGB-D camera's pictures, for `fusion_node`."""

import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.ros.interfaces import DetectionArrayMsg
from ltl_semantic_planner.ros.lifecycle import run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.senses import messages
from ltl_semantic_planner.ros.senses.broadcaster import Broadcaster
from ltl_semantic_planner.senses.neural import NeuralDetector
from ltl_semantic_planner.senses.overlay import annotated
from ltl_semantic_planner.senses.tags import TAGS, TagDetector
from ltl_semantic_planner.senses.view import Detector

_INPUTS = {"image": Image, "depth_image": Image, "camera_info": CameraInfo}
_FRAME = "ltl_camera"
_detector = partial(setting, section="detector")


@dataclass(frozen=True, kw_only=True)
class DetectorOptions(Declared):
    """The keys of a parameter file's `detector` section."""

    model: str = _detector(TAGS, "tags for AprilTags, or a model on Hugging Face or in a folder.")
    min_score: float = _detector(0.5, "A model's detections below this are left out.", (0, 1))
    threads: int = _detector(1, "How many threads a model may use.", (1, 256))
    tag_classes: str = _detector("", "Comma-separated classes of the tags 0, 1, 2 and so on.")
    tag_cube: float = _detector(0.0, "The side in metres of the cube behind each tag.", (0, 10))
    camera_height: float = _detector(
        0.45, "Metres from base_link up to the camera, which looks straight ahead.", (0, 10)
    )

    def detector(self) -> Detector:
        """Return the detector that these settings describe, or raise `InputError`."""
        if self.model != TAGS:
            return NeuralDetector(self.model, self.min_score, self.threads)
        classes = [each.strip() for each in self.tag_classes.split(",")]
        if not all(classes):
            raise InputError("detector.tag_classes must name a class for each tag, as in 'tv, bin'")
        return TagDetector(classes, self.tag_cube)


GROUPS = (DetectorOptions,)
LIVE = False


class DetectorNode(Node):
    """Answers each picture that has a depth image of the same stamp. A backlog is dropped."""

    def __init__(self) -> None:
        super().__init__("ltl_detector")
        options = read(DetectorOptions, declare(self, *GROUPS, live=LIVE))
        self._detector, self._height = options.detector(), options.camera_height
        self._newest: dict[str, Any] = {}
        mount = TransformStamped(header=Header(frame_id="base_link"), child_frame_id=_FRAME)
        mount.transform.translation.z = self._height
        Broadcaster(self, is_static=True).send(mount)
        self._frames = self.create_publisher(DetectionArrayMsg, "raw_detections", 10)
        self._pictures = self.create_publisher(Image, "~/picture", 1)
        for name, kind in reversed(_INPUTS.items()):  # a lockstep begins when `image` is read
            self.create_subscription(kind, f"camera/{name}", partial(self._receive, name), 1)

    def _receive(self, name: str, message: Any) -> None:
        self._newest[name] = message
        if len(self._newest) < len(_INPUTS):
            return
        picture, depth, camera = (self._newest[each] for each in _INPUTS)
        if picture.header.stamp != depth.header.stamp:
            return
        del self._newest["image"]
        try:
            view = messages.view_from_msgs(picture, depth, camera, self._height)
        except InputError as error:
            # Not an empty frame, which would say that the objects have gone.
            self.get_logger().error(f"A picture is left out: {error}", throttle_duration_sec=5)
            return
        sightings = self._detector.detect(view)
        header = Header(stamp=picture.header.stamp, frame_id=_FRAME)
        self._frames.publish(messages.sightings_to_msg(sightings, header))
        if self._pictures.get_subscription_count():
            self._pictures.publish(messages.picture_to_msg(annotated(view, sightings), header))


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(DetectorNode, args)


if __name__ == "__main__":
    sys.exit(main())
