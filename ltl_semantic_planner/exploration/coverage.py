"""What the sensor has covered, and what it would see from elsewhere."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.exploration.coarse_grid import FREE, UNKNOWN, WALL, CoarseGrid, Levels
from ltl_semantic_planner.exploration.history import View
from ltl_semantic_planner.settings import Settings

_SPACING = 0.7  # cells between samples, so that no cell fits between them
_SURE_SHARE = 0.9  # of the field of view
_THINNING = 3  # rays to one, for an estimate
_LEAST_THINNED = 0.8  # radians
_LATE_VIEWS = 8  # read again on each new grid, since a SLAM's grid lags behind the robot


class _Fan(NamedTuple):
    """Rays from a cell's centre. The offsets are `[sample, ray]`, and areas are in cells."""

    angles: Floats
    rows: Ints
    columns: Ints
    areas: Floats


@lru_cache(maxsize=8)
def _fan(reach: float) -> _Fan:
    rays = _THINNING * math.ceil(math.tau * reach / _SPACING / _THINNING)
    angles, radii = np.arange(rays) * math.tau / rays, np.arange(_SPACING, reach, _SPACING)
    rows, columns = (
        np.rint(radii[:, None] * each(angles)).astype(int) for each in (np.sin, np.cos)
    )
    return _Fan(angles, rows, columns, radii * _SPACING * math.tau / rays)


