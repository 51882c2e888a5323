"""Notices a planner that no longer vouches for its path."""

import math


class Heartbeat:
    """A path with no status at all may come from another program, and is never too old."""

    def __init__(self) -> None:
        self._time = math.inf

    def hear_path(self, now: float) -> None:
        """Note a new path."""
        self._time = max(self._time, now)

    def hear_status(self, now: float, *, on_a_path: bool, timeout: float) -> None:
        """Note a status. A planner that has just come back does not vouch for an older path."""
        if on_a_path or not self.is_silent(now, timeout):
            self._time = now

    def is_silent(self, now: float, timeout: float) -> bool:
        """Return whether the robot should stop."""
        return now > self._time + timeout
