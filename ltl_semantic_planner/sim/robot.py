"""A differential-drive robot that never slips."""

import math
from collections import deque

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import Control, drive, wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity
from ltl_semantic_planner.sim.faults import RobotFaults

_ROUNDING = 1e-9  # seconds


class Robot:
    """Obeys velocity commands as far as its limits allow.

    Args:
        pose: where it starts.
        limits: its top speeds and accelerations.
        faults: late commands and localisation jumps.
        seed: decides when the jumps come, and their directions.

    Attributes:
        pose: where it truly is. Give this to a `Mapper`, and `reported_pose` to what steers.
    """

    def __init__(
        self,
        pose: Pose,
        limits: DriveLimits | None = None,
        faults: RobotFaults | None = None,
        seed: int = 0,
    ) -> None:
        self.pose = pose
        self.velocity = STILL
        self.limits = limits or DriveLimits()
        self._faults = faults or RobotFaults()
        self._random = np.random.default_rng([seed, 2])
        self._time = 0.0
        self._in_transit: deque[tuple[float, Velocity]] = deque()
        self._command = STILL
        self._error: tuple[float, float] | None = None
        self._next_jump = self._calm_spell() if self._faults.jump else math.inf

    @property
    def reported_pose(self) -> Pose:
        """Where its localiser says that it is."""
        dx, dy = self._error or (0.0, 0.0)
        return self.pose[0] + dx, self.pose[1] + dy, self.pose[2]

    def step(self, command: Velocity, seconds: float) -> Pose:
        """Drive for this long, and return the new true pose."""
        self._in_transit.append((self._time + self._faults.command_delay, command))
        while self._in_transit and self._in_transit[0][0] <= self._time + _ROUNDING:
            _, self._command = self._in_transit.popleft()
        self._move(self._command, seconds)
        self._time += seconds
        if self._time >= self._next_jump - _ROUNDING:
            self._jump()
        return self.pose

    def _move(self, command: Velocity, seconds: float) -> None:
        self.velocity = self.limits.approach(self.velocity, command, seconds)
        x, y, yaw = drive(self.pose, Control(*self.velocity, seconds))
        self.pose = (x, y, wrap_angle(yaw))

    def _jump(self) -> None:
        if self._error:
            self._error, self._next_jump = None, self._time + self._calm_spell()
        else:
            size, direction = self._faults.jump, self._random.uniform(0, math.tau)
            self._error = (size * math.cos(direction), size * math.sin(direction))
            self._next_jump = self._time + self._faults.jump_duration

    def _calm_spell(self) -> float:
        return self._faults.jump_interval * self._random.uniform(0.5, 1.5)
