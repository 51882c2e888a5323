"""Turns a path into velocities, in order and with no shortcut."""

import math
from collections import deque
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.control.legs import (
    LIMIT_SHARE,
    Cursor,
    Leg,
    Place,
    planned_acceleration,
    split_into_legs,
)
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.limits import COORDINATE
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity
from ltl_semantic_planner.parameters import setting
from ltl_semantic_planner.world.numbers import finite_numbers

_Point = tuple[float, float]

_ARRIVED = 0.001  # metres short of a leg's end
_ALIGNED = 0.03  # radians
_STEERABLE = 0.6  # radians of heading error at which the robot stops to turn
_CREEP_SPEED = 0.02  # m/s; braking alone would never quite arrive
_STEERING_DISTANCE = 0.15  # metres in which a slow robot closes a sideways error
_TRAIL_SPACING = 0.02  # metres
_TRAIL_POINTS = 2_000
_JOIN_SHARE = 0.8  # of the tracking margin


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(DriveLimits):
    """The robot's limits, and how closely it follows."""

    tracking_margin: float = setting(
        0.08,
        "Metres either side of a new path within which the robot joins it.",
        (0.01, 20),
        section="robot",
    )
    corner_cut: float = setting(0.01, "Metres by which a corner may be rounded.", (0.001, 5))
    heading_gain: float = setting(5.0, "Turn rate for each radian of error, in 1/s.", (0.1, 50))
    max_start_distance: float = setting(
        0.3,
        "A path is refused unless the robot has been this near its start, in metres.",
        (0.01, 100),
    )


class _Join(NamedTuple):
    """Where the robot's trail puts it on a new path."""

    leg_index: int
    cursor: Cursor
    place: Place | None  # None if the trail has left the path
    way_back: list[_Point]  # from the robot to where the trail was last on the path


