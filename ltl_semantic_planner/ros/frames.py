"""Planar transforms between frames, through TF."""

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.ros.rotations import euler_angles
from ltl_semantic_planner.world.numbers import coordinates

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

__all__ = ["FrameError", "Frames", "compose"]

_LARGEST_TILT = 0.1  # radians
_OLDEST = 10.0  # seconds; a localiser that is silent for longer has stopped


class FrameError(Exception):
    """Two frames cannot be related. The message names them."""


class Frames:
    """Looks up the newest transforms. Without `tf2_ros`, a frame relates only to itself."""

    def __init__(self, node: Node) -> None:
        self._buffer, self._clock = None, node.get_clock()
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)
            # After a simulation's reset, the old transforms would pass for the newest.
            backwards = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-0.1))
            self._jumps = self._clock.create_jump_callback(
                backwards, post_callback=lambda _: self._buffer and self._buffer.clear()
            )

    def transform(self, target_frame: str, source_frame: str) -> Pose:
        """Return the pose of `source_frame` in `target_frame`, or raise `FrameError`."""
        target, source = target_frame.lstrip("/"), source_frame.lstrip("/")
        if target == source:
            return (0.0, 0.0, 0.0)
        problem = f"no transform from frame {source!r} to {target!r}"
        if self._buffer is None:
            raise FrameError(f"{problem}: tf2_ros is not installed")
        try:
            stamped = self._buffer.lookup_transform(target, source, Time())
            found, sent = stamped.transform, Time.from_msg(stamped.header.stamp).nanoseconds
            roll, pitch, yaw = euler_angles(found.rotation)
            x, y = coordinates((found.translation.x, found.translation.y), "x, y", "its offset")
        except (tf2_ros.TransformException, InputError) as error:
            raise FrameError(f"{problem}: {error}") from None
        age = (self._clock.now().nanoseconds - sent) * 1e-9
        if sent and age > _OLDEST:  # a static transform has no stamp
            raise FrameError(f"{problem} in the last {_OLDEST:g} s; is use_sim_time right?")
        if max(abs(roll), abs(pitch)) > _LARGEST_TILT:
            raise FrameError(f"{problem} in the plane: one is tilted against the other")
        return x, y, yaw
