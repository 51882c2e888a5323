"""When to search again, and when a failure is worth looking into."""

import math

from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult

_REST = 4  # times a search's length, before another that is not urgent
_LEAST_REST = 0.2  # seconds
_LEAST_REST_FROM_EXPLAINING = 2.0
_REST_FROM_A_FAULT = 1.0
_WORTH_RETRYING = 0.05  # metres


class Scheduler:
    """Remembers the last search of one mission.

    Attributes:
        seconds: how long it took.
        plans_ahead: whether the next may begin ahead of the robot; not if that has just failed.
    """

    def __init__(self) -> None:
        self.seconds, self.plans_ahead = 0.0, True
        self._last: ReplanRequest | None = None
        self._rested_at, self._retry_at = 0.0, -math.inf
        self._explained: tuple[str, ReplanRequest, float] | None = None

    def is_due(self, monitor: ExecutionMonitor, now: float, *, has_news: bool = False) -> bool:
        """Return whether a search could end differently from the last, and is worth its time.

        `has_news` says that something beside the map and the settings has changed.
        """
        last = self._last
        if last is None:
            return now >= self._retry_at
        if monitor.certificate:
            return (has_news or _is_stale(last, monitor)) and now >= self._rested_at
        moved = math.dist(last.problem.start[:2], monitor.odometer.pose[:2]) > _WORTH_RETRYING
        outdated = self._explained is not None and self.known_reason(monitor, now) is None
        return moved or outdated or _is_stale(last, monitor)

    def known_reason(self, monitor: ExecutionMonitor, now: float) -> str | None:
        """Return the failure that has been looked into, unless it is time to look again."""
        if self._explained is None:
            return None
        reason, search, rested_at = self._explained
        return None if _is_stale(search, monitor) and now > rested_at else reason

    def note(self, search: ReplanRequest, found: ReplanResult, began: float, now: float) -> None:
        """Remember a search that has ended."""
        seconds = now - began
        self._last, self._rested_at = search, now + max(_LEAST_REST, _REST * seconds)
        self.plans_ahead = found.has_path or search.improves
        if self.plans_ahead:
            self.seconds, self._explained = seconds, None
        elif len(search.braking_prefix):
            self._last = None
        elif found.quick_reason is not None:
            rest = max(_LEAST_REST_FROM_EXPLAINING, _REST * seconds)
            self._explained = found.quick_reason, search, now + rest

    def rest(self, now: float) -> None:
        """Wait a while before the next search, since the last one raised an exception."""
        self._last, self._retry_at = None, now + _REST_FROM_A_FAULT

    def forget(self) -> None:
        """Make a search due, since the last one's result no longer stands."""
        self._last = self._explained = None


def _is_stale(search: ReplanRequest, monitor: ExecutionMonitor) -> bool:
    problem, ledger = search.problem, monitor.ledger
    return problem.world is not ledger.world or problem.settings != ledger.settings
