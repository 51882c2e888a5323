"""The search for the rest of a mission: one that fits the ledger, with room to spare."""

import math
import traceback
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel, Deadline, Interrupted
from ltl_semantic_planner.explain.skipping import Decision
from ltl_semantic_planner.exploration.next_best_view import ExplorationResult
from ltl_semantic_planner.motion.trajectory import Purpose, Trajectory
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.planner import PlanResult, answer, decider_for, explained
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.solve import choose_search
from ltl_semantic_planner.task.formula import OptionKey

_PADDING_SHARES = (1.0, 0.5)  # of the ellipses' padding, for each of the policy's drift reserves
_PRICE_SHARE, _PRICE_METRES = 0.1, 1.0  # how much more a path may cost for that
_PATIENCE, _LEAST_PATIENCE = 8, 1.0  # times the first search, and seconds, to look for it


class ReplanResult(NamedTuple):
    """What a search returns.

    Attributes:
        result: for the whole task. Its path begins with the braking prefix.
        budget_reset: whether it takes more risk than the mission has left.
        quick_reason: the message of a failure before it was looked into, if it was.
        exploration: what there is to say of exploring, if that was thought of.
        error: what the search raised, which is a fault of the planner.
        decision: another choice of optional goals. It comes in place of a path, which the next
            search finds once the ledger has that choice.
    """

    result: PlanResult
    budget_reset: bool = False
    quick_reason: str | None = None
    exploration: ExplorationResult | None = None
    error: str = ""
    decision: Decision | None = None

    @staticmethod
    def failed(status: Status, message: str) -> "ReplanResult":
        """Return the result of a search that has no path."""
        return ReplanResult(PlanResult(Plan(status=status, message=message)))

    @property
    def plan(self) -> Plan:
        """The plan for the whole task, or the reason for none."""
        return self.result.plan

    @property
    def has_path(self) -> bool:
        """Whether the robot has somewhere to drive, if only to a viewpoint."""
        return self.plan.ok or bool(self.exploration and self.exploration.look)


