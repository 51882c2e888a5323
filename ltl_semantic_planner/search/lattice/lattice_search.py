"""The state lattice as a `PathSearch`. It can solve any problem, and is the slower one."""

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.lattice_path import lattice_path
from ltl_semantic_planner.search.lattice.layout import (
    automatic_resolution,
    fitted_to_doors,
    fixed_resolution,
    lay_out,
)
from ltl_semantic_planner.search.path_search import PathSearch


class LatticeSearch(PathSearch):
    """A* on a lattice of positions and headings, whose cells are `resolution` wide."""

    has_cells = True
    least_gain = 0.01

    @staticmethod
    def supports(problem: Problem) -> bool:
        return True

    @classmethod
    def for_problem(cls, problem: Problem) -> "LatticeSearch":
        if fixed := fixed_resolution(problem):
            return cls(fixed)
        finest, coarsest = _resolutions(problem)
        size = fitted_to_doors(problem, automatic_resolution(problem))
        return cls(min(max(size, finest), coarsest))

    def search_from(
        self,
        problem: Problem,
        scales: Floats,
        letter: int,
        state: int,
        cost_limit: float,
        looser: Trajectory | None,
    ) -> Trajectory | None:
        layout = lay_out(problem, self.resolution)
        return lattice_path(problem, layout, scales, letter, state, cost_limit)

    def window(self, problem: Problem) -> float:
        return lay_out(problem, self.resolution).window

    def can_end_at(self, problem: Problem, poses: Floats) -> Bools:
        headings = lay_out(problem, self.resolution).lattice.headings
        cells = (poses[:, :2] - poses[0, :2]) / self.resolution
        is_node: Bools = np.abs(cells - np.rint(cells)).max(axis=1) < 1e-6
        is_node &= (np.cos(poses[:, 2:] - headings) > 1 - 1e-12).any(axis=1)
        return is_node

    def finer(self, problem: Problem) -> "LatticeSearch | None":
        is_final = fixed_resolution(problem) or self.resolution / 2 < _resolutions(problem)[0]
        return None if is_final else type(self)(self.resolution / 2)

    def pinned(self, problem: Problem) -> Problem:
        is_chosen = problem.settings.resolution == "auto"
        return problem.with_settings(resolution=self.resolution) if is_chosen else problem


def _resolutions(problem: Problem) -> tuple[float, float]:
    is_paper = problem.settings.primitives == "paper"
    return limits.PAPER_RESOLUTIONS if is_paper else limits.RESOLUTIONS
