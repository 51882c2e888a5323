"""Drive missions from an empty map, beside nearest-frontier exploration, and print a table."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import inputs
from benchmarks.exploration.errands import in_house, in_rooms
from benchmarks.exploration.peer import NearestFrontier
from benchmarks.exploration.trial import trial
from ltl_semantic_planner import InputError, Scenario, load_scenario
from ltl_semantic_planner.planner import warm_up

Result = dict[str, Any]


def measure(seed: int, house: Scenario) -> Result:
    """Return one mission, as both robots drive it. Even seeds are in the house."""
    errand = in_rooms(seed // 2) if seed % 2 else in_house(house, seed // 2)
    return {
        "seed": seed,
        "world": "Floor plans" if seed % 2 else "House",
        "task": errand.scenario.task,
        "known_metres": errand.known.length,
        "plan_seconds": errand.plan_seconds,
        "ours": trial(errand, seed),
        "peer": trial(errand, seed, NearestFrontier),
    }


def figures(results: list[Result]) -> dict[str, str]:
    """Return one column of the table."""
    ours = [each["ours"] for each in results]
    finished = [each for each in results if _is_finished(each["ours"])]
    both = [each for each in finished if _is_finished(each["peer"])]
    pooled, rechecks = (
        np.concatenate([np.divide(each["ours"][kind], each["plan_seconds"]) for each in results])
        for kind in ("choices", "rechecks")
    )
    return {
        "Missions": f"{len(results)}",
        "Finished, and the task truly held": f"{len(finished)}",
        "The same for nearest frontier": f"{sum(_is_finished(e['peer']) for e in results)}",
        "Reported a success that was none": f"{sum(map(_is_false_success, ours))}",
        "Entered a dead state": f"{sum(each['dead'] for each in ours)}",
        "Touched a wall": f"{sum(each['touched'] for each in ours)}",
        "Distance / nearest frontier's": _ratio(
            [(each["ours"]["metres"], each["peer"]["metres"]) for each in both]
        ),
        "Distance / known map's": _ratio(
            [(each["ours"]["metres"], each["known_metres"]) for each in finished]
        ),
        "A choice / a plan: median": f"{np.median(pooled):.2f}",
        "A choice / a plan: mean": f"{pooled.mean():.2f}",
        "Choices within three plans": f"{np.mean(pooled <= 3):.1%}",
        "A recheck / a plan: median": f"{np.median(rechecks):.2f}",
        "Median choice": f"{1e3 * np.median([s for e in ours for s in e['choices']]):.0f} ms",
        "Slowest choice": f"{1e3 * max(max(e['choices'], default=0) for e in ours):.0f} ms",
    }


def _is_finished(run: Result) -> bool:
    return run["code"] == "NONE" and run["held"]


def _is_false_success(run: Result) -> bool:
    return run["code"] == "NONE" and not run["held"]


def _ratio(pairs: list[tuple[float, float]]) -> str:
    """Return the ratio of the sums, with its 95 % bootstrap interval."""
    if not pairs:
        return "none"
    table = np.array(pairs)
    sums = np.random.default_rng(0).choice(table, (2000, len(table))).sum(axis=1)
    low, high = np.percentile(sums[:, 0] / sums[:, 1], (2.5, 97.5))
    return f"{table[:, 0].sum() / table[:, 1].sum():.2f} ({low:.2f} to {high:.2f})"


def main(argv: list[str] | None = None) -> int:
    """Return 1 if a mission entered a dead state or wrongly succeeded."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exploration", description=__doc__)
    parser.add_argument("--missions", type=int, default=200, help="default: 200")
    parser.add_argument("--first-seed", type=int, default=1000, help="default: 1000")
    parser.add_argument("--house", type=Path, help="a scenario in place of the generated house")
    parser.add_argument(
        "--results", type=Path, help="a file that gains a line for each mission, and is resumed"
    )
    options = parser.parse_args(argv)
    if options.missions < 1 or options.first_seed < 0:
        parser.error("--missions must be at least 1, and --first-seed at least 0")
    try:
        house = load_scenario(options.house) if options.house else inputs.house()
    except InputError as error:
        parser.error(str(error))
    path, results = options.results, []
    lines = path.read_text().splitlines() if path and path.exists() else []
    saved = {each["seed"]: each for each in map(json.loads, lines)}
    warm_up()
    for seed in range(options.first_seed, options.first_seed + options.missions):
        results.append(saved.get(seed) or measure(seed, house))
        if path and seed not in saved:
            with path.open("a") as file:
                print(json.dumps(results[-1]), file=file)
    worlds = sorted({each["world"] for each in results}, reverse=True)
    columns = [figures([each for each in results if each["world"] == name]) for name in worlds]
    columns.append(figures(results))
    print("| | " + " | ".join([*worlds, "All"]) + " |\n|---" + "|--:" * len(columns) + "|")
    for row in columns[0]:
        print("| " + " | ".join([row, *(column[row] for column in columns)]) + " |")
    ours = [each["ours"] for each in results]
    return int(any(each["dead"] or _is_false_success(each) for each in ours))


if __name__ == "__main__":
    sys.exit(main())
