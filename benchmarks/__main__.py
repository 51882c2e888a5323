"""Measure the planner's speed and memory, and print Markdown tables."""

import argparse
import sys
import time
from pathlib import Path

from benchmarks import costs, growth, large_maps, ragged, report, targets, tours
from benchmarks.floor_plans import KINDS, large_scenario
from benchmarks.inputs import generated_scenarios, scenarios_in
from benchmarks.timing import Bench, processor_time
from ltl_semantic_planner import InputError
from ltl_semantic_planner.warming import warm_up

ROWS = targets.ROWS | large_maps.ROWS | ragged.ROWS | tours.ROWS | costs.ROWS
TABLES = large_maps.TABLES | targets.TABLES | growth.TABLES


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    names = [*ROWS, *TABLES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        action="extend",
        nargs="+",
        choices=names,
        metavar="ROW",
        help=f"measure only these: {', '.join(names)}",
    )
    parser.add_argument(
        "--repeats", type=_positive, default=7, help="timed runs of each side (default: 7)"
    )
    parser.add_argument(
        "--scenarios",
        type=Path,
        metavar="DIR",
        help="read NAME.yaml or NAME/scenario.yaml for each of shapes, slalom, errands, house and "
        "victoria_park from this folder, and do not generate them",
    )
    parser.add_argument(
        "--large-maps",
        type=Path,
        metavar="DIR",
        help="read KIND_one.yaml and KIND_five.yaml for each of city, maze and rooms from this "
        "folder, and do not generate them",
    )
    parser.add_argument(
        "--processor-time",
        action="store_true",
        help="compare processor time, which other work on the machine changes less",
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    """Return 1 if an answer was wrong or missing. A missed target is only reported."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    try:
        folder = arguments.scenarios
        scenarios = scenarios_in(folder) if folder else generated_scenarios()
        for kind in KINDS if arguments.large_maps else ():
            large_scenario(kind, 1, arguments.large_maps)
    except InputError as error:
        parser.error(str(error))
    clock = processor_time if arguments.processor_time else time.perf_counter
    bench = Bench(scenarios, arguments.repeats, clock, arguments.large_maps)
    chosen = arguments.only or [*ROWS, *TABLES]
    warm_up(lambda message: print(message, file=sys.stderr))

    report.print_method(bench, "read from files" if folder else "generated")
    rows = [measure for name, measure in ROWS.items() if name in chosen]
    faults = report.print_results(each for measure in rows for each in measure(bench))
    for name, measure in TABLES.items():
        if name in chosen:
            report.print_table(measure(bench))
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
