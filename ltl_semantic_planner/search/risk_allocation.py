"""Searching over confidence regions for the cheapest path whose certificate reaches δ.

Each search is optimal for its regions. The first lets every landmark take the whole risk; when a
path's certificate falls short, its risks say what to tighten next. A tighter search costs no less
than the one that it came from, which says when to stop.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.deadline import Interrupted
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.allocation import (
    ConfidenceRegions,
    Regions,
    RiskAllocation,
    even_allocations,
    loosest_allocation,
    risk_at_scale,
    scale_for_risk,
)
from ltl_semantic_planner.risk.certificate import Certificate, Lasso, certify, keeps_guarantee
from ltl_semantic_planner.risk.estimates import FAR
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.path_search import PathSearch

_MOST_SEARCHES = 14
_LEAST_SCALE_STEP = 0.02
_ANYWHERE = 1e-3  # metres between the places where a roadmap can have a node
_AIM = 0.9  # of the risk budget, since the next path will differ


class Solution(NamedTuple):
    """A path, the regions that it is optimal for, and the certificate of its promised part.

    Attributes:
        search: what found it.
        cut_short: whether time ran out while cheaper paths were still being tried.
        lasso: how the path goes on for ever, if it does.
        is_routed: whether a heuristic chose the order of its goals.
    """

    trajectory: Trajectory
    allocation: RiskAllocation
    regions: Regions
    certificate: Certificate
    search: PathSearch
    cut_short: bool = False
    lasso: Lasso | None = None
    is_routed: bool = False


class _Trial(NamedTuple):
    allocation: RiskAllocation
    looser: Solution | None = None  # the uncertified path that this one tightens
    too_tight: float = FAR + 1  # a scale known to have no cheaper path


class RiskAllocationSearch:
    """The searches of one finite task on one graph.

    Attributes:
        least_risk: of any path so far, whether or not it kept the chance constraint.
    """

    def __init__(self, problem: Problem, search: PathSearch) -> None:
        self._problem, self._search, self._worth = problem, search, search.least_gain
        spacing = search.resolution if search.has_cells else _ANYWHERE
        self._maker = ConfidenceRegions(problem, spacing)
        self._budget, self.least_risk = problem.budget, math.inf
        self._best: Solution | None = None

    def solve(self) -> Solution | None:
        """Return the cheapest solution found that keeps the problem's chance constraint.

        It begins with ellipses of Φ⁻¹(δ) standard deviations, as if each landmark were alone. If
        the path's risk R is over the budget B, the next ellipses leave about B / R times as much
        probability outside them. That resembles iterative risk allocation (Ono and Williams, 2008),
        but each step is a graph search, and only the certificate says whether a path will do.

        Raises:
            Interrupted: at the deadline, unless some path has passed by then.
        """
        if self._budget < 0 and self._problem.settings.guarantee != "landmark":
            return None
        return self._from(self._attempt(loosest_allocation(self._problem)))

    def near(self, similar: Solution) -> Solution | None:
        """Return a solution that keeps close to that of a similar problem, where one does.

        It begins with that one's path and ellipses. Only if that fails is there a full `solve`.
        """
        # The other problem may number its entries otherwise.
        found = self._attempt(replace(similar.allocation, frozen_scales=()), similar)
        return self._from(found) or self.solve()

    def _from(self, first: Solution | None) -> Solution | None:
        if first is None or self._problem.settings.guarantee == "landmark" or self._passes(first):
            return first
        try:
            self._tighten(first)
            self._try_even_regions()
        except Interrupted:
            if self._best is None:
                raise
            return self._best._replace(cut_short=True)
        return self._best

    def _attempt(
        self, allocation: RiskAllocation, looser: Solution | None = None
    ) -> Solution | None:
        regions = self._maker.regions(allocation)
        ceiling = self._best.trajectory.cost - 1e-9 if self._best else math.inf
        trajectory = self._search.shortest_path(
            self._problem, regions.scales, ceiling, looser and looser.trajectory
        )
        if trajectory is None:
            return None
        certificate = certify(self._problem, trajectory.poses)
        self.least_risk = min(self.least_risk, certificate.risk)
        return Solution(trajectory, allocation, regions, certificate, self._search)

    def _passes(self, solution: Solution) -> bool:
        return keeps_guarantee(self._problem, solution.certificate)

    def _tighten(self, first: Solution) -> None:
        order, seen = itertools.count(), {first.allocation}
        queue = [
            (first.trajectory.cost, next(order), each)
            for each in self._tighter(first, _Trial(first.allocation))
        ]
        while queue and len(seen) < _MOST_SEARCHES:
            least, _, trial = heapq.heappop(queue)
            # Each further search has to promise twice the gain of the last.
            gain = self._worth * 2 ** min(len(seen) - 1, 4)
            if self._best and self._best.trajectory.cost <= least * (1 + gain):
                return
            if trial.allocation in seen:
                continue
            seen.add(trial.allocation)
            solution = self._attempt(trial.allocation, trial.looser)
            if solution is not None and not self._passes(solution):
                least, trials = solution.trajectory.cost, self._tighter(solution, trial)
            else:
                self._best = solution or self._best
                trials = self._between(trial, solution)
            for each in trials:
                heapq.heappush(queue, (least, next(order), each))

    def _tighter(self, failed: Solution, trial: _Trial) -> Iterator[_Trial]:
        """Yield ways to cut a path's risk: wider ellipses, fewer bystanders, surer witnesses."""
        allocation, budget, too_tight = failed.allocation, self._budget, trial.too_tight
        positions, classes = failed.certificate.position_risks, failed.certificate.class_risks
        scales, is_witness = failed.regions.scales, self._problem.grounding.is_witness
        follows_scale = scales >= allocation.scale
        # Two charges stand in for a position that is riskier still: that of a witness that was
        # left out, and the class of a hazard that was avoided.
        stands_in = np.where(is_witness, scales < 0, follows_scale)
        fixed = np.where(stands_in, 0.0, classes + np.where(follows_scale, 0.0, positions))
        flexible = float((positions + classes - fixed).sum())
        bystanders = np.where(scales < 0, fixed, 0.0)

        def widened(room: float) -> float:
            if not 0 < room * _AIM < flexible:
                return allocation.scale
            cut = (_AIM * room / flexible) ** _step_gain(trial.looser, failed)
            scale = scale_for_risk(risk_at_scale(allocation.scale) * cut)
            return min(max(scale, allocation.scale + 2 * _LEAST_SCALE_STEP), FAR)

        room = budget - float(fixed.sum())
        scale = min(widened(room), (allocation.scale + 3 * too_tight) / 4)
        if scale >= allocation.scale + _LEAST_SCALE_STEP:
            yield _Trial(replace(allocation, scale=scale), failed, too_tight)
        if bystanders.sum() > budget / 10:
            class_risk = np.sort(failed.regions.fixed_risks[bystanders > 0])
            kept = min(int(np.searchsorted(class_risk.cumsum(), budget / 3)), len(class_risk) - 1)
            ignored = float(class_risk[kept]) * 0.999
            scale = widened(room + float(class_risk[class_risk > ignored].sum()) / 2)
            yield _Trial(replace(allocation, scale=scale, ignored=ignored))
        if fixed[is_witness].sum() > budget / 10:
            worst = failed.regions.fixed_risks[is_witness & (fixed > 0)].max()
            yield _Trial(replace(allocation, trusted=float(worst) * 0.999))

    def _between(self, trial: _Trial, solution: Solution | None) -> Iterator[_Trial]:
        """Yield steps from a trial that passed, or had no path, back to the one that failed."""
        looser = trial.looser
        if looser is None:
            return
        low, high, share = looser.allocation.scale, trial.allocation.scale, 0.5
        if solution is not None and solution.trajectory.cost:
            risks = [max(each.certificate.risk, 1e-4 * self._budget) for each in (looser, solution)]
            share = math.log(risks[0] / (0.95 * self._budget)) / math.log(risks[0] / risks[1])
            if (1 - share) * (1 - looser.trajectory.cost / solution.trajectory.cost) < self._worth:
                share = 0.5 if solution.trajectory.cost > 1.1 * looser.trajectory.cost else 1.0
        if share < 1 and high - low > 2 * _LEAST_SCALE_STEP:
            scale = low + max(share, 0.25) * (high - low)
            yield _Trial(replace(trial.allocation, scale=scale), looser, high)
        if solution is None and not trial.allocation.frozen_scales:
            # A gap or a goal may have closed: leave its sides alone, and widen the rest more.
            by_entry = looser.certificate.position_risks
            one, *other = np.argsort(-by_entry)[:2].tolist()
            for worst in ([one, *other], [one], other):
                if 0 < by_entry[worst].sum() < self._budget:
                    frozen_scales = tuple((entry, low) for entry in worst)
                    yield _Trial(
                        replace(trial.allocation, scale=high + 0.3, frozen_scales=frozen_scales)
                    )

    def _try_even_regions(self) -> None:
        """Make sure that no plan with equal ellipses is cheaper."""
        for even in even_allocations(self._problem):
            if self._best and self._best.allocation.scale <= even.scale:
                return
            solution = self._attempt(even)
            if solution is None:
                return
            if self._passes(solution):
                self._best = solution
                return


def _step_gain(looser: Solution | None, failed: Solution) -> float:
    """Return the power to raise the next cut in risk to, as the last one gave less than it asked.

    Wider ellipses bring more of them beside the path. That wears off, hence the root.
    """
    if looser is None or failed.allocation.scale <= looser.allocation.scale:
        return 1.0
    before, after = (max(risk_at_scale(each.allocation.scale), 1e-300) for each in (looser, failed))
    gained = math.log(max(looser.certificate.risk, 1e-300) / max(failed.certificate.risk, 1e-300))
    asked = math.log(before / after)
    return math.pow(asked / min(max(gained, asked / 5), asked), 0.2) if asked > 0 else 1.0
