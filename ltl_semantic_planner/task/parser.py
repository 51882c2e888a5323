"""Reads the task language. Precedence and associativity are Spot's."""

import re
from dataclasses import replace

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.facing import Facing
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.task.formula import Formula

_ATOMS: dict[str, type[Atom]] = {kind.keyword: kind for kind in (Near, Facing, IsClass, At, Inside)}
_WORD = rf"(?:{'|'.join(_ATOMS)}|true|false)\b"
_OPERATOR_END = rf"(?=[FGX]*(?:{_WORD}|(?!\w)))"  # so `GF near(…)` splits and `Fridge` does not
_UNARY = re.compile(rf"!|<>|\[\]|X\[!\]|[FGX]{_OPERATOR_END}")
_BINARY = re.compile(rf"<->|->|&&?|\|\|?|[URW]{_OPERATOR_END}")
_SYNONYMS = {"<>": "F", "[]": "G", "X[!]": "X", "&&": "&", "||": "|"}
_BINDING = {"->": 1, "<->": 1, "|": 2, "&": 3, "U": 4, "R": 4, "W": 4}
_TIGHTEST = 5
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
    def task(self) -> Formula:
        formula = self._formula(0, 0)
        if self.skip_space() < len(self._text):
            self.fail("expected an operator (&, |, ->, <->, U, R, W) or the end of the task")
        return formula

    def _formula(self, binding: int, depth: int) -> Formula:
        start = self.skip_space()
        self._check_nesting(depth)
        left = self._operand(depth)
        while match := _BINARY.match(self._text, self.skip_space()):
            operator = _SYNONYMS.get(match[0], match[0])
            if _BINDING[operator] < binding:
                break
            self._at = match.end()
            flat = operator in "&|"
            right = self._formula(_BINDING[operator] + flat, depth + (not flat))
            before = left.operands if flat and left.operator == operator else (left,)
            left = Formula(operator, (*before, right), text=self.since(start))
        # A left operand is read before the operators over it, so `depth` has missed them.
        self._check_nesting(left.depth)
        return left

    def _check_nesting(self, depth: int) -> None:
        if depth > limits.TASK_NESTING:
            self.fail(f"the task nests deeper than the limit of {limits.TASK_NESTING}")

    def _operand(self, depth: int) -> Formula:
        start = self._at
        if unary := self.match(_UNARY):
            operand = self._formula(_TIGHTEST, depth + 1)
            return Formula(_SYNONYMS.get(unary[0], unary[0]), (operand,), text=self.since(start))
        if self.accept("("):
            inner = self._formula(0, depth + 1)
            self.expect(")")
            return replace(inner, text=self.since(start))
        match = self.match(_IDENTIFIER)
        word = match[0] if match else ""
        if word in ("true", "false"):
            return Formula(word, text=word)
        if word not in _ATOMS:
            hint = suggestion(word.lower(), _ATOMS) if word else ""
            self.fail(f"expected an atom such as near(chair, 1.5){hint}", start)
        self.expect("(")
        atom = _ATOMS[word].parse(self)
        self.expect(")")
        text = self.since(start)
        return Formula("atom", atom=replace(atom, text=text), text=text)
