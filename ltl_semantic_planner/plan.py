"""The planner's answer."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.motion.trajectory import Visit as Visit
from ltl_semantic_planner.risk.allocation import RiskAllocation
from ltl_semantic_planner.task.rewriting.optional import Skipped as Skipped


class Status(str, Enum):
    """How a query ended. Each member equals its lower-case name as a string."""

    OK = "ok"
    NO_PLAN = "no_plan"
    TOO_COSTLY = "too_costly"
    START_UNSAFE = "start_unsafe"
    TIMEOUT = "timeout"
    INVALID_TASK = "invalid_task"
    INVALID_INPUT = "invalid_input"

    def __str__(self) -> str:
        return str(self.value)


def rounded_down(bound: float, digits: int) -> float:
    """Return a lower bound cut to this many decimals, so that it stays one."""
    scale: int = 10**digits
    steps = math.floor(bound * scale)
    # The product may have been rounded up to a whole number.
    return (steps - (steps / scale > bound)) / scale


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """A path, or the reason that there is none.

    Attributes:
        poses: rows of x, y (metres) and yaw (radians); none unless the status is `ok`.
        cost: the length, plus `turn_cost` for each radian turned, plus what regions, nearness to
            walls and your own costs add.
        probability_bound: the task holds along this path with at least this probability.
        expansions: states that A* expanded, in all searches; not the heuristic's work.
        seconds: the planning time.
        resolution: the most metres between two poses, which on a lattice is its cell size.
        visits: the goals in the order in which the path meets them.
        promise_from: the index of the first pose from which the bound and the clearance from
            walls hold. The poses before it lead out of an unsafe start.
        cycle_start: for a patrol, the index of the pose that the last one equals and goes on
            from. The cost and the length are then those of the prefix and one lap.
        highest_delta: after a failure, the highest confidence found to have a plan.
        allocation: the sizes of the confidence ellipses that the path was found for, for drawing.
        duration: the estimated seconds of driving. It is not proved, and nor is a visit's `eta`.
        skipped: the optional goals that the path leaves out. The bound is for all the others.
    """

    status: Status
    message: str = ""
    warnings: tuple[str, ...] = ()
    poses: Floats = field(default_factory=lambda: np.empty((0, 3)))
    cost: float = 0.0
    length: float = 0.0
    probability_bound: float = 0.0
    expansions: int = 0
    seconds: float = 0.0
    resolution: float = 0.0
    visits: tuple[Visit, ...] = ()
    promise_from: int = 0
    highest_delta: float | None = None
    cycle_start: int | None = None
    allocation: RiskAllocation | None = field(default=None, repr=False)
    duration: float = 0.0
    skipped: tuple[Skipped, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether there is a path."""
        return self.status is Status.OK

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as plain values, as `ltl-plan plan --json` prints it."""
        return {
            "status": self.status.value,
            "message": self.message,
            "warnings": list(self.warnings),
            "poses": self.poses.tolist(),
            "cost": self.cost,
            "length": self.length,
            "probability_bound": self.probability_bound,
            "expansions": self.expansions,
            "seconds": self.seconds,
            "promise_from": self.promise_from,
            "cycle_start": self.cycle_start,
            "duration": self.duration,
            "skipped": [each._asdict() for each in self.skipped],
            "visits": [
                {
                    **visit._asdict(),
                    "landmarks": list(visit.landmarks),
                    "done": False,
                    "eta": visit.eta,
                }
                for visit in self.visits
            ],
        }


def along(plan: Plan, trajectory: Trajectory) -> Plan:
    """Return the plan with the poses, the visits and the figures of a trajectory."""
    return replace(
        plan,
        poses=trajectory.poses,
        cost=trajectory.cost,
        length=trajectory.length,
        visits=trajectory.visits,
        promise_from=trajectory.promise_from,
        cycle_start=trajectory.cycle_start,
    )
