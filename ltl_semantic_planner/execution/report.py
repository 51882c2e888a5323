"""How a mission stands, in the terms of its status."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from ltl_semantic_planner.execution.events import Code, MissionVisit, Outcome
from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.exploration.target import ExplorationTarget
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.risk.ledger.claims import lasting_propositions
from ltl_semantic_planner.risk.ledger.ledger import MetGoal, RiskLedger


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
        to_go: the metres left of the path being driven.
        bound: the least chance that the whole mission holds; 0 while there is no path.
        stalled: whether the robot has a path, and has not moved for some seconds.
        laps: those of a patrol that are over. Its progress, bound and visits are for this lap.
        breached_laps: those of them that were no success. The way onto the first counts as one.
        target: what the robot is going to, while it is looking.
        covered: the square metres that the sensor had covered at the last look.
    """

    state: State = State.IDLE
    task: str = ""
    delta: float = 0.0
    progress: float = 0.0
    to_go: float = 0.0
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


def done_visit(goal: MetGoal) -> MissionVisit:
    """Return a goal that has been met as a visit."""
    return MissionVisit(0, *goal, done=True)


def visits_to_come(mission: ExecutionMonitor) -> Iterator[MissionVisit]:
    """Yield the goals that the path ahead meets."""
    if active_path := mission.active_path:
        for index, atom, landmarks in mission.goals_ahead():
            x, y, _ = active_path.plan.poses[index].tolist()
            yield MissionVisit(
                active_path.index_in_path(index), atom, landmarks, (x, y), done=False
            )


def verdict(ledger: RiskLedger, risk: float) -> Outcome:
    """Return how a mission ends whose track fulfils the task, but for this risk."""
    if ledger.is_within(risk):
        return Outcome(Code.NONE)
    bound = f"the task holds with probability at least {_shown(1 - risk)}, not {ledger.delta:g}"
    cause = (
        _breach(ledger) if ledger.doubted else "the risks that the robot took add up to too much"
    )
    return Outcome(Code.BREACHED, f"{cause}: {bound}")


def mission_warnings(mission: ExecutionMonitor) -> Iterator[str]:
    """Yield what the user should know of the track so far."""
    ledger, budget = mission.ledger, 1 - mission.ledger.delta
    if ledger.doubted and ledger.risk > budget and ledger.open_risk > budget / 2:
        yield _breach(ledger)
    elif ledger.settings.guarantee == "task" and mission.promise and mission.bound < ledger.delta:
        yield (
            "no path fits in what is left of 1 − delta, so this one has a fresh share; unless "
            "the map improves, "
            + (
                "this lap will count as breached"
                if ledger.task.round
                else "the task will end as BREACHED"
            )
        )
    if ledger.breached_rounds:
        yield f"{ledger.breached_rounds} of the patrol's laps may have broken the task"
    if ledger.overtaken:
        yield (
            f"a landmark has appeared or jumped to where the robot has driven, against "
            f"{ledger.names(ledger.overtaken)}; the bound assumes that it was not there then"
        )
    if mission.odometer.longest_jump and lasting_propositions(ledger.task).any():
        yield (
            f"the robot's pose jumped by {mission.odometer.longest_jump:.1f} m; the bound "
            "assumes that it did not drive the way between"
        )


def _breach(ledger: RiskLedger) -> str:
    return f"on its way the robot may have broken {ledger.names(ledger.doubted)}"


def _shown(bound: float) -> str:
    return f"{rounded_down(max(bound, 0.0), 4):g}"
