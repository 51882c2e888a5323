"""Compare `resolution: auto` with the best fixed resolution, by length and by driving time."""

import argparse
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import scatter
from benchmarks.report import Table, print_table
from ltl_semantic_planner import LandmarkMap, OccupancyMap, Plan, Planner, Scenario, load_scenario
from ltl_semantic_planner.control.follower import Follower
from ltl_semantic_planner.sim.robot import Robot

RESOLUTIONS = (0.5, 0.25, 0.15, 0.1, 0.07, 0.05, 0.04, 0.03)
_STEP = 0.05  # seconds


class Comparison(NamedTuple):
    """`auto` over the shortest plan at a fixed resolution; infinite if `auto` has none."""

    length: float
    seconds: float
    unused_risk: float


def narrow_gaps(seed: int) -> Scenario:
    """Return a 10 × 8 m floor, parted by slanting walls or rows of hazards that have a gap."""
    random = np.random.default_rng(seed)
    ys, xs = (np.mgrid[:160, :200] + 0.5) * 0.05
    blocked, hazards, radius = np.zeros(xs.shape, dtype=bool), [], random.uniform(0.4, 0.8)
    for x in random.uniform(-0.3, 0.3, 2)[: 1 + seed % 2] + ((5.0,), (3.3, 6.7))[seed % 2]:
        gap, along = complex(x, random.uniform(2, 6)), 1j * np.exp(1j * random.uniform(-0.3, 0.3))
        if random.random() < 0.5:
            local, half = (xs + 1j * ys - gap) / along, 0.25 + random.uniform(0.02, 0.2)
            blocked |= (abs(local.imag) < 0.08) & (abs(local.real) > half) & (abs(local.real) < 3)
        else:
            offsets = radius + random.uniform(0.1, 0.3) + 1.6 * radius * np.arange(2)
            hazards += [gap + sign * along * each for each in offsets for sign in (-1, 1)]
    places = [("stairs", each.real, each.imag) for each in hazards]
    places += [("cup", random.uniform(8.6, 9.4), random.uniform(1, 7))]
    places += [("key", random.uniform(0.6, 9.4), random.choice([0.7, 7.3]))]
    goal = f"F near(cup, {random.uniform(0.4, 1):.2f})"
    goals = goal if seed % 3 else f"F (near(key, 0.6) & {goal})"
    return Scenario(
        task=f"{goals} & G !near(stairs, {radius:.3f})",
        start=(0.6, random.uniform(1, 7), random.uniform(-3, 3)),
        bounds=(0, 0, 10, 8),
        landmarks=LandmarkMap(scatter(places, (0.01, 0.07), seed)),
        occupancy=OccupancyMap(blocked=blocked, resolution=0.05) if blocked.any() else None,
        planner=Planner(),
    )


def driving_time(plan: Plan) -> float:
    """Return the seconds that the follower takes, with its default limits."""
    robot, follower, steps = Robot(tuple(plan.poses[0].tolist())), Follower(), 0
    follower.set_path(plan.poses)
    while not follower.idle:
        robot.step(follower.command(robot.pose, _STEP), _STEP)
        steps += 1
    return steps * _STEP


def compare(scenario: Scenario, resolutions: tuple[float, ...] = RESOLUTIONS) -> Comparison | None:
    """Return the ratios, or None if no fixed resolution has a plan in time."""
    auto, *fixed = (
        replace(scenario, planner=replace(scenario.planner, resolution=each)).plan()
        for each in ("auto", *resolutions)
    )
    best = min((each for each in fixed if each.ok), key=lambda each: each.length, default=None)
    if not (best and best.length):
        return None
    if not auto.ok:
        return Comparison(math.inf, math.inf, 1.0)
    unused = (auto.probability_bound - scenario.delta) / (1 - scenario.delta)
    return Comparison(auto.length / best.length, driving_time(auto) / driving_time(best), unused)


def _rows(name: str, results: list[Comparison | None]) -> Iterator[tuple[str, ...]]:
    if found := [each for each in results if each]:
        *ratios, unused = np.transpose(found)
        figures = [f"{statistic(each):.3f}" for each in ratios for statistic in (np.mean, np.max)]
        yield name, f"{len(found)} of {len(results)}", *figures, f"{np.median(unused):.0%}"


def main(argv: list[str] | None = None) -> int:
    """Print the table, a row at a time."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gaps", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="scenarios to compare as well")
    parser.add_argument("--count", type=int, default=200, help="random scenarios (default: 200)")
    arguments = parser.parse_args(argv)

    def rows() -> Iterator[tuple[str, ...]]:
        yield from _rows("narrow gaps", [compare(narrow_gaps(n)) for n in range(arguments.count)])
        for file in arguments.files:
            yield from _rows(str(file), [compare(load_scenario(file))])

    header = ("Scenarios", "Compared", "Length", "Worst", "Driving time", "Worst", "Risk unused")
    print_table(Table("Automatic over the best fixed resolution", header, rows()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
