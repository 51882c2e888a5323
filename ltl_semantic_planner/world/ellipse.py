"""Covariances and their confidence ellipses."""

import math
from typing import Any

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.numbers import finite_numbers

Covariance = tuple[tuple[float, float], tuple[float, float]]

# Far beyond any map, so no answer changes, yet its square does not overflow.
_LARGEST_SIGMA = 1e12
_RELATIVE_ROUNDING = 1e-4
_ABSOLUTE_ROUNDING = 1e-6  # square metres: the last digit of a table printed with %f


def planar_covariance(values: Any, what: str) -> Covariance:
    """Return the checked x-y block of a 2×2, 3×3 or 6×6 covariance, nested or flat."""
    numbers = finite_numbers(values, what)
    side = {4: 2, 9: 3, 36: 6}.get(len(numbers))
    if side is None:
        raise InputError(f"{what} must be 2×2, 3×3 or 6×6, but has {len(numbers)} numbers")
    xx, xy, yx, yy = numbers[0], numbers[1], numbers[side], numbers[side + 1]
    rounding = _RELATIVE_ROUNDING * max(abs(xx), abs(yy)) + _ABSOLUTE_ROUNDING
    if abs(xy - yx) > rounding:
        raise InputError(f"{what} is not symmetric: xy is {xy:g} but yx is {yx:g}")
    xy = xy / 2 + yx / 2
    smaller_eigenvalue = (xx / 2 + yy / 2) - math.hypot(xx / 2 - yy / 2, xy)
    if min(xx, yy) < -1e-12 or smaller_eigenvalue < -rounding:
        raise InputError(f"{what} is not positive semi-definite")
    return ((max(xx, 0.0), xy), (xy, max(yy, 0.0)))


def principal_axes(covariance: Covariance) -> tuple[float, float, float]:
    """Return the major and minor standard deviation (metres) and the major axis's angle."""
    (xx, xy), (_, yy) = covariance
    scale = max(xx, yy, abs(xy))
    if scale == 0:
        return 0.0, 0.0, 0.0
    xx, xy, yy = xx / scale, xy / scale, yy / scale
    larger = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    # From the determinant: a difference would lose a small axis beside a huge one.
    smaller = min(max(xx * yy - xy * xy, 0.0) / larger, larger)
    major, minor = (
        min(math.sqrt(value) * math.sqrt(scale), _LARGEST_SIGMA) for value in (larger, smaller)
    )
    return major, minor, math.atan2(2 * xy, xx - yy) / 2


def ellipse_scale(probability: float) -> float:
    """Return the size, in standard deviations, of the ellipse that holds this probability."""
    return math.sqrt(-2 * math.log(max(1 - probability, 1e-300)))
