"""Negation normal form, over propositions that say what is *sure*.

`p` and `!p` become two independent propositions, "surely p" and "surely not p". The formula is
monotone in them, so leaving out a doubtful one can only turn acceptance into rejection.
"""

import copy
import hashlib
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula


class Op(IntEnum):
    """The operators of the normal form."""

    TRUE = 0
    FALSE = 1
    PROPOSITION = 2
    AND = 3
    OR = 4
    NEXT = 5
    WEAK_NEXT = 6
    UNTIL = 7
    RELEASE = 8


class Proposition(NamedTuple):
    """An atom or its negation, sure at a pose or, if `on_chord`, all the way from the last one.

    Under `F`, `X`, `&` and `|` alone, one pose is enough. Under any other operator a subformula
    has to last, so the space between the poses counts too.
    """

    atom: Atom
    positive: bool
    on_chord: bool

    @property
    def text(self) -> str:
        """The proposition in the user's words."""
        return self.atom.text if self.positive else f"!{self.atom.text}"

    @property
    def signature(self) -> str:
        """What it means, as text that is the same however it was spelt or numbered."""
        return "!" * (not self.positive) + self.atom.signature + " throughout" * self.on_chord


Node = tuple[int, int, int]
"""An `Op` and the indices of its operands; for a proposition, its own index."""

TRUE, FALSE = 0, 1  # the indices of the constant nodes


