"""The search for a robot with a footprint that may drive only its own motion primitives."""

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import as_disc, footprint_among_walls
from ltl_semantic_planner.search.lattice.lattice_search import LatticeSearch
from ltl_semantic_planner.world.body.polygon_model import WIDEST_TURN
from ltl_semantic_planner.world.robot_model import ROUNDING

_SHARES = (0.0, 0.5, 1.0)  # of the way from a disc as wide as the body to the one that it turns in


class CheckedLatticeSearch(LatticeSearch):
    """The lattice's path for the smallest of a few round robots that the real body can follow."""

    @staticmethod
    def supports(problem: Problem) -> bool:
        return footprint_among_walls(problem) is not None

    def search_from(
        self,
        problem: Problem,
        scales: Floats,
        letter: int,
        state: int,
        cost_limit: float,
        looser: Trajectory | None,
    ) -> Trajectory | None:
        robot = footprint_among_walls(problem)
        assert robot
        for share in _SHARES:
            disc = as_disc(problem, robot.half_width + share * (robot.reach - robot.half_width))
            if not (found := super().search_from(disc, scales, letter, state, cost_limit, looser)):
                break
            # A start within the tracking margin may be left, by a way that comes no nearer.
            gaps = robot.gaps(problem.world.obstacles, found.poses)
            if gaps.min() > max(gaps[0] - ROUNDING, 0.0) and _turns_fit(problem, found.poses):
                return Trajectory(found.poses, problem.costs)
        return None


def _turns_fit(problem: Problem, poses: Floats) -> bool:
    """Return whether each turn in place wider than `WIDEST_TURN` has room either way round."""
    firsts = np.flatnonzero(np.append(True, chord_lengths(poses) > ROUNDING))
    yaws = np.unwrap(poses[:, 2])
    is_wide = np.maximum.reduceat(yaws, firsts) - np.minimum.reduceat(yaws, firsts) > WIDEST_TURN
    points = np.tile(poses[firsts[is_wide], :2], 2)
    return bool(problem.robot.can_turn_round(problem.world.obstacles, points).all())
