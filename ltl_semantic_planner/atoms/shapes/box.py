"""All within a radius of a box about a Gaussian point. `dispatch.py` says what each function owes.

The box is symmetric, so the centres that put the robot in the shape form the same shape about the
robot. That set is convex, which is all that the sectors need.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.disc import FEW_RAYS, LARGEST_DRAWN, local_point
from ltl_semantic_planner.atoms.shapes.sectors import (
    CLOSE,
    FALSE,
    FAR,
    RAY_COS,
    RAY_SIN,
    SECTORS,
    confine_outside,
    confine_to_convex,
    enter_capsule,
    tail,
)
from ltl_semantic_planner.atoms.shapes.table import (
    BOX,
    BOX_COS,
    BOX_SIN,
    COS,
    DISC,
    EXTENT,
    HALF_LENGTH,
    HALF_WIDTH,
    IS_GOAL,
    MAJOR,
    MINOR,
    RADIUS,
    SHAPE,
    SIN,
    Shapes,
    X,
    Y,
    new_shapes,
)
from ltl_semantic_planner.kernels.geometry import best_parting, nearest_on_segment, norm
from ltl_semantic_planner.kernels.jit import inlined, inner

_COARSE = 16  # of the sectors' rays, every one in this many is tried first
_NORMALS = np.exp(1j * np.arange(48) * math.tau / 48)


def around(gaussians: Floats, footprints: Floats, radius: float) -> Shapes:
    """Return what is within a radius of each landmark: a box's shape, or else a plain disc."""
    shapes = new_shapes(DISC, gaussians, radius)
    shapes.rows[:, RADIUS] += footprints[:, 4]
    if footprints[:, :2].any():
        rows, (length, width, cos, sin, _) = shapes.rows, footprints.T
        rows[:, HALF_LENGTH], rows[:, HALF_WIDTH] = length, width
        rows[:, EXTENT] = np.hypot(length, width)
        rows[:, BOX_COS] = cos * rows[:, COS] + sin * rows[:, SIN]
        rows[:, BOX_SIN] = sin * rows[:, COS] - cos * rows[:, SIN]
        rows[:, SHAPE] = np.where(rows[:, EXTENT] > 0, BOX, DISC)
    return shapes


def outline(shapes: Shapes, entry: int, scale: float) -> Floats:
    """Return the rim of where a goal is sure, or a hazard possible: roughly, at the corners."""
    row = shapes.rows[entry]
    turn = complex(row[BOX_COS], row[BOX_SIN])
    normals = _NORMALS * turn
    a, b = (min(scale * row[axis], LARGEST_DRAWN) for axis in (MAJOR, MINOR))
    spreads = np.hypot(a * normals.real, b * normals.imag)
    offsets = row[RADIUS] + (-spreads if row[IS_GOAL] else spreads)
    offsets += row[HALF_LENGTH] * np.abs(_NORMALS.real) + row[HALF_WIDTH] * np.abs(_NORMALS.imag)
    if offsets.min() <= 0:
        return np.empty((0, 2))
    # The shape is where all these half-planes meet, so each ray ends at the first of their lines.
    rays = np.exp(1j * np.arange(180) * math.tau / 180) * turn
    local = rays / ((rays[:, None] * normals.conj()).real / offsets).max(axis=1)
    points = local * complex(row[COS], row[SIN]) + complex(row[X], row[Y])
    return np.column_stack([points.real, points.imag])


@inlined
def _along_box(row: Floats, u: float, v: float) -> tuple[float, float]:
    """Return a vector, given along the ellipse's axes, along the box's."""
    return row[BOX_COS] * u + row[BOX_SIN] * v, row[BOX_COS] * v - row[BOX_SIN] * u


@inlined
def _from_box(row: Floats, p: float, q: float) -> float:
    """Return a point's distance from the box; negative within it."""
    p, q = abs(p) - row[HALF_LENGTH], abs(q) - row[HALF_WIDTH]
    return float(norm(max(p, 0.0), max(q, 0.0)) + min(max(p, q), 0.0))


