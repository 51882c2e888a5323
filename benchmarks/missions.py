"""Drive seeded missions in true worlds drawn from the first map, and judge each true track."""

import argparse
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import inputs
from benchmarks.closed_loop import MARGIN, Conditions, Run, drive
from ltl_semantic_planner import Landmark, LandmarkMap, Scenario, load_scenario
from ltl_semantic_planner.execution.events import Code
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.faults import MapFaults, RobotFaults
from ltl_semantic_planner.sim.mapper import Sensor
from ltl_semantic_planner.warming import warm_up

WOBBLE = MapFaults(wobble=0.06)
ROUGH_MAPS = replace(WOBBLE, raw_scores=True, occlusion=True, growing_grid=True)
ROUGH_ROBOT = RobotFaults(command_delay=0.1, jump=0.25)
ROBOT_SETTINGS = {
    "trust_labels_above": 0.5,
    "min_sigma": 0.03,
    "allow_unknown": True,
    "recovery_distance": 0.6,
    "through_walls": "never",
}
"""As in config/robot.yaml."""

_TASKS = (
    "F near(a, 1.5) & G !near(h, 0.6)",
    "F (near(a, 1.5) & F near(b, 1.5)) & G !near(h, 0.6)",
    "F near(a, 1.5) & F near(b, 1.5) & G !near(h, 0.6)",
    "(!near(h, 0.8) U near(a, 1.5)) & F near(b, 1.5)",
    "F near(a, 1.5) & G (near(h, 0.8) -> F near(b, 1.5))",
    "F near(a, 1.5) & F G near(b, 1.5) & G !near(h, 1.2, count=2)",
)


def doubtful_world(seed: int) -> Scenario:
    """Return a 16 m square that has a first plan, with wide ellipses and doubtful classes."""
    random = np.random.default_rng([seed, 9])
    while True:
        landmarks = []
        for index, kind in enumerate("aabbhhhhhhhhzzzz"):
            # Half of the goals and hazards may be harmless, and a bystander may be a hazard.
            doubt = random.choice([0, 0, 0.01, 0.03] if kind in "ab" else [0, 0.002, 0.02, 0.3])
            angle, major = random.uniform(0, np.pi), random.uniform(0.1, 0.55)
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            axes = turn * (major, major * random.uniform(0.3, 1))
            landmarks.append(
                Landmark(
                    id=f"l{index}",
                    classes={kind: 1 - doubt, "h" if kind == "z" else "z": doubt},
                    mean=random.uniform(-7, 7, 2),
                    covariance=axes @ axes.T,
                )
            )
        scenario = Scenario(
            task=str(random.choice(_TASKS)),
            start=(-7.5, random.uniform(-7, 7), 0.0),
            landmarks=LandmarkMap(landmarks),
            bounds=(-8, -8, 8, 8),
        )
        planner = replace(scenario.planner, tracking_margin=MARGIN)
        if replace(scenario, planner=planner).plan().length > 5:
            return scenario


def _doubtful(sensor: Sensor, seed: int) -> Run:
    return drive(Conditions(doubtful_world(seed), sensor), seed)


def rows(house: Scenario) -> dict[str, tuple[Callable[[int], Run], int]]:
    """Return how to run one mission of each row, and how many to run."""
    house = replace(house, planner=replace(house.planner, **ROBOT_SETTINGS))
    faulty = Conditions(house, Sensor(), ROUGH_MAPS, ROUGH_ROBOT)
    return {
        "doubtful": (partial(_doubtful, Sensor()), 500),
        "doubtful, short-sighted": (partial(_doubtful, Sensor(range=1.5)), 200),
        "doubtful, blind": (partial(_doubtful, Sensor(range=0)), 200),
        "demo": (partial(drive, Conditions(load_scenario(EXAMPLE_SCENARIO))), 100),
        "house": (partial(drive, Conditions(house)), 50),
        "house, wobble": (partial(drive, Conditions(house, map_faults=WOBBLE)), 50),
        "house, all faults": (partial(drive, faulty), 200),
    }


def _line(name: str, runs: list[Run]) -> str:
    successes = [run for run in runs if run.code is Code.NONE]
    breached = sum(run.code is Code.BREACHED for run in runs)
    cells = (
        name,
        len(runs),
        len(successes),
        sum(not run.held for run in successes),
        breached,
        len(runs) - len(successes) - breached,
        f"{statistics.mean(run.end.replans if run.end else 0 for run in runs):.1f}",
        f"{statistics.mean(run.stops for run in runs):.2f}",
        f"{statistics.mean([run.seconds for run in successes] or [np.nan]):.1f}",
        f"{100 * max(run.tracking_error for run in runs):.1f} cm",
        sum(run.wall_gap <= 0 for run in runs),
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main(argv: list[str] | None = None) -> int:
    """Print a Markdown table. Return 1 if over 1 − δ of a row's missions wrongly succeeded."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.missions", description=__doc__)
    parser.add_argument("--missions", type=int, help="for each row (default: 1,300 in all)")
    parser.add_argument("--only", default="", help="run the rows whose names begin with this")
    parser.add_argument("--house", type=Path, help="a scenario in place of the generated house")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    options = parser.parse_args(argv)
    warm_up()
    print(
        "| World | Missions | Success | Of those, truly failed | Breached | Blocked | Replans "
        "| Stops | Seconds | Worst tracking error | Touched a wall |\n|---" + "|--:" * 10 + "|"
    )
    is_refuted = False
    with ProcessPoolExecutor(options.jobs) as pool:
        house = load_scenario(options.house) if options.house else inputs.house()
        for name, (run_one, count) in rows(house).items():
            if name.startswith(options.only):
                runs = list(pool.map(run_one, range(options.missions or count)))
                wrong = sum(run.code is Code.NONE and not run.held for run in runs)
                is_refuted |= wrong > 0.05 * len(runs)
                print(_line(name, runs), flush=True)
    return int(is_refuted)


if __name__ == "__main__":
    sys.exit(main())