def described(error: Exception) -> str:
    """Return an unforeseen exception in one line, with the place that raised it."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{place.filename.rpartition('/')[2]}:{place.lineno}"
    return f"a fault in the planner, at {where}: {type(error).__name__}: {error}"


@dataclass(frozen=True, kw_only=True, eq=False)
class ReplanRequest:
    """An effect: call `run`, on any thread, and hand the result back.

    Attributes:
        problem: the rest of the task, from the end of the braking prefix.
        braking_prefix: the poses from the robot to there, or none.
        ellipse_padding: metres to keep in hand, since the map's means jitter.
        improves: whether the robot has a valid path already.
        to_beat: the cost at and above which no path is of use.
        known_reason: a failure that need not be looked into again.
        barred: the optional goals that stay skipped, or None to leave the whole choice as it is.
    """

    problem: Problem
    braking_prefix: Floats = field(default_factory=lambda: np.empty((0, 3)))
    ellipse_padding: float = 0.0
    improves: bool = False
    to_beat: float = math.inf
    known_reason: str | None = None
    barred: frozenset[OptionKey] | None = None

    def run(self, cancel: Cancel = None) -> ReplanResult:
        """Return a path, or the reason for none. It never raises."""
        try:
            if decision := self._other_choice(cancel):
                return ReplanResult.failed(Status.NO_PLAN, "")._replace(decision=decision)
            found = self.search(cancel)
            if found.plan.ok:
                return found._replace(result=self.after_braking(found.result))
            return self.explained(found, cancel)
        except Interrupted as interruption:
            return ReplanResult.failed(Status.TIMEOUT, str(interruption))
        except Exception as error:  # the robot has to stop and the caller to hear, whatever it is
            message = described(error)
            return ReplanResult.failed(Status.NO_PLAN, message)._replace(error=message)

    def run_alone(self, cancel: Cancel = None) -> ReplanResult:
        """Return what `run` does for a task that no mission holds, choosing its optional goals."""
        found = replace(self, barred=frozenset()).run(cancel)
        if found.decision is None:
            return found
        state = self.problem.state.skipping(found.decision.skipped)
        return replace(self, problem=self.problem.with_state(state)).run(cancel)

    def search(self, cancel: Cancel) -> ReplanResult:
        """Return the path for the rest of the task.

        It has to fit in 1 − δ − charged. Where that costs little, it also leaves a reserve for
        drift and later maps. If nothing fits, it is the cheapest path for a whole 1 − δ, and the
        mission will end as a breach unless the map improves.
        """
        cheapest = answer(self.problem.with_full_budget(), cancel)
        by_landmark = self.problem.settings.guarantee == "landmark"
        if not cheapest.plan.ok or cheapest.plan.cost >= self.to_beat or by_landmark:
            return ReplanResult(cheapest)
        result = self._within_budget(cheapest, cancel)
        return ReplanResult(result or cheapest, budget_reset=result is None)

    def explained(self, found: ReplanResult, cancel: Cancel) -> ReplanResult:
        """Return a failure with its reason, if anyone will hear of it."""
        # Otherwise the caller stops the robot and asks again, or keeps its path.
        is_moot = len(self.braking_prefix) or self.improves or found.has_path
        if is_moot or found.quick_reason is not None or found.plan.message == self.known_reason:
            return found
        plan = explained(self.problem.with_full_budget(), found.plan, cancel)
        return found._replace(result=PlanResult(plan), quick_reason=found.plan.message)

    def after_braking(self, result: PlanResult) -> PlanResult:
        """Return a result whose path begins where the robot is."""
        if not len(self.braking_prefix):
            return result
        prefix = Trajectory(self.braking_prefix, self.problem.costs)
        whole = prefix.for_purpose(Purpose.BRAKING).then(result.trajectory)
        return result.along(whole).timed(self.problem)

    def _other_choice(self, cancel: Cancel) -> Decision | None:
        """Choose within the risk that is left, so that no optional goal endangers the rest."""
        problem = self.problem
        if self.barred is None or not problem.state.optional_goals:
            return None
        decider = decider_for(problem, Deadline(problem.settings.timeout, cancel))
        decision = decider.decide(self.barred, has_path=math.isfinite(self.to_beat))
        return decision if decision.skipped != problem.state.expansion.members.skipped else None

    def _within_budget(self, cheapest: PlanResult, cancel: Cancel) -> PlanResult | None:
        problem, seconds = self.problem.waiving(cheapest.hidden), cheapest.plan.seconds
        if problem.budget <= 0:
            return None
        best, certificate = cheapest, _certificate(problem, cheapest)
        if certificate.probability_bound < problem.delta:
            best = answer(problem, cancel)
            if not best.plan.ok:
                return None
            seconds, problem = seconds + best.plan.seconds, problem.waiving(best.hidden)
            certificate = _certificate(problem, best)
        # Only a position's risk grows when the robot drifts or the map moves.
        committed = float(certificate.class_risks.sum()) + certificate.omitted_risk
        patience = min(max(_PATIENCE * seconds, _LEAST_PATIENCE), problem.settings.timeout)
        search = replace(choose_search(problem), resolution=best.plan.resolution)
        problem = search.pinned(problem).with_settings(timeout=patience)
        for reserve, share in zip(POLICY.drift_reserves, _PADDING_SHARES, strict=True):
            own, padding = problem.reserving(reserve, committed), share * self.ellipse_padding
            if len(best.plan.poses) == 1 or (certificate.risk <= own.budget and not padding):
                break
            roomy = answer(own.with_options(ellipse_padding=padding), cancel)
            seconds += roomy.plan.seconds
            most = (1 + _PRICE_SHARE) * best.plan.cost + _PRICE_METRES
            # Room is not worth a goal that is met through a wall.
            if roomy.plan.ok and roomy.plan.cost <= most and roomy.hidden.keys() <= {*best.hidden}:
                best = roomy
                break
        return best.with_plan(seconds=seconds)


def _certificate(problem: Problem, result: PlanResult) -> Certificate:
    assert result.solution
    return certify(problem, result.trajectory.promised, result.solution.lasso)
