"""Goals that a round robot could meet, but the real body cannot.

It may fit in no pose that meets the goal, or only in poses that it cannot get into, as when it
would stand across an aisle. Trying the poses at the goal takes milliseconds, where a search from
the start would have to go through every pose that the robot can reach.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.goal_constraints import WITHIN, YAW
from ltl_semantic_planner.risk.grounding import COUNT
from ltl_semantic_planner.risk.labelling import LEFT_OUT, chords_of, read_chords, read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import footprint_among_walls
from ltl_semantic_planner.search.body.manoeuvre import Attempt, manoeuvre
from ltl_semantic_planner.search.roadmap.any_angle import SAFETY_PADDING
from ltl_semantic_planner.task.formula import Formula, atomic, eventually
from ltl_semantic_planner.world.body.polygon_model import PolygonModel

_MOST_ACROSS = 300  # points across a goal; a larger one is left to the search
_ALL_ROUND = np.linspace(-math.pi, math.pi, 64, endpoint=False)
_AIMS = np.array([0.0, 0.45, -0.45, 0.9, -0.9])  # shares of the tolerance
_TRIED = 4  # poses of each heading, from which to seek a way out
_AWAY = 2.0  # times the body's reach; a robot that gets this far from a pose is not stuck in it


def goals_without_room(
    problem: Problem, robot: PolygonModel, scales: Floats, poses: Floats
) -> Ints:
    """Return those of the witnesses on a round robot's path that the body cannot meet."""
    grounding = problem.grounding
    roomy = poses[robot.can_turn_round(problem.world.obstacles, np.tile(poses[:, :2], 2))]
    roomy = np.vstack([problem.start, roomy])
    on_path = read_chords(grounding, scales, chords_of(poses), poses[:, 2])[1] > 0
    is_met = read_chords(grounding, scales, np.tile(roomy[:, :2], 2), roomy[:, 2])[1] > 0
    doubted = np.flatnonzero(on_path & ~is_met & grounding.is_witness)
    fit = [_has_room(problem, robot, scales, entry, poses) for entry in doubted.tolist()]
    hopeless: Ints = doubted[~np.array(fit, dtype=bool)]
    return hopeless


def listed_goal_without_room(problem: Problem) -> tuple[Problem, int] | None:
    """Return the problem of one goal that a tour needs and the body cannot meet, and its witness.

    The tour would find that out only after it had planned all the legs before that goal.
    """
    robot, start = footprint_among_walls(problem), np.array([problem.start])
    for goal in problem.state.open_goals:
        atom = goal.formula.atom
        if not (robot and atom and atom.heading and goal.chance > problem.budget):
            continue
        alone = problem.with_state(problem.state.for_formula(eventually(goal.formula)))
        scales = loosest_scales(alone)
        entries = np.flatnonzero(scales != LEFT_OUT).tolist()
        is_met = read_point(alone.grounding, scales, problem.start)[0]
        if entries and not (
            is_met or any(_has_room(alone, robot, scales, e, start) for e in entries)
        ):
            return alone, entries[0]
    return None


def _has_room(
    problem: Problem, robot: PolygonModel, scales: Floats, entry: int, hints: Floats
) -> bool:
    """Return false only if the body can meet a witness from none of the poses that are tried."""
    grounding, obstacles = problem.grounding, problem.world.obstacles
    radius, finest = grounding.shapes.outer_radii[entry], robot.cell / 2
    if (
        grounding.propositions[grounding.owner[entry], COUNT] > 1
        or 2 * radius > _MOST_ACROSS * finest
    ):
        return True
    for spacing in (4 * finest, finest):
        for meeting in _poses_that_meet(problem, scales, entry, hints, spacing):
            problem.options.deadline.check()
            # A cramped robot has less room than a search asks for, and may have no way out.
            is_near = np.hypot(*(meeting[:, :2] - problem.start[:2]).T) <= _AWAY * robot.reach
            if robot.stands_clear(obstacles, meeting[is_near], -robot.least_gap / 2).any():
                return True
            poses = meeting[robot.stands_clear(obstacles, meeting, SAFETY_PADDING)]
            if robot.can_turn_round(obstacles, np.tile(poses[:, :2], 2)).any():
                return True
            tried = np.unique(np.linspace(0, len(poses) - 1, min(_TRIED, len(poses))).astype(int))
            if any(_can_leave(problem, robot, pose) for pose in poses[tried]):
                return True
    return False


def _poses_that_meet(
    problem: Problem, scales: Floats, entry: int, hints: Floats, spacing: float
) -> Iterator[Floats]:
    """Yield the points of a grid and of `hints` that meet a witness, heading by heading."""
    grounding = problem.grounding
    constraints, owner = grounding.constraints, int(grounding.owner[entry])
    centre, count = grounding.shapes.centres[entry], grounding.shapes.outer_radii[entry] // spacing
    offsets = np.arange(-count, count + 1) * spacing
    points = centre + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2)
    points = np.concatenate([hints[:, :2], points])
    blind = grounding._replace(constraints=constraints.without_headings())
    alone = np.where(np.arange(len(scales)) == entry, scales, LEFT_OUT)
    points = points[read_chords(blind, alone, np.tile(points, 2))[0] >> owner & 1 == 1]
    aims, turns = np.zeros(len(points)), _ALL_ROUND
    if within := constraints.headings[owner, WITHIN]:
        bearings = np.angle((centre - points) @ (1, 1j)) - constraints.camera_yaw
        wanted = constraints.headings[owner, YAW]
        aims = bearings if math.isnan(wanted) else aims + wanted
        turns = np.append(within * _AIMS, _ALL_ROUND[np.abs(_ALL_ROUND) < within - 1e-3])
    for turn in turns:
        yield np.column_stack([points, aims + turn])


def _can_leave(problem: Problem, robot: PolygonModel, pose: Floats) -> bool:
    """Return whether the body can get away from a pose. Any such way can be driven backwards."""
    (x, y, yaw), metres = pose.tolist(), _AWAY * robot.reach
    ahead = metres * np.array([math.cos(yaw), math.sin(yaw), 0.0])
    if any(
        robot.fits(problem.world.obstacles, np.array([pose, pose + e])) for e in (ahead, -ahead)
    ):
        return True
    away = Formula("!", (atomic(At(point=(x, y), radius=metres, text="here")),))
    leaving = replace(
        problem.with_settings(reverse_cost=1.0, clearance=0.0, costs=""),
        state=problem.state.for_formula(eventually(away)),
        world=replace(problem.world, zones=(), bounds=None),
        start=(x, y, yaw),
    )
    state, attempt = leaving.state_at_start(0), Attempt(metres, robot.cell / 2, math.inf)
    return manoeuvre(leaving, robot, np.zeros(1), state, attempt) is not None
