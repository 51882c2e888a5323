"""Publishers whose type an input does not take, which ROS passes over without a word.

`apriltag_ros` publishes `detections` and RTAB-Map `landmarks`, each with a type of its own.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node

_PERIOD = 2.0  # seconds


def type_name(message_class: Any) -> str:
    """Return a class's name in the ROS graph, such as `nav_msgs/msg/Odometry`."""
    return "/".join([*message_class.__module__.split(".")[:2], message_class.__name__])


def node_name(endpoint: Any) -> str:
    """Return the full name of the node that has a publisher or a subscription."""
    if endpoint.node_name.startswith("_NODE_NAME_UNKNOWN"):
        return "a node"
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def wrong_publisher(node: Node, topic: str, types: Collection[str]) -> str:
    """Name a publisher on a topic, given by its full name, that has none of these types."""
    publishers = node.get_publishers_info_by_topic(topic)
    wrong = sorted((node_name(e), e.topic_type) for e in publishers if e.topic_type not in types)
    if not wrong:
        return ""
    name, kind = wrong[0]
    return f"{name} publishes {kind} on {topic}, where {' or '.join(sorted(types))} is expected"


class TypeWatch:
    """Logs each publisher of a wrong type on any topic that a node subscribes to, once."""

    def __init__(self, node: Node) -> None:
        self._node, self._logged = node, set[str]()
        node.create_timer(_PERIOD, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _check(self) -> None:
        types = defaultdict(set)
        for each in self._node.subscriptions:
            types[each.topic_name].add(type_name(each.msg_type))
        found = {wrong_publisher(self._node, *each) for each in types.items()} - {""}
        for line in sorted(found - self._logged):
            self._node.get_logger().warning(f"{line}, so it is ignored: remap one of the two")
        self._logged = found
