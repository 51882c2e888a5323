"""Describes the public surface as lines of text, each of which must stay true for ever.

Each release has a folder here, whose surface.txt holds the lines that it added: v1/ is the first,
and 4ad2e16/ the second. A later release may add lines, and lose none.
"""

import argparse
import dataclasses
import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path
from unittest import mock

import ltl_semantic_planner as library
from ltl_semantic_planner.cli.arguments import build_parser

ROOT = Path(library.__file__).parent.parent
V1 = Path(__file__).with_name("v1")
SECOND = Path(__file__).with_name("4ad2e16")
NODES = ("planner", "follower", "mapper", "simulator")


def shown(value):
    return str(value).replace(f"{ROOT}/", "")


def signature_lines(name, function):
    required = []
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL) or each.name.startswith("_"):
            continue
        place = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {index}"
        default = "" if each.default is each.empty else f"={each.default!r}"
        required += [] if default else [each.name]
        yield f"{name} takes {each.name}{default} {place}"
    yield f"{name} requires only ({', '.join(required)})"


def library_lines():
    scenario = library.load_scenario(V1 / "scenario.yaml")
    plan = scenario.plan()
    verification = scenario.verify(plan.poses)
    objects = [scenario, plan, verification, scenario.planner, scenario.occupancy]
    objects += [scenario.landmarks, scenario.landmarks[0], library.Task(scenario.task)]
    for name in library.__all__:
        value = getattr(library, name)
        yield f"name {name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {each.__name__}" for each in value.__mro__[1:-2])
        elif value is library.Status:
            yield from (f"Status.{each.name} is {each.value}" for each in value)
        else:
            yield from signature_lines(name, value)
    for each in objects:
        fields = dataclasses.fields(each) if dataclasses.is_dataclass(each) else ()
        for member in sorted({*dir(each), *(field.name for field in fields)}):
            name = f"{type(each).__name__}.{member}"
            if not member.startswith("_") and not hasattr((), member):
                yield f"attribute {name}"
                if inspect.ismethod(getattr(each, member)):
                    yield from signature_lines(name, getattr(each, member))
    yield from (f"plan JSON has {key}" for key in plan.to_dict())


def client_lines():
    ros = import_module("ltl_semantic_planner.ros")
    for name in ros.__all__:
        value = getattr(ros, name)
        yield f"name {name}"
        if not issubclass(value, Exception):
            yield from signature_lines(name, value)
            for member, each in vars(value).items():
                if not member.startswith("_"):
                    yield f"attribute {name}.{member}"
                    yield from signature_lines(f"{name}.{member}", each) if callable(each) else ()


def settings_lines():
    """Yield each default of each node, from the page that a test keeps in step with the code."""
    for row in (ROOT / "docs" / "settings.md").read_text().splitlines():
        if cells := re.match(r"\| `([\w.]+)` \| (.*?) \|", row):
            yield f"{cells[1]} is {cells[2]}"


def option_lines(name, parser):
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command, inner in action.choices.items():
                yield from option_lines(f"{name} {command}", inner)
        elif action.default is not argparse.SUPPRESS:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"{name} {flag} takes {action.nargs} default {shown(action.default)}"
        else:
            yield from (f"{name} {flag}" for flag in action.option_strings)


def command_lines():
    yield from option_lines("ltl-plan", build_parser())
    keys = import_module("ltl_semantic_planner.files.scenario").SCENARIO_KEYS
    yield from (f"scenario key {key}" for key in keys)


def package_lines():
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path(str(ROOT / "setup.py"))
    for entry in setup.call_args.kwargs["entry_points"]["console_scripts"]:
        yield f"executable {entry.split()[0]}"
    for folder in ("launch", "config", "rviz", "worlds"):
        yield from (f"file {shown(each)}" for each in sorted((ROOT / folder).glob("*.*")))


def interface_lines():
    for path in sorted(ROOT.glob("interfaces/*/*")):
        for part, text in enumerate(path.read_text().split("\n---\n")):
            rows = [" ".join(row.partition("#")[0].split()) for row in text.splitlines()]
            fields = [row for row in rows if row and "=" not in row]
            name = f"{path.name} part {part}"
            yield from (f"{name} constant {row}" for row in rows if "=" in row)
            yield from (f"{name} field {index} {row}" for index, row in enumerate(fields))
            if path.stem in ("Landmark", "LandmarkMap"):  # recorded bags hold these
                yield f"{name} has only {len(fields)} fields"


def demo_lines():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        try:
            import_module("ltl_semantic_planner.ros.demo").main([])
        except KeyboardInterrupt:
            yield from option_lines("demo", parse.call_args.args[0])


def launch_lines():
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        description = runpy.run_path(str(path))["generate_launch_description"]()
        for each in description.get_launch_arguments():
            default = "".join(part.text for part in each.default_value)
            yield f"{path.name} {each.name}:={re.sub('^/.*ltl_semantic_planner/', '', default)}"


def node_lines(ros, name):
    """The node must be running with no parameters set."""
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    node = f"ltl_{name}"
    names = ros.client(ListParameters, f"{node}/list_parameters")().result.names
    values = ros.client(GetParameters, f"{node}/get_parameters")(names=names).values
    for key, value in zip(names, map(parameter_value_to_python, values), strict=True):
        yield f"{node} parameter {key}={list(value) if hasattr(value, 'tolist') else value!r}"
    for verb, find in [
        ("publishes", ros.node.get_publisher_names_and_types_by_node),
        ("subscribes to", ros.node.get_subscriber_names_and_types_by_node),
        ("serves", ros.node.get_service_names_and_types_by_node),
    ]:
        for topic, (kind, *_) in find(node, "/"):
            if not kind.startswith(("rcl_interfaces", "type_description", "tf2", "vision")):
                yield f"{node} {verb} {topic} as {kind}"


def lost(group, lines):
    """Return the released lines of a group that are not among these."""
    texts = ((folder / "surface.txt").read_text() for folder in (V1, SECOND))
    rows = (row.partition(": ") for text in texts for row in text.splitlines())
    released = {line.strip() for name, _, line in rows if name == group}
    assert released
    return sorted(released - {line.strip() for line in lines})
