"""Walls: the cells of an occupancy grid that the robot must keep clear of."""

import cmath
import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Bounds, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.numbers import coordinates


def checked_layout(
    shape: tuple[int, ...], resolution: float, origin: ArrayLike, what: str
) -> tuple[float, Pose]:
    """Return a grid's resolution and origin, or raise `InputError` if it is past a limit."""
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"{what} must be a grid with at least one cell")
    if (cells := math.prod(shape)) > limits.OCCUPANCY_CELLS:
        raise InputError(f"{what} has {cells} cells; the limit is {limits.OCCUPANCY_CELLS}")
    if not 1e-3 <= resolution <= 1e3:
        raise InputError(f"{what}'s resolution must be 0.001 to 1000 m, not {resolution:g}")
    x, y, yaw = coordinates(origin, "x, y, yaw", f"{what}'s origin")
    return float(resolution), (x, y, yaw)


class OccupancyMap:
    """A grid of free and blocked cells. Everything outside it is unknown, and so blocked.

    Args:
        blocked: true for occupied and unknown cells; `[row, column]`, with row 0 at the origin
            as in `nav_msgs/OccupancyGrid` (an image has it last).
        resolution: the side of a cell in metres.
        origin: the pose of the outer corner of cell `[0, 0]`.
        unknown: true for the blocked cells that have not been seen, or too little to tell.
        warnings: what a plan on this map should say about how it was read.

    Attributes:
        as_given: in a map that takes unknown space as free, the map that does not.
        is_bounded: whether everything beyond the grid's edge is blocked.
        remembered_sides: what `sides_of` has worked out on these cells.
        remembered_plans: what `static_roadmap_of` has built on them.
        remembered_obstacles: what `obstacles_of` has made of them and a keep-out mask.
    """

    def __init__(
        self,
        *,
        blocked: ArrayLike,
        resolution: float,
        origin: ArrayLike = (0.0, 0.0, 0.0),
        unknown: ArrayLike | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.blocked: Bools = np.array(blocked, dtype=bool, order="C")
        self.resolution, self.origin = checked_layout(
            self.blocked.shape, resolution, origin, "the occupancy map"
        )
        self.unknown: Bools = np.zeros(self.blocked.shape, dtype=bool)
        if unknown is not None:
            if np.shape(unknown) != self.blocked.shape:
                raise InputError(
                    f"the mask of unknown cells has the shape {np.shape(unknown)}, "
                    f"but the occupancy map has {self.blocked.shape}"
                )
            self.unknown = np.asarray(unknown, dtype=bool) & self.blocked
        self.warnings = warnings
        self.as_given: OccupancyMap | None = None
        self.is_bounded = True
        self._opened: OccupancyMap | None = None
        self.remembered_sides: dict[object, Any] = {}
        self.remembered_plans: dict[object, Any] = {}
        self.remembered_obstacles: dict[object, OccupancyMap] = {}

    def interpreted(self, allow_unknown: bool) -> "OccupancyMap":
        """Return the map with unknown space free, or blocked; the same object each time."""
        if self.as_given is not None:
            return self if allow_unknown else self.as_given
        if not allow_unknown:
            return self
        if self._opened is None:
            opened = OccupancyMap(
                blocked=self.blocked & ~self.unknown,
                resolution=self.resolution,
                origin=self.origin,
                warnings=self.warnings,
            )
            opened.as_given = copy.copy(self)  # a cycle would keep large grids alive
            opened.is_bounded = False
            self._opened = opened
        return self._opened

    @property
    def bounds(self) -> Bounds:
        """The axis-aligned box around the grid."""
        x, y, yaw = self.origin
        height, width = (cells * self.resolution for cells in self.blocked.shape)
        corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)]
        xs = [x + u * math.cos(yaw) - v * math.sin(yaw) for u, v in corners]
        ys = [y + u * math.sin(yaw) + v * math.cos(yaw) for u, v in corners]
        return min(xs), min(ys), max(xs), max(ys)

    def is_blocked_at(self, x: float, y: float) -> bool:
        """Return whether a point lies in a blocked cell."""
        left, low, yaw = self.origin
        local = complex(x - left, y - low) * cmath.rect(1 / self.resolution, -yaw)
        rows, columns = self.blocked.shape
        if 0 <= local.real < columns and 0 <= local.imag < rows:
            return bool(self.blocked[int(local.imag), int(local.real)])
        return self.is_bounded

    def placed_at(self, origin: Pose) -> "OccupancyMap":
        """Return the same cells with another origin."""
        moved = copy.copy(self)
        moved.origin, moved._opened = origin, None
        moved.as_given = self.as_given and self.as_given.placed_at(origin)
        return moved

    def same_as(self, other: "OccupancyMap") -> bool:
        """Return whether the two have the same cells in the same place."""
        same_place = (self.resolution, self.origin) == (other.resolution, other.origin)
        return (
            same_place
            and self.is_bounded == other.is_bounded
            and np.array_equal(self.blocked, other.blocked)
            and np.array_equal(self.unknown, other.unknown)
        )

    def narrowest_gap(self, wider_than: float) -> float:
        """Return the narrowest gap between walls, along a row or column, above a width."""
        gaps = self._gap_cells * self.resolution
        return float(gaps[gaps > wider_than].min(initial=math.inf))

    @cached_property
    def _gap_cells(self) -> Ints:
        lengths = []
        for grid in (self.blocked, self.blocked.T):
            walled = np.pad(grid, ((0, 0), (1, 1)), constant_values=True).ravel()
            changes = np.flatnonzero(walled[1:] != walled[:-1])
            lengths.append(changes[1::2] - changes[::2])
        return np.unique(np.concatenate(lengths))
