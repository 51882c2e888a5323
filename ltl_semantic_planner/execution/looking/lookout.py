"""Keeps one task's logbook as the robot moves, and says when a look is over."""

import math

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.accounting.ledger import Ledger
from ltl_semantic_planner.execution.course import Course
from ltl_semantic_planner.execution.looking.coverage import Coverage
from ltl_semantic_planner.execution.looking.logbook import Logbook
from ltl_semantic_planner.execution.looking.look import Kind, Look, Sight
from ltl_semantic_planner.execution.looking.needs import sought_members
from ltl_semantic_planner.execution.looking.progress import Progress
from ltl_semantic_planner.execution.looking.scout import Scout, Scouted
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap

_DWELLS = {Kind.AREA: 1.25, Kind.LANDMARK: 4.0, Kind.STEP: 0.0}  # to stay at a viewpoint
_SAME_PLACE, _SAME_YAW = 0.2, 0.15  # metres and radians, within which a view is not kept twice
_THERE, _SHUNNED_FOR = 0.3, 5.0  # metres
_FORGIVEN = 2  # landmarks that were gone when looked at, before new ones have to last
_MOST_DOUBLINGS = 20
_PATIENCE = 4.0  # seconds, for a driver to turn the robot at a viewpoint


class Lookout:
    """Its times are those of the robot's own clock, by which its perception runs.

    Attributes:
        coverage: as the last search has worked it out.
        warnings: what the user should know of a `forall` whose search is over.
    """

    def __init__(self, task: Task, logbook: Logbook | None = None) -> None:
        self.logbook = logbook or Logbook()
        self.coverage: Coverage | None = None
        self.warnings: tuple[str, ...] = ()
        self._sought = sought_members(task)
        self._kept: set[tuple[int, ...]] = set()
        self._last_view: tuple[Pose, float] | None = None
        self._time, self._arrived_at, self._driven = 0.0, math.inf, math.inf
        self._current: Sight | None = None
        self._shunned: tuple[Sight, ...] = ()
        self._shunned_at = 0.0
        self._ended_at = -math.inf
        self._phantoms = 0
        self._witnesses: tuple[LandmarkMap, ...] = ()
        self._witnessed_at = 0.0
        self._told: tuple[int, int] = (0, 0)

    def sought(self, settings: Settings) -> list[str]:
        """Return the classes of each `forall` whose members are still being looked for."""
        return self._sought if settings.explores and not self.logbook.is_surveyed else []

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
                self.logbook = self.logbook._replace(views=(*self.logbook.views, (last[0], pose)))

    def count(self, driven: float, *, is_looking: bool) -> None:
        """Take in the metres that the task has driven."""
        if is_looking and driven > self._driven:
            self.logbook = self.logbook._replace(driven=self.logbook.driven + driven - self._driven)
        self._driven = driven

    @property
    def is_watching(self) -> bool:
        """Whether the robot stands at a viewpoint."""
        return self._arrived_at <= self._time

    def is_over(self, course: Course, ledger: Ledger, pose: Pose, rested: float) -> bool:
        """Return whether the robot has stayed at a look's viewpoint long enough, and note it.

        `rested` has the seconds for which it has stood still, or 0.
        """
        look = course.look
        assert look
        has_turned = abs(wrap_angle(pose[2] - course.plan.poses[-1, 2])) < _SAME_YAW
        has_arrived = (
            rested > 0 and course.remaining < _THERE and (has_turned or rested > _PATIENCE)
        )
        self._arrived_at = min(self._arrived_at, self._time) if has_arrived else math.inf
        sight, book = look.sight, self.logbook
        if self._time < self._arrived_at + _DWELLS[sight.kind] * ledger.settings.dwell:
            return False
        if sight.kind is Kind.AREA:  # even if the robot fell short, so that it never tries again
            x, y, yaw = sight.viewpoint
            pose = (x, y, 0.0 if math.isnan(yaw) else yaw)
            book = book._replace(views=(*book.views, (pose, pose)))
        elif sight.watch:
            book = book._replace(watches=(*book.watches, sight.watch))
            self._phantoms += not sight.watch.indices_in(ledger.world.landmarks)
        elif not (sight.subject in ledger.errands or look.progress.is_passed_by(ledger.word)):
            book = book._replace(steps=(*book.steps, sight.subject))
        self.logbook, self._current, self._arrived_at = book, None, math.inf
        return True

    def has_news(self, ledger: Ledger) -> bool:
        """Return whether the robot has seen or done something since the last search began."""
        return self._told != (len(self.logbook.views), len(ledger.goals))

    def scout(self, ledger: Ledger, look: Look | None) -> Scout | None:
        """Return what a search needs in order to look, unless the task is lost."""
        self._told = len(self.logbook.views), len(ledger.goals)
        progress = Progress.of(ledger.task.lenient, ledger.word, ledger.timeless_letter)
        if self.logbook.driven > self._shunned_at + _SHUNNED_FOR:
            self._shunned = ()
        self._keep_witnesses(ledger)
        return progress and Scout(
            progress=progress,
            sure=ledger.timeless_letter,
            sought=self.sought(ledger.settings),
            logbook=self.logbook,
            coverage=self.coverage,
            shunned=self._shunned,
            current=self._current,
            look=look,
            witnesses=self._witnesses,
            ended_at=self._ended_at,
        )

    def _keep_witnesses(self, ledger: Ledger) -> None:
        """Keep two maps. Each phantom doubles the seconds between them, to outlast them all."""
        period = 2 ** min(self._phantoms, _MOST_DOUBLINGS)
        is_due = not (self._witnesses and 0 <= self._time - self._witnessed_at < period)
        if self._phantoms > _FORGIVEN and is_due:
            self._witnesses = (*self._witnesses[-1:], ledger.world.landmarks)
            self._witnessed_at = self._time

    def take(self, scouted: Scouted | None) -> None:
        """Take in a search's result."""
        if scouted is None:
            self._current, self._arrived_at = None, math.inf
            return
        if not self._shunned:
            self._shunned_at = self.logbook.driven
        if scouted.is_surveyed and self._current:
            self._ended_at = scouted.coverage.area
        sight = scouted.look.sight if scouted.look else None
        if not (sight and self._current and sight.is_like(self._current)):
            self._arrived_at = math.inf
        self.coverage, self._shunned, self._current = scouted.coverage, scouted.shunned, sight
        if scouted.is_surveyed and self._sought and not self.logbook.is_surveyed:
            self.logbook = self.logbook._replace(is_surveyed=True)
            self.warnings = (f"forall is for the landmarks that were found: {scouted.ending}",)

    def change_frame(self) -> None:
        """Forget all places."""
        self.logbook, self.coverage, self._kept = self.logbook.without_places(), None, set()
        self._last_view, self._current, self._shunned = None, None, ()
        self._witnesses, self._ended_at = (), -math.inf
