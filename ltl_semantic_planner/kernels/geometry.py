"""Distances between points, segments, polygons and axis-aligned ellipses.

Each iteration here returns a bound on the safe side, however far it has converged.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel

_GOLDEN = 0.381966


@inlined
def norm(x: float, y: float) -> float:
    """Return a vector's length; `hypot` guards against overflows that the limits rule out."""
    return math.sqrt(x * x + y * y)


@inner
def _secular_root(u: float, v: float, u_shift: float, v_shift: float) -> float:
    """Solve (u / (t + u_shift))² + (v / (t + v_shift))² = 1 for t > 0, from below."""
    t = max(u - u_shift, v - v_shift, 1e-12 * (u + v + u_shift + v_shift) + 1e-100)
    for _ in range(30):
        p, q = u / (t + u_shift), v / (t + v_shift)
        size = norm(p, q)
        if size < 1 + 1e-9:
            break
        t += (size - 1) * size * size / (p * p / (t + u_shift) + q * q / (t + v_shift))
    return t


@inner
def nearest_on_ellipse(x: float, y: float, a: float, b: float) -> float:
    """Return the least distance from a point to the filled ellipse with semi-axes a ≥ b."""
    x, y = abs(x), abs(y)
    t = _secular_root(a * x, b * y, a * a, b * b)
    nx, ny = x / (t + a * a), y / (t + b * b)
    # The gap to any supporting line is a lower bound.
    return max(0.0, (nx * x + ny * y - norm(a * nx, b * ny)) / (norm(nx, ny) + 1e-300))


@inner
def farthest_on_ellipse(x: float, y: float, a: float, b: float) -> float:
    """Return the greatest distance from a point to the ellipse with semi-axes a ≥ b."""
    spread = a * a - b * b
    t = _secular_root(a * abs(x), b * abs(y), 0.0, spread)
    # The Lagrangian dual is an upper bound for any t.
    return math.sqrt((t + a * a) * (1 + x * x / t + y * y / (t + spread)))


