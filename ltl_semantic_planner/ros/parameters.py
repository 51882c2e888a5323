"""Offers groups of settings as a node's parameters."""

import difflib
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.velocity import DriveLimits
from ltl_semantic_planner.parameters import OFF, Declared, Setting, settings_of

_Group = TypeVar("_Group", bound=Declared)
_Prepared = TypeVar("_Prepared")
Values = Mapping[str, Any]


def declare(node: Node, *groups: type[Declared], live: bool = False) -> Values:
    """Declare the groups' settings and return their values. If `live`, `watch` the node too."""
    for group in groups:
        for key, each in settings_of(group).items():
            default = list(each.default) if isinstance(each.default, tuple) else each.default
            default = _mapping_under(node, key) or default
            descriptor = _descriptor(each, read_only=each.fixed or not live)
            node.declare_parameter(key, OFF if default is None else default, descriptor)
    return _values(node)


def read(group: type[_Group], values: Values) -> _Group:
    """Return a group with these values, or raise `InputError`."""
    return group(**{each.name: values[key] for key, each in settings_of(group).items()})


def with_shared_limits(values: Values) -> Values:
    """Return the values with one top speed and turn rate, under both of the names that each has.

    One that is left at its default follows the other. If both are set, the lower counts.
    """
    shared = dict(values)
    for name in ("max_speed", "max_turn_rate"):
        setting, keys = settings_of(DriveLimits)[name], (name, f"robot.{name}")
        given = [setting.checked(values[key]) for key in keys]
        changed = [each for each in given if each != setting.default]
        shared |= dict.fromkeys(keys, min(changed, default=setting.default))
    return shared


def watch(
    node: Node, prepare: Callable[[Values], _Prepared], apply: Callable[[_Prepared], None]
) -> None:
    """Call `apply` once a change has been accepted. `prepare` refuses one by `InputError`."""
    proposed: list[_Prepared] = []

    def validate(changes: Sequence[Any]) -> SetParametersResult:
        proposed.clear()
        try:
            proposed.append(prepare({**_values(node), **{c.name: c.value for c in changes}}))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def commit(_: Sequence[Any]) -> None:
        if proposed:
            apply(proposed.pop())

    node.add_on_set_parameters_callback(validate)
    node.add_post_set_parameters_callback(commit)


def warn_of_misspellings(node: Node, others: Sequence[str] = ()) -> None:
    """Warn only of near misses, since a parameter file may be shared with `others`."""
    known = list(_values(node))
    for name in getattr(node, "_parameter_overrides", {}).keys() - {*known, *others}:
        if name.rpartition(".")[0] in known:
            continue
        for meant in difflib.get_close_matches(name, known, n=1, cutoff=0.82):
            node.get_logger().warning(f"there is no parameter {name!r} (did you mean {meant!r}?)")


def _mapping_under(node: Node, key: str) -> str:
    """Return as text a mapping that a file gives for one key. ROS splits it into parameters."""
    overrides = getattr(node, "_parameter_overrides", {}).items()
    mapping = {
        name.removeprefix(f"{key}."): each.value
        for name, each in overrides
        if name.startswith(f"{key}.")
    }
    return json.dumps(mapping, ensure_ascii=False, default=list) if mapping else ""


def _values(node: Node) -> Values:
    return {name: each.value for name, each in node.get_parameters_by_prefix("").items()}


def _descriptor(setting: Setting, *, read_only: bool) -> ParameterDescriptor:
    # Dynamic typing, or `max_speed:=1` would be refused for not being `1.0`.
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=" | ".join(setting.words),
        dynamic_typing=True,
        read_only=read_only,
    )
    if setting.span and type(setting.default) is int:
        low, high = map(int, setting.span)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    elif setting.span and not setting.words:
        least, most = map(float, setting.span)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor
