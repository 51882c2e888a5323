"""Checks on the numbers that users give."""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError


def finite_numbers(values: Any, what: str) -> list[float]:
    """Return `values`, flat or nested, as a flat list of finite floats."""
    try:
        numbers: list[float] = np.asarray(values, dtype=float).ravel().tolist()
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers") from None
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{what} must be finite numbers, not NaN or infinity")
    return numbers


def coordinates(values: Any, names: str, what: str) -> list[float]:
    """Return one finite float for each of the comma-separated `names`."""
    numbers = finite_numbers(values, what)
    if len(numbers) != names.count(",") + 1:
        raise InputError(f"{what} must be [{names}], but has {len(numbers)} numbers")
    if max(map(abs, numbers)) > limits.COORDINATE:
        raise InputError(f"{what} is past the limit of ±{limits.COORDINATE:g}")
    return numbers
