"""`ltl-plan doctor`."""

import argparse
from collections.abc import Collection, Iterable

from ltl_semantic_planner.cli.commands.send import require_ros
from ltl_semantic_planner.cli.output import say
from ltl_semantic_planner.errors import InputError, suggestion

_SECONDS = (1.0, 600.0)


def run(arguments: argparse.Namespace) -> int:
    """Print what the robot offers the planner. Return 1 if there is a fault, and else 0."""
    if not _SECONDS[0] <= arguments.seconds <= _SECONDS[1]:
        raise InputError("--seconds must be from {:g} to {:g}".format(*_SECONDS))
    require_ros("doctor")
    try:
        from ltl_semantic_planner.ros.doctor import faults, listener, report, wiring
    except ImportError as error:
        raise InputError(f"doctor cannot load ROS 2: {error}") from None
    given = _launch_arguments(arguments.arguments, wiring.ARGUMENTS)
    survey = listener.take_survey(arguments.node, given, arguments.seconds)
    findings = faults.findings(survey)
    say(report.report(survey, findings))
    return int(any(each.is_fault for each in findings))


def _launch_arguments(words: Iterable[str], known: Collection[str]) -> dict[str, str]:
    given = {}
    for word in words:
        name, _, given[name] = word.partition(":=")
        if name not in known or ":=" not in word:
            raise InputError(
                f"{word!r} is not namespace:=NAME or a topic's launch argument, such as "
                f"odom_topic:=NAME{suggestion(name, known)}"
            )
    return given
