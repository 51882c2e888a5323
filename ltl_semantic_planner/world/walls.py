"""Clearance from the blocked cells of an occupancy map."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.kernels.geometry import norm, segment_gap
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.world.occupancy import OccupancyMap


class Walls(NamedTuple):
    """An occupancy map for compiled code. With no cells, there are no walls."""

    blocked: Bools
    x: float
    y: float
    cos: float
    sin: float
    resolution: float
    is_bounded: bool


_NO_WALLS = Walls(np.zeros((0, 0), dtype=bool), 0.0, 0.0, 1.0, 0.0, 1.0, False)


def walls_of(occupancy: OccupancyMap | None) -> Walls:
    """Return the map as compiled code reads it."""
    if occupancy is None:
        return _NO_WALLS
    x, y, yaw = occupancy.origin
    cos, sin = math.cos(yaw), math.sin(yaw)
    return Walls(occupancy.blocked, x, y, cos, sin, occupancy.resolution, occupancy.is_bounded)


def wall_clearances(occupancy: OccupancyMap | None, chords: Floats, enough: float) -> Floats:
    """Return each chord's (x0, y0, x1, y1) distance from the walls, up to `enough` metres."""
    clearances = np.full(len(chords), enough)
    if occupancy is not None:
        _lower_to_clearances(walls_of(occupancy), chords, clearances)
    return clearances


@inlined
def in_cells(walls: Walls, x: float, y: float) -> tuple[float, float]:
    """Return a point in the grid's own frame, in cells."""
    dx, dy = (x - walls.x) / walls.resolution, (y - walls.y) / walls.resolution
    return walls.cos * dx + walls.sin * dy, walls.cos * dy - walls.sin * dx


@inlined
def cells_within(low: float, high: float, size: int) -> tuple[int, int]:
    """Return the range of a row's `size` cells that reach from `low` to `high`."""
    return int(min(max(low, 0.0), size)), int(min(max(high + 1, 0.0), size))


_Capsule = tuple[float, float, float, float, float, float, float]


@inlined
def capsule_shape(u0: float, v0: float, u1: float, v1: float, room: float) -> _Capsule:
    """Return what `capsule_in_row` needs of the points within `room` of a chord with v0 ≤ v1."""
    du, dv = u1 - u0, v1 - v0
    # The capsule is widest in a row at the chord's point that lies this far above or below it.
    lead = room * du / (norm(du, dv) + 1e-300)
    return u0, v0, du, dv, room, lead, 1 / (dv + 1e-12)


@inlined
def capsule_in_row(capsule: _Capsule, row: int, columns: int) -> tuple[int, int]:
    """Return the range of columns that a capsule covers in one of its rows."""
    u0, v0, du, dv, room, lead, per_row = capsule
    left = right = 0.0
    for side in (-1.0, 1.0):
        share = (row + (side * du > 0) + side * lead - v0) * per_row
        share = min(max(share, 0.0), 1.0)
        above = max(abs(v0 + share * dv - row - 0.5) - 0.5, 0.0)
        left, right = right, u0 + share * du + side * math.sqrt(max(room**2 - above**2, 0.0))
    return cells_within(left, right - 1e-9, columns)


@inner
def is_clear(walls: Walls, u0: float, v0: float, u1: float, v1: float, room: float) -> bool:
    """Return whether a chord keeps `room` from every wall. All lengths are in cells."""
    rows, columns = walls.blocked.shape
    if v1 < v0:
        u0, v0, u1, v1 = u1, v1, u0, v0
    if walls.is_bounded and min(min(u0, u1), v0, columns - max(u0, u1), rows - v1) < room:
        return False
    capsule = capsule_shape(u0, v0, u1, v1, room)
    first_row, end_row = cells_within(v0 - room, v1 + room - 1e-9, rows)
    for row in range(first_row, end_row):
        first_column, end_column = capsule_in_row(capsule, row, columns)
        for column in range(np.uint64(first_column), np.uint64(end_column)):
            if walls.blocked[np.uint64(row), column]:
                return False
    return True


@kernel
def _lower_to_clearances(walls: Walls, chords: Floats, clearances: Floats) -> None:
    rows, columns = walls.blocked.shape
    for index in range(len(chords)):
        u0, v0 = in_cells(walls, chords[index, 0], chords[index, 1])
        u1, v1 = in_cells(walls, chords[index, 2], chords[index, 3])
        enough = clearances[index] / walls.resolution
        if is_clear(walls, u0, v0, u1, v1, enough + 1e-6):
            continue
        gap = enough
        if walls.is_bounded:
            gap = min(gap, u0, u1, v0, v1, columns - max(u0, u1), rows - max(v0, v1))
        first_row, end_row = cells_within(min(v0, v1) - gap, max(v0, v1) + gap, rows)
        first_column, end_column = cells_within(min(u0, u1) - gap, max(u0, u1) + gap, columns)
        for row in range(first_row, end_row):
            for column in range(first_column, end_column):
                if walls.blocked[row, column]:
                    left, low = float(column), float(row)
                    right, top = left + 1, low + 1
                    if left <= u0 <= right and low <= v0 <= top:
                        gap = 0.0
                    gap = min(
                        gap,
                        segment_gap(u0, v0, u1, v1, left, low, right, low),
                        segment_gap(u0, v0, u1, v1, left, top, right, top),
                        segment_gap(u0, v0, u1, v1, left, low, left, top),
                        segment_gap(u0, v0, u1, v1, right, low, right, top),
                    )
        if gap < enough:
            clearances[index] = max(gap, 0.0) * walls.resolution


@inner
def mark_near_walls(walls: Walls, points: Floats, clearance: float, work: Floats) -> None:
    """Set `work[2]` to 0 for each of the points (a row of x, one of y) too near a wall."""
    rows, columns = walls.blocked.shape
    reach = clearance / walls.resolution
    us, vs, free = work[0], work[1], work[2]
    low_u = low_v = math.inf
    high_u = high_v = -math.inf
    for index in range(len(free)):
        u, v = in_cells(walls, points[0, index], points[1, index])
        us[index], vs[index] = u, v
        low_u, high_u, low_v, high_v = min(low_u, u), max(high_u, u), min(low_v, v), max(high_v, v)
        if walls.is_bounded and min(u, v, columns - u, rows - v) <= reach:
            free[index] = 0.0
    first_row, end_row = cells_within(low_v - reach, high_v + reach, rows)
    first_column, end_column = cells_within(low_u - reach, high_u + reach, columns)
    for row in range(first_row, end_row):
        column = first_column
        while column < end_column:
            left = column
            while column < end_column and walls.blocked[row, column]:
                column += 1
            if column > left:
                for index in range(len(free)):
                    du = max(left - us[index], us[index] - column, 0.0)
                    dv = max(row - vs[index], vs[index] - row - 1, 0.0)
                    free[index] = free[index] if du * du + dv * dv > reach * reach else 0.0
            column += 1