class Follower:
    """Drives a differential-drive robot along one path at a time.

    Give each new path to `set_path`, and call `command` once a control period.

    Attributes:
        refusal: why the newest path is not being followed; empty if it is.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.refusal = ""
        self._velocity = STILL
        self._trail: deque[_Point] = deque(maxlen=_TRAIL_POINTS)
        self._cursors: deque[Cursor] = deque()
        self._aligning = True
        self._correcting = False
        self._waiting: list[Leg] | None = None  # a new path that is not joined yet
        self._start: _Point = (0.0, 0.0)
        self._final_yaw: float | None = None

    @property
    def idle(self) -> bool:
        """Whether there is nothing left to drive."""
        return self._final_yaw is None

    def set_path(self, poses: ArrayLike) -> None:
        """Follow these rows of x, y and yaw from now on. An empty path stops the robot.

        Raises:
            InputError: if the poses are unusable. The robot then stops.
        """
        cursors = self._cursors
        self._drop_path()
        self.refusal = ""
        numbers = np.array(finite_numbers(poses, "the path's poses"))
        if not len(numbers):
            return
        if np.shape(poses)[1:] != (3,) or np.abs(numbers).max() > COORDINATE:
            raise InputError(f"the path must be rows of x, y and yaw within ±{COORDINATE:g}")
        rows = numbers.reshape(-1, 3)
        self._cursors = cursors  # the robot brakes along the old path if it cannot join at once
        self._waiting = split_into_legs(rows, self.settings, self.settings.corner_cut)
        self._start = (float(rows[0, 0]), float(rows[0, 1]))
        self._final_yaw = float(rows[-1, 2])

    def halt(self) -> None:
        """Note that the robot was stopped from outside. It goes on along the path from rest."""
        self._velocity = STILL
        self._aligning = True

    def command(self, pose: Pose, seconds: float) -> Velocity:
        """Return the velocity to hold for the next `seconds`, given the robot's pose."""
        if not self._trail or math.dist(self._trail[-1], pose[:2]) >= _TRAIL_SPACING:
            self._trail.append(pose[:2])
        if self._waiting is not None:
            self._try_to_join(self._waiting, pose, seconds)
        wanted = self._wanted(pose, seconds)
        self._velocity = self.settings.approach(self._velocity, wanted, seconds)
        # With no path the base brakes as hard as it can, and `_velocity` only estimates it.
        return STILL if self.idle else self._velocity

    def _drop_path(self) -> None:
        self._cursors = deque()
        self._waiting = self._final_yaw = None

    def _wanted(self, pose: Pose, seconds: float) -> Velocity:
        while self._cursors:
            place = self._cursors[0].advance(*pose[:2])
            if place.remaining > _ARRIVED or self._waiting is not None:
                return self._steer(self._cursors[0], place, pose, seconds)
            self._finish_leg(pose, place)
        if self._waiting is not None or self._final_yaw is None:
            return STILL
        error = wrap_angle(self._final_yaw - pose[2])
        if abs(error) > _ALIGNED:
            return Velocity(0.0, self._turn_rate(error, seconds))
        if self._velocity == STILL:
            self._drop_path()
        return STILL

    def _finish_leg(self, pose: Pose, place: Place) -> None:
        end = self._cursors.popleft().leg.samples[-1]
        self._trail.append(pose[:2])
        self._aligning = True
        # A goal may lie just at a cusp, so a miss is made good. Only once: poses can be noisy.
        missed = abs(place.left) > 2 * self.settings.corner_cut
        self._correcting = missed and not self._correcting
        if self._correcting:
            self._cursors.extendleft(self._retrace([(end.x, end.y)], pose))

    def _steer(self, cursor: Cursor, place: Place, pose: Pose, seconds: float) -> Velocity:
        settings, gear = self.settings, cursor.leg.gear
        speed = gear * self._velocity.speed
        aim = place.direction - self._approach_angle(place, speed, seconds)
        error = wrap_angle(aim - pose[2] + (math.pi if gear < 0 else 0.0))
        if abs(error) > _STEERABLE:
            self._aligning = True
        elif abs(error) < _ALIGNED:
            self._aligning = False
        if self._aligning:
            # Turning while still rolling would swerve off the path.
            rolling = abs(speed) > 2 * _CREEP_SPEED
            return Velocity(0.0, 0.0 if rolling else self._turn_rate(error, seconds))

        braking = planned_acceleration(settings)
        step = max(speed, 0.0) * seconds
        curvature, _ = cursor.preview(place.distance + step / 2, braking)
        _, top_speed = cursor.preview(place.distance + 1.5 * step, braking)
        top_speed = min(top_speed, settings.max_speed) * (1 - (error / _STEERABLE) ** 2)
        top_speed = min(max(top_speed, _CREEP_SPEED), speed + braking / LIMIT_SHARE * seconds)
        if self._waiting is not None:
            top_speed = 0.0
        reached = settings.approach(self._velocity, Velocity(gear * top_speed, 0.0), seconds).speed
        return Velocity(reached, abs(reached) * curvature + self._turn_rate(error, seconds))

    def _approach_angle(self, place: Place, speed: float, seconds: float) -> float:
        """Return the slant towards the leg: shallow enough that the robot does not swing past."""
        reach = _STEERING_DISTANCE + 1.5 * abs(speed) * self._response_time(seconds)
        return math.atan(place.left / reach)

    def _response_time(self, seconds: float) -> float:
        """Return about how long the robot takes to correct its heading."""
        settings = self.settings
        return max(
            1 / settings.heading_gain,
            2 * seconds,
            0.4 / math.sqrt(settings.max_turn_acceleration),
            0.3 / settings.max_turn_rate,
        )

    def _turn_rate(self, error: float, seconds: float) -> float:
        stoppable = math.sqrt(LIMIT_SHARE * self.settings.max_turn_acceleration * abs(error))
        return math.copysign(min(abs(error) / self._response_time(seconds), stoppable), error)

    def _try_to_join(self, legs: list[Leg], pose: Pose, seconds: float) -> None:
        """Move over to the new path if that keeps the margin; else brake, then back up to it."""
        trail = self._trail_since_start(pose)
        if not trail:
            self._drop_path()
            self.refusal = (
                f"the path starts {math.dist(self._start, pose[:2]):.2f} m from the robot, past "
                f"max_start_distance ({self.settings.max_start_distance:g} m)"
            )
            return
        at_rest = self._velocity.speed == 0
        if legs:
            join = self._replay(trail, legs)
            if not (at_rest or self._can_merge(join, pose, seconds)):
                return
            cursors = [join.cursor, *map(Cursor, legs[join.leg_index + 1 :])]
            way_back = [] if join.place else join.way_back
        elif at_rest:
            cursors, way_back = [], [*reversed(trail[1:]), self._start]
        else:
            return
        self._cursors = deque(cursors)
        self._cursors.extendleft(reversed(self._retrace(way_back, pose)))
        self._waiting, self._aligning, self._correcting = None, at_rest, False

    def _trail_since_start(self, pose: Pose) -> list[_Point]:
        """Return where the robot has been since it last passed the path's start, if it ever did."""
        trail = [*self._trail, pose[:2]]
        gaps = np.hypot(*(np.array(trail) - self._start).T)
        if gaps.min() > self.settings.max_start_distance:
            return []
        index = int(np.flatnonzero(gaps <= gaps.min() + _TRAIL_SPACING)[-1])
        while index and gaps[index - 1] < gaps[index]:
            index -= 1
        return trail[index:]

    def _replay(self, trail: list[_Point], legs: list[Leg]) -> _Join:
        """Walk the trail along the new path, for as long as the two agree."""
        close = 2 * self.settings.corner_cut
        leg_index, cursor = 0, Cursor(legs[0])
        fork = _Join(0, copy(cursor), None, [*reversed(trail[1:]), self._start])
        for index, point in enumerate(trail):
            place = cursor.advance(*point)
            if place.gap > _JOIN_SHARE * self.settings.tracking_margin:
                return fork
            if (
                place.remaining < close / 4
                and abs(place.left) < close
                and leg_index + 1 < len(legs)
            ):
                leg_index += 1
                cursor = Cursor(legs[leg_index])
                place = cursor.advance(*point)
            if place.gap < close:
                fork = _Join(leg_index, copy(cursor), None, trail[index:][::-1])
        # Past the end of a leg, the robot has to come back to it.
        return _Join(leg_index, cursor, place, []) if place.remaining > -close else fork

    def _can_merge(self, join: _Join, pose: Pose, seconds: float) -> bool:
        if join.place is None:
            return False
        gear, place = join.cursor.leg.gear, join.place
        speed = gear * self._velocity.speed
        slant = wrap_angle(pose[2] - place.direction + (math.pi if gear < 0 else 0.0))
        aim_error = slant + self._approach_angle(place, speed, seconds)
        braking = planned_acceleration(self.settings)
        curvature, top_speed = join.cursor.preview(place.distance, braking)
        lag = self._response_time(seconds)
        slant += (self._velocity.turn_rate - speed * curvature) * lag / 2
        drift = place.left + speed * math.sin(slant) * lag
        return (
            0 < speed <= top_speed / math.sqrt(LIMIT_SHARE)
            and abs(aim_error) < _STEERABLE
            and abs(drift) <= _JOIN_SHARE * self.settings.tracking_margin
        )

    def _retrace(self, points: list[_Point], pose: Pose) -> list[Cursor]:
        """Return legs along points that begin at the robot, each in the nearer gear."""
        rows = np.array([(*point, 0.0) for point in [pose[:2], *points]])
        steps = np.diff(rows[:, :2], axis=0)
        moves = np.flatnonzero(np.hypot(*steps.T) > 1e-9)
        if not len(moves) or np.hypot(*(rows[:, :2] - pose[:2]).T).max() < self.settings.corner_cut:
            return []
        rows = rows[[0, *(moves + 1)]]
        yaws = np.arctan2(steps[moves, 1], steps[moves, 0])
        rows[:, 2] = np.append(yaws, yaws[-1])
        legs = split_into_legs(rows, self.settings, self.settings.corner_cut)
        cursors, yaw = [], pose[2]
        for leg in legs:
            gear = math.copysign(1.0, math.cos(leg.samples[0].direction - yaw))
            yaw = leg.samples[-1].direction + (math.pi if gear < 0 else 0.0)
            cursors.append(Cursor(leg._replace(gear=gear)))
        return cursors
