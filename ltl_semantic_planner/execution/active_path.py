"""The path that the robot is on."""

from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.execution.cursor import Cursor
from ltl_semantic_planner.execution.heading_goal import HeadingGoal
from ltl_semantic_planner.exploration.target import ExplorationPlan
from ltl_semantic_planner.motion.kinematics import total_turn
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.walls import wall_clearances
from ltl_semantic_planner.world.world import World

_ROUNDING = 1e-6  # metres


class ActivePath:
    """A plan, the robot's place on it, and the stretch of it that the robot is told to drive.

    Attributes:
        path: that stretch. It is the same object until the stretch changes.
        end: the distance along the plan at which the stretch ends.
        aim: the heading that the stretch ends on, if it ends at such a goal.
        steps_read: for a task with `X`, how many of the plan's poses the ledger has.
        last: the pose at which the task ends, or this round of a patrol. The next lap follows it.
        look: what it is for, if it leads to a viewpoint and not to the end of the task.
    """

    def __init__(
        self, plan: Plan, planned_in: World, settings: Settings, look: ExplorationPlan | None = None
    ) -> None:
        self.plan, self.cursor, self.look = plan, Cursor(plan.poses), look
        self.path, self.end = plan.poses, self.cursor.length
        self.aim: HeadingGoal | None = None
        self.steps_read = self._skipped = 0
        self.last = len(plan.poses) - 1 if plan.cycle_start is None else plan.cycle_start
        self._chords = chords_of(plan.poses)
        self._walls = planned_in.occupancy  # while it lives, a search of a newer grid draws on it
        # A search leaves the margin only to lead away from a start inside it. The waiver covers
        # those chords alone, and only as far as they needed it.
        full = settings.radius + settings.tracking_margin
        clearances = wall_clearances(planned_in.occupancy, self._chords, full + _ROUNDING)
        self._waivers = np.where(clearances < full, clearances, np.inf)

    @property
    def to_go(self) -> float:
        """The metres left of the stretch."""
        return max(self.end - self.cursor.along, 0.0)

    @property
    def remaining(self) -> float:
        """The metres to the `last` pose."""
        return max(float(self.cursor.distances[self.last]) - self.cursor.along, 0.0)

    @property
    def is_round_over(self) -> bool:
        """Whether the robot has come onto a patrol's next lap."""
        return self.plan.cycle_start is not None and not self.remaining

    def next_lap(self) -> Plan:
        """Return a patrol's plan from its `last` pose on: a lap, and one more to look ahead to."""
        lap = self.plan.poses[self.last :]
        poses = np.concatenate([lap, lap[1:]])
        return replace(self.plan, poses=poses, cycle_start=len(lap) - 1, promise_from=0, visits=())

    @property
    def promised_from(self) -> float:
        """The distance from which the promise holds: past a lead-out from an unsafe start."""
        return float(self.cursor.distances[self.plan.promise_from])

    def ahead(self, *, counts_poses: bool) -> Floats:
        """Return the poses that are still to count."""
        if counts_poses:
            return self.plan.poses[max(self.steps_read, self.plan.promise_from) : self.last + 1]
        start, end = max(self.cursor.along, self.promised_from), self.cursor.distances[self.last]
        poses = self.cursor.between(start, self.cursor.length)
        poses[0, 2] = np.nan  # a heading counts only at the plan's own poses
        beyond = len(self.plan.poses) - 1 - self.last
        return poses[:1] if start > end else poses[: len(poses) - beyond]

    def index_in_path(self, index: int) -> int:
        """Return where one of the plan's poses stands in `path`."""
        return max(index - self._skipped, 0)

    def drive_to(self, end: float, aim: HeadingGoal | None = None) -> None:
        """Make the stretch run from the robot to this distance, and turn there for an aim."""
        along = self.cursor.along
        self.end, self.aim = max(end, along), aim
        if aim:
            first = min(self.cursor.passed(along), aim.pose_index)
            rows = [
                self.cursor.between(along, along)[:1],
                self.plan.poses[first : aim.pose_index + 1],
            ]
            self.path, self._skipped = np.concatenate(rows), first - 1
            self.path[-1, 2] = aim.yaw
        elif along == 0 and self.end >= self.cursor.length:
            self.path, self._skipped = self.plan.poses, 0
        else:
            self.path = self.cursor.between(along, self.end)
            self._skipped = self.cursor.passed(along) - 1

    def cost_from(self, along: float, turn_cost: float) -> float:
        """Return what the plan costs from this distance on."""
        rest = self.cursor.between(along, self.cursor.length)
        return self.cursor.length - along + turn_cost * total_turn(rest)

    def is_drivable(self, world: World, settings: Settings, end: float = np.inf) -> bool:
        """Return whether the plan, from the robot to `end`, is in bounds and clear of the walls."""
        own = slice(self.cursor.passed(self.cursor.along), self.cursor.passed(end) + 1)
        chords, full = self._chords[own], settings.radius + settings.tracking_margin
        needed = np.minimum(self._waivers[own], max(full, 2 * _ROUNDING)) - _ROUNDING
        return in_bounds(world, chords[:, 2:]) and bool(
            (wall_clearances(world.occupancy, chords, full + 2 * _ROUNDING) >= needed).all()
        )


def in_bounds(world: World, points: Floats) -> bool:
    """Return whether all the points are within the world's bounds."""
    box = world.bounds
    return box is None or bool(((points >= box[:2]) & (points <= box[2:])).all())