@dataclass(frozen=True, kw_only=True, eq=False)
class Coverage:
    """A level for each cell of a coarse grid. It never changes.

    Attributes:
        seen: `FREE` where the sensor has had a clear line, and `UNKNOWN` where the line led through
            unknown space. Such a cell is worth another look once the grid shows the line as clear.
        camera_yaw: where the sensor points on the robot. Poses and yaws here are the robot's.
        views: how many of the history's it holds.
    """

    coarse_grid: CoarseGrid
    seen: Levels
    field_of_view: float
    camera_yaw: float
    views: int

    @staticmethod
    def of(
        views: Sequence[View],
        coarse_grid: CoarseGrid,
        settings: Settings,
        last: "Coverage | None",
    ) -> "Coverage":
        """Return the coverage of these views, of which `last` has the first."""
        seen, first = np.zeros_like(coarse_grid.kinds), 0
        if last and last.coarse_grid is coarse_grid:
            seen, first = last.seen, last.views
        elif last and last.coarse_grid.has_grid == coarse_grid.has_grid:
            seen, first = last._carried_to(coarse_grid), max(last.views - _LATE_VIEWS, 0)
        begun = Coverage(
            coarse_grid=coarse_grid,
            seen=seen,
            field_of_view=settings.field_of_view,
            camera_yaw=settings.camera_yaw,
            views=first,
        )
        return begun.with_views(views[first:])

    @cached_property
    def area(self) -> float:
        """The square metres that are covered."""
        return int(np.count_nonzero(self.seen == FREE)) * self.coarse_grid.size**2

    @property
    def is_all_round(self) -> bool:
        """Whether the robot's heading makes no difference."""
        return self.field_of_view >= 2 * 3.14

    def strips(self) -> Floats:
        """Return what is covered as rectangles: `[rectangle, corner, x and y]`, anticlockwise."""
        changes = np.diff(self.seen == FREE, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(changes)
        first, last = (columns + 1j * rows).reshape(-1, 2).T
        corners = np.stack([first, last, last + 1j, first + 1j], axis=1)
        corners = self.coarse_grid.corner + self.coarse_grid.step * corners
        return np.stack([corners.real, corners.imag], axis=2)

    def with_views(self, views: Sequence[View]) -> "Coverage":
        """Return the coverage after more views. Each counts for what both its poses see."""
        seen = self._padded(self.seen)
        by_pose = {pose: self._in_view(pose) for view in views for pose in view}
        for before, after in views:
            both = np.zeros(seen.size, dtype=np.uint8)
            cells, levels = by_pose[before]
            np.maximum.at(both, cells, levels)
            cells, levels = by_pose[after]
            np.maximum.at(seen.ravel(), cells, np.minimum(levels, both[cells]))
        border = self._border
        return Coverage(
            coarse_grid=self.coarse_grid,
            seen=seen[border:-border, border:-border],
            field_of_view=self.field_of_view,
            camera_yaw=self.camera_yaw,
            views=self.views + len(views),
        )

    def gains(
        self, cells: Ints, worth: tuple[float, float], may_stop: Callable[[Floats], Bools]
    ) -> tuple[Floats, Floats]:
        """Return the new square metres in view from each cell, and the yaw that has the most.

        `worth` weighs what the grid has as unknown, and what it has as free. `may_stop` says
        at which rows of x, y and yaw the robot's body has room.
        """
        fan, thinning = self._rays, _THINNING if self.field_of_view > _LEAST_THINNED else 1
        offsets, angles = self._offsets[:, ::thinning], fan.angles[::thinning]
        where = offsets[:, None] + self._padded_index(cells)[:, None]
        levels = self._kinds.take(where)
        for sample in range(1, len(levels)):
            np.minimum(levels[sample], levels[sample - 1], out=levels[sample])
        levels *= levels > self._seen.take(where)
        weights = np.array([0.0, *worth], dtype=np.float32) * thinning * self.coarse_grid.size**2
        by_ray = np.tensordot(fan.areas.astype(np.float32), weights.take(levels), 1)
        if self.is_all_round:
            return by_ray.sum(axis=1), np.full(len(cells), np.nan)
        # Of the headings that see all of a thing, the one that has it in the middle is best.
        nearness = np.cos(angles - angles[:, None])
        windows = (nearness > math.cos(self._half_angle)) * (0.99 + 0.01 * nearness)
        by_heading = by_ray @ windows.astype(np.float32)
        points = self.coarse_grid.points(cells).repeat(len(angles), axis=0)
        poses = np.column_stack([points, np.tile(angles + self._turn, len(cells))])
        by_heading *= may_stop(poses).reshape(by_heading.shape)
        return by_heading.max(axis=1), angles[by_heading.argmax(axis=1)] + self._turn

    def gain_at(self, pose: Pose, worth: tuple[float, float]) -> float:
        """Return the new square metres in view from one pose, weighed as in `gains`."""
        cells, levels = self._in_view(pose)
        is_new = levels > self._seen[cells]
        counts = [len(np.unique(cells[is_new & (levels == each)])) for each in (UNKNOWN, FREE)]
        return float(np.dot(counts, worth)) * self.coarse_grid.size**2

    def _carried_to(self, coarse_grid: CoarseGrid) -> Levels:
        """Return the levels on another coarse grid.

        A wall that is mapped a little farther back bares a strip, which was in view all along.
        """
        old, seen = self.coarse_grid, self.seen
        is_wall = old.kinds == WALL
        beside = np.pad(seen * ~is_wall, 1)
        beside = np.maximum.reduce([beside[:-2], beside[1:-1], beside[2:]])
        beside = np.maximum.reduce([beside[:, :-2], beside[:, 1:-1], beside[:, 2:]]) * is_wall
        if (old.corner, old.step, seen.shape) != (
            coarse_grid.corner,
            coarse_grid.step,
            coarse_grid.kinds.shape,
        ):
            cells = old.cells_at(coarse_grid.centres).reshape(coarse_grid.kinds.shape)
            seen, beside = (np.append(each, np.uint8(0))[cells] for each in (seen, beside))
        levels: Levels = np.maximum(seen, np.minimum(beside, coarse_grid.kinds))
        return levels

    def _in_view(self, pose: Pose) -> tuple[Ints, Levels]:
        cell, offsets = self.coarse_grid.cells_at([complex(*pose[:2])]), self._offsets
        if not self.is_all_round:
            turns = self._rays.angles + self._turn - pose[2]
            offsets = offsets[:, np.cos(turns) > math.cos(self._half_angle)]
        cells = (offsets + self._padded_index(cell))[: len(offsets) * int(cell[0] >= 0)]
        return cells.ravel(), np.minimum.accumulate(self._kinds[cells]).ravel()

    @property
    def _half_angle(self) -> float:
        return max(_SURE_SHARE * self.field_of_view / 2, 0.51 * float(self._rays.angles[1]))

    @property
    def _turn(self) -> float:
        """The robot's yaw at which the sensor points along the grid's rows."""
        return cmath.phase(self.coarse_grid.step) - self.camera_yaw

    @property
    def _rays(self) -> _Fan:
        return _fan(max(round(self.coarse_grid.sensor_range / self.coarse_grid.size, 3), 1.5))

    @property
    def _border(self) -> int:
        return int(self._rays.columns[-1, 0]) + 1

    @cached_property
    def _offsets(self) -> Ints:
        width = int(self.seen.shape[1]) + 2 * self._border
        return self._rays.rows * width + self._rays.columns

    @cached_property
    def _kinds(self) -> Levels:
        return self._padded(self.coarse_grid.kinds).ravel()

    @cached_property
    def _seen(self) -> Levels:
        return self._padded(self.seen).ravel()

    def _padded(self, levels: Levels) -> Levels:
        """With walls all round, every ray stays within the array."""
        border = self._border
        padded = np.zeros(np.add(levels.shape, 2 * border), dtype=np.uint8)
        padded[border:-border, border:-border] = levels
        return padded

    def _padded_index(self, cells: Ints) -> Ints:
        width, border = self.seen.shape[1], self._border
        rows, columns = np.divmod(cells, width)
        index: Ints = (rows + border) * (width + 2 * border) + columns + border
        return index
