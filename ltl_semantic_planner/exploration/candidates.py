"""The targets that are worth going to, the most promising first."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Pose, bits_of
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.deadline import Cancel
from ltl_semantic_planner.exploration.cost_to_come import CostToComeField
from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.exploration.history import ExplorationHistory, LandmarkObservation
from ltl_semantic_planner.exploration.optimism import (
    BlockingLandmark,
    plan_optimistically,
    vague_hazards,
)
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.requirements import (
    LIKELY,
    LONG_SHOT,
    GoalRequirement,
    Requirements,
    place_of,
)
from ltl_semantic_planner.exploration.target import ExplorationTarget, Kind
from ltl_semantic_planner.exploration.viewpoints import AreaSearch, Viewpoint, viewpoint_of
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.implicant import GoalChoice
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.world.landmarks import LandmarkMap

_MOST_TRIES = 3  # of a step
_CELLS_AT_ONCE = 5_000

# In metres.
_STOP_PRICE = 1.5
_LEAST_SAVING = 2.0
_LOST = 0.5  # a landmark with this standard deviation may be out of sight of its mean

_WOBBLE = 4.0  # standard deviations by which a mean may move, and the viewpoint stay
_LEAST_GAIN, _LEAST_NEWS = 0.1, 1.0  # square metres, to go on searching and to begin again
_UNKNOWN_WORTH = 0.5  # of a free square metre, as much of it lies behind walls


@dataclass(kw_only=True, eq=False)
class CandidateGenerator:
    """The reasons for having no plan, each turned into somewhere to go.

    Attributes:
        open_world_classes: the classes of each `forall` that may have more members.
        current: the target that the robot has been going to.
        map_history: earlier maps, which must all have a landmark if it is to be looked at.
        gain_hysteresis: whether the search had ended, so that scraps of floor do not revive it.
    """

    problem: Problem
    progress: ProductState
    needs: Requirements
    open_world_classes: list[str]
    coverage: Coverage
    reach: CostToComeField
    history: ExplorationHistory
    current: ExplorationTarget | None
    map_history: tuple[LandmarkMap, ...]
    gain_hysteresis: bool
    cancel: Cancel

    def targets(self) -> Iterator[ExplorationTarget]:
        """Yield what to go to when the task has no plan. Each is worked out only if asked for."""
        unsatisfied = self.needs.unsatisfied
        yield from self.steps(POLICY.cheap_step)
        # A landmark that comes and goes would otherwise draw the robot to and fro for ever.
        if self.current and self.current.watch and not self._watched:
            yield self.current
        yield from self.candidates(self._next_needs, LIKELY)
        if not (unsatisfied or self.open_world_classes):
            yield from self.culprits()
        if self.open_world_classes or any(each.is_unseen for each in unsatisfied):
            yield from self.areas()
        yield from self.candidates(unsatisfied, LIKELY)
        yield from self.areas()
        yield from self.steps(POLICY.expensive_step)
        yield from self.hazards_around()
        yield from self.candidates(unsatisfied, LONG_SHOT)

    def shortcuts(self, cost: float) -> Iterator[ExplorationTarget]:
        """Yield the hazards that force such a dear plan that it pays to look at them first."""
        hope = plan_optimistically(self.problem, self._may_watch, self.cancel, with_goals=False)
        if hope and (saving := cost - hope.cost) > _LEAST_SAVING:
            for culprit in hope.culprits:
                viewpoint, chance = self._viewpoint(culprit.source), culprit.chance
                # If the way stays closed, the robot may have to come all the way back.
                if viewpoint and chance * saving > (1 - chance) * 2 * viewpoint.metres:
                    reason = f"{_doubt(culprit)} forces a detour of {saving:.0f} m"
                    yield self._watching(culprit.source, viewpoint, reason)

    def nearby_goals(self, goal: Atom, metres: float) -> Iterator[ExplorationTarget]:
        """Yield the landmarks that may meet a goal, and are far nearer than a way this long."""
        means, offers = self.problem.world.landmarks.shapes[:, :2], []
        reason = f"the way to {goal.text} is a long one through unknown space"
        for need in (each for each in self.needs.all if each.atom == goal):
            apart = np.hypot(*(means[need.sources] - self.problem.start[:2]).T)
            is_worth = (need.chances >= LIKELY) & (2 * apart + _LEAST_SAVING < metres)
            pairs = zip(need.sources[is_worth].tolist(), need.chances[is_worth], strict=True)
            offers += [(source, chance, reason) for source, chance in pairs]
        yield from self._best_first(offers)

    def culprits(self) -> Iterator[ExplorationTarget]:
        """Yield the landmarks whose uncertainty is all that stands in the way of a plan."""
        hope = plan_optimistically(self.problem, self._may_watch, self.cancel, with_goals=True)
        for culprit in hope.culprits if hope else ():
            if viewpoint := self._viewpoint(culprit.source):
                verb = "closes the way" if culprit.is_hazard else "is too uncertain"
                yield self._watching(culprit.source, viewpoint, f"{_doubt(culprit)} {verb}")

    def hazards_around(self) -> Iterator[ExplorationTarget]:
        """Yield the uncertain hazards that may be what keeps the robot from the rest of the map."""
        hazards = vague_hazards(self.problem) if self.reach.is_cut_off else []
        yield from self._best_first(
            (each.source, each.chance, f"{_doubt(each)} may close the way") for each in hazards
        )

    def candidates(self, needs: list[GoalRequirement], least: float) -> Iterator[ExplorationTarget]:
        """Yield the landmarks that might meet these needs if they were known better."""
        offers, means = [], self.problem.world.landmarks.shapes[:, :2]
        for need in needs:
            for row in np.flatnonzero(need.chances >= least).tolist():
                source, chance, sigma = int(need.sources[row]), need.chances[row], need.sigmas[row]
                if need.is_doubtful[row]:
                    # A mapper lowers the scores of an object that may not exist.
                    reason = f"its class or existence is too doubtful for {need.atom.text}"
                    offers.append((source, chance, reason))
                elif need.is_blurred[row] and not need.is_unseen:
                    # No look helps with a goal that is out of reach wherever it is.
                    gap = self.reach.apart_from(*means[source]).min() - need.reaches[row]
                    if gap < 2 * sigma or not need.is_usable:
                        reason = f"its position is too uncertain for {need.atom.text}"
                        offers.append((source, chance, reason))
        yield from self._best_first(offers)

    def steps(self, share: float) -> Iterator[ExplorationTarget]:
        """Yield the steps of the task that can be done now, and commit it to nothing."""
        reach, offers = self.reach, list[tuple[float, int, Formula]]()
        for letter in self.progress.steps():
            for row in self._nearest(letter, share):
                offers.append((reach.metres[row], row, self.progress.any_of([letter])))
        if share == POLICY.cheap_step:
            offers += self._listed_goals()
        for _, row, goal in sorted(offers, key=lambda each: each[:2]):
            if self.history.steps.count(goal.text) < _MOST_TRIES:
                x, y = reach.coarse_grid.points(reach.cells[[row]])[0].tolist()
                reason = f"this step can be done already, while {self._lack}"
                yield ExplorationTarget(
                    Kind.STEP, goal.text, reason, (x, y, 0.0), goal=goal, share=share
                )

    def areas(self) -> Iterator[ExplorationTarget]:
        """Yield viewpoints on unseen space. Each later one takes those before as out of reach."""
        if not any(self._worth):
            return
        current = (
            self.current.viewpoint if self.current and self.current.kind is Kind.AREA else None
        )
        while viewpoint := self.area_viewpoint(current):
            yield ExplorationTarget(Kind.AREA, "unseen space", self._lack, viewpoint)
            self.coverage, current = self.coverage.with_views([(viewpoint, viewpoint)]), None

    def area_viewpoint(self, current: Pose | None) -> Pose | None:
        """Return the viewpoint that shows the most for the way to it."""
        least = _LEAST_NEWS if self.gain_hysteresis else _LEAST_GAIN
        search = AreaSearch(self.coverage, self.reach, self._worth, least, self._toward())
        return search.best(self.problem.start, current)

    @cached_property
    def _worth(self) -> tuple[float, float]:
        """What it is worth to see unknown space, and free space that is not yet covered."""
        world, needs = self.problem.world, self.needs
        if not (world.occupancy or world.bounds):
            return 0.0, 0.0
        if self.open_world_classes or any(map(_may_be_elsewhere, needs.unsatisfied or needs.all)):
            return _UNKNOWN_WORTH, 1.0
        # All that the task names is on the map, so only the way to it can be missing.
        return float(
            not (needs.unsatisfied and all(e.atom.is_static for e in needs.unsatisfied))
        ), 0.0

    @cached_property
    def _next_needs(self) -> list[GoalRequirement]:
        """The goals of the next steps, if they hold nowhere within reach."""
        wanted = 0
        for letter in self.progress.steps():
            wanted |= letter
        unsatisfied = {each.bit for each in self.needs.unsatisfied}
        return [
            each
            for each in self.needs.all
            if (each.bit & wanted and not self._nearest(each.bit, POLICY.cheap_step))
            if each.bit in unsatisfied or not unsatisfied
        ] + [each for each in self.needs.unsatisfied if not each.bit or each.atom.is_static]

    @cached_property
    def _lack(self) -> str:
        """Why the task has no plan."""
        unsatisfied = self.needs.unsatisfied or [each for each in self.needs.all if each.is_unseen]
        unsatisfied = sorted(unsatisfied, key=lambda each: not each.is_unseen)
        reasons = [each.why_unmet(self.problem.world) for each in unsatisfied]
        reasons += [f"there may be more of the class {each}" for each in self.open_world_classes]
        return ", and ".join([*dict.fromkeys(reasons)][:3]) or "no way to finish the task is known"

    def _toward(self) -> complex | None:
        """Return where a next goal is known to be, although the robot cannot get there yet."""
        world, places = self.problem.world, list[complex | None]()
        if self.open_world_classes or any(each.is_unseen for each in self.needs.unsatisfied):
            return None
        for need in self._next_needs:
            likely = need.chances >= LIKELY
            if not need.is_usable:
                likely &= need.sigmas > _LOST
            places += (complex(*each) for each in world.landmarks.shapes[need.sources[likely], :2])
        propositions = self.progress.specification.form.propositions
        for letter in self.progress.steps():
            goals = (propositions[bit] for bit in bits_of(letter))
            places += (place_of(each.atom, world) for each in goals if each.positive)
        here = complex(*self.problem.start[:2])
        known = [each for each in places if each is not None]
        return min(known, key=lambda each: abs(each - here), default=None)

    def _nearest(self, letter: int, share: float) -> list[int]:
        """Return the row of the nearest cell where a letter holds, if there is one."""
        rows = np.flatnonzero(self.reach.risk_of(letter) <= share * self.problem.budget)
        return [int(rows[self.reach.metres[rows].argmin()])] if len(rows) else []

    def _listed_goals(self) -> Iterator[tuple[float, int, Formula]]:
        problem, reach, goals = self.problem, self.reach, self.problem.state.open_goals
        if any(each.chance > 0.5 for each in goals):
            points = reach.coarse_grid.points(reach.cells)
            cheap = min(POLICY.cheap_goal, 0.1 / len(goals)) * problem.budget
            rows, least = np.zeros(len(goals), dtype=int), np.full(len(goals), np.inf)
            for first in range(0, len(points), _CELLS_AT_ONCE):
                chords = np.tile(points[first : first + _CELLS_AT_ONCE], 2)
                risks = estimate_risks(problem.full_grounding, chords).totals
                choice = GoalChoice(problem.state, risks)
                rows = np.where(choice.risks < least, first + choice.poses, rows)
                least = np.minimum(least, choice.risks)
            for goal, row, risk in zip(goals, rows.tolist(), least, strict=True):
                if goal.chance > 0.5 and risk <= cheap:
                    yield reach.metres[row], row, goal.formula

    def _best_first(self, offers: Iterable[tuple[int, float, str]]) -> Iterator[ExplorationTarget]:
        """Yield looks at landmarks, by their chances for the metres to their viewpoints."""
        ranked = []
        for source, chance, reason in offers:
            if viewpoint := self._viewpoint(source):
                worth = chance * (1 + (source in self._watched)) / (viewpoint.metres + _STOP_PRICE)
                ranked.append((worth, self._watching(source, viewpoint, reason)))
        yield from (target for _, target in sorted(ranked, key=lambda each: -each[0]))

    @cached_property
    def _watched(self) -> list[int]:
        """The landmarks of this map that the robot may be on its way to."""
        world, watch = self.problem.world, self.current and self.current.watch
        sources = watch.indices_in(world.landmarks) if watch else []
        return [each for each in sources if each < world.placed]

    @cached_property
    def _watches(self) -> dict[int, list[LandmarkObservation]]:
        return self.history.watches_on(self.problem.world.landmarks)

    @cached_property
    def _given_up(self) -> list[int]:
        return self.history.given_up(self.problem.world.landmarks)

    def _may_watch(self, source: int) -> bool:
        watch = LandmarkObservation.of(self.problem.world.landmarks, source)
        has_lasted = source in self._watched or all(map(watch.indices_in, self.map_history))
        return has_lasted and source not in self._given_up

    def _viewpoint(self, source: int) -> Viewpoint | None:
        if not self._may_watch(source):
            return None
        problem, looks = self.problem, len(self._watches.get(source, ()))
        return viewpoint_of(source, problem.world, self.reach, problem.start, looks, self.coverage)

    def _watching(self, source: int, viewpoint: Viewpoint, reason: str) -> ExplorationTarget:
        """Return the look at a landmark. The robot keeps to one that it has set out on."""
        watch, current = LandmarkObservation.of(self.problem.world.landmarks, source), self.current
        if current and current.watch and source in self._watched:
            moved = math.hypot(watch.x - current.watch.x, watch.y - current.watch.y)
            if moved < max(_LOST, _WOBBLE * watch.sigma):
                return current._replace(reason=reason)
        subject = self.problem.world.landmarks.describe(source)
        return ExplorationTarget(Kind.LANDMARK, subject, reason, viewpoint.pose, watch)


def _may_be_elsewhere(need: GoalRequirement) -> bool:
    """Return whether a landmark that would do may be anywhere that the sensor has not covered."""
    is_lost = not len(need.sources) or bool((need.sigmas > _LOST).any())
    return (need.atom.name is None and need.atom.member is None) or is_lost


def _doubt(culprit: BlockingLandmark) -> str:
    if culprit.is_hazard:
        doubt = "doubtful class or existence" if culprit.is_by_class else "ellipse"
        return f"for {culprit.atom}, its {doubt}"
    return f"for {culprit.atom}, its {'class or existence' if culprit.is_by_class else 'position'}"
