"""The node that corrects Gazebo's wheel odometry, as a localiser would."""

import sys
from dataclasses import dataclass

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.ros.conversions import pose_from_msg, pose_to_msg
from ltl_semantic_planner.ros.lifecycle import run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.senses.broadcaster import Broadcaster
from ltl_semantic_planner.sim.localiser import Localiser


@dataclass(frozen=True, kw_only=True)
class LocaliserOptions(Declared):
    """The node's settings."""

    transform_tolerance: float = setting(
        0.5, "Seconds by which the transform is dated ahead, as AMCL's is.", (0, 10)
    )


GROUPS = (LocaliserOptions,)
LIVE = False


class LocaliserNode(Node):
    """Publishes the transform from the true pose's frame to that of `odom`."""

    def __init__(self) -> None:
        super().__init__("ltl_localiser")
        options = read(LocaliserOptions, declare(self, *GROUPS, live=LIVE))
        self._ahead = Duration(seconds=options.transform_tolerance)
        self._localiser, self._frame = Localiser(), ""
        self._broadcaster = Broadcaster(self)
        self.create_subscription(Odometry, "ltl_simulator/true_pose", self._on_truth, 10)
        self.create_subscription(Odometry, "odom", self._on_odometry, 10)

    def _on_truth(self, message: Odometry) -> None:
        self._frame, time = message.header.frame_id, Time.from_msg(message.header.stamp)
        self._localiser.add_truth(time.nanoseconds * 1e-9, pose_from_msg(message.pose.pose))

    def _on_odometry(self, message: Odometry) -> None:
        time, pose = Time.from_msg(message.header.stamp), pose_from_msg(message.pose.pose)
        if correction := self._localiser.add_odometry(time.nanoseconds * 1e-9, pose):
            link = TransformStamped(child_frame_id=message.header.frame_id)
            link.header.frame_id, link.header.stamp = self._frame, (time + self._ahead).to_msg()
            link.transform.translation.x, link.transform.translation.y, _ = correction
            link.transform.rotation = pose_to_msg(correction).orientation
            self._broadcaster.send(link)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(LocaliserNode, args)


if __name__ == "__main__":
    sys.exit(main())
