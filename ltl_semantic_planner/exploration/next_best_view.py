"""The search for somewhere to look: survey the floor, rank the targets, and find a path to one."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel, Deadline
from ltl_semantic_planner.explain.cautions import enters_unknown
from ltl_semantic_planner.exploration.candidates import CandidateGenerator
from ltl_semantic_planner.exploration.coarse_grid import FREE, coarse_grid_of
from ltl_semantic_planner.exploration.cost_to_come import CostToComeField, risks_on
from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.exploration.history import ExplorationHistory
from ltl_semantic_planner.exploration.optimism import vague_hazards
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.requirements import Requirements
from ltl_semantic_planner.exploration.route import route_to
from ltl_semantic_planner.exploration.target import ExplorationPlan, ExplorationTarget, Kind
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plan import Status
from ltl_semantic_planner.planner import PlanResult
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import certified_arrivals
from ltl_semantic_planner.task.rewriting.quantifiers import UNSEEN_MEMBER
from ltl_semantic_planner.world.landmarks import LandmarkMap

_MOST_NAMED = 4
_REVIVAL = 4.0  # square metres that are newly covered, after which a search is under way again
_MOST_QUICK = 6  # searches for a path that fail, after which a quick survey gives up
_MOST_THOROUGH = 3  # searches for a path that fail, after which the others are quick


@dataclass(frozen=True, kw_only=True, eq=False)
class ExplorationRequest:
    """What a search needs in order to look, beside its problem.

    Attributes:
        progress: the task's at the robot's pose, and so before any braking prefix.
        sure: the static propositions that the map bears out.
        open_world_classes: the classes of each `forall` that may have more members.
        coverage: that of the search before.
        blacklist: the targets to which no path was found of late.
        current: the target that the robot has been going to.
        look: the way there, if that is still valid.
        map_history: earlier maps, which must all have a landmark if it is to be looked at.
        ended_at: the square metres that were covered when there was last nothing left to see.
        policy: ranks the sights.
    """

    progress: ProductState
    sure: int
    open_world_classes: list[str]
    history: ExplorationHistory
    coverage: Coverage | None
    blacklist: tuple[ExplorationTarget, ...]
    current: ExplorationTarget | None
    look: ExplorationPlan | None
    map_history: tuple[LandmarkMap, ...]
    ended_at: float
    policy: type[CandidateGenerator] = CandidateGenerator


class ExplorationResult(NamedTuple):
    """What a search has found out about looking.

    Attributes:
        look: where to go. If its plan is that of the request's own look, the robot just goes on.
        ending: what was searched, if there is nowhere to go.
        is_surveyed: whether that ends the search for the members of a `forall`.
    """

    coverage: Coverage
    look: ExplorationPlan | None = None
    blacklist: tuple[ExplorationTarget, ...] = ()
    ending: str = ""
    is_surveyed: bool = False


class NextBestViewPlanner:
    """The work of one search. Its methods may raise `Interrupted`."""

    def __init__(self, request: ExplorationRequest, problem: Problem, cancel: Cancel) -> None:
        self._request, self._cancel = request, cancel
        self._deadline = Deadline(problem.settings.timeout, cancel)
        self.budget_reset = problem.budget <= 0
        self._problem = problem.with_full_budget() if self.budget_reset else problem
        self._needs = Requirements.of(self._problem, request.progress, request.sure)
        self._blacklist = list(request.blacklist)
        self._is_stuck = False

    @property
    def may_have_plan(self) -> bool:
        """Whether it is worth searching for a plan of the whole task."""
        return not (self._needs.unsatisfied or self._request.open_world_classes)

    @cached_property
    def coverage(self) -> Coverage:
        """What the sensor has covered by now."""
        problem, last = self._problem, self._request.coverage
        views = self._request.history.views
        track = np.array([*(after for _, after in views), problem.start])[:, :2]
        coarse_grid = coarse_grid_of(
            problem.world, problem.settings, track, last.coarse_grid if last else None
        )
        return Coverage.of(views, coarse_grid, problem.settings, last)

    def shortcut(self, result: PlanResult) -> ExplorationResult | None:
        """Return a look that may spare the robot a long detour on this plan.

        That is one at a hazard that forces the detour, or at a goal that is near, although the way
        to it leads through unknown space, as round the outside of a building.
        """
        problem, rules, path = self._problem, [self._request.progress], result.trajectory
        assert result.solution
        arrivals = certified_arrivals(problem, result.solution.certificate)
        pose, goal, _ = next(iter(arrivals), (0, None, None))
        way, found = path.poses[: path.promise_from + pose + 1], None
        if goal and enters_unknown(problem, way):
            atom, metres = goal.atom, float(chord_lengths(way).sum())
            found = self._first(lambda each: each.nearby_goals(atom, metres), rules)
        if found or not vague_hazards(problem):
            return found
        return self._first(lambda each: each.shortcuts(path.cost), rules)

    def sharpening(self) -> ExplorationResult | None:
        """Return a look after which a plan might fit in the risk that is left."""
        return self._first(CandidateGenerator.culprits, [self._request.progress])

    def best(self) -> ExplorationResult:
        """Return the next best view, or else what has been searched.

        Steps of the task that can be done already come first, then landmarks that a look might
        make usable, and then unseen space, by its area for each metre of the way. The first target
        with a certified path wins. That path keeps the automaton in a state that accepts every
        way of finishing that the present one does, so exploring never loses the task.
        """
        found = self._first(self._request.policy.targets, self._ever_looser())
        if found or self._is_stuck:
            stuck = "the robot cannot go and look, as no safe way leads from where it stands"
            return found or ExplorationResult(self.coverage, ending=stuck)
        # With nowhere to search and no members, the grid has most likely not arrived yet.
        world, members = self._problem.world, self._problem.state.expansion.members.chances
        has_members = any(each.keys() - {UNSEEN_MEMBER} for each in members.values())
        is_surveyed = bool(world.occupancy or world.bounds or has_members)
        return ExplorationResult(self.coverage, ending=self._ending(), is_surveyed=is_surveyed)

    @cached_property
    def _risks(self) -> Floats:
        return risks_on(self.coverage.coarse_grid, self._problem)

    @property
    def _limit(self) -> float:
        return max(self._problem.settings.max_distance - self._request.history.driven, 0.0)

    def _reach(self, progress: ProductState, limit: float) -> CostToComeField:
        return CostToComeField(
            self.coverage.coarse_grid, self._problem, progress, self._risks, limit
        )

    def _ever_looser(self) -> Iterator[ProductState]:
        yield (progress := self._request.progress)
        letters = self._reach(progress, np.inf).letters(POLICY.sure_goal * self._problem.budget)
        if (looser := progress.loosened(letters)).states != progress.states:
            yield looser

    def _first(
        self,
        targets: Callable[[CandidateGenerator], Iterator[ExplorationTarget]],
        rules: Iterable[ProductState],
    ) -> ExplorationResult | None:
        for progress in rules:
            reach = self._reach(progress, self._limit)
            self._is_stuck = not len(reach.cells)
            for target in () if self._is_stuck else targets(self._choices(reach)):
                self._deadline.check()
                look = self._look(target, progress)
                if isinstance(look, ExplorationPlan):
                    return ExplorationResult(self.coverage, look, tuple(self._blacklist))
                if look is Status.START_UNSAFE:
                    self._is_stuck = True
                    break
                failures = len(self._blacklist) - len(self._request.blacklist)
                if self._problem.options.is_quick and failures >= _MOST_QUICK:
                    return None  # most likely they are all behind one narrow door
            self._blacklist = list(self._request.blacklist)
        return None

    def _choices(self, reach: CostToComeField) -> CandidateGenerator:
        request = self._request
        lost = [(each.viewpoint,) * 2 for each in request.blacklist if each.kind is Kind.AREA]
        return request.policy(
            problem=self._problem,
            progress=request.progress,
            needs=self._needs,
            open_world_classes=request.open_world_classes,
            coverage=self.coverage.with_views(lost) if lost else self.coverage,
            reach=reach,
            history=request.history,
            current=request.current,
            map_history=request.map_history,
            gain_hysteresis=self.coverage.area < request.ended_at + _REVIVAL,
            cancel=self._cancel,
        )

    def _look(self, target: ExplorationTarget, progress: ProductState) -> ExplorationPlan | Status:
        own = self._request.look
        if own and own.target.is_like(target) and own.progress.states == progress.states:
            return own._replace(target=own.target._replace(reason=target.reason))
        if target.kind is not Kind.AREA and target.subject in (e.subject for e in self._blacklist):
            return Status.NO_PLAN
        is_quick = self._problem.options.is_quick or len(self._blacklist) >= _MOST_THOROUGH
        look = route_to(
            target, self._problem.with_options(is_quick=is_quick), progress, self._cancel
        )
        if isinstance(look, ExplorationPlan) and look.result.plan.length <= self._limit:
            return look
        self._blacklist.append(target)
        return Status.NO_PLAN if isinstance(look, ExplorationPlan) else look

    def _ending(self) -> str:
        problem, history, coverage = self._problem, self._request.history, self.coverage
        settings, landmarks = problem.settings, problem.world.landmarks
        words = [
            f"the robot drove {history.driven:.0f} m to look, and covered {coverage.area:.0f} m²"
        ]
        if given_up := [*map(landmarks.describe, history.given_up(landmarks))]:
            words.append(f"it gave up {', '.join(given_up[:_MOST_NAMED])}, which did not sharpen")
        if self._request.map_history:
            words.append("so many landmarks have vanished that it looks only at those that last")
        unseen = np.count_nonzero(coverage.coarse_grid.is_known & (coverage.seen < FREE))
        unseen_area = unseen * coverage.coarse_grid.size**2
        if not (problem.world.occupancy or problem.world.bounds):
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
        reach = self._reach(self._request.progress, np.inf)
        return len(reach.cells) > 0 and next(self._choices(reach).targets(), None) is not None
