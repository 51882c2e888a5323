"""Timing several ways to do a job side by side, with nothing kept from an earlier run."""

import gc
import resource
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ltl_semantic_planner import LandmarkMap, OccupancyMap, Scenario
from ltl_semantic_planner.motion.default_lattice import default_lattice

Side = Callable[[], Callable[[], Any]]
"""Prepares one run, untimed, and returns the work to time."""


def processor_time() -> float:
    """Return the seconds used by this process and by those that it has waited for, as Spot's."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


class Timed(NamedTuple):
    """The median time, and what the last run returned."""

    seconds: float
    result: Any


@dataclass(frozen=True)
class Bench:
    """The scenarios by name, how to time them, and the folder of large maps if there is one."""

    scenarios: Mapping[str, Scenario]
    repeats: int
    clock: Callable[[], float] = time.perf_counter
    large_maps: Path | None = None

    def compare(self, *sides: Side) -> list[Timed]:
        """Time the sides in turn, so that a drift in the machine's speed falls on all alike."""
        rounds = [[self._time(side) for side in sides] for _ in range(1 + self.repeats)]
        return [
            Timed(statistics.median(run.seconds for run in runs), runs[-1].result)
            for runs in zip(*rounds[1:], strict=True)  # the first round only warms up
        ]

    def _time(self, side: Side) -> Timed:
        work = side()
        clear_caches()
        gc.collect()
        began = self.clock()
        result = work()
        return Timed(self.clock() - began, result)


def clear_caches() -> None:
    """Empty the `functools` caches of the planner and the peers, wherever they are.

    The default lattice's tables stay: like compiled code, they depend on no query.
    """
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith(("ltl_semantic_planner.", "benchmarks.")):
            for name, value in vars(module).items():
                is_lattice = value is default_lattice or "sweeps" in name
                if hasattr(value, "cache_clear") and not is_lattice:
                    value.cache_clear()


def unused(scenario: Scenario) -> Scenario:
    """Return the scenario with new map objects, on which no query has left anything."""
    walls = scenario.occupancy
    if walls is not None:
        walls = OccupancyMap(
            blocked=walls.blocked, resolution=walls.resolution, origin=walls.origin
        )
    return replace(scenario, landmarks=LandmarkMap(scenario.landmarks), occupancy=walls)


def planning(scenario: Scenario, **settings: Any) -> Side:
    """Return the side that plans from the task's text, with these settings changed."""
    changed = replace(scenario, planner=replace(scenario.planner, **settings))
    return lambda: unused(changed).plan
