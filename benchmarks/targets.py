"""The speed and memory targets, one function for each kind."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks import inputs, ompl_peer, processes, scipy_peer
from benchmarks.report import Result, Table, Target, as_long, duration, fault_in, slowdown
from benchmarks.timing import Bench, Side, planning, unused
from ltl_semantic_planner import Scenario, Task
from ltl_semantic_planner.execution.events import Begin, Observed, Searched
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.world import World

_OMPL_SEEDS = range(1, 21)
_PATIENCE = 600.0  # seconds; a slow rival must finish for its time to mean anything


def _faster(times: float) -> Target:
    return Target(times, "× faster", at_least=True)


def _on_a_lattice(scenario: Scenario) -> Scenario:
    """Return the scenario with a fixed resolution, so that a peer can search the same graph."""
    resolution = scenario.plan().resolution
    return replace(scenario, planner=replace(scenario.planner, resolution=resolution))


def against_scipy(bench: Bench) -> Iterator[Result]:
    """One search against Dijkstra on the same product, which is told our resolution."""
    for name in ("shapes", "house"):
        scenario = _on_a_lattice(bench.scenarios[name])
        search = planning(scenario, guarantee="landmark")
        peer = partial(scipy_peer.solve, scenario, search()().resolution)
        ours, theirs = bench.compare(search, lambda peer=peer: peer)
        yield Result(
            f"{name}, one search",
            f"{duration(ours.seconds)}, cost {ours.result.cost:.3f}",
            f"SciPy's Dijkstra: {duration(theirs.seconds)}, cost {theirs.result.cost:.3f}",
            _faster(100),
            theirs.seconds / ours.seconds,
            fault_in(ours.result, cost=theirs.result.cost),
        )


def against_levels(bench: Bench) -> Iterator[Result]:
    """One search with the default heuristic against one with the paper's."""
    for name in ("shapes", "house", "errands"):
        scenario = _on_a_lattice(bench.scenarios[name])
        search = partial(planning, scenario, guarantee="landmark", timeout=_PATIENCE)
        ours, theirs = bench.compare(search(heuristic="task"), search(heuristic="levels"))
        fault = fault_in(theirs.result, ours.result, cost=theirs.result.cost)
        few, many = ours.result.expansions, theirs.result.expansions
        yield Result(
            f"{name}, expansions",
            f"{few:,}, and {_relaxed_expansions(scenario):,} cells for the heuristic",
            f"level sets: {many:,}",
            Target(20, "× fewer", at_least=True),
            many / max(few, 1),
            fault,
        )
        yield Result(
            f"{name}, one search",
            duration(ours.seconds),
            f"level sets: {duration(theirs.seconds)}",
            _faster(5),
            theirs.seconds / ours.seconds,
            fault,
        )


def _relaxed_expansions(scenario: Scenario) -> int:
    problem = Problem.of(
        settings=replace(scenario.planner, guarantee="landmark"),
        task=Task(scenario.task),
        world=_world_of(scenario),
        start=scenario.start,
        delta=scenario.delta,
    )
    answer(problem)
    return problem.options.effort.relaxed_expansions


def _world_of(scenario: Scenario) -> World:
    return World.checked(scenario.landmarks, scenario.occupancy, scenario.regions, scenario.bounds)


def against_ompl(bench: Bench) -> Iterator[Result]:
    """Our optimal plan against the first solution of OMPL's LTLPlanner."""
    work, target = "two cells and a wall", as_long(1)
    try:
        program = ompl_peer.build()
    except ompl_peer.Unavailable as reason:
        yield Result(work, "", str(reason), target, None)
        return
    once, side = replace(bench, repeats=1), planning(inputs.two_cells_and_a_wall())
    ours, theirs = [], []
    for seed in _OMPL_SEEDS:
        ours += once.compare(side)
        theirs.append(ompl_peer.first_solution(program, seed))
    our_seconds, plan = statistics.median(run.seconds for run in ours), ours[-1].result
    seconds, metres = map(statistics.median, zip(*theirs, strict=True))
    yield Result(
        work,
        f"{duration(our_seconds)}, {plan.length:.1f} m",
        f"OMPL {ompl_peer.version()} LTLPlanner, {len(theirs)} seeds: "
        f"{duration(seconds)}, {metres:.1f} m",
        target,
        our_seconds / seconds,
        fault_in(plan),
    )


def tight_guarantee(bench: Bench) -> Iterator[Result]:
    """δ for the whole task against one search with a δ-ellipse each."""
    for name, scenario in bench.scenarios.items():
        sides = (planning(scenario, guarantee=kind) for kind in ("task", "landmark"))
        tight, single = bench.compare(*sides)
        yield slowdown(f"{name}, `guarantee: task`", tight, "one search", single, 4)