class NormalForm:
    """A formula as a list of shared nodes, with operands before the nodes that use them.

    Args:
        formula: one with no `forall`.
        is_limited: whether it has to be small enough to become an automaton.
    """

    def __init__(self, formula: Formula, *, is_limited: bool = True) -> None:
        self._is_limited = is_limited
        self.nodes: list[Node] = [(Op.TRUE, 0, 0), (Op.FALSE, 0, 0)]
        self.propositions: list[Proposition] = []
        self._node_index: dict[Node, int] = {}
        self._proposition_index: dict[Proposition, int] = {}
        self._converted: dict[tuple[Formula, bool, bool], int] = {}
        self._is_endless = False
        self.root = self._convert(formula, True, False)

    @property
    def static(self) -> int:
        """A bit for each proposition that holds at every pose or at none."""
        return sum(each.atom.is_static << index for index, each in enumerate(self.propositions))

    def endless_root(self, formula: Formula) -> int:
        """Add the formula again for a patrol, where a goal under `G F` needs only one pose."""
        self._converted, self._is_endless = {}, True
        return self._convert(formula, True, False)

    def add(self, formula: Formula) -> int:
        """Add another formula over the same propositions, and return its node."""
        return self._convert(formula, True, False)

    def copy(self) -> "NormalForm":
        """Return a form to which nodes can be added without changing this one."""
        form = copy.copy(self)
        form.nodes, form.propositions = self.nodes.copy(), self.propositions.copy()
        form._node_index = self._node_index.copy()
        form._proposition_index = self._proposition_index.copy()
        form._converted, form._is_endless = {}, False
        return form

    def operands(self, root: int, joined_by: Op) -> list[int]:
        """Return the nodes that `AND`, or `OR`, joins at the top of a subformula."""
        found, pending = set(), {root}
        while pending:
            index = max(pending)  # parents first, so each shared node comes up once
            pending.remove(index)
            op, left, right = self.nodes[index]
            if op == joined_by:
                pending |= {left, right}
            else:
                found.add(index)
        return sorted(found)

    def below(self, root: int) -> set[int]:
        """Return the nodes of a subformula, with the two constants."""
        used = {TRUE, FALSE, root}
        for index in range(root, FALSE, -1):
            if index in used and self.nodes[index][0] != Op.PROPOSITION:
                used.update(self.nodes[index][1:])
        return used

    def node_names(self, proposition_names: Sequence[str]) -> list[str]:
        """Return a digest of each node's subformula, which does not depend on their numbering."""
        names: list[str] = []
        for op, left, right in self.nodes:
            operands = [names[left], names[right]] if op > Op.PROPOSITION else []
            is_leaf = op == Op.PROPOSITION
            words = proposition_names[left] if is_leaf else " ".join([Op(op).name, *operands])
            names.append(hashlib.sha256(words.encode(errors="replace")).hexdigest()[:16])
        return names

    def extract(self, root: int) -> tuple[tuple[Node, ...], list[int]]:
        """Return the subformula at `root`, numbered afresh, and the propositions that it uses."""
        renumbered = {old: new for new, old in enumerate(sorted(self.below(root)))}
        nodes: list[Node] = []
        propositions: list[int] = []
        for old in renumbered:
            op, left, right = self.nodes[old]
            if op == Op.PROPOSITION:
                nodes.append((op, len(propositions), 0))
                propositions.append(left)
            else:
                nodes.append((op, renumbered[left], renumbered[right]))
        return tuple(nodes[: renumbered[root] + 1]), propositions

    def node(self, op: Op, left: int, right: int = 0) -> int:
        """Return the index of this node, which is added if it is new."""
        node = (op, left, right)
        if node not in self._node_index:
            if self._is_limited and len(self.nodes) >= limits.TASK_OPERATORS:
                raise TaskError(
                    f"the task expands to more than the limit of {limits.TASK_OPERATORS} operators"
                )
            self._node_index[node] = len(self.nodes)
            self.nodes.append(node)
        return self._node_index[node]

    def _convert(self, formula: Formula, positive: bool, on_chord: bool) -> int:
        key = (formula, positive, on_chord)
        if key not in self._converted:
            self._converted[key] = self._build(formula, positive, on_chord)
        return self._converted[key]

    def _build(self, formula: Formula, positive: bool, on_chord: bool) -> int:
        operator, operands = formula.operator, formula.operands
        both, either = (Op.AND, Op.OR) if positive else (Op.OR, Op.AND)
        if formula.atom is not None:
            return self.proposition(Proposition(formula.atom, positive, on_chord))
        if not operands:
            return TRUE if (operator == "true") == positive else FALSE
        first = operands[0]
        if operator == "!":
            return self._convert(first, not positive, on_chord)
        if operator == "X":
            op = Op.NEXT if positive else Op.WEAK_NEXT
            return self.node(op, self._convert(first, positive, on_chord))
        if operator in ("F", "G"):
            if (operator == "F") == positive:
                lasts = on_chord and not self._is_endless
                return self.node(Op.UNTIL, TRUE, self._convert(first, positive, lasts))
            return self.node(Op.RELEASE, FALSE, self._convert(first, positive, True))
        if operator in ("U", "R", "W"):
            left = self._convert(first, positive, True)
            right = self._convert(operands[1], positive, True)
            if operator == "W":  # a W b is b R (a | b)
                left, right = right, self.node(either, left, right)
            return self.node(Op.UNTIL if (operator == "U") == positive else Op.RELEASE, left, right)
        if operator == "<->":
            cases = [
                self.node(
                    Op.AND,
                    self._convert(first, value, on_chord),
                    self._convert(operands[1], value == positive, on_chord),
                )
                for value in (True, False)
            ]
            return self.node(Op.OR, *cases)
        joined = self._convert(first, positive != (operator == "->"), on_chord)
        for operand in operands[1:]:
            other = self._convert(operand, positive, on_chord)
            joined = self.node(both if operator == "&" else either, joined, other)
        return joined

    def proposition(self, proposition: Proposition) -> int:
        """Return the index of this proposition's node."""
        if proposition not in self._proposition_index:
            if self._is_limited and len(self.propositions) == limits.PROPOSITIONS:
                raise TaskError(
                    f"the task has more than the limit of {limits.PROPOSITIONS} different atoms "
                    "(one used both plain and negated counts twice)"
                )
            self._proposition_index[proposition] = len(self.propositions)
            self.propositions.append(proposition)
        return self.node(Op.PROPOSITION, self._proposition_index[proposition])
