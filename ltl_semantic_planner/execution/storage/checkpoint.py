"""What a mission needs to outlive its process."""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.execution.odometer import Odometer
from ltl_semantic_planner.exploration.history import ExplorationHistory
from ltl_semantic_planner.risk.ledger.ledger import MetGoal, RiskLedger
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark

_NEWEST_STEPS = 2_000  # about 50 m; of older ones, only those that the task's state rests on


class Checkpoint(NamedTuple):
    """A mission without its map, path and accounts. Lacking those can only charge more."""

    text: str
    task: Task
    delta: float
    frame: str | None
    paused: bool
    pose: Pose | None
    driven: float
    replans: int
    spent: float
    track: ExecutedTrace
    goals: tuple[MetGoal, ...]
    errands: frozenset[str]
    visited: tuple[Landmark, ...]
    announced: int
    rounds: int
    breached_rounds: int
    history: ExplorationHistory = ExplorationHistory()

    def mission(self) -> ExecutionMonitor:
        """Return the mission again."""
        ledger = RiskLedger(
            task=self.task,
            delta=self.delta,
            track=self.track,
            goals=self.goals,
            errands=self.errands,
            classed=self.visited,
            spent=self.spent,
            rounds=self.rounds,
            breached_rounds=self.breached_rounds,
        )
        mission = ExecutionMonitor(ledger, Odometer(self.pose, self.driven))
        mission.replans = self.replans
        mission.round_began = self.driven if self.rounds else 0.0
        return mission


def essential_steps(ledger: RiskLedger) -> ExecutedTrace:
    """Return the steps to save."""
    track = ledger.track
    kept = track.changes | (track.unsettled != 0) | ledger.task.counts_poses
    kept[np.flatnonzero(ledger.refuted)] = kept[-_NEWEST_STEPS:] = True
    return ExecutedTrace(*(column[kept] for column in track))
