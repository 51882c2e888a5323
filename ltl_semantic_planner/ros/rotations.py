"""Yaw to and from quaternions."""

import math

from geometry_msgs.msg import Quaternion

from ltl_semantic_planner.errors import InputError

try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except (ImportError, AttributeError):  # some releases of it fail on NumPy 2 with the latter
    from transforms3d.euler import euler2quat, quat2euler

    def euler_from_quaternion(xyzw: tuple[float, ...]) -> tuple[float, ...]:
        """Return roll, pitch and yaw."""
        return tuple(quat2euler((xyzw[3], *xyzw[:3])))

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
        """Return x, y, z and w."""
        w, x, y, z = euler2quat(roll, pitch, yaw)
        return x, y, z, w


def euler_angles(quaternion: Quaternion) -> tuple[float, float, float]:
    """Return roll, pitch and yaw. An all-zero quaternion counts as no rotation."""
    xyzw = (quaternion.x, quaternion.y, quaternion.z, quaternion.w)
    if not math.hypot(*xyzw) < 1e6:
        raise InputError("an orientation is not a finite quaternion")
    roll, pitch, yaw = euler_from_quaternion(xyzw)
    return float(roll), float(pitch), float(yaw)


def quaternion_from_yaw(yaw: float) -> Quaternion:
    """Return the rotation about the vertical axis."""
    x, y, z, w = map(float, quaternion_from_euler(0.0, 0.0, yaw))
    return Quaternion(x=x, y=y, z=z, w=w)
