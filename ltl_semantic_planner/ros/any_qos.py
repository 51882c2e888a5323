"""Hearing a topic whatever its publishers' QoS."""

from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from ltl_semantic_planner.ros.running import LATCHED, NEWEST

_LONGEST_OVERTAKING = 2_000_000_000  # nanoseconds; a larger step back is another clock's


def subscribe_to_any(
    node: Node, message_type: Any, topic: str, receive: Callable[[Any], None]
) -> None:
    """Call `receive` once for each newest message.

    No one profile gets best-effort, reliable and latched publishers' messages all at their best,
    so there are three subscriptions, and copies are dropped before they are decoded.
    """
    newest = 0

    def on_bytes(data: Any, info: Any) -> None:
        nonlocal newest
        sent = info["source_timestamp"]
        if sent and 0 <= newest - sent < _LONGEST_OVERTAKING:
            return
        newest = sent
        receive(deserialize_message(data, message_type))

    for qos in (NEWEST, QoSProfile(depth=1), LATCHED):
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(
            message_type, topic, on_bytes, qos, raw=True, event_callbacks=quiet
        )
