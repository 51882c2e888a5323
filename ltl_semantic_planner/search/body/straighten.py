"""Replacing runs of short steps by single ones, wherever that is no dearer and as good."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.search.body.nodes import IS_CRAMPED, STATE, STEP_COST, YAW, X, Y
from ltl_semantic_planner.search.body.steps import (
    NO_LENGTH,
    StepRules,
    Waypoint,
    state_after,
    step_cost,
    step_fits,
)
from ltl_semantic_planner.task.automaton import DEAD

_RUNS = (3, 8, 16, 32, 32)  # the most steps that one replaces, pass by pass
_ROUNDING = 1e-9


def straightened(rules: StepRules, numbers: Floats, links: Ints) -> Floats:
    """Return the waypoints of a path that `hybrid_astar` has found. Its tables are overwritten.

    Short runs go first, since a long step that is taken early ends wherever the view does.
    """
    for longest in _RUNS:
        kept = np.zeros(len(numbers), dtype=bool)
        _skip_waypoints(rules, numbers, links, longest, kept)
        numbers, links = numbers[kept], links[kept]
    return numbers[:, :STEP_COST]


@inlined
def _waypoint(numbers: Floats, row: int) -> Waypoint:
    return numbers[row, X], numbers[row, Y], numbers[row, YAW]


@inner
def _shortcut(
    rules: StepRules, numbers: Floats, links: Ints, first: int, last: int
) -> tuple[float, int]:
    """Return the yaw of a step that can replace those up to `last`, and the state after it.

    The step after it must still fit from that yaw, and lead to the same state. `DEAD` means no.
    """
    start, (x, y, old_yaw) = _waypoint(numbers, first), _waypoint(numbers, last)
    dx, dy, is_final = x - start[0], y - start[1], last + 1 == len(numbers)
    if norm(dx, dy) <= NO_LENGTH:
        return old_yaw, DEAD
    old = _ROUNDING
    for row in range(first + 1, last + 2 - is_final):
        old += numbers[row, STEP_COST]
    following = _waypoint(numbers, last + 1 - is_final)
    for turn in (0.0, math.pi):
        end = (x, y, math.atan2(dy, dx) + turn)
        cost = step_cost(rules, start, end) + (
            0.0 if is_final else step_cost(rules, end, following)
        )
        if cost > old or not step_fits(rules, start, end, rules.room):
            continue
        state = state_after(rules, links[first, STATE], start, end)
        if state == DEAD:
            continue
        if is_final:
            if rules.automaton.accepting[state]:
                return end[2], state
        elif state_after(rules, state, end, following) == links[last + 1, STATE] and step_fits(
            rules, end, following, rules.room
        ):
            return end[2], state
    return old_yaw, DEAD


@kernel
def _skip_waypoints(
    rules: StepRules, numbers: Floats, links: Ints, longest: int, kept: Ints
) -> None:
    first, kept[0] = 0, True
    while first + 1 < len(numbers):
        last = first + 1 if links[first, IS_CRAMPED] else min(first + longest, len(numbers) - 1)
        while last > first + 1:
            yaw, state = _shortcut(rules, numbers, links, first, last)
            if state != DEAD:
                numbers[last, YAW], links[last, STATE] = yaw, state
                for row in range(last, min(last + 2, len(numbers))):
                    start = _waypoint(numbers, first if row == last else last)
                    numbers[row, STEP_COST] = step_cost(rules, start, _waypoint(numbers, row))
                break
            last -= 1
        first, kept[last] = last, True
