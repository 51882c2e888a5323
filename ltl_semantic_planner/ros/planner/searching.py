"""One search for the active task, and when a failure is worth looking into."""

import threading
import time
from typing import NamedTuple

from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.planner import answer, explained
from ltl_semantic_planner.world.world import World

_REST = 4  # times a search's length, before another that is not urgent
_LEAST_REST = 0.2  # seconds
_LEAST_REST_FROM_EXPLAINING = 2.0


class Explanation(NamedTuple):
    """The quick reason for a failure that has been looked into, and when to look again."""

    quick_reason: str
    world: World
    rested_at: float

    def is_outdated(self, world: World) -> bool:
        """Return whether the map has changed, and the last look has been paid for."""
        return world is not self.world and time.monotonic() > self.rested_at


class Search:
    """Made and read on the executor's thread, and run on another.

    Attributes:
        explanation: set if this search failed and was looked into, which is slow.
        rested_at: when the next search that only looks for a cheaper path may start.
    """

    def __init__(self, mission: Mission, last: Explanation | None) -> None:
        self.query = mission.query()
        self.only_improves = mission.plan is not None
        self.cancel = threading.Event()
        self.explanation: Explanation | None = None
        self.rested_at = 0.0
        self._known = last.quick_reason if last and not last.is_outdated(self.query.world) else None

    def run(self) -> Plan:
        """Return the plan or the failure."""
        plan = answer(self.query, self.cancel)
        self.rested_at = time.monotonic() + max(_LEAST_REST, _REST * plan.seconds)
        if plan.ok or self.only_improves or plan.message == self._known:
            return plan
        full = explained(self.query, plan, self.cancel)
        rest = max(_LEAST_REST_FROM_EXPLAINING, _REST * full.seconds)
        self.explanation = Explanation(plan.message, self.query.world, time.monotonic() + rest)
        return full
