"""Numbers, names and mappings from the text that files hold."""

import re
import reprlib
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.files.text import UNREADABLE

_YAML_SPECIAL = re.compile(r"([+-]?)\.(inf|nan)", re.IGNORECASE)
_SWITCH = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(
    ("0", "false", "no", "off"), False
)


def shown(value: object) -> str:
    """Return a value for a message: short, and with control characters escaped."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list):
        return "a list"
    return reprlib.repr(value)


def is_empty(value: object) -> bool:
    """Return whether a key was left without a value."""
    return value is None or (isinstance(value, str) and value in ("", "~", "null", "Null", "NULL"))


def number(value: object, what: str) -> float:
    """Return the number that a value spells. It may be infinite or NaN."""
    try:
        if isinstance(value, str) and "_" not in value:
            try:
                return float(value)
            except ValueError:
                return float(_YAML_SPECIAL.sub(r"\1\2", value).replace("\u2212", "-"))
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value)
    except (ValueError, OverflowError):
        pass
    if is_empty(value):
        raise InputError(f"{what} is empty")
    has_comma = isinstance(value, str) and re.fullmatch(r"[+-]?\d+,\d+", value)
    hint = " (write a decimal point)" if has_comma else ""
    raise InputError(f"{what} must be a number, not {shown(value)}{hint}")


def switch(value: object, what: str) -> bool:
    """Return the truth value that a value spells."""
    text = str(value).strip().lower()
    if text not in _SWITCH:
        raise InputError(f"{what} must be 0, 1, true or false, not {shown(value)}")
    return _SWITCH[text]


def numbers(value: object, what: str) -> list[Any]:
    """Return a list of numbers, or a list of equally long lists of numbers."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list of numbers in brackets, not {shown(value)}")
    each = f"each value of {what}"
    if not (value and all(isinstance(row, list | tuple) for row in value)):
        return [number(item, each) for item in value]
    if len({len(row) for row in value}) > 1:
        raise InputError(f"{what} has rows of different lengths")
    return [[number(item, each) for item in row] for row in value]


def name(value: object, what: str) -> str:
    """Return text such as a class, an id or a task, without the space around it."""
    if isinstance(value, Integral):
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {shown(value)}; put it in quotes")
    if UNREADABLE in value:
        raise InputError(f"{what} is in an unknown encoding; save the file as UTF-8")
    return value.strip()


def mapping(value: object, what: str) -> Mapping[str, Any]:
    """Return the value if it has keys and values."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a mapping (key: value), not {shown(value)}")
    return value


def unknown_key(key: str, known: Collection[str]) -> str:
    """Return the message for a key that is not known."""
    hint = suggestion(key[:100].casefold(), known) or f"; the keys are {', '.join(known)}"
    return f"unknown key {shown(key)}{hint}"
