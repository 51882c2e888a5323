"""Whether the robot may drive along a chord, and what is sure on the way."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.risk.labelling import LabellingFunction, letter_on
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.walls import Walls, in_cells, is_clear, wall_clearances

_EXITS = np.exp(1j * np.arange(24) * math.tau / 24)
_EXIT_LENGTHS = np.array([1.2, 2.0, 4.0])  # times the clearance that the start lacks
_SHORTEST_EXIT = 0.05  # metres


class Departure(NamedTuple):
    """A robot may have drifted into its margin. Its first chord need only come no nearer.

    Attributes:
        clearance: the metres that this chord keeps from the walls.
        longest: its greatest length.
    """

    x: float
    y: float
    clearance: float
    longest: float


def departure_of(problem: Problem, clearance: float) -> tuple[Departure, Floats]:
    """Return how to leave the start; and the start, with points to make for if it needs them."""
    start = np.array([problem.start[:2]])
    own = float(wall_clearances(problem.world.obstacles, np.tile(start, 2), clearance)[0])
    if own >= clearance:
        return Departure(*problem.start[:2], clearance, math.inf), start
    lengths = _EXIT_LENGTHS * max(clearance - own, _SHORTEST_EXIT)
    exits = np.outer(lengths, _EXITS).ravel()
    is_in_margin = own < problem.robot.clearance
    longest = 1.001 * float(lengths[-1]) if is_in_margin else math.inf
    points = np.concatenate([start, start + np.column_stack([exits.real, exits.imag])])
    return Departure(*problem.start[:2], max(own - 1e-10, 1e-9), longest), points


@inlined
def keeps_from(walls: Walls, clearance: float, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Return whether a chord of any length keeps this many metres from the walls."""
    u0, v0 = in_cells(walls, x0, y0)
    u1, v1 = in_cells(walls, x1, y1)
    return is_clear(walls, u0, v0, u1, v1, clearance / walls.resolution)


@inlined
def may_depart(walls: Walls, departure: Departure, x: float, y: float) -> bool:
    """Return whether the walls allow a first chord to this point."""
    return norm(x - departure.x, y - departure.y) <= departure.longest and keeps_from(
        walls, departure.clearance, departure.x, departure.y, x, y
    )


@inlined
def letter_along(
    reader: LabellingFunction,
    asked: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    longest: float,
) -> int:
    """Return those of the `asked` propositions that are sure on every piece of a chord."""
    pieces = max(math.ceil(norm(x1 - x0, y1 - y0) / longest), 1)
    dx, dy = (x1 - x0) / pieces, (y1 - y0) / pieces
    for piece in range(pieces):
        if asked == 0:
            break
        x, y = x0 + piece * dx, y0 + piece * dy
        asked = letter_on(reader, asked, x, y, x + dx, y + dy, math.nan)
    return asked
