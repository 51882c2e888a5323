"""A disc about a Gaussian point. `dispatch.py` says what each function owes."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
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
    COS,
    DISC,
    IS_GOAL,
    MAJOR,
    MINOR,
    RADIUS,
    SIN,
    Shapes,
    X,
    Y,
    new_shapes,
)
from ltl_semantic_planner.kernels.geometry import (
    capsule_depth,
    farthest_on_ellipse,
    nearest_on_ellipse,
    nearest_on_segment,
    norm,
)
from ltl_semantic_planner.kernels.jit import inlined, inner

LARGEST_DRAWN = 1e3
"""Metres. A larger semi-axis is drawn this long, so that it breaks no viewer."""
_DIRECTIONS = np.exp(1j * np.arange(48) * math.tau / 48)
FEW_RAYS = np.array([(math.cos(a), math.sin(a)) for a in (np.arange(16) + 0.5) * math.tau / 16])


def discs(gaussians: Floats, radius: float) -> Shapes:
    """Return a disc about each row of `LandmarkMap.shapes`."""
    return new_shapes(DISC, gaussians, radius)


def outline(shapes: Shapes, entry: int, scale: float) -> Floats:
    """Return the rim of where a goal is sure, or a hazard possible."""
    row = shapes.rows[entry]
    a, b = (min(scale * row[axis], LARGEST_DRAWN) for axis in (MAJOR, MINOR))
    radius, cos, sin = row[RADIUS], _DIRECTIONS.real, _DIRECTIONS.imag
    if row[IS_GOAL]:
        if a >= radius:
            return np.empty((0, 2))
        # Along each ray, the last point that has the whole rim of the ellipse within the radius.
        rim = a * cos + 1j * b * sin
        along = (_DIRECTIONS[:, None].conj() * rim).real
        local = _DIRECTIONS * (along + np.sqrt(along**2 + radius**2 - abs(rim) ** 2)).min(axis=1)
    else:
        support = np.hypot(a * cos, b * sin) + 1e-300
        local = (a * a * cos + 1j * b * b * sin) / support + radius * _DIRECTIONS
    points = local * complex(row[COS], row[SIN]) + complex(row[X], row[Y])
    return np.column_stack([points.real, points.imag])


@inlined
def local_point(row: Floats, x: float, y: float) -> tuple[float, float]:
    """Return a point relative to the mean, along the major and minor axes."""
    dx, dy = x - row[X], y - row[Y]
    return row[COS] * dx + row[SIN] * dy, row[COS] * dy - row[SIN] * dx


@inner
def _hazard_depth(
    row: Floats, x0: float, y0: float, x1: float, y1: float
) -> tuple[float, float, float]:
    u0, v0 = local_point(row, x0, y0)
    u1, v1 = local_point(row, x1, y1)
    return capsule_depth(u0, v0, u1, v1, row[RADIUS], row[MAJOR], row[MINOR])


@inlined
def _exit_rate(u: float, v: float, radius: float, du: float, dv: float) -> float:
    """Return 1/t where t × (du, dv) leaves the disc about (u, v), which holds the origin."""
    room, along = radius * radius - u * u - v * v, u * du + v * dv
    if room <= 0:  # by rounding, on the very rim
        return math.inf
    return (math.sqrt(along * along + (du * du + dv * dv) * room) - along) / room


@inner
def _goal_risk(row: Floats, x: float, y: float) -> float:
    u, v = local_point(row, x, y)
    radius, a, b = row[RADIUS], row[MAJOR], row[MINOR]
    room = radius - norm(u, v)
    if room <= 0:
        return FALSE
    if room > FAR * a:
        return 0.0
    total = 0.0
    for ray in range(len(FEW_RAYS)):
        total += tail(_exit_rate(u, v, radius, a * FEW_RAYS[ray, 0], b * FEW_RAYS[ray, 1]))
    return total / len(FEW_RAYS)


@inner
def _confine_goal(row: Floats, x: float, y: float, rates: Floats, rays: Floats) -> None:
    u, v = local_point(row, x, y)
    radius, a, b = row[RADIUS], row[MAJOR], row[MINOR]
    if norm(u, v) >= radius:
        rates[:] = math.inf
        return
    for ray in range(SECTORS + 1):
        rays[ray] = _exit_rate(u, v, radius, a * RAY_COS[ray], b * RAY_SIN[ray])
    confine_to_convex(rays, rates)


@inlined
def counts_in_disc(
    shapes: Shapes, entry: int, scale: float, x: float, y: float, margin: float
) -> bool:
    row = shapes.rows[entry]
    a, b = scale * row[MAJOR], scale * row[MINOR]
    u, v = local_point(row, x, y)
    distance = norm(u, v)
    # The circles inside and around the ellipse settle most points.
    if row[IS_GOAL]:
        radius = row[RADIUS] - margin
        return bool(
            distance + a <= radius
            or (distance + b <= radius and farthest_on_ellipse(u, v, a, b) <= radius)
        )
    radius = row[RADIUS] + margin
    return bool(
        distance - b <= radius
        or (distance - a <= radius and nearest_on_ellipse(u, v, a, b) <= radius)
    )


@inlined
def counts_on_chord(
    shapes: Shapes, entry: int, scale: float, x0: float, y0: float, x1: float, y1: float
) -> bool:
    row = shapes.rows[entry]
    if not row[IS_GOAL]:
        gap = norm(*nearest_on_segment(x0 - row[X], y0 - row[Y], x1 - row[X], y1 - row[Y]))
        gap -= row[RADIUS]
        return bool(
            gap <= scale * row[MINOR]
            or (gap <= scale * row[MAJOR] and _hazard_depth(row, x0, y0, x1, y1)[0] <= scale)
        )
    # A goal is sure in a convex region, so the ends are enough.
    return counts_in_disc(shapes, entry, scale, x0, y0, 0.0) and counts_in_disc(
        shapes, entry, scale, x1, y1, 0.0
    )


@inlined
def clearance(shapes: Shapes, entry: int, scale: float, x: float, y: float) -> float:
    row = shapes.rows[entry]
    u, v = local_point(row, x, y)
    a, b, distance = scale * row[MAJOR], scale * row[MINOR], norm(u, v)
    if row[IS_GOAL]:
        return float(row[RADIUS] - farthest_on_ellipse(u, v, a, b))
    # Within the ellipse too, the way out leads away from the mean.
    support = norm(a * u, b * v) / distance if distance > 0 else a
    return float(distance - support - row[RADIUS])


@inlined
def estimated_risk(shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float) -> float:
    row = shapes.rows[entry]
    if not row[IS_GOAL]:
        depth = _hazard_depth(row, x0, y0, x1, y1)[0]
        return math.erfc(depth / math.sqrt(2)) / 2 if depth > 0 else 1.0
    risk = _goal_risk(row, x1, y1)
    return max(risk, _goal_risk(row, x0, y0)) if x0 != x1 or y0 != y1 else risk


@inlined
def confine(
    shapes: Shapes,
    entry: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    rates: Floats,
    rays: Floats,
) -> None:
    row = shapes.rows[entry]
    if row[IS_GOAL]:
        _confine_goal(row, x1, y1, rates, rays)
        if x0 != x1 or y0 != y1:
            _confine_goal(row, x0, y0, rates, rays)
    else:
        depth, normal_x, normal_y = _hazard_depth(row, x0, y0, x1, y1)
        rays[:] = 0.0
        if 0 < depth < CLOSE and row[RADIUS] >= 0:
            (u0, v0), (u1, v1) = local_point(row, x0, y0), local_point(row, x1, y1)
            enter_capsule(u0, v0, u1, v1, row[RADIUS], row[MAJOR], row[MINOR], rays)
        confine_outside(depth, normal_x, normal_y, rays, rates)


@inlined
def scale_limit(
    shapes: Shapes, entry: int, x: float, y: float, resolution: float, margin: float
) -> tuple[float, float]:
    row = shapes.rows[entry]
    dx, dy = row[X] - x, row[Y] - y
    if row[IS_GOAL]:
        to_node = norm(
            dx - np.rint(dx / resolution) * resolution, dy - np.rint(dy / resolution) * resolution
        )
        return (row[RADIUS] - (to_node + margin)) / row[MAJOR], _goal_risk(row, row[X], row[Y])
    if norm(dx, dy) >= row[RADIUS] + FAR * row[MAJOR]:
        return math.inf, 0.0
    depth = _hazard_depth(row, x, y, x, y)[0]
    return depth if depth > 0 else math.inf, 0.0
