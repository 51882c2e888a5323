"""The scenario that the command line describes."""

import argparse

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.files.yaml_text import parse_yaml


def scenario_from(arguments: argparse.Namespace) -> Scenario:
    """Return the named scenario, with the flags' values in place of the file's."""
    overrides: dict[str, object] = {}
    for assignment in arguments.set:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, as in planner.timeout=5, not {assignment!r}")
        # A formula is never YAML, though it may start with [] or !.
        overrides[key] = text if key == "task" else parse_yaml(text, f"--set {key}")
    for key in ("task", "delta", "start"):
        if (value := getattr(arguments, key, None)) is not None:
            # Blank would mean the default, which an unset shell variable must not choose.
            if key == "delta" and not value:
                raise InputError("--delta is empty")
            overrides[key] = value
    return load_scenario(arguments.scenario, overrides)
