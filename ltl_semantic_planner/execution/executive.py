"""The state machine that carries out tasks: events in, effects out.

The planner node, the mission benchmark and the tests all drive this one class.
"""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.execution.events import (
    Abandon,
    Begin,
    Cancel,
    Drive,
    Effect,
    Event,
    Observed,
    Pause,
    Restore,
    Searched,
)
from ltl_semantic_planner.execution.replanning import ReplanRequest
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.execution.session import ExecutiveSettings, TaskSession
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.consistency import OverconfidenceMonitor
from ltl_semantic_planner.world.world import World

_NO_PATH = np.empty((0, 3))
_OLDEST_RESUMED = 60.0  # seconds; after longer, somebody may be standing beside the robot


@dataclass
class _Running:
    search: ReplanRequest
    began: float
    is_abandoned: bool = False


class Executive:
    """Holds one task at a time, and runs one search at a time for it.

    Attributes:
        settings: may be replaced at any time.
        session: the active task, or the last one if it is done.
    """

    def __init__(self, settings: ExecutiveSettings | None = None) -> None:
        self.settings = settings or ExecutiveSettings()
        self.session: TaskSession | None = None
        self._running: _Running | None = None
        self._path: Floats = _NO_PATH
        self._now = 0.0
        self._monitor = (Settings().interpretation, OverconfidenceMonitor())
        self._overconfidence = ""

    def handle(self, event: Event, now: float) -> list[Effect]:
        """Take in an event at a time in seconds, and return what has to be done, in order.

        A new task does nothing until it is next `Observed`.
        """
        self._now, effects = now, list[Effect]()
        if isinstance(event, Begin | Restore | Cancel):
            effects += self._replace_task(event)
        elif isinstance(event, Searched):
            effects += self._searched(event)
        elif isinstance(event, Observed) and isinstance(event.world, World):
            self._watch_covariances(event.world, event.settings)
        if (session := self.session) and not session.outcome:
            if isinstance(event, Observed):
                session.observe(event, self.settings, now)
            elif isinstance(event, Pause):
                session.paused = event.paused
            effects += session.advance(self.settings, now)
        # The robot is told first, so that it has stopped before anyone hears that it is done.
        return [*self._drive(), *effects, *self._search()]

    @property
    def plan(self) -> Plan | None:
        """The plan that the robot is on, if that is for the whole task."""
        active_path = self.session and self.session.mission.active_path
        return active_path.plan if active_path and not active_path.look else None

    def report(self) -> Report:
        """Return how the task stands."""
        report = self.session.report(self._now) if self.session else Report()
        return report._replace(warnings=(*report.warnings, *filter(None, [self._overconfidence])))

    def checkpoint(self) -> Checkpoint | None:
        """Return what `Restore` needs, or None if there is nothing to go on with."""
        return self.session.checkpoint() if self.session else None

    def _replace_task(self, event: Begin | Restore | Cancel) -> list[Effect]:
        reason = event.reason if isinstance(event, Cancel) else "a newer task replaced this one"
        effects = self.session.cancel(reason) if self.session else []
        self.session = None
        if isinstance(event, Begin):
            self.session = TaskSession(event, self._now)
        elif isinstance(event, Restore):
            self.session = TaskSession.restored(event.checkpoint, self._now)
            self.session.paused |= abs(event.age) > _OLDEST_RESUMED
        return effects

    def _watch_covariances(self, world: World, settings: Settings) -> None:
        reading = settings.interpretation
        if reading != self._monitor[0]:
            self._monitor = reading, OverconfidenceMonitor(settings.covariance_scale)
        self._overconfidence = self._monitor[1].update(world.landmarks.interpreted(reading))

    def _searched(self, event: Searched) -> list[Effect]:
        running, self._running = self._running, None
        if running and not running.is_abandoned and self.session:
            return self.session.take(event.search, event.found, running.began, self._now)
        return []

    def _drive(self) -> list[Effect]:
        active_path = self.session and self.session.mission.active_path
        path = active_path.path if active_path else _NO_PATH
        if path is self._path:
            return []
        self._path = path
        return [Drive(path)]

    def _search(self) -> list[Effect]:
        session, running = self.session, self._running
        if running is None:
            search = session and session.next_search(self._now)
            self._running = _Running(search, self._now) if search else None
            return [search] if search else []
        if running.is_abandoned or (session and session.awaits(running.search)):
            return []
        running.is_abandoned = True
        return [Abandon(running.search)]
