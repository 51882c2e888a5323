"""Symmetric 2×2 matrices as three floats. At this size, NumPy's overhead is most of its time."""

import math

Symmetric = tuple[float, float, float]
"""The entries xx, xy and yy. A vector is a complex number, x + iy."""


def added(one: Symmetric, other: Symmetric) -> Symmetric:
    """Return the sum."""
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


def scaled(matrix: Symmetric, factor: float) -> Symmetric:
    """Return a multiple."""
    return matrix[0] * factor, matrix[1] * factor, matrix[2] * factor


def widened(matrix: Symmetric, variance: float) -> Symmetric:
    """Return the matrix with a variance added in every direction."""
    return matrix[0] + variance, matrix[1], matrix[2] + variance


def inverse(matrix: Symmetric) -> Symmetric:
    """Return the inverse of a positive definite matrix."""
    xx, xy, yy = matrix
    # Rounding may leave nothing of a small axis beside a huge one.
    determinant = max(xx * yy - xy * xy, 1e-14 * xx * yy, 1e-300)
    return yy / determinant, -xy / determinant, xx / determinant


def times(matrix: Symmetric, vector: complex) -> complex:
    """Return M v."""
    x, y = vector.real, vector.imag
    return complex(matrix[0] * x + matrix[1] * y, matrix[1] * x + matrix[2] * y)


def quadratic(matrix: Symmetric, vector: complex) -> float:
    """Return vᵀ M v."""
    x, y = vector.real, vector.imag
    return matrix[0] * x * x + 2 * matrix[1] * x * y + matrix[2] * y * y


def turned(matrix: Symmetric, angle: float) -> Symmetric:
    """Return R M Rᵀ for a rotation by some radians."""
    xx, xy, yy = matrix
    part = complex((xx - yy) / 2, xy) * complex(math.cos(2 * angle), math.sin(2 * angle))
    return (xx + yy) / 2 + part.real, part.imag, (xx + yy) / 2 - part.real


def positive_part(matrix: Symmetric) -> Symmetric:
    """Return the matrix with its negative eigenvalues set to zero."""
    xx, xy, yy = matrix
    middle, radius = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    if middle >= radius:
        return matrix
    if middle <= -radius:
        return 0.0, 0.0, 0.0
    return scaled(widened(matrix, radius - middle), (middle + radius) / (2 * radius))
