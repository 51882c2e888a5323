"""Stands in for a localiser such as AMCL: it knows the truth, and corrects the wheels by it."""

import math
from collections import deque

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import compose, wrap_angle

_KEPT = 100  # poses of each kind


class Localiser:
    """Pairs true poses with the wheels' odometry at the same moment. Times are in seconds."""

    def __init__(self) -> None:
        self._wheels: deque[tuple[float, float, float, float]] = deque(maxlen=_KEPT)
        self._truths: deque[tuple[float, Pose]] = deque(maxlen=_KEPT)

    def add_truth(self, time: float, pose: Pose) -> None:
        """Take in the robot's pose in the map."""
        self._truths.append((time, pose))

    def add_odometry(self, time: float, pose: Pose) -> Pose | None:
        """Take in the wheels' pose. Return the pose of their frame in the map, if there is news."""
        if self._wheels and time < self._wheels[-1][0]:  # the simulation was reset
            self._wheels.clear()
            self._truths.clear()
        self._wheels.append((time, *pose))
        newest = None
        while self._truths and self._truths[0][0] <= time:
            newest = self._truths.popleft()
        if newest is None or newest[0] < self._wheels[0][0]:
            return None
        times, xs, ys, yaws = np.array(self._wheels).T
        x, y, yaw = (float(np.interp(newest[0], times, each)) for each in (xs, ys, np.unwrap(yaws)))
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y, yaw = compose(newest[1], (-cos * x - sin * y, sin * x - cos * y, -yaw))
        return x, y, wrap_angle(yaw)
