"""Hearing the newest message of a topic, whatever its publishers' QoS and rate."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST

_LONGEST_OVERTAKING = 0.5  # seconds; an older stamp after that is from another clock
_REST = 2  # times the processor time of the last message, so that large maps starve no search
_RETRY = 0.01  # seconds


def subscribe_to_any(
    node: Node, message_type: Any, topic: str, receive: Callable[[Any], None]
) -> None:
    """Call `receive` with the newest message. Under load, those before it are skipped.

    No one profile gets best-effort, reliable and latched publishers' messages all at their best,
    so there are three subscriptions, and copies are dropped before they are decoded.
    """
    newest, heard_at, rested_at, waiting = 0, 0.0, 0.0, b""

    def on_bytes(data: Any, info: Any) -> None:
        nonlocal newest, heard_at, waiting
        sent, heard = info["source_timestamp"], info["received_timestamp"] * 1e-9
        if sent and (sent == newest or (sent < newest and heard - heard_at < _LONGEST_OVERTAKING)):
            return
        newest, heard_at, waiting = sent, heard, data
        retry.reset()
        deliver()

    def deliver() -> None:
        nonlocal rested_at, waiting
        if waiting and time.monotonic() >= rested_at:
            retry.cancel()
            began, data, waiting = time.thread_time(), waiting, b""
            receive(deserialize_message(data, message_type))
            rested_at = time.monotonic() + _REST * (time.thread_time() - began)

    retry = node.create_timer(_RETRY, deliver, clock=Clock(clock_type=ClockType.STEADY_TIME))
    retry.cancel()
    for qos in (NEWEST, QoSProfile(depth=1), LATCHED):
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(
            message_type, topic, on_bytes, qos, raw=True, event_callbacks=quiet
        )
