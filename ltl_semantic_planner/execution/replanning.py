"""The search for the rest of a mission: one that fits the ledger, with room to spare."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel, Interrupted
from ltl_semantic_planner.exploration.next_best_view import (
    ExplorationRequest,
    ExplorationResult,
    NextBestViewPlanner,
)
from ltl_semantic_planner.exploration.target import ExplorationPlan
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.planner import answer, explained
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.solve import pinned
from ltl_semantic_planner.task.rewriting.quantifiers import UNSEEN_MEMBER

# The shares of the risk that is left, and of the slack, to keep in hand: first much, then some.
_RESERVES = ((0.7, 1.0), (0.3, 0.5))
_PRICE_SHARE, _PRICE_METRES = 0.1, 1.0  # how much dearer a path may be for that
_PATIENCE, _LEAST_PATIENCE = 8, 1.0  # times the first search, and seconds, to look for it


class ReplanResult(NamedTuple):
    """What a search returns.

    Attributes:
        plan: for the whole task. Its poses begin with the lead-in, as do those of a look.
        budget_reset: whether it takes more risk than the mission has left.
        quick_reason: the message of a failure before it was looked into, if it was.
        scouted: what there is to say of looking, if that was thought of.
    """

    plan: Plan
    budget_reset: bool = False
    quick_reason: str | None = None
    scouted: ExplorationResult | None = None

    @property
    def look(self) -> ExplorationPlan | None:
        """Where the robot should go first, in place of following the plan."""
        return self.scouted.look if self.scouted else None


@dataclass(frozen=True, kw_only=True, eq=False)
class ReplanRequest:
    """An effect: call `run`, on any thread, and hand the result back.

    Attributes:
        problem: the rest of the task, from the end of the lead-in.
        braking_prefix: the poses before that, along which the robot can brake.
        slack: metres to keep in hand, since the map wobbles.
        improves: whether the robot has a valid path already.
        to_beat: the cost at and above which no path is of use.
        known_reason: a failure that need not be looked into again.
        scout: given if the robot may go and look.
    """

    problem: Problem
    braking_prefix: Floats = field(default_factory=lambda: np.empty((0, 3)))
    slack: float = 0.0
    improves: bool = False
    to_beat: float = math.inf
    known_reason: str | None = None
    scout: ExplorationRequest | None = None

    def run(self, cancel: Cancel = None) -> ReplanResult:
        """Return a path, a place to look from, or the reason for neither."""
        try:
            found = self._or_look(self.scout, cancel) if self.scout else self._whole(cancel)
        except Interrupted as interruption:
            return ReplanResult(Plan(status=Status.TIMEOUT, message=str(interruption)))
        plan = found.plan
        # The caller stops the robot and asks again, or keeps its path.
        moot = len(self.braking_prefix) or self.improves
        is_told = found.quick_reason is not None or plan.message == self.known_reason
        if not (plan.ok or found.look or moot or is_told):
            found = found._replace(quick_reason=plan.message)
            plan = explained(self._unburdened, plan, cancel)
        if found.scouted and found.scouted.ending and not plan.ok:
            plan = replace(plan, message=f"{plan.message}; {found.scouted.ending}")
        return found._replace(plan=self._led_in(plan) if plan.ok else plan)

    @property
    def _unburdened(self) -> Problem:
        return replace(self.problem, past=self.problem.past._replace(charged=0.0))

    def _whole(self, cancel: Cancel) -> ReplanResult:
        cheapest = answer(self._unburdened, cancel)
        by_landmark = self.problem.settings.guarantee == "landmark"
        if not cheapest.ok or cheapest.cost >= self.to_beat or by_landmark:
            return ReplanResult(cheapest)
        plan = self._within_budget(cheapest, cancel)
        return ReplanResult(plan or cheapest, budget_reset=plan is None)

    def _or_look(self, scout: ExplorationRequest, cancel: Cancel) -> ReplanResult:
        """A search that fails is slow, so the thorough one waits until the robot would stop."""
        found = replace(self, problem=replace(self.problem, is_quick=True))._scouted(scout, cancel)
        has_ended = found.scouted and found.scouted.ending
        is_good = found.plan.ok and not (found.budget_reset or has_ended)
        if found.look or is_good or found.plan.status is Status.TIMEOUT:
            return found
        coverage = found.scouted.coverage if found.scouted else scout.coverage
        return self._scouted(replace(scout, coverage=coverage, blacklist=()), cancel)

    def _scouted(self, scout: ExplorationRequest, cancel: Cancel) -> ReplanResult:
        survey = NextBestViewPlanner(scout, self.problem, cancel)
        found = self._whole(cancel) if survey.may_have_plan else None
        if found and found.plan.ok:
            scouted = (
                survey.sharpening() if found.budget_reset else survey.shortcut(found.plan.cost)
            )
        elif found and found.plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
            return found
        else:
            scouted = survey.best()
        if scouted and (look := scouted.look):
            if not (scout.look and look.plan is scout.look.plan):
                scouted = scouted._replace(look=look._replace(plan=self._led_in(look.plan)))
            words = f"there is no plan yet, so the robot is {look.target.purpose}"
            no_plan = Plan(status=Status.NO_PLAN, message=words)
            plan = found.plan if found and found.plan.ok and not found.budget_reset else no_plan
            return ReplanResult(plan, survey.budget_reset, scouted=scouted)
        if not any(UNSEEN_MEMBER in each for each in self.problem.task.members.chances.values()):
            found = found or self._whole(cancel)
        if not found or (
            scout.open_world_classes and found.plan.ok and not (scouted and scouted.is_surveyed)
        ):
            name = scout.open_world_classes[0]
            message = f"there may be more of the class {name}, and the robot cannot look"
            found = ReplanResult(Plan(status=Status.NO_PLAN, message=message))
            return found._replace(scouted=scouted, quick_reason=message)
        return found._replace(scouted=scouted)

    def _within_budget(self, cheapest: Plan, cancel: Cancel) -> Plan | None:
        problem, seconds = replace(self.problem, waived=cheapest._waived), cheapest.seconds
        if problem.budget <= 0:
            return None
        plan, certificate = cheapest, _certificate(problem, cheapest)
        if certificate.bound < problem.delta:
            plan = answer(problem, cancel)
            if not plan.ok:
                return None
            seconds += plan.seconds
            problem = replace(problem, waived=plan._waived)
            certificate = _certificate(problem, plan)
        # Only a position's risk grows when the robot drifts or the map moves.
        for_classes = float(certificate.class_risks.sum())
        patience = min(max(_PATIENCE * seconds, _LEAST_PATIENCE), problem.settings.timeout)
        settings = replace(pinned(problem, plan.resolution), timeout=patience)
        for risk_share, slack_share in _RESERVES:
            reserve = risk_share * max(problem.budget - for_classes, 0.0)
            if len(plan.poses) == 1 or (
                certificate.risk <= problem.budget - reserve and not self.slack
            ):
                break
            slack = slack_share * self.slack
            roomy = answer(
                replace(problem, settings=settings, reserve=reserve, slack=slack), cancel
            )
            seconds += roomy.seconds
            is_cheap = roomy.ok and roomy.cost <= (1 + _PRICE_SHARE) * plan.cost + _PRICE_METRES
            if is_cheap and not roomy._waived & ~plan._waived:  # room is not worth a hidden goal
                plan = roomy
                break
        return replace(plan, seconds=seconds)

    def _led_in(self, plan: Plan) -> Plan:
        shift = len(self.braking_prefix)
        if not shift:
            return plan
        poses = np.concatenate([self.braking_prefix, plan.poses])
        length = float(chord_lengths(poses).sum())
        return replace(
            plan,
            poses=poses,
            length=length,
            cost=length + self.problem.settings.turn_cost * total_turn(poses),
            visits=tuple(each._replace(pose_index=each.pose_index + shift) for each in plan.visits),
            promise_from=plan.promise_from and plan.promise_from + shift,
            cycle_start=None if plan.cycle_start is None else plan.cycle_start + shift,
        )


def _certificate(problem: Problem, plan: Plan) -> Certificate:
    return certify(problem, plan.poses[plan.promise_from :], plan._patrol)
