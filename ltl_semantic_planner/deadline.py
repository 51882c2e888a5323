"""Stopping long work on a timeout or a cancellation."""

import math
import threading
import time

Cancel = threading.Event | None
"""An event that another thread may set to end the work."""


class Interrupted(Exception):
    """Work stopped before it had an answer. The message says why."""


class Deadline:
    """A moment after which, or an event on which, work gives up."""

    def __init__(self, seconds: float = math.inf, cancel: Cancel = None) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + seconds
        self._cancel = cancel

    @property
    def remaining(self) -> float:
        """The seconds that are left."""
        return self._end - time.monotonic()

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline that ends after `seconds`, or with this one if that is sooner."""
        return Deadline(min(seconds, self.remaining), self._cancel)

    def check(self) -> None:
        """Raise `Interrupted` if the time is up or the work was cancelled."""
        if self._cancel is not None and self._cancel.is_set():
            raise Interrupted("planning was cancelled")
        if time.monotonic() > self._end:
            raise Interrupted(f"no answer within planner.timeout ({self._seconds:g} s)")
