"""The roadmap as a `PathSearch`: a sparse visibility graph, with a grid across the open floor."""

import math

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.lattice_search import LatticeSearch
from ltl_semantic_planner.search.lattice.layout import (
    area_of_interest,
    automatic_resolution,
    fitted_to_doors,
)
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.roadmap.any_angle import AnyAngle, Undrivable, search_area
from ltl_semantic_planner.settings import Settings

_MOST_TURN_COST = 0.5  # metres for a radian


def leaves_search_free(settings: Settings) -> bool:
    """Return whether the settings dictate no lattice, and make length the main cost."""
    return (
        settings.resolution == "auto"
        and settings.primitives == "lattice"
        and settings.turn_cost <= _MOST_TURN_COST
    )


class AnyAngleSearch(PathSearch):
    """A* on a roadmap, whose path is then pulled taut. It may run at any angle."""

    has_cells = False
    least_gain = 0.004  # it only shifts the last path

    @staticmethod
    def supports(problem: Problem) -> bool:
        """The roadmap knows no headings on the way, and its poses fall anywhere."""
        grounding = problem.grounding
        on_the_way = grounding.directed or grounding.constraints.needs_heading & grounding.on_chord
        is_about_places = not (problem.state.counts_poses or on_the_way)
        return leaves_search_free(problem.settings) and is_about_places

    @classmethod
    def for_problem(cls, problem: Problem) -> "AnyAngleSearch":
        finest, coarsest = limits.RESOLUTIONS
        return cls(min(max(automatic_resolution(problem), finest), coarsest))

    def search_from(
        self,
        problem: Problem,
        scales: Floats,
        letter: int,
        state: int,
        cost_limit: float,
        looser: Trajectory | None,
    ) -> Trajectory | None:
        try:
            search = AnyAngle(problem, scales, self.resolution)
            return search.shortest_path(state, cost_limit, looser)
        except Undrivable:
            return self._lattice(problem).shortest_path(problem, scales, cost_limit)

    def window(self, problem: Problem) -> float:
        area, reach = search_area(problem, self.resolution)
        return math.inf if area == area_of_interest(problem) else reach

    def can_end_at(self, problem: Problem, poses: Floats) -> Bools:
        return np.ones(len(poses), dtype=bool)

    def after_near_miss(self, problem: Problem) -> PathSearch:
        """A taut path touches every ellipse on its way. A lattice's may keep clear of some."""
        return self._lattice(problem)

    def _lattice(self, problem: Problem) -> LatticeSearch:
        return LatticeSearch(max(fitted_to_doors(problem, self.resolution), limits.RESOLUTIONS[0]))
