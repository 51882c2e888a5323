"""The fusion node's settings from ROS parameter files, read without ROS."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import values
from ltl_semantic_planner.files.text import located
from ltl_semantic_planner.files.yaml_text import parse_yaml, read_yaml
from ltl_semantic_planner.parameters import Setting, settings_of
from ltl_semantic_planner.perception.settings import FusionOptions, FusionSettings

_NODES = ("ltl_fusion", "*", "**")
_SETTINGS = settings_of(FusionSettings) | settings_of(FusionOptions)


def read_parameters(
    paths: Iterable[Path], assignments: Iterable[str] = ()
) -> tuple[FusionSettings, FusionOptions]:
    """Return the settings of these files and then of each `KEY=VALUE`; a later one wins."""
    given: dict[str, Any] = {}
    for path in paths:
        document = read_yaml(path)
        with located(path):
            sections = list(_sections(document, ""))
            if not sections:
                raise InputError("found no ros__parameters under /** or ltl_fusion")
            for section in sections:
                given |= _checked(_flattened(section, ""))
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(
                f"--set needs KEY=VALUE, as in fusion.min_score=0.5, not {assignment!r}"
            )
        is_text = key in _SETTINGS and isinstance(_SETTINGS[key].default, str)
        given |= _checked([(key, text if is_text else parse_yaml(text, f"--set {key}"))])
    settings, options = (
        {each.name: given[key] for key, each in settings_of(group).items() if key in given}
        for group in (FusionSettings, FusionOptions)
    )
    return FusionSettings(**settings), FusionOptions(**options)


def _sections(document: object, name: str) -> Iterator[Mapping[str, Any]]:
    """Yield each `ros__parameters` that is for the fusion node, in any namespace."""
    for key, value in document.items() if isinstance(document, Mapping) else ():
        if key != "ros__parameters":
            yield from _sections(value, key)
        elif name.rstrip("/").rpartition("/")[2] in _NODES:
            yield values.mapping(value or {}, key)


def _flattened(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        key = f"{prefix}{name}"
        if key == "fusion" and isinstance(value, Mapping):
            yield from _flattened(value, "fusion.")
        elif key.startswith("fusion."):
            yield key, value


def _checked(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    checked = {}
    for key, value in pairs:
        if key not in _SETTINGS:
            raise InputError(values.unknown_key(key, _SETTINGS))
        checked[key] = _SETTINGS[key].checked(_typed(_SETTINGS[key], value))
    return checked


def _typed(setting: Setting, value: Any) -> Any:
    """The YAML reader leaves every scalar as text."""
    if not setting.span:
        return "" if value is None else value
    number = values.number(value, setting.key)
    return int(number) if type(setting.default) is int and number.is_integer() else number
