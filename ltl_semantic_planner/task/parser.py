"""Reads the task language. Precedence and associativity are Spot's."""

import re
from dataclasses import replace
from typing import NoReturn

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.facing import Facing
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.task.formula import Formula, Option
from ltl_semantic_planner.task.spellings import (
    BINDING,
    CONSTANTS,
    OPERATORS,
    advice,
    applied,
    operator_patterns,
)
from ltl_semantic_planner.world.landmarks import name_key

_ATOMS: dict[str, type[Atom]] = {kind.keyword: kind for kind in (Near, Facing, IsClass, At, Inside)}
_FORALL, _EXAMPLE = "forall", ", as in forall p in plant: F near(p, 1)"
_TRY, _TRY_EXAMPLE = "try", "as in try F near(cup, 1) or try[3] F near(cup, 1)"
_WORTHS = (0.001, 1e6)
_IN = re.compile(r"in\b|∈")
_WORDS = [*_ATOMS, _FORALL, _TRY]
_UNARY, _BINARY = operator_patterns(_WORDS)
_TIGHTEST = max(BINDING.values()) + 1
_IDENTIFIER = re.compile(r"\w+")


def parse(text: str) -> Formula:
    """Return the formula, or raise a `TaskError` that points at the fault."""
    if len(text) > limits.TASK_CHARACTERS:
        raise TaskError(
            f"the task has {len(text)} characters; the limit is {limits.TASK_CHARACTERS}"
        )
    if not text.strip():
        raise TaskError("the task is empty")
    return _Parser(text).task()


class _Parser(Arguments):
    _optional_goals = 0

    def task(self) -> Formula:
        formula = self._formula(0, 0)
        if self.skip_space() < len(self._text):
            self._fail_after_operand("the end of the task")
        return formula

    def _fail_after_operand(self, ending: str) -> NoReturn:
        word = _IDENTIFIER.match(self._text, self.skip_space())
        hint = advice(word[0]) if word else ""
        self.fail(f"expected {ending} or an operator (&, |, ->, <->, U, R, W){hint}")

    def _formula(self, binding: int, depth: int) -> Formula:
        start = self.skip_space()
        self._check_nesting(depth)
        left = self._operand(depth)
        while match := _BINARY.match(self._text, self.skip_space()):
            operator = OPERATORS[match[0]]
            if BINDING[operator] < binding:
                break
            self._at = match.end()
            flat = operator in "&|"
            groups_left = flat or operator == "xor"
            right = self._formula(BINDING[operator] + groups_left, depth + (not flat))
            before = left.operands if flat and left.operator == operator else (left,)
            left = applied(operator, (*before, right), self.since(start))
            # A left operand is read before the operators over it, so `depth` has missed them.
            self._check_nesting(left.depth)
        self._check_nesting(left.depth)
        return left

    def _check_nesting(self, depth: int) -> None:
        if depth > limits.TASK_NESTING:
            self.fail(f"the task nests deeper than the limit of {limits.TASK_NESTING}")

    def _quantified(self, start: int, depth: int) -> Formula:
        variable = self.match(_IDENTIFIER)
        if not (variable and self.match(_IN)):
            self.fail(f"expected a variable and 'in'{_EXAMPLE}")
        first, spellings = self.skip_space(), self.classes(before=":")
        classes = frozenset(map(name_key, spellings))
        over = Near(classes=classes, spellings=spellings, radius=1.0, text=self.since(first))
        self.expect(":", _EXAMPLE)
        body = self._formula(0, depth + 1)
        return Formula(_FORALL, (body,), None, self.since(start), variable[0], over)

    def _optional(self, start: int, depth: int) -> Formula:
        worth, key = 1.0, (self._optional_goals,)
        self._optional_goals += 1
        if self.accept("["):
            worth = self.bounded(f"a worth, {_TRY_EXAMPLE}", *_WORTHS, "0.001 to 1,000,000")
            self.expect("]", f", {_TRY_EXAMPLE}")
        elif self.match(re.compile(r"(?=\(?\s*\d)")):
            self.fail(f"expected a worth in square brackets, {_TRY_EXAMPLE}")
        first, goal = self.skip_space(), self._formula(_TIGHTEST, depth + 1)
        eventual = goal.operands[0] if goal.operator == "G" else goal
        if eventual.operator != "F" or goal.option:
            inside = "; write `forall p in plant: try F near(p, 1)`" * bool(goal.over)
            self.fail(f"expected one goal after try, {_TRY_EXAMPLE}{inside}", first)
        return replace(goal, option=Option(key, worth), text=self.since(start))

    def _operand(self, depth: int) -> Formula:
        start = self._at
        if unary := self.match(_UNARY):
            operand = self._formula(_TIGHTEST, depth + 1)
            return applied(OPERATORS[unary[0]], (operand,), self.since(start))
        if self.accept("("):
            inner = self._formula(0, depth + 1)
            if not self.accept(")"):
                self._fail_after_operand("')'")
            return replace(inner, text=self.since(start))
        match = self.match(_IDENTIFIER)
        word = match[0] if match else ""
        if word == _FORALL or (not word and self.accept("∀")):
            return self._quantified(start, depth)
        if word == _TRY:
            return self._optional(start, depth)
        if word in CONSTANTS:
            return Formula(CONSTANTS[word], text=word)
        if word not in _ATOMS:
            hint = advice(word) or suggestion(word.lower(), _WORDS) if word else ""
            self.fail(f"expected an atom such as near(chair, 1.5){hint}", start)
        self.expect("(", f" after {word}")
        atom = _ATOMS[word].parse(self)
        self.expect(")")
        text = self.since(start)
        return Formula("atom", atom=replace(atom, text=text), text=text)
