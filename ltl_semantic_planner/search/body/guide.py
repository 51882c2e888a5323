"""The path of a round robot, as the heuristic of the search for a polygonal one.

That path has already chosen the goals, their order and the way round each obstacle. Each node of
the search makes for one of its points, and the estimate is the distance to that point plus the
cost from there. It is not admissible: it is what keeps the search to a narrow band.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.steps import NO_LENGTH, StepRules
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import recalled_step, run
from ltl_semantic_planner.world.body.sweep import TOUCHING, centre_keeps

LETTER, STATE = range(2)  # columns of `Guide.visits`
_LOOK_AHEAD = 0.3  # metres
_DETOUR = 1.5  # a metre across to a later point of the guide counts for this many along it


class Guide(NamedTuple):
    """A path for compiled code. With no points, there is none.

    Attributes:
        points: rows of x and y, and the cost from there to the end.
        visits: for each point at which the task advances, its letter and the automaton's state
            after it; `DEAD` for the other points.
    """

    points: Floats
    visits: Ints


NO_GUIDE = Guide(np.empty((0, 3)), np.empty((0, 2), dtype=np.int64))


def guide_along(problem: Problem, scales: Floats, state: int, poses: Floats) -> Guide:
    """Return the guide along poses whose first has led the automaton to this state."""
    chords, lengths = chords_of(poses), np.append(0.0, chord_lengths(poses))
    letters, _ = read_chords(problem.grounding, scales, chords, poses[:, 2])
    is_new = lengths > NO_LENGTH
    is_new[0] = True
    costs = (lengths + problem.costs.extras(chords)).cumsum()
    visits = np.full((int(is_new.sum()), 2), DEAD, dtype=np.int64)
    for pose, point in enumerate((is_new.cumsum() - 1).tolist()[1:], start=1):
        before, state = state, run(problem.automaton, state, letters[pose : pose + 1])
        if state != before:
            visits[point] = letters[pose], state
    return Guide(np.column_stack([poses[is_new, :2], costs[-1] - costs[is_new]]), visits)


@inlined
def distance_to(guide: Guide, point: int, x: float, y: float) -> float:
    """Return the metres to one of the guide's points."""
    return norm(guide.points[point, 0] - x, guide.points[point, 1] - y)


@inlined
def _may_pass(rules: StepRules, guide: Guide, point: int, state: int) -> bool:
    """Return whether a point is not the last, and has no goal that this state still lacks."""
    letter, after = guide.visits[point, LETTER], guide.visits[point, STATE]
    if point + 1 == len(guide.points):
        return False
    if after == DEAD or after == state:  # noqa: SIM109 - compiled code builds no tuple
        return True
    return recalled_step(rules.automaton, rules.memo, state, letter) == state


@inlined
def advanced(rules: StepRules, guide: Guide, point: int, state: int, x: float, y: float) -> int:
    """Return the point to make for from a place, which is `point` or one soon after it."""
    while len(guide.points) and _may_pass(rules, guide, point, state):
        apart = distance_to(guide, point, x, y)
        if apart > _LOOK_AHEAD and distance_to(guide, point + 1, x, y) >= apart:
            break
        point += 1
    return point


@inner
def rejoined(
    rules: StepRules, guide: Guide, point: int, state: int, place: tuple[float, float], far: float
) -> int:
    """Return the best later point in plain sight within `far` metres, for a node off the guide."""
    best, least, (x, y) = point, math.inf, place
    for later in range(point, len(guide.points)):
        apart, (to_x, to_y) = distance_to(guide, later, x, y), guide.points[later, :2]
        cost = _DETOUR * apart + guide.points[later, 2]
        if later == point or (
            cost < least
            and apart <= far
            and centre_keeps(rules.body.walls, x, y, to_x, to_y, TOUCHING)
        ):
            best, least = later, cost
        if not _may_pass(rules, guide, later, state):
            break
    return best
