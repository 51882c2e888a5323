"""One grid of all that blocks driving: the walls, and the cells that a keep-out mask forbids.

The grid is the occupancy map's own, with each cell divided where the mask needs that, so the walls
stay exact. A cell that the mask overlaps at all is blocked.
"""

import cmath
import math
import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.occupancy import OccupancyMap

Quadrilaterals = NDArray[np.complex128]
"""Rows of four corners, each x + iy."""

_CELL_SIZES = (0.025, 0.05)  # metres; the span to divide down to, for a mask that fits no division
_MOST_DIVIDED_CELLS = 16_000_000
_ROUNDING = 2e-4  # of a cell; a message gives its resolution in single precision
_ROWS_AT_ONCE = 200_000
_MOST_REMEMBERED = 2
_lock = threading.Lock()


def obstacles_of(walls: OccupancyMap | None, mask: FilterMask) -> OccupancyMap | None:
    """Return the walls with the mask's forbidden cells; the same object for the same inputs.

    Raises `InputError` if the two are too far apart for one grid.
    """
    if not len(mask.forbidden_boxes):
        return walls
    if walls is None:
        return _mask_alone(mask)
    key, memo = (walls.origin, mask), walls.remembered_obstacles
    with _lock:
        if key not in memo:
            merged = _merged(walls, mask)
            if len(memo) >= _MOST_REMEMBERED:
                del memo[next(iter(memo))]
            memo[key] = merged
        return memo[key]


def forbidden_cells(mask: FilterMask, origin: Pose, size: float, shape: tuple[int, ...]) -> Bools:
    """Return the cells of another grid that overlap a forbidden cell of the mask."""
    return _overlapped(_in_grid(mask, origin, size), shape)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _mask_alone(mask: FilterMask) -> OccupancyMap:
    boxes = mask.forbidden_boxes
    (left, bottom), (right, top) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    corner = mask.in_world(np.array([[left, bottom, right, top]]))[0, 0]
    grid = OccupancyMap(
        blocked=mask.forbidden[bottom:top, left:right],
        resolution=mask.resolution,
        origin=(corner.real, corner.imag, mask.origin[2]),
    )
    grid.is_bounded = False
    return grid


def _merged(walls: OccupancyMap, mask: FilterMask) -> OccupancyMap:
    given = walls.interpreted(allow_unknown=False)
    boxes = _in_grid(mask, walls.origin, walls.resolution)
    shape = np.array(walls.blocked.shape)
    before = after = np.zeros(2, dtype=np.int64)
    if not walls.is_bounded:  # the robot may leave the grid, so the mask counts out there too
        places = np.array([boxes.imag.ravel(), boxes.real.ravel()])
        before = np.ceil(-places.min(axis=1) - _ROUNDING).clip(0).astype(np.int64)
        after = np.ceil(places.max(axis=1) - shape - _ROUNDING).clip(0).astype(np.int64)
    cells = math.prod((before + shape + after).tolist())
    if cells > limits.OCCUPANCY_CELLS:
        raise InputError(
            f"with planner.allow_unknown, the occupancy map and the keep-out mask together span "
            f"{cells} cells; the limit is {limits.OCCUPANCY_CELLS}. Check the mask's origin"
        )
    parts = _division(boxes, walls.resolution, mask.resolution, cells)

    def laid_out(layer: Bools) -> Bools:
        padded = np.pad(layer, np.column_stack([before, after]), constant_values=True)
        return padded.repeat(parts, axis=0).repeat(parts, axis=1) if parts > 1 else padded

    blocked, shift = laid_out(given.blocked), complex(before[1], before[0])
    forbidden = _overlapped((boxes + shift) * parts, blocked.shape)
    x, y, yaw = walls.origin
    corner = complex(x, y) - shift * cmath.rect(walls.resolution, yaw)
    return OccupancyMap(
        blocked=blocked | forbidden,
        unknown=laid_out(given.unknown) & ~forbidden,
        resolution=walls.resolution / parts,
        origin=(corner.real, corner.imag, yaw),
        warnings=walls.warnings,
    ).interpreted(allow_unknown=not walls.is_bounded)


def _in_grid(mask: FilterMask, origin: Pose, size: float) -> Quadrilaterals:
    """Return the mask's forbidden rectangles in the cells of another grid."""
    corners = mask.in_world(mask.forbidden_boxes) - complex(*origin[:2])
    return corners * cmath.rect(1 / size, -origin[2])


def _division(boxes: Quadrilaterals, size: float, mask_size: float, cells: int) -> int:
    """Return into how many parts to divide a cell's side: the fewest that hold the mask exactly."""
    wanted = math.ceil(size / float(np.clip(mask_size, *_CELL_SIZES)) - 1e-3)
    most = max(min(wanted, math.isqrt(_MOST_DIVIDED_CELLS // cells)), 1)
    edges = np.unique(np.concatenate([boxes.real.ravel(), boxes.imag.ravel()]))
    for parts in range(1, most):
        if np.abs(edges * parts - np.rint(edges * parts)).max() < _ROUNDING:
            return parts
    return most


def _overlapped(boxes: Quadrilaterals, shape: tuple[int, ...]) -> Bools:
    """Scan-convert convex quadrilaterals, given in cells, into every cell that they overlap."""
    height, width = shape
    firsts, ends = _cell_span(boxes.imag.min(axis=1), boxes.imag.max(axis=1), height)
    # A span adds 1 where it begins and takes 1 away where it ends. The sums may wrap round.
    steps = np.zeros((height, width + 1), dtype=np.uint16)
    batches = np.cumsum(ends - firsts) // _ROWS_AT_ONCE
    for batch in np.split(np.arange(len(boxes)), np.flatnonzero(np.diff(batches)) + 1):
        counts = (ends - firsts)[batch]
        owners = np.repeat(batch, counts)
        rows = np.arange(len(owners)) + np.repeat(ends[batch] - counts.cumsum(), counts)
        lefts, rights = _cell_span(*_extent_in_rows(boxes[owners], rows), width)
        np.add.at(steps, (rows, lefts), 1)
        np.subtract.at(steps, (rows, rights), 1)
    overlapped: Bools = np.cumsum(steps, axis=1, out=steps)[:, :-1] > 0
    return overlapped


def _cell_span(lows: Floats, highs: Floats, size: int) -> tuple[Ints, Ints]:
    firsts = np.floor(lows + _ROUNDING).clip(0, size).astype(np.int64)
    return firsts, np.ceil(highs - _ROUNDING).clip(firsts, size).astype(np.int64)


def _extent_in_rows(boxes: Quadrilaterals, rows: Ints) -> tuple[Floats, Floats]:
    """Return the least and the greatest x of each quadrilateral within its row of cells."""
    edges = np.roll(boxes, -1, axis=1) - boxes
    rise = np.where(edges.imag == 0, 1e-300, edges.imag)
    with np.errstate(over="ignore"):
        shares = np.array([(rows[:, None] + side - boxes.imag) / rise for side in (0, 1)])
    is_in_row = (shares.max(axis=0) >= 0) & (shares.min(axis=0) <= 1)
    xs = boxes.real + shares.clip(0, 1) * edges.real
    lows = np.where(is_in_row, xs.min(axis=0), np.inf).min(axis=1)
    return lows, np.where(is_in_row, xs.max(axis=0), -np.inf).max(axis=1)
