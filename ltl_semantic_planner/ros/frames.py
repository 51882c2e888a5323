"""Planar transforms between frames, through TF."""

import math
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import TransformStamped
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds
from ltl_semantic_planner.perception.inputs.transforms import TransformTree

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

__all__ = ["FrameError", "Frames", "compose"]

_LARGEST_TILT = 0.1  # radians
_OLDEST = 10.0  # seconds; a localiser that is silent for longer has stopped
_MOVING = QoSProfile(depth=100)  # these two are tf2's own profiles
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class FrameError(Exception):
    """Two frames cannot be related. The message names them."""


class Link(NamedTuple):
    """One transform of TF, with the seconds of its newest stamp; None if it is static."""

    parent: str
    child: str
    stamp: float | None


class StampedPose(NamedTuple):
    """A pose in a frame, at a time in seconds."""

    pose: Pose
    frame: str
    stamp: float


class _Tree(TransformTree):
    def links_above(self, frame: str) -> list[tuple[str, str, int]]:
        """Return each parent, child and newest stamp from a frame up to its root. 0 is static."""
        links = [(self._links[name], name) for name in self._ancestry(frame)[:-1]]
        return [
            (each.parent, name, 0 if each.is_static else each.stamps[-1]) for each, name in links
        ]


class Frames:
    """Looks up the newest transforms, from `/tf`, `/tf_static` and, one by one, `transforms`."""

    def __init__(self, node: Node) -> None:
        self._tree, self._clock, self._logger = _Tree(), node.get_clock(), node.get_logger()
        for topic, qos in (("/tf", _MOVING), ("/tf_static", _STATIC)):
            if TFMessage is not None:
                receive = partial(self._on_tf, is_static=qos is _STATIC)
                node.create_subscription(TFMessage, topic, receive, qos)
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.create_subscription(
                TransformStamped, "transforms", self._on_transform, qos, event_callbacks=quiet
            )
        # After a simulation's reset, the old transforms would pass for the newest.
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-0.1))
        self._jumps = self._clock.create_jump_callback(
            backwards, post_callback=lambda _: self._tree.forget_motion()
        )

    def transform(self, target_frame: str, source_frame: str) -> Pose:
        """Return the pose of `source_frame` in `target_frame`, or raise `FrameError`."""
        target, source = frame_name(target_frame), frame_name(source_frame)
        if target == source:
            return (0.0, 0.0, 0.0)
        matrix = self._matrix(target, source, 0)
        roll, pitch = math.atan2(matrix[2, 1], matrix[2, 2]), math.hypot(*matrix[:2, 0])
        if max(abs(roll), math.acos(min(pitch, 1.0))) > _LARGEST_TILT:
            raise FrameError(
                f"no transform from frame {source!r} to {target!r} in the plane: one is tilted "
                "against the other"
            )
        return _planar(matrix)

    def odometry_of(self, base_frame: str, odom_frame: str) -> StampedPose | None:
        """Return the robot's newest pose by TF, or None if TF does not move its frame.

        The pose is in `odom_frame` if that is above the robot's frame, and else in the parent of
        the first transform that moves. The robot may be tilted, as on a ramp.

        Raises:
            FrameError: if the transform has stopped coming.
        """
        base, odom = frame_name(base_frame), frame_name(odom_frame)
        links = self._tree.links_above(base)
        moving = [index for index, (_, _, stamp) in enumerate(links) if stamp]
        if not moving:
            return None
        parents = [parent for parent, _, _ in links]
        top = max(parents.index(odom) if odom in parents else 0, moving[0])
        stamp = min(links[index][2] for index in moving if index <= top)
        try:
            matrix = self._matrix(parents[top], base, stamp)
        except FrameError:  # a link that has only just begun does not reach back to that stamp
            matrix = self._matrix(parents[top], base, 0)
        return StampedPose(_planar(matrix), parents[top], stamp * 1e-9)

    def chain(self, frame: str) -> list[Link]:
        """Return the transforms from the root of a frame's tree down to it."""
        links = reversed(self._tree.links_above(frame_name(frame)))
        return [Link(parent, child, stamp * 1e-9 or None) for parent, child, stamp in links]

    def _matrix(self, target: str, source: str, stamp: int) -> Floats:
        try:
            matrix = self._tree.pose(target, source, stamp)
        except NotPlaced as error:
            hint = ", and tf2_msgs is not installed" * (TFMessage is None)
            raise FrameError(f"{error}{hint}") from None
        between = {*self._tree.links_above(source)} ^ {*self._tree.links_above(target)}
        oldest = min((sent for _, _, sent in between if sent), default=math.inf)
        if (self._clock.now().nanoseconds - oldest) * 1e-9 > _OLDEST:
            raise FrameError(
                f"no transform from frame {source!r} to {target!r} in the last {_OLDEST:g} s; "
                "is use_sim_time right?"
            )
        return matrix

    def _on_tf(self, message: Any, *, is_static: bool) -> None:
        for each in message.transforms:
            self._add(each, is_static=is_static)

    def _on_transform(self, message: Any) -> None:
        self._add(message, is_static=not nanoseconds(message.header))

    def _add(self, message: Any, *, is_static: bool) -> None:
        try:
            self._tree.add(message, is_static=is_static)
        except InputError as error:
            self._logger.warning(f"a transform is ignored: {error}", throttle_duration_sec=10)


def _planar(matrix: Floats) -> Pose:
    return float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
