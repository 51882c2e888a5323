"""Nearest-frontier exploration (Yamauchi, 1997), under the same rules and with the same planner."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.exploration.candidates import CandidateGenerator
from ltl_semantic_planner.exploration.coarse_grid import FREE, WALL
from ltl_semantic_planner.exploration.requirements import LIKELY
from ltl_semantic_planner.exploration.target import ExplorationTarget

_LEAST_FRONTIER = 3  # cells, so that it chases no specks
_NEAR = 3  # cells from a frontier, at which the robot counts as on it


class NearestFrontier(CandidateGenerator):
    """Drives to the nearest edge of what the sensor has covered, until the task has a plan.

    It turns to the next edge as soon as one has vanished. So that it finishes as often, it looks at
    doubtful landmarks too, once no edge is left.
    """

    def targets(self) -> Iterator[ExplorationTarget]:
        yield from self.areas()
        yield from self.candidates(self.needs.all, LIKELY)
        yield from super().targets()

    def area_viewpoint(self, current: Pose | None) -> Pose | None:
        reach, coarse_grid = self.reach, self.reach.coarse_grid
        covered = self.coverage.seen == FREE
        if not covered.any():
            return (*self.problem.start[:2], math.nan)
        frontier = ndimage.binary_dilation(covered) & ~covered & (coarse_grid.kinds != WALL)
        parts = ndimage.label(frontier, np.ones((3, 3)))[0]
        frontier &= np.bincount(parts.ravel())[parts] >= _LEAST_FRONTIER
        beside = ndimage.binary_dilation(frontier, iterations=_NEAR, mask=covered)
        rows = np.flatnonzero(beside.ravel()[reach.cells] & reach.is_stand)
        if current and coarse_grid.cells_at(complex(*current[:2])) in reach.cells[rows]:
            return current
        for row in rows[np.argsort(reach.metres[rows], kind="stable")].tolist():
            x, y = coarse_grid.points(reach.cells[[row]])[0].tolist()
            if self.coverage.gain_at((x, y, 0.0), (1.0, 1.0)):
                return x, y, math.nan
        return None
