"""One task being driven: the robot's poses go into the ledger, and the path is kept valid."""

import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.active_path import ActivePath, in_bounds
from ltl_semantic_planner.execution.heading_goal import (
    HeadingGoal,
    is_aligned,
    is_same_aim,
    next_aim,
)
from ltl_semantic_planner.execution.odometer import Odometer
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.exploration.route import certified_look
from ltl_semantic_planner.exploration.target import ExplorationPlan
from ltl_semantic_planner.motion.kinematics import Control, drive
from ltl_semantic_planner.plan import Visit
from ltl_semantic_planner.risk.certificate import Certificate, certify, keeps_guarantee
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.ledger.claims import lasting_propositions
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.risk.visits import planned_visits
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.walls import wall_clearances
from ltl_semantic_planner.world.world import World

# In metres.
ARRIVED = 0.03
_STRIDE = 0.1  # the path ahead is rechecked at least this often
_ASTRAY = 0.15  # beyond the tracking margin
_SHORTEST_LEAD = 0.02
_LEAST_SAVING = 0.25
_MOST_SLACK = 0.3

_LEAST_SAVING_SHARE = 0.05
_SLACK_SIGMAS = 2.5
_NO_POSES = np.empty((0, 3))


class ExecutionMonitor:
    """Decides what counts and what is safe. It never searches, and knows no time.

    Attributes:
        active_path: the path that the robot is on, or None.
        certificate: of the course from the robot on. With none, only the stretch that the robot
            has been told to drive is safe, and the rest needs repair.
        lead: metres that the robot may drive before it can be at rest on a new path; negative in
            reverse.
        braking: the part of those that it needs to brake.
        replans: how many paths were adopted after the first.
        round_began: the metres that had been driven when a patrol's lap began.
    """

    def __init__(self, ledger: RiskLedger, odometer: Odometer | None = None) -> None:
        self.ledger, self.odometer = ledger, odometer or Odometer()
        self.active_path: ActivePath | None = None
        self.certificate: Certificate | None = None
        self.lead = self.braking = self.round_began = 0.0
        self.replans = -1
        self._counts_poses = ledger.task.counts_poses
        self._farthest_aside = 0.0
        self._has_headings = any(
            each.atom and each.atom.heading for each in ledger.task.formula.walk()
        )
        self._yaw_read = math.nan

    @property
    def bound(self) -> float:
        """The least chance that the track and the path ahead fulfil the task."""
        if (risk := self.ledger.final_risk) is None:
            risk = self.ledger.risk + self.promise.risk if self.promise else 1.0
        return max(1 - risk, 0.0)

    @property
    def look(self) -> ExplorationPlan | None:
        """What the course is for, if it leads only to a viewpoint."""
        return self.active_path.look if self.active_path else None

    @property
    def promise(self) -> Certificate | None:
        """The certificate, if it is for the whole task."""
        return None if self.look else self.certificate

    @property
    def begun_ledger(self) -> RiskLedger:
        """The ledger, with the robot's pose as its first step if no plan has given it one."""
        here = np.array([self.odometer.pose[:2] * 2])
        return self.ledger if self.ledger.begun else self.ledger.record_off_path(here, 0.0)

    @property
    def aim(self) -> HeadingGoal | None:
        """The next goal on the course that needs a heading."""
        if self._has_headings and self.active_path and self.promise:
            poses = self.active_path.plan.poses[: self.active_path.last + 1]
            return next_aim(self.ledger.problem, self.promise, poses)
        return None

    def see(self, world: World, settings: Settings) -> None:
        """Take in a newer map. What was driven on the one before is charged on that one."""
        self.flush_odometry()
        before = self.ledger
        if before.final_risk is not None:
            return
        self.ledger = before.on_map(world, settings, np.array(self.odometer.pose[:2]))
        same_walls = (before.world.bounds, before.settings) == (world.bounds, settings)
        same_walls &= before.world.occupancy is world.occupancy
        if self.ledger.task.normal_form is not before.task.normal_form and before.task.round:
            self._keep_if(None)  # a patrol with other members has other rounds
        elif self.active_path:
            valid = self.certificate and (
                same_walls or self.active_path.is_drivable(world, settings)
            )
            valid = valid and self._has_next_lap(self.ledger, self.active_path)
            self._keep_if(self._certified(self.ledger, self.active_path) if valid else None)

    def await_members(self, open_world_classes: tuple[str, ...]) -> bool:
        """Say which classes of a `forall` are sought, and return whether to `see` anew."""
        if open_world_classes == (before := self.ledger).open_world_classes:
            return False
        self.ledger = replace(before, open_world_classes=open_world_classes)
        return self.ledger.strangers != before.strangers

    def move(self, pose: Pose) -> None:
        """Take in the robot's newest pose."""
        odometer, active_path = self.odometer, self.active_path
        if not self.ledger.begun and not active_path:
            odometer.forget_noise()
        if odometer.is_jump(pose):
            self.flush_odometry()
            if self._counts_poses:
                self.drop_course()
        if odometer.add(pose, on_path=bool(active_path)):
            self._go_on(pose)
        if aim := self.aim:
            if self._is_at(aim) and aim.is_met_by(pose[2]):
                self._read_heading()
        elif (
            self._has_headings and not self.active_path and not is_aligned(pose[2], self._yaw_read)
        ):
            self._read_heading()

    def end_turn(self, *, gives_up: bool) -> None:
        """Judge the heading of a robot that has come to rest. If it never will do, plan again."""
        aim = self.aim
        if self.look and self.look.target.goal and self._has_headings:
            self._read_heading()
        elif aim and self.active_path and self.active_path.aim and self._is_at(aim):
            yaw = self.odometer.pose[2]
            gives_up |= aim.is_met_by(yaw)
            if gives_up or not is_aligned(yaw, self._yaw_read):
                self._read_heading()
            if gives_up and self.aim == aim:
                self.drop_course()

    def _is_at(self, aim: HeadingGoal) -> bool:
        return (
            self.active_path is not None
            and self._place_of(aim) <= self.active_path.cursor.along + ARRIVED
        )

    def _place_of(self, aim: HeadingGoal | None) -> float:
        return (
            float(self.active_path.cursor.distances[aim.pose_index])
            if aim and self.active_path
            else math.inf
        )

    def _read_heading(self) -> None:
        self.flush_odometry()
        if self.ledger.final_risk is None and (self.ledger.begun or self.active_path):
            self.odometer.stand()
            self._yaw_read = self.odometer.pose[2]
            self.flush_odometry(with_heading=True)

    def _go_on(self, pose: Pose) -> None:
        odometer = self.odometer
        if active_path := self.active_path:
            active_path.cursor.advance(pose, self._place_of(self.aim))
            self._farthest_aside = max(self._farthest_aside, active_path.cursor.aside)
            if active_path.cursor.aside > self.ledger.settings.tracking_margin + _ASTRAY:
                self.drop_course()
        near_end = self.active_path is not None and self.active_path.remaining < _STRIDE
        if near_end or odometer.unread_length >= _STRIDE:
            self.flush_odometry()

    def flush_odometry(self, *, with_heading: bool = False) -> None:
        """Enter the poses that the ledger lacks, and recheck the path ahead.

        The robot's yaw is entered only when asked for, so that a turn is not cut short as soon as
        it is within a goal's tolerance.
        """
        active_path, planned = self.active_path, self.certificate
        if self.ledger.final_risk is not None or not self.odometer.has_unread:
            return
        if not self.ledger.begun and not active_path and not self.odometer.has_left:
            return  # the first plan decides what the start counts for
        on_course = (
            active_path and self.promise and active_path.cursor.along >= active_path.promised_from
        )
        if active_path and on_course and self._counts_poses:
            chords, margin = self._planned_steps(active_path, with_heading)
        else:
            chords, margin = self.odometer.take(), 0.0
        yaws = np.full(len(chords), np.nan)
        yaws[-1:] = self.odometer.pose[2] if with_heading else np.nan
        if len(chords) and not (
            active_path and on_course and self._follow(active_path, chords, margin, yaws)
        ):
            goal_risk = self.look.goal_risk if self.look else None
            self.ledger = self.ledger.record_off_path(chords, margin, yaws, goal_risk)
            if active_path:
                active_path.steps_read = max(
                    active_path.steps_read, active_path.cursor.passed(active_path.cursor.along)
                )
                self._keep_if(self._certified(self.ledger, active_path) if planned else None)

    def begin_next_lap(self) -> bool:
        """Close a patrol's round if the robot has driven it, and return whether it has."""
        active_path, ledger = self.active_path, self.ledger
        if not (active_path and self.certificate and active_path.is_round_over):
            return False
        if ledger.closing_risk is None:  # a goal was missed at the last moment
            self._keep_if(None)
            return False
        self.ledger = ledger.next_round(active_path.plan._patrol.lap)
        self.active_path = active_path = ActivePath(
            active_path.next_lap(), ledger.world, ledger.settings
        )
        active_path.cursor.advance(self.odometer.pose)
        self.round_began = self.odometer.driven
        self._keep_if(self._certified(self.ledger, active_path))
        self.odometer.stand()
        self.flush_odometry()
        return True

    def drop_course(self) -> None:
        """Stop the robot."""
        self.active_path = self.certificate = None

    def change_frame(self) -> None:
        """Keep the progress but forget all places, since the next map is in another frame."""
        self.flush_odometry()
        self.ledger, self.odometer = (
            self.ledger.without_places(),
            Odometer(None, self.odometer.driven),
        )

    def goals_ahead(self) -> list[Visit]:
        """Return the goals that the course has yet to meet, by the indices of its plan."""
        if not (self.active_path and self.certificate) or self.look:
            return []
        ledger, first = self.ledger, self.active_path.last + 1 - len(self.certificate.relied)
        goals = self.certificate.relied & ~lasting_propositions(ledger.task)
        visits = planned_visits(ledger.problem, self.certificate, goals, ledger.relying)
        return [each._replace(pose_index=max(first + each.pose_index, 0)) for each in visits]

    def drive_on(self, *, to_next_goal: bool) -> None:
        """Tell the robot to drive the rest of the course, or as far as its next goal.

        A goal with a heading always ends the stretch.
        """
        if active_path := self.active_path:
            distances, least = active_path.cursor.distances, active_path.cursor.along + ARRIVED
            goals = self.goals_ahead() if to_next_goal else []
            stops = (float(distances[goal.pose_index]) for goal in goals)
            end = next((each for each in stops if each > least), active_path.cursor.length)
            aim = self.aim
            end, aim = (
                (self._place_of(aim), aim) if self._place_of(aim) <= end + ARRIVED else (end, None)
            )
            if end != active_path.end or not is_same_aim(aim, active_path.aim):
                active_path.drive_to(end, aim)

    @property
    def has_new_aim(self) -> bool:
        """Whether the stretch has to change, to end on the next heading that the task needs."""
        active_path, aim = self.active_path, self.aim
        if not active_path or (not active_path.aim and self._place_of(aim) > active_path.end):
            return False
        return not is_same_aim(aim, active_path.aim)

    def stop_soon(self) -> None:
        """Bring the robot to rest along its course."""
        if self.active_path and self.active_path.to_go > self.braking + 2 * _STRIDE:
            self.active_path.drive_to(self.active_path.cursor.along + self.braking)

    def search(self, *, plans_ahead: bool) -> ReplanRequest:
        """Return the search for the rest of the task, from where the robot can stop."""
        self.flush_odometry()
        ledger, active_path, to_beat = (
            replace(self.ledger, budget_reset=False),
            self.active_path,
            math.inf,
        )
        braking_prefix = self._braking_prefix() if plans_ahead or active_path else _NO_POSES
        if active_path and self.promise:
            fork = active_path.cursor.along + (abs(self.lead) if len(braking_prefix) else 0.0)
            fork = min(fork, active_path.end)
            ahead = active_path.cursor.between(
                fork, max(fork, active_path.cursor.along + active_path.remaining)
            )
            if len(braking_prefix):
                margin = ledger.settings.tracking_margin
                steps = self.ledger.following(
                    chords_of(braking_prefix), margin, ahead, self.certificate
                )
                ledger = replace(steps or self._after(braking_prefix), budget_reset=False)
            cost = active_path.cost_from(fork, ledger.settings.turn_cost)
            to_beat = cost - max(_LEAST_SAVING, _LEAST_SAVING_SHARE * cost)
            if self.ledger.budget_reset and ledger.left > 0:
                to_beat = math.inf  # any path that fits again is better
        elif len(braking_prefix):
            ledger = replace(self._after(braking_prefix), budget_reset=False)
        x, y, yaw = braking_prefix[-1].tolist() if len(braking_prefix) else self.odometer.pose
        slack = min(_SLACK_SIGMAS * math.sqrt(ledger.association.mean_jitter_variance), _MOST_SLACK)
        return ReplanRequest(
            problem=replace(ledger.problem, start=(x, y, yaw), waived=0),
            braking_prefix=braking_prefix[:-1],
            slack=slack if slack > _SHORTEST_LEAD else 0.0,
            improves=self.certificate is not None,
            to_beat=to_beat,
        )

    def adopt(self, search: ReplanRequest, found: ReplanResult) -> bool:
        """Take a search's path if it is still valid, and the robot can still get onto it."""
        self.flush_odometry()
        ledger, plan = replace(self.ledger, budget_reset=found.budget_reset), found.plan
        if look := found.look:
            ledger, plan = replace(self.begun_ledger, budget_reset=found.budget_reset), look.plan
        ledger = ledger.waiving(plan._waived)
        if plan._patrol:
            if plan._patrol.first.infinite_form is not ledger.task.infinite_form:
                return False
            ledger = replace(ledger, task=plan._patrol.first.with_errands_of(ledger.task))
        active_path = ActivePath(plan, search.problem.world, search.problem.settings, look)
        if self.odometer.pose[:2] != tuple(plan.poses[0, :2]):
            active_path.cursor.advance(self.odometer.pose)
        fork = float(active_path.cursor.distances[len(search.braking_prefix)])
        if self.certificate and active_path.cursor.along + self.braking > fork + _SHORTEST_LEAD:
            return False
        if self.promise and (
            active_path.cost_from(fork, ledger.settings.turn_cost) >= search.to_beat
            or (found.budget_reset and (math.isinf(search.to_beat) or not self.ledger.budget_reset))
        ):
            return False
        if active_path.cursor.aside > ledger.settings.tracking_margin + _ASTRAY:
            return False
        active_path.steps_read = active_path.cursor.passed(min(active_path.cursor.along, fork))
        certificate = self._has_next_lap(ledger, active_path) and self._certified(
            ledger, active_path
        )
        if not (certificate and active_path.is_drivable(ledger.world, ledger.settings)):
            return False
        self.ledger, self.active_path, self.certificate = ledger, active_path, certificate
        self.replans += not look
        self._farthest_aside = active_path.cursor.aside
        self.odometer.stand()
        self.flush_odometry()
        return True

    def _follow(self, active_path: ActivePath, chords: Floats, margin: float, yaws: Floats) -> bool:
        """Enter steps as a part of the course, if that keeps the whole within the budget."""
        ledger = self.ledger
        if active_path.cursor.remaining <= ARRIVED:
            last = ledger.following(chords, margin, _NO_POSES, self.certificate, yaws)
            if last and last.final_risk is not None and self._may_end(last, last.final_risk):
                self.ledger = last
                return True
        ahead = active_path.ahead(counts_poses=self._counts_poses)
        if not np.isnan(yaws[-1]) and (aim := self.aim):
            # The real heading stands in for the plan's.
            ahead = ahead.copy()
            ahead[: max(len(ahead) - active_path.last + aim.pose_index, 0), 2] = np.nan
        followed = ledger.following(chords, margin, ahead, self.certificate, yaws)
        certificate = followed and self._certified(followed, active_path)
        if followed and certificate:
            self.ledger, self.certificate = followed, certificate
        return bool(certificate)

    def _may_end(self, ledger: RiskLedger, risk: float) -> bool:
        """Return whether ending here takes no more risk than the path was allowed."""
        added = risk - self.ledger.risk
        return ledger.settings.guarantee == "landmark" or added <= self.ledger.left

    def _planned_steps(self, active_path: ActivePath, with_heading: bool) -> tuple[Floats, float]:
        """With `X` the poses themselves matter, so count the plan's as the robot passes them."""
        cursor, first = active_path.cursor, active_path.steps_read
        arrived = cursor.remaining <= ARRIVED
        passed = cursor.passed(cursor.along)
        passed = active_path.last + 1 if arrived or active_path.is_round_over else passed
        short = cursor.remaining * arrived
        if aim := self.aim:
            passed = aim.pose_index + 1 if with_heading else min(passed, aim.pose_index)
            short = self._place_of(aim) - cursor.along if with_heading else short
        active_path.steps_read, margin = max(first, passed), math.hypot(self._farthest_aside, short)
        if active_path.steps_read > first:
            self._farthest_aside = cursor.aside
            self.odometer.take(keep=cursor.along - cursor.distances[active_path.steps_read - 1])
        return chords_of(cursor.poses)[first : active_path.steps_read], margin

    def _certified(self, ledger: RiskLedger, active_path: ActivePath) -> Certificate | None:
        if active_path.look:
            return certified_look(
                active_path.look, ledger.problem, active_path.ahead(counts_poses=False)
            )
        poses = active_path.ahead(counts_poses=self._counts_poses)
        if not len(poses) and active_path.is_round_over and ledger.closing_risk is not None:
            return self.certificate
        certificate = certify(ledger.problem, poses) if len(poses) else None
        return certificate if certificate and keeps_guarantee(ledger.problem, certificate) else None

    @staticmethod
    def _has_next_lap(ledger: RiskLedger, active_path: ActivePath) -> bool:
        """Return whether a patrol's lap holds on the newest map, if the course is a patrol."""
        if not active_path.plan._patrol:
            return True
        problem = ledger.next_round(active_path.plan._patrol.lap).problem
        return keeps_guarantee(
            problem, certify(problem, active_path.plan.poses[active_path.last :])
        )

    def _keep_if(self, certificate: Certificate | None) -> None:
        """Keep the course if it has a certificate, or else as much as is safe for the moment."""
        active_path, was_valid, self.certificate = self.active_path, self.certificate, certificate
        if certificate or not active_path:
            return
        along = active_path.cursor.along
        ends = [along + abs(self.lead), along + self.braking] if was_valid else [active_path.end]
        for end in (min(each, active_path.end) for each in ends):
            if (
                end - along > _SHORTEST_LEAD * bool(was_valid)
                and active_path.is_drivable(self.ledger.world, self.ledger.settings, end)
                and self._is_affordable(active_path.cursor.between(along, end))
            ):
                if was_valid:
                    active_path.drive_to(end)
                return
        self.drop_course()

    def _braking_prefix(self) -> Floats:
        """Return the poses from the robot to where it can stop, if it may drive them."""
        active_path, pose = self.active_path, self.odometer.pose
        if active_path:
            along = active_path.cursor.along
            end = (
                min(along + abs(self.lead), active_path.end)
                if self.certificate
                else active_path.end
            )
            return (
                active_path.cursor.between(along, end)
                if end - along > _SHORTEST_LEAD
                else _NO_POSES
            )
        if self.braking <= _SHORTEST_LEAD:
            return _NO_POSES
        # With no path the base brakes at once, straight on.
        stop = drive(pose, Control(math.copysign(1.0, self.lead), 0.0, self.braking))
        poses, world, settings = np.array([pose, stop]), self.ledger.world, self.ledger.settings
        full = settings.radius + settings.tracking_margin + 1e-6
        is_clear = wall_clearances(world.occupancy, chords_of(poses), full).min() >= full
        is_safe = is_clear and in_bounds(world, poses[:, :2]) and self._is_affordable(poses)
        return poses if is_safe else _NO_POSES

    def _after(self, poses: Floats) -> RiskLedger:
        return self.ledger.record_off_path(chords_of(poses), self.ledger.settings.tracking_margin)

    def _is_affordable(self, poses: Floats) -> bool:
        # Alone, since a breach that is already certain would hide another.
        clean = self.ledger.without_doubts()
        after = clean.record_off_path(chords_of(poses), clean.settings.tracking_margin)
        return after.begun and after.risk - clean.risk <= self.ledger.left / 2
