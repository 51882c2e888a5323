"""Costs that vary from point to point, sampled on a grid for compiled code."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Bounds, Floats
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined

MOST_LEVEL = np.iinfo(np.uint16).max
_FINEST = 0.05  # metres between samples
_MOST_SAMPLES = 250_000
_STRIDE = 1.5  # cells between the points at which a chord reads a field


class Field(NamedTuple):
    """What a metre costs over the usual 1. It is bilinear between samples, and flat beyond them.

    Attributes:
        levels: the samples as `[row, column]`; none, or at least two each way.
        unit: the cost of one level.
        x, y, cos, sin: where sample `[0, 0]` lies, and the direction of a row.
        spacing: the metres between samples.
    """

    levels: NDArray[np.uint16]
    unit: float
    x: float
    y: float
    cos: float
    sin: float
    spacing: float


NO_FIELD = Field(np.zeros((0, 0), dtype=np.uint16), 0.0, 0.0, 0.0, 1.0, 0.0, 1.0)


def sampled(extras: Callable[[Floats], Floats], area: Bounds) -> Field:
    """Return the field of a function of rows of x and y, over an area."""
    left, low, right, top = map(float, area)
    wide, high = right - left, top - low
    spacing = max(_FINEST, math.sqrt(wide * high / _MOST_SAMPLES), (wide + high) / _MOST_SAMPLES)
    xs, ys = (np.arange(max(int(side / spacing), 0) + 2) * spacing for side in (wide, high))
    values = extras(np.column_stack([np.tile(xs + left, len(ys)), np.repeat(ys + low, len(xs))]))
    if not (unit := float(values.max()) / MOST_LEVEL):
        return NO_FIELD
    levels = np.rint(values / unit).astype(np.uint16).reshape(len(ys), len(xs))
    return Field(levels, unit, left, low, 1.0, 0.0, spacing)


@inlined
def _in_samples(field: Field, x: float, y: float) -> tuple[float, float]:
    dx, dy = (x - field.x) / field.spacing, (y - field.y) / field.spacing
    return field.cos * dx + field.sin * dy, field.cos * dy - field.sin * dx


@inlined
def _level(field: Field, u: float, v: float) -> float:
    levels, one = field.levels, np.uint64(1)
    u = min(max(u, 0.0), levels.shape[1] - 1.000001)
    v = min(max(v, 0.0), levels.shape[0] - 1.000001)
    column, row, right, up = np.uint64(int(u)), np.uint64(int(v)), u - int(u), v - int(v)
    below = levels[row, column] * (1 - right) + levels[row, column + one] * right
    above = levels[row + one, column] * (1 - right) + levels[row + one, column + one] * right
    return float(below * (1 - up) + above * up)


@inlined
def field_at(field: Field, x: float, y: float) -> float:
    """Return the value at a point, of a field that has samples."""
    u, v = _in_samples(field, x, y)
    return _level(field, u, v) * field.unit


@inlined
def field_along(field: Field, x0: float, y0: float, x1: float, y1: float, most: float) -> float:
    """Return a field's integral along a chord, by the midpoint rule.

    It stops once that is over `most`. It begins at the end, where a search's bad edges are dearest.
    """
    if field.levels.size == 0:
        return 0.0
    u, v = _in_samples(field, x0, y0)
    u1, v1 = _in_samples(field, x1, y1)
    length, total = norm(u1 - u, v1 - v), 0.0
    pieces = int(length / _STRIDE) + 1
    du, dv = (u1 - u) / pieces, (v1 - v) / pieces
    weight = field.unit * length * field.spacing / pieces
    for piece in range(pieces):
        total += _level(field, u1 - (piece + 0.5) * du, v1 - (piece + 0.5) * dv) * weight
        if total > most:
            break
    return total
