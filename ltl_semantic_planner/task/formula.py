"""The syntax tree of a task."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True, kw_only=True)
class Atom:
    """A statement about the robot's position, or a landmark's class.

    Attributes:
        kind: `near`, `is`, `at` or `inside`.
        classes: the `name_key`s of the classes meant; none for any class.
        name: the landmark's id, or the region's name.
        text: the atom as the user wrote it.
        spellings: the classes as the user wrote them.
    """

    kind: str
    classes: frozenset[str] = frozenset()
    name: str | None = None
    point: tuple[float, float] = (0.0, 0.0)
    radius: float = 0.0
    count: int = 1
    text: str = field(default="", compare=False)
    spellings: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator with its operands, `true`, `false`, or an `atom`."""

    operator: str
    operands: tuple["Formula", ...] = ()
    atom: Atom | None = None
    text: str = ""

    @cached_property
    def depth(self) -> int:
        """How many operators stand over the deepest atom."""
        return max((operand.depth + 1 for operand in self.operands), default=0)

    def walk(self) -> Iterator["Formula"]:
        """Yield this formula and all within it, parents first."""
        pending = [self]
        while pending:
            formula = pending.pop()
            yield formula
            pending.extend(reversed(formula.operands))

    @property
    def counts_poses(self) -> bool:
        """Whether it uses `X`, so that it matters where one pose ends and the next begins."""
        return any(part.operator == "X" for part in self.walk())

    def conjuncts(self) -> list["Formula"]:
        """Return the parts that `&` joins at the top."""
        if self.operator != "&":
            return [self]
        return [part for operand in self.operands for part in operand.conjuncts()]
