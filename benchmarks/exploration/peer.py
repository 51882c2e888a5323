"""Nearest-frontier exploration (Yamauchi, 1997), under the same rules and with the same planner."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.looking.choices import Choices
from ltl_semantic_planner.execution.looking.look import Sight
from ltl_semantic_planner.execution.looking.needs import LIKELY
from ltl_semantic_planner.execution.looking.raster import FREE, WALL

_LEAST_FRONTIER = 3  # cells, so that it chases no specks
_NEAR = 3  # cells from a frontier, at which the robot counts as on it


class NearestFrontier(Choices):
    """Drives to the nearest edge of what the sensor has covered, until the task has a plan.

    It turns to the next edge as soon as one has vanished. So that it finishes as often, it looks at
    doubtful landmarks too, once no edge is left.
    """

    def sights(self) -> Iterator[Sight]:
        yield from self.areas()
        yield from self.candidates(self.needs.all, LIKELY)
        yield from super().sights()

    def area_viewpoint(self, current: Pose | None) -> Pose | None:
        reach, raster = self.reach, self.reach.raster
        covered = self.coverage.seen == FREE
        if not covered.any():
            return (*self.query.start[:2], math.nan)
        frontier = ndimage.binary_dilation(covered) & ~covered & (raster.kinds != WALL)
        parts = ndimage.label(frontier, np.ones((3, 3)))[0]
        frontier &= np.bincount(parts.ravel())[parts] >= _LEAST_FRONTIER
        beside = ndimage.binary_dilation(frontier, iterations=_NEAR, mask=covered)
        rows = np.flatnonzero(beside.ravel()[reach.cells] & reach.is_stand)
        if current and raster.cells_at(complex(*current[:2])) in reach.cells[rows]:
            return current
        for row in rows[np.argsort(reach.metres[rows], kind="stable")].tolist():
            x, y = raster.points(reach.cells[[row]])[0].tolist()
            if self.coverage.gain_at((x, y, 0.0), (1.0, 1.0)):
                return x, y, math.nan
        return None
