"""The table of shapes, and what can be said of any shape from the disc around it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined

# Columns of `Shapes.rows`. The first six are a Gaussian, as in `LandmarkMap.shapes`. A shape holds
# what is within RADIUS of its body, and the body lies within EXTENT of X, Y. A goal's shape has to
# hold the robot, and any other must not.
X, Y, COS, SIN, MAJOR, MINOR, RADIUS, EXTENT, SHAPE, IS_GOAL = range(10)
# A box's turn is measured from the major axis.
HALF_LENGTH, HALF_WIDTH, BOX_COS, BOX_SIN = range(10, 14)
# `rim.py` explains the first two. A nominal shape is about the planned pose, not the true one.
CROSSING, RIM_RADIUS, IS_NOMINAL, FIRST_CORNER, END_CORNER = range(14, 19)
DISC, POLYGON, BOX = range(3)

EVERYWHERE = 1e30
"""The radius of a shape that holds the robot wherever it is."""
_ROUNDING = 1e-7  # metres given away so that no rounding error can tip a comparison


class Shapes(NamedTuple):
    """A row for each entry, and the corners that some of the rows point into."""

    rows: Floats
    corners: Floats

    @property
    def centres(self) -> Floats:
        """Each shape's mean x and y."""
        return self.rows[:, :COS]

    @property
    def sigmas(self) -> Floats:
        """Each shape's standard deviation along its major axis."""
        return self.rows[:, MAJOR]

    @property
    def minor_sigmas(self) -> Floats:
        """Each shape's standard deviation along its minor axis."""
        return self.rows[:, MINOR]

    @property
    def outer_radii(self) -> Floats:
        """The radius about its centre that holds each shape."""
        return self.rows[:, RADIUS] + self.rows[:, EXTENT]

    @property
    def inner_radii(self) -> Floats:
        """A radius about its centre that each shape surely fills."""
        body = np.minimum(self.rows[:, HALF_LENGTH], self.rows[:, HALF_WIDTH])
        return np.where(self.rows[:, SHAPE] == POLYGON, 0.0, self.rows[:, RADIUS] + body)

    @property
    def is_placed(self) -> Bools:
        """Whether it matters to each shape where the robot is."""
        return self.rows[:, RADIUS] < EVERYWHERE


def new_shapes(shape: int, gaussians: Floats, radius: float) -> Shapes:
    """Return a shape with no body for each row of `LandmarkMap.shapes`."""
    rows = np.zeros((len(gaussians), END_CORNER + 1))
    rows[:, :RADIUS], rows[:, RADIUS], rows[:, SHAPE] = gaussians, radius, shape
    return Shapes(rows, np.empty((0, 2)))


def exactly_at(x: float, y: float) -> Floats:
    """Return the Gaussian of one point that is known exactly."""
    return np.array([(x, y, 1.0, 0.0, 0.0, 0.0)])


def joined(parts: Sequence[Shapes], is_goal: Bools, margin: float, position_sigma: float) -> Shapes:
    """Return one table, for a robot that strays by a margin and is unsure of its position."""
    rows = np.concatenate([np.empty((0, END_CORNER + 1)), *(part.rows for part in parts)])
    first = corners = 0
    for part in parts:
        if len(part.corners):
            rows[first : first + len(part.rows), FIRST_CORNER:] += corners
        first, corners = first + len(part.rows), corners + len(part.corners)
    rows[:, IS_GOAL] = is_goal
    is_real = 1 - rows[:, IS_NOMINAL]
    rows[:, RADIUS] += np.where(is_goal, -margin - _ROUNDING, margin + _ROUNDING) * is_real
    if position_sigma:
        rows[:, MAJOR:RADIUS] = np.hypot(rows[:, MAJOR:RADIUS], position_sigma * is_real[:, None])
    return Shapes(rows, np.concatenate([np.empty((0, 2)), *(part.corners for part in parts)]))


def eased(shapes: Shapes, metres: float) -> Shapes:
    """Return the shapes at their means, with goals this much wider and hazards narrower."""
    rows = shapes.rows.copy()
    rows[:, MAJOR:RADIUS] = 0
    rows[:, RADIUS] += np.where(rows[:, IS_GOAL], metres, -metres) * (1 - rows[:, IS_NOMINAL])
    return Shapes(rows, shapes.corners)


def padded(shapes: Shapes, scales: Floats, metres: Floats) -> Shapes:
    """Return the shapes with each edge moved so far to its wanted side, as a goal has room for."""
    rows = shapes.rows.copy()
    pads = metres * (1 - rows[:, IS_NOMINAL])
    is_polygon = rows[:, SHAPE] == POLYGON
    room = np.where(is_polygon, rows[:, EXTENT] / 4, shapes.inner_radii - scales * rows[:, MAJOR])
    rows[:, RADIUS] += np.where(rows[:, IS_GOAL], -np.minimum(pads, room.clip(0) / 4), pads)
    return Shapes(rows, shapes.corners)


@inlined
def centre(shapes: Shapes, entry: int) -> tuple[float, float]:
    """Return a shape's mean x and y."""
    return shapes.rows[entry, X], shapes.rows[entry, Y]


@inlined
def from_centre(shapes: Shapes, entry: int, x: float, y: float) -> float:
    """Return a point's distance from a shape's mean."""
    return norm(x - shapes.rows[entry, X], y - shapes.rows[entry, Y])


@inlined
def is_uncertain(shapes: Shapes, entry: int) -> bool:
    """Return whether a shape may be elsewhere than at its mean."""
    return bool(shapes.rows[entry, MAJOR] > 0)


@inlined
def reach(shapes: Shapes, entry: int, scale: float) -> float:
    """Return the distance from a shape's mean beyond which it counts for nothing."""
    row = shapes.rows[entry]
    spread = 0.0 if row[IS_GOAL] else scale * row[MAJOR]
    distance: float = row[RADIUS] + row[EXTENT] + spread
    return distance


@inlined
def sure_reach(shapes: Shapes, entry: int, scale: float) -> float:
    """Return the distance from a goal's mean beyond which it is not sure; negative if never."""
    row = shapes.rows[entry]
    radius, a, b = row[RADIUS] + row[EXTENT], scale * row[MAJOR], scale * row[MINOR]
    if radius >= EVERYWHERE:
        return EVERYWHERE
    if a > radius:
        return -1.0
    distance: float = min(radius - b, math.sqrt(radius * radius - a * a)) + 1e-9
    return distance
