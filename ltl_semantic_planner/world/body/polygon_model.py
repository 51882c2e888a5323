"""The room that a robot with a footprint needs between walls."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Pose
from ltl_semantic_planner.world.body.outline import footprint_corners
from ltl_semantic_planner.world.body.sweep import body_and_walls, body_gaps, fits_at
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.robot_model import ROUNDING, RobotModel

WIDEST_TURN = 2.6
"""Radians that the robot may turn at once where the body cannot turn all the way round.

It is well short of a half turn, so a driver that takes the short way takes the one that fits.
"""
_CELLS_ACROSS = 8  # the body's width
_FINEST_CELL = 0.01  # metres
_SIDESTEPS = (0.0, 0.08, -0.08)  # metres


@dataclass(frozen=True, eq=False)
class PolygonModel(RobotModel):
    """A polygonal robot. Its `radius` is that of the largest disc about its centre that it covers.

    So a chord that fails `is_clear` is surely blocked, while only `gaps` says what surely fits.

    Attributes:
        outline: its corners in its own frame, as rows of x and y.
    """

    outline: Floats

    @property
    def reach(self) -> float:
        return float(np.hypot(*self.outline.T).max())

    @property
    def half_width(self) -> float:
        """The metres from the centre to the nearer edge of the lane that it sweeps."""
        return float(max(min(self.outline[:, 1].max(), -self.outline[:, 1].min()), self.radius))

    @property
    def cell(self) -> float:
        """The metres between two positions that a search has to tell apart, near a wall."""
        return max(float(np.ptp(self.outline[:, 1])) / _CELLS_ACROSS, _FINEST_CELL)

    @property
    def least_gap(self) -> float:
        return max(self.tracking_margin, 2 * ROUNDING)

    @property
    def size_in_words(self) -> str:
        length, width = np.ptp(self.outline, axis=0)
        return f"of {length:.3g} by {width:.3g} m"

    def gaps(self, occupancy: OccupancyMap | None, poses: Floats, beyond: float = 0.0) -> Floats:
        enough = self.least_gap + beyond
        if occupancy is None:
            return np.full(len(poses), enough)
        return body_gaps(body_and_walls(self.outline, occupancy), poses, enough)

    def may_turn(self, occupancy: OccupancyMap | None, pose: Pose, yaw: float) -> bool:
        x, y, own = pose
        if self.can_turn_round(occupancy, np.array([(x, y, x, y)]))[0]:
            return True
        is_short = abs(math.remainder(yaw - own, math.tau)) <= WIDEST_TURN
        return is_short and self.fits(occupancy, np.array([pose, (x, y, yaw)]))

    def may_stop_near(self, occupancy: OccupancyMap | None, poses: Floats) -> Bools:
        """It has to be able to turn there, or to drive straight there, give or take a sidestep."""
        may = self.can_turn_round(occupancy, np.tile(poses[:, :2], 2))
        for aside in _SIDESTEPS:
            rows = np.flatnonzero(~may)
            fits = []
            for ahead in (0.0, self.reach, -self.reach):
                shifts = complex(ahead, aside) * np.exp(1j * poses[rows, 2])
                shifted = poses[rows] + np.column_stack([shifts.real, shifts.imag, 0 * rows])
                fits.append(self.stands_clear(occupancy, shifted))
            may[rows] = fits[0] & (fits[1] | fits[2])
        return may

    def stands_clear(
        self, occupancy: OccupancyMap | None, poses: Floats, more: float = 0.0
    ) -> Bools:
        """Return at which poses the body has `least_gap` to spare, and this many metres more."""
        if occupancy is None:
            return np.ones(len(poses), dtype=bool)
        return fits_at(body_and_walls(self.outline, occupancy), poses, self.least_gap + more)


@lru_cache(maxsize=16)
def robot_model(radius: float, footprint: str, tracking_margin: float) -> RobotModel:
    """Return the model of a robot with these settings."""
    if (outline := footprint_corners(footprint)) is None:
        return RobotModel(radius, tracking_margin)
    import shapely  # only a robot with a footprint waits for it

    polygon, centre = shapely.Polygon(outline), shapely.Point(0, 0)
    inscribed = polygon.exterior.distance(centre) * polygon.contains(centre)
    return PolygonModel(float(inscribed), tracking_margin, outline)
