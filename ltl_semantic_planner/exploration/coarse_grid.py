"""The floor in coarse cells: where the robot fits, and what stops a line of sight."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.grids.obstacles import forbidden_cells
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World

Levels = NDArray[np.uint8]
WALL, UNKNOWN, FREE = range(3)

_CELL = 0.2  # metres; a doorway has to keep a cell that no wall touches
_CELLS_IN_RANGE = (6, 16)  # at least, and at most where there is no grid
_LONGEST_SIGHT = 12.0  # metres of a sensor's range that count where there is a grid
_SURE_SHARE = 0.9  # of that range, as a landmark's centre lies behind what is seen of it
_MOST_CELLS = 1 << 20
_FARTHEST_PLACE = 100.0  # metres from the robot


@dataclass(frozen=True, kw_only=True, eq=False)
class CoarseGrid:
    """Square cells in line with the grid, as `[row, column]`. They stay put as the grid grows.

    Attributes:
        corner: the outer corner of cell `[0, 0]`.
        step: from one column to the next.
        kinds: `WALL` if any of a cell is occupied or out of bounds, and `UNKNOWN` if all is unseen.
        is_open: whether the robot may be somewhere in the cell.
        is_known: whether that holds even if unknown space is blocked.
        is_stand: whether it may be at the cell's centre or, in a narrow aisle, near that.
        sensor_range: the metres up to which the sensor is relied on.
        source: what it was made from.
    """

    corner: complex
    step: complex
    kinds: Levels
    is_open: Bools
    is_known: Bools
    is_stand: Bools
    sensor_range: float
    source: tuple[object, ...]

    @property
    def size(self) -> float:
        """The side of a cell in metres."""
        return abs(self.step)

    @property
    def has_grid(self) -> bool:
        """Whether it was made from an occupancy grid."""
        return self.source[0] is not None

    @cached_property
    def centres(self) -> NDArray[np.complex128]:
        """Of all the cells, in a flat row."""
        rows, columns = (np.arange(each) + 0.5 for each in self.kinds.shape)
        centres: NDArray[np.complex128] = self.corner + self.step * (columns + 1j * rows[:, None])
        return centres.ravel()

    def points(self, cells: Ints) -> Floats:
        """Return x and y of the cells with these flat indices."""
        return self.centres[cells].view(float).reshape(-1, 2)

    def cells_at(self, places: Any) -> Ints:
        """Return the flat index of each complex place's cell, or -1."""
        local, (height, width) = (np.asarray(places) - self.corner) / self.step, self.kinds.shape
        inside = (
            (local.real >= 0) & (local.real < width) & (local.imag >= 0) & (local.imag < height)
        )
        local = np.where(inside, local, 0)
        return np.where(inside, local.imag.astype(int) * width + local.real.astype(int), -1)


def coarse_grid_of(
    world: World, settings: Settings, track: Floats, last: CoarseGrid | None
) -> CoarseGrid:
    """Return the cells of all that the robot may reach or see; `last`, if that is still right.

    `track` has x and y of the places where it has been, and last of where it is.
    """
    grid = world.occupancy and world.occupancy.interpreted(allow_unknown=False)
    sensor_range = _SURE_SHARE * min(settings.sensor_range, _LONGEST_SIGHT if grid else math.inf)
    low, high = box = _box(world, track, sensor_range)
    clearance = settings.robot.clearance
    source = (world.occupancy, world.keep_out, world.bounds, box, clearance, sensor_range)
    if last and last.source == source:
        return last
    size = min(
        _CELL if grid else max(_CELL, sensor_range / _CELLS_IN_RANGE[1]),
        sensor_range / _CELLS_IN_RANGE[0],
    )
    size = max(size, math.sqrt((high - low).real * (high - low).imag / _MOST_CELLS))
    grid = grid or OccupancyMap(blocked=[[False]], resolution=size)
    origin, fine = complex(*grid.origin[:2]), cmath.rect(grid.resolution, grid.origin[2])
    block = max(round(size / grid.resolution), 1)
    corners = np.array([low, high, complex(low.real, high.imag), complex(high.real, low.imag)])
    local, anchor = (corners - origin) / fine, -origin / fine
    columns, rows = (_span(part(local), part(anchor), block) for part in (np.real, np.imag))

    spare = math.ceil(clearance / grid.resolution) + 1
    occupied = _window(grid.blocked & ~grid.unknown, rows, columns, spare, outside=False)
    blocked = _window(grid.blocked, rows, columns, spare, outside=world.occupancy is not None)
    inner = np.s_[spare:-spare, spare:-spare]
    clear = known = ~_dilated(blocked, clearance / grid.resolution)[inner]
    if settings.allow_unknown:
        clear = ~_dilated(occupied, clearance / grid.resolution)[inner]
    for mask in world.keep_out:  # it blocks driving, but not sight
        first = origin + fine * complex(columns.start - spare, rows.start - spare)
        corner = (first.real, first.imag, grid.origin[2])
        forbidden = forbidden_cells(mask, corner, grid.resolution, blocked.shape)
        allowed = ~_dilated(forbidden, clearance / grid.resolution)[inner]
        clear, known = clear & allowed, known & allowed
    kinds = (UNKNOWN + _pooled(~blocked[inner], block)) * ~_pooled(occupied[inner], block)
    before, after = (block - 1) // 2, block // 2
    is_open = _pooled(clear, block)
    is_stand = clear[before::block, before::block] & clear[after::block, after::block]
    # In a narrow aisle the robot may fit at no cell's centre, and has to look from beside one.
    is_stand |= is_open & ~ndimage.binary_dilation(is_stand, np.ones((3, 3), dtype=bool))
    coarse_grid = CoarseGrid(
        corner=origin + fine * complex(columns.start, rows.start),
        step=fine * block,
        kinds=kinds.astype(np.uint8),
        is_open=is_open,
        is_known=_pooled(known, block),
        is_stand=is_stand,
        sensor_range=sensor_range,
        source=source,
    )
    if world.bounds:
        points = coarse_grid.centres.view(float).reshape(*kinds.shape, 2)
        inside = ((points > world.bounds[:2]) & (points < world.bounds[2:])).all(axis=2)
        for layer in (
            coarse_grid.kinds,
            coarse_grid.is_open,
            coarse_grid.is_known,
            coarse_grid.is_stand,
        ):
            layer *= inside
    return coarse_grid


