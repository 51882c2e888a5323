"""The execution monitor: the robot's poses go into the ledger, and its path is kept valid."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.active_path import ActivePath
from ltl_semantic_planner.execution.heading_goal import HeadingGoal, is_same_goal, next_heading_goal
from ltl_semantic_planner.execution.odometer import Odometer
from ltl_semantic_planner.execution.replanning import ReplanRequest
from ltl_semantic_planner.motion.kinematics import Control, compose, drive
from ltl_semantic_planner.motion.trajectory import Visit
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.visits import visits_of
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.formula import OptionKey
from ltl_semantic_planner.world.world import World

# In metres.
ARRIVED = 0.03
_STRIDE = 0.1  # the path ahead is rechecked at least this often
_ASTRAY = 0.15  # beyond the tracking margin
_SHORTEST_LEAD = 0.02
_LEAST_SAVING = 0.25
_MOST_PADDING = 0.3

_LEAST_SAVING_SHARE = 0.05
_PADDING_SIGMAS = 2.5
_NO_POSES = np.empty((0, 3))


class ExecutionMonitor:
    """Decides what counts and what is safe. It never searches, and knows no time.

    Attributes:
        path: the one that the robot is on, or None.
        certificate: of that path from the robot on. With none, only the stretch that the robot
            has been told to drive is safe, and the rest needs repair.
        loss_cause: why the last valid path was given up, until another is adopted.
        is_held: whether the robot is kept from driving its path for the moment.
        lead: metres that the robot may drive before it can be at rest on a new path; negative in
            reverse.
        braking: the part of those that it needs to brake.
        has_headings: whether the task asks the robot to point some way.
    """

    def __init__(self, ledger: RiskLedger, odometer: Odometer | None = None) -> None:
        self.ledger, self.odometer = ledger, odometer or Odometer()
        self.path: ActivePath | None = None
        self.certificate: Certificate | None = None
        self.loss_cause = ""
        self.is_held = self._has_map = False
        self.lead = self.braking = self._farthest_aside = 0.0
        self.has_headings = any(e.atom and e.atom.heading for e in ledger.state.written.walk())
        self._counts_poses = ledger.state.counts_poses

    @property
    def probability_bound(self) -> float:
        """The least chance that the steps so far and the path ahead fulfil the task."""
        if (risk := self.final_risk) is None:
            ahead = self.task_certificate
            risk = self.ledger.risk + ahead.risk if ahead else 1.0
        return max(1 - risk, 0.0)

    @property
    def final_risk(self) -> float | None:
        """The mission's whole risk, once its steps fulfil the task."""
        return self.ledger.final_risk if self._has_map else None

    @property
    def task_certificate(self) -> Certificate | None:
        """The certificate, if it is for the whole task."""
        return self.certificate if self.path and self.path.is_for_the_task else None

    @property
    def heading_goal(self) -> HeadingGoal | None:
        """The next goal on the path that needs a heading."""
        if self.has_headings and self.path and (certificate := self.task_certificate):
            poses = self.path.poses[: self.path.last + 1]
            return next_heading_goal(self.ledger.problem, certificate, poses)
        return None

    def place_of(self, goal: HeadingGoal | None) -> float:
        """Return a goal's distance along the path, or infinity for none."""
        return float(self.path.cursor.distances[goal.pose_index]) if goal and self.path else np.inf

    def update_map(
        self, world: World, settings: Settings, skipped: Mapping[OptionKey, str] | None = None
    ) -> None:
        """Take in a newer map. What was driven on the one before is charged on that one.

        With `skipped`, the task leaves out those optional goals from now on.

        Raises `TaskError` if a `forall` is past a limit on it.
        """
        self.flush_odometry()
        before, path = self.ledger, self.path
        if self.final_risk is not None:
            return
        self.ledger = before.on_map(world, settings, self.odometer.pose, skipped)
        self._has_map = True
        same_walls = (before.world.bounds, before.settings) == (world.bounds, settings)
        same_walls &= (
            before.world.obstacles is world.obstacles and before.world.zones == world.zones
        )
        if path:
            valid = self.certificate and (same_walls or path.is_drivable(self.ledger.problem))
            cause = "on the newest map the path no longer kept the promise"
            cause = cause if valid else "a wall, a mask or a one-way region had closed the path"
            self.recertify(cause, is_valid=bool(valid and path.holds_beyond_last(self.ledger)))

    def move(self, pose: Pose) -> None:
        """Take in the robot's newest pose."""
        odometer, path = self.odometer, self.path
        if not self.ledger.begun and not path:
            odometer.forget_noise()
        if odometer.is_jump(pose):
            self.flush_odometry()
            if self._counts_poses:
                self.drop_path("the robot's pose had jumped")
        if not odometer.add(pose, on_path=bool(path) and not self.is_held):
            return
        if path := self.path:
            path.cursor.advance(pose, self.place_of(self.heading_goal))
            self._farthest_aside = max(self._farthest_aside, path.cursor.aside)
            if path.cursor.aside > self.ledger.settings.tracking_margin + _ASTRAY:
                self.drop_path(f"the robot was {path.cursor.aside:.2f} m off its path")
        if (self.path and self.path.remaining < _STRIDE) or odometer.unread_length >= _STRIDE:
            self.flush_odometry()

    def record_heading(self) -> None:
        """Enter the robot's pose with its yaw.

        Other steps have none, so that a turn is not cut short as soon as it is within a tolerance.
        """
        self.flush_odometry()
        if self.final_risk is None and (self.ledger.begun or self.path):
            self.odometer.stand()
            self.flush_odometry(with_heading=True)

    def flush_odometry(self, *, with_heading: bool = False) -> None:
        """Enter the poses that the ledger lacks, and recheck the path ahead."""
        path, planned = self.path, self.certificate
        if not (self._has_map and self.odometer.has_unread) or self.final_risk is not None:
            return
        if not self.ledger.begun and not path and not self.odometer.has_left:
            return  # the first plan decides what the start counts for
        on_path = path and self.task_certificate and path.cursor.along >= path.promised_from
        if path and on_path and self._counts_poses:
            chords, margin = self._planned_steps(path, with_heading)
        else:
            chords, margin = self.odometer.take(), 0.0
        yaws = np.full(len(chords), np.nan)
        yaws[-1:] = self.odometer.pose[2] if with_heading else np.nan
        if len(chords) and not (path and on_path and self._follow(path, chords, margin, yaws)):
            goal_risk = path.goal_risk if path else None
            self.ledger = self.ledger.record_off_path(chords, margin, yaws, goal_risk)
            if path:
                path.steps_read = max(path.steps_read, path.cursor.passed(path.cursor.along))
                cause = "the robot's track had left too little of 1 − delta for the path"
                self.recertify(cause, is_valid=bool(planned))

    def drop_path(self, cause: str = "") -> None:
        """Stop the robot."""
        if self.certificate:
            self.loss_cause = cause
        self.path = self.certificate = None

    def change_frame(self, pose: Pose) -> None:
        """Go on in another frame, in which the robot now has this pose."""
        self.flush_odometry()
        x, y, yaw = self.odometer.pose
        transform = compose(pose, compose((0.0, 0.0, -yaw), (-x, -y, 0.0)))
        self.ledger, self._has_map = self.ledger.in_another_frame(transform), False
        self.odometer = Odometer(pose if self.ledger.begun else None, self.odometer.driven)
        if self.ledger.begun:
            self.odometer.stand()

    def visits_ahead(self) -> list[Visit]:
        """Return the goals that the path has yet to meet, by the indices of its poses."""
        if not (self.path and (certificate := self.task_certificate)):
            return []
        ledger, first = self.ledger, self.path.last + 1 - len(certificate.relied)
        visits = visits_of(ledger.problem, certificate, ledger.last_required)
        return [each._replace(pose_index=max(first + each.pose_index, 0)) for each in visits]

    def drive_on(self, *, to_next_goal: bool) -> None:
        """Tell the robot to drive the rest of the path, or as far as its next goal.

        A goal with a heading always ends the stretch.
        """
        if path := self.path:
            distances, least = path.cursor.distances, path.cursor.along + ARRIVED
            visits = self.visits_ahead() if to_next_goal else []
            stops = (float(distances[each.pose_index]) for each in visits)
            end, goal = next((e for e in stops if e > least), path.cursor.length), self.heading_goal
            turns_at = self.place_of(goal)
            end, goal = (turns_at, goal) if turns_at <= end + ARRIVED else (end, None)
            if end != path.end or not is_same_goal(goal, path.heading_goal):
                path.drive_to(end, goal)

    def stop_soon(self) -> None:
        """Bring the robot to rest along its path."""
        if self.path and self.path.to_go > self.braking + 2 * _STRIDE:
            self.path.drive_to(self.path.cursor.along + self.braking)

    def replan_request(self, *, plans_ahead: bool) -> ReplanRequest:
        """Return the search for the rest of the task, from where the robot can stop."""
        self.flush_odometry()
        ledger, path, to_beat = replace(self.ledger, budget_reset=False), self.path, math.inf
        prefix = self._braking_prefix() if plans_ahead or path else _NO_POSES
        if path and self.task_certificate:
            along, margin = path.cursor.along, ledger.settings.tracking_margin
            fork = min(along + (abs(self.lead) if len(prefix) else 0.0), path.end)
            if len(prefix):
                ahead = path.cursor.between(fork, max(fork, along + path.remaining))
                on = self.ledger.record_on_path(chords_of(prefix), margin, ahead, self.certificate)
                ledger = replace(on or self._after(prefix), budget_reset=False)
            cost = path.cost_from(fork, ledger.problem)
            to_beat = cost - max(_LEAST_SAVING, _LEAST_SAVING_SHARE * cost)
            if self.ledger.budget_reset and ledger.left > 0:
                to_beat = math.inf  # any path that fits again is better
        elif len(prefix):
            ledger = replace(self._after(prefix), budget_reset=False)
        x, y, yaw = prefix[-1].tolist() if len(prefix) else self.odometer.pose
        jitter = math.sqrt(ledger.memory.association.mean_jitter_variance)
        padding = min(_PADDING_SIGMAS * jitter, _MOST_PADDING)
        return ReplanRequest(
            problem=ledger.problem.starting_at((x, y, yaw)).waiving(()),
            braking_prefix=prefix,
            ellipse_padding=padding if padding > _SHORTEST_LEAD else 0.0,
            improves=self.certificate is not None,
            to_beat=to_beat,
        )

    def adopt(self, path: ActivePath, request: ReplanRequest, *, budget_reset: bool) -> bool:
        """Take up a new path, and return whether it has been.

        The map and the robot have moved on since the search began, so the path is certified again:
        risk(steps so far) + risk(path from the robot on) ≤ 1 − δ on the newest map.

        Args:
            path: it begins with the request's braking prefix.
            request: what it was searched for.
            budget_reset: whether it takes a whole 1 − δ, since nothing fitted in what is left.
        """
        self.flush_odometry()
        pose = self.odometer.pose
        ledger = path.adopted_by(
            replace(self.ledger, budget_reset=budget_reset), np.array(pose[:2])
        )
        if ledger is None:
            return False
        if pose[:2] != tuple(path.poses[0, :2]):
            path.cursor.advance(pose)
        fork = float(path.cursor.distances[max(len(request.braking_prefix) - 1, 0)])
        if self.certificate and path.cursor.along + self.braking > fork + _SHORTEST_LEAD:
            return False
        is_no_better = path.cost_from(fork, ledger.problem) >= request.to_beat or (
            budget_reset and (math.isinf(request.to_beat) or not self.ledger.budget_reset)
        )
        if self.task_certificate and is_no_better:
            return False
        if path.cursor.aside > ledger.settings.tracking_margin + _ASTRAY:
            return False
        path.steps_read = path.cursor.passed(min(path.cursor.along, fork))
        certificate = path.holds_beyond_last(ledger) and path.certified(ledger, self.certificate)
        if not (certificate and path.is_drivable(ledger.problem)):
            return False
        self.ledger, self.path, self.certificate = ledger, path, certificate
        self._farthest_aside, self.loss_cause = path.cursor.aside, ""
        self.odometer.stand()
        self.flush_odometry()
        return True

    def go_on_with(self, ledger: RiskLedger, path: ActivePath) -> None:
        """Begin another ledger, and a path on which the robot already is."""
        self.ledger, self.path = ledger, path
        path.cursor.advance(self.odometer.pose)
        self.recertify("the next lap would not have kept the promise", is_valid=True)
        self.odometer.stand()
        self.flush_odometry()

    def recertify(self, cause: str, *, is_valid: bool) -> None:
        """Keep the path if it may be valid and has a certificate, or else as much as is safe."""
        path, was_valid = self.path, self.certificate
        self.certificate = path.certified(self.ledger, was_valid) if path and is_valid else None
        if self.certificate or not path:
            return
        self.loss_cause = cause if was_valid else self.loss_cause
        along = path.cursor.along
        ends = [along + abs(self.lead), along + self.braking] if was_valid else [path.end]
        for end in (min(each, path.end) for each in ends):
            if (
                end - along > _SHORTEST_LEAD * bool(was_valid)
                and path.is_drivable(self.ledger.problem, end)
                and self._is_affordable(path.cursor.between(along, end))
            ):
                if was_valid:
                    path.drive_to(end)
                return
        self.drop_path()

    def _follow(self, path: ActivePath, chords: Floats, margin: float, yaws: Floats) -> bool:
        """Enter steps as a part of the path, if that keeps the whole within the budget."""
        ledger = self.ledger
        if path.cursor.remaining <= ARRIVED:
            last = ledger.record_on_path(chords, margin, _NO_POSES, self.certificate, yaws)
            if last and last.final_risk is not None and self._may_end(last.final_risk):
                self.ledger = last
                return True
        ahead = path.ahead(counts_poses=self._counts_poses)
        if not np.isnan(yaws[-1]) and (goal := self.heading_goal):
            # The real heading stands in for the plan's.
            ahead = ahead.copy()
            ahead[: max(len(ahead) - path.last + goal.pose_index, 0), 2] = np.nan
        followed = ledger.record_on_path(chords, margin, ahead, self.certificate, yaws)
        certificate = followed and path.certified(followed, self.certificate)
        if followed and certificate:
            self.ledger, self.certificate = followed, certificate
        return bool(certificate)

    def _may_end(self, risk: float) -> bool:
        """Return whether ending here takes no more risk than the path was allowed."""
        ledger = self.ledger
        return ledger.settings.guarantee == "landmark" or risk - ledger.risk <= ledger.left

    def _planned_steps(self, path: ActivePath, with_heading: bool) -> tuple[Floats, float]:
        """With `X` the poses themselves matter, so count the plan's as the robot passes them."""
        cursor, first = path.cursor, path.steps_read
        arrived = cursor.remaining <= ARRIVED
        passed = path.last + 1 if arrived or not path.remaining else cursor.passed(cursor.along)
        short = cursor.remaining * arrived
        if goal := self.heading_goal:
            passed = goal.pose_index + 1 if with_heading else min(passed, goal.pose_index)
            short = self.place_of(goal) - cursor.along if with_heading else short
        path.steps_read, margin = max(first, passed), math.hypot(self._farthest_aside, short)
        if path.steps_read > first:
            self._farthest_aside = cursor.aside
            self.odometer.take(keep=cursor.along - cursor.distances[path.steps_read - 1])
        return chords_of(cursor.poses)[first : path.steps_read], margin

    def _braking_prefix(self) -> Floats:
        """Return the poses from the robot to where it can stop, if it may drive them."""
        path, pose = self.path, self.odometer.pose
        if path:
            along = path.cursor.along
            end = min(along + abs(self.lead), path.end) if self.certificate else path.end
            return path.cursor.between(along, end) if end - along > _SHORTEST_LEAD else _NO_POSES
        if self.braking <= _SHORTEST_LEAD:
            return _NO_POSES
        # With no path the base brakes at once, straight on.
        stop = drive(pose, Control(math.copysign(1.0, self.lead), 0.0, self.braking))
        poses, world = np.array([pose, stop]), self.ledger.world
        is_clear = self.ledger.problem.robot.fits(world.obstacles, poses)
        is_safe = is_clear and world.has_in_bounds(poses[:, :2]) and self._is_affordable(poses)
        return poses if is_safe else _NO_POSES

    def _after(self, poses: Floats) -> RiskLedger:
        return self.ledger.record_off_path(chords_of(poses), self.ledger.settings.tracking_margin)

    def _is_affordable(self, poses: Floats) -> bool:
        # Alone, since a breach that is already certain would hide another.
        clean = self.ledger.without_open_claims()
        after = clean.record_off_path(chords_of(poses), clean.settings.tracking_margin)
        return after.begun and after.risk - clean.risk <= POLICY.braking * self.ledger.left
