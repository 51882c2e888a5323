"""The search for the rest of a mission: one that fits the ledger, with room to spare."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Cancel
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.planner import answer, explained
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.query import Query

# The shares of the risk that is left, and of the slack, to keep in hand: first much, then some.
_RESERVES = ((0.7, 1.0), (0.3, 0.5))
_PRICE_SHARE, _PRICE_METRES = 0.1, 1.0  # how much dearer a path may be for that
_PATIENCE, _LEAST_PATIENCE = 8, 1.0  # times the first search, and seconds, to look for it


class Found(NamedTuple):
    """What a search returns.

    Attributes:
        plan: its poses begin with the lead-in.
        fresh_share: whether it takes more risk than the mission has left.
        quick_reason: the message of a failure before it was looked into, if it was.
    """

    plan: Plan
    fresh_share: bool = False
    quick_reason: str | None = None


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
    """

    query: Query
    lead_in: Floats = field(default_factory=lambda: np.empty((0, 3)))
    slack: float = 0.0
    improves: bool = False
    to_beat: float = math.inf
    known_reason: str | None = None

    def run(self, cancel: Cancel = None) -> Found:
        """Return a path, or the reason for none."""
        unburdened = replace(self.query, past=self.query.past._replace(charged=0.0))
        cheapest = answer(unburdened, cancel)
        if not cheapest.ok:
            # The caller stops the robot and asks again, or keeps its path.
            moot = len(self.lead_in) or self.improves
            if moot or cheapest.message == self.known_reason:
                return Found(cheapest)
            return Found(explained(unburdened, cheapest, cancel), quick_reason=cheapest.message)
        if cheapest.cost >= self.to_beat or self.query.settings.guarantee == "landmark":
            return Found(self._led_in(cheapest))
        plan = self._within_budget(cheapest, cancel)
        return Found(self._led_in(plan or cheapest), fresh_share=plan is None)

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
        settings = replace(query.settings, resolution=plan.resolution, timeout=patience)
        for risk_share, slack_share in _RESERVES:
            reserve = risk_share * max(query.budget - for_classes, 0.0)
            if len(plan.poses) == 1 or (
                certificate.risk <= query.budget - reserve and not self.slack
            ):
                break
            slack = slack_share * self.slack
            roomy = answer(replace(query, settings=settings, reserve=reserve, slack=slack), cancel)
            seconds += roomy.seconds
            if roomy.ok and roomy.cost <= (1 + _PRICE_SHARE) * plan.cost + _PRICE_METRES:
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
