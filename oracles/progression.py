"""An automaton by formula progression, over letters that are sets of sure literals.

A state is a set of alternatives. Each is a set of (formula, whether a next pose must exist).
"""

from functools import cache
from typing import NamedTuple

from oracles.formulas import Atom

_DUAL = {"&": "|", "|": "&", "U": "R", "R": "U", "true": "false", "false": "true"}
_DONE, FAILED = frozenset([frozenset()]), frozenset()


class Literal(NamedTuple):
    """An atom or its negation. One that has to last is read along the chord before the pose."""

    atom: Atom
    positive: bool
    lasting: bool


def normal_form(formula, positive=True, lasting=False):
    """Return the formula with `Literal`s, and only the operators & | U R X and weak X."""
    if isinstance(formula, Atom):
        return Literal(formula, positive, lasting)
    operator, *operands = formula
    if not operands:
        return (operator if positive else _DUAL[operator],)
    a, b = operands[0], operands[-1]
    if operator == "!":
        return normal_form(a, not positive, lasting)
    if operator == "X":
        return ("X" if positive else "weak X", normal_form(a, positive, lasting))
    if operator in ("F", "G"):
        if (operator == "F") == positive:
            return ("U", ("true",), normal_form(a, positive, lasting))
        return ("R", ("false",), normal_form(a, positive, True))
    if operator == "->":
        return normal_form(("|", ("!", a), b), positive, lasting)
    if operator == "<->":
        b = b if positive else ("!", b)
        return normal_form(("|", ("&", a, b), ("&", ("!", a), ("!", b))), True, lasting)
    if operator == "W":
        return normal_form(("|", ("U", a, b), ("R", ("false",), a)), positive, lasting)
    lasting |= operator in ("U", "R")
    parts = (normal_form(operand, positive, lasting) for operand in operands)
    return (operator if positive else _DUAL[operator], *parts)


def literals(form):
    if isinstance(form, Literal):
        return {form}
    return set().union(*map(literals, form[1:]))


def first_state(form):
    return _owing(form, True)


def accepts(state):
    return any(not any(strong for _, strong in alternative) for alternative in state)


def advance(state, letter):
    after = FAILED
    for alternative in state:
        rest = _DONE
        for form, _ in alternative:
            rest = _both(rest, _progress(form, letter))
        after = _either(after, rest)
    return after


@cache
def _progress(form, letter):
    if isinstance(form, Literal):
        return _DONE if form in letter else FAILED
    operator, *operands = form
    if not operands:
        return _DONE if operator == "true" else FAILED
    if operator in ("X", "weak X"):
        return _owing(operands[0], operator == "X")
    a, b = (_progress(operand, letter) for operand in operands)
    if operator == "U":
        return _either(b, _both(a, _owing(form, True)))
    if operator == "R":
        return _both(b, _either(a, _owing(form, False)))
    return _both(a, b) if operator == "&" else _either(a, b)


def _owing(form, strong):
    return frozenset([frozenset([(form, strong)])])


def _either(a, b):
    alternatives = a | b
    return frozenset(one for one in alternatives if not any(other < one for other in alternatives))


def _both(a, b):
    return _either(FAILED, frozenset(one | other for one in a for other in b))