def map_update(bench: Bench) -> Iterator[Result]:
    """Rechecking a path on a new map against planning on that map."""
    for name, before in bench.scenarios.items():
        after = inputs.after_slam_update(before)
        for new_walls in (False, True) if before.occupancy else (False,):
            ours, fresh = bench.compare(observing(before, after, new_walls), planning(after))
            yield Result(
                f"{name}, new landmarks{' and walls' * new_walls}",
                duration(ours.seconds),
                f"a fresh plan: {duration(fresh.seconds)}",
                _faster(10),
                fresh.seconds / ours.seconds,
                fault_in(fresh.result) or ("" if ours.result else "the update dropped the path"),
            )


def observing(before: Scenario, after: Scenario, new_walls: bool) -> Side:
    """Return the side that gives a mission a new map, and says whether its path was kept."""

    def prepare() -> Callable[[], bool]:
        old, new = unused(before), unused(after)
        executive = Executive()
        executive.handle(Begin(old.task, Task(old.task), old.delta), 0.0)
        (search,) = executive.handle(Observed(_world_of(old), old.planner, old.start), 0.0)
        executive.handle(Searched(search, search.run()), 0.0)
        walls = new.occupancy if new_walls else old.occupancy

        def observe() -> bool:
            world = World.checked(new.landmarks, walls, new.regions, new.bounds)
            effects = executive.handle(Observed(world, old.planner, new.start), 0.0)
            return executive.plan is not None and not effects

        return observe

    return prepare


def far_landmarks(bench: Bench) -> Iterator[Result]:
    """Ten times the landmarks, the added ones far from the task."""
    errands = bench.scenarios["errands"]
    sides = (planning(inputs.with_more_landmarks(errands, count)) for count in (10_000, 1_000))
    many, few = bench.compare(*sides)
    yield slowdown("errands, 10,000 landmarks", many, "1,000", few, 2)


def more_area(bench: Bench) -> Iterator[Result]:
    """Ten times the area around the same landmarks."""
    errands = bench.scenarios["errands"]
    large, small = bench.compare(planning(inputs.with_more_area(errands, 10)), planning(errands))
    yield slowdown("errands, 10× the area", large, "errands", small, 2)


def large_problems(bench: Bench) -> Iterator[Result]:
    """Time and peak memory, each from one run in a new process."""
    for name, scenario, gigabytes in (
        ("10 unordered goals", inputs.unordered_goals(10), 2),
        ("victoria_park", bench.scenarios["victoria_park"], 1),
    ):
        plan, peak = processes.plan_apart(scenario)
        fault, timeout = fault_in(plan), Target(scenario.planner.timeout, " s")
        yield Result(name, f"{plan.length:.1f} m", "the timeout", timeout, plan.seconds, fault)
        memory = Target(gigabytes, " GB")
        yield Result(f"{name}, peak memory", "whole process", "", memory, peak / 1e9, fault)


def first_compilation(bench: Bench) -> Table:
    """The first plan after an install, and the command that compiles everything."""

    def rows() -> Iterator[tuple[str, str]]:
        for arguments in (("plan",), ("plan", "--set", "planner.resolution=0.25"), ("compile",)):
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder, "shapes.yaml")
                processes.write_scenario(bench.scenarios["shapes"], file)
                words = [*arguments, str(file)] if arguments[0] == "plan" else arguments
                began = time.perf_counter()
                failed = processes.run_python(
                    "-m", "ltl_semantic_planner.cli", *words, NUMBA_CACHE_DIR=folder
                )
                took = "failed" if failed else duration(time.perf_counter() - began)
            yield f"`ltl-plan {' '.join(arguments)}`", took

    return Table("With nothing compiled", ("Command", "Time"), rows())


def start_up(bench: Bench) -> Iterator[Result]:
    """The whole command, with a warm compile cache, against importing its dependencies."""
    imports = f"import {processes.DEPENDENCIES}"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shapes.yaml")
        processes.write_scenario(bench.scenarios["shapes"], file)
        ours, floor = bench.compare(
            lambda: partial(
                processes.run_python, "-m", "ltl_semantic_planner.cli", "plan", str(file)
            ),
            lambda: partial(processes.run_python, "-c", imports),
        )
    yield Result(
        "shapes, `ltl-plan plan`",
        duration(ours.seconds),
        f"`{imports}`: {duration(floor.seconds)}",
        as_long(2),
        ours.seconds / floor.seconds,
        "a process failed" if ours.result or floor.result else "",
    )


ROWS: dict[str, Callable[[Bench], Iterator[Result]]] = {
    "scipy": against_scipy,
    "levels": against_levels,
    "ompl": against_ompl,
    "tight": tight_guarantee,
    "update": map_update,
    "landmarks": far_landmarks,
    "area": more_area,
    "memory": large_problems,
    "start-up": start_up,
}
TABLES = {"compile": first_compilation}
