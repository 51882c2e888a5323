"""How a mission stands, in the terms of its status."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from ltl_semantic_planner.execution.events import Code, MissionVisit, Outcome
from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.exploration.target import ExplorationTarget
from ltl_semantic_planner.plan import Skipped, rounded_down
from ltl_semantic_planner.planner import PlanResult
from ltl_semantic_planner.risk.ledger.ledger import MetGoal, RiskLedger

_MOST_LASTING = 50  # warnings


class State(Enum):
    """The names are those of `TaskStatus`."""

    IDLE = auto()
    PLANNING = auto()
    ACTIVE = auto()
    BLOCKED = auto()
    DONE = auto()
    PAUSED = auto()
    LOOKING = auto()


class Report(NamedTuple):
    """A snapshot of the executive.

    Attributes:
        progress: the distance driven, as a share of the whole way.
        to_go: the metres left of the plan.
        beyond_path: the part of those that the robot has not been told to drive yet.
        bound: the least chance that the whole mission holds; 0 while there is no plan.
        stalled: whether the robot has a path, and has not moved for some seconds.
        laps: those of a patrol that are over. Its progress, bound and visits are for this lap.
        breached_laps: those of them that were no success. The way onto the first counts as one.
        target: what the robot is going to, while it is looking.
        replan_cause: why the newest path took the place of the one before.
        covered: the square metres that the sensor had covered at the last look.
        skipped: the optional goals that are left out at present.
        time_to_go: the estimated seconds of driving for `to_go`.
    """

    state: State = State.IDLE
    task: str = ""
    delta: float = 0.0
    progress: float = 0.0
    to_go: float = 0.0
    beyond_path: float = 0.0
    bound: float = 0.0
    replans: int = 0
    outcome: Outcome = Outcome(Code.NONE)
    warnings: tuple[str, ...] = ()
    visits: tuple[MissionVisit, ...] = ()
    stalled: bool = False
    laps: int = 0
    breached_laps: int = 0
    target: ExplorationTarget | None = None
    covered: float = 0.0
    skipped: tuple[Skipped, ...] = ()
    time_to_go: float = 0.0
    replan_cause: str = ""


class Warnings:
    """One task's warnings. What bears on its result lasts to the end, whatever later maps say."""

    def __init__(self, lasting: Iterable[str] = ()) -> None:
        self._lasting: dict[str, str] = {}
        self._newest: PlanResult | None = None
        self._driven = 0.0
        self.keep(lasting)

    @property
    def lasting(self) -> tuple[str, ...]:
        """Those of what has happened."""
        return tuple(self._lasting.values())

    def keep(self, warnings: Iterable[str]) -> None:
        """Add lasting ones. Each replaces any that differs from it in its measurements alone."""
        for warning in warnings:
            if _kind(warning) in self._lasting or len(self._lasting) < _MOST_LASTING:
                self._lasting[_kind(warning)] = warning

    def take(self, result: PlanResult, monitor: ExecutionMonitor) -> None:
        """Show the warnings of a newer plan, or of a failure."""
        self._newest, self._driven = result, monitor.odometer.driven

    def observe(self, monitor: ExecutionMonitor) -> None:
        """Keep what the robot has leant on, and what has happened to it."""
        ledger, jump = monitor.ledger, monitor.odometer.longest_jump
        if newest := self._newest:
            self.keep(newest.assumptions if monitor.odometer.driven > self._driven else ())
            met = {each.atom for each in ledger.visits} if newest.hidden else set()
            self.keep(warning for atom, warning in newest.hidden.items() if atom.text in met)
        if ledger.violated_by_newcomers:
            claims = " or ".join(ledger.violated_by_newcomers)
            where = (
                f"a landmark has appeared or jumped to where the robot has driven, against {claims}"
            )
            self.keep([f"{where}; the bound assumes that it was not there then"])
        if jump and any(each.on_chord for each in ledger.state.form.propositions):
            jumped = f"the robot's pose jumped by {jump:.1f} m"
            self.keep([f"{jumped}; the bound assumes that it did not drive the way between"])
        self.keep(ledger.memory.warnings(ledger.world))

    def all(self, monitor: ExecutionMonitor, breached_laps: int) -> tuple[str, ...]:
        """Return the newest plan's, the lasting ones, and those of the risk taken so far."""
        own = self._newest.plan.warnings if self._newest else ()
        kinds = set(map(_kind, own))
        lasting = (warning for kind, warning in self._lasting.items() if kind not in kinds)
        return (*own, *lasting, *_risk_warnings(monitor, breached_laps))


def _kind(warning: str) -> str:
    return re.sub(r"-?\d+\.\d+(?= m\b|\) and |, -?\d+\.\d+\) and )", "", warning)


def done_visit(goal: MetGoal) -> MissionVisit:
    """Return a goal that has been met as a visit."""
    return MissionVisit(0, goal.atom, goal.landmarks, goal.position, done=True)


def visits(monitor: ExecutionMonitor) -> Iterator[MissionVisit]:
    """Yield the goals that have been met, and then those that the path ahead meets."""
    yield from (done_visit(each) for each in monitor.ledger.visits if not each.is_withdrawn)
    if path := monitor.path:
        for index, atom, landmarks in monitor.visits_ahead():
            x, y, _ = path.poses[index].tolist()
            place, eta = path.index_in_stretch(index), path.seconds_to(index)
            yield MissionVisit(place, atom, landmarks, (x, y), done=False, eta=eta)


def verdict(ledger: RiskLedger, risk: float) -> Outcome:
    """Return how a mission ends whose steps fulfil the task, but for this risk."""
    if ledger.is_within(risk):
        return Outcome(Code.NONE)
    bound = f"{rounded_down(max(1 - risk, 0.0), 4):g}, not {ledger.delta:g}"
    cause = (
        _breach(ledger) if ledger.at_risk else "the risks that the robot took add up to too much"
    )
    return Outcome(Code.BREACHED, f"{cause}: the task holds with probability at least {bound}")


def _risk_warnings(monitor: ExecutionMonitor, breached_laps: int) -> Iterator[str]:
    ledger, budget = monitor.ledger, 1 - monitor.ledger.delta
    is_short = monitor.task_certificate and monitor.probability_bound < ledger.delta
    if ledger.at_risk and ledger.risk > budget and ledger.open_risk > budget / 2:
        yield _breach(ledger)
    elif ledger.settings.guarantee == "task" and is_short:
        is_patrol = ledger.state.round is not None
        end = "this lap will count as breached" if is_patrol else "the task will end as BREACHED"
        yield (
            "no path fits in what is left of 1 − delta, so this one has a fresh share; unless "
            f"the map improves, {end}"
        )
    if breached_laps:
        yield f"{breached_laps} of the patrol's laps may have broken the task"


def _breach(ledger: RiskLedger) -> str:
    return f"on its way the robot may have broken {' or '.join(ledger.at_risk)}"
