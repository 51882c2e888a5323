"""Covariances and their confidence ellipses."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.numbers import finite_numbers

Covariance = tuple[tuple[float, float], tuple[float, float]]

# Far beyond any map, so no answer changes, yet its square does not overflow.
_LARGEST_SIGMA = 1e12
_RELATIVE_ROUNDING = 1e-4
_ABSOLUTE_ROUNDING = 1e-6  # square metres: the last digit of a table printed with %f


def planar_covariance(values: Any, what: str) -> Covariance:
    """Return the checked x-y block of a 2×2, 3×3 or 6×6 covariance, nested or flat.

    The order is ROS's, with x and y first.
    """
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


def covariance_from_gtsam(marginal: ArrayLike, rotation: ArrayLike | None = None) -> Covariance:
    """Return the x-y covariance in the map's frame, from the marginal of a GTSAM pose.

    GTSAM differs from ROS in two ways. A `Pose3` has rotation first and translation last. And the
    translation of both a `Pose3` and a `Pose2` is along the pose's own axes, so that in the map it
    is R Σ Rᵀ. A point's marginal has neither difference, and needs no conversion.

    Args:
        marginal: 6×6 for a `Pose3` or 3×3 for a `Pose2`, nested or flat. A 2×2 one is kept.
        rotation: R, which is `pose.rotation().matrix()`. Without it, the result is the circle
            that holds the ellipse whatever R is.

    Raises:
        InputError: if either matrix is unusable.
    """
    numbers = finite_numbers(marginal, "the covariance")
    if len(numbers) not in (9, 36):
        return planar_covariance(numbers, "the covariance")
    whole = np.reshape(numbers, (math.isqrt(len(numbers)), -1)).clip(-1e300, 1e300)
    block = whole[3:, 3:] if len(whole) == 6 else whole[:2, :2]
    for pair in ([0, 1], [0, -1], [-2, -1]):
        planar_covariance(block[np.ix_(pair, pair)], "the covariance")
    if rotation is None:
        variance = max(float(np.linalg.eigvalsh(block)[-1]), 0.0)
        return ((variance, 0.0), (0.0, variance))
    turn, side = np.array(finite_numbers(rotation, "the rotation")), len(block)
    if turn.size == block.size and np.abs(turn).max() < 2:
        turn = turn.reshape(side, side)
        if np.allclose(turn @ turn.T, np.eye(side), atol=1e-3):
            return planar_covariance((turn @ block @ turn.T)[:2, :2], "the covariance")
    raise InputError(f"the rotation must be a {side}×{side} rotation matrix")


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
