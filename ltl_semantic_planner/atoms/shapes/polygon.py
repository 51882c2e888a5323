"""A polygon, which only the robot's own round error makes uncertain.

`dispatch.py` says what each function owes.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.sectors import FALSE, confine_to_circle, tail
from ltl_semantic_planner.atoms.shapes.table import (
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
from ltl_semantic_planner.kernels.geometry import polygon_depth
from ltl_semantic_planner.kernels.jit import inlined, inner


def polygon(corners: Floats) -> Shapes:
    """Return the polygon with these rows of x and y."""
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    rows = new_shapes(POLYGON, exactly_at(*middle), 0.0).rows
    rows[0, EXTENT], rows[0, END_CORNER] = np.hypot(*(corners - middle).T).max(), len(corners)
    return Shapes(rows, corners)


@inner
def _gap(shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return by how many metres a chord is on the wanted side."""
    row = shapes.rows[entry]
    corners = shapes.corners[int(row[FIRST_CORNER]) : int(row[END_CORNER])]
    inside_by: float = polygon_depth(corners, x0, y0, x1, y1) + row[RADIUS]
    return inside_by if row[IS_GOAL] else -inside_by


@inlined
def counts_in_disc(
    shapes: Shapes, entry: int, scale: float, x: float, y: float, margin: float
) -> bool:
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
