"""Buildings and cities: first plans, replans, refusals and memory."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks import grid_peers, processes
from benchmarks.floor_plans import large_scenario
from benchmarks.report import Result, Table, Target, as_long, duration, fault_in, slowdown
from benchmarks.timing import Bench, Side, planning, unused
from ltl_semantic_planner import OccupancyMap, Plan, Scenario, Status

_TIMES_SCIPY = {"city": (0.5, 2), "maze": (1, 4), "rooms": (5, 20)}  # for one goal, and for five


def against_dijkstra(bench: Bench) -> Iterator[Result]:
    """From a new `OccupancyMap` to the certified path, against one run on a ready graph."""
    for kind, limits in _TIMES_SCIPY.items():
        for goals, limit in zip((1, 5), limits, strict=True):
            scenario = large_scenario(kind, goals, bench.large_maps)
            peer = grid_peers.full_dijkstra(scenario)
            ours, theirs = bench.compare(_from_cells(scenario), lambda peer=peer: peer)
            yield Result(
                f"{kind}, {'one goal' if goals == 1 else 'five goals'}",
                f"{duration(ours.seconds)}, {ours.result.length:.1f} m",
                f"SciPy's Dijkstra: {duration(theirs.seconds)}",
                as_long(limit),
                ours.seconds / theirs.seconds,
                fault_in(ours.result),
            )


def _from_cells(scenario: Scenario) -> Side:
    return lambda: lambda: unused(scenario).plan()


def against_pyastar(bench: Bench) -> Table:
    """One goal, against the fastest compiled grid planner that was found on PyPI."""

    def rows() -> Iterator[tuple[str, ...]]:
        for kind in _TIMES_SCIPY:
            if not grid_peers.HAS_PYASTAR:
                yield kind, "", "skipped: `pip install pyastar2d`", ""
                continue
            scenario = large_scenario(kind, 1, bench.large_maps)
            peer = grid_peers.pyastar(scenario)
            ours, theirs = bench.compare(_from_cells(scenario), lambda peer=peer: peer)
            yield (
                kind,
                f"{duration(ours.seconds)}, {ours.result.length:.1f} m",
                f"{duration(theirs.seconds)}, {theirs.result:.1f} m",
                f"{ours.seconds / theirs.seconds:.2f}× as long",
            )

    return Table("A point on the bare grid", ("Map", "Ours", "pyastar2d", "Ratio"), rows())


def replans(bench: Bench) -> Iterator[Result]:
    """A second plan from a metre or two along the first, on the same grid or a changed one."""
    city = large_scenario("city", 1, bench.large_maps)
    changed = city.occupancy.blocked.copy()
    changed[:40, -40:] ^= True
    for name, blocked in (("the same walls", None), ("a grid changed in one corner", changed)):
        again, first = bench.compare(_replanning(city, blocked), planning(city))
        yield slowdown(f"city, a replan on {name}", again, "the first plan", first, 0.33)


def _replanning(scenario: Scenario, blocked: np.ndarray | None) -> Side:
    def prepare() -> Callable[[], Plan]:
        old = unused(scenario)
        moved = replace(old, start=tuple(old.plan().poses[16].tolist()))
        # `moved` keeps the old grid alive, as a mission does.
        return lambda: (moved if blocked is None else with_cells(moved, blocked)).plan()

    return prepare


def with_cells(scenario: Scenario, blocked: np.ndarray) -> Scenario:
    """Return the scenario with other cells in its grid."""
    old = scenario.occupancy
    walls = OccupancyMap(blocked=blocked, resolution=old.resolution, origin=old.origin)
    return replace(scenario, occupancy=walls)


def sealed_in(scenario: Scenario) -> Scenario:
    """Return the scenario with a wall all round its first goal, 2 to 3 m from it."""
    walls = scenario.occupancy
    ys, xs = (np.indices(walls.blocked.shape) + 0.5) * walls.resolution
    x, y = np.subtract(scenario.landmarks[0].mean, walls.origin[:2])
    ring = np.abs(np.maximum(np.abs(xs - x), np.abs(ys - y)) - 2.5) < 0.5
    return with_cells(scenario, walls.blocked | ring)


def refusals(bench: Bench) -> Iterator[Result]:
    """A goal that is walled in, with its whole explanation, against the plan without that wall."""
    for kind in _TIMES_SCIPY:
        scenario = large_scenario(kind, 1, bench.large_maps)
        refusal, plan = bench.compare(planning(sealed_in(scenario)), planning(scenario))
        status = refusal.result.status
        yield Result(
            f"{kind}, a sealed goal",
            duration(refusal.seconds),
            f"a plan: {duration(plan.seconds)}",
            as_long(1),
            refusal.seconds / plan.seconds,
            "" if status is Status.NO_PLAN else f"it ended as {status}",
        )


def peak_memory(bench: Bench) -> Iterator[Result]:
    """Five goals, each in a new process."""
    for kind in _TIMES_SCIPY:
        plan, peak = processes.plan_apart(large_scenario(kind, 5, bench.large_maps))
        work = f"{kind}, five goals, peak memory"
        yield Result(work, "whole process", "", Target(600, " MB"), peak / 1e6, fault_in(plan))


ROWS = {
    "large": against_dijkstra,
    "replan": replans,
    "sealed": refusals,
    "large-memory": peak_memory,
}
TABLES = {"pyastar": against_pyastar}
