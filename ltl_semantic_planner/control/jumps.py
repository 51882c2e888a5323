"""Tells a localiser's jump from the robot's own motion."""

import math

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import Control, drive
from ltl_semantic_planner.motion.velocity import Velocity

_SETTLING = 0.5  # seconds after a jump is undone, in which the planner may send a better path
_AFTERMATH = 3.0  # seconds in which a path may still have been planned from before


class JumpWatch:
    """Doubts a pose that has jumped, until it jumps back or has stood for long enough.

    Either the new pose or the old one is wrong. Steering by the wrong one may hit a wall, and
    standing still is safe whichever it is.
    """

    def __init__(self) -> None:
        self._last: tuple[Pose, Velocity] | None = None
        self._offset = (0.0, 0.0)
        self._size = 0.0
        self._doubt = -math.inf  # seconds left

    @property
    def in_doubt(self) -> bool:
        """Whether the robot should wait."""
        return self._doubt > 0

    @property
    def recent(self) -> float:
        """The metres of the newest jump, or 0 if that was long ago."""
        return self._size if self._doubt > -_AFTERMATH else 0.0

    def forget_motion(self) -> None:
        """Note that the robot may have moved unobserved."""
        self._last = None

    def expect(self, pose: Pose, velocity: Velocity) -> None:
        """Note the reported pose, and the command that answers it."""
        self._last = pose, velocity

    def corrected(self, pose: Pose, seconds: float, *, least: float, patience: float) -> Pose:
        """Return the pose less any jump that is in doubt.

        Args:
            pose: as reported.
            seconds: since the pose before.
            least: the metres from the expected pose that make a jump.
            patience: the seconds after which a jump is believed.
        """
        self._doubt -= seconds
        if not self.in_doubt:
            self._offset = (0.0, 0.0)
        expected = drive(self._last[0], Control(*self._last[1], seconds)) if self._last else pose
        dx, dy = pose[0] - expected[0], pose[1] - expected[1]
        if patience and math.hypot(dx, dy) > least:
            self._size = math.hypot(dx, dy)
            self._offset = (self._offset[0] + dx, self._offset[1] + dy)
            is_undone = math.hypot(*self._offset) < least
            self._doubt = min(_SETTLING, patience) if is_undone else patience
        return pose[0] - self._offset[0], pose[1] - self._offset[1], pose[2]
