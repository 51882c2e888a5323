"""Going round a patrol. Each lap is a finite task, with a ledger of its own."""

from typing import NamedTuple

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.execution.active_path import ActivePath
from ltl_semantic_planner.execution.behaviours.behaviour import Behaviour, Context
from ltl_semantic_planner.execution.monitor import ARRIVED
from ltl_semantic_planner.motion.trajectory import Purpose, Trajectory
from ltl_semantic_planner.planner import PlanResult
from ltl_semantic_planner.risk.certificate import Certificate, Lasso, certify, keeps_guarantee
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.risk.problem import Problem


class LassoPath(ActivePath):
    """The rest of this round of a patrol, up to the `last` pose, and then a whole lap."""

    def __init__(self, result: PlanResult, planned_for: Problem, lasso: Lasso) -> None:
        super().__init__(result, planned_for)
        self.lasso, self.last = lasso, len(self.poses) - 1 - lasso.steps

    def adopted_by(self, ledger: RiskLedger, position: Floats) -> RiskLedger | None:
        if self.lasso.core is not ledger.state.core:
            return None
        return super().adopted_by(ledger.with_state(self.lasso.on_prefix(ledger.state)), position)

    def certified(self, ledger: RiskLedger, before: Certificate | None) -> Certificate | None:
        is_over = not (self.remaining or len(self.ahead(counts_poses=ledger.state.counts_poses)))
        if is_over and ledger.closing_risk is not None:
            return before
        return super().certified(ledger, before)

    def holds_beyond_last(self, ledger: RiskLedger) -> bool:
        if self.lasso.core is not ledger.state.core:  # other members make other rounds
            return False
        problem = ledger.begun_anew(self.lasso.on_lap(ledger.state)).problem
        return keeps_guarantee(problem, certify(problem, self.poses[self.last :]))

    def next_lap(self, problem: Problem) -> "LassoPath":
        """Return the path from the `last` pose on: a lap, and one more to look ahead to."""
        lap = Trajectory(self.poses[self.last :], problem.costs)
        result = self.result.along(lap.then(lap.for_purpose(Purpose.LAP)))
        return LassoPath(result, problem, self.lasso._replace(prefix=self.lasso.lap))


class Rounds(NamedTuple):
    """How many of a patrol's rounds are over. The first is its prefix, and each other a lap.

    Attributes:
        breached: those of them that were no success.
        began_at: the metres that had been driven when the present one began.
    """

    over: int = 0
    breached: int = 0
    began_at: float = 0.0


class NextLap(Behaviour):
    """Closes each round that the robot has driven, and begins the next without a stop."""

    allows_search = False

    def __init__(self, rounds: Rounds | None = None) -> None:
        self.rounds = rounds or Rounds()

    def applies(self, context: Context) -> bool:
        path, ledger = context.monitor.path, context.monitor.ledger
        if not (isinstance(path, LassoPath) and context.monitor.certificate):
            return False
        # A round may have to end inside a goal, which a robot that turns back there soon leaves.
        has_arrived = path.remaining <= ARRIVED and not ledger.state.counts_poses
        return not path.remaining or (has_arrived and ledger.closing_risk is not None)

    def tick(self, context: Context) -> bool:
        monitor, path, ledger = context.monitor, context.monitor.path, context.monitor.ledger
        assert isinstance(path, LassoPath)
        if (risk := ledger.closing_risk) is None:
            monitor.recertify("a goal of the lap was missed at the last moment", is_valid=False)
            return False
        breached = self.rounds.breached + (not ledger.is_within(risk))
        self.rounds = Rounds(self.rounds.over + 1, breached, monitor.odometer.driven)
        context.announced = 0
        ledger = ledger.begun_anew(path.lasso.on_lap(ledger.state))
        monitor.go_on_with(ledger, path.next_lap(ledger.problem))
        return False
