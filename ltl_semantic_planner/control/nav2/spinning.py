"""Turns the robot to a heading with Nav2's `Spin`, which always turns too far.

`Spin` commands a stop only once it finds the robot past the angle, and never slows below
`min_rotational_vel`. How far the robot then turns on depends on the velocity smoother and the base,
so it is measured on each spin and taken off the next.
"""

import math

from ltl_semantic_planner.motion.kinematics import wrap_angle

# In radians.
_LEAST_ANGLE = 0.001  # the server ignores 0
_SHORT = 0.3  # a shorter turn never reaches full speed, and overshoots by another amount
_MOST_OVERSHOOT = 0.6  # beyond it, the pose has jumped

_MOST_SPINS = 4  # for one heading; a robot that always overshoots must not swing for ever


class Spinner:
    """Chooses the angle of each `Spin`.

    Attributes:
        problem: what the user should know, if the last heading was given up.
    """

    def __init__(self) -> None:
        self.problem = ""
        self._overshoots: dict[bool, float] = {}  # by whether the turn is short
        self._spins = 0
        self._sent = (0.0, 0.0, False)  # the yaw before the spin, its angle, and if it is short
        self._has_succeeded = False

    def reset(self) -> None:
        """Forget the heading that was being turned to, but not what has been measured."""
        self._spins, self._has_succeeded = 0, False

    def succeed(self) -> None:
        """Note that the server has finished the last spin."""
        self._spins, self._has_succeeded = self._spins + 1, True

    def angle(self, yaw: float, target: float, tolerance: float, guess: float) -> float | None:
        """Return the radians to ask for, or None if the robot is to stay as it is.

        Args:
            yaw: the robot's, at rest.
            target: the yaw that it should have.
            tolerance: the error that needs no spin.
            guess: the overshoot to assume until one has been measured.
        """
        self._measure(yaw)
        error = wrap_angle(target - yaw)
        is_short = abs(error) < _SHORT
        if abs(error) <= tolerance:
            self.problem = "" if self._spins else self.problem
        elif self._spins < _MOST_SPINS:
            size = max(abs(error) - self._overshoots.get(is_short, guess), _LEAST_ANGLE)
            self._sent = (yaw, math.copysign(size, error), is_short)
            return self._sent[1]
        else:
            self.problem = (
                f"Nav2's Spin left the robot {math.degrees(abs(error)):.0f}° off its heading: "
                "lower the behavior_server's min_rotational_vel, or raise its cycle_frequency"
            )
        self.reset()
        return None

    def _measure(self, yaw: float) -> None:
        before, angle, is_short = self._sent
        overshoot = wrap_angle(yaw - before - angle) * math.copysign(1, angle)
        if self._has_succeeded and abs(overshoot) < _MOST_OVERSHOOT:
            earlier = self._overshoots.get(is_short, overshoot)
            self._overshoots[is_short] = max((earlier + overshoot) / 2, 0.0)
        self._has_succeeded = False
