"""Fitting a lattice to goals with headings, with room for the robot to be a little off."""

import math
from functools import lru_cache

import numpy as np

from ltl_semantic_planner.motion.kinematics import turn_in_place, wrap_angle
from ltl_semantic_planner.motion.lattice import Lattice, primitive_from_controls
from ltl_semantic_planner.risk.goal_constraints import SPARE, WITHIN, YAW
from ltl_semantic_planner.risk.grounding import Grounding

# In radians.
_SAME = 0.005  # so that 1.57 is a quarter turn
_STEERING_ERROR = 0.05


def with_goal_headings(lattice: Lattice, grounding: Grounding) -> Lattice:
    """Return the lattice with each yaw that a goal names, if its robot can turn in place."""
    constraints = grounding.constraints
    if not constraints.needs_heading:
        return lattice
    yaws = {
        yaw for yaw, within, _ in constraints.headings.tolist() if within and not math.isnan(yaw)
    }
    return _with_headings(lattice, tuple(sorted(yaws)))


def with_room_to_aim(grounding: Grounding, lattice: Lattice) -> Grounding:
    """Return the grounding for a search: the nearest heading to a yaw, and well onto a bearing."""
    constraints = grounding.constraints
    if not constraints.needs_heading:
        return grounding
    headings = constraints.headings.copy()
    for row in headings:
        if math.isnan(row[YAW]):
            row[SPARE] = _STEERING_ERROR
        else:
            row[SPARE] = max(row[WITHIN] - _miss(lattice.headings, row[YAW]) - 1e-9, 0.0)
    return grounding._replace(constraints=constraints._replace(headings=headings))


def _miss(headings: tuple[float, ...], yaw: float) -> float:
    return min(abs(wrap_angle(each - yaw)) for each in headings)


@lru_cache(maxsize=4)
def _with_headings(lattice: Lattice, yaws: tuple[float, ...]) -> Lattice:
    headings, primitives = lattice.headings, list(lattice.primitives)
    if all(each.poses[:, :2].any() for each in primitives):
        return lattice
    for yaw in yaws:
        if _miss(headings, yaw) > _SAME:
            new, turns = len(headings), (np.array(headings) - yaw) % math.tau
            headings = (*headings, wrap_angle(yaw))
            for neighbour in (int(turns.argmin()), int(turns.argmax())):
                for start, end in ((neighbour, new), (new, neighbour)):
                    turn = turn_in_place(wrap_angle(headings[end] - headings[start]))
                    primitives.append(primitive_from_controls(headings, start, end, [turn]))
    if headings == lattice.headings:
        return lattice
    return Lattice(headings, tuple(primitives), lattice.resolution)
