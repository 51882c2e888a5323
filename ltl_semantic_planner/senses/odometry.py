"""Lidar odometry: corrects the wheels' pose by matching each scan to those before it."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.extras import optional_module
from ltl_semantic_planner.motion.kinematics import compose, wrap_angle
from ltl_semantic_planner.senses.scan import Scan

# KISS-ICP keeps points about voxel / sqrt(points per voxel) apart, which is 5 cm here.
_VOXEL, _POINTS_PER_VOXEL = 0.4, 64
_MAP_RADIUS = 50.0  # metres
_FARTHEST_MATCH, _KERNEL = 0.3, 0.03  # the wheels are nearly right from one scan to the next
_ITERATIONS, _CONVERGED = 100, 1e-4
_FEWEST_POINTS, _MATCHED_POINTS = 20, 180
# Each scan that joins the map brings its error along, so only these metres or radians apart.
_KEY_DISTANCE, _KEY_TURN = 0.5, 1.0


class LidarOdometry:
    """Point-to-point ICP against a local map, by KISS-ICP, from the wheels' guess.

    It closes no loops. But the local map holds everything within 50 m, so the error in a small
    building stays bounded.

    Args:
        start: the pose in the map at which the wheels began to count. It only fixes that frame.

    Attributes:
        correction: the pose of the wheels' frame in the map.
    """

    def __init__(self, start: Pose) -> None:
        self.correction = start
        self._key: Pose | None = None
        mapping = optional_module("kiss_icp.mapping", "senses")
        registration = optional_module("kiss_icp.registration", "senses")
        self._map = mapping.VoxelHashMap(_VOXEL, _MAP_RADIUS, _POINTS_PER_VOXEL)
        self._icp = registration.Registration(_ITERATIONS, _CONVERGED, max_num_threads=1)

    def add(self, scan: Scan, wheels: Pose) -> Pose:
        """Take in a scan and the wheels' pose at its stamp. Return the robot's pose in the map."""
        pose = compose(self.correction, wheels)
        points = np.pad(scan.points(), ((0, 0), (0, 1)))
        if len(points) >= _FEWEST_POINTS:
            few = np.ascontiguousarray(points[:: math.ceil(len(points) / _MATCHED_POINTS)])
            matched = self._icp.align_points_to_map(
                few, self._map, _matrix(pose), _FARTHEST_MATCH, _KERNEL
            )
            if np.isfinite(matched).all():
                yaw = math.atan2(matched[1, 0], matched[0, 0])
                pose = float(matched[0, 3]), float(matched[1, 3]), yaw
            if self._is_key(pose):
                self._key = pose
                self._map.update(points, _matrix(pose))
        x, y, yaw = compose(pose, _inverse(wheels))
        self.correction = x, y, wrap_angle(yaw)
        return pose

    def _is_key(self, pose: Pose) -> bool:
        return (
            self._key is None
            or math.dist(self._key[:2], pose[:2]) > _KEY_DISTANCE
            or abs(wrap_angle(self._key[2] - pose[2])) > _KEY_TURN
        )


def _matrix(pose: Pose) -> Floats:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.array([[cos, -sin, 0, pose[0]], [sin, cos, 0, pose[1]], [0, 0, 1, 0], [0, 0, 0, 1]])


def _inverse(pose: Pose) -> Pose:
    x, y, yaw = pose
    cos, sin = math.cos(yaw), math.sin(yaw)
    return -cos * x - sin * y, sin * x - cos * y, -yaw
