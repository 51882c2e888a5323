"""One task being driven: the robot's poses go into the ledger, and the path is kept valid."""

import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.accounting.claims import lasting_propositions
from ltl_semantic_planner.execution.accounting.ledger import Ledger
from ltl_semantic_planner.execution.aim import Aim, is_aligned, is_same_aim, next_aim
from ltl_semantic_planner.execution.course import Course, in_bounds
from ltl_semantic_planner.execution.looking.look import Look
from ltl_semantic_planner.execution.looking.route import certified_look
from ltl_semantic_planner.execution.odometer import Odometer
from ltl_semantic_planner.execution.replanning import Found, Search
from ltl_semantic_planner.explain.visits import planned_visits
from ltl_semantic_planner.motion.kinematics import Control, drive
from ltl_semantic_planner.plan import Visit
from ltl_semantic_planner.risk.certificate import Certificate, certify, keeps_guarantee
from ltl_semantic_planner.risk.labelling import chords_of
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


class Mission:
    """Decides what counts and what is safe. It never searches, and knows no time.

    Attributes:
        course: the path that the robot is on, or None.
        certificate: of the course from the robot on. With none, only the stretch that the robot
            has been told to drive is safe, and the rest needs repair.
        lead: metres that the robot may drive before it can be at rest on a new path; negative in
            reverse.
        braking: the part of those that it needs to brake.
        replans: how many paths were adopted after the first.
        round_began: the metres that had been driven when a patrol's lap began.
    """

    def __init__(self, ledger: Ledger, odometer: Odometer | None = None) -> None:
        self.ledger, self.odometer = ledger, odometer or Odometer()
        self.course: Course | None = None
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
    def look(self) -> Look | None:
        """What the course is for, if it leads only to a viewpoint."""
        return self.course.look if self.course else None

    @property
    def promise(self) -> Certificate | None:
        """The certificate, if it is for the whole task."""
        return None if self.look else self.certificate

    @property
    def begun_ledger(self) -> Ledger:
        """The ledger, with the robot's pose as its first step if no plan has given it one."""
        here = np.array([self.odometer.pose[:2] * 2])
        return self.ledger if self.ledger.begun else self.ledger.straying(here, 0.0)

    @property
    def aim(self) -> Aim | None:
        """The next goal on the course that needs a heading."""
        if self._has_headings and self.course and self.promise:
            poses = self.course.plan.poses[: self.course.last + 1]
            return next_aim(self.ledger.query, self.promise, poses)
        return None

    def see(self, world: World, settings: Settings) -> None:
        """Take in a newer map. What was driven on the one before is charged on that one."""
        self.catch_up()
        before = self.ledger
        if before.final_risk is not None:
            return
        self.ledger = before.on_map(world, settings, np.array(self.odometer.pose[:2]))
        same_walls = (before.world.bounds, before.settings) == (world.bounds, settings)
        same_walls &= before.world.occupancy is world.occupancy
        if self.ledger.task.normal_form is not before.task.normal_form and before.task.round:
            self._keep_if(None)  # a patrol with other members has other rounds
        elif self.course:
            valid = self.certificate and (same_walls or self.course.is_drivable(world, settings))
            valid = valid and self._has_next_lap(self.ledger, self.course)
            self._keep_if(self._certified(self.ledger, self.course) if valid else None)

    def await_members(self, sought: tuple[str, ...]) -> bool:
        """Say which classes of a `forall` are sought, and return whether to `see` anew."""
        if sought == (before := self.ledger).sought:
            return False
        self.ledger = replace(before, sought=sought)
        return self.ledger.strangers != before.strangers

    def move(self, pose: Pose) -> None:
        """Take in the robot's newest pose."""
        odometer, course = self.odometer, self.course
        if not self.ledger.begun and not course:
            odometer.forget_noise()
        if odometer.is_jump(pose):
            self.catch_up()
            if self._counts_poses:
                self.drop_course()
        if odometer.add(pose, on_path=bool(course)):
            self._go_on(pose)
        if aim := self.aim:
            if self._is_at(aim) and aim.is_met_by(pose[2]):
                self._read_heading()
        elif self._has_headings and not self.course and not is_aligned(pose[2], self._yaw_read):
            self._read_heading()

    def end_turn(self, *, gives_up: bool) -> None:
        """Judge the heading of a robot that has come to rest. If it never will do, plan again."""
        aim = self.aim
        if self.look and self.look.sight.goal and self._has_headings:
            self._read_heading()
        elif aim and self.course and self.course.aim and self._is_at(aim):
            yaw = self.odometer.pose[2]
            gives_up |= aim.is_met_by(yaw)
            if gives_up or not is_aligned(yaw, self._yaw_read):
                self._read_heading()
            if gives_up and self.aim == aim:
                self.drop_course()

    def _is_at(self, aim: Aim) -> bool:
        return self.course is not None and self._place_of(aim) <= self.course.cursor.along + ARRIVED

    def _place_of(self, aim: Aim | None) -> float:
        return (
            float(self.course.cursor.distances[aim.pose_index]) if aim and self.course else math.inf
        )

    def _read_heading(self) -> None:
        self.catch_up()
        if self.ledger.final_risk is None and (self.ledger.begun or self.course):
            self.odometer.stand()
            self._yaw_read = self.odometer.pose[2]
            self.catch_up(with_heading=True)

    def _go_on(self, pose: Pose) -> None:
        odometer = self.odometer
        if course := self.course:
            course.cursor.advance(pose, self._place_of(self.aim))
            self._farthest_aside = max(self._farthest_aside, course.cursor.aside)
            if course.cursor.aside > self.ledger.settings.tracking_margin + _ASTRAY:
                self.drop_course()
        near_end = self.course is not None and self.course.remaining < _STRIDE
        if near_end or odometer.unread_length >= _STRIDE:
            self.catch_up()

    def catch_up(self, *, with_heading: bool = False) -> None:
        """Enter the poses that the ledger lacks, and recheck the path ahead.

        The robot's yaw is entered only when asked for, so that a turn is not cut short as soon as
        it is within a goal's tolerance.
        """
        course, planned = self.course, self.certificate
        if self.ledger.final_risk is not None or not self.odometer.has_unread:
            return
        if not self.ledger.begun and not course and not self.odometer.has_left:
            return  # the first plan decides what the start counts for
        on_course = course and self.promise and course.cursor.along >= course.promised_from
        if course and on_course and self._counts_poses:
            chords, margin = self._planned_steps(course, with_heading)
        else:
            chords, margin = self.odometer.take(), 0.0
        yaws = np.full(len(chords), np.nan)
        yaws[-1:] = self.odometer.pose[2] if with_heading else np.nan
        if len(chords) and not (
            course and on_course and self._follow(course, chords, margin, yaws)
        ):
            goal_risk = self.look.goal_risk if self.look else None
            self.ledger = self.ledger.straying(chords, margin, yaws, goal_risk)
            if course:
                course.steps_read = max(
                    course.steps_read, course.cursor.passed(course.cursor.along)
                )
                self._keep_if(self._certified(self.ledger, course) if planned else None)

    def begin_next_lap(self) -> bool:
        """Close a patrol's round if the robot has driven it, and return whether it has."""
        course, ledger = self.course, self.ledger
        if not (course and self.certificate and course.is_round_over):
            return False
        if ledger.closing_risk is None:  # a goal was missed at the last moment
            self._keep_if(None)
            return False
        self.ledger = ledger.next_round(course.plan._patrol.lap)
        self.course = course = Course(course.next_lap(), ledger.world, ledger.settings)
        course.cursor.advance(self.odometer.pose)
        self.round_began = self.odometer.driven
        self._keep_if(self._certified(self.ledger, course))
        self.odometer.stand()
        self.catch_up()
        return True

    def drop_course(self) -> None:
        """Stop the robot."""
        self.course = self.certificate = None

    def change_frame(self) -> None:
        """Keep the progress but forget all places, since the next map is in another frame."""
        self.catch_up()
        self.ledger, self.odometer = (
            self.ledger.without_places(),
            Odometer(None, self.odometer.driven),
        )

    def goals_ahead(self) -> list[Visit]:
        """Return the goals that the course has yet to meet, by the indices of its plan."""
        if not (self.course and self.certificate) or self.look:
            return []
        ledger, first = self.ledger, self.course.last + 1 - len(self.certificate.relied)
        goals = self.certificate.relied & ~lasting_propositions(ledger.task)
        visits = planned_visits(ledger.query, self.certificate, goals, ledger.relying)
        return [each._replace(pose_index=max(first + each.pose_index, 0)) for each in visits]

    def drive_on(self, *, to_next_goal: bool) -> None:
        """Tell the robot to drive the rest of the course, or as far as its next goal.

        A goal with a heading always ends the stretch.
        """
        if course := self.course:
            distances, least = course.cursor.distances, course.cursor.along + ARRIVED
            goals = self.goals_ahead() if to_next_goal else []
            stops = (float(distances[goal.pose_index]) for goal in goals)
            end = next((each for each in stops if each > least), course.cursor.length)
            aim = self.aim
            end, aim = (
                (self._place_of(aim), aim) if self._place_of(aim) <= end + ARRIVED else (end, None)
            )
            if end != course.end or not is_same_aim(aim, course.aim):
                course.drive_to(end, aim)

    @property
    def has_new_aim(self) -> bool:
        """Whether the stretch has to change, to end on the next heading that the task needs."""
        course, aim = self.course, self.aim
        if not course or (not course.aim and self._place_of(aim) > course.end):
            return False
        return not is_same_aim(aim, course.aim)

    def stop_soon(self) -> None:
        """Bring the robot to rest along its course."""
        if self.course and self.course.to_go > self.braking + 2 * _STRIDE:
            self.course.drive_to(self.course.cursor.along + self.braking)

    def search(self, *, leads_in: bool) -> Search:
        """Return the search for the rest of the task, from where the robot can stop."""
        self.catch_up()
        ledger, course, to_beat = replace(self.ledger, fresh_share=False), self.course, math.inf
        lead_in = self._lead_in() if leads_in or course else _NO_POSES
        if course and self.promise:
            fork = course.cursor.along + (abs(self.lead) if len(lead_in) else 0.0)
            fork = min(fork, course.end)
            ahead = course.cursor.between(fork, max(fork, course.cursor.along + course.remaining))
            if len(lead_in):
                margin = ledger.settings.tracking_margin
                steps = self.ledger.following(chords_of(lead_in), margin, ahead, self.certificate)
                ledger = replace(steps or self._after(lead_in), fresh_share=False)
            cost = course.cost_from(fork, ledger.settings.turn_cost)
            to_beat = cost - max(_LEAST_SAVING, _LEAST_SAVING_SHARE * cost)
            if self.ledger.fresh_share and ledger.left > 0:
                to_beat = math.inf  # any path that fits again is better
        elif len(lead_in):
            ledger = replace(self._after(lead_in), fresh_share=False)
        x, y, yaw = lead_in[-1].tolist() if len(lead_in) else self.odometer.pose
        slack = min(_SLACK_SIGMAS * math.sqrt(ledger.identities.wobble), _MOST_SLACK)
        return Search(
            query=replace(ledger.query, start=(x, y, yaw), waived=0),
            lead_in=lead_in[:-1],
            slack=slack if slack > _SHORTEST_LEAD else 0.0,
            improves=self.certificate is not None,
            to_beat=to_beat,
        )

    def adopt(self, search: Search, found: Found) -> bool:
        """Take a search's path if it is still valid, and the robot can still get onto it."""
        self.catch_up()
        ledger, plan = replace(self.ledger, fresh_share=found.fresh_share), found.plan
        if look := found.look:
            ledger, plan = replace(self.begun_ledger, fresh_share=found.fresh_share), look.plan
        ledger = ledger.waiving(plan._waived)
        if plan._patrol:
            if plan._patrol.first.whole_form is not ledger.task.whole_form:
                return False
            ledger = replace(ledger, task=plan._patrol.first.with_errands_of(ledger.task))
        course = Course(plan, search.query.world, search.query.settings, look)
        if self.odometer.pose[:2] != tuple(plan.poses[0, :2]):
            course.cursor.advance(self.odometer.pose)
        fork = float(course.cursor.distances[len(search.lead_in)])
        if self.certificate and course.cursor.along + self.braking > fork + _SHORTEST_LEAD:
            return False
        if self.promise and (
            course.cost_from(fork, ledger.settings.turn_cost) >= search.to_beat
            or (found.fresh_share and (math.isinf(search.to_beat) or not self.ledger.fresh_share))
        ):
            return False
        if course.cursor.aside > ledger.settings.tracking_margin + _ASTRAY:
            return False
        course.steps_read = course.cursor.passed(min(course.cursor.along, fork))
        certificate = self._has_next_lap(ledger, course) and self._certified(ledger, course)
        if not (certificate and course.is_drivable(ledger.world, ledger.settings)):
            return False
        self.ledger, self.course, self.certificate = ledger, course, certificate
        self.replans += not look
        self._farthest_aside = course.cursor.aside
        self.odometer.stand()
        self.catch_up()
        return True

    def _follow(self, course: Course, chords: Floats, margin: float, yaws: Floats) -> bool:
        """Enter steps as a part of the course, if that keeps the whole within the budget."""
        ledger = self.ledger
        if course.cursor.remaining <= ARRIVED:
            last = ledger.following(chords, margin, _NO_POSES, self.certificate, yaws)
            if last and last.final_risk is not None and self._may_end(last, last.final_risk):
                self.ledger = last
                return True
        ahead = course.ahead(counts_poses=self._counts_poses)
        if not np.isnan(yaws[-1]) and (aim := self.aim):
            # The real heading stands in for the plan's.
            ahead = ahead.copy()
            ahead[: max(len(ahead) - course.last + aim.pose_index, 0), 2] = np.nan
        followed = ledger.following(chords, margin, ahead, self.certificate, yaws)
        certificate = followed and self._certified(followed, course)
        if followed and certificate:
            self.ledger, self.certificate = followed, certificate
        return bool(certificate)

    def _may_end(self, ledger: Ledger, risk: float) -> bool:
        """Return whether ending here takes no more risk than the path was allowed."""
        added = risk - self.ledger.risk
        return ledger.settings.guarantee == "landmark" or added <= self.ledger.left

    def _planned_steps(self, course: Course, with_heading: bool) -> tuple[Floats, float]:
        """With `X` the poses themselves matter, so count the plan's as the robot passes them."""
        cursor, first = course.cursor, course.steps_read
        arrived = cursor.remaining <= ARRIVED
        passed = cursor.passed(cursor.along)
        passed = course.last + 1 if arrived or course.is_round_over else passed
        short = cursor.remaining * arrived
        if aim := self.aim:
            passed = aim.pose_index + 1 if with_heading else min(passed, aim.pose_index)
            short = self._place_of(aim) - cursor.along if with_heading else short
        course.steps_read, margin = max(first, passed), math.hypot(self._farthest_aside, short)
        if course.steps_read > first:
            self._farthest_aside = cursor.aside
            self.odometer.take(keep=cursor.along - cursor.distances[course.steps_read - 1])
        return chords_of(cursor.poses)[first : course.steps_read], margin

    def _certified(self, ledger: Ledger, course: Course) -> Certificate | None:
        if course.look:
            return certified_look(course.look, ledger.query, course.ahead(counts_poses=False))
        poses = course.ahead(counts_poses=self._counts_poses)
        if not len(poses) and course.is_round_over and ledger.closing_risk is not None:
            return self.certificate
        certificate = certify(ledger.query, poses) if len(poses) else None
        return certificate if certificate and keeps_guarantee(ledger.query, certificate) else None

    @staticmethod
    def _has_next_lap(ledger: Ledger, course: Course) -> bool:
        """Return whether a patrol's lap holds on the newest map, if the course is a patrol."""
        if not course.plan._patrol:
            return True
        query = ledger.next_round(course.plan._patrol.lap).query
        return keeps_guarantee(query, certify(query, course.plan.poses[course.last :]))

    def _keep_if(self, certificate: Certificate | None) -> None:
        """Keep the course if it has a certificate, or else as much as is safe for the moment."""
        course, was_valid, self.certificate = self.course, self.certificate, certificate
        if certificate or not course:
            return
        along = course.cursor.along
        ends = [along + abs(self.lead), along + self.braking] if was_valid else [course.end]
        for end in (min(each, course.end) for each in ends):
            if (
                end - along > _SHORTEST_LEAD * bool(was_valid)
                and course.is_drivable(self.ledger.world, self.ledger.settings, end)
                and self._is_affordable(course.cursor.between(along, end))
            ):
                if was_valid:
                    course.drive_to(end)
                return
        self.drop_course()

    def _lead_in(self) -> Floats:
        """Return the poses from the robot to where it can stop, if it may drive them."""
        course, pose = self.course, self.odometer.pose
        if course:
            along = course.cursor.along
            end = min(along + abs(self.lead), course.end) if self.certificate else course.end
            return course.cursor.between(along, end) if end - along > _SHORTEST_LEAD else _NO_POSES
        if self.braking <= _SHORTEST_LEAD:
            return _NO_POSES
        # With no path the base brakes at once, straight on.
        stop = drive(pose, Control(math.copysign(1.0, self.lead), 0.0, self.braking))
        poses, world, settings = np.array([pose, stop]), self.ledger.world, self.ledger.settings
        full = settings.radius + settings.tracking_margin + 1e-6
        is_clear = wall_clearances(world.occupancy, chords_of(poses), full).min() >= full
        is_safe = is_clear and in_bounds(world, poses[:, :2]) and self._is_affordable(poses)
        return poses if is_safe else _NO_POSES

    def _after(self, poses: Floats) -> Ledger:
        return self.ledger.straying(chords_of(poses), self.ledger.settings.tracking_margin)

    def _is_affordable(self, poses: Floats) -> bool:
        # Alone, since a breach that is already certain would hide another.
        clean = self.ledger.without_doubts()
        after = clean.straying(chords_of(poses), clean.settings.tracking_margin)
        return after.begun and after.risk - clean.risk <= self.ledger.left / 2
