"""Clear lines from the robot to the nearest point of a landmark."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inner, kernel
from ltl_semantic_planner.world.sight.sides import (
    OTHER,
    OWN,
    Sides,
    is_point,
    side_at,
    sides_of,
    towards_body,
)
from ltl_semantic_planner.world.walls import Walls, in_cells, walls_of
from ltl_semantic_planner.world.world import World

_SPACING = 0.98  # cells between lines, so that no cell fits between two
_MOST_LINES = 256
_FINE = 1 << 14  # parts of a cell


def in_sight(world: World, index: int, points: Floats) -> Bools:
    """Return from which points there is a clear line to a landmark."""
    seen, landmarks = np.ones(len(points), dtype=bool), world.landmarks
    if world.occupancy:
        sides = sides_of(
            world.occupancy, landmarks.shapes[[index], :2], landmarks.footprints[[index]]
        )
        _look(walls_of(world.occupancy), sides, np.ascontiguousarray(points), seen)
    return seen


@kernel
def _look(walls: Walls, sides: Sides, points: Floats, seen: Bools) -> None:
    for index in range(len(points)):
        seen[index] = _is_clear(
            walls, sides, 0, *in_cells(walls, points[index, 0], points[index, 1])
        )


@inner
def _is_clear(walls: Walls, sides: Sides, index: int, u: float, v: float) -> bool:
    """Return whether the only blocked cells on a line are the landmark's, met from its own side."""
    blocked, body = walls.blocked, sides.bodies[index]
    du, dv = towards_body(body, u, v)
    # Amanatides and Woo's walk, in whole numbers so that it has no branches and ends exactly.
    x0, y0 = math.floor(u * _FINE), math.floor(v * _FINE)
    x1, y1 = math.floor((u + du) * _FINE), math.floor((v + dv) * _FINE)
    column, row, wide, high = x0 // _FINE, y0 // _FINE, abs(x1 - x0), abs(y1 - y0)
    across, up = (1 if x1 > x0 else -1), (1 if y1 > y0 else -1)
    lead = abs((column + (across > 0)) * _FINE - x0) * high
    lead -= abs((row + (up > 0)) * _FINE - y0) * wide + (high == 0)
    last_column, last_row, is_within = column, row, False
    for _ in range(abs(x1 // _FINE - column) + abs(y1 // _FINE - row) + 1):
        if 0 <= row < blocked.shape[0] and 0 <= column < blocked.shape[1]:
            is_blocked = blocked[np.uint64(row), np.uint64(column)]
        else:
            is_blocked = walls.is_bounded
        if is_blocked != is_within:
            if is_within:
                if side_at(sides, index, column, row) == OWN:
                    return False
            elif side_at(sides, index, last_column, last_row) != OWN:
                return False
            is_within = True
        last_column, last_row, is_across = column, row, lead < 0
        column, row = column + across * is_across, row + up * (1 - is_across)
        lead += _FINE * (high if is_across else -wide)
    # A box that is drawn too large may stick out through the wall behind it.
    return is_within or is_point(body) or side_at(sides, index, last_column, last_row) != OTHER


@inner
def sees_from_disc(
    walls: Walls, sides: Sides, index: int, x: float, y: float, radius: float
) -> bool:
    """Return whether the lines to a landmark are clear from all over a disc of free space."""
    u, v = in_cells(walls, x, y)
    du, dv = towards_body(sides.bodies[index], u, v)
    apart, radius = norm(du, dv), radius / walls.resolution
    half, gaps = 0.0, 0
    if 0 < radius < apart:
        # The lines start on the chord between the points at which the outer two touch the disc.
        du, dv, sin = du / apart, dv / apart, radius / apart
        u, v, half = u + du * radius * sin, v + dv * radius * sin, radius * math.sqrt(1 - sin * sin)
        gaps = min(math.ceil(2 * half / _SPACING), _MOST_LINES)
    for line in range(gaps + 1):
        aside = half * (2 * line / max(gaps, 1) - 1)
        if not _is_clear(walls, sides, index, u - aside * dv, v + aside * du):
            return False
    return True


@inner
def sees_along(
    walls: Walls,
    sides: Sides,
    index: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    radius: float,
) -> bool:
    """Return whether the lines are clear from everywhere within a radius of a chord."""
    steps = math.ceil(norm(x1 - x0, y1 - y0) / (_SPACING * walls.resolution))
    for step in range(steps + 1):
        back = step / max(steps, 1)
        x, y = x1 + back * (x0 - x1), y1 + back * (y0 - y1)
        if not sees_from_disc(walls, sides, index, x, y, radius):
            return False
    return True
