"""What a stock robot publishes: raw wheels on `odom`, and a filter's pose in TF."""

import rclpy
from action_msgs.msg import GoalStatusArray
from geometry_msgs.msg import TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.ros.frames import TFMessage
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.rotations import quaternion_from_yaw


def broadcaster(ros, *, is_static=False):
    """Return a function that sends a transform: on TF's topics wherever tf2_msgs is installed."""
    qos = LATCHED if is_static else QoSProfile(depth=100)
    if TFMessage is None:
        return ros.node.create_publisher(TransformStamped, "transforms", qos).publish
    publisher = ros.node.create_publisher(TFMessage, "/tf_static" if is_static else "/tf", qos)
    return lambda link: publisher.publish(TFMessage(transforms=[link]))


class Base:
    """Publishes these poses 20 times a second. A transform that is None is left out."""

    def __init__(self, ros, topic="odom"):
        self.wheels, self.filtered, self.odom_in_map = (0, 0, 0), (0, 0, 0), (0, 0, 0)
        self._node = node = ros.node
        self._odom = node.create_publisher(Odometry, topic, 10)
        self._send = broadcaster(ros)
        node.create_timer(0.05, self._publish)

    def _publish(self):
        stamp = self._node.get_clock().now().to_msg()
        for parent, child, pose in (
            ("map", "odom", self.odom_in_map),
            ("odom", "base_link", self.filtered),
        ):
            if pose is not None:
                link = TransformStamped(header=Header(stamp=stamp, frame_id=parent))
                link.child_frame_id = child
                link.transform.translation = Vector3(x=float(pose[0]), y=float(pose[1]))
                link.transform.rotation = quaternion_from_yaw(pose[2])
                self._send(link)
        odometry = Odometry(header=Header(stamp=stamp, frame_id="odom"), child_frame_id="base_link")
        odometry.pose.pose = pose_to_msg(self.wheels)
        self._odom.publish(odometry)


def server_with(ros, name, action, parameters):
    """Start a node that has these parameters and, as an action's server does, its status topic."""
    node = rclpy.create_node(name, context=ros.context)
    node.declare_parameters("", list(parameters.items()))
    node.create_publisher(GoalStatusArray, f"{action}/_action/status", 1)
    ros.executor.add_node(node)
    return node
