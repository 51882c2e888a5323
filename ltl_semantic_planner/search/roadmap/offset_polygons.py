"""Polygons that hug each entry's region: just outside a hazard, and just inside a goal."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats, Ints, expanded
from ltl_semantic_planner.atoms.shapes.table import (
    BOX_COS,
    BOX_SIN,
    COS,
    END_CORNER,
    FIRST_CORNER,
    HALF_LENGTH,
    HALF_WIDTH,
    IS_GOAL,
    MAJOR,
    MINOR,
    POLYGON,
    RADIUS,
    SHAPE,
    SIN,
    Shapes,
    X,
    Y,
)
from ltl_semantic_planner.search.roadmap.wall_nodes import BULGE, STANDOFF

Points = NDArray[Any]
"""Complex numbers x + iy."""

_GOAL_STEPS = 4  # in each quadrant; pulling the path taut finds the point between them
_MOST_STEPS = 16


class Rims(NamedTuple):
    """Sides of polygons, in order round each, and the entry that each side belongs to."""

    starts: Points
    ends: Points
    entries: Ints


def rims_of(shapes: Shapes, scales: Floats, entries: Ints) -> Rims:
    """Return the rims of some entries. Where a rim loops, its points are not on the wanted side."""
    is_polygon = shapes.rows[entries, SHAPE] == POLYGON
    parts = [_convex(shapes.rows, scales, entries[~is_polygon])]
    for entry in entries[is_polygon].tolist():
        parts += _of_polygon(shapes, scales[entry], entry)
    return Rims(*map(np.concatenate, zip(*parts, strict=True)))


def _steps_for(radii: Floats, turns: Floats | float) -> Ints:
    half_turns = np.arccos(radii / (radii + BULGE))
    return np.ceil(turns / 2 / half_turns).clip(1, _MOST_STEPS).astype(np.int64)


def _convex(table: Floats, scales: Floats, entries: Ints) -> Rims:
    """Return the rims of discs and boxes, from their support functions."""
    rows, scale = table[entries], scales[entries]
    widest = np.abs(rows[:, RADIUS]) + scale * rows[:, MAJOR]
    steps = np.where(rows[:, IS_GOAL], _GOAL_STEPS, _steps_for(widest, math.pi / 2))
    is_box = rows[:, HALF_LENGTH] + rows[:, HALF_WIDTH] > 0
    # A box's goal has both ends of each arc, since the flat sides lie between them.
    each = steps + (is_box & (rows[:, IS_GOAL] != 0))
    which, rank = expanded(4 * each)
    row, scale, turn = rows[which].T, scale[which], math.pi / 2 / steps[which]
    quadrant, rank = np.divmod(rank, each[which])
    box = np.where(is_box[which], row[BOX_COS] + 1j * row[BOX_SIN], 1.0)
    corner = box * (
        row[HALF_LENGTH] * np.array([1, -1, -1, 1])[quadrant]
        + 1j * row[HALF_WIDTH] * np.array([1, 1, -1, -1])[quadrant]
    )
    normal = box * np.exp(1j * (quadrant * math.pi / 2 + rank * turn))
    following = normal * np.exp(1j * turn)
    a, b = scale * row[MAJOR], scale * row[MINOR]
    spread, next_spread = (np.hypot(a * n.real, b * n.imag) for n in (normal, following))
    farthest = (a * a * normal.real + 1j * b * b * normal.imag) / (spread + 1e-300)
    inside = (row[RADIUS] - np.minimum(STANDOFF, np.abs(row[RADIUS]) / 8)) * normal - farthest
    here, there = row[RADIUS] + STANDOFF + spread, row[RADIUS] + STANDOFF + next_spread
    outside = normal * (here + 1j * (there - here * np.cos(turn)) / np.sin(turn))
    local = corner + np.where(row[IS_GOAL], inside, outside)
    points = local * (row[COS] + 1j * row[SIN]) + row[X] + 1j * row[Y]
    successors, ends = np.arange(1, len(points) + 1), (4 * each).cumsum()
    successors[ends - 1] -= 4 * each
    return Rims(points, points[successors], entries[which])


def _of_polygon(shapes: Shapes, scale: float, entry: int) -> list[Rims]:
    row, rims = shapes.rows[entry], []
    corners = shapes.corners[int(row[FIRST_CORNER]) : int(row[END_CORNER])] @ (1, 1j)
    outwards = row[RADIUS] + (-1 if row[IS_GOAL] else 1) * (scale * row[MAJOR] + STANDOFF)
    rings = np.split(corners, np.flatnonzero(np.isnan(corners)))
    for ring in (ring[~np.isnan(ring)] for ring in rings):
        ring = ring[ring != np.roll(ring, 1)]
        if len(ring) < 2:
            continue
        # A ring may be a hole, or cross itself, so either side may be the wanted one.
        for points in (offset_ring(ring, outwards), offset_ring(ring, -outwards)):
            rims.append(Rims(points, np.roll(points, -1), np.full(len(points), entry)))
    return rims


def offset_ring(ring: Points, metres: float) -> Points:
    """Return a polygon that keeps this far to the left of a ring."""
    arriving = ring - np.roll(ring, 1)
    normals = 1j * arriving / np.abs(arriving)
    turns = np.angle(np.roll(normals, -1) / normals)
    steps = np.maximum(_steps_for(np.array(abs(metres)), np.abs(turns)), 1 + (np.abs(turns) > 2))
    # On the inside of a bend the two sides simply meet.
    steps[(turns * metres > 0) & (np.abs(turns) < 3)] = 1
    which, rank = expanded(steps)
    turn = (turns / steps)[which]
    normals = normals[which] * np.exp(1j * (rank + 0.5) * turn)
    points: Points = ring[which] + metres * normals / np.cos(turn / 2)
    return points
