"""The search for the rest of a mission: one that fits the ledger, with room to spare."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel, Interrupted
from ltl_semantic_planner.execution.looking.look import Look
from ltl_semantic_planner.execution.looking.scout import Scout, Scouted, Survey
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.planner import answer, explained
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.search.solve import pinned
from ltl_semantic_planner.task.rewriting.quantifiers import STRANGER

# The shares of the risk that is left, and of the slack, to keep in hand: first much, then some.
_RESERVES = ((0.7, 1.0), (0.3, 0.5))
_PRICE_SHARE, _PRICE_METRES = 0.1, 1.0  # how much dearer a path may be for that
_PATIENCE, _LEAST_PATIENCE = 8, 1.0  # times the first search, and seconds, to look for it


class Found(NamedTuple):
    """What a search returns.

    Attributes:
        plan: for the whole task. Its poses begin with the lead-in, as do those of a look.
        fresh_share: whether it takes more risk than the mission has left.
        quick_reason: the message of a failure before it was looked into, if it was.
        scouted: what there is to say of looking, if that was thought of.
    """

    plan: Plan
    fresh_share: bool = False
    quick_reason: str | None = None
    scouted: Scouted | None = None

    @property
    def look(self) -> Look | None:
        """Where the robot should go first, in place of following the plan."""
        return self.scouted.look if self.scouted else None


@dataclass(frozen=True, kw_only=True, eq=False)
class Search:
    """An effect: call `run`, on any thread, and hand the result back.

    Attributes:
        query: the rest of the task, from the end of the lead-in.
        lead_in: the poses before that, along which the robot can brake.
        slack: metres to keep in hand, since the map wobbles.
        improves: whether the robot has a valid path already.
        to_beat: the cost at and above which no path is of use.
        known_reason: a failure that need not be looked into again.
        scout: given if the robot may go and look.
    """

    query: Query
    lead_in: Floats = field(default_factory=lambda: np.empty((0, 3)))
    slack: float = 0.0
    improves: bool = False
    to_beat: float = math.inf
    known_reason: str | None = None
    scout: Scout | None = None

    def run(self, cancel: Cancel = None) -> Found:
        """Return a path, a place to look from, or the reason for neither."""
        try:
            found = self._or_look(self.scout, cancel) if self.scout else self._whole(cancel)
        except Interrupted as interruption:
            return Found(Plan(status=Status.TIMEOUT, message=str(interruption)))
        plan = found.plan
        # The caller stops the robot and asks again, or keeps its path.
        moot = len(self.lead_in) or self.improves
        is_told = found.quick_reason is not None or plan.message == self.known_reason
        if not (plan.ok or found.look or moot or is_told):
            found = found._replace(quick_reason=plan.message)
            plan = explained(self._unburdened, plan, cancel)
        if found.scouted and found.scouted.ending and not plan.ok:
            plan = replace(plan, message=f"{plan.message}; {found.scouted.ending}")
        return found._replace(plan=self._led_in(plan) if plan.ok else plan)

    @property
    def _unburdened(self) -> Query:
        return replace(self.query, past=self.query.past._replace(charged=0.0))

    def _whole(self, cancel: Cancel) -> Found:
        cheapest = answer(self._unburdened, cancel)
        by_landmark = self.query.settings.guarantee == "landmark"
        if not cheapest.ok or cheapest.cost >= self.to_beat or by_landmark:
            return Found(cheapest)
        plan = self._within_budget(cheapest, cancel)
        return Found(plan or cheapest, fresh_share=plan is None)

    def _or_look(self, scout: Scout, cancel: Cancel) -> Found:
        """A search that fails is slow, so the thorough one waits until the robot would stop."""
        found = replace(self, query=replace(self.query, is_quick=True))._scouted(scout, cancel)
        has_ended = found.scouted and found.scouted.ending
        is_good = found.plan.ok and not (found.fresh_share or has_ended)
        if found.look or is_good or found.plan.status is Status.TIMEOUT:
            return found
        coverage = found.scouted.coverage if found.scouted else scout.coverage
        return self._scouted(replace(scout, coverage=coverage, shunned=()), cancel)

    def _scouted(self, scout: Scout, cancel: Cancel) -> Found:
        survey = Survey(scout, self.query, cancel)
        found = self._whole(cancel) if survey.may_have_plan else None
        if found and found.plan.ok:
            scouted = survey.sharpening() if found.fresh_share else survey.shortcut(found.plan.cost)
        elif found and found.plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
            return found
        else:
            scouted = survey.best()
        if scouted and (look := scouted.look):
            if not (scout.look and look.plan is scout.look.plan):
                scouted = scouted._replace(look=look._replace(plan=self._led_in(look.plan)))
            words = f"there is no plan yet, so the robot is {look.sight.purpose}"
            no_plan = Plan(status=Status.NO_PLAN, message=words)
            plan = found.plan if found and found.plan.ok and not found.fresh_share else no_plan
            return Found(plan, survey.fresh_share, scouted=scouted)
        if not any(STRANGER in each for each in self.query.task.members.chances.values()):
            found = found or self._whole(cancel)
        if not found or (scout.sought and found.plan.ok and not (scouted and scouted.is_surveyed)):
            message = f"there may be more of the class {scout.sought[0]}, and the robot cannot look"
            found = Found(Plan(status=Status.NO_PLAN, message=message))
            return found._replace(scouted=scouted, quick_reason=message)
        return found._replace(scouted=scouted)

    def _within_budget(self, cheapest: Plan, cancel: Cancel) -> Plan | None:
        query, seconds = replace(self.query, waived=cheapest._waived), cheapest.seconds
        if query.budget <= 0:
            return None
        plan, certificate = cheapest, _certificate(query, cheapest)
        if certificate.bound < query.delta:
            plan = answer(query, cancel)
            if not plan.ok:
                return None
            seconds += plan.seconds
            query = replace(query, waived=plan._waived)
            certificate = _certificate(query, plan)
        # Only a position's risk grows when the robot drifts or the map moves.
        for_classes = float(certificate.class_risks.sum())
        patience = min(max(_PATIENCE * seconds, _LEAST_PATIENCE), query.settings.timeout)
        settings = replace(pinned(query, plan.resolution), timeout=patience)
        for risk_share, slack_share in _RESERVES:
            reserve = risk_share * max(query.budget - for_classes, 0.0)
            if len(plan.poses) == 1 or (
                certificate.risk <= query.budget - reserve and not self.slack
            ):
                break
            slack = slack_share * self.slack
            roomy = answer(replace(query, settings=settings, reserve=reserve, slack=slack), cancel)
            seconds += roomy.seconds
            is_cheap = roomy.ok and roomy.cost <= (1 + _PRICE_SHARE) * plan.cost + _PRICE_METRES
            if is_cheap and not roomy._waived & ~plan._waived:  # room is not worth a hidden goal
                plan = roomy
                break
        return replace(plan, seconds=seconds)

    def _led_in(self, plan: Plan) -> Plan:
        shift = len(self.lead_in)
        if not shift:
            return plan
        poses = np.concatenate([self.lead_in, plan.poses])
        length = float(chord_lengths(poses).sum())
        return replace(
            plan,
            poses=poses,
            length=length,
            cost=length + self.query.settings.turn_cost * total_turn(poses),
            visits=tuple(each._replace(pose_index=each.pose_index + shift) for each in plan.visits),
            promise_from=plan.promise_from and plan.promise_from + shift,
            cycle_start=None if plan.cycle_start is None else plan.cycle_start + shift,
        )


def _certificate(query: Query, plan: Plan) -> Certificate:
    return certify(query, plan.poses[plan.promise_from :], plan._patrol)
