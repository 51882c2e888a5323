"""Bounding a Gaussian's mass outside a set, by cutting its whitened plane into equal sectors.

A sector's *rate* is 1/radius, in standard deviations: nothing within that radius breaks the path.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.kernels.jit import inlined, inner

SECTORS = 256
FAR = 7.5
"""Standard deviations beyond which a hazard is charged a fixed, tiny risk."""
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
def confine_to_half_plane(depth: float, normal_x: float, normal_y: float, rates: Floats) -> None:
    """Require it on the near side of a line, `depth` standard deviations away."""
    if depth == 0:
        rates[:] = math.inf
    elif depth < FAR:
        # The sector from ray i to ray i + 1 has its middle half a sector on.
        x = normal_x * _HALF_COS + normal_y * _HALF_SIN
        y = normal_y * _HALF_COS - normal_x * _HALF_SIN
        for sector in range(SECTORS):
            cos, sin = RAY_COS[sector], RAY_SIN[sector]
            along, across = x * cos + y * sin, x * sin - y * cos
            facing = 1.0 if along >= _HALF_COS else along * _HALF_COS + abs(across) * _HALF_SIN
            rates[sector] = max(rates[sector], facing / depth)
