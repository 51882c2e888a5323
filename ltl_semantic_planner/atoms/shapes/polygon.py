"""A polygon, which only the robot's own round error makes uncertain.

`dispatch.py` says what each function owes.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes import rim
from ltl_semantic_planner.atoms.shapes.sectors import FALSE, confine_to_circle, tail
from ltl_semantic_planner.atoms.shapes.table import (
    CROSSING,
    END_CORNER,
    EXTENT,
    FIRST_CORNER,
    IS_GOAL,
    MAJOR,
    POLYGON,
    RADIUS,
    Shapes,
    exactly_at,
    new_shapes,
)
from ltl_semantic_planner.kernels.geometry import depths_in, least_depth, norm, polygon_depth
from ltl_semantic_planner.kernels.jit import inlined, inner


def polygon(corners: Floats, margin: float) -> Shapes:
    """Return the polygon with these rows of x and y, grown by a margin that may be negative."""
    middle = (np.fmin.reduce(corners) + np.fmax.reduce(corners)) / 2
    rows = new_shapes(POLYGON, exactly_at(*middle), margin).rows
    rows[0, EXTENT], rows[0, END_CORNER] = (
        np.fmax.reduce(np.hypot(*(corners - middle).T)),
        len(corners),
    )
    return Shapes(rows, corners)


def outline(corners: Floats, margin: float) -> Floats:
    """Return the rim of the grown polygon. Where that is in several pieces, they are joined up."""
    ring = corners @ (1, 1j)
    ring = ring[ring != np.roll(ring, 1)]
    if not margin or len(ring) < 3:
        return corners
    if (ring.conj() * np.roll(ring, -1)).imag.sum() < 0:
        ring = ring[::-1]
    edges = np.roll(ring, -1) - ring
    normals, shares = -1j * edges / abs(edges), np.linspace(0, 1, max(2, 800 // len(ring)))
    turns = np.angle(np.roll(normals, -1) / normals)[:, None] * np.linspace(0, 1, 7)[1:-1]
    sides = (ring + margin * normals)[:, None] + edges[:, None] * shares
    arcs = (ring + edges)[:, None] + margin * normals[:, None] * np.exp(1j * turns)
    points = np.hstack([sides, arcs]).ravel()
    grown = np.column_stack([points.real, points.imag])
    kept: Floats = grown[np.abs(depths_in(corners, grown) + margin) < 1e-6]
    return kept


@inner
def _gap(shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return by how many metres a chord is on the wanted side."""
    row = shapes.rows[entry]
    if row[CROSSING]:
        length = norm(x1 - x0, y1 - y0)
        if length < 1e-9:
            return math.inf
        direction = ((x1 - x0) / length, (y1 - y0) / length)
        return rim.gap(shapes, entry, (x0, y0, x1, y1), direction, 0.0)
    corners = shapes.corners[int(row[FIRST_CORNER]) : int(row[END_CORNER])]
    sign = 1.0 if row[IS_GOAL] else -1.0
    relaxation: float = sign * row[RADIUS]
    if relaxation <= 0:
        return sign * polygon_depth(corners, x0, y0, x1, y1) + relaxation
    # The chord may cross the edge, and then its worst point is not the one nearest to the edge.
    return least_depth(corners, sign, -relaxation, x0, y0, x1, y1) + relaxation


@inlined
def counts_in_disc(
    shapes: Shapes, entry: int, scale: float, x: float, y: float, margin: float
) -> bool:
    if shapes.rows[entry, CROSSING]:
        return rim.may_cross(shapes, entry, scale, x, y, margin, 0.0, math.pi)
    sure = _gap(shapes, entry, x, y, x, y) > margin + scale * shapes.rows[entry, MAJOR]
    return bool(sure == (shapes.rows[entry, IS_GOAL] != 0))


@inlined
def counts_on_chord(
    shapes: Shapes, entry: int, scale: float, x0: float, y0: float, x1: float, y1: float
) -> bool:
    sure = _gap(shapes, entry, x0, y0, x1, y1) > scale * shapes.rows[entry, MAJOR]
    return bool(sure == (shapes.rows[entry, IS_GOAL] != 0))


@inlined
def clearance(shapes: Shapes, entry: int, scale: float, x: float, y: float) -> float:
    return float(_gap(shapes, entry, x, y, x, y) - scale * shapes.rows[entry, MAJOR])


@inlined
def estimated_risk(shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float) -> float:
    gap = _gap(shapes, entry, x0, y0, x1, y1)
    return tail(shapes.rows[entry, MAJOR] / gap) if gap > 0 else FALSE


@inlined
def confine(
    shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float, rates: Floats
) -> None:
    gap = _gap(shapes, entry, x0, y0, x1, y1)
    confine_to_circle(shapes.rows[entry, MAJOR] / gap if gap > 0 else math.inf, rates)


@inlined
def scale_limit(shapes: Shapes, entry: int, x: float, y: float) -> tuple[float, float]:
    gap = _gap(shapes, entry, x, y, x, y)
    return gap / shapes.rows[entry, MAJOR] if gap > 0 else math.inf, 0.0
