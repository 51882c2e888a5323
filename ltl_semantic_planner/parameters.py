"""One declaration for each setting: its keyword, scenario key, ROS parameter and documentation."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple

from ltl_semantic_planner.errors import InputError, suggestion

OFF = "off"
"""How files and parameters spell None, for a setting whose default is None."""


class Setting(NamedTuple):
    """A field of a `Declared` class. Its default's type is the type that it takes.

    Attributes:
        span: the least and greatest number allowed.
        words: the texts allowed. With none, a text setting takes any.
        section: what its key begins with.
        fixed: whether a node reads it only when it starts.
        also: another type whose values pass unchecked.
    """

    name: str
    default: Any
    description: str
    span: tuple[float, float] | None = None
    words: tuple[str, ...] = ()
    section: str = ""
    fixed: bool = False
    also: type | tuple[()] = ()

    @property
    def key(self) -> str:
        """Its name in a scenario, and as a ROS parameter."""
        return f"{self.section}.{self.name}" if self.section else self.name

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        choices = list(self.words)
        if self.span:
            kind = "a whole number" if type(self.default) is int else "a number"
            choices.append("{} from {} to {}".format(kind, *map(_shown, self.span)))
        if self.also is bool:
            choices += ["true", "false"]
        plain = {bool: "true or false", str: "text", tuple: "a list"}
        return " or ".join(choices) or plain[type(self.default)]

    def checked(self, value: object) -> Any:
        """Return the value in its usual type, or raise `InputError`."""
        kind = type(self.default)
        if self.default is None and (value is None or value is False or _is_word(value, (OFF,))):
            return None  # YAML reads a bare `off` as false
        if isinstance(value, self.also) or _is_word(value, self.words):
            return value
        if self.span:
            in_span = self.span[0] <= as_float(value) <= self.span[1]
            if in_span and (kind is not int or isinstance(value, Integral)):
                return int(as_float(value)) if kind is int else as_float(value)
        elif not self.words and isinstance(value, list | tuple if kind is tuple else kind):
            return kind(value)
        hint = suggestion(value, self.words) if isinstance(value, str) else ""
        raise InputError(f"{self.key} must be {self.allowed}, not {value!r}{hint}")


_BY_GROUP: dict[type, dict[str, Setting]] = {}


def setting(
    default: object, description: str, span: tuple[float, float] | None = None, **details: Any
) -> Any:
    """Return a field of a `Declared` class. The `details` are `Setting`'s other attributes."""
    if default is None:
        details["words"] = (OFF,)
    declared = Setting("", default, description, span, **details)
    return field(default=default, metadata={"setting": declared})


@dataclass(frozen=True, kw_only=True)
class Declared:
    """A group of settings, each of which is checked when the group is made."""

    def __post_init__(self) -> None:
        for each in settings_of(type(self)).values():
            object.__setattr__(self, each.name, each.checked(getattr(self, each.name)))


def settings_of(group: type) -> dict[str, Setting]:
    """Return a group's settings by their keys."""
    if group not in _BY_GROUP:
        named = (each.metadata["setting"]._replace(name=each.name) for each in fields(group))
        _BY_GROUP[group] = {each.key: each for each in named}
    return _BY_GROUP[group]


def as_float(value: object) -> float:
    """Return a number as a float, and anything else as NaN, which is in no range."""
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.nan


def _is_word(value: object, words: tuple[str, ...]) -> bool:
    return isinstance(value, str) and value in words


def _shown(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number:g}"
