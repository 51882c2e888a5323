"""What walls let a robot see: which landmarks, and which cells of the grid."""

import math

import numpy as np
from scipy import ndimage

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.world.occupancy import OccupancyMap

_LARGEST_OBJECT = 1.5  # metres from its centre
_LONGEST_BEAM = 600  # cells
_BEAMS_PER_CELL = 1.5  # round the edge of the range, so that no cell lies between two beams


class Sight:
    """Says whether walls hide a landmark. The cells that the landmark itself fills never do."""

    def __init__(self, walls: OccupancyMap, positions: Floats) -> None:
        self._walls, self._positions = walls, positions
        self._reach = min(math.ceil(_LARGEST_OBJECT / walls.resolution), _LONGEST_BEAM)
        self._own_cells: dict[int, Bools] = {}

    def sees(self, pose: Pose, index: int) -> bool:
        """Return whether the line from the pose to this landmark is clear."""
        landmark = _cell_of(self._walls, *self._positions[index])
        down, across = np.subtract(_cell_of(self._walls, *pose[:2]), landmark)
        steps = np.arange(abs(down) + abs(across) + 1)
        line = np.array(_beam(down, across, steps))
        in_the_way = line[:, _blocked_at(self._walls, line[0] + landmark[0], line[1] + landmark[1])]
        if not in_the_way.size:
            return True
        if np.abs(in_the_way).max() > self._reach:
            return False
        if index not in self._own_cells:
            self._own_cells[index] = self._object_at(*landmark)
        return bool(self._own_cells[index][tuple(in_the_way + self._reach)].all())

    def _object_at(self, row: int, column: int) -> Bools:
        """Return the cells of the object at this cell, in a window that is centred on it."""
        offsets = np.arange(-self._reach, self._reach + 1)
        rows, columns = np.meshgrid(offsets, offsets, indexing="ij")
        edge = np.maximum(np.abs(rows), np.abs(columns)) == self._reach
        distances = np.hypot(rows, columns)
        # A lidar maps furniture as an outline, so the free cells within belong to it too.
        floor = _flood(edge, ~_blocked_at(self._walls, row + rows, column + columns))
        solid = _flood(distances == 0, ~floor)
        if (solid & edge).any():
            # It touches a wall. Take it for a square, as deep as it is from the nearest floor.
            solid &= distances <= math.sqrt(2) * distances[floor].min(initial=self._reach)
        return solid


class Lidar:
    """Builds a grid from scans of the true walls, as a SLAM does.

    Attributes:
        occupancy: the smallest grid that holds all that has been seen, or None before the first
            scan. It stays the same object until a scan shows something new.
    """

    def __init__(self, walls: OccupancyMap, reach: float) -> None:
        self.occupancy: OccupancyMap | None = None
        self._walls = walls
        cells = min(math.ceil(reach / walls.resolution), sum(walls.blocked.shape))
        if cells > _LONGEST_BEAM:
            raise InputError(
                f"faults.lidar_range must be at most {_LONGEST_BEAM * walls.resolution:g} m on "
                f"this grid, which is {_LONGEST_BEAM} cells"
            )
        # With a border all round, every beam stays within the array.
        self._border = cells + 1
        self._blocked = np.pad(walls.blocked, self._border, constant_values=True)
        self._seen = np.zeros_like(self._blocked)
        angles = np.linspace(0, math.tau, math.ceil(_BEAMS_PER_CELL * math.tau * cells))[:, None]
        down, across = cells * np.sin(angles), cells * np.cos(angles)
        lengths = (np.abs(down) + np.abs(across)).astype(int)
        rows, columns = _beam(down, across, np.minimum(np.arange(lengths.max() + 1), lengths))
        self._beams = rows * self._blocked.shape[1] + columns

    def scan(self, pose: Pose) -> OccupancyMap | None:
        """Add what is in sight from a pose, and return the newest grid."""
        row, column = _cell_of(self._walls, *pose[:2])
        height, width = self._walls.blocked.shape
        if not (0 <= row < height and 0 <= column < width):
            return self.occupancy
        cells = self._beams + (row + self._border) * self._blocked.shape[1] + column + self._border
        hits = self._blocked.ravel()[cells]
        hits[:, -1] = True
        lit = cells[np.arange(cells.shape[1]) <= hits.argmax(axis=1)[:, None]]
        if not self._seen.ravel()[lit].all():
            self._seen.ravel()[lit] = True
            self.occupancy = self._cropped()
        return self.occupancy

    def _cropped(self) -> OccupancyMap:
        rows, columns = (np.flatnonzero(self._seen.any(axis=axis)) for axis in (1, 0))
        window = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        x, y = (float(each[0] - self._border) * self._walls.resolution for each in (columns, rows))
        unknown = ~self._seen[window]
        return OccupancyMap(
            blocked=self._blocked[window] | unknown,
            unknown=unknown,
            resolution=self._walls.resolution,
            origin=compose(self._walls.origin, (x, y, 0.0)),
        )


def _cell_of(walls: OccupancyMap, x: float, y: float) -> tuple[int, int]:
    """Return the row and column, which may be outside the grid."""
    u, v, _ = compose((0.0, 0.0, -walls.origin[2]), (x - walls.origin[0], y - walls.origin[1], 0.0))
    return math.floor(v / walls.resolution), math.floor(u / walls.resolution)


def _blocked_at(walls: OccupancyMap, rows: Ints, columns: Ints) -> Bools:
    """Return which cells block the view. Those outside the grid do not."""
    height, width = walls.blocked.shape
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    blocked: Bools = inside & walls.blocked[rows.clip(0, height - 1), columns.clip(0, width - 1)]
    return blocked


def _beam(down: Floats, across: Floats, steps: Ints) -> tuple[Ints, Ints]:
    """Return the rows and columns along a direction.

    Each step is along one axis, so a beam cannot slip between two cells of a diagonal wall.
    """
    share = np.abs(down) / np.maximum(np.abs(down) + np.abs(across), 1)
    rows = np.rint(steps * share)
    return (np.sign(down) * rows).astype(int), (np.sign(across) * (steps - rows)).astype(int)


def _flood(seeds: Bools, within: Bools) -> Bools:
    """Return the cells of `within` that are joined to a seed."""
    reached: Bools = ndimage.binary_propagation(seeds & within, mask=within)
    return reached
