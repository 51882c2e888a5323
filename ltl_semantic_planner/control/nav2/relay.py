"""Hands a path to Nav2 one leg at a time, and reacts to what comes of each."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.control.nav2.cutting import (
    SPACING,
    Leg,
    cut_into_legs,
    driven_forwards,
    with_limited_turns,
    with_straight_finishes,
)
from ltl_semantic_planner.control.nav2.profile import Profile
from ltl_semantic_planner.control.nav2.spinning import Spinner
from ltl_semantic_planner.motion.kinematics import chord_lengths, wrap_angle
from ltl_semantic_planner.parameters import Declared, setting

# In metres.
_ARRIVED = 0.02
_NEAR = 0.05
_ASTRAY = 0.3  # beyond the margin; the planner replans before that
# In radians.
_FACING = 0.06
_STEERABLE_AT_REST, _STEERABLE_UNDER_WAY = 0.2, 0.6
# In seconds.
_LONGEST_STOP = 1.0
_RETRY = 1.0

_SHORT_CUT_SHARE = 0.25  # of the margin; the controller's own error needs the rest


@dataclass(frozen=True, kw_only=True)
class RelaySettings(Declared):
    """How Nav2 is set up, and how long to wait for it."""

    tracking_margin: float = setting(
        0.08,
        "Metres from the path beyond which the robot is reported to have strayed.",
        (0.01, 20),
        section="robot",
    )
    goal_tolerance: float = setting(
        0.05,
        "The goal checker's xy_goal_tolerance, if Nav2 does not tell it. Each leg is sent that "
        "much longer, so that the robot stops at its end.",
        (0, 1),
    )
    return_distance: float = setting(
        1.4, "A path is cut where it comes back within this many metres of itself.", (0.1, 100)
    )
    allow_reverse: bool = setting(True, "If false, the robot turns round where it would reverse.")
    server_timeout: float = setting(
        3.0, "Seconds without an answer or feedback before a goal is sent again.", (0.1, 600)
    )
    progress_timeout: float = setting(
        15.0, "Seconds without getting nearer to a goal before it is sent again.", (0.1, 3600)
    )


@dataclass(frozen=True, eq=False)
class Follow:
    """A goal for `FollowPath`: rows of x, y and yaw."""

    poses: Floats


@dataclass(frozen=True, eq=False)
class Spin:
    """A goal for `Spin`: radians to the left."""

    angle: float


Goal = Follow | Spin


class Relay:
    """Says which goal Nav2 should be working on. All times are seconds on one clock.

    Attributes:
        goal: that goal. When it changes, send the new one; if there is none, cancel the old one.
        profile: how this Nav2 behaves. Each leg is fitted to it just before it is sent.
    """

    def __init__(self, settings: RelaySettings | None = None) -> None:
        self.settings = settings or RelaySettings()
        self.goal: Goal | None = None
        self.profile = Profile()
        self._legs: deque[Leg] = deque()
        self._is_at_end = False  # of the first leg, with only its headings left
        self._is_outdated = False  # the goal is a leg of an earlier path
        self._cancelled: Goal | None = None  # until its result has come
        self._spinner, self._spin_target = Spinner(), 0.0
        self._ended_at = self._not_before = self._heard_at = -math.inf
        self._best = (math.inf, -math.inf)  # how near the goal has been, and when
        self._failure = self._shortfall = self._straying = ""

    @property
    def idle(self) -> bool:
        """Whether there is nothing left to drive."""
        return not self._legs

    @property
    def problems(self) -> list[str]:
        """What the user should know."""
        return [each for each in (self._failure, self._shortfall, self._straying) if each]

    @property
    def cautions(self) -> list[str]:
        """What the user should know of Nav2's set-up, though the robot drives on."""
        return [*self.profile.faults, *filter(None, [self._spinner.problem])]

    @property
    def _goal_tolerance(self) -> float:
        return self.profile.goal_tolerance or self.settings.goal_tolerance

    def set_path(
        self, poses: Floats, now: float, visits: Collection[int] = (), remaining: float = math.inf
    ) -> None:
        """Drive the last `remaining` metres of these poses from now on; stop if there are none."""
        settings = self.settings
        legs = cut_into_legs(
            poses,
            visits,
            return_distance=settings.return_distance,
            allow_reverse=settings.allow_reverse,
        )
        self._legs = deque(each for each in legs if each.end >= legs[-1].end - remaining - _NEAR)
        self._is_at_end, self._is_outdated = False, True
        self._spinner.reset()
        if not legs:
            self._failure = self._shortfall = self._straying = ""
        if not legs or isinstance(self.goal, Spin):
            self.hold(now)

    def hold(self, now: float) -> None:
        """Stop the robot and keep the path. The next `update` goes on along it."""
        if self.goal:
            self._cancelled, self.goal, self._ended_at = self.goal, None, now

    def hear(self, goal: Goal, now: float) -> None:
        """Note that the server has accepted a goal, or sent feedback on it."""
        if goal is self.goal:
            self._heard_at = now

    def finish(self, goal: Goal, pose: Pose, now: float, failure: str = "") -> None:
        """Take in the end of a goal: success, or else why it was not carried out."""
        if goal is self._cancelled:
            self._cancelled = None
        if goal is not self.goal:
            return
        self.goal, self._ended_at = None, now
        if failure:
            self._fail(failure, now)
        elif isinstance(goal, Spin):
            self._spinner.succeed()
        elif not self._is_outdated:
            self._arrive(pose)

    def update(self, pose: Pose, now: float, *, is_moving: bool = False) -> None:
        """Take in the robot's pose, and choose the goal."""
        if now < max(self._ended_at, self._heard_at):  # a simulation was reset
            self._ended_at = self._not_before = self._heard_at = now
        if self.goal and self._is_outdated:
            self._replace(pose, now)
        elif self.goal:
            self._supervise(self.goal, pose, now, is_moving=is_moving)
        # Two servers must not command the base at once, and a spin is measured from rest.
        is_stopping = (is_moving or self._cancelled) and now < self._ended_at + _LONGEST_STOP
        if not (self.goal or is_stopping or now < self._not_before):
            self._send(self._next_goal(pose, now), now)

    def _send(self, goal: Goal | None, now: float) -> None:
        self.goal, self._is_outdated = goal, False
        self._heard_at, self._best = now, (math.inf, now)

    def _fail(self, failure: str, now: float) -> None:
        self.hold(now)
        self._failure, self._not_before = failure, now + _RETRY

    def _replace(self, pose: Pose, now: float) -> None:
        """Go over to the new path without a stop, if it leads the way that the robot is going."""
        leg = self._fitted_leg(pose)
        index, to_go, aside = _place(leg, pose)
        error = wrap_angle(leg.poses[index, 2] - pose[2])
        is_beside = aside <= self.settings.tracking_margin
        if is_beside and to_go > _NEAR and abs(error) < _STEERABLE_UNDER_WAY:
            self.goal, self._is_outdated = self._follow(leg, index), False
            self._best = (math.inf, now)
        else:
            self.hold(now)

    def _supervise(self, goal: Goal, pose: Pose, now: float, *, is_moving: bool) -> None:
        settings = self.settings
        if isinstance(goal, Spin):
            name, to_go = "Spin", abs(wrap_angle(self._spin_target - pose[2]))
        else:
            name, (_, to_go, aside) = "FollowPath", _place(self._legs[0], pose)
            self._straying = (
                f"Nav2 has taken the robot further from the path than robot.tracking_margin "
                f"({settings.tracking_margin:g} m)"
                if aside > settings.tracking_margin
                else ""
            )
        if to_go < self._best[0] - _NEAR:
            if math.isfinite(self._best[0]):
                self._failure = ""
            self._best = (to_go, now)
        # Nav2 may never succeed: DWB stops outside a tight goal checker, a checker may wait for
        # a heading, and pure pursuit circles an end that it has missed.
        if isinstance(goal, Follow) and to_go <= (0.0 if is_moving else _ARRIVED):
            self.hold(now)
            self._arrive(pose)
        elif now > self._heard_at + settings.server_timeout:
            self._fail(f"Nav2's {name} server does not answer", now)
        elif now > self._best[1] + settings.progress_timeout:
            self._fail(
                f"Nav2's {name} has made no progress in {settings.progress_timeout:g} s", now
            )

    def _arrive(self, pose: Pose) -> None:
        _, to_go, _ = _place(self._legs[0], pose)
        self._is_at_end, self._failure, self._straying = True, "", ""
        self._shortfall = (
            f"Nav2 stopped {to_go:.2f} m short of a leg's end: its goal checker's "
            f"xy_goal_tolerance must be the driver's goal_tolerance "
            f"({self._goal_tolerance:g} m)"
            if to_go > _NEAR
            else ""
        )

    def _next_goal(self, pose: Pose, now: float) -> Goal | None:
        while self._legs:
            leg = self._legs[0] if self._is_at_end else self._fitted_leg(pose)
            index, to_go, aside = _place(leg, pose)
            if not self._is_at_end and aside > self.settings.tracking_margin + _ASTRAY:
                # Nav2 would make its own way there, which nothing has checked.
                self._fail("the robot is too far from the path to join it", now)
                return None
            if not self._is_at_end and to_go > _ARRIVED:
                yaw = float(leg.poses[min(index + 1, len(leg.poses) - 1), 2])
                return self._spin(pose, yaw, _STEERABLE_AT_REST) or self._follow(leg, index)
            self._is_at_end = True
            if not leg.headings:
                self._legs.popleft()
                self._is_at_end = False
            elif spin := self._spin(pose, leg.headings[0], _FACING):
                return spin
            else:
                self._legs[0] = leg._replace(headings=leg.headings[1:])
        self._failure = ""
        return None

    def _fitted_leg(self, pose: Pose) -> Leg:
        """Make the first leg one that this controller will keep to, and return it."""
        leg, controller = self._legs.popleft(), self.profile.controller
        if not controller.can_reverse:
            leg = driven_forwards(leg)
        slack = _SHORT_CUT_SHARE * self.settings.tracking_margin
        pieces = [
            piece
            for part in with_limited_turns(leg, controller.widest_turn)
            for piece in with_straight_finishes(part, controller.straight_finish, slack)
        ]
        to_go = _place(leg, pose)[1]
        ahead = [each for each in pieces[:-1] if leg.end - each.end < to_go - _NEAR]
        self._legs.extendleft(reversed([*ahead, pieces[-1]]))
        return self._legs[0]

    def _spin(self, pose: Pose, yaw: float, tolerance: float) -> Spin | None:
        angle = self._spinner.angle(pose[2], yaw, tolerance, self.profile.spin_overshoot)
        self._spin_target = yaw
        return None if angle is None else Spin(angle)

    def _follow(self, leg: Leg, index: int) -> Follow:
        """Return the rest of a leg, made longer by as much as Nav2 stops short."""
        x, y, yaw = leg.poses[-1].tolist()
        steps = math.ceil(self._goal_tolerance / SPACING)
        reaches = np.linspace(0, leg.gear * self._goal_tolerance, steps + 1)[1:]
        beyond = [(x + each * math.cos(yaw), y + each * math.sin(yaw), yaw) for each in reaches]
        return Follow(np.vstack([leg.poses[index:], *beyond]))


def _place(leg: Leg, pose: Pose) -> tuple[int, float, float]:
    """Return the leg's nearest pose, the metres to its end (negative past it), and those to it."""
    gaps = np.hypot(*(leg.poses[:, :2] - pose[:2]).T)
    index = int(gaps.argmin())
    x, y, yaw = leg.poses[index].tolist()
    past = leg.gear * ((pose[0] - x) * math.cos(yaw) + (pose[1] - y) * math.sin(yaw))
    to_go = float(chord_lengths(leg.poses[index:]).sum()) - past
    return index, to_go if len(leg.poses) > 1 else 0.0, float(gaps[index])
