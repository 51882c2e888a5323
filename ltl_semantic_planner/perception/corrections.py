"""Corrections of `map` to `odom`, and how much of each belongs to what was seen earlier.

A correction says that the pose was wrong, but not since when. If the error grew evenly along a
stretch of the route, then what was seen a share s of the way along it is off by s times the
correction. It grew like a random walk instead, so the doubt about that is a Brownian bridge's, in
proportion to √(s (1 − s)): none for what was mapped before the stretch, or just now.

A localiser such as AMCL corrects a little all the time, and so keeps the pose right. Those
corrections must move nothing, however far the odometry drifts in all. So corrections count only

- after a stretch without any, which is then the stretch that drifted; or
- when they add up faster than odometry drifts. The stretch is then as long as their size needs.
"""

import cmath
import math
from enum import Enum, auto
from typing import NamedTuple

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.settings import FusionSettings

_LEVER = 3.0  # metres from the robot to a typical landmark, which gives a turn its size
_METRES_PER_RADIAN = 0.5  # the travel that turning on the spot counts as
_UNCHANGED, _WORTH_APPLYING = 1e-4, 0.01  # metres
_ODOMETRY_DRIFT, _TURN_DRIFT = 0.08, 0.1  # the most that is expected, of a distance and of a turn
_SLAM_DRIFT = 0.02  # of a distance: what usually remains for a loop closure to correct
_QUIET = 2.0  # metres without a correction
_JITTER_SIGMAS = 4
_MOST_UNHEARD = 8  # frames of other sensors, after which one of them is followed instead
_BRIDGE = 0.6  # the standard deviation at s is this share of the correction, times √(s (1 − s))
_EITHER_SIGMAS = 2.0  # so that the 95 % ellipse holds both ends of a jump
_PLAUSIBLE_SHARE, _PLAUSIBLE_TURN = 0.1, 0.5  # of the distance driven, and radians
_FIRST_POSE_SHARE, _FIRST_POSE_TRAVEL = 0.5, 25.0  # of the distance driven, and metres


class Motion(NamedTuple):
    """A rigid motion of the plane, p → turn × p + shift, or a pose. Points are x + iy."""

    turn: complex = 1
    shift: complex = 0

    @staticmethod
    def of(pose: Floats) -> "Motion":
        """Return the planar part of a 4×4 pose."""
        (xx, xy, _, x), (yx, yy, _, y) = pose[:2].tolist()
        return Motion(cmath.rect(1, math.atan2(yx - xy, xx + yy)), complex(x, y))

    @property
    def angle(self) -> float:
        """In radians."""
        return cmath.phase(self.turn)

    def after(self, first: "Motion") -> "Motion":
        """Return the motion that does `first`, and then this one."""
        return Motion(self.turn * first.turn, self.turn * first.shift + self.shift)

    def inverse(self) -> "Motion":
        """Return the motion that undoes this one."""
        return Motion(1 / self.turn, -self.shift / self.turn)

    def displacement(self, point: complex) -> complex:
        """Return how far it moves a point."""
        return self.turn * point + self.shift - point

    def size(self, robot: complex) -> float:
        """Return about how many metres it moves what a robot at this point sees."""
        return abs(self.displacement(robot)) + _LEVER * abs(self.angle)


class Cause(Enum):
    """Why the pose was wrong."""

    DRIFT = auto()
    FIRST_POSE = auto()  # it was wrong from the start
    UNKNOWN = auto()  # too large for drift: the robot may have been carried at any moment


class Correction(NamedTuple):
    """A motion of the robot's pose, whose error arose between two readings of the odometer."""

    motion: Motion
    cause: Cause
    start: float
    end: float

    def share(self, odometer: float) -> float:
        """Return how much of it belongs to what was seen at this reading."""
        if self.cause is Cause.FIRST_POSE or odometer >= self.end:
            return 1.0
        return max(odometer - self.start, 0.0) / (self.end - self.start or 1.0)

    def doubt(self, share: float) -> float:
        """Return the standard deviation of such a share."""
        if self.cause is Cause.UNKNOWN:
            return max(share, 1 - share) / _EITHER_SIGMAS
        return _BRIDGE * math.sqrt(max(share * (1 - share), 0.0))


