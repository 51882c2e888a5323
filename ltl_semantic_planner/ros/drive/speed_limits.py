"""The planner's speed limits, as both drivers hear them and as Nav2's controller is told them."""

import math
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.control.speed_limits import SlowPoints
from ltl_semantic_planner.ros.interfaces import SpeedLimitsMsg
from ltl_semantic_planner.ros.lifecycle import LATCHED

_NO_LIMIT = 0.0  # in nav2_msgs/SpeedLimit


def slow_points_to_msg(slow: SlowPoints, top_speed: float, header: Header) -> Any:
    """Return the message for `~/speed_limits`."""
    x, y = slow.points.T.tolist()
    return SpeedLimitsMsg(
        header=header,
        x=x,
        y=y,
        max_speed=slow.speeds.tolist(),
        radius=float(slow.radius),
        top_speed=float(top_speed),
    )


class HeardSpeedLimits:
    """Keeps the planner's newest usable speed limits.

    Attributes:
        top_speed: the planner's `robot.max_speed`.
    """

    def __init__(self, node: Node) -> None:
        self.top_speed = 0.0
        self._node, self._slow, self._frame = node, SlowPoints(), ""
        node.create_subscription(SpeedLimitsMsg, "ltl_planner/speed_limits", self._hear, LATCHED)

    def in_frame(self, frame: str) -> SlowPoints:
        """Return the limits for a path in this frame."""
        return self._slow if frame == self._frame else SlowPoints()

    def _hear(self, message: Any) -> None:
        xs, ys, speeds = (np.array(each) for each in (message.x, message.y, message.max_speed))
        numbers = np.concatenate([xs, ys, speeds, [message.radius, message.top_speed]])
        if len(xs) == len(ys) == len(speeds) and np.isfinite(numbers).all() and (speeds > 0).all():
            self._slow = SlowPoints(np.column_stack([xs, ys]), speeds, message.radius)
            self._frame, self.top_speed = message.header.frame_id, message.top_speed
        else:
            self._node.get_logger().error(
                "speed limits rejected: each point needs a finite x, y and max_speed above 0",
                throttle_duration_sec=2,
            )


class Nav2SpeedLimit:
    """Publishes `speed_limit` while a limit applies, and lifts it once afterwards.

    At other times it is silent, so that it undoes no limit of Nav2's own speed filter.
    """

    def __init__(self, node: Node) -> None:
        from nav2_msgs.msg import SpeedLimit

        self._node, self._heard, self._type = node, HeardSpeedLimits(node), SpeedLimit
        self._publisher = node.create_publisher(SpeedLimit, "speed_limit", 10)
        self._is_limited = False

    def update(self, pose: Pose | None, frame: str, top_speed: float | None) -> None:
        """Limit the controller's speed for a robot at this pose; None if it is not being driven.

        `top_speed` is the controller's own, if that is known. Pure pursuit and MPPI take a limit
        above it as their new speed, so none is sent.
        """
        allowed = self._heard.in_frame(frame).allowed_for_nav2(pose) if pose else math.inf
        was_limited = self._is_limited
        self._is_limited = allowed < (top_speed or self._heard.top_speed)
        if self._is_limited or was_limited:
            header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=frame)
            limit = allowed if self._is_limited else _NO_LIMIT
            self._publisher.publish(self._type(header=header, percentage=False, speed_limit=limit))
