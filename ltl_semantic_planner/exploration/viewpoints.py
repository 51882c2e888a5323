"""Where to stand to see a landmark, or the most of what is unseen."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.exploration.coarse_grid import FREE, UNKNOWN
from ltl_semantic_planner.exploration.cost_to_come import CostToComeField
from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.world.sight.lines import in_sight
from ltl_semantic_planner.world.world import World

_RANGES = (0.85, 0.55, 0.35)  # shares of the sensor's range: each further look is from nearer
_CLOSER_PRICE = 3.0  # metres to drive, to be a metre less beyond that range
_ROOM = np.array([(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)])  # metres to stray
_MOST_TRIED = 400

_STOP_PRICE = 1.5  # metres that a viewpoint costs, beside the way there
_SWITCH_HYSTERESIS = 2.0  # times better than the robot's viewpoint, that another has to be
_SAME_YAW = 0.01  # radians
_STRIDES = (3, 1)  # cells between the viewpoints that are tried: first few, then all
_SAMPLES_AT_ONCE = 1 << 17


class Viewpoint(NamedTuple):
    """A pose, whose yaw is NaN if any will do, and the metres to drive there."""

    pose: Pose
    metres: float


def viewpoint_of(
    source: int,
    world: World,
    reach: CostToComeField,
    robot: Pose,
    looks: int,
    coverage: Coverage,
) -> Viewpoint | None:
    """Return the nearest place with a clear line to a landmark that has had some looks."""
    x, y, _, _, sigma, _ = world.landmarks.shapes[source].tolist()
    sensor_range = reach.coarse_grid.sensor_range
    wanted = max(sensor_range * _RANGES[min(looks, len(_RANGES) - 1)] - sigma, sensor_range / 4)
    rows = np.flatnonzero(reach.is_stand & (reach.apart_from(x, y) <= sensor_range))
    points = np.vstack([robot[:2], reach.coarse_grid.points(reach.cells[rows])])
    metres, apart = np.append(0.0, reach.metres[rows]), np.hypot(*(points - (x, y)).T)
    prices = metres + _CLOSER_PRICE * np.maximum(apart - wanted, 0.0)
    order = np.argsort(prices, kind="stable")
    order = order[apart[order] <= sensor_range]
    yaws = np.angle(((x, y) - points) @ (1, 1j)) - coverage.camera_yaw
    if not coverage.is_all_round:
        order = order[reach.may_stop(np.column_stack([points, yaws])[order])]
    for tried in np.array_split(order, len(order) // _MOST_TRIED + 1):
        around = (points[tried, None] + _ROOM).reshape(-1, 2)
        sees = in_sight(world, source, around).reshape(-1, len(_ROOM))
        for is_good in (sees.all(axis=1), sees[:, 0]):
            for best in tried[is_good][:1].tolist():
                at_x, at_y = points[best].tolist()
                yaw = math.nan if coverage.is_all_round else wrap_angle(yaws[best])
                return Viewpoint((at_x, at_y, yaw), float(metres[best]))
    return None


class AreaSearch:
    """Finds the viewpoint that shows the most new area for the metres to it.

    Args:
        worth: of a square metre that the grid has as unknown, and of one that it has as free.
        least: the worth below which a viewpoint is of no use.
        toward: where what is sought is thought to be.
    """

    def __init__(
        self,
        coverage: Coverage,
        reach: CostToComeField,
        worth: tuple[float, float],
        least: float,
        toward: complex | None,
    ) -> None:
        self._coverage, self._reach, self._worth, self._least = coverage, reach, worth, least
        self._prices = reach.metres + _STOP_PRICE
        if toward is not None:
            self._prices = (self._prices + reach.apart_from(toward.real, toward.imag)) ** 3

    def best(self, robot: Pose, current: Pose | None) -> Pose | None:
        """Return a viewpoint, which is `current` unless another is much better."""
        reach, to_beat, kept = self._reach, 0.0, None
        own = reach.cells == (reach.coarse_grid.cells_at(complex(*current[:2])) if current else -1)
        if current and own.any():
            gain = self._coverage.gain_at(current, self._worth)
            if gain >= self._least:
                to_beat, kept = _SWITCH_HYSTERESIS * gain / float(self._prices[own][0]), current
        rows, columns = np.divmod(reach.cells, reach.coarse_grid.kinds.shape[1])
        is_known, most = reach.coarse_grid.is_known.ravel()[reach.cells], self._most_gains()
        is_here = reach.cells == reach.coarse_grid.cells_at(complex(*robot[:2]))
        for places in (is_known, ~is_known):
            for stride in _STRIDES:
                spaced = (rows % stride == 0) & (columns % stride == 0)
                tried = (reach.is_stand & places & spaced | is_here) & (most >= self._least)
                found = self._best_of(np.flatnonzero(tried), most, to_beat)
                if found:
                    row, yaw = found
                    # Its estimate may be above `gain_at`. To begin it anew would never end it.
                    if current and own[row] and not abs(wrap_angle(yaw - current[2])) > _SAME_YAW:
                        return current
                    x, y = (
                        robot[:2]
                        if is_here[row]
                        else reach.coarse_grid.points(reach.cells[[row]])[0]
                    )
                    return float(x), float(y), yaw
                if kept:
                    return kept
        return None

    def _best_of(self, rows: Ints, most: Floats, to_beat: float) -> tuple[int, float] | None:
        """Branch and bound: cast rays only from the cells that might be the best."""
        ceilings, coarse_grid, best = most / self._prices, self._reach.coarse_grid, None
        rows = rows[np.argsort(-ceilings[rows], kind="stable")]
        batch = max(
            int(_SAMPLES_AT_ONCE / (5 * (coarse_grid.sensor_range / coarse_grid.size) ** 2)), 4
        )
        while len(rows := rows[ceilings[rows] > to_beat]):
            own, rows = rows[:batch], rows[batch:]
            gains, yaws = self._coverage.gains(
                self._reach.cells[own], self._worth, self._reach.may_stop
            )
            values = np.where(gains >= self._least, gains / self._prices[own], 0.0)
            if values[index := values.argmax()] > to_beat:
                to_beat, best = float(values[index]), (int(own[index]), float(yaws[index]))
        return best

    def _most_gains(self) -> Floats:
        """Return the worth of what is unseen round each cell, on this side of closed walls."""
        coarse_grid, seen = self._reach.coarse_grid, self._coverage.seen
        rooms = ndimage.label(coarse_grid.kinds, np.ones((3, 3)))[0]
        is_ours = np.bincount(rooms.ravel()[self._reach.cells], minlength=rooms.max() + 1) > 0
        weights = np.zeros((FREE + 1, FREE + 1), dtype=np.float32)
        weights[UNKNOWN, 0], weights[FREE, :FREE] = (
            self._worth[0],
            (max(self._worth), self._worth[1]),
        )
        side = 2 * math.ceil(coarse_grid.sensor_range / coarse_grid.size) + 1
        unseen = weights[coarse_grid.kinds, seen] * is_ours[rooms]
        means = ndimage.uniform_filter(unseen, side, mode="constant")
        return np.asarray(
            means.ravel()[self._reach.cells] * (side * coarse_grid.size) ** 2, dtype=float
        )
