"""Notices a robot that is commanded and does not move."""

import math

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, Velocity

# Less than these may be noise in the pose.
_LEAST_DISTANCE = 0.05  # metres
_LEAST_TURN = 0.1  # radians


class StallWatch:
    """Compares the motion that is commanded with the motion that is reported.

    Attributes:
        stalled: whether the robot has stood for `patience` seconds of commands to move.
    """

    def __init__(self) -> None:
        self.stalled = False
        self._origin: Pose | None = None
        self._seconds = self._distance = self._turn = 0.0

    def add(self, pose: Pose, command: Velocity, seconds: float, *, patience: float) -> None:
        """Take in a pose, and the command that answers it for this many seconds."""
        if (
            self._origin is None
            or command == STILL
            or math.dist(self._origin[:2], pose[:2]) > _LEAST_DISTANCE
            or abs(wrap_angle(pose[2] - self._origin[2])) > _LEAST_TURN
        ):
            self._origin = pose
            self._seconds = self._distance = self._turn = 0.0
        should_show = self._distance > 2 * _LEAST_DISTANCE or self._turn > 2 * _LEAST_TURN
        self.stalled = should_show and self._seconds >= patience
        self._seconds += seconds
        self._distance += abs(command.speed) * seconds
        self._turn += abs(command.turn_rate) * seconds
