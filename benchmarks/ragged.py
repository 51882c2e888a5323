"""Grids with rough walls and specks, as SLAM gives them, and patrols on large sites."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks import grid_peers, processes
from benchmarks.report import Result, Target, as_long, duration, fault_in, slowdown
from benchmarks.timing import Bench, planning, unused
from ltl_semantic_planner import Scenario, load_scenario

_SITES = Path(__file__).parent.parent / "test" / "sites"
_PLACES = ("printer", "door", "dock")


def _site(name: str) -> Scenario:
    return load_scenario(_SITES / f"{name}.yaml")


def one_goal(bench: Bench) -> Iterator[Result]:
    """From a new `OccupancyMap` of 4,000 cells square to the certified path across it."""
    ragged, clean, small = map(_site, ("ragged_4000", "clean_4000", "ragged_2000"))
    roomy = replace(ragged, planner=replace(ragged.planner, clearance=0.3))
    ours, *others = bench.compare(
        *(lambda each=each: lambda: unused(each).plan() for each in (ragged, clean, small, roomy))
    )
    yield slowdown("ragged, 4,000 cells", ours, "with clean walls", others[0], 2.5)
    yield slowdown("ragged, 4,000 cells", ours, "2,000 cells", others[1], 5)
    yield slowdown("ragged, 4,000 cells, with clearance", others[2], "without", ours, 3)
    peers = [("SciPy's Dijkstra", grid_peers.full_dijkstra, 0.25)]
    peers += [("pyastar2d", grid_peers.pyastar, 1.0)] * grid_peers.HAS_PYASTAR
    for name, prepare, limit in peers:
        peer = prepare(ragged)
        (theirs,) = replace(bench, repeats=min(bench.repeats, 3)).compare(lambda peer=peer: peer)
        yield Result(
            "ragged, 4,000 cells",
            f"{duration(ours.seconds)}, {ours.result.length:.1f} m",
            f"{name}: {duration(theirs.seconds)}, {theirs.result:.1f} m",
            as_long(limit),
            ours.seconds / theirs.seconds,
            fault_in(ours.result),
        )
    for name, scenario in (("one goal", roomy), ("a patrol", _visiting(roomy, "G F"))):
        plan, peak = processes.plan_apart(scenario)
        work = f"ragged, 4,000 cells, {name} with clearance, peak memory"
        yield Result(work, "whole process", "", Target(600, " MB"), peak / 1e6, fault_in(plan))


def _visiting(site: Scenario, operators: str) -> Scenario:
    return replace(site, task=" & ".join(f"{operators} near({each}, 1)" for each in _PLACES))


def patrols(bench: Bench) -> Iterator[Result]:
    """A patrol of three places, against one visit to each."""
    for cells in (2000, 4000):
        site = _site(f"ragged_{cells}")
        patrol, tour = bench.compare(*(planning(_visiting(site, each)) for each in ("G F", "F")))
        yield slowdown(f"ragged, {cells:,} cells, a patrol", patrol, "a tour", tour, 3)
    track = _site("cone_track")
    first, second, third = re.findall(r"at\(.*?\)", track.task)
    rules = track.task[track.task.index("G (inside") :]
    once = replace(track, task=f"F ({second} & F ({third} & F {first})) & {rules}")
    patrol, lap = bench.compare(planning(track), planning(once))
    yield slowdown("a track of cones, a patrol", patrol, "one lap", lap, 3)


ROWS = {"ragged": one_goal, "patrols": patrols}