@inlined
def nearest_on_segment(x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """Return the segment's point that is nearest to the origin."""
    dx, dy = x1 - x0, y1 - y0
    t = min(1.0, max(0.0, -(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-300)))
    return x0 + t * dx, y0 + t * dy


@inner
def capsule_depth(
    x0: float, y0: float, x1: float, y1: float, radius: float, a: float, b: float
) -> tuple[float, float, float]:
    """Return how far the ellipse (a, b) can be scaled and stay `radius` from a segment.

    Also return the unit normal, in units of the axes, of a line that parts the two.
    """
    ux, uy = nearest_on_segment(x0, y0, x1, y1)
    distance = norm(ux, uy)
    if distance <= radius:
        return 0.0, 1.0, 0.0
    turn = math.sqrt((distance - radius) / (distance + radius))
    normal, no_box = (ux / distance, uy / distance), (0.0, 0.0, 0.0, 0.0)
    return best_parting((x0, y0, x1, y1), no_box, radius, a, b, normal, distance - radius, turn)


@inlined
def best_parting(
    segment: tuple[float, float, float, float],
    box: tuple[float, float, float, float],
    radius: float,
    a: float,
    b: float,
    normal: tuple[float, float],
    gap: float,
    turn: float,
) -> tuple[float, float, float]:
    """Return `capsule_depth` for an ellipse that carries a box, given as its two half sides.

    The search starts from a unit `normal` along which `gap` metres part the two, and turns it by
    at most the angle whose half has the tangent `turn`.
    """
    (x0, y0, x1, y1), (ux, uy) = segment, normal
    best, best_x, best_y = gap / (norm(a * ux, b * uy) + 1e-150), ux, uy
    if a > b and best < 8:
        low, middle, high = -turn, 0.0, turn
        for _ in range(26):  # golden-section search
            far = high if high - middle > middle - low else low
            w = middle + _GOLDEN * (far - middle)
            nx, ny = (1 - w * w) * ux - 2 * w * uy, (1 - w * w) * uy + 2 * w * ux
            taken = abs(nx * box[0] + ny * box[1]) + abs(nx * box[2] + ny * box[3])
            gap = min(nx * x0 + ny * y0, nx * x1 + ny * y1) - (radius * (1 + w * w) + taken)
            depth = gap / (norm(a * nx, b * ny) + 1e-150)
            if depth > best:
                best, best_x, best_y = depth, nx, ny
                middle, w = w, middle
            if w < middle:
                low = w
            else:
                high = w
    size = norm(a * best_x, b * best_y) + 1e-300
    return best, a * best_x / size, b * best_y / size


@inner
def segment_gap(
    x0: float, y0: float, x1: float, y1: float, u0: float, v0: float, u1: float, v1: float
) -> float:
    """Return the distance between two segments."""
    dx, dy, du, dv = x1 - x0, y1 - y0, u1 - u0, v1 - v0
    if (dx * (v0 - y0) - dy * (u0 - x0)) * (dx * (v1 - y0) - dy * (u1 - x0)) < 0 and (
        du * (y0 - v0) - dv * (x0 - u0)
    ) * (du * (y1 - v0) - dv * (x1 - u0)) < 0:
        return 0.0
    return min(
        norm(*nearest_on_segment(u0 - x0, v0 - y0, u1 - x0, v1 - y0)),
        norm(*nearest_on_segment(u0 - x1, v0 - y1, u1 - x1, v1 - y1)),
        norm(*nearest_on_segment(x0 - u0, y0 - v0, x1 - u0, y1 - v0)),
        norm(*nearest_on_segment(x0 - u1, y0 - v1, x1 - u1, y1 - v1)),
    )


@inner
def polygon_depth(corners: Floats, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return a segment's distance from a polygon's edge: positive inside, negative outside.

    The polygon may have several rings, each closed and followed by a row of NaN.
    """
    gap, inside = math.inf, False
    u0, v0 = corners[-1, 0], corners[-1, 1]
    for index in range(len(corners)):
        u1, v1 = corners[index, 0], corners[index, 1]
        if not math.isnan(u0 + u1):
            gap = min(gap, segment_gap(x0, y0, x1, y1, u0, v0, u1, v1))
        if (v0 > y0) != (v1 > y0) and x0 < u0 + (y0 - v0) * (u1 - u0) / (v1 - v0):
            inside = not inside
        u0, v0 = u1, v1
    return gap if inside else -gap


@inner
def least_depth(
    corners: Floats, sign: float, enough: float, x0: float, y0: float, x1: float, y1: float
) -> float:
    """Return a lower bound on `sign` × `polygon_depth` over a segment's points.

    It is tightest near `enough`. A depth changes no faster than the point moves, which says how
    far each step may go.
    """
    least = sign * polygon_depth(corners, x0, y0, x1, y1)
    length = norm(x1 - x0, y1 - y0)
    if least > 0 or length == 0:
        return least
    lowest, along = sign * polygon_depth(corners, x1, y1, x1, y1), 0.0
    while along < length:
        x, y = x0 + (x1 - x0) * along / length, y0 + (y1 - y0) * along / length
        depth = sign * polygon_depth(corners, x, y, x, y)
        lowest = min(lowest, depth)
        floor = lowest - max(length / 1024, abs(lowest - enough) / 50)
        least, along = min(least, floor), along + depth - floor
    return least


def depths_in(corners: Floats, places: Floats) -> Floats:
    """Return `polygon_depth` for each point, or for each chord: a row of x0, y0, x1, y1."""
    depths = np.empty(len(places))
    _measure_depths(np.ascontiguousarray(corners), np.ascontiguousarray(places), depths)
    return depths


@kernel
def _measure_depths(corners: Floats, places: Floats, depths: Floats) -> None:
    for index in range(len(places)):
        row = places[index]
        depths[index] = polygon_depth(corners, row[0], row[1], row[-2], row[-1])
