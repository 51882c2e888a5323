"""The `cmd_vel` topic, whose type differs between ROS releases."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.node import Node

from ltl_semantic_planner.motion.velocity import Velocity
from ltl_semantic_planner.ros.fixed_parameters import declare


def declare_velocity_type(node: Node) -> Any:
    """Return the message type that the node's parameter asks for. It has Nav2's name."""
    stamped = declare(node, "enable_stamped_cmd_vel", False, "cmd_vel is TwistStamped, not Twist.")
    return TwistStamped if stamped else Twist


def velocity_to_msg(velocity: Velocity) -> Twist:
    """Return the velocity as a message."""
    return Twist(linear=Vector3(x=velocity.speed), angular=Vector3(z=velocity.turn_rate))


def velocity_from_msg(message: Twist | TwistStamped) -> Velocity:
    """Return the part of either message that a differential drive can obey."""
    twist = message.twist if isinstance(message, TwistStamped) else message
    return Velocity(twist.linear.x, twist.angular.z)
