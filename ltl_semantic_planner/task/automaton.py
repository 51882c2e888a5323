"""A task's automaton: the product of one small DFA for each part that `&` joins.

The product is never written out, so each further goal in any order doubles only a few arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Ints
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.normal_form import Node, NormalForm, Op
from ltl_semantic_planner.task.products import smaller_product
from ltl_semantic_planner.task.reversal import reversal_dfa
from ltl_semantic_planner.task.rewriting.last_pose import without_nested_steps
from ltl_semantic_planner.task.spot_dfa import Cube, Dfa
from ltl_semantic_planner.task.translation import translate

DEAD = -1
"""The state from which the task can no longer be fulfilled. The first state is 0."""


class Automaton(NamedTuple):
    """Tables for compiled code. A letter has one bit for each proposition that is sure.

    Attributes:
        sizes: each part's number of states. A state is a number with one such digit for each
            part, the first part's lowest.
        first_cube: for each state of each part in turn, where its rows in `cubes` begin.
        cubes: rows of bits that must be on, bits that must be off, and the part's next state.
        stay: for each state, bits on and bits off that are enough to remain in it.
        invariant: the bits without which every state dies.
    """

    sizes: Ints
    first_cube: Ints
    cubes: Ints
    accepting: Bools
    stay: Ints
    invariant: int


_FEW_STATES = 256
_NO_LETTER = -1  # asks for the sign bit, which no letter has


Translations = dict[tuple[Node, ...], Dfa]


def build_automaton(form: NormalForm, deadline: Deadline, translated: Translations) -> Automaton:
    """Return the deterministic automaton that accepts the finite words that fulfil a formula.

    Each conjunct φᵢ becomes a DFA Aᵢ, and a word fulfils φ₁ ∧ … ∧ φₙ if every Aᵢ accepts it. This
    is the automaton of Fu et al. (2016), kept as a product.

    Args:
        form: the formula.
        deadline: when to give up.
        translated: the DFAs of earlier conjuncts, to which the new ones are added.

    Raises:
        TaskError: past a limit.
        Interrupted: at the deadline.
    """
    parts = _translated_parts(form, deadline, translated)
    accepting, stay, invariant = np.ones(1, dtype=bool), np.zeros((1, 2), dtype=np.int64), 0
    for edges, accepts in parts:
        loops = np.array([_widest_loop(state, cubes) for state, cubes in enumerate(edges)])
        stay = (loops[:, None] | stay[None]).reshape(-1, 2)
        accepting = np.outer(accepts, accepting).ravel()
        always_on = -1
        for cubes in edges:
            for on, _, _ in cubes:
                always_on &= on
        invariant |= max(always_on, 0)
    rows = [cubes for edges, _ in parts for cubes in edges]
    return Automaton(
        sizes=np.array([len(accepts) for _, accepts in parts], dtype=np.int64),
        first_cube=np.cumsum([0, *map(len, rows)], dtype=np.int64),
        cubes=np.array([cube for cubes in rows for cube in cubes], dtype=np.int64).reshape(-1, 3),
        accepting=accepting,
        stay=stay,
        invariant=invariant,
    )


def _translated_parts(form: NormalForm, deadline: Deadline, translated: Translations) -> list[Dfa]:
    """Return a DFA for each conjunct. If that makes many states, correlated ones share a DFA."""
    parts: list[tuple[set[int], Dfa]] = []
    for root in form.operands(form.root, Op.AND):
        nodes, propositions = NormalForm.extract(*without_nested_steps(form, root))
        if nodes not in translated:
            dfa = reversal_dfa(nodes, deadline) or translate(nodes, deadline)
            translated[nodes] = _merge_first_state(dfa)
        parts.append((set(propositions), _renamed(translated[nodes], propositions)))
        if _count_states(parts) > _FEW_STATES:
            parts = _with_shared_parts(parts)
        if _count_states(parts) > limits.AUTOMATON_STATES:
            raise TaskError(
                f"the task's automaton has more than the limit of {limits.AUTOMATON_STATES} "
                "states; simplify the task, or split it"
            )
    return [dfa for _, dfa in parts]


def _count_states(parts: list[tuple[set[int], Dfa]]) -> int:
    return math.prod(len(accepts) for _, (_, accepts) in parts)


def _with_shared_parts(parts: list[tuple[set[int], Dfa]]) -> list[tuple[set[int], Dfa]]:
    """Join each part to one that reads all its propositions, where that saves states."""
    kept: list[tuple[set[int], Dfa]] = []
    for reads, dfa in sorted(parts, key=lambda part: -len(part[0])):
        for index, (others, other) in enumerate(kept):
            if reads <= others and (both := smaller_product(other, dfa)):
                kept[index] = others, both
                break
        else:
            kept.append((reads, dfa))
    return kept


def _merge_first_state(dfa: Dfa) -> Dfa:
    """Drop a first state that differs from another only in rejecting the empty path."""
    edges, accepting = dfa
    if not edges:
        return [[]], [False]
    twins = [state for state in range(1, len(edges)) if sorted(edges[state]) == sorted(edges[0])]
    if not twins or any(to == 0 for cubes in edges for _, _, to in cubes):
        return dfa
    order = [twins[0], *(state for state in range(1, len(edges)) if state != twins[0])]
    number = {old: new for new, old in enumerate(order)}
    merged = [[(on, off, number[to]) for on, off, to in edges[state]] for state in order]
    return merged, [accepting[state] for state in order]


def _renamed(dfa: Dfa, propositions: list[int]) -> Dfa:
    def spread(bits: int) -> int:
        return sum(1 << index for local, index in enumerate(propositions) if bits >> local & 1)

    edges, accepting = dfa
    return [[(spread(on), spread(off), to) for on, off, to in cubes] for cubes in edges], accepting


def _widest_loop(state: int, cubes: list[Cube]) -> tuple[int, int]:
    loops = [(on, off) for on, off, to in cubes if to == state]
    return min(loops, key=lambda loop: (loop[0] | loop[1]).bit_count(), default=(_NO_LETTER, 0))
