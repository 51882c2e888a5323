"""Publishes transforms, also where `tf2_msgs` is not installed."""

from geometry_msgs.msg import TransformStamped
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node

from ltl_semantic_planner.ros.lifecycle import LATCHED

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class Broadcaster:
    """Publishes on `/tf` or `/tf_static` if it can, and else on `transforms`.

    Args:
        node: its owner.
        is_static: whether its one transform never changes. That one has no stamp.
    """

    def __init__(self, node: Node, *, is_static: bool = False) -> None:
        topic = "transforms" if TFMessage is None else "/tf_static" if is_static else "/tf"
        kind = TFMessage or TransformStamped
        # Our nodes read `transforms` both ways, so rclpy would warn of one mismatch.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        qos = LATCHED if is_static else 100
        self._publisher = node.create_publisher(kind, topic, qos, event_callbacks=quiet)

    def send(self, link: TransformStamped) -> None:
        """Publish one transform."""
        self._publisher.publish(link if TFMessage is None else TFMessage(transforms=[link]))
