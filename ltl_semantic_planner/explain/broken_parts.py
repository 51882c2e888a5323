"""Where along a path a formula fails, in sampled maps."""

from collections.abc import Callable

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints
from ltl_semantic_planner.task.formula import Formula

NOWHERE = -1
"""Stands for the place of a fault that is something not happening, as when a goal is missed."""
_WAITING = frozenset("FU")


def places_of_faults(formula: Formula, holds: Callable[[Formula], Bools], since: Ints) -> Ints:
    """Return for each map the index of the point at which a formula first fails, or `NOWHERE`.

    Args:
        formula: it has no `forall`.
        holds: gives where a part of it holds, as `[map, point]`.
        since: for each map, a point at which the formula is false. The result means nothing for a
            map in which it is true there.
    """
    operator, operands, maps = formula.operator, formula.operands, np.arange(len(since))

    def first(is_marked: Bools) -> Ints:
        later = is_marked & (np.arange(is_marked.shape[1]) >= since[:, None])
        return np.where(later.any(axis=1), later.argmax(axis=1), NOWHERE)

    if operator == "G":
        return places_of_faults(operands[0], holds, first(~holds(operands[0])).clip(0))
    if operator == "->":
        return places_of_faults(operands[1], holds, since)
    if operator == "&":
        places = np.full(len(since), NOWHERE)
        for operand in operands:
            if (fails := ~holds(operand)[maps, since] & (places == NOWHERE)).any():
                places = np.where(fails, places_of_faults(operand, holds, since), places)
        return places
    if operator in ("U", "W", "R"):
        return first(~holds(operands[operator == "R"]))
    if operator == "!" and operands[0].operator == "F":
        return first(holds(operands[0].operands[0]))
    if any(each.operator in _WAITING for each in formula.walk()):
        return np.full(len(since), NOWHERE)
    return since
