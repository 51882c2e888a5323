"""Stopping long work on a timeout or a cancellation."""

import math
import threading
import time

Cancel = threading.Event | None
"""An event that another thread may set to end the work."""


class Interrupted(Exception):
    """Work stopped before it had an answer. The message says why."""


class _Clock:
    """Seconds that stand still while code is compiled or loaded, so no timeout pays for it."""

    def __init__(self) -> None:
        self._lock, self._stops = threading.Lock(), 0
        self._reading = (0.0, math.inf)  # seconds lost, and the time at which it was stopped

    def __call__(self) -> float:
        lost, stopped = self._reading
        return min(time.monotonic(), stopped) - lost

    def stop(self) -> bool:
        """Stop until each `stop` has had its `start`. Return whether it was running."""
        with self._lock:
            self._stops += 1
            if self._stops == 1:
                self._reading = (self._reading[0], time.monotonic())
            return self._stops == 1

    def start(self) -> bool:
        """Undo one `stop`. Return whether it now runs."""
        with self._lock:
            self._stops -= 1
            if not self._stops:
                lost, stopped = self._reading
                self._reading = (lost + time.monotonic() - stopped, math.inf)
            return not self._stops


clock = _Clock()


class Deadline:
    """A moment after which, or an event on which, work gives up."""

    def __init__(self, seconds: float = math.inf, cancel: Cancel = None) -> None:
        self._seconds = seconds
        self._end = clock() + seconds
        self._cancel = cancel

    @property
    def remaining(self) -> float:
        """The seconds that are left."""
        return self._end - clock()

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline that ends after `seconds`, or with this one if that is sooner."""
        return Deadline(min(seconds, self.remaining), self._cancel)

    def check(self) -> None:
        """Raise `Interrupted` if the time is up or the work was cancelled."""
        if self._cancel is not None and self._cancel.is_set():
            raise Interrupted("planning was cancelled")
        if clock() > self._end:
            raise Interrupted(f"no answer within planner.timeout ({self._seconds:g} s)")
