"""Errands: goals in any order that are kept on a list, beside the task's automaton.

Each goal in an automaton doubles its states, and takes a bit of every letter. An errand takes
neither, so there may be hundreds, and they may come and go with the map.
"""

from typing import NamedTuple

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula, conjunction

MOST_ATOMS = 4
"""In one errand."""
_TEMPORAL = frozenset("FGXURW")
_STATES_OF_A_RULE = 3  # as a guess, for a conjunct that is no plain goal or constraint


class Errand(NamedTuple):
    """A part `F goal` of a task, where the goal has no temporal operator.

    Attributes:
        chance: that the task calls for it at all. To leave it undone risks that much.
    """

    goal: Formula
    chance: float = 1.0

    @property
    def name(self) -> str:
        """What tells it from the others, from map to map."""
        return self.goal.text


def split_off_errands(
    parts: list[tuple[Formula, float]], written: Formula
) -> tuple[Formula, tuple[Errand, ...]]:
    """Return the rest of the task, and its errands. `written` is the task as the user wrote it."""
    own = written.conjuncts()
    goals = {each.text for each in own if _goal_of(each)}
    rules = sum(not (_goal_of(each) or each.over or _is_constraint(each)) for each in own)
    fits = 2 ** len(goals) * _STATES_OF_A_RULE ** (rules * (len(goals) > 12))
    stay = set(own) if fits <= limits.AUTOMATON_STATES else set()
    is_patrol = any(e.operator == "G" and e.operands[0].operator == "F" for e in written.walk())
    core, errands = [], dict[str, Errand]()
    for part, chance in parts:
        goal = None if is_patrol or part in stay else _goal_of(part)
        if goal is None:
            core.append(part)
        else:
            before = errands[goal.text].chance if goal.text in errands else 0.0
            errands[goal.text] = Errand(goal, min(before + chance, 1.0))
    if len(errands) > limits.GOALS:
        raise TaskError(f"the task has {len(errands)} goals; the limit is {limits.GOALS}")
    return written if core == own else conjunction(core), tuple(errands.values())


def _is_instant(formula: Formula) -> bool:
    return not any(each.operator in _TEMPORAL or each.over for each in formula.walk())


def _is_constraint(formula: Formula) -> bool:
    return formula.operator == "G" and _is_instant(formula.operands[0])


def _goal_of(formula: Formula) -> Formula | None:
    if formula.operator != "F" or not _is_instant(goal := formula.operands[0]):
        return None
    atoms = [each.atom for each in goal.walk() if each.atom]
    is_simple = 0 < len(atoms) <= MOST_ATOMS and not any(each.is_static for each in atoms)
    return goal if is_simple else None
