"""The cheapest path that the automaton accepts, for one set of confidence regions."""

import contextlib
import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.risk.labelling import read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.lattice_path import lattice_path
from ltl_semantic_planner.search.lattice.layout import fitted_to_doors, lay_out
from ltl_semantic_planner.search.roadmap.any_angle import AnyAngle, Undrivable, suits_roadmap
from ltl_semantic_planner.search.route import Route
from ltl_semantic_planner.task.automaton import DEAD


def shortest_path(
    problem: Problem,
    resolution: float,
    scales: Floats,
    ceiling: float = math.inf,
    looser: Route | None = None,
) -> Route | None:
    """Return the cheapest path, or None if none costs less than `ceiling`.

    `looser` is what this returned for smaller ellipses.
    """
    problem.deadline.check()
    letter, _ = read_point(problem.grounding, scales, problem.start)
    state = problem.state_at_start(letter)
    if state == DEAD:
        return None
    if problem.automaton.accepting[state]:
        return Route(np.array([problem.start]), 0.0, 0.0)
    if suits_roadmap(problem):
        with contextlib.suppress(Undrivable):
            return AnyAngle(problem, scales, resolution).shortest_path(state, ceiling, looser)
        resolution = fitted_to_doors(problem, resolution)
    return lattice_path(problem, lay_out(problem, resolution), scales, letter, state, ceiling)
