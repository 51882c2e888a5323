"""A path that a search proposes."""

from typing import NamedTuple

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn


class Route(NamedTuple):
    """A path with its cost and length."""

    poses: Floats
    cost: float
    length: float


def route_along(poses: Floats, turn_cost: float) -> Route:
    """Return the path with its cost and length."""
    length = float(chord_lengths(poses).sum())
    return Route(poses, length + turn_cost * total_turn(poses), length)
