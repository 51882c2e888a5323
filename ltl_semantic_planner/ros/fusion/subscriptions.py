"""The fusion node's inputs, each handed to the pipeline as it comes."""

import importlib
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image

from ltl_semantic_planner.perception.adapters import ADAPTERS, NEED_DEPTH
from ltl_semantic_planner.perception.inputs.pipeline import Pipeline, Report
from ltl_semantic_planner.ros.any_qos import subscribe_to_any

DETECTIONS = "raw_detections"
_ANY_PUBLISHER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOVING = QoSProfile(depth=100)  # these two are tf2's own profiles
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_class(type_name: str) -> Any:
    """Return the class of a type such as `tf2_msgs/msg/TFMessage`, or None if not installed."""
    module, _, name = type_name.replace("/", ".").rpartition(".")
    try:
        return getattr(importlib.import_module(module), name, None)
    except ImportError:
        return None


class Subscriptions:
    """Subscribes to TF at once, and to the detections when a publisher has shown their type.

    Attributes:
        heard_at: when the last frame came, by `time.monotonic`.
    """

    def __init__(self, node: Node, pipeline: Pipeline, report: Report) -> None:
        self.heard_at = 0.0
        self._node, self._pipeline, self._report = node, pipeline, report
        self._type = ""
        if tf := message_class("tf2_msgs/msg/TFMessage"):
            for topic, qos in (("/tf", _MOVING), ("/tf_static", _STATIC)):
                receive = partial(self._on_tf, is_static=qos is _STATIC)
                node.create_subscription(tf, topic, receive, qos)
        # Where tf2_msgs is not installed, this is the only way to say where the camera is.
        for qos in (_MOVING, _STATIC):
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.create_subscription(
                TransformStamped, "transforms", self._on_transform, qos, event_callbacks=quiet
            )
        subscribe_to_any(node, OccupancyGrid, "map", pipeline.set_walls)
        if labels := message_class("vision_msgs/msg/LabelInfo"):
            subscribe_to_any(node, labels, "label_info", pipeline.set_labels)
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-0.1))
        self._jumps = node.get_clock().create_jump_callback(
            backwards, post_callback=lambda _: pipeline.forget_motion()
        )

    def follow_detector(self) -> None:
        """Subscribe to the detections once a publisher has a usable type, and report any other."""
        node, topic = self._node, self._node.resolve_topic_name(DETECTIONS)
        offered = sorted({each.topic_type for each in node.get_publishers_info_by_topic(topic)})
        usable = [each for each in offered if each in ADAPTERS and message_class(each)]
        if usable and not self._type:
            self._subscribe(usable[0])
        for other in (each for each in offered if each != self._type):
            if other in usable:
                cause = f"the node reads one type, which is {self._type} until it is restarted"
            elif other in ADAPTERS:
                cause = f"the package {other.partition('/')[0]} is not installed or not sourced"
            else:
                cause = f"the node takes {', '.join(ADAPTERS)}"
            self._report("type", f"the {other} on {topic} cannot be read: {cause}")

    def _subscribe(self, type_name: str) -> None:
        node, self._type = self._node, type_name
        receive = partial(self._on_detections, type_name=type_name)
        node.create_subscription(message_class(type_name), DETECTIONS, receive, _ANY_PUBLISHER)
        node.get_logger().info(f"Reading {type_name} on {node.resolve_topic_name(DETECTIONS)}")
        if type_name in NEED_DEPTH:
            node.create_subscription(Image, "depth", self._pipeline.add_depth, _ANY_PUBLISHER)
            subscribe_to_any(node, CameraInfo, "camera_info", self._pipeline.set_camera)

    def _on_detections(self, message: Any, *, type_name: str) -> None:
        self.heard_at, clock = time.monotonic(), self._node.get_clock().now().nanoseconds * 1e-9
        self._pipeline.add_detections(type_name, message, self.heard_at, clock)
        self._pipeline.advance(self.heard_at)

    def _on_tf(self, message: Any, *, is_static: bool) -> None:
        self._pipeline.add_transforms(message.transforms, is_static=is_static)

    def _on_transform(self, message: Any) -> None:
        self._pipeline.add_transforms([message], is_static=None)
