"""One sweep of a planar lidar."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Pose
from ltl_semantic_planner.errors import InputError

MOST_BEAMS = 20_000


@dataclass(frozen=True)
class Scan:
    """Ranges at evenly spaced bearings, read as REP 117 says.

    Attributes:
        ranges: metres. +inf means that nothing is within reach; NaN and -inf say nothing.
        first_bearing: radians from the robot's heading to the first beam, anticlockwise.
        increment: radians from one beam to the next.
        least: a shorter range says nothing.
        reach: the longest range that can be measured.
    """

    ranges: Floats
    first_bearing: float
    increment: float
    least: float
    reach: float

    def __post_init__(self) -> None:
        if not 2 <= len(self.ranges) <= MOST_BEAMS:
            raise InputError(f"a scan must have 2 to {MOST_BEAMS} beams, not {len(self.ranges)}")
        if not (abs(self.first_bearing) < 7 and 0 < abs(self.increment) < 1):
            raise InputError("a scan's angle_min and angle_increment must be angles in radians")
        if not 0 <= self.least < self.reach < np.inf:
            raise InputError("a scan's range_min and range_max must be finite and in that order")

    @property
    def hits(self) -> Bools:
        """Whether each beam met something."""
        return (self.ranges >= self.least) & (self.ranges < self.reach)

    def points(self, pose: Pose = (0.0, 0.0, 0.0)) -> Floats:
        """Return the x and y of each hit, for a lidar at this pose."""
        beams = np.flatnonzero(self.hits)
        bearings = pose[2] + self.first_bearing + self.increment * beams
        rays = np.column_stack([np.cos(bearings), np.sin(bearings)])
        points: Floats = pose[:2] + rays * self.ranges[beams, None]
        return points

    def clear_range(self, bearings: Floats) -> Floats:
        """Return how far space is empty at any bearings: the less of the two nearest beams."""
        clear = np.where(self.ranges >= self.least, np.minimum(self.ranges, self.reach), 0.0)
        step = abs(self.increment)
        is_all_round = (len(clear) + 0.5) * step > 2 * np.pi
        clear = np.append(clear, [clear[0] if is_all_round else 0.0, 0.0])
        turned = (bearings - self.first_bearing) * np.sign(self.increment) % (2 * np.pi)
        before = np.minimum(turned // step, len(clear) - 2).astype(int)
        metres: Floats = np.minimum(clear[before], clear[before + 1])
        return metres
