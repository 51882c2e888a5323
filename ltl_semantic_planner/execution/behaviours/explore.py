"""Exploring while a task has no plan: what the sensor has seen, and how long to look."""

import math
from dataclasses import fields, replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.active_path import ActivePath
from ltl_semantic_planner.execution.behaviours.behaviour import Behaviour, Context
from ltl_semantic_planner.execution.behaviours.exploring_search import ExploringReplanRequest
from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.exploration.history import ExplorationHistory
from ltl_semantic_planner.exploration.next_best_view import ExplorationRequest, ExplorationResult
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.route import certified_look
from ltl_semantic_planner.exploration.target import ExplorationPlan, ExplorationTarget, Kind
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.rewriting.quantifiers import classes_to_visit
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap

_DWELLS = {Kind.AREA: 1.25, Kind.LANDMARK: 4.0, Kind.STEP: 0.0}  # to stay at a viewpoint
_SAME_PLACE, _SAME_YAW = 0.2, 0.15  # metres and radians, within which a view is not kept twice
_THERE, _BLACKLISTED_FOR = 0.3, 5.0  # metres
_FORGIVEN = 2  # landmarks that were gone when looked at, before new ones have to last
_MOST_DOUBLINGS = 20
_PATIENCE = 4.0  # seconds, for a driver to turn the robot at a viewpoint


class ExplorationPath(ActivePath):
    """The way to a viewpoint. It is certified only for the rule under which the task stays open."""

    is_for_the_task = False

    def __init__(self, look: ExplorationPlan, planned_for: Problem) -> None:
        super().__init__(look.result, planned_for)
        self.look, self.goal_risk = look, look.goal_risk

    def adopted_by(self, ledger: RiskLedger, position: Floats) -> RiskLedger | None:
        return super().adopted_by(_begun(ledger, position), position)

    def certified(self, ledger: RiskLedger, before: Certificate | None) -> Certificate | None:
        return certified_look(self.look, ledger.problem, self.ahead(counts_poses=False))


def _begun(ledger: RiskLedger, position: Floats) -> RiskLedger:
    """Return the ledger, with the robot's place as its first step if no plan has given it one."""
    return ledger if ledger.begun else ledger.record_off_path(np.tile(position, (1, 2)), 0.0)


