"""Publishes `cmd_vel` in the type that the base takes."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Header

from ltl_semantic_planner.motion.velocity import STILL, Velocity
from ltl_semantic_planner.ros.velocity_topic import velocity_to_msg, velocity_type

_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_ONLOOKERS = ("_ros2cli", "rosbag2_recorder")  # they take whatever is published, and drive nothing
_LAST_STOPS, _BETWEEN_STOPS = 6, 0.05  # seconds


class Commands:
    """The `cmd_vel` publisher.

    Args:
        node: its owner.
        stamped: whether to publish `TwistStamped`; None to do as the subscribers do.

    Attributes:
        frame: the robot's frame, for stamped commands.
    """

    def __init__(self, node: Node, *, stamped: bool | None) -> None:
        self.frame = ""
        self._node, self._adapts = node, stamped is None
        self._type = velocity_type(stamped=bool(stamped))
        self._publisher = node.create_publisher(self._type, "cmd_vel", 1)

    @property
    def description(self) -> str:
        """The topic and its type."""
        return f"{self._publisher.topic_name} ({self._type.__name__})"

    def publish(self, velocity: Velocity) -> None:
        """Send one command."""
        message: Any = velocity_to_msg(velocity)
        if self._type is TwistStamped:
            header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self.frame)
            message = TwistStamped(header=header, twist=message)
        self._publisher.publish(message)

    def stop_for_good(self) -> None:
        """Command a stop that outlasts this process, in a little over a second at most."""
        # A best-effort subscriber acknowledges nothing, and loses what it has not read at our exit.
        for _ in range(_LAST_STOPS):
            self.publish(STILL)
            time.sleep(_BETWEEN_STOPS)
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def match_subscribers(self) -> str:
        """Change type if that reaches the subscribers. Return what is still wrong, if anything."""
        topic = self._publisher.topic_name
        takers = {
            each.topic_type: each.node_name
            for each in self._node.get_subscriptions_info_by_topic(topic)
            if not each.node_name.startswith(_ONLOOKERS)
        }
        if not takers:
            return (
                f"nobody subscribes to {topic}: start the base's driver, or name its topic with "
                "the launch argument cmd_vel_topic"
            )
        wanted = next((kind for name, kind in _TYPES.items() if name in takers), None)
        if self._adapts and wanted and wanted is not self._type:
            self._node.destroy_publisher(self._publisher)
            self._type, self._publisher = wanted, self._node.create_publisher(wanted, "cmd_vel", 1)
            self._node.get_logger().info(f"Publishing {self.description}")
        for kind, name in takers.items():
            if _TYPES.get(kind) is not self._type:
                value = str(_TYPES.get(kind) is TwistStamped).lower()
                cure = f"set enable_stamped_cmd_vel to {value}"
                return (
                    f"{name} takes {kind} on {topic}, but {self._type.__name__} is published: "
                    f"{cure if kind in _TYPES else 'name another topic'}"
                )
        return ""
