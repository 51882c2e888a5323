"""The vectors, rotations and stamps of ROS messages, as numbers."""

from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats


def xyz(vector: Any) -> Floats:
    """Return a point or a vector as an array."""
    return np.array([vector.x, vector.y, vector.z])


def nanoseconds(header: Any) -> int:
    """Return a header's stamp."""
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def frame_name(name: str) -> str:
    """Return a frame's name as TF matches it, without the leading slash of ROS 1."""
    return name.lstrip("/")


def rotation_matrix(turn: Any) -> Floats:
    """Return a quaternion message as a matrix."""
    return quaternion_matrix(float(turn.x), float(turn.y), float(turn.z), float(turn.w))


def quaternion_matrix(x: float, y: float, z: float, w: float) -> Floats:
    """Return a quaternion of any length as a matrix. All zero is no rotation, and NaN stays NaN."""
    scale = 2 / (x * x + y * y + z * z + w * w or 1.0)
    return np.array(
        [
            (1 - scale * (y * y + z * z), scale * (x * y - z * w), scale * (x * z + y * w)),
            (scale * (x * y + z * w), 1 - scale * (x * x + z * z), scale * (y * z - x * w)),
            (scale * (x * z - y * w), scale * (y * z + x * w), 1 - scale * (x * x + y * y)),
        ]
    )