@inner
def _hazard_depth(
    row: Floats, x0: float, y0: float, x1: float, y1: float, radius: float
) -> tuple[float, float, float]:
    """Return the standard deviations that part a chord from the shape, and that line's normal."""
    u0, v0 = local_point(row, x0, y0)
    u1, v1 = local_point(row, x1, y1)
    (p0, q0), (p1, q1) = _along_box(row, u0, v0), _along_box(row, u1, v1)
    length, width, cos, sin = row[HALF_LENGTH], row[HALF_WIDTH], row[BOX_COS], row[BOX_SIN]
    # The shortest way between the two ends at a corner of the box, or at an end of the chord.
    widest, best_p, best_q = 0.0, 1.0, 0.0
    for way in range(6):
        if way < 4:
            p, q = (length if way & 1 else -length), (width if way & 2 else -width)
            p, q = nearest_on_segment(p0 - p, q0 - q, p1 - p, q1 - q)
        else:
            p, q = (p0, q0) if way == 4 else (p1, q1)
            p, q = p - min(max(p, -length), length), q - min(max(q, -width), width)
        size = norm(p, q)
        if size > 0:
            p, q = p / size, q / size
            gap = min(p * p0 + q * q0, p * p1 + q * q1) - abs(p) * length - abs(q) * width
            if gap > widest:
                widest, best_p, best_q = gap, p, q
    if widest <= radius:
        return 0.0, 1.0, 0.0
    normal = (cos * best_p - sin * best_q, sin * best_p + cos * best_q)
    sides = (length * cos, length * sin, -width * sin, width * cos)
    return best_parting(
        (u0, v0, u1, v1), sides, radius, row[MAJOR], row[MINOR], normal, widest - radius, 1.0
    )


@inner
def _exit_rate(row: Floats, p: float, q: float, cos: float, sin: float) -> float:
    """Return 1/t where the robot leaves the shape as its centre moves t deviations along a ray."""
    dp, dq = _along_box(row, -row[MAJOR] * cos, -row[MINOR] * sin)
    # A negative radius eats into the box, and leaves its corners sharp.
    radius, eaten = max(row[RADIUS], 0.0), min(row[RADIUS], 0.0)
    length, width = row[HALF_LENGTH] + eaten, row[HALF_WIDTH] + eaten
    p, q = (p if dp >= 0 else -p), (q if dq >= 0 else -q)
    dp, dq = abs(dp), abs(dq)
    if p >= length + radius or q >= width + radius:  # by rounding, on the very rim
        return math.inf
    rate = max(dp / (length + radius - p), dq / (width + radius - q))
    if rate == 0 or radius == 0:
        return float(rate)
    end_p, end_q = p + dp / rate, q + dq / rate
    if abs(end_p) <= length or abs(end_q) <= width:
        return float(rate)
    # It leaves the surrounding rectangle by a corner, so it has left through that corner's arc.
    p, q = p - math.copysign(length, end_p), q - math.copysign(width, end_q)
    along, speed = p * dp + q * dq, dp * dp + dq * dq
    root = math.sqrt(max(along * along + speed * (radius * radius - p * p - q * q), 0.0))
    return max(rate, speed / (root - along)) if root > along else math.inf


@inner
def _goal_risk(row: Floats, x: float, y: float) -> float:
    p, q = _along_box(row, *local_point(row, x, y))
    room = row[RADIUS] - _from_box(row, p, q)
    if room <= 0:
        return FALSE
    if room > FAR * row[MAJOR]:
        return 0.0
    total = 0.0
    for ray in range(len(FEW_RAYS)):
        total += tail(_exit_rate(row, p, q, FEW_RAYS[ray, 0], FEW_RAYS[ray, 1]))
    return total / len(FEW_RAYS)


@inner
def _confine_goal(row: Floats, x: float, y: float, rates: Floats, rays: Floats) -> None:
    p, q = _along_box(row, *local_point(row, x, y))
    if _from_box(row, p, q) >= row[RADIUS]:
        rates[:] = math.inf
        return
    for ray in range(SECTORS + 1):
        rays[ray] = _exit_rate(row, p, q, RAY_COS[ray], RAY_SIN[ray])
    confine_to_convex(rays, rates)


@inlined
def _beyond(row: Floats, scale: float, p: float, q: float, ray: int) -> float:
    """Return how far an ellipse about a point reaches past the box, along one normal."""
    cos, sin = RAY_COS[ray % SECTORS], RAY_SIN[ray % SECTORS]
    u, v = row[BOX_COS] * cos - row[BOX_SIN] * sin, row[BOX_SIN] * cos + row[BOX_COS] * sin
    box = abs(cos) * row[HALF_LENGTH] + abs(sin) * row[HALF_WIDTH]
    return float(p * cos + q * sin + scale * norm(row[MAJOR] * u, row[MINOR] * v) - box)


@inner
def _farthest(row: Floats, scale: float, p: float, q: float) -> float:
    """Return the greatest distance from the box of an ellipse about a point."""
    best, most = 0, -math.inf
    for ray in range(0, SECTORS, _COARSE):
        metres = _beyond(row, scale, p, q, ray)
        if metres > most:
            best, most = ray, metres
    for ray in range(best + SECTORS - _COARSE, best + SECTORS + _COARSE):
        most = max(most, _beyond(row, scale, p, q, ray))
    return most


