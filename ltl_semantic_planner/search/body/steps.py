"""One step of a polygonal robot: a turn in place, and then a straight drive ahead or in reverse.

A *waypoint* is the pose that a step ends at. Its yaw is the one that the robot turns to first.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bounds, Floats, Ints, expanded
from ltl_semantic_planner.costs.table import CostTable, chord_cost
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP
from ltl_semantic_planner.risk.labelling import LabellingFunction, letter_on
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.stepping import recalled_step
from ltl_semantic_planner.world.body.polygon_model import WIDEST_TURN
from ltl_semantic_planner.world.body.sweep import (
    BodyAndWalls,
    centre_keeps,
    short_turn,
    sweeps_clear,
)

Waypoint = tuple[float, float, float]

NO_LENGTH = 1e-9
_ROUNDING = 1e-8
_FOR_ANY_TURN = 0.01  # metres, so that a straight line beats a zigzag


class StepRules(NamedTuple):
    """All that decides whether a step is allowed, and what it costs.

    Attributes:
        memo: recent steps of the automaton.
        spacing: the most metres between two poses.
        reach: metres from the robot's centre to its farthest corner.
        room: metres to keep between the body and the walls.
    """

    body: BodyAndWalls
    reader: LabellingFunction
    automaton: Automaton
    memo: Ints
    costs: CostTable
    area: Bounds
    spacing: float
    reach: float
    room: float
    turn_cost: float
    reverse_cost: float


def poses_through(waypoints: Floats, spacing: float) -> Floats:
    """Return the first waypoint, and the poses of the step to each of the others."""
    starts, steps, lengths = waypoints[:-1], np.diff(waypoints, axis=0), chord_lengths(waypoints)
    turns = (steps[:, 2] + math.pi) % math.tau - math.pi
    driving = np.ceil(lengths / spacing) * (lengths > NO_LENGTH)
    turning = np.maximum(np.ceil(np.abs(turns) / LARGEST_TURN_STEP - _ROUNDING), driving == 0)
    which, rank = expanded((turning + driving).astype(np.int64))
    driven = ((rank + 1 - turning[which]) / driving[which].clip(1)).clip(0)
    poses = starts[which] + steps[which] * driven[:, None]
    turned = ((rank + 1) / turning[which].clip(1)).clip(max=1)
    poses[:, 2] = math.pi - (math.pi - starts[which, 2] - turns[which] * turned) % math.tau
    return np.concatenate([waypoints[:1], poses])


@inner
def state_after(rules: StepRules, state: int, start: Waypoint, end: Waypoint) -> int:
    """Return the automaton's state after the poses that `poses_through` gives a step."""
    reader, (x, y, yaw) = rules.reader, start
    every = (1 << len(reader.grounding.propositions)) - 1
    dx, dy, turn = end[0] - x, end[1] - y, short_turn(yaw, end[2])
    driving = math.ceil(norm(dx, dy) / rules.spacing) * (norm(dx, dy) > NO_LENGTH)
    turning = max(math.ceil(abs(turn) / LARGEST_TURN_STEP - _ROUNDING), int(driving == 0))
    for pose in range(1, turning + driving + 1):
        driven = max(pose - turning, 0) / max(driving, 1)
        to_x, to_y = start[0] + dx * driven, start[1] + dy * driven
        turned = yaw + turn * min(pose / max(turning, 1), 1.0)
        letter = letter_on(reader, every, x, y, to_x, to_y, turned)
        state, x, y = recalled_step(rules.automaton, rules.memo, state, letter), to_x, to_y
        if state == DEAD:
            break
    return state


@inlined
def step_cost(rules: StepRules, start: Waypoint, end: Waypoint) -> float:
    """Return what a step costs, or infinity if it leaves the area or goes a forbidden way."""
    (x, y, yaw), area = end, rules.area
    if not (area[0] <= x <= area[2] and area[1] <= y <= area[3]):
        return math.inf
    dx, dy, turn = x - start[0], y - start[1], abs(short_turn(start[2], yaw))
    cost = rules.turn_cost * turn + _FOR_ANY_TURN * (turn > _ROUNDING)
    if norm(dx, dy) <= NO_LENGTH:
        return cost
    if dx * math.cos(yaw) + dy * math.sin(yaw) < 0:
        cost += (rules.reverse_cost - 1) * norm(dx, dy)
    return cost + chord_cost(rules.costs, start[0], start[1], x, y)


@inlined
def can_turn_round(rules: StepRules, x: float, y: float) -> bool:
    """Return whether the body has room at a point, whatever its heading."""
    return centre_keeps(rules.body.walls, x, y, x, y, rules.reach + rules.room)


@inner
def step_fits(rules: StepRules, start: Waypoint, end: Waypoint, room: float) -> bool:
    """Return whether the body keeps `room` metres from the walls all through a step."""
    (x, y, yaw), turn = start, short_turn(start[2], end[2])
    return sweeps_clear(rules.body, (x, y, end[2]), (end[0], end[1]), 0.0, room) and (
        can_turn_round(rules, x, y)
        or (abs(turn) <= WIDEST_TURN and sweeps_clear(rules.body, (x, y, yaw), (x, y), turn, room))
    )
