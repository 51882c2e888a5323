"""The task language, read straight from its definition.

A formula is an `Atom`, or a tuple of an operator and its operands.
"""

import re
from typing import NamedTuple

import numpy as np

_TOKEN = re.compile(
    r"\s*((?:near|facing|is|at|inside)\([^()]*\)|forall \w+ in [\w|]+:"
    r"|true|false|<->|->|[FGXURW!&|()])"
)
_LOOSEST_FIRST = (("->", "<->"), ("|",), ("&",), ("U", "R", "W"))


class Atom(NamedTuple):
    kind: str
    classes: frozenset = frozenset()
    name: str | None = None
    point: tuple = ()
    radius: float = np.inf
    count: int = 1
    margin: float = 0.0
    yaw: float | None = None
    within: float | None = None  # set for each atom with a heading
    side: str | None = None
    cone: float = 0.4
    is_goal: bool = False


def class_key(name):
    return re.sub(r'[\s_"-]', "", name).lower()


def parse(text, things=()):
    """Return the formula of a well-formed task, with each `forall` spelt out for these things."""
    tokens = _TOKEN.findall(text)
    assert "".join("".join(tokens).split()) == "".join(text.split()), text
    tokens = ["", *reversed(tokens)]

    def binary(level):
        if level == len(_LOOSEST_FIRST):
            return unary()
        left = binary(level + 1)
        if tokens[-1] in _LOOSEST_FIRST[level]:
            return (tokens.pop(), left, binary(level))
        return left

    def unary():
        token = tokens.pop()
        if token == "(":
            inner = binary(0)
            assert tokens.pop() == ")", text
            return inner
        if token.startswith("forall"):
            _, variable, _, classes = token[:-1].split()
            return _for_all(variable, _classes(classes), binary(0), things)
        if token in ("F", "G", "X", "!"):
            return (token, unary())
        return (token,) if token in ("true", "false") else _atom(token)

    formula = binary(0)
    assert tokens == [""], text
    return formula


def _for_all(variable, classes, body, things):
    """Return "it has another class, or the body holds of it", for each thing."""
    formula = ("true",)
    for each in things:
        if each.chance_of(classes):
            is_member = Atom("is", name=each.id, classes=classes)
            formula = ("&", formula, ("->", is_member, _about(body, variable, each.id)))
    return formula


def _about(formula, variable, name):
    if not isinstance(formula, Atom):
        return (formula[0], *(_about(each, variable, name) for each in formula[1:]))
    if formula.name is None and formula.classes == {class_key(variable)}:
        return formula._replace(name=name, classes=frozenset())
    is_use = formula.kind != "inside" and formula.name == variable
    return formula._replace(name=name) if is_use else formula


def _atom(token):
    kind, arguments = token[:-1].split("(")
    first, *rest = (each.strip() for each in arguments.split(","))
    options = dict(re.findall(r"(\w+)=([^,]+)", arguments))
    options |= {name: float(value) for name, value in options.items() if name != "side"}
    if kind == "facing" or "yaw" in options:
        options.setdefault("within", 0.25)
    if kind == "inside":
        return Atom(kind, name=first, **options)
    if kind == "at":
        return Atom(kind, point=(float(first), float(rest[0])), radius=float(rest[1]), **options)
    if kind == "is":
        return Atom(kind, name=first[1:], classes=_classes(rest[0]))
    if first.startswith("@"):
        return Atom(kind, name=first[1:], radius=float(rest[0]), **options)
    count = int(options.pop("count", 1))
    return Atom(kind, classes=_classes(first), radius=float(rest[0]), count=count, **options)


def _classes(text):
    return frozenset() if text == "*" else frozenset(map(class_key, text.split("|")))


def with_goals_marked(formula, sign=1):
    """Return the formula with `is_goal` set on each atom that an even number of negations cover."""
    if isinstance(formula, Atom):
        return formula._replace(is_goal=sign > 0)
    operator, *operands = formula
    if operator == "<->":
        a, b = operands
        return with_goals_marked(("&", ("->", a, b), ("->", b, a)), sign)
    signs = [-sign if operator in ("!", "->") else sign, sign]
    return (operator, *map(with_goals_marked, operands, signs))


def uses_next(formula):
    if isinstance(formula, Atom):
        return False
    return formula[0] == "X" or any(map(uses_next, formula[1:]))


def conjuncts(formula):
    if formula[0] != "&":
        return [formula]
    return [part for operand in formula[1:] for part in conjuncts(operand)]


def values(formula, truth, shape, loop=None):
    """Return where a formula holds, given `truth(atom)`; both are `[position, word]`.

    With `loop`, the words are endless: that position follows the last.
    """
    if isinstance(formula, Atom):
        return np.broadcast_to(truth(formula), shape)
    operator, *operands = formula
    if not operands:
        return np.full(shape, operator == "true")
    parts = [values(operand, truth, shape, loop) for operand in operands]
    a, b = parts[0], parts[-1]
    if operator == "X":
        return np.concatenate([a[1:], np.zeros_like(a[:1]) if loop is None else a[loop, None]])
    if operator in _BOOLEAN:
        return _BOOLEAN[operator](a, b)
    later, unfold = _TEMPORAL[operator]
    result = np.empty(shape, dtype=bool)
    once_more = () if loop is None else range(loop, shape[0])  # which reaches the fixed point
    for position in reversed([*range(shape[0]), *once_more]):
        later = result[position] = unfold(a[position], b[position], later)
    return result


_BOOLEAN = {
    "!": lambda a, _: ~a,
    "&": lambda a, b: a & b,
    "|": lambda a, b: a | b,
    "->": lambda a, b: ~a | b,
    "<->": lambda a, b: a == b,
}
# The value past the end of the word, and the value from the one at the next position.
_TEMPORAL = {
    "F": (False, lambda a, _, later: a | later),
    "G": (True, lambda a, _, later: a & later),
    "U": (False, lambda a, b, later: b | (a & later)),
    "W": (True, lambda a, b, later: b | (a & later)),
    "R": (True, lambda a, b, later: b & (a | later)),
}
