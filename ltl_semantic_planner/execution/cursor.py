"""How far along a path the robot is."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths

_METRES_PER_RADIAN = 0.02  # heading tells the two ways of a retraced stretch apart


class Cursor:
    """Moves only forward, and little faster than the robot, since paths cross themselves.

    Attributes:
        distances: of each pose from the start, along the path.
        along: the robot's distance along the path.
        aside: the robot's distance from that point.
    """

    def __init__(self, poses: Floats) -> None:
        self.poses = poses
        self.distances = np.concatenate([[0.0], chord_lengths(poses).cumsum()])
        self.length = float(self.distances[-1])
        self.along = self.aside = 0.0
        self._position = (float(poses[0, 0]), float(poses[0, 1]))

    @property
    def remaining(self) -> float:
        """The metres left to drive."""
        return self.length - self.along

    def advance(self, pose: Pose, limit: float = math.inf) -> None:
        """Move to the point ahead that fits this pose best, but not past the distance `limit`."""
        moved = math.dist(self._position, pose[:2])
        self._position = pose[:2]
        ahead = min(self.remaining, max(limit - self.along, 0.0), 1.5 * moved + self.aside)
        candidates = self.along + np.linspace(0, ahead, 3 + min(int(ahead / 0.005), 2000))
        gaps = np.hypot(*(self._points_at(candidates) - pose[:2]).T)
        yaws = self.poses[np.searchsorted(self.distances[:-1], candidates, side="right"), 2]
        best = np.argmin(gaps + _METRES_PER_RADIAN * 2 * np.abs(np.sin((yaws - pose[2]) / 2)))
        self.along, self.aside = float(candidates[best]), float(gaps[best])

    def passed(self, along: float) -> int:
        """Return how many poses lie before this distance."""
        return int(np.searchsorted(self.distances, along - 1e-9))

    def between(self, start: float, end: float) -> Floats:
        """Return the part of the path between two distances, with a pose at each end."""
        first = min(self.passed(start), len(self.poses) - 1)
        ends = self._points_at(np.array([start, end]))
        head = (*ends[0], self.poses[first, 2])
        if end >= self.length:
            return np.vstack([head, self.poses[first:]])
        last = self.passed(end)
        return np.vstack([head, self.poses[first:last], (*ends[1], self.poses[last, 2])])

    def _points_at(self, distances: Floats) -> Floats:
        return np.array([np.interp(distances, self.distances, self.poses[:, i]) for i in (0, 1)]).T
