"""From a problem to the poses of a robot with a footprint: set up, search and straighten."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.table import padded
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.goal_constraints import SPARE, WITHIN
from ltl_semantic_planner.risk.grounding import Grounding
from ltl_semantic_planner.risk.labelling import (
    chords_of,
    labelling_function,
    read_chords,
    read_point,
)
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import as_disc
from ltl_semantic_planner.search.body.guide import NO_GUIDE, guide_along
from ltl_semantic_planner.search.body.hybrid_astar import Tuning, hybrid_astar
from ltl_semantic_planner.search.body.steps import StepRules, poses_through
from ltl_semantic_planner.search.body.straighten import straightened
from ltl_semantic_planner.search.lattice.heuristics import build_heuristic
from ltl_semantic_planner.search.roadmap.any_angle import SAFETY_PADDING, pads_of, search_area
from ltl_semantic_planner.task.stepping import new_memo, run
from ltl_semantic_planner.world.body.polygon_model import PolygonModel
from ltl_semantic_planner.world.body.sweep import TOUCHING, body_and_walls

_SLACK = 1.15, 0.5  # times the length, and metres more, before a path is straightened
_STEERING_ERROR = 0.05  # radians
_MOST_BLOCKS = 500  # along a side of the area, for looking up entries


class Attempt(NamedTuple):
    """How to search.

    Attributes:
        spacing: the most metres between two poses.
        cell: the metres along a bin's side, where the body cannot turn round.
        guide: the path of a round robot to keep near, if there is one.
        cost_limit: only a cheaper path is of use.
    """

    spacing: float
    cell: float
    most_expansions: float
    guide: Trajectory | None = None
    cost_limit: float = math.inf


def manoeuvre(
    problem: Problem, robot: PolygonModel, scales: Floats, state: int, attempt: Attempt
) -> Trajectory | None:
    """Return the path that hybrid A* finds, from a start that has led to this automaton state."""
    automaton, start = problem.automaton, np.array([problem.start])
    gap = float(robot.gaps(problem.world.obstacles, start, 2 * SAFETY_PADDING)[0])
    if gap < 2 * TOUCHING:
        return None
    rules = _rules(problem, robot, scales, attempt.spacing)
    # A turn away from a wall swings the tail towards it, so a cramped robot may come nearer.
    rooms = max(min(gap, robot.least_gap) - TOUCHING, gap / 2), gap / 2
    path = hybrid_astar(
        rules,
        (
            guide_along(problem, scales, state, attempt.guide.poses) if attempt.guide else NO_GUIDE,
            build_heuristic("task", problem.grounding, scales, automaton, problem.start),
        ),
        Tuning(attempt.cell, rooms, _SLACK[0] * attempt.cost_limit + _SLACK[1]),
        (problem.start, state, gap < rules.room + TOUCHING),
        attempt.most_expansions,
        problem.options,
    )
    if not path:
        return None
    poses = poses_through(straightened(rules, *path), attempt.spacing)
    letters, _ = read_chords(problem.grounding, scales, chords_of(poses), poses[:, 2])
    reached = run(automaton, state, letters[1:])
    is_valid = reached >= 0 and automaton.accepting[reached]
    return Trajectory(poses, problem.costs) if is_valid else None


def _rules(problem: Problem, robot: PolygonModel, scales: Floats, spacing: float) -> StepRules:
    assert problem.world.obstacles
    xmin, ymin, xmax, ymax = map(float, search_area(as_disc(problem, robot.reach), spacing)[0])
    area = xmin, ymin, xmax, ymax
    longest = max(spacing, 0.5, max(xmax - xmin, ymax - ymin) / _MOST_BLOCKS)
    return StepRules(
        body=body_and_walls(robot.outline, problem.world.obstacles),
        reader=labelling_function(_with_room_to_stray(problem, scales), scales, area, longest),
        automaton=problem.automaton,
        memo=new_memo(),
        costs=problem.costs.table(area),
        area=area,
        spacing=float(spacing),
        reach=robot.reach,
        room=robot.least_gap + SAFETY_PADDING,
        turn_cost=float(problem.settings.turn_cost),
        reverse_cost=float(problem.settings.reverse_cost),
    )


def _with_room_to_stray(problem: Problem, scales: Floats) -> Grounding:
    """Return the grounding with a little in hand at each edge, unless the start needs that."""
    exact = problem.grounding
    headings = exact.constraints.headings.copy()
    headings[:, SPARE] = np.minimum(_STEERING_ERROR, headings[:, WITHIN] / 5)
    roomy = exact._replace(
        shapes=padded(exact.shapes, scales, pads_of(problem)),
        constraints=exact.constraints.with_room_to_stray()._replace(headings=headings),
    )
    letters = [read_point(each, scales, problem.start)[0] for each in (exact, roomy)]
    return exact if letters[0] & exact.on_chord & ~letters[1] else roomy
