"""Optional goals: `try F goal` means `F goal` if the plan keeps it, and `true` if it is skipped."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula, OptionKey

_TRUE = Formula("true", text="true")
# For each operator, the operands in which to skip a goal would not simply leave it out.
_CONDITIONS = {"!": (0,), "->": (0,), "<->": (0, 1), "U": (0,), "R": (0,), "W": (0, 1)}


class OptionalGoal(NamedTuple):
    """One `try`, for one member of each `forall` round it.

    Attributes:
        needs: its own key, and that of each optional goal that it stands inside.
    """

    formula: Formula
    worth: float
    needs: frozenset[OptionKey]

    @property
    def text(self) -> str:
        """The goal in the user's words, without its `try`."""
        return f"{self.formula.operator} {self.formula.operands[0].text}"


class Skipped(NamedTuple):
    """An optional goal that a plan leaves out, and why."""

    goal: str
    reason: str

    def __str__(self) -> str:
        return f"{self.goal}: {self.reason}"


def check_optional_goals(formula: Formula) -> None:
    """Raise `TaskError` for a `try` that is negated, is a condition or is one of two choices."""
    for part in formula.walk():
        for index, operand in enumerate(part.operands):
            is_condition = index in _CONDITIONS.get(part.operator, ())
            if (is_condition or part.operator == "|") and any(e.option for e in operand.walk()):
                raise TaskError(
                    "a `try` cannot be negated, or be a condition"
                    if is_condition
                    else "a `try` cannot be one side of |; write `try F (a | b)`"
                )


def optional_goals_in(
    formulas: Iterable[Formula], around: frozenset[OptionKey] = frozenset()
) -> dict[OptionKey, OptionalGoal]:
    """Return the optional goals of formulas that have no `forall`, each before those inside it."""
    found = {}
    for formula in formulas:
        needs = around
        if option := formula.option:
            needs |= {option.key}
            found[option.key] = OptionalGoal(formula, option.worth, needs)
        found |= optional_goals_in(formula.operands, needs)
    return found


def without_skipped(formula: Formula, skipped: Collection[OptionKey]) -> Formula:
    """Return a formula that has no `forall`, with `true` for each of these optional goals."""
    if not skipped:
        return formula
    if formula.option and formula.option.key in skipped:
        return _TRUE
    operands = tuple(without_skipped(each, skipped) for each in formula.operands)
    return formula if operands == formula.operands else replace(formula, operands=operands)