class Explore(Behaviour):
    """Holds the robot at each viewpoint for long enough, and keeps the history of one task's views.

    Its times are those of the robot's own clock, by which its perception runs.

    Attributes:
        coverage: as the last search has worked it out.
        warnings: what the user should know of a `forall` whose search is over.
    """

    def __init__(self, task: Task, history: ExplorationHistory) -> None:
        self.history = history
        self.coverage: Coverage | None = None
        self.warnings: tuple[str, ...] = ()
        self._classes = classes_to_visit(task.formula)
        self._kept: set[tuple[int, ...]] = set()
        self._last_view: tuple[Pose, float] | None = None
        self._time, self._arrived_at, self._driven = 0.0, math.inf, math.inf
        self._current: ExplorationTarget | None = None
        self._blacklist: tuple[ExplorationTarget, ...] = ()
        self._blacklisted_at = 0.0
        self._ended_at = -math.inf
        self._false_positives = 0
        self._map_history: tuple[LandmarkMap, ...] = ()
        self._map_kept_at = 0.0
        self._told: tuple[int, int] = (0, 0)

    def observe(self, context: Context) -> None:
        monitor, path, time = context.monitor, context.monitor.path, context.motion.time
        self._time, driven = time, monitor.odometer.driven
        if isinstance(path, ExplorationPath):
            if driven > self._driven:
                more = driven - self._driven
                self.history = self.history._replace(driven=self.history.driven + more)
            if path.look.target.goal and monitor.has_headings and context.has_settled:
                monitor.record_heading()
        self._driven = driven
        if context.is_where_planned:
            self._keep_view(monitor.odometer.pose, monitor.ledger.settings)

    def applies(self, context: Context) -> bool:
        path, is_valid = context.monitor.path, context.monitor.certificate is not None
        return isinstance(path, ExplorationPath) and is_valid and path.end >= path.cursor.length

    def tick(self, context: Context) -> bool:
        monitor, path, rested = context.monitor, context.monitor.path, context.motion.still_for
        assert isinstance(path, ExplorationPath)
        has_turned = abs(wrap_angle(monitor.odometer.pose[2] - path.poses[-1, 2])) < _SAME_YAW
        is_there = context.has_settled and path.remaining < _THERE
        has_arrived = is_there and (has_turned or rested > _PATIENCE)
        self._arrived_at = min(self._arrived_at, self._time) if has_arrived else math.inf
        dwell = _DWELLS[path.look.target.kind] * monitor.ledger.settings.dwell
        if self._time >= self._arrived_at + dwell:
            self._note(path.look, monitor.ledger)
            monitor.drop_path("the robot had taken its look")
        return monitor.path is not None

    def end(self, context: Context) -> None:
        self._arrived_at = math.inf

    @property
    def is_watching(self) -> bool:
        """Whether the robot stands at a viewpoint."""
        return self._arrived_at <= self._time

    def is_suspended(self, context: Context) -> bool:
        """Return whether a search could only find a view, which a paused robot cannot go to."""
        monitor = context.monitor
        return context.is_paused and monitor.ledger.settings.explores and not monitor.certificate

    def shown(self, monitor: ExecutionMonitor) -> ExplorationTarget | None:
        """Return what the robot is going to look at."""
        return monitor.path.look.shown if isinstance(monitor.path, ExplorationPath) else None

    def update_task(self, monitor: ExecutionMonitor, settings: Settings) -> bool:
        """Say which `forall`s may still gain members, so that the task cannot end yet.

        Returns whether the robot has to stop, and the task to be read on the map anew.
        """
        before, is_open = monitor.ledger.state, settings.explores and not self.history.is_surveyed
        classes = tuple(self._classes) if is_open else ()
        if classes != before.open_world_classes:
            monitor.ledger = monitor.ledger.with_state(replace(before, open_world_classes=classes))
        if isinstance(monitor.path, ExplorationPath) and not settings.explores:
            return True
        state = monitor.ledger.state
        return (
            state is not before
            and state.classes_with_unseen_rules != before.classes_with_unseen_rules
        )

    def has_news(self, monitor: ExecutionMonitor) -> bool:
        """Return whether a robot that explores has seen or done anything since the last search."""
        news = len(self.history.views), len(monitor.ledger.visits)
        return isinstance(monitor.path, ExplorationPath) and self._told != news

    def widened(self, request: ReplanRequest, monitor: ExecutionMonitor) -> ReplanRequest:
        """Return the request with leave to find a view, if that is allowed and may be of use."""
        if not monitor.ledger.settings.explores or monitor.task_certificate:
            return request
        ledger, path = _begun(monitor.ledger, np.array(monitor.odometer.pose[:2])), monitor.path
        state, self._told = ledger.state, (len(self.history.views), len(ledger.visits))
        progress = ProductState.of(state.with_any_invariant, state.word, ledger.static_letter)
        if self.history.driven > self._blacklisted_at + _BLACKLISTED_FOR:
            self._blacklist = ()
        self._keep_map_history(ledger)
        if progress is None:
            return request
        exploration = ExplorationRequest(
            progress=progress,
            sure=ledger.static_letter,
            open_world_classes=list(state.open_world_classes),
            history=self.history,
            coverage=self.coverage,
            blacklist=self._blacklist,
            current=self._current,
            look=path.look if isinstance(path, ExplorationPath) and monitor.certificate else None,
            map_history=self._map_history,
            ended_at=self._ended_at,
        )
        own = {each.name: getattr(request, each.name) for each in fields(request)}
        return ExploringReplanRequest(**own, exploration=exploration)

    def take(
        self, request: ReplanRequest, found: ReplanResult, monitor: ExecutionMonitor
    ) -> ExplorationPath | None:
        """Take in a search's result, and return the way to its view. The robot may be on it."""
        if found.exploration:
            self._take(found.exploration)
        elif found.plan.ok:
            self._current, self._arrived_at = None, math.inf
        if not (found.exploration and (look := found.exploration.look)):
            return None
        if isinstance(path := monitor.path, ExplorationPath) and path.result is look.result:
            path.look = look
            return path
        return ExplorationPath(look, request.problem)

    def _keep_view(self, pose: Pose, settings: Settings) -> None:
        last = self._last_view
        if not settings.explores or (last and 0 <= self._time - last[1] < settings.dwell - 1e-6):
            return
        self._last_view = pose, self._time
        if last:
            steps = (_SAME_PLACE, _SAME_PLACE, _SAME_YAW) * 2
            key = tuple(round(a / b) for a, b in zip((*last[0], *pose), steps, strict=True))
            if key not in self._kept:  # or a patrol would fill the history
                self._kept.add(key)
                self.history = self.history._replace(views=(*self.history.views, (last[0], pose)))

    def _note(self, look: ExplorationPlan, ledger: RiskLedger) -> None:
        """Enter a look that is over."""
        target, history, state = look.target, self.history, ledger.state
        if target.kind is Kind.AREA:  # even if the robot fell short, so that it never tries again
            x, y, yaw = target.viewpoint
            pose = (x, y, 0.0 if math.isnan(yaw) else yaw)
            history = history._replace(views=(*history.views, (pose, pose)))
        elif target.watch:
            history = history._replace(watches=(*history.watches, target.watch))
            self._false_positives += not target.watch.indices_in(ledger.world.landmarks)
        elif target.goal and not (
            target.goal.signature in state.done or look.progress.is_passed_by(state.word)
        ):
            history = history._replace(steps=(*history.steps, target.subject))
        self.history, self._current = history, None

    def _keep_map_history(self, ledger: RiskLedger) -> None:
        """Keep two maps. Each false positive doubles the seconds between them, to outlast it."""
        period = 2 ** min(self._false_positives, _MOST_DOUBLINGS)
        is_due = not (self._map_history and 0 <= self._time - self._map_kept_at < period)
        if self._false_positives > _FORGIVEN and is_due:
            self._map_history = (*self._map_history[-1:], ledger.world.landmarks)
            self._map_kept_at = self._time

    def _take(self, result: ExplorationResult) -> None:
        if not self._blacklist:
            self._blacklisted_at = self.history.driven
        if result.is_surveyed and self._current:
            self._ended_at = result.coverage.area
        target = result.look.target if result.look else None
        if not (target and self._current and target.is_like(self._current)):
            self._arrived_at = math.inf
        self.coverage, self._blacklist, self._current = result.coverage, result.blacklist, target
        if result.is_surveyed and self._classes and not self.history.is_surveyed:
            self.history = self.history._replace(is_surveyed=True)
            self.warnings = (f"forall is for the landmarks that were found: {result.ending}",)

    def change_frame(self) -> None:
        """Forget all places."""
        self.history, self.coverage, self._kept = self.history.without_places(), None, set()
        self._last_view, self._current, self._blacklist = None, None, ()
        self._map_history, self._ended_at = (), -math.inf
