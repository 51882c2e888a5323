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
    Code,
    Drive,
    Effect,
    Event,
    Observed,
    Outcome,
    Pause,
    Restore,
    Searched,
)
from ltl_semantic_planner.execution.replanning import ReplanRequest, described
from ltl_semantic_planner.execution.report import Report, State
from ltl_semantic_planner.execution.session import ExecutiveSettings, TaskSession
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.consistency import OverconfidenceMonitor
from ltl_semantic_planner.world.world import World

STILL_PAUSED = "the robot is paused, and drives no task until ~/resume is called"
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
        self._is_paused = self._is_held_for_age = False
        self._monitor = (Settings().interpretation, OverconfidenceMonitor())
        self._overconfidence = ""

    def handle(self, event: Event, now: float) -> list[Effect]:
        """Take in an event, and return what has to be done, in order. It never raises.

        A new task does nothing until it is next `Observed`. If anything raises all the same, the
        robot is stopped and the task ends with `Code.INTERNAL_ERROR`.

        Args:
            event: a command, the newest inputs, or the result of a search.
            now: the time in seconds, on a clock that never stops.
        """
        self._now, effects, searches = now, list[Effect](), list[Effect]()
        try:
            self._take(event, effects)
            searches = self._search()
        except Exception as error:
            if self.session:
                effects += self.session.end(Outcome(Code.INTERNAL_ERROR, described(error)))
            searches = self._search()
        # The robot is told first, so that it has stopped before anyone hears that it is done.
        return [*self._drive(), *effects, *searches]

    @property
    def is_paused(self) -> bool:
        """Whether the robot is held until it is told to resume, with or without a task."""
        return self.session.context.is_paused if self.session else self._is_paused

    @property
    def plan(self) -> Plan | None:
        """The plan that the robot is on, if that is for the whole task."""
        path = self.session.monitor.path if self.session else None
        return path.result.plan if path and path.is_for_the_task else None

    def report(self) -> Report:
        """Return how the task stands."""
        report = self.session.report() if self.session else Report()
        is_unseen = self.is_paused and report.state is not State.PAUSED
        more = filter(None, [self._overconfidence, STILL_PAUSED * is_unseen])
        return report._replace(warnings=(*report.warnings, *more))

    def checkpoint(self) -> Checkpoint | None:
        """Return what `Restore` needs, or None if there is nothing to go on with."""
        return self.session.checkpoint() if self.session else None

    def _take(self, event: Event, effects: list[Effect]) -> None:
        if isinstance(event, Begin | Restore | Cancel):
            effects += self._replace_task(event)
        elif isinstance(event, Searched):
            effects += self._searched(event)
        elif isinstance(event, Pause):
            self._is_paused, self._is_held_for_age = event.paused, False
            if self.session:
                self.session.context.is_paused = event.paused
        elif isinstance(event, Observed) and isinstance(event.world, World):
            self._watch_covariances(event.world, event.settings)
        if (session := self.session) and not session.outcome:
            if isinstance(event, Observed):
                session.observe(event, self.settings, self._now)
            effects += session.advance(self.settings, self._now)

    def _replace_task(self, event: Begin | Restore | Cancel) -> list[Effect]:
        reason = event.reason if isinstance(event, Cancel) else "a newer task replaced this one"
        effects = self.session.end(Outcome(Code.CANCELED, reason)) if self.session else []
        # Nobody asked for the pause of an old task, and whoever sets a new one means it to drive.
        self._is_paused = self.is_paused and not self._is_held_for_age
        self.session, self._is_held_for_age = None, False
        if isinstance(event, Begin):
            self.session = TaskSession(event, self._now)
        elif isinstance(event, Restore):
            saved = event.checkpoint
            request = Begin(saved.text, saved.task, saved.ledger.delta)
            self.session = TaskSession(request, self._now, saved)
            self._is_paused |= saved.paused
            self._is_held_for_age = abs(event.age) > _OLDEST_RESUMED and not self._is_paused
        if self.session:
            self.session.context.is_paused = self._is_paused or self._is_held_for_age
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
        stretch = self.session.stretch if self.session else None
        path = _NO_PATH if stretch is None else stretch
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
