"""Bounding a Gaussian's mass outside a set, by cutting its whitened plane into equal sectors.

A sector's *rate* is 1/radius, in standard deviations: nothing within that radius breaks the path.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner

SECTORS = 256
FAR = 7.5
"""Standard deviations beyond which a hazard is charged a fixed, tiny risk."""
CLOSE = 4.5
"""Standard deviations within which a hazard's outline is worth tracing."""
FALSE = 1e3
"""The risk of a proposition that does not hold."""
RAY_COS, RAY_SIN = (f(np.arange(SECTORS + 1) * math.tau / SECTORS) for f in (np.cos, np.sin))
_HALF_COS, _HALF_SIN = math.cos(math.pi / SECTORS), math.sin(math.pi / SECTORS)


@inlined
def tail(rate: float) -> float:
    """Return the chance that a standard 2-D Gaussian lies farther out than 1/rate."""
    return math.exp(-0.5 / (rate * rate)) if rate > 0.03 else 0.0


@inner
def mass(rates: Floats) -> float:
    """Return the chance of lying beyond the sectors' radii."""
    total = 0.0
    for sector in range(SECTORS):
        total += tail(rates[sector])
    return total / SECTORS


@inlined
def confine_to_circle(rate: float, rates: Floats) -> None:
    """Require the Gaussian within 1/rate of its mean."""
    for sector in range(SECTORS):
        rates[sector] = max(rates[sector], rate)


@inlined
def confine_to_convex(rays: Floats, rates: Floats) -> None:
    """Require it in a convex set, which each sector's side leaves at the rate in `rays`."""
    # Such a set holds the triangle between two neighbouring rays.
    for sector in range(SECTORS):
        rates[sector] = max(rates[sector], max(rays[sector], rays[sector + 1]) / _HALF_COS)


@inner
def enter_capsule(
    x0: float, y0: float, x1: float, y1: float, radius: float, a: float, b: float, rays: Floats
) -> None:
    """Raise each ray's rate to that at which it comes within a radius of a segment.

    The segment is in metres along the axes of the ellipse (a, b), and farther off than the radius.
    """
    length = norm(x1 - x0, y1 - y0)
    along_x, along_y = ((x1 - x0) / length, (y1 - y0) / length) if length > 0 else (1.0, 0.0)
    first, off = x0 * along_x + y0 * along_y, y0 * along_x - x0 * along_y
    per_side = math.copysign(1 / (abs(off) - radius), off) if abs(off) > radius else 0.0
    last, beside = first + length, off * off - radius * radius
    per_first, per_last = (
        1 / max(first * first + beside, 1e-300),
        1 / max(last * last + beside, 1e-300),
    )
    for ray in range(SECTORS + 1):
        dx, dy = a * RAY_COS[ray], b * RAY_SIN[ray]
        du, dv = dx * along_x + dy * along_y, dy * along_x - dx * along_y
        rate, wide = dv * per_side, (du * du + dv * dv) * radius * radius
        rate = rate if (first * rate <= du) & (du <= last * rate) else 0.0
        for end, per_end in ((first, per_first), (last, per_last)):
            room = wide - (end * dv - off * du) ** 2
            at_end = (end * du + off * dv + math.sqrt(abs(room))) * per_end
            rate = at_end if (room >= 0) & (at_end > rate) else rate
        rays[ray] = rate if rate > rays[ray] else rays[ray]


@inner
def confine_outside(
    depth: float, normal_x: float, normal_y: float, rays: Floats, rates: Floats
) -> None:
    """Require it outside a convex set, which lies beyond a line `depth` standard deviations away.

    `rays` holds the rates at which the sectors' sides enter the set, or zeros to use only the line.
    """
    if depth == 0:
        rates[:] = math.inf
    if not 0 < depth < FAR:
        return
    # In a sector the set is nearest on a side, unless its own nearest point is there. That point
    # lies beside the ray that enters first.
    first = 0.0
    for ray in range(SECTORS):
        first = max(first, rays[ray] * (1 - 1e-9))
    # The sector from ray i to ray i + 1 has its middle half a sector on.
    x = normal_x * _HALF_COS + normal_y * _HALF_SIN
    y = normal_y * _HALF_COS - normal_x * _HALF_SIN
    for sector in range(SECTORS):
        cos, sin = RAY_COS[sector], RAY_SIN[sector]
        along, across = x * cos + y * sin, x * sin - y * cos
        facing = 1.0 if along >= _HALF_COS else along * _HALF_COS + abs(across) * _HALF_SIN
        on_sides = max(rays[sector], rays[sector + 1])
        rates[sector] = max(rates[sector], on_sides if on_sides < first else facing / depth)
