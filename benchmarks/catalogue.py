"""Patrols and tours, beside a finite plan, the routing solver and the exact search.

Times are processor time, so other work on the machine changes them little.
"""

import argparse
import gc
import statistics
import sys
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import processes
from benchmarks.report import Table, duration, print_table
from benchmarks.timing import Bench, planning, processor_time
from ltl_semantic_planner import Landmark, LandmarkMap, Planner, Scenario, Task, load_scenario
from ltl_semantic_planner.execution.events import Begin, Observed, Searched
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.kinematics import total_turn
from ltl_semantic_planner.search.tour import legs, ordering
from ltl_semantic_planner.warming import warm_up
from ltl_semantic_planner.world.world import World
from oracles.planning import plan_for
from oracles.product import cost_of_the_best_lap
from oracles.random_cases import patrol_case


def plants(count: int, seed: int = 0, side: float | None = None) -> Scenario:
    """Return a square with plants to water; by default, one for each 25 m²."""
    places = np.random.default_rng(seed).uniform(0, side or 5 * count**0.5, (count, 2))
    landmarks = LandmarkMap(
        Landmark(id=f"p{index}", classes="plant", mean=place, covariance=np.eye(2) * 0.05**2)
        for index, place in enumerate(places)
    )
    task = "forall p in plant: F near(p, 1)"
    return Scenario(task=task, start=(0.0, 0.0, 0.0), landmarks=landmarks)


def patrol_times() -> Iterator[list[str]]:
    """Three points on 30 × 30 cells: a patrol, and one visit to each."""
    bench = Bench({}, 9, processor_time)
    for seed in range(3):
        points = np.random.default_rng(seed).integers(2, 28, (3, 2))
        once = Scenario(
            task=" & ".join(f"F at({x}, {y}, 0.5)" for x, y in points),
            start=(1, 1, 0),
            landmarks=LandmarkMap(),
            bounds=(0, 0, 30, 30),
            planner=Planner(resolution=1.0),
        )
        endless = replace(once, task=once.task.replace("F", "G F"))
        finite, patrol = bench.compare(planning(once), planning(endless))
        assert patrol.result.cycle_start is not None
        ratio = patrol.seconds / finite.seconds
        yield [str(seed), duration(patrol.seconds), duration(finite.seconds), f"{ratio:.1f}×"]


def lap_costs(worlds: int) -> Iterator[list[str]]:
    """The lap's cost over that of the best one, which is found from every node and heading."""
    ratios = []
    for case in map(patrol_case, range(worlds)):
        plan = plan_for(case)
        lap = plan.poses[plan.cycle_start :]
        cost = np.hypot(*np.diff(lap[:, :2].T)).sum() + case.setting("turn_cost") * total_turn(lap)
        once = replace(case, task=case.task.replace("G F", "F"))
        ratios.append(cost / cost_of_the_best_lap(once, default_lattice()))
    best = sum(each < 1 + 1e-6 for each in ratios)
    yield [str(worlds), str(best), f"{statistics.mean(ratios):.4f}", f"{max(ratios):.4f}"]


def lap_memory(laps: int) -> Iterator[list[str]]:
    """Python's heap while a robot is put along a short patrol, with a new map in each lap."""
    scenario, executive, now = plants(2, side=4), Executive(), 0.0
    task, pose = "G F near(@p0, 1) & G F near(@p1, 1)", scenario.start
    executive.handle(Begin(task, Task(task), 0.95), now)
    seen = Observed(World(scenario.landmarks), Planner(tracking_margin=0.05), pose)
    shown, lap = {10, laps // 10, laps}, 0
    while lap < laps:
        now += 0.5
        for search in executive.handle(seen._replace(pose=pose), now):
            if hasattr(search, "run"):
                executive.handle(Searched(search, search.run()), now)
        active_path = executive.session.monitor.path
        along, distances = active_path.cursor.along, active_path.cursor.distances
        ahead = min(along + 0.1, distances[distances > along + 0.01][0])  # it cuts no corner
        pose = tuple(active_path.cursor.between(along, ahead)[-1].tolist())
        if executive.report().laps > lap:
            lap += 1
            seen = seen._replace(world=World(LandmarkMap(scenario.landmarks)))
            if lap == 1:
                tracemalloc.start()
            if lap in shown:
                gc.collect()
                yield [f"{lap:,}", f"{tracemalloc.get_traced_memory()[0] / 1e3:,.0f} kB"]
    tracemalloc.stop()


def tours(scenarios: list[Scenario]) -> Iterator[list[str]]:
    """Whole plans, and the part of each that the routing solver takes."""
    solve = ordering.shortest_order
    for scenario in scenarios:
        scenario, seconds = replace(scenario, planner=Planner(timeout=300)), []

        def timed(*arguments, seconds=seconds):
            began = processor_time()
            order = solve(*arguments)
            seconds.append(processor_time() - began)
            return order

        with mock.patch.object(ordering, "shortest_order", timed):
            began = processor_time()
            plan = scenario.plan()
            whole = processor_time() - began
        yield [
            str(len(scenario.landmarks)),
            f"{plan.length:.1f} m" if plan.ok else str(plan.status),
            duration(whole),
            duration(sum(seconds)),
            f"{whole / sum(seconds):.1f}×",
            f"{processes.plan_apart(scenario)[1] / 1e6:.0f} MB",
        ]


def routing_costs(worlds: int) -> Iterator[list[str]]:
    """The heuristic's cost over the exact search's, for 10 to 14 goals in 50 × 50 m."""
    scenarios = [plants(10 + seed % 5, seed, 50) for seed in range(worlds)]
    exact = [each.plan().cost for each in scenarios]
    with mock.patch.object(legs, "MOST_EXACT", 0):
        ratios = [each.plan().cost / best for each, best in zip(scenarios, exact, strict=True)]
    yield [str(worlds), f"{statistics.mean(ratios):.4f}", f"{max(ratios):.4f}"]


def main(argv: list[str] | None = None) -> int:
    """Print Markdown tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.catalogue", description=__doc__)
    parser.add_argument("--worlds", type=int, default=20, help="for each comparison of costs")
    parser.add_argument("--laps", type=int, default=1000)
    parser.add_argument("--tour", type=Path, help="a scenario in place of 100 generated plants")
    parser.add_argument("--only", default="", help="print the tables whose titles begin with this")
    options = parser.parse_args(argv)
    warm_up()
    plants(20).plan()  # loads the solver
    hundred = load_scenario(options.tour) if options.tour else plants(100)
    for table in (
        Table("Patrol times", ("Seed", "Lasso", "Finite plan", "Ratio"), patrol_times()),
        Table("Lap costs", ("Worlds", "The best", "Mean", "Worst"), lap_costs(options.worlds)),
        Table("Lap memory", ("Laps", "Heap since the first"), lap_memory(options.laps)),
        Table(
            "Tours",
            ("Goals", "Length", "Plan", "Solver", "Ratio", "Peak memory"),
            tours([plants(50), hundred, plants(500)]),
        ),
        Table("Tour costs", ("Worlds", "Mean", "Worst"), routing_costs(options.worlds)),
    ):
        if table.title.startswith(options.only):
            print_table(table)
    return 0


if __name__ == "__main__":
    sys.exit(main())
