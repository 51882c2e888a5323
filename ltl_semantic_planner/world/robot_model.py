"""The room that the robot needs between walls."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Pose
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.walls import wall_clearances

ROUNDING = 1e-6
"""Metres within which two distances from a wall count as the same."""


@dataclass(frozen=True, eq=False)
class RobotModel:
    """A round robot that may stray from its path by a margin. Both are in metres.

    A chord is a row of x0, y0, x1, y1, and speaks of the robot's centre alone. Whether the whole
    body fits depends on poses, for a subclass that is not round: ask `gaps` or `fits`.
    """

    radius: float
    tracking_margin: float

    @property
    def clearance(self) -> float:
        """The metres that a path keeps from the walls. Even a point may not pass through one."""
        return max(self.radius + self.tracking_margin, ROUNDING)

    @property
    def reach(self) -> float:
        """The metres from the centre to the farthest point of the body."""
        return self.radius

    @property
    def least_gap(self) -> float:
        """The metres that a path keeps between the body and the walls."""
        return self.clearance - self.radius

    @property
    def size_in_words(self) -> str:
        """What follows "a robot" in a message."""
        return f"of radius {self.radius:g} m"

    def is_clear(self, occupancy: OccupancyMap | None, chords: Floats) -> Bools:
        """Return whether each chord keeps `clearance` from the walls."""
        return wall_clearances(occupancy, chords, self.clearance + ROUNDING) >= self.clearance

    def can_turn_round(self, occupancy: OccupancyMap | None, chords: Floats) -> Bools:
        """Return along which chords the body has room whatever its heading."""
        return RobotModel(self.reach, self.least_gap).is_clear(occupancy, chords)

    def may_turn(self, occupancy: OccupancyMap | None, pose: Pose, yaw: float) -> bool:
        """Return whether the walls let the robot turn in place from a pose to a yaw."""
        return True

    def may_stop_near(self, occupancy: OccupancyMap | None, poses: Floats) -> Bools:
        """Return which yaws the robot can likely have, at places near which its centre has room."""
        return np.ones(len(poses), dtype=bool)

    def gaps(self, occupancy: OccupancyMap | None, poses: Floats, beyond: float = 0.0) -> Floats:
        """Return the metres between the body and the walls, up to `beyond` more than `least_gap`.

        There is one for the step to each row of x, y and yaw. The first step has no length.
        """
        chords = np.hstack([np.concatenate([poses[:1], poses[:-1]])[:, :2], poses[:, :2]])
        return wall_clearances(occupancy, chords, self.clearance + beyond) - self.radius

    def fits(self, occupancy: OccupancyMap | None, poses: Floats) -> bool:
        """Return whether the body keeps `least_gap` from the walls all along a path."""
        return bool((self.gaps(occupancy, poses, ROUNDING) >= self.least_gap).all())
