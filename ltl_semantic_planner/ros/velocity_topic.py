"""The `cmd_vel` topic, whose type differs between ROS releases."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3

from ltl_semantic_planner.motion.velocity import Velocity


def velocity_type(*, stamped: bool) -> Any:
    """Return the topic's type."""
    return TwistStamped if stamped else Twist


def velocity_to_msg(velocity: Velocity) -> Twist:
    """Return the velocity as a message."""
    return Twist(linear=Vector3(x=velocity.speed), angular=Vector3(z=velocity.turn_rate))


def velocity_from_msg(message: Twist | TwistStamped) -> Velocity:
    """Return the part of either message that a differential drive can obey."""
    twist = message.twist if isinstance(message, TwistStamped) else message
    return Velocity(twist.linear.x, twist.angular.z)