@inner
def counts_in_disc(row: Floats, scale: float, x: float, y: float, margin: float) -> bool:
    a, b = scale * row[MAJOR], scale * row[MINOR]
    p, q = _along_box(row, *local_point(row, x, y))
    distance = _from_box(row, p, q)
    # The circles inside and around the ellipse settle most points.
    if row[IS_GOAL]:
        radius = row[RADIUS] - margin
        if distance + a <= radius:
            return True
        return bool(distance + b <= radius and _farthest(row, scale, p, q) <= radius)
    radius = row[RADIUS] + margin
    if distance - b <= radius:
        return True
    return bool(distance - a <= radius and _hazard_depth(row, x, y, x, y, radius)[0] <= scale)


@inner
def counts_on_chord(row: Floats, scale: float, x0: float, y0: float, x1: float, y1: float) -> bool:
    if not row[IS_GOAL]:
        return _hazard_depth(row, x0, y0, x1, y1, row[RADIUS])[0] <= scale
    return counts_in_disc(row, scale, x0, y0, 0.0) and counts_in_disc(row, scale, x1, y1, 0.0)


@inner
def clearance(row: Floats, scale: float, x: float, y: float) -> float:
    p, q = _along_box(row, *local_point(row, x, y))
    if row[IS_GOAL]:
        return float(row[RADIUS] - _farthest(row, scale, p, q))
    return float(_from_box(row, p, q) - scale * row[MAJOR] - row[RADIUS])


@inner
def estimated_risk(row: Floats, x0: float, y0: float, x1: float, y1: float) -> float:
    if row[IS_GOAL]:
        risk = _goal_risk(row, x1, y1)
        return max(risk, _goal_risk(row, x0, y0)) if x0 != x1 or y0 != y1 else risk
    depth = _hazard_depth(row, x0, y0, x1, y1, row[RADIUS])[0]
    return math.erfc(depth / math.sqrt(2)) / 2 if depth > 0 else 1.0


@inlined
def _enter_sweep(row: Floats, x0: float, y0: float, x1: float, y1: float, rays: Floats) -> None:
    """Find where the rays enter the hexagon that the box sweeps along a chord, made wider."""
    (u, v), (end_u, end_v) = local_point(row, x0, y0), local_point(row, x1, y1)
    length, width, cos, sin = row[HALF_LENGTH], row[HALF_WIDTH], row[BOX_COS], row[BOX_SIN]
    us = ((end_u - u) / 2, length * cos, -width * sin)
    vs = ((end_v - v) / 2, length * sin, width * cos)
    for side in range(6):
        # A side runs along one of the three halves, as far out as the other two take it.
        du, dv, sign = us[side % 3], vs[side % 3], 1.0 if side < 3 else -1.0
        middle_u, middle_v = u + us[0], v + vs[0]
        for other in range(3):
            turn = du * vs[other] - dv * us[other]
            if abs(turn) > 1e-12 * norm(du, dv) * norm(us[other], vs[other]):
                middle_u += sign * math.copysign(1.0, turn) * us[other]
                middle_v += sign * math.copysign(1.0, turn) * vs[other]
            elif other != side % 3 and (du or dv):  # it lengthens this side
                way = math.copysign(1.0, du * us[other] + dv * vs[other])
                du, dv = du + way * us[other], dv + way * vs[other]
        u0, v0, u1, v1 = middle_u - du, middle_v - dv, middle_u + du, middle_v + dv
        enter_capsule(u0, v0, u1, v1, row[RADIUS], row[MAJOR], row[MINOR], rays)


@inner
def confine(
    row: Floats, x0: float, y0: float, x1: float, y1: float, rates: Floats, rays: Floats
) -> None:
    if not row[IS_GOAL]:
        depth, normal_x, normal_y = _hazard_depth(row, x0, y0, x1, y1, row[RADIUS])
        rays[:] = 0.0
        if 0 < depth < CLOSE and row[RADIUS] >= 0:
            _enter_sweep(row, x0, y0, x1, y1, rays)
        confine_outside(depth, normal_x, normal_y, rays, rates)
        return
    _confine_goal(row, x0, y0, rates, rays)
    if x0 != x1 or y0 != y1:
        _confine_goal(row, x1, y1, rates, rays)


@inner
def scale_limit(
    row: Floats, x: float, y: float, resolution: float, margin: float
) -> tuple[float, float]:
    if row[IS_GOAL]:
        room = row[RADIUS] + min(row[HALF_LENGTH], row[HALF_WIDTH]) - 0.71 * resolution - margin
        return room / row[MAJOR], _goal_risk(row, row[X], row[Y])
    depth = _hazard_depth(row, x, y, x, y, row[RADIUS])[0]
    return depth if depth > 0 else math.inf, 0.0
