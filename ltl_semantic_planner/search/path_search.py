"""What the strategies ask of a graph search: the roadmap's or the lattice's."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.labelling import read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.automaton import DEAD


@dataclass(frozen=True)
class PathSearch(ABC):
    """Finds the cheapest path that a task's automaton accepts, given the confidence ellipses.

    It only proposes a path. The certificate judges it.

    Attributes:
        resolution: the most metres between two poses.
        has_cells: whether its paths keep to cells of that size, and to a few headings.
        least_gain: the share of the cost that another search has to promise, to be worth its time.
    """

    resolution: float
    has_cells: ClassVar[bool]
    least_gain: ClassVar[float]

    @staticmethod
    @abstractmethod
    def supports(problem: Problem) -> bool:
        """Return whether it can solve this problem as the settings ask."""

    @classmethod
    @abstractmethod
    def for_problem(cls, problem: Problem) -> "PathSearch":
        """Return the search at the resolution that suits a problem."""

    def shortest_path(
        self,
        problem: Problem,
        scales: Floats,
        cost_limit: float = math.inf,
        looser: Trajectory | None = None,
    ) -> Trajectory | None:
        """Return the cheapest path whose word the automaton accepts, or None.

        This is A* on the product of a graph of poses and the automaton, as in Fu et al. (2016). A
        pose's letter has each proposition that holds wherever in their ellipses the landmarks are.

        Args:
            problem: its listed goals are ignored.
            scales: the size of each entry's ellipse in standard deviations, or `LEFT_OUT`.
            cost_limit: only a cheaper path is of use.
            looser: what this returned for smaller ellipses, which may need only a little shifting.

        Raises:
            Interrupted: at the problem's deadline.
        """
        problem.options.deadline.check()
        letter, _ = read_point(problem.grounding, scales, problem.start)
        state = problem.state_at_start(letter)
        if state == DEAD:
            return None
        if problem.automaton.accepting[state]:
            return Trajectory(np.array([problem.start]), problem.costs)
        return self.search_from(problem, scales, letter, state, cost_limit, looser)

    @abstractmethod
    def search_from(
        self,
        problem: Problem,
        scales: Floats,
        letter: int,
        state: int,
        cost_limit: float,
        looser: Trajectory | None,
    ) -> Trajectory | None:
        """Return `shortest_path`, for a start whose letter has led to this automaton state."""

    @abstractmethod
    def window(self, problem: Problem) -> float:
        """Return the metres from the start at which the search area is cut off, or infinity."""

    @abstractmethod
    def can_end_at(self, problem: Problem, poses: Floats) -> Bools:
        """Return at which poses of one of its own paths another of its paths could end."""

    def finer(self, problem: Problem) -> "PathSearch | None":
        """Return the search to try if this one finds no path at all."""
        return None

    def after_near_miss(self, problem: Problem) -> "PathSearch | None":
        """Return the search to try if all of this one's paths just miss δ."""
        return None

    def pinned(self, problem: Problem) -> Problem:
        """Return a related problem with settings that keep it on this search's graph."""
        return problem