class Corrections:
    """Watches `map` to `odom` from frame to frame.

    Attributes:
        odometer: the metres driven so far.
        closures: how many runs of corrections have been larger than the localiser's jitter.
    """

    def __init__(self) -> None:
        self.odometer, self.closures = 0.0, 0
        self._odom: Motion | None = None
        self._source, self._sensor, self._unheard = "", Motion(), 0
        self._corrected_at = self._excess = 0.0
        self._quiet = 0.0, 0.0  # the last stretch without a correction
        self._run, self._unapplied = Motion(), Motion()
        self._run_began_unset, self._is_closure = True, False

    def observe(
        self, odom: Motion, sensor: Motion, source: str, settings: FusionSettings
    ) -> Correction | None:
        """Take the poses of `odom` and of a sensor in the map. Return what moves the landmarks."""
        # Only one sensor is followed, since the step from one to another is no travel.
        self._unheard = 0 if source == self._source else self._unheard + 1
        if self._odom is None or self._unheard > _MOST_UNHEARD:
            self._odom, self._source, self._unheard = self._odom or odom, source, 0
            self._sensor = self._odom.after(odom.inverse()).after(sensor)
        elif self._unheard:
            return None
        odom_before, sensor_before = self._odom, self._sensor
        self._odom, self._sensor = odom, sensor
        motion, robot = odom.after(odom_before.inverse()), sensor.shift
        size = motion.size(robot)
        # If the robot stayed where it was in the map, the odometry slipped or was reset.
        if sensor.after(sensor_before.inverse()).size(robot) < size / 5:
            motion, size = Motion(), 0.0
        driven = sensor.after(motion.after(sensor_before).inverse())
        distance, turn = abs(driven.displacement(robot)), abs(driven.angle)
        self.odometer += distance + _METRES_PER_RADIAN * turn
        self._excess = max(
            self._excess - _ODOMETRY_DRIFT * distance - _TURN_DRIFT * _LEVER * turn, 0
        )
        if size <= _UNCHANGED:
            return None

        is_after_quiet = self.odometer - self._corrected_at > _QUIET
        if is_after_quiet:
            self._quiet = self._corrected_at, self.odometer
        self._corrected_at = self.odometer
        begin, end = self._quiet
        # A correction may be blended in while the robot drives on.
        follows_quiet = end > begin and self.odometer - end <= (end - begin) / 2
        if is_after_quiet or not (follows_quiet or self._excess):
            self._run, self._unapplied, self._is_closure, self._excess = (
                Motion(),
                Motion(),
                False,
                0,
            )
            self._run_began_unset = not self.closures and odom_before.size(robot) < 1
        growth = motion.after(self._run).size(robot) - self._run.size(robot)
        self._run, self._unapplied = motion.after(self._run), motion.after(self._unapplied)
        jitter = min(settings.jump_distance, _JITTER_SIGMAS * settings.localiser_sigma)
        self._excess = min(max(self._excess + growth, 0.0), 1.5 * jitter)
        is_large = self._run.size(robot) >= jitter if follows_quiet else self._excess >= jitter
        if is_large and not self._is_closure:
            self.closures, self._is_closure = self.closures + 1, True
        if (self._is_closure or follows_quiet) and self._unapplied.size(robot) >= _WORTH_APPLYING:
            return self._correction(robot, jitter, follows_quiet)
        return None

    def _correction(self, robot: complex, jitter: float, follows_quiet: bool) -> Correction:
        now, (begin, end) = self.odometer, self._quiet
        jump, turn = abs(self._run.displacement(robot)), abs(self._run.angle)
        if not (follows_quiet and jump <= jitter + _PLAUSIBLE_SHARE * (end - begin)):
            begin = max(now - self._run.size(robot) / _SLAM_DRIFT, 0.0)
        is_drift = jump <= jitter + _PLAUSIBLE_SHARE * now and turn <= _PLAUSIBLE_TURN
        is_far = jump > _FIRST_POSE_SHARE * now or turn > _PLAUSIBLE_TURN
        cause = Cause.DRIFT if is_drift else Cause.UNKNOWN
        if now < _QUIET or (is_far and self._run_began_unset and now < _FIRST_POSE_TRAVEL):
            cause = Cause.FIRST_POSE
        motion, self._unapplied = self._unapplied, Motion()
        return Correction(motion, cause, begin, now)
