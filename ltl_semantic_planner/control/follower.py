"""Turns a path into velocities, in order and with no shortcut."""

import math
from collections import deque
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.control.jumps import JumpWatch
from ltl_semantic_planner.control.legs import (
    LIMIT_SHARE,
    SHARPEST_ROUNDED_CORNER,
    Cursor,
    Leg,
    Place,
    nearest_foot,
    planned_acceleration,
    retimed,
    split_into_legs,
    with_run_up,
)
from ltl_semantic_planner.control.speed_limits import SlowPoints
from ltl_semantic_planner.control.turns import corners_of, headings_to_face, without_sidesteps
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.limits import COORDINATE
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity
from ltl_semantic_planner.parameters import setting
from ltl_semantic_planner.world.body.outline import footprint_corners, footprint_text
from ltl_semantic_planner.world.numbers import finite_numbers

_Point = tuple[float, float]

_ARRIVED = 0.001  # metres short of a leg's end
_UNDER_WAY = 0.05  # metres along a leg, past which the turns at its start are over
_ALIGNED = 0.03  # radians
_STEERABLE = 0.6  # radians of heading error at which the robot stops to turn
_CREEP_SPEED = 0.02  # m/s; braking alone would never quite arrive
_BASE_DELAY = 0.2  # seconds that a base may take to obey a lower speed
_STEERING_DISTANCE = 0.15  # metres in which a slow robot closes a sideways error
_TRAIL_SPACING = 0.02  # metres
_TRAIL_POINTS = 2_000
_JOIN_SHARE = 0.8  # of the tracking margin
# For a robot with a footprint, whose ends swing out as it turns.
_SWING_SHARE = 0.2  # of the tracking margin, for an error of heading
_SWING_LENGTHS = 2.0  # times the swing: the distance in which it closes a sideways error
_SHARPEST_SWUNG_CORNER = 0.25  # radians


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(DriveLimits):
    """The robot's limits, and how closely it follows."""

    tracking_margin: float = setting(
        0.08,
        "Metres either side of a new path within which the robot joins it.",
        (0.01, 20),
        section="robot",
    )
    footprint: str = setting(
        "",
        "The planner's footprint. With one, the follower makes no turn that the path does not.",
        section="robot",
        also=object,
    )
    corner_cut: float = setting(0.01, "Metres by which a corner may be rounded.", (0.001, 5))
    heading_gain: float = setting(5.0, "Turn rate for each radian of error, in 1/s.", (0.1, 50))
    max_start_distance: float = setting(
        0.3,
        "A path is refused unless the robot has been this near its start, in metres.",
        (0.01, 100),
    )
    allow_reverse: bool = setting(True, "If false, the robot turns round where it would reverse.")
    jump_distance: float = setting(
        0.1, "A pose this many metres from where it should be has jumped.", (0.01, 100)
    )
    jump_patience: float = setting(
        3.0,
        "Seconds to stand and wait for a jumped pose to return; 0 believes it at once.",
        (0, 60),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "footprint", footprint_text(self.footprint))

    @cached_property
    def swing(self) -> float:
        """The most metres that the body's edge moves out for each radian of a turn in place."""
        outline = footprint_corners(self.footprint)
        return 0.0 if outline is None else float(np.hypot(*outline.T).max())

    @cached_property
    def aligned(self) -> float:
        """The radians of heading error at which a turn in place is over."""
        spare = _SWING_SHARE * self.tracking_margin
        return max(min(_ALIGNED, spare / max(self.swing, spare)), _ALIGNED / 4)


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
        speed_limits: those along the path. Set them with each path, or whenever they change.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.refusal = ""
        self.speed_limits = SlowPoints()
        self._velocity = STILL
        self._trail: deque[_Point] = deque(maxlen=_TRAIL_POINTS)
        self._cursors: deque[Cursor] = deque()
        self._aligning = True
        self._correcting = False
        self._waiting: list[Leg] | None = None  # a new path that is not joined yet
        self._start: _Point = (0.0, 0.0)
        self._last_headings: tuple[float, ...] = ()  # to face at the end of the path
        self._remaining: float | None = None
        self._jumps = JumpWatch()

    @property
    def idle(self) -> bool:
        """Whether there is nothing left to drive."""
        return not self._last_headings

    @property
    def doubts_pose(self) -> bool:
        """Whether the robot is waiting to see if a jump of its pose lasts."""
        return self._jumps.in_doubt

    def configure(self, settings: FollowerSettings) -> None:
        """Take other settings, for the rest of the present path too."""
        self.settings = settings
        for cursor in self._cursors:
            cursor.leg = retimed(cursor.leg, settings)
        if self._waiting:
            self._waiting = [retimed(leg, settings) for leg in self._waiting]

    def set_path(self, poses: ArrayLike, *, remaining: float | None = None) -> None:
        """Follow these rows of x, y and yaw from now on. An empty path stops the robot.

        Args:
            poses: the path.
            remaining: for a path that the robot is already part of the way along, about how many
                metres are left. It is ignored if the robot is nowhere near that place.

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
        shaped = with_run_up(rows) if self._velocity.speed else rows
        legs, settings = self._legs(shaped), self.settings
        if settings.footprint and not settings.allow_reverse and any(e.gear < 0 for e in legs):
            self._drop_path()
            self.refusal = (
                "the path backs up, where robot.footprint may have no room to turn round, and "
                "allow_reverse is false; set planner.reverse_cost to .inf"
            )
            return
        self._waiting = legs
        self._remaining = remaining
        self._start = (float(rows[0, 0]), float(rows[0, 1]))
        yaws = corners_of(rows).yaws[-1]
        self._last_headings = (*headings_to_face(yaws), yaws[-1])

    def halt(self) -> None:
        """Note that the robot was stopped from outside. It goes on along the path from rest."""
        self._velocity = STILL
        self._aligning = True
        self._jumps.forget_motion()

    def command(self, pose: Pose, seconds: float) -> Velocity:
        """Return the velocity to hold for the next `seconds`, given the robot's pose."""
        reported, pose = pose, self._believed(pose, seconds)
        if not self._trail or math.dist(self._trail[-1], pose[:2]) >= _TRAIL_SPACING:
            self._trail.append(pose[:2])
        if self._waiting is not None and not self.doubts_pose:
            self._try_to_join(self._waiting, pose, seconds)
        wanted = self._wanted(pose, seconds)
        self._velocity = self.settings.approach(self._velocity, wanted, seconds)
        self._jumps.expect(reported, self._velocity)
        # With no path the base brakes as hard as it can, and `_velocity` only estimates it.
        return STILL if self.idle else self._velocity

    @property
    def _is_braking(self) -> bool:
        return self._waiting is not None or self.doubts_pose

    def _believed(self, pose: Pose, seconds: float) -> Pose:
        """Return the pose to steer by. Once a jump is believed, lead straight back to the path."""
        settings, doubted = self.settings, self.doubts_pose
        # A base never quite has the speed that it was told.
        least = settings.jump_distance + settings.max_speed * seconds / 2
        pose = self._jumps.corrected(pose, seconds, least=least, patience=settings.jump_patience)
        if doubted and not self.doubts_pose and self._cursors and self._waiting is None:
            place = self._cursors[0].advance(*pose[:2])
            sin, cos = math.sin(place.direction), math.cos(place.direction)
            self._lead_to((pose[0] + place.left * sin, pose[1] - place.left * cos), pose)
        return pose

    def _lead_to(self, point: _Point, pose: Pose) -> None:
        if math.dist(point, pose[:2]) > _JOIN_SHARE * self.settings.tracking_margin:
            self._cursors.extendleft(self._retrace([point], pose))
            self._aligning = True

    def _legs(self, poses: Floats) -> list[Leg]:
        settings = self.settings
        sharpest = _SHARPEST_SWUNG_CORNER if settings.footprint else SHARPEST_ROUNDED_CORNER
        return split_into_legs(poses, settings, settings.corner_cut, sharpest)

    def _gear(self, cursor: Cursor) -> float:
        return cursor.leg.gear if self.settings.allow_reverse else 1.0

    def _drop_path(self) -> None:
        self._cursors = deque()
        self._waiting, self._last_headings = None, ()

    def _wanted(self, pose: Pose, seconds: float) -> Velocity:
        while self._cursors:
            cursor = self._cursors[0]
            place = cursor.advance(*pose[:2])
            if cursor.headings and place.distance < _UNDER_WAY and not self._is_braking:
                cursor.headings, turn = self._face(cursor.headings, pose, seconds)
                return turn
            if place.remaining > _ARRIVED or self._is_braking:
                return self._steer(cursor, place, pose, seconds)
            self._finish_leg(pose, place)
        if self._is_braking or not self._last_headings:
            return STILL
        left, turn = self._face(self._last_headings, pose, seconds)
        self._last_headings = left or self._last_headings
        if not left and self._velocity == STILL:
            self._drop_path()
        return turn

    def _face(
        self, headings: tuple[float, ...], pose: Pose, seconds: float
    ) -> tuple[tuple[float, ...], Velocity]:
        """Return the headings that are left, and the turn towards the first."""
        error = wrap_angle(headings[0] - pose[2])
        if abs(error) <= self.settings.aligned:
            return headings[1:], STILL
        return headings, Velocity(0.0, self._turn_rate(error, seconds))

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
        settings, gear = self.settings, self._gear(cursor)
        speed = gear * self._velocity.speed
        aim = place.direction - self._approach_angle(place, speed, seconds)
        error = wrap_angle(aim - pose[2] + (math.pi if gear < 0 else 0.0))
        if abs(error) > _STEERABLE:
            self._aligning = True
        elif abs(error) < settings.aligned:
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
        delay = 2 * seconds + _BASE_DELAY
        top_speed = min(top_speed, self.speed_limits.allowed_speed(pose, braking, delay))
        if self._is_braking:
            top_speed = 0.0
        reached = settings.approach(self._velocity, Velocity(gear * top_speed, 0.0), seconds).speed
        return Velocity(reached, abs(reached) * curvature + self._turn_rate(error, seconds))

    def _approach_angle(self, place: Place, speed: float, seconds: float) -> float:
        """Return the slant towards the leg: shallow enough that the robot does not swing past."""
        reach = _STEERING_DISTANCE + 1.5 * abs(speed) * self._response_time(seconds)
        return math.atan(place.left / max(reach, _SWING_LENGTHS * self.settings.swing))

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
        if self._pick_up(legs, pose):
            return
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

    def _pick_up(self, legs: list[Leg], pose: Pose) -> bool:
        """Go on from the path's nearest point, where the trail cannot tell how far the robot is.

        After a restart there is no trail. After a jump the path may start where the robot never
        was, which may be in a wall.
        """
        within = self.settings.max_start_distance + self._jumps.recent
        if self._remaining is not None:
            along = sum(leg.samples[-1].distance for leg in legs) - self._remaining
        elif self._jumps.recent and not self._velocity.speed:
            along = 0.0
        else:
            return False
        self._remaining = None
        foot = nearest_foot(legs, pose[:2], along, within=within)
        if foot is None and (legs or math.dist(self._start, pose[:2]) > within):
            return False
        self._cursors = deque(foot.cursors if foot else [])
        self._waiting, self._aligning, self._correcting = None, True, False
        if foot:
            self._lead_to(foot.point, pose)
        return True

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
        gear, place = self._gear(join.cursor), join.place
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
        if self.settings.footprint:
            points = without_sidesteps(points, pose) if self.settings.allow_reverse else []
        rows = np.array([(*point, 0.0) for point in [pose[:2], *points]])
        steps = np.diff(rows[:, :2], axis=0)
        moves = np.flatnonzero(np.hypot(*steps.T) > 1e-9)
        if not len(moves) or np.hypot(*(rows[:, :2] - pose[:2]).T).max() < self.settings.corner_cut:
            return []
        rows = rows[[0, *(moves + 1)]]
        yaws = np.arctan2(steps[moves, 1], steps[moves, 0])
        rows[:, 2] = np.append(yaws, yaws[-1])
        cursors, yaw = [], pose[2]
        for leg in self._legs(rows):
            gear = math.copysign(1.0, math.cos(leg.samples[0].direction - yaw))
            yaw = leg.samples[-1].direction + (math.pi if gear < 0 else 0.0)
            cursors.append(Cursor(leg._replace(gear=gear)))
        return cursors
