"""Reading a formula directly, on many words at once."""

from collections.abc import Callable, Iterable

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.task.formula import Formula


def evaluate(
    formula: Formula,
    truth: Callable[[Atom], Bools],
    shape: tuple[int, int],
    loop: int | None = None,
) -> Bools:
    """Return where the formula holds, given where its atoms do, as `[word, pose]`.

    With `loop`, the words are endless: that pose follows the last.
    """
    if formula.atom is not None:
        return truth(formula.atom)
    operands = (evaluate(each, truth, shape, loop) for each in formula.operands)
    return applied(formula.operator, operands, shape, loop)


def applied(
    operator: str, operands: Iterable[Bools], shape: tuple[int, int], loop: int | None
) -> Bools:
    """Return where an operator or a constant holds, given where its operands do."""
    # Whatever comes after a pose comes within one more lap.
    unrolled = (each if loop is None else np.hstack([each, each[:, loop:]]) for each in operands)
    if (first := next(unrolled, None)) is None:
        return np.full(shape, operator == "true")
    if operator in _UNARY:
        first = _UNARY[operator](first)
    for operand in unrolled:
        first = _BINARY[operator](first, operand)
    return first[:, : shape[1]]


def _eventually(values: Bools) -> Bools:
    return np.logical_or.accumulate(values[:, ::-1], axis=1)[:, ::-1]


def _until(left: Bools, right: Bools) -> Bools:
    length = left.shape[1]

    def next_true(values: Bools) -> Ints:
        positions = np.where(values, np.arange(length, dtype=np.int32), np.int32(length))
        return np.minimum.accumulate(positions[:, ::-1], axis=1)[:, ::-1]

    in_time: Bools = next_true(right) <= np.minimum(next_true(~left), length - 1)
    return in_time


_UNARY: dict[str, Callable[[Bools], Bools]] = {
    "!": np.logical_not,
    "F": _eventually,
    "G": lambda values: ~_eventually(~values),
    "X": lambda values: np.pad(values[:, 1:], ((0, 0), (0, 1))),
}
_BINARY: dict[str, Callable[[Bools, Bools], Bools]] = {
    "&": np.logical_and,
    "|": np.logical_or,
    "->": lambda left, right: ~left | right,
    "<->": np.equal,
    "U": _until,
    "R": lambda left, right: ~_until(~left, ~right),
    "W": lambda left, right: ~_until(~right, ~left & ~right),
}
