"""The edge of a shape, as a hazard to a robot that would cross it in one direction.

The edge lies RIM_RADIUS beyond a polygon's, which runs anticlockwise. A chord can enter only where
the edge faces it, and leave only where it faces away, so those parts are all that it has to avoid.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.table import (
    BOX_COS,
    BOX_SIN,
    COS,
    CROSSING,
    END_CORNER,
    FIRST_CORNER,
    HALF_LENGTH,
    HALF_WIDTH,
    MAJOR,
    POLYGON,
    RADIUS,
    RIM_RADIUS,
    SHAPE,
    SIN,
    Shapes,
    X,
    Y,
)
from ltl_semantic_planner.kernels.geometry import norm, segment_gap
from ltl_semantic_planner.kernels.jit import inner

SWERVE = 0.26
"""Radians by which a robot that strays from its path may also head away from it."""
_PIECE, _MOST_PIECES = 0.02, 64  # metres; a chord is measured against arcs in pieces
_NO_STRAY = 1e-6
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def of_rings(shape: Shapes, rings: Floats) -> Shapes:
    """Return the edge of one polygon, whose corners `rings` gives anticlockwise."""
    rows = shape.rows.copy()
    rows[:, RIM_RADIUS], rows[:, RADIUS] = rows[:, RADIUS], np.abs(rows[:, RADIUS])
    rows[:, END_CORNER] = len(rings)
    return Shapes(rows, rings)


def of_boxes(largest: Shapes, smallest: Shapes) -> Shapes:
    """Return the edges of discs or boxes, whose radii lie between those of the two tables."""
    rows = largest.rows.copy()
    rows[:, RIM_RADIUS] = (rows[:, RADIUS] + smallest.rows[:, RADIUS]) / 2
    turns = (rows[:, COS] + 1j * rows[:, SIN]) * (rows[:, BOX_COS] + 1j * rows[:, BOX_SIN])
    local = rows[:, [HALF_LENGTH]] * _CORNERS.real + 1j * rows[:, [HALF_WIDTH]] * _CORNERS.imag
    corners = (local * turns[:, None] + rows[:, [X]] + 1j * rows[:, [Y]]).ravel()
    rows[:, FIRST_CORNER] = 4 * np.arange(len(rows))
    rows[:, END_CORNER] = rows[:, FIRST_CORNER] + np.where(local.any(axis=1), 4, 1)
    return Shapes(rows, np.column_stack([corners.real, corners.imag]))


def crossed(edges: Shapes, *, inward: bool) -> Shapes:
    """Return the edges as hazards to a robot that enters, or to one that leaves."""
    edges.rows[:, SHAPE], edges.rows[:, CROSSING] = POLYGON, 1 if inward else -1
    return edges


@inner
def gap(
    shapes: Shapes,
    entry: int,
    chord: tuple[float, float, float, float],
    direction: tuple[float, float],
    spread: float,
) -> float:
    """Return the metres from a chord to where it could cross, heading within `spread` radians."""
    row, (x0, y0, x1, y1) = shapes.rows[entry], chord
    radius = row[RIM_RADIUS]
    stray = row[RADIUS] - abs(radius)
    widest = min(math.pi / 2 + spread + SWERVE * (stray > _NO_STRAY), math.pi)
    least_cos, least_sin = math.cos(widest), math.sin(widest)
    face_x, face_y = -row[CROSSING] * direction[0], -row[CROSSING] * direction[1]
    length = norm(x1 - x0, y1 - y0)
    pieces = min(1 + int(length / _PIECE), _MOST_PIECES)
    corners, least = shapes.corners[int(row[FIRST_CORNER]) : int(row[END_CORNER])], math.inf
    for index in range(len(corners)):
        u0, v0 = corners[index - 1, 0], corners[index - 1, 1]
        u1, v1 = corners[index, 0], corners[index, 1]
        side = norm(u1 - u0, v1 - v0)
        if side > 0:  # NaN, between two rings, is not
            normal_x, normal_y = (v1 - v0) / side, (u0 - u1) / side
            if normal_x * face_x + normal_y * face_y >= least_cos - 1e-9:
                du, dv = radius * normal_x, radius * normal_y
                least = min(least, segment_gap(x0, y0, x1, y1, u0 + du, v0 + dv, u1 + du, v1 + dv))
        # All of a corner's circle that faces the right way, which is more than the edge takes.
        if not norm(x0 - u1, y0 - v1) - abs(radius) - length < least:
            continue
        for piece in range(pieces):
            share = (piece + 0.5) / pieces
            dx, dy = x0 + share * (x1 - x0) - u1, y0 + share * (y1 - y0) - v1
            along = (dx * face_x + dy * face_y) * math.copysign(1.0, radius)
            across, apart = abs(dx * face_y - dy * face_x), norm(dx, dy)
            if along >= apart * least_cos:
                metres = abs(apart - abs(radius))
            else:
                metres = norm(along - abs(radius) * least_cos, across - abs(radius) * least_sin)
            least = min(least, metres - length / pieces / 2)
    return float(least - stray)


@inner
def may_cross(
    shapes: Shapes,
    entry: int,
    scale: float,
    x: float,
    y: float,
    margin: float,
    angle: float,
    spread: float,
) -> bool:
    """Return whether a robot anywhere in a disc may cross, if it heads about this way."""
    metres = gap(shapes, entry, (x, y, x, y), (math.cos(angle), math.sin(angle)), spread)
    return bool(metres <= margin + scale * shapes.rows[entry, MAJOR])
