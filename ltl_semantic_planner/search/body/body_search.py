"""The search for a robot with a footprint, as a `PathSearch`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.labelling import (
    LEFT_OUT,
    chords_of,
)
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import as_disc, footprint_among_walls
from ltl_semantic_planner.search.body.manoeuvre import Attempt, manoeuvre
from ltl_semantic_planner.search.body.room_at_goals import goals_without_room
from ltl_semantic_planner.search.lattice.lattice_search import LatticeSearch
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.roadmap.any_angle import SAFETY_PADDING
from ltl_semantic_planner.search.roadmap.any_angle_search import AnyAngleSearch
from ltl_semantic_planner.world.body.polygon_model import PolygonModel
from ltl_semantic_planner.world.body.sweep import TOUCHING

_CLOSE_ENOUGH = 1.02  # the cost of a path with room to turn all along it, over the guide's
# The most expansions: when there is no path yet, and when there is one or the cells are halved.
_PATIENT, _BRIEF, _FOR_EACH_METRE = 400_000, 60_000, 2_000


@dataclass(frozen=True)
class BodySearch(PathSearch):
    """Hybrid A* over turns in place and straight drives, ahead or in reverse, for a polygon.

    A round robot as wide as the body is planned for first. If it has no path then neither has the
    body, and otherwise its path guides the search. A second round robot, as large as the circle
    that the body turns in, gives a path that surely fits, which is taken if it is hardly dearer.

    Attributes:
        is_fine: whether the cells are halved, for a second try.
    """

    has_cells = False
    least_gain = 0.01

    is_fine: bool = False

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.settings.primitives == "lattice" and bool(footprint_among_walls(problem))

    @classmethod
    def for_problem(cls, problem: Problem) -> "BodySearch":
        asked = problem.settings.resolution
        return cls(
            AnyAngleSearch.for_problem(problem).resolution if isinstance(asked, str) else asked
        )

    def search_from(
        self,
        problem: Problem,
        scales: Floats,
        letter: int,
        state: int,
        cost_limit: float,
        looser: Trajectory | None,
    ) -> Trajectory | None:
        robot, obstacles = footprint_among_walls(problem), problem.world.obstacles
        assert robot
        scales = scales.copy()
        while guide := next(self._guides(problem, robot, scales, cost_limit), None):
            if robot.can_turn_round(obstacles, chords_of(guide.poses)).all():
                return guide
            hopeless = goals_without_room(problem, robot, scales, guide.poses)
            if not len(hopeless):
                break
            scales[hopeless] = LEFT_OUT
        # A lattice's cells are cautious, so it may miss a way that there is.
        if not guide and AnyAngleSearch.supports(_at_any_angle(problem, robot.radius)):
            return None
        roomy = self._for_disc(problem, robot.reach, scales, cost_limit)
        if roomy and not robot.can_turn_round(obstacles, chords_of(roomy.poses)).all():
            roomy = None  # the start is too near a wall
        if roomy and guide and roomy.cost <= _CLOSE_ENOUGH * guide.cost:
            return roomy
        limit = roomy.cost if roomy else cost_limit
        most = _BRIEF if self.is_fine or limit < math.inf else _PATIENT
        most += _FOR_EACH_METRE * math.ceil(guide.length if guide else 0.0)
        attempt = Attempt(self.resolution, robot.cell / (1 + self.is_fine), most, guide, limit)
        found = manoeuvre(problem, robot, scales, state, attempt)
        if found and roomy:
            return found if _with_reversing(problem, found) < limit else roomy
        return found if found and found.cost < limit else roomy

    def window(self, problem: Problem) -> float:
        return AnyAngleSearch(self.resolution).window(problem)

    def can_end_at(self, problem: Problem, poses: Floats) -> Bools:
        """A pose that is only passed to leave a cramped start is not one to come back to."""
        robot = problem.robot
        assert isinstance(robot, PolygonModel)
        return robot.stands_clear(problem.world.obstacles, poses, SAFETY_PADDING - TOUCHING)

    def finer(self, problem: Problem) -> "BodySearch | None":
        return None if self.is_fine else replace(self, is_fine=True)

    def _guides(
        self, problem: Problem, robot: PolygonModel, scales: Floats, cost_limit: float
    ) -> Iterator[Trajectory]:
        """A body with a short end gets nearer to a wall than a disc of its width does."""
        for radius in dict.fromkeys([robot.half_width, robot.radius]):
            if found := self._for_disc(problem, radius, scales, cost_limit):
                yield found

    def _for_disc(
        self, problem: Problem, radius: float, scales: Floats, cost_limit: float
    ) -> Trajectory | None:
        disc = _at_any_angle(problem, radius)
        if AnyAngleSearch.supports(disc):
            search: PathSearch = AnyAngleSearch(self.resolution)
        else:
            search = LatticeSearch(min(LatticeSearch.for_problem(disc).resolution, self.resolution))
        found = search.shortest_path(disc, scales, cost_limit)
        return found and Trajectory(found.poses, problem.costs)


def _at_any_angle(problem: Problem, radius: float) -> Problem:
    return as_disc(problem, radius).with_settings(resolution="auto")


def _with_reversing(problem: Problem, path: Trajectory) -> float:
    """Return a path's cost, with what `planner.reverse_cost` adds to it."""
    poses = path.poses
    ahead = (np.diff(poses[:, :2], axis=0) @ (1, 1j) * np.exp(-1j * poses[1:, 2])).real
    reversed_metres = float(chord_lengths(poses)[ahead < -TOUCHING].sum())
    return path.cost + (reversed_metres and (problem.settings.reverse_cost - 1) * reversed_metres)
