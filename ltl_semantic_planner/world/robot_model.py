"""The room that the robot needs between walls."""

from typing import NamedTuple

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.walls import wall_clearances

ROUNDING = 1e-6
"""Metres within which two distances from a wall count as the same."""


class RobotModel(NamedTuple):
    """A round robot that may stray from its path by a margin. Both are in metres."""

    radius: float
    tracking_margin: float

    @property
    def clearance(self) -> float:
        """The metres that a path keeps from the walls. Even a point may not pass through one."""
        return max(self.radius + self.tracking_margin, ROUNDING)

    def wall_distances(
        self, occupancy: OccupancyMap | None, chords: Floats, beyond: float = 0.0
    ) -> Floats:
        """Return each chord's distance from the walls, up to `beyond` more than `clearance`."""
        return wall_clearances(occupancy, chords, self.clearance + beyond)

    def is_clear(self, occupancy: OccupancyMap | None, chords: Floats) -> Bools:
        """Return whether the robot fits along each chord, which is a row of x0, y0, x1, y1."""
        return self.wall_distances(occupancy, chords, ROUNDING) >= self.clearance
