"""Compiling the kernels before they are needed, on two cores where there are two.

Each part is a tiny problem that calls its kernels. Numba compiles whatever is still missing when it
is first called, so nothing depends on this but the wait.
"""

import atexit
import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ltl_semantic_planner.costs.table import cost_table
from ltl_semantic_planner.kernels import jit
from ltl_semantic_planner.kernels.geometry import depths_in
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.labelling import clearances, read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body import nodes
from ltl_semantic_planner.search.body.body_search import BodySearch
from ltl_semantic_planner.search.lattice import states
from ltl_semantic_planner.search.lattice.lattice_search import LatticeSearch
from ltl_semantic_planner.search.roadmap.any_angle_search import AnyAngleSearch, leaves_search_free
from ltl_semantic_planner.search.roadmap.chords import departure_of
from ltl_semantic_planner.search.roadmap.graph import RoadmapInputs, new_roadmap
from ltl_semantic_planner.search.roadmap.static_roadmap import static_roadmap_of
from ltl_semantic_planner.search.roadmap.unreachable import unreachable_goals
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.body.contacts import passed_over
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.sight.lines import in_sight
from ltl_semantic_planner.world.world import World

_lock = threading.Lock()
_loaded: set[str] = set()


def _problem(task: str, settings: Settings) -> Problem:
    goal = Landmark(id="", classes="goal", mean=(2, 1), covariance=np.eye(2) / 1e4)
    world = World(LandmarkMap([goal]), OccupancyMap(blocked=np.zeros((3, 3)), resolution=1))
    return Problem.of(
        settings=settings, task=Task(task), world=world, start=(1.0, 1.0, 0.0), delta=0.9
    )


def _certificate() -> None:
    problem = _problem("F near(goal, 0.5)", Settings())
    certify(problem, np.array([problem.start]))
    loosest_scales(problem)
    passed_over(problem.world.landmarks, np.zeros((1, 3)), 0.1, np.zeros(1))


def _labels() -> None:
    problem = _problem("F at(2, 1, 0.5)", Settings())
    read_point(problem.grounding, np.ones(1), problem.start)


def _walls() -> None:
    problem = _problem("F at(2, 1, 0.5)", Settings())
    static_roadmap_of(problem.world.occupancy, 0.3)
    departure_of(problem, 0.3)


def _roadmap() -> None:
    problem, scales = _problem("F at(2, 1, 0.5)", Settings()), np.ones(1)
    floor, (departure, exits) = (
        static_roadmap_of(problem.world.occupancy, 0.3),
        departure_of(problem, 0.3),
    )
    roadmap, _ = new_roadmap(
        RoadmapInputs(floor, problem.grounding, scales, 0, exits, cost_table()), (0, 0, 3, 3)
    )
    unreachable_goals(roadmap, floor.collisions, departure, 1, 1)
    AnyAngleSearch(0.25).shortest_path(problem, scales)


def _lattice() -> None:
    LatticeSearch(0.25).shortest_path(
        _problem("F at(2, 1, 0.5)", Settings(resolution=0.25)), np.ones(1)
    )
    states.with_pages(states.new_states(1, 1), 2)


def _costs() -> None:
    problem = _problem("F at(2, 1, 0.5)", Settings(clearance=0.5))
    AnyAngleSearch(0.25).shortest_path(problem, np.ones(1))


def _body() -> None:
    settings = Settings(footprint=[(1.1, 0.1), (-0.1, 0.1), (-0.1, -0.1), (1.1, -0.1)])
    BodySearch(0.25).shortest_path(_problem("F at(1.5, 1, 0.1)", settings), np.ones(1))
    nodes.doubled(nodes.new_nodes(1))


def _explanations() -> None:
    problem = _problem("F near(goal, 0.5)", Settings())
    clearances(problem.grounding, np.ones(1), np.arange(1), np.zeros((1, 2)))
    in_sight(problem.world, 0, np.zeros((1, 3)))
    depths_in(np.eye(2), np.eye(2))


# Two processes take the parts in turn, and this order gives them about the same work.
_PARTS = {
    "labels": _labels,
    "walls": _walls,
    "roadmap": _roadmap,
    "certificate": _certificate,
    "lattice": _lattice,
    "explanations": _explanations,
    "costs": _costs,
    "body": _body,
}


def warm_up(
    announce: Callable[[str], None] | None = None, settings: Settings | None = None
) -> None:
    """Load what a plan with these settings needs, or everything. `announce` hears of compiling."""
    needed = list(_PARTS)
    if settings:
        search = ["labels", "walls", "roadmap"] if leaves_search_free(settings) else ["lattice"]
        needed = [*search, "certificate", *["costs"] * bool(settings.clearance or settings.costs)]
        needed += ["labels", "walls", "roadmap", "body"] * bool(settings.footprint)
        needed = list(dict.fromkeys(needed))
    with _lock:
        if jit.IS_DISABLED or _loaded.issuperset(needed):
            return
        missing = [part for part in _PARTS if not _is_compiled(part)]
        own = [part for part in needed if part in missing]
        if own and announce:
            when = "at each start until NUMBA_CACHE_DIR is a writable folder"
            when = "once" if jit.CACHE_FOLDER else when
            announce(f"compiling the planner; this takes 10 to 30 s, {when}")
        helper, shared = None, own[1::2]
        if shared:  # it goes on with what may be needed later
            helper = _start_helper([*shared, *(part for part in missing if part not in own)])
        for part in needed:
            if helper and helper.stdout and part in shared:
                helper.stdout.readline()
            _load(part)
        # Once glibc has seen a block this large freed, it reuses the pages of a search's tables.
        # Faulting them in anew takes a fifth of a small search.
        np.empty(16 << 20, dtype=np.uint8)


def _marker(part: str) -> Path | None:
    return jit.CACHE_FOLDER / f"{part}.done" if jit.CACHE_FOLDER else None


def _is_compiled(part: str) -> bool:
    return part in _loaded or bool((marker := _marker(part)) and marker.exists())


def _load(part: str) -> None:
    _PARTS[part]()
    _loaded.add(part)
    if marker := _marker(part):
        marker.touch()


def _start_helper(parts: Sequence[str]) -> "subprocess.Popen[bytes] | None":
    """Return a process that fills the cache, and writes a line after each part."""
    if not jit.CACHE_FOLDER or (os.cpu_count() or 1) < 2:
        return None
    path = os.pathsep.join([str(jit.PACKAGE.parent), *filter(None, sys.path)])
    try:
        helper = subprocess.Popen(
            [sys.executable, "-m", __name__, *parts],
            env=os.environ | {"PYTHONPATH": path},
            cwd=jit.CACHE_FOLDER,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    atexit.register(_stop, helper)
    return helper


def _stop(helper: "subprocess.Popen[bytes]") -> None:
    with helper, contextlib.suppress(OSError):
        helper.kill()


if __name__ == "__main__":
    for name in sys.argv[1:]:
        _load(name)
        print(name, flush=True)
