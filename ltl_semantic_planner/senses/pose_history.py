"""Recent poses, to look up where the robot was when a sensor fired."""

import math
from collections import deque

import numpy as np

from ltl_semantic_planner.arrays import Pose

_KEPT = 500


class PoseHistory:
    """Interpolates between stamped poses. Times are in seconds."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float, float, float]] = deque(maxlen=_KEPT)

    @property
    def newest(self) -> float:
        """The time of the last pose."""
        return self._rows[-1][0] if self._rows else -math.inf

    def add(self, time: float, pose: Pose) -> None:
        """Append a pose. If the clock has gone back, forget the others."""
        if time < self.newest:
            self._rows.clear()
        self._rows.append((time, *pose))

    def at(self, time: float) -> Pose | None:
        """Return the pose at a time, or None if that is outside the history."""
        if not self._rows or not self._rows[0][0] <= time <= self.newest:
            return None
        times, xs, ys, yaws = np.array(self._rows).T
        x, y, yaw = (float(np.interp(time, times, each)) for each in (xs, ys, np.unwrap(yaws)))
        return x, y, yaw
