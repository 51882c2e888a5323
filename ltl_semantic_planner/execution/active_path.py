"""The path that the robot is on."""

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.cursor import Cursor
from ltl_semantic_planner.execution.heading_goal import HeadingGoal
from ltl_semantic_planner.planner import PlanResult, times_of
from ltl_semantic_planner.risk.certificate import Certificate, certify, keeps_guarantee
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.robot_model import ROUNDING


class ActivePath:
    """A plan, the robot's place on it, and the stretch of it that the robot is told to drive.

    This one leads to the end of a finite task. A subclass says what another kind of path has to
    keep to, so that the monitor need not know the kinds.

    Attributes:
        stretch: its poses. It is the same object until the stretch changes.
        end: the distance along the plan at which the stretch ends.
        heading_goal: the heading that the stretch ends on, if it ends at such a goal.
        steps_read: for a task with `X`, how many of the plan's poses the ledger has.
        last: the pose at which the ledger's specification is fulfilled.
        is_for_the_task: whether its certificate is for all that is left of the task.
        goal_risk: the most to spend on a goal that no plan calls for; None for the usual share.
    """

    is_for_the_task = True
    goal_risk: float | None = None

    def __init__(self, result: PlanResult, planned_for: Problem) -> None:
        self.result, self.poses = result, result.trajectory.poses
        self.cursor, self.last = Cursor(self.poses), len(self.poses) - 1
        self.stretch, self.end = self.poses, self.cursor.length
        self.heading_goal: HeadingGoal | None = None
        self.steps_read = self._skipped = 0
        self._times = times_of(planned_for, result)
        self._chords, self._first_promised = chords_of(self.poses), result.trajectory.promise_from
        # While the grid lives, a search of a newer one draws on it.
        self._walls, robot = planned_for.world.obstacles, planned_for.robot
        # A search leaves the margin only to lead away from a start inside it. The waiver covers
        # those chords alone, and only as far as they needed it.
        gaps = robot.gaps(self._walls, self.poses, ROUNDING)
        self._waivers = np.where(gaps < robot.least_gap, gaps, np.inf)
        # Only a robot that is braking goes against a one-way zone that the search knew of.
        self._was_allowed = planned_for.costs.allows(self._chords)

    def adopted_by(self, ledger: RiskLedger, position: Floats) -> RiskLedger | None:
        """Return the ledger of a robot that takes up this path, or None if it cannot."""
        return ledger.waiving(frozenset(self.result.hidden))

    def certified(self, ledger: RiskLedger, before: Certificate | None) -> Certificate | None:
        """Return the certificate of the rest of the path, if that keeps the chance constraint."""
        poses = self.ahead(counts_poses=ledger.state.counts_poses)
        certificate = certify(ledger.problem, poses) if len(poses) else None
        return certificate if certificate and keeps_guarantee(ledger.problem, certificate) else None

    def holds_beyond_last(self, ledger: RiskLedger) -> bool:
        """Return whether the poses after the `last` one are still valid on the newest map."""
        return True

    @property
    def to_go(self) -> float:
        """The metres left of the stretch."""
        return max(self.end - self.cursor.along, 0.0)

    @property
    def remaining(self) -> float:
        """The metres to the `last` pose."""
        return max(float(self.cursor.distances[self.last]) - self.cursor.along, 0.0)

    @property
    def promised_from(self) -> float:
        """The distance from which the promise holds: past the escape from an unsafe start."""
        return float(self.cursor.distances[self._first_promised])

    def ahead(self, *, counts_poses: bool) -> Floats:
        """Return the poses that are still to count."""
        if counts_poses:
            return self.poses[max(self.steps_read, self._first_promised) : self.last + 1]
        start, end = max(self.cursor.along, self.promised_from), self.cursor.distances[self.last]
        poses = self.cursor.between(start, self.cursor.length)
        poses[0, 2] = np.nan  # a heading counts only at the plan's own poses
        beyond = len(self.poses) - 1 - self.last
        return poses[:1] if start > end else poses[: len(poses) - beyond]

    def seconds_to(self, index: int) -> float:
        """Return the estimated time from the robot to one of the plan's poses."""
        now = np.interp(self.cursor.along, self.cursor.distances, self._times)
        return max(float(self._times[index] - now), 0.0)

    def index_in_stretch(self, index: int) -> int:
        """Return where one of the plan's poses stands in `stretch`, or would if that went on."""
        return max(index - self._skipped, 0)

    def drive_to(self, end: float, goal: HeadingGoal | None = None) -> None:
        """Make the stretch run from the robot to this distance, and turn there for a goal."""
        along = self.cursor.along
        self.end, self.heading_goal = max(end, along), goal
        if goal:
            first = min(self.cursor.passed(along), goal.pose_index)
            rows = [self.cursor.between(along, along)[:1], self.poses[first : goal.pose_index + 1]]
            self.stretch, self._skipped = np.concatenate(rows), first - 1
            self.stretch[-1, 2] = goal.yaw
        elif along == 0 and self.end >= self.cursor.length:
            self.stretch, self._skipped = self.poses, 0
        else:
            self.stretch = self.cursor.between(along, self.end)
            self._skipped = self.cursor.passed(along) - 1

    def cost_from(self, along: float, problem: Problem) -> float:
        """Return what the plan costs from this distance on, by a problem's cost model."""
        try:
            return problem.costs.cost_of(self.cursor.between(along, self.cursor.length))
        except InputError:  # a user's cost has failed, which the next search will report
            return self.cursor.length - along

    def is_drivable(self, problem: Problem, end: float = np.inf) -> bool:
        """Return whether the plan from the robot to `end` respects the bounds, walls and zones."""
        own = slice(self.cursor.passed(self.cursor.along), self.cursor.passed(end) + 1)
        chords, robot, world = self._chords[own], problem.robot, problem.world
        if (self._was_allowed[own] & ~problem.costs.allows(chords)).any():
            return False
        least = max(robot.least_gap, 2 * ROUNDING - robot.radius)
        needed, before = np.minimum(self._waivers[own], least) - ROUNDING, max(own.start - 1, 0)
        gaps = robot.gaps(world.obstacles, self.poses[before : own.stop], 2 * ROUNDING)
        is_clear = (gaps[own.start - before :] >= needed).all()
        return world.has_in_bounds(chords[:, 2:]) and bool(is_clear)
