"""One task being driven: its progress, its current path, and when to plan again."""

import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.cursor import Cursor
from ltl_semantic_planner.execution.progress import Progress
from ltl_semantic_planner.execution.recheck import is_drivable, recheck
from ltl_semantic_planner.motion.kinematics import densify, total_turn
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.grounding import Grounding, ground
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.query import Past, Query
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World

# All in metres.
_STILL = 0.005  # a smaller move is noise
_READ_EVERY = 0.02
_STRIDE = 0.1  # distance is added up in these, so that noise is not
_JUMP = 0.5  # a longer step between two poses is not known to have been driven straight
_ARRIVED = 0.03
_ASTRAY = 0.15  # beyond the tracking margin
_BRAKING = 0.25  # more, while the robot brakes along the old path and comes back to a new one
_GRACE = 0.2  # how far past a goal the robot may be before it counts as missed
_WORTH_RETRYING = 0.05
_LEAST_SAVING = 0.25
_LEAST_SAVING_SHARE = 0.05


class Mission:
    """Decides; it never searches. Plan for `query()` wherever suits, and pass that to `adopt`.

    Attributes:
        plan: the plan being driven, which is always valid on the newest map, or None.
        bound: the probability bound for the rest of it, given the progress so far.
        driven: metres since the task was set.
        share_driven: `driven` as a share of the whole way, as last known.
        replans: how many paths were adopted after the first.
    """

    def __init__(self, settings: Settings, task: Task, delta: float) -> None:
        self.settings, self.task, self.delta = settings, task, delta
        self.progress = Progress(task, delta)
        self.plan: Plan | None = None
        self.bound = self.driven = self.share_driven = 0.0
        self.replans = 0
        self._counts_poses = task.counts_poses
        self._has_had_a_plan = False
        self._now: tuple[World, Pose] | None = None
        self._last_read: Pose | None = None
        self._last_stride: Pose | None = None
        self._grounding: tuple[float, Grounding] | None = None
        self._last_query: Query | None = None
        self._cursor = Cursor(np.zeros((1, 3)))
        self._poses_read = 0
        self._checked_from = self._joined_by = 0.0

    @property
    def remaining_length(self) -> float:
        """The metres of path left."""
        return self._cursor.remaining if self.plan else 0.0

    @property
    def needs_plan(self) -> bool:
        """Whether there is no path, and a search could end differently from the last."""
        if self.plan or self._now is None or self.progress.done:
            return False
        last = self._last_query
        return (
            last is None
            or self._is_stale(last)
            or math.dist(last.start[:2], self._now[1][:2]) > _WORTH_RETRYING
        )

    @property
    def may_improve(self) -> bool:
        """Whether the path is valid, but the map has changed since the last search."""
        return bool(self.plan and self._last_query and self._is_stale(self._last_query))

    def observe(self, world: World, pose: Pose, settings: Settings | None = None) -> None:
        """Take in the newest map and pose. A path that has lost its guarantee is dropped."""
        before, settings = self._now, settings or self.settings
        changed = before is None or before[0] is not world or settings != self.settings
        check_walls = before is None or settings != self.settings or _walls_differ(before[0], world)
        self._now, self.settings = (world, pose), settings
        if changed:
            self._grounding = None
            if self.progress.breach:
                self.progress.review(self._grounding_within(0.0))
        moved = math.dist((self._last_read or pose)[:2], pose[:2])
        if self._last_read is None or moved > _JUMP:
            self._last_read = self._last_stride = pose
            if self._counts_poses:
                self._drop_path()
        if moved > _STILL:
            self._add_distance(pose)
            self._cursor.advance(pose)
            self._read_progress()
        if self.plan is None:
            return
        unsettled = self._unsettled_from()
        passed_a_goal = any(self._checked_from <= at < unsettled for at in self._goal_distances())
        ended = moved > _STILL and self._cursor.remaining <= _ARRIVED
        if self.progress.done or ended or self._is_astray(self._cursor):
            self._drop_path()
        elif changed or passed_a_goal:
            self._checked_from = unsettled
            self._keep_if(self._certificate(self._cursor, unsettled, check_walls))
        if self.plan:
            self.share_driven = self.driven / (self.driven + self.remaining_length + 1e-9)

    def lose_track(self) -> None:
        """Drop the path and the last pose, because the robot's place is no longer known."""
        self._drop_path()
        self._now = self._last_read = None

    def query(self) -> Query:
        """Return the question to plan for: the rest of the task, from the newest map and pose."""
        if self._now is None:
            raise RuntimeError("nothing has been observed yet")
        world, start = self._now
        return Query(
            settings=self.settings,
            task=self.task,
            world=world,
            start=start,
            delta=self.delta,
            past=Past(self.progress.history),
        )

    def adopt(self, plan: Plan, query: Query) -> None:
        """Take a search's result, if it is still valid and clearly better than the current path."""
        if self._now is None or self.progress.done:
            return
        self._last_query = query
        if not plan.ok:
            return
        cursor = Cursor(plan.poses)
        if self._now[1][:2] != query.start[:2]:
            cursor.advance(self._now[1])
        if self.plan and not self._clearly_cheaper(cursor):
            return
        certificate = None if self._is_astray(cursor) else self._certificate(cursor, 0.0, True)
        if certificate is None:
            if self.plan is None and (self._is_stale(query) or self._now[1] != query.start):
                self._last_query = None
            return
        self._joined_by = self.driven + 4 * _BRAKING * self._has_had_a_plan
        self.replans += self._has_had_a_plan
        self.plan, self._cursor, self._has_had_a_plan = plan, cursor, True
        self._poses_read, self._checked_from = 0, 0.0
        self._keep_if(certificate)
        self._read_progress()
        if self.progress.done:
            self._drop_path()

    def _add_distance(self, pose: Pose) -> None:
        if (stride := math.dist((self._last_stride or pose)[:2], pose[:2])) >= _STRIDE:
            self.driven, self._last_stride = self.driven + stride, pose

    def _is_stale(self, query: Query) -> bool:
        return (
            self._now is None or query.world is not self._now[0] or query.settings != self.settings
        )

    def _is_astray(self, cursor: Cursor) -> bool:
        is_joining = cursor is self._cursor and self.driven < self._joined_by
        return cursor.aside > self.settings.tracking_margin + _ASTRAY + _BRAKING * is_joining

    def _drop_path(self) -> None:
        self.plan = self._last_query = None

    def _keep_if(self, certificate: Certificate | None) -> None:
        if certificate is None:
            self._drop_path()
        else:
            self.bound = certificate.bound
            self.progress.expect(certificate)

    def _goal_distances(self) -> list[float]:
        visits = self.plan.visits if self.plan else ()
        return [float(self._cursor.distances[visit.pose_index]) for visit in visits]

    def _unsettled_from(self) -> float:
        """Return the distance along the path from which it has to be rechecked."""
        along = self._cursor.along
        return min([along, *(at for at in self._goal_distances() if at > along - _GRACE)])

    def _certificate(self, cursor: Cursor, along: float, check_walls: bool) -> Certificate | None:
        query, poses = self.query(), cursor.path_from(along)
        if check_walls and not is_drivable(query, poses):
            return None
        if self._counts_poses:
            poses = cursor.poses[self._poses_read if cursor is self._cursor else 0 :]
        return recheck(query, poses) if len(poses) else None

    def _clearly_cheaper(self, other: Cursor) -> bool:
        current, new = (
            each.remaining + self.settings.turn_cost * total_turn(each.path_from(each.along))
            for each in (self._cursor, other)
        )
        return current - new > max(_LEAST_SAVING, _LEAST_SAVING_SHARE * current)

    def _read_progress(self) -> None:
        if self._now is None or self._last_read is None:
            return
        driven = chords_of(densify(np.array([self._last_read, self._now[1]]), _READ_EVERY))
        self._last_read = self._now[1]
        if not self._counts_poses:
            self.progress.read(self._grounding_within(0.0), driven)
        elif self.plan and not self._is_astray(self._cursor):
            self._read_planned_poses()
        else:
            self.progress.watch(self._grounding_within(0.0), driven)

    def _read_planned_poses(self) -> None:
        """With `X` the poses themselves matter, so count the plan's as the robot passes them."""
        cursor, first = self._cursor, self._poses_read
        arrived = cursor.remaining <= _ARRIVED
        self._poses_read = len(cursor.poses) if arrived else cursor.passed(cursor.along)
        if self._poses_read > first:
            grounding = self._grounding_within(math.hypot(cursor.aside, cursor.remaining * arrived))
            self.progress.read(grounding, chords_of(cursor.poses)[first : self._poses_read])

    def _grounding_within(self, margin: float) -> Grounding:
        """Return the grounding for points that the robot was at most `margin` from."""
        if self._grounding is None or self._grounding[0] != margin:
            settings = replace(self.settings, tracking_margin=min(margin, 20.0))
            self._grounding = margin, ground(self.task, self.query().world, settings)
        return self._grounding[1]


def _walls_differ(one: World, other: World) -> bool:
    return one.occupancy is not other.occupancy or one.bounds != other.bounds
