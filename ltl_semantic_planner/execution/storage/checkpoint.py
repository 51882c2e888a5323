"""What a mission needs to outlive its process."""

from typing import NamedTuple

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.behaviours.patrol import Rounds
from ltl_semantic_planner.exploration.history import ExplorationHistory
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.task.task import Task


class Checkpoint(NamedTuple):
    """A mission without its path. Nothing in it ever changes, so another thread may write it.

    Attributes:
        text: the task as its user wrote it, before any standing constraint was joined to it.
        pose: at the end of the ledger's last step.
        replans: -1 until there has been a plan.
        announced: how many of the ledger's visits have been announced.
        warnings: those that last.
    """

    text: str
    task: Task
    ledger: RiskLedger
    frame: str | None = None
    paused: bool = False
    pose: Pose | None = None
    driven: float = 0.0
    replans: int = -1
    announced: int = 0
    rounds: Rounds = Rounds()
    history: ExplorationHistory = ExplorationHistory()
    warnings: tuple[str, ...] = ()
