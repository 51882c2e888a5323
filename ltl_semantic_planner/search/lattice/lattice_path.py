"""The cheapest lattice path that the automaton accepts, for one set of confidence regions."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.kernels.buckets import NONE
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.aiming import with_room_to_aim
from ltl_semantic_planner.search.lattice.backward import BackwardSearch
from ltl_semantic_planner.search.lattice.forward import ForwardSearch, Seeds
from ltl_semantic_planner.search.lattice.grid import new_grid
from ltl_semantic_planner.search.lattice.heuristics import build_heuristic
from ltl_semantic_planner.search.lattice.layout import Layout
from ltl_semantic_planner.search.lattice.moves import COLUMNS, FIRST_READING
from ltl_semantic_planner.search.lattice.product import Product, new_product
from ltl_semantic_planner.search.lattice.rings import without_closed_rings
from ltl_semantic_planner.search.lattice.start_connections import (
    connect_start,
    turning_poses,
)
from ltl_semantic_planner.world.walls import walls_of

_Trace = tuple[int, list[int]]  # a seed and the moves after it


def lattice_path(
    problem: Problem, layout: Layout, scales: Floats, letter: int, state: int, ceiling: float
) -> Trajectory | None:
    """Return the cheapest path below `ceiling`, from a start whose letter led to this state."""
    automaton, grounding, settings = problem.automaton, problem.grounding, problem.settings
    frame, clearance = layout.frame, problem.robot.clearance
    scales = without_closed_rings(problem, scales, frame.resolution, layout.sweeps.reach)
    walls = walls_of(problem.world.obstacles)
    grounding = with_room_to_aim(grounding, layout.lattice)
    grid, labeller = new_grid(
        frame, grounding, scales, walls, clearance, automaton.invariant, layout.lattice.headings
    )
    costs = problem.costs.table(layout.area)
    moves = layout.sweeps.moves(
        frame.resolution, settings.turn_cost, frame.columns, costs.is_uniform
    )
    product = new_product(grid, moves, automaton, grounding.on_chord, costs)
    seeds, steps = connect_start(problem, layout.lattice, product, labeller, letter, state)
    heuristic = build_heuristic(settings.heuristic, grounding, scales, automaton, problem.start)

    relaxed = settings.heuristic == "task"
    headings = 1 if relaxed else len(layout.lattice.headings)
    forward = ForwardSearch(product, labeller, heuristic, seeds, headings)
    try:
        forward.run(ceiling, problem.options.deadline)
        if forward.goal == NONE or forward.states.costs[forward.goal] >= ceiling:
            return None
        trace = (
            _add_headings(problem, product, forward, seeds, ceiling) if relaxed else forward.trace()
        )
    finally:
        if relaxed:
            problem.options.effort.relaxed_expansions += forward.expansions
        else:
            problem.options.effort.expansions += forward.expansions
    if trace is None:
        return None
    heading, first_moves = steps[trace[0]]
    poses = _poses(problem, layout, product, heading, first_moves + trace[1])
    return Trajectory(poses, problem.costs)


def _add_headings(
    problem: Problem, product: Product, relaxed: ForwardSearch, seeds: Seeds, ceiling: float
) -> _Trace | None:
    """Return the best drivable path. It is proved best once `relaxed` has run up to its cost."""
    least = float(relaxed.states.costs[relaxed.goal])
    slack = _likely_turn(product, relaxed) * problem.settings.turn_cost
    slack += product.grid.frame.resolution / 4
    while True:
        cost_limit = min(least + slack, ceiling)
        relaxed.run(cost_limit, problem.options.deadline, past_goal=True)
        if relaxed.exhausted:
            cost_limit = min(ceiling, 1e300)
        backward = BackwardSearch(product, relaxed, seeds)
        try:
            found = backward.run(cost_limit, problem.options.deadline)
        finally:
            problem.options.effort.expansions += backward.expansions
        if found:
            return backward.trace()
        if cost_limit == ceiling or relaxed.exhausted:
            return None
        slack *= 2


def _likely_turn(product: Product, relaxed: ForwardSearch) -> float:
    """Guess the radians that a drivable path turns, from the relaxed one with its zigzags cut."""
    moves = np.array(relaxed.trace()[1], dtype=np.int64)
    steps = product.moves.table[moves, COLUMNS:FIRST_READING] @ (1, 1j)
    strides = np.add.reduceat(steps, np.arange(0, len(steps), 4)) if len(steps) else steps
    return float(np.abs(np.angle(strides[1:] * strides[:-1].conj())).sum()) + math.pi


def _poses(
    problem: Problem, layout: Layout, product: Product, heading: int, moves: list[int]
) -> Floats:
    poses = turning_poses(problem, layout.lattice.headings[heading])
    if moves:
        pieces = [layout.lattice.primitives[move].poses for move in moves]
        steps = product.moves.table[moves, COLUMNS:FIRST_READING]
        nodes = np.repeat(steps.cumsum(axis=0) - steps, [len(piece) for piece in pieces], axis=0)
        driven = np.concatenate(pieces)
        driven[:, :2] = (driven[:, :2] + nodes) * layout.frame.resolution + problem.start[:2]
        poses = np.concatenate([poses, driven])
    poses[1:, 2] = math.pi - (math.pi - poses[1:, 2]) % math.tau
    return poses
