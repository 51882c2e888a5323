"""An occupancy grid from scans at known poses."""

import math

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.senses.scan import Scan
from ltl_semantic_planner.world.occupancy import OccupancyMap

# Log odds, in whole steps. One hit outweighs several misses, since most beams pass a chair's leg.
_HIT, _MISS, _LEAST, _MOST = 6, -1, -5, 30
_SAME_SURFACE = 0.2  # metres; a wall is drawn between neighbouring hits that are closer than this


class GridMapper:
    """Keeps each cell's log odds of being occupied (Thrun et al., Probabilistic Robotics, 9.2).

    The grid grows to hold whatever is scanned.

    Args:
        resolution: the side of a cell in metres.
        reach: the metres of each beam that are used.
    """

    def __init__(self, resolution: float, reach: float) -> None:
        self._resolution, self._reach = resolution, reach
        self._odds = np.zeros((0, 0), dtype=np.int8)
        self._seen = np.zeros((0, 0), dtype=bool)
        self._corner = np.zeros(2, dtype=int)  # the row and column, in the plane, of cell [0, 0]

    def add(self, scan: Scan, pose: Pose) -> None:
        """Take in a scan from a lidar at this pose."""
        cell, radius = self._resolution, math.ceil(self._reach / self._resolution) + 1
        first = self._cells(np.array(pose[:2])) - radius
        window = self._window(first, 2 * radius + 1)
        dy, dx = ((first[:, None] + np.arange(2 * radius + 1) + 0.5) * cell).tolist()
        offsets = np.subtract(dx, pose[0]) + 1j * np.subtract(dy, pose[1])[:, None]
        clear = np.minimum(scan.clear_range(np.angle(offsets) - pose[2]), self._reach)
        change = np.where(np.abs(offsets) < clear - cell / 2, _MISS, 0)

        points = _with_surfaces(scan.points(pose), cell / 2)
        points = points[np.hypot(*(points - pose[:2]).T) < self._reach]
        change[tuple((self._cells(points) - first).T)] = _HIT
        self._odds[window] = np.clip(self._odds[window] + change, _LEAST, _MOST)
        self._seen[window] |= change != 0

    def grid(self) -> OccupancyMap | None:
        """Return the smallest grid that holds all that has been seen, if anything has."""
        rows, columns = (np.flatnonzero(self._seen.any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return None
        box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        y, x = (self._corner + np.array([rows[0], columns[0]])) * self._resolution
        unknown = ~self._seen[box]
        return OccupancyMap(
            blocked=unknown | (self._odds[box] > 0),
            unknown=unknown,
            resolution=self._resolution,
            origin=(x, y, 0.0),
        )

    def _cells(self, points: Floats) -> Ints:
        """Return the row and column of each x and y."""
        return np.floor(points[..., ::-1] / self._resolution).astype(int)

    def _window(self, first: Ints, side: int) -> tuple[slice, slice]:
        """Grow the grid to hold a square of cells, and return where that is."""
        if not self._odds.size:
            self._corner = first
        before = np.maximum(self._corner - first, 0)
        after = np.maximum(first + side - self._corner - self._odds.shape, 0)
        if (cells := int(np.prod(before + after + self._odds.shape))) > limits.OCCUPANCY_CELLS:
            raise InputError(
                f"the grid would have {cells} cells; the limit is {limits.OCCUPANCY_CELLS}"
            )
        if before.any() or after.any():
            padding = np.column_stack([before, after])
            self._odds, self._seen = np.pad(self._odds, padding), np.pad(self._seen, padding)
            self._corner = self._corner - before
        row, column = (first - self._corner).tolist()
        return slice(row, row + side), slice(column, column + side)


def _with_surfaces(hits: Floats, spacing: float) -> Floats:
    """Return the hits, and points between close ones, so that a distant wall has no holes."""
    steps = np.diff(hits, axis=0)
    joined = np.hypot(*steps.T) < _SAME_SURFACE
    shares = np.linspace(0, 1, math.ceil(_SAME_SURFACE / spacing), endpoint=False)[1:, None, None]
    return np.vstack([hits, (hits[:-1][joined] + shares * steps[joined]).reshape(-1, 2)])
