"""The ways from the exact start pose onto the lattice.

A node lies at the start, so turning to a heading is usually enough. But a cell's label is cautious
by up to the cell's radius, and would trap a robot that stands just outside a keep-out region. In
that case the first move is read exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP, Lattice
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.forward import Seeds
from ltl_semantic_planner.search.lattice.grid import BLOCKED, IN_CELL, Labeller, survey_start
from ltl_semantic_planner.search.lattice.moves import (
    COLUMNS,
    FIRST_READING,
    FROM,
    ROWS,
    TO,
    poses_from_origin,
)
from ltl_semantic_planner.search.lattice.product import Product
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.world.walls import wall_clearances

_MOST_EXACT_MOVES = 200


class StartConnections(NamedTuple):
    """Seeds, and for each the heading first turned to and the move then made, if any."""

    seeds: Seeds
    steps: list[tuple[int, list[int]]]


def turning_poses(problem: Problem, heading: float) -> Floats:
    """Return the start, and the poses of the turn in place from it to a heading."""
    x, y, yaw = problem.start
    angle = wrap_angle(heading - yaw)
    steps = _turn_steps(angle)
    return np.array([problem.start, *((x, y, yaw + angle * (i + 1) / steps) for i in range(steps))])


def _turn_steps(angle: float) -> int:
    return math.ceil(abs(angle) / LARGEST_TURN_STEP - 1e-8)


def connect_start(
    problem: Problem,
    lattice: Lattice,
    product: Product,
    labeller: Labeller,
    letter: int,
    state: int,
) -> StartConnections:
    """Return the connections from a start with this letter, which led to this state."""
    grid, frame = product.grid, product.grid.frame
    angles = [wrap_angle(heading - problem.start[2]) for heading in lattice.headings]
    states = [state]
    for _ in range(_turn_steps(math.pi)):
        settled = len(states) > 1 and states[-1] == states[-2]
        states.append(
            states[-1] if settled else run(problem.automaton, states[-1], np.array([letter]))
        )
    turned = [states[_turn_steps(angle)] for angle in angles]
    if grid.needs_heading:  # the letter changes as the robot turns
        for index, heading in enumerate(lattice.headings):
            poses = turning_poses(problem, heading)
            chords, yaws = chords_of(poses)[1:], poses[1:, 2]
            letters, _ = read_chords(labeller.grounding, labeller.scales, chords, yaws)
            turned[index] = run(problem.automaton, state, letters)
    turn_costs = [problem.settings.turn_cost * abs(angle) for angle in angles]
    steps: list[tuple[int, list[int]]] = [(h, []) for h, q in enumerate(turned) if q != DEAD]
    vertices = [(frame.start_column, frame.start_row, h, turned[h]) for h, _ in steps]
    costs = [turn_costs[heading] for heading, _ in steps]

    survey_start(grid, labeller, product.moves.footprint)
    label = grid.labels[frame.start_row * frame.columns + frame.start_column]
    lasting = product.on_chord & ~grid.needs_heading
    if label == BLOCKED or (grid.letters[label, IN_CELL] ^ letter) & lasting:
        for move, letters, extra in _exact_moves(problem, lattice, product, labeller):
            row = product.moves.table[move]
            after = run(problem.automaton, turned[row[FROM]], letters)
            if after != DEAD:
                column, line = row[COLUMNS] + frame.start_column, row[ROWS] + frame.start_row
                vertices.append((column, line, row[TO], after))
                costs.append(turn_costs[row[FROM]] + product.moves.costs[move] + extra)
                steps.append((row[FROM], [move]))
    table = np.array(vertices, dtype=np.int64).reshape(-1, 4)
    return StartConnections(Seeds(table, np.array(costs, dtype=float)), steps)


def _exact_moves(
    problem: Problem, lattice: Lattice, product: Product, labeller: Labeller
) -> list[tuple[int, Ints, float]]:
    """Return the shortest drivable moves from the start, with their letters and extra costs."""
    frame, moves = product.grid.frame, product.moves
    moving = np.flatnonzero(moves.table[:, COLUMNS:FIRST_READING].any(axis=1))
    shortest = moving[np.argsort(moves.costs[moving], kind="stable")][:_MOST_EXACT_MOVES].tolist()
    paths = [poses_from_origin(lattice, lattice.primitives[move]) for move in shortest]
    chords = np.concatenate([chords_of(path)[1:] for path in paths])
    nodes = chords[:, 2:] + (frame.start_column, frame.start_row)
    usable = ((nodes >= frame.first) & (nodes <= (frame.last_column, frame.last_row))).all(axis=1)
    start = np.array([problem.start[:2] * 2])
    chords = chords * frame.resolution + start
    # A robot may have drifted into its tracking margin; it must only come no nearer to the wall.
    enough = wall_clearances(problem.world.obstacles, start, labeller.clearance + 1e-6)[0]
    usable &= wall_clearances(problem.world.obstacles, chords, enough) >= enough - 1e-10
    usable &= problem.costs.allows(chords)
    extras = problem.costs.extras(chords)
    yaws = np.concatenate([path[1:, 2] for path in paths])
    letters, _ = read_chords(labeller.grounding, labeller.scales, chords, yaws)
    cuts = np.cumsum([len(path) - 1 for path in paths])[:-1]
    parts = zip(
        shortest, *(np.split(each, cuts) for each in (letters, usable, extras)), strict=True
    )
    return [(move, own, extra.sum()) for move, own, allowed, extra in parts if allowed.all()]
