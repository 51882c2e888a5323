"""The syntax tree of a task."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom

OptionKey = tuple[int, ...]
"""Which `try` of the text it is, and then the member of each `forall` that it is about."""


class Option(NamedTuple):
    """What makes a goal optional."""

    key: OptionKey
    worth: float


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator with its operands, `true`, `false`, or an `atom`.

    A `forall` has a `variable`, which ranges `over` the landmarks that an atom's classes choose.
    A goal under `try` has an `option`, and is otherwise the plain goal.
    """

    operator: str
    operands: tuple["Formula", ...] = ()
    atom: Atom | None = None
    text: str = ""
    variable: str = ""
    over: LandmarkAtom | None = None
    option: Option | None = None

    @cached_property
    def depth(self) -> int:
        """How many operators stand over the deepest atom."""
        return max((operand.depth + 1 for operand in self.operands), default=0)

    @cached_property
    def signature(self) -> str:
        """The formula's structure, as text that is the same however it was spelt."""
        if self.atom:
            return self.atom.signature
        quantified = f" {self.variable} in {self.over.signature}" if self.over else ""
        return f"{self.operator}{quantified}[{' '.join(e.signature for e in self.operands)}]"

    def walk(self) -> Iterator["Formula"]:
        """Yield this formula and all within it, parents first."""
        pending = [self]
        while pending:
            formula = pending.pop()
            yield formula
            pending.extend(reversed(formula.operands))

    @cached_property
    def counts_poses(self) -> bool:
        """Whether it uses `X`, so that it matters where one pose ends and the next begins."""
        return any(part.operator == "X" for part in self.walk())

    def conjuncts(self) -> list["Formula"]:
        """Return the parts that `&` joins at the top."""
        if self.operator != "&":
            return [self]
        return [part for operand in self.operands for part in operand.conjuncts()]


def conjunction(parts: list[Formula]) -> Formula:
    """Return the formula that says that all the parts hold."""
    if len(parts) < 2:
        return parts[0] if parts else Formula("true", text="true")
    return Formula("&", tuple(parts), text=" & ".join(f"({each.text})" for each in parts))


def atomic(atom: Atom) -> Formula:
    """Return the formula that says that an atom holds."""
    return Formula("atom", atom=atom, text=atom.text)


def eventually(goal: Formula) -> Formula:
    """Return `F goal`."""
    return Formula("F", (goal,), text=f"F {goal.text}" if goal.atom else f"F ({goal.text})")
