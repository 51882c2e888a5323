"""The robot's pose for each odometry message, from that message or from TF."""

import math
from contextlib import suppress
from time import monotonic

from nav_msgs.msg import Odometry
from rclpy.node import Node

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.control.pose_source import OdometryOffset, PoseSettings
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds
from ltl_semantic_planner.ros.conversions import pose_from_msg
from ltl_semantic_planner.ros.frames import FrameError, Frames, StampedPose

_USUAL_BASE = "base_link"
_DISCOVERY = 2.0  # real seconds by which TF's first message may follow the topic's


class RobotPose:
    """Applies `robot.pose_source`, and compares the two sources whichever is in use.

    Attributes:
        warning: what is wrong with the sources, or nothing. Its words stay the same while it lasts.
        offset: the comparison's figures.
    """

    def __init__(self, node: Node, frames: Frames) -> None:
        self.warning, self.offset = "", OdometryOffset()
        self._node, self._frames, self._topic = node, frames, node.resolve_topic_name("odom")
        self._first_heard = math.inf
        self._source = ("", "")  # the topic's frame, and the robot's
        self._has_had_transform = False

    def read(self, message: Odometry, settings: PoseSettings) -> tuple[Pose, str]:
        """Return the robot's pose and the frame that it is in.

        Raises:
            InputError: if the message is unusable.
            FrameError: if the pose is to come from TF, which has stopped or may be about to start.
        """
        pose, frame = pose_from_msg(message.pose.pose), message.header.frame_id
        wants_tf, self.warning = settings.pose_source == "tf", ""
        base = base_frame(message, settings)
        if not base:
            return pose, frame
        if (frame, base) != self._source:
            self._source, self.offset = (frame, base), OdometryOffset()
            self._first_heard, self._has_had_transform = monotonic(), False
        stamp = nanoseconds(message.header) or self._node.get_clock().now().nanoseconds
        self.offset.add_odometry(stamp * 1e-9, pose)
        try:
            found = self._frames.odometry_of(base, frame)
        except FrameError:
            if wants_tf:
                raise
            return pose, frame
        if found is None:
            self.warning = self._without_transform(base) if wants_tf else ""
            return pose, frame
        self._compare(found, frame)
        if self.offset.disagrees:
            cure = (
                "TF's is used, as in Nav2"
                if wants_tf
                else "the topic's is used, so goals may be met in the wrong place: set "
                "robot.pose_source to tf"
            )
            self.warning = f"{self._topic} and TF disagree on where {base!r} is; {cure}"
        return (self.offset.pose, found.frame) if wants_tf else (pose, frame)

    def _compare(self, found: StampedPose, frame: str) -> None:
        self._has_had_transform, topic_frame = True, None
        with suppress(FrameError):
            topic_frame = self._frames.transform(found.frame, frame)
        self.offset.add_transform(found.stamp, found.pose, topic_frame)

    def _without_transform(self, base: str) -> str:
        """Return the warning for a robot that has no such transform, once that is certain."""
        problem = f"TF has no transform that moves frame {base!r}"
        if self._has_had_transform or monotonic() < self._first_heard + _DISCOVERY:
            raise FrameError(f"{problem} yet")
        return (
            f"{problem}, so the pose is that of {self._topic}: check robot.base_frame and "
            "tf_topic, or set robot.pose_source to odom"
        )


def base_frame(message: Odometry, settings: PoseSettings) -> str:
    """Return the robot's frame, or nothing if it is neither named nor needed."""
    usual = _USUAL_BASE if settings.pose_source == "tf" else ""
    return frame_name(settings.base_frame or message.child_frame_id) or usual
