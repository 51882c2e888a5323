"""Numeric settings that carry their own description and range."""

from dataclasses import field, fields
from typing import Any

from ltl_semantic_planner.errors import InputError


def described(default: float, description: str, low: float, high: float) -> Any:
    """Return a dataclass field that `check_spans` checks and that a node offers as a parameter."""
    return field(default=default, metadata={"description": description, "span": (low, high)})


def check_spans(settings: Any) -> None:
    """Raise `InputError` if a `described` field is outside its span."""
    for each in fields(settings):
        low, high = each.metadata["span"]
        value = getattr(settings, each.name)
        if not (isinstance(value, int | float) and low <= value <= high):
            raise InputError(f"{each.name} must be from {low:g} to {high:g}, not {value!r}")
