"""Keeps one task's logbook as the robot moves, and says when a look is over."""

import math

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.active_path import ActivePath
from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.exploration.history import ExplorationHistory
from ltl_semantic_planner.exploration.next_best_view import ExplorationRequest, ExplorationResult
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.requirements import sought_members
from ltl_semantic_planner.exploration.target import ExplorationPlan, ExplorationTarget, Kind
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap

_DWELLS = {Kind.AREA: 1.25, Kind.LANDMARK: 4.0, Kind.STEP: 0.0}  # to stay at a viewpoint
_SAME_PLACE, _SAME_YAW = 0.2, 0.15  # metres and radians, within which a view is not kept twice
_THERE, _BLACKLISTED_FOR = 0.3, 5.0  # metres
_FORGIVEN = 2  # landmarks that were gone when looked at, before new ones have to last
_MOST_DOUBLINGS = 20
_PATIENCE = 4.0  # seconds, for a driver to turn the robot at a viewpoint


class ExplorationMonitor:
    """Its times are those of the robot's own clock, by which its perception runs.

    Attributes:
        coverage: as the last search has worked it out.
        warnings: what the user should know of a `forall` whose search is over.
    """

    def __init__(self, task: Task, history: ExplorationHistory | None = None) -> None:
        self.history = history or ExplorationHistory()
        self.coverage: Coverage | None = None
        self.warnings: tuple[str, ...] = ()
        self._sought = sought_members(task)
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

    def open_world_classes(self, settings: Settings) -> list[str]:
        """Return the classes of each `forall` whose members are still being looked for."""
        return self._sought if settings.explores and not self.history.is_surveyed else []

    def observe(self, pose: Pose, time: float, settings: Settings) -> None:
        """Take in the robot's pose, whatever it is doing."""
        self._time, last = time, self._last_view
        if not settings.explores or (last and 0 <= time - last[1] < settings.dwell - 1e-6):
            return
        self._last_view = pose, time
        if last:
            steps = (_SAME_PLACE, _SAME_PLACE, _SAME_YAW) * 2
            key = tuple(round(a / b) for a, b in zip((*last[0], *pose), steps, strict=True))
            if key not in self._kept:  # or a patrol would fill the logbook
                self._kept.add(key)
                self.history = self.history._replace(views=(*self.history.views, (last[0], pose)))

    def count(self, driven: float, *, is_looking: bool) -> None:
        """Take in the metres that the task has driven."""
        if is_looking and driven > self._driven:
            self.history = self.history._replace(driven=self.history.driven + driven - self._driven)
        self._driven = driven

    @property
    def is_watching(self) -> bool:
        """Whether the robot stands at a viewpoint."""
        return self._arrived_at <= self._time

    def is_over(
        self, active_path: ActivePath, ledger: RiskLedger, pose: Pose, rested: float
    ) -> bool:
        """Return whether the robot has stayed at a look's viewpoint long enough, and note it.

        `rested` has the seconds for which it has stood still, or 0.
        """
        look = active_path.look
        assert look
        has_turned = abs(wrap_angle(pose[2] - active_path.plan.poses[-1, 2])) < _SAME_YAW
        has_arrived = (
            rested > 0 and active_path.remaining < _THERE and (has_turned or rested > _PATIENCE)
        )
        self._arrived_at = min(self._arrived_at, self._time) if has_arrived else math.inf
        target, book = look.target, self.history
        if self._time < self._arrived_at + _DWELLS[target.kind] * ledger.settings.dwell:
            return False
        if target.kind is Kind.AREA:  # even if the robot fell short, so that it never tries again
            x, y, yaw = target.viewpoint
            pose = (x, y, 0.0 if math.isnan(yaw) else yaw)
            book = book._replace(views=(*book.views, (pose, pose)))
        elif target.watch:
            book = book._replace(watches=(*book.watches, target.watch))
            self._false_positives += not target.watch.indices_in(ledger.world.landmarks)
        elif not (target.subject in ledger.errands or look.progress.is_passed_by(ledger.word)):
            book = book._replace(steps=(*book.steps, target.subject))
        self.history, self._current, self._arrived_at = book, None, math.inf
        return True

    def has_news(self, ledger: RiskLedger) -> bool:
        """Return whether the robot has seen or done something since the last search began."""
        return self._told != (len(self.history.views), len(ledger.goals))

    def scout(self, ledger: RiskLedger, look: ExplorationPlan | None) -> ExplorationRequest | None:
        """Return what a search needs in order to look, unless the task is lost."""
        self._told = len(self.history.views), len(ledger.goals)
        progress = ProductState.of(ledger.task.lenient, ledger.word, ledger.static_letter)
        if self.history.driven > self._blacklisted_at + _BLACKLISTED_FOR:
            self._blacklist = ()
        self._keep_map_history(ledger)
        return progress and ExplorationRequest(
            progress=progress,
            sure=ledger.static_letter,
            open_world_classes=self.open_world_classes(ledger.settings),
            history=self.history,
            coverage=self.coverage,
            blacklist=self._blacklist,
            current=self._current,
            look=look,
            map_history=self._map_history,
            ended_at=self._ended_at,
        )

    def _keep_map_history(self, ledger: RiskLedger) -> None:
        """Keep two maps. Each phantom doubles the seconds between them, to outlast them all."""
        period = 2 ** min(self._false_positives, _MOST_DOUBLINGS)
        is_due = not (self._map_history and 0 <= self._time - self._map_kept_at < period)
        if self._false_positives > _FORGIVEN and is_due:
            self._map_history = (*self._map_history[-1:], ledger.world.landmarks)
            self._map_kept_at = self._time

    def take(self, scouted: ExplorationResult | None) -> None:
        """Take in a search's result."""
        if scouted is None:
            self._current, self._arrived_at = None, math.inf
            return
        if not self._blacklist:
            self._blacklisted_at = self.history.driven
        if scouted.is_surveyed and self._current:
            self._ended_at = scouted.coverage.area
        target = scouted.look.target if scouted.look else None
        if not (target and self._current and target.is_like(self._current)):
            self._arrived_at = math.inf
        self.coverage, self._blacklist, self._current = scouted.coverage, scouted.blacklist, target
        if scouted.is_surveyed and self._sought and not self.history.is_surveyed:
            self.history = self.history._replace(is_surveyed=True)
            self.warnings = (f"forall is for the landmarks that were found: {scouted.ending}",)

    def change_frame(self) -> None:
        """Forget all places."""
        self.history, self.coverage, self._kept = self.history.without_places(), None, set()
        self._last_view, self._current, self._blacklist = None, None, ()
        self._map_history, self._ended_at = (), -math.inf
