"""`ltl-plan verify`."""

import argparse
import itertools
from collections.abc import Iterator

from ltl_semantic_planner.cli.output import say, say_json
from ltl_semantic_planner.cli.overrides import scenario_from
from ltl_semantic_planner.files.path import read_path
from ltl_semantic_planner.verify import Verification

_CULPRITS_SHOWN = _FAULTS_SHOWN = 5


def run(arguments: argparse.Namespace) -> int:
    """Sample maps and print the result. Return 1 if the path clearly misses delta."""
    scenario = scenario_from(arguments)
    poses, cycle_start, skipped = read_path(arguments.plan)
    result = scenario.verify(
        poses,
        samples=arguments.samples,
        seed=arguments.seed,
        cycle_start=cycle_start,
        skipped=skipped,
    )
    low, high = result.interval
    misses = high < scenario.delta
    status = "below_delta" if misses else "ok"
    message = (
        f"the task held in {result.successes:,} of {result.samples:,} sampled maps "
        f"({100 * result.share:.2f} %)"
    )
    if arguments.json:
        say_json({"status": status, "message": message, "delta": scenario.delta} | result.to_dict())
        return int(misses)
    say(f"{status}: {message}")
    say(f"95 % interval: {low:.4f} to {high:.4f} (delta {scenario.delta}).")
    for line in fault_lines(result):
        say(line)
    if result.culprits:
        worst = itertools.islice(result.culprits.items(), _CULPRITS_SHOWN)
        rest = len(result.culprits) - _CULPRITS_SHOWN
        listed = ", ".join(f"{name} ({failures})" for name, failures in worst)
        say(f"Failures by landmark: {listed}{f' and {rest} more' if rest > 0 else ''}.")
    return int(misses)


def fault_lines(result: Verification) -> Iterator[str]:
    """Yield a sentence for each of the parts of the task that failed most often."""
    for part, failures, position in result.faults[:_FAULTS_SHOWN]:
        maps = f"in {failures:,} map{'s' * (failures != 1)}"
        if position:
            yield f"`{part}` is broken {maps}, mostly at ({position[0]:.2f}, {position[1]:.2f})."
        else:
            yield f"`{part}` is left undone {maps}."