def _box(world: World, track: Floats, sensor_range: float) -> tuple[complex, complex]:
    """Return two corners of the area that matters, in whole metres so that they seldom change.

    With no grid it grows with the track, so that wide bounds cost nothing.
    """
    grid, bounds = world.occupancy, world.bounds
    points, margin = (
        (np.reshape(grid.bounds, (2, 2)), sensor_range) if grid else (track, 3 * sensor_range)
    )
    if not (grid and grid.is_bounded):
        places = world.landmarks.shapes[:, :2]
        places = places[np.hypot(*(places - track[-1]).T) < _FARTHEST_PLACE]
        points = np.vstack([points, places, track[-1]])
    if bounds:
        points = points.clip(bounds[:2], bounds[2:])
    low, high = np.floor(points.min(axis=0) - margin), np.ceil(points.max(axis=0) + margin)
    if bounds:
        low, high = (each.clip(bounds[:2], bounds[2:]) for each in (low, high))
    return complex(*low), complex(*high)


def _span(ends: Floats, anchor: float, block: int) -> range:
    """Return fine cells that hold the ends, in blocks that have an edge at the anchor."""
    anchor = round(anchor + 1e-3)
    first, last = (math.floor((each - anchor) / block) for each in (ends.min(), ends.max()))
    return range(anchor + first * block, anchor + (last + 1) * block)


def _window(cells: Bools, rows: range, columns: range, spare: int, *, outside: bool) -> Bools:
    window = np.full((len(rows) + 2 * spare, len(columns) + 2 * spare), outside)
    row, column = rows.start - spare, columns.start - spare
    own = cells[
        max(row, 0) : max(rows.stop + spare, 0), max(column, 0) : max(columns.stop + spare, 0)
    ]
    window[max(-row, 0) :, max(-column, 0) :][: own.shape[0], : own.shape[1]] = own
    return window


def _dilated(cells: Bools, radius: float) -> Bools:
    """Return the cells whose centres are within a radius, in cells, of any of these.

    On a house this is thirty times quicker than SciPy's distance transform.
    """
    result, wide, reached = cells.copy(), cells.copy(), 0
    for down in range(math.ceil(radius + 0.5) - 1, -1, -1):
        half = math.ceil(math.sqrt(max(radius**2 - max(down - 0.5, 0) ** 2, 0)) + 0.5) - 1
        for across in range(reached + 1, half + 1):
            wide[:, across:] |= cells[:, :-across]
            wide[:, :-across] |= cells[:, across:]
        reached = half
        result[down:] |= wide[: len(wide) - down]
        result[: len(wide) - down] |= wide[down:]
    return result


def _pooled(cells: Bools, block: int) -> Bools:
    rows = np.logical_or.reduce([cells[each::block] for each in range(block)])
    pooled: Bools = np.logical_or.reduce([rows[:, each::block] for each in range(block)])
    return pooled
