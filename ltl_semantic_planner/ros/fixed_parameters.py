"""Declares the parameters that a node reads once, when it starts."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from ltl_semantic_planner.errors import InputError

_Settings = TypeVar("_Settings")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def declare(
    node: Node, name: str, default: Any, description: str, span: tuple[Any, Any] | None = None
) -> Any:
    """Return the parameter's value, of the default's type, or raise `InputError`."""
    kind = type(default)
    # Dynamic typing, or `max_speed:=1` would be refused for not being `1.0`.
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    if span and kind is float:
        low, high = map(float, span)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif span:
        descriptor.integer_range = [IntegerRange(from_value=span[0], to_value=span[1])]
    value = node.declare_parameter(name, default, descriptor).value
    if kind is list:
        if not isinstance(value, list):
            raise InputError(f"{name} must be a list, not {value!r}")
        return value
    if kind is float and type(value) is int:
        value = float(value)
    if type(value) is not kind:
        raise InputError(f"{name} must be {_KINDS[kind]}, not {value!r}")
    if span and not span[0] <= value <= span[1]:
        raise InputError(f"{name} must be from {span[0]:g} to {span[1]:g}, not {value!r}")
    return value


def declare_settings(
    node: Node, kind: type[_Settings], prefix: str = "", renamed: Mapping[str, str] | None = None
) -> _Settings:
    """Return a dataclass of `described` fields, each read from a parameter."""
    values = {}
    for each in fields(kind):  # type: ignore[arg-type]
        name = (renamed or {}).get(each.name, prefix + each.name)
        values[each.name] = declare(node, name, each.default, **each.metadata)
    return kind(**values)
