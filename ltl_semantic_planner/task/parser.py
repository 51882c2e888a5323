"""Reads the task language. Precedence and associativity are Spot's."""

import re
from dataclasses import replace
from typing import NoReturn

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.task.formula import Atom, Formula
from ltl_semantic_planner.world.landmarks import name_key

_ATOMS = ("near", "is", "at", "inside")
_WORD = rf"(?:{'|'.join(_ATOMS)}|true|false)\b"
_OPERATOR_END = rf"(?=[FGX]*(?:{_WORD}|(?!\w)))"  # so `GF near(…)` splits and `Fridge` does not
_UNARY = re.compile(rf"!|<>|\[\]|X\[!\]|[FGX]{_OPERATOR_END}")
_BINARY = re.compile(rf"<->|->|&&?|\|\|?|[URW]{_OPERATOR_END}")
_SYNONYMS = {"<>": "F", "[]": "G", "X[!]": "X", "&&": "&", "||": "|"}
_BINDING = {"->": 1, "<->": 1, "|": 2, "&": 3, "U": 4, "R": 4, "W": 4}
_TIGHTEST = 5
_SPACE = re.compile(r"\s*")
_IDENTIFIER = re.compile(r"\w+")
_BARE_NAME = re.compile(r"""[^\s,()|&@*="'!<>]+""")
_QUOTED_NAME = re.compile(r""""((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'""")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SHOWN = 40  # characters either side of an error


def parse(text: str) -> Formula:
    """Return the formula, or raise a `TaskError` that points at the fault."""
    if len(text) > limits.TASK_CHARACTERS:
        raise TaskError(
            f"the task has {len(text)} characters; the limit is {limits.TASK_CHARACTERS}"
        )
    if not text.strip():
        raise TaskError("the task is empty")
    return _Parser(text).task()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0

    def task(self) -> Formula:
        formula = self._formula(0, 0)
        if self._skip_space() < len(self._text):
            self._fail("expected an operator (&, |, ->, <->, U, R, W) or the end of the task")
        return formula

    def _formula(self, binding: int, depth: int) -> Formula:
        start = self._skip_space()
        self._check_nesting(depth)
        left = self._operand(depth)
        while match := _BINARY.match(self._text, self._skip_space()):
            operator = _SYNONYMS.get(match[0], match[0])
            if _BINDING[operator] < binding:
                break
            self._at = match.end()
            flat = operator in "&|"
            right = self._formula(_BINDING[operator] + flat, depth + (not flat))
            before = left.operands if flat and left.operator == operator else (left,)
            left = Formula(operator, (*before, right), text=self._since(start))
        # A left operand is read before the operators over it, so `depth` has missed them.
        self._check_nesting(left.depth)
        return left

    def _check_nesting(self, depth: int) -> None:
        if depth > limits.TASK_NESTING:
            self._fail(f"the task nests deeper than the limit of {limits.TASK_NESTING}")

    def _operand(self, depth: int) -> Formula:
        start = self._at
        if unary := self._match(_UNARY):
            operand = self._formula(_TIGHTEST, depth + 1)
            return Formula(_SYNONYMS.get(unary[0], unary[0]), (operand,), text=self._since(start))
        if self._accept("("):
            inner = self._formula(0, depth + 1)
            self._expect(")")
            return replace(inner, text=self._since(start))
        match = self._match(_IDENTIFIER)
        word = match[0] if match else ""
        if word in ("true", "false"):
            return Formula(word, text=word)
        if word not in _ATOMS:
            hint = suggestion(word.lower(), _ATOMS) if word else ""
            self._fail(f"expected an atom such as near(chair, 1.5){hint}", start)
        self._expect("(")
        atom = self._arguments(word)
        self._expect(")")
        text = self._since(start)
        return Formula("atom", atom=replace(atom, text=text), text=text)

    def _arguments(self, kind: str) -> Atom:
        if kind == "inside":
            return Atom(kind=kind, name=self._name("a region's name"))
        if kind == "at":
            x = self._number("x")
            self._expect(",")
            y = self._number("y")
            return Atom(kind=kind, point=(x, y), radius=self._radius())
        name = self._name("a landmark's id") if self._accept("@") else None
        if kind == "is":
            if name is None:
                self._fail("expected a landmark, as in is(@l7, chair)")
            self._expect(",")
        spellings = self._classes() if kind == "is" or name is None else ()
        classes = frozenset(map(name_key, spellings))
        atom = Atom(kind=kind, name=name, classes=classes, spellings=spellings)
        if kind == "is":
            return atom
        radius = self._radius()
        count = self._count() if name is None and self._accept(",") else 1
        return replace(atom, radius=radius, count=count)

    def _classes(self) -> tuple[str, ...]:
        if self._accept("*"):
            return ()
        names = [self._name("a class")]
        while self._accept("|"):
            names.append(self._name("a class"))
        return tuple(names)

    def _name(self, what: str) -> str:
        start = self._skip_space()
        if quoted := self._match(_QUOTED_NAME):
            name = re.sub(r"\\(.)", r"\1", quoted[0][1:-1])
            if not name.strip():
                self._fail(f"expected {what}, not an empty name", start)
            return name
        bare = self._match(_BARE_NAME)
        if bare is None:
            unclosed = self._text.startswith(('"', "'"), start)
            self._fail("this quote is never closed" if unclosed else f"expected {what}")
        if _BARE_NAME.match(self._text, self._skip_space()):
            self._fail('expected a comma, or quotes around a name with spaces: "dining table"')
        return bare[0]

    def _radius(self) -> float:
        self._expect(",", " and a radius in metres")
        start = self._skip_space()
        radius = self._number("a radius in metres")
        if radius <= 0:
            self._fail("the radius must be above 0", start)
        return radius

    def _count(self) -> int:
        self._expect("count", ", as in count=2")
        self._expect("=")
        start = self._skip_space()
        count = self._number("a count")
        if not count.is_integer() or not 1 <= count <= limits.COUNT:
            self._fail(f"the count must be a whole number from 1 to {limits.COUNT}", start)
        return int(count)

    def _number(self, what: str) -> float:
        match = self._match(_NUMBER)
        if match is None:
            self._fail(f"expected {what}")
        if abs(float(match[0])) > limits.COORDINATE:
            self._fail(f"this number is past the limit of ±{limits.COORDINATE:g}", match.start())
        return float(match[0])

    def _skip_space(self) -> int:
        space = _SPACE.match(self._text, self._at)
        self._at = space.end() if space else self._at
        return self._at

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self._text, self._skip_space())
        self._at = match.end() if match else self._at
        return match

    def _accept(self, token: str) -> bool:
        found = self._text.startswith(token, self._skip_space())
        self._at += len(token) * found
        return found

    def _expect(self, token: str, advice: str = "") -> None:
        if not self._accept(token):
            self._fail(f"expected '{token}'{advice}")

    def _since(self, start: int) -> str:
        return self._text[start : self._at].strip()

    def _fail(self, problem: str, at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        first = max(0, at - _SHOWN)
        shown = "".join(c if c.isprintable() else " " for c in self._text[first : at + _SHOWN])
        raise TaskError(f"{problem} at column {at + 1}\n  {shown}\n  {' ' * (at - first)}^")
