"""The search for somewhere to look: survey the floor, rank the sights, and find a path to one."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel, Deadline
from ltl_semantic_planner.execution.looking.choices import Choices
from ltl_semantic_planner.execution.looking.coverage import Coverage
from ltl_semantic_planner.execution.looking.hopes import vague_hazards
from ltl_semantic_planner.execution.looking.logbook import Logbook
from ltl_semantic_planner.execution.looking.look import Kind, Look, Sight
from ltl_semantic_planner.execution.looking.needs import Needs
from ltl_semantic_planner.execution.looking.progress import Progress
from ltl_semantic_planner.execution.looking.raster import FREE, raster_of
from ltl_semantic_planner.execution.looking.reach import Reach, risks_on
from ltl_semantic_planner.execution.looking.route import route_to
from ltl_semantic_planner.plan import Status
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.task.rewriting.quantifiers import STRANGER
from ltl_semantic_planner.world.landmarks import LandmarkMap

_SURE_SHARE = 0.1  # of the risk that is left, for a goal that would undo a commitment
_MOST_NAMED = 4
_REVIVAL = 4.0  # square metres that are newly covered, after which a search is under way again
_MOST_QUICK = 6  # searches for a path that fail, after which a quick survey gives up
_MOST_THOROUGH = 3  # searches for a path that fail, after which the others are quick


@dataclass(frozen=True, kw_only=True, eq=False)
class Scout:
    """What a search needs in order to look, beside its query.

    Attributes:
        progress: the task's at the robot's pose, and so before any lead-in.
        sure: the timeless propositions that the map bears out.
        sought: the classes of each `forall` that may have more members.
        coverage: that of the search before.
        shunned: the sights to which no path was found of late.
        current: the sight that the robot has been going to.
        look: the way there, if that is still valid.
        witnesses: earlier maps, which must all have a landmark if it is to be looked at.
        ended_at: the square metres that were covered when there was last nothing left to see.
        policy: ranks the sights.
    """

    progress: Progress
    sure: int
    sought: list[str]
    logbook: Logbook
    coverage: Coverage | None
    shunned: tuple[Sight, ...]
    current: Sight | None
    look: Look | None
    witnesses: tuple[LandmarkMap, ...]
    ended_at: float
    policy: type[Choices] = Choices


class Scouted(NamedTuple):
    """What a search has found out about looking.

    Attributes:
        look: where to go. If its plan is that of the scout's own look, the robot just goes on.
        ending: what was searched, if there is nowhere to go.
        is_surveyed: whether that ends the search for the members of a `forall`.
    """

    coverage: Coverage
    look: Look | None = None
    shunned: tuple[Sight, ...] = ()
    ending: str = ""
    is_surveyed: bool = False


class Survey:
    """The work of one search. Its methods may raise `Interrupted`."""

    def __init__(self, scout: Scout, query: Query, cancel: Cancel) -> None:
        self._scout, self._cancel = scout, cancel
        self._deadline = Deadline(query.settings.timeout, cancel)
        self.fresh_share = query.budget <= 0
        unburdened = replace(query, past=query.past._replace(charged=0.0))
        self._query = unburdened if self.fresh_share else query
        self._needs = Needs.of(self._query, scout.progress, scout.sure)
        self._shunned = list(scout.shunned)
        self._is_stuck = False

    @property
    def may_have_plan(self) -> bool:
        """Whether it is worth searching for a plan of the whole task."""
        return not (self._needs.lacking or self._scout.sought)

    @cached_property
    def coverage(self) -> Coverage:
        """What the sensor has covered by now."""
        query, last = self._query, self._scout.coverage
        views = self._scout.logbook.views
        track = np.array([*(after for _, after in views), query.start])[:, :2]
        raster = raster_of(query.world, query.settings, track, last.raster if last else None)
        return Coverage.of(views, raster, query.settings.field_of_view, last)

    def shortcut(self, cost: float) -> Scouted | None:
        """Return a look at a hazard that forces a plan of this cost into a long detour."""
        if not vague_hazards(self._query):
            return None
        return self._first(lambda each: each.shortcuts(cost), [self._scout.progress])

    def sharpening(self) -> Scouted | None:
        """Return a look after which a plan might fit in the risk that is left."""
        return self._first(Choices.culprits, [self._scout.progress])

    def best(self) -> Scouted:
        """Return the most promising look, or else what has been searched."""
        found = self._first(self._scout.policy.sights, self._ever_looser())
        if found or self._is_stuck:
            stuck = "the robot cannot go and look, as no safe way leads from where it stands"
            return found or Scouted(self.coverage, ending=stuck)
        # With nowhere to search and no members, the grid has most likely not arrived yet.
        world, members = self._query.world, self._query.task.members.chances
        has_members = any(each.keys() - {STRANGER} for each in members.values())
        is_surveyed = bool(world.occupancy or world.bounds or has_members)
        return Scouted(self.coverage, ending=self._ending(), is_surveyed=is_surveyed)

    @cached_property
    def _risks(self) -> Floats:
        return risks_on(self.coverage.raster, self._query)

    @property
    def _limit(self) -> float:
        return max(self._query.settings.max_distance - self._scout.logbook.driven, 0.0)

    def _reach(self, progress: Progress, limit: float) -> Reach:
        return Reach(self.coverage.raster, self._query, progress, self._risks, limit)

    def _ever_looser(self) -> Iterator[Progress]:
        yield (progress := self._scout.progress)
        letters = self._reach(progress, np.inf).letters(_SURE_SHARE * self._query.budget)
        if (looser := progress.loosened(letters)).states != progress.states:
            yield looser

    def _first(
        self, sights: Callable[[Choices], Iterator[Sight]], rules: Iterable[Progress]
    ) -> Scouted | None:
        for progress in rules:
            reach = self._reach(progress, self._limit)
            self._is_stuck = not len(reach.cells)
            for sight in () if self._is_stuck else sights(self._choices(reach)):
                self._deadline.check()
                look = self._look(sight, progress)
                if isinstance(look, Look):
                    return Scouted(self.coverage, look, tuple(self._shunned))
                if look is Status.START_UNSAFE:
                    self._is_stuck = True
                    break
                failures = len(self._shunned) - len(self._scout.shunned)
                if self._query.is_quick and failures >= _MOST_QUICK:
                    return None  # most likely they are all behind one narrow door
            self._shunned = list(self._scout.shunned)
        return None

    def _choices(self, reach: Reach) -> Choices:
        scout = self._scout
        lost = [(each.viewpoint,) * 2 for each in scout.shunned if each.kind is Kind.AREA]
        return scout.policy(
            query=self._query,
            progress=scout.progress,
            needs=self._needs,
            sought=scout.sought,
            coverage=self.coverage.with_views(lost) if lost else self.coverage,
            reach=reach,
            logbook=scout.logbook,
            current=scout.current,
            witnesses=scout.witnesses,
            is_reluctant=self.coverage.area < scout.ended_at + _REVIVAL,
            cancel=self._cancel,
        )

    def _look(self, sight: Sight, progress: Progress) -> Look | Status:
        own = self._scout.look
        if own and own.sight.is_like(sight) and own.progress.states == progress.states:
            return own._replace(sight=own.sight._replace(reason=sight.reason))
        if sight.kind is not Kind.AREA and sight.subject in (e.subject for e in self._shunned):
            return Status.NO_PLAN
        is_quick = self._query.is_quick or len(self._shunned) >= _MOST_THOROUGH
        look = route_to(sight, replace(self._query, is_quick=is_quick), progress, self._cancel)
        if isinstance(look, Look) and look.plan.length <= self._limit:
            return look
        self._shunned.append(sight)
        return Status.NO_PLAN if isinstance(look, Look) else look

    def _ending(self) -> str:
        query, logbook, coverage = self._query, self._scout.logbook, self.coverage
        settings, landmarks = query.settings, query.world.landmarks
        words = [
            f"the robot drove {logbook.driven:.0f} m to look, and covered {coverage.area:.0f} m²"
        ]
        if given_up := [*map(landmarks.describe, logbook.given_up(landmarks))]:
            words.append(f"it gave up {', '.join(given_up[:_MOST_NAMED])}, which did not sharpen")
        if self._scout.witnesses:
            words.append("so many landmarks have vanished that it looks only at those that last")
        unseen = np.count_nonzero(coverage.raster.is_known & (coverage.seen < FREE))
        unseen_area = unseen * coverage.raster.size**2
        if not (query.world.occupancy or query.world.bounds):
            words.append("to search for a landmark it needs an occupancy grid or bounds")
        elif self._is_limited():
            words.append(
                f"explore.max_distance ({settings.max_distance:g} m) lets it go no farther"
            )
        elif unseen_area >= 1:
            words.append(f"the other {unseen_area:.0f} m² are out of its reach, or of no use")
        else:
            words.append("nothing is left to see")
        return "; ".join(words)

    def _is_limited(self) -> bool:
        if np.isinf(self._limit):
            return False
        reach = self._reach(self._scout.progress, np.inf)
        return len(reach.cells) > 0 and next(self._choices(reach).sights(), None) is not None
