"""The minimal DFA of a deeply nested formula over few propositions, by double reversal.

Spot expands a formula from the first pose on, and its tableau grows exponentially with a chain such
as "at most five times". Read from the last pose backwards, a finite word gives each subformula one
truth value, so that automaton is deterministic as it stands. Reversing it and determinising gives
the minimal DFA (Brzozowski, 1962).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.task.normal_form import Node, Op
from ltl_semantic_planner.task.spot_dfa import Cube, Dfa

_MOST_PROPOSITIONS = 8  # every letter is listed
_LEAST_DEPTH = 10  # of temporal operators; Spot is quick with fewer
_MOST_STATES = 4000  # in each direction; past that, to give up late would delay Spot's answer
_MOST_STEPS = 400_000  # pairs of a state and a letter, in each direction
_MOST_CELLS = 200_000_000


def reversal_dfa(nodes: Sequence[Node], deadline: Deadline) -> Dfa | None:
    """Return the DFA of the last node, or None if this method does not suit it."""
    count, depths = sum(op == Op.PROPOSITION for op, _, _ in nodes), list[int]()
    for op, left, right in nodes:
        below = max(depths[left], depths[right]) if op > Op.PROPOSITION else 0
        depths.append(below + (op >= Op.NEXT))
    if count > _MOST_PROPOSITIONS or depths[-1] < _LEAST_DEPTH:
        return None
    backward = _backward(nodes, np.arange(1 << count), deadline)
    return backward and _forward(*backward, deadline)


def _backward(
    nodes: Sequence[Node], letters: Ints, deadline: Deadline
) -> tuple[Ints, Bools] | None:
    """Return the state before each letter, as `[state, letter]`, and where the formula holds.

    A state is the truth of the subformulas on a suffix. State 0 is the empty suffix.
    """
    remembered = sorted(
        {len(nodes) - 1}
        | {i if op >= Op.UNTIL else left for i, (op, left, _) in enumerate(nodes) if op >= Op.NEXT}
    )
    states, numbers = [np.zeros(len(nodes), dtype=bool)], dict[bytes, int]()
    steps: list[list[int]] = []
    for number, later in enumerate(states):
        deadline.check()
        if len(states) > min(_MOST_STATES, _MOST_STEPS // len(letters)):
            return None
        values = _truth_before(nodes, letters, later, is_last=not number).T
        steps.append([])
        for own, key in zip(values, np.packbits(values[:, remembered], axis=1), strict=True):
            steps[-1].append(numbers.setdefault(key.tobytes(), len(states)))
            if steps[-1][-1] == len(states):
                states.append(own.copy())
    return np.array(steps), np.array(states)[:, -1]


def _truth_before(nodes: Sequence[Node], letters: Ints, later: Bools, *, is_last: bool) -> Bools:
    """Return each node's truth at a pose with each letter, from their truth at the next pose."""
    values = np.empty((len(nodes), len(letters)), dtype=bool)
    for index, (op, left, right) in enumerate(nodes):
        if op <= Op.PROPOSITION:
            values[index] = letters >> left & 1 if op == Op.PROPOSITION else op == Op.TRUE
        elif op == Op.AND:
            values[index] = values[left] & values[right]
        elif op == Op.OR:
            values[index] = values[left] | values[right]
        elif op == Op.UNTIL:
            values[index] = values[right] | values[left] & later[index]
        elif op == Op.RELEASE:
            values[index] = values[right] & (values[left] | later[index] | is_last)
        else:
            values[index] = op == Op.WEAK_NEXT if is_last else later[left]
    return values


def _forward(steps: Ints, holds: Bools, deadline: Deadline) -> Dfa | None:
    """A state of the DFA is the set of suffixes that would complete the word read so far."""
    states, numbers = [holds], {holds.tobytes(): 0}
    edges: list[list[Cube]] = []
    most = min(_MOST_STATES, _MOST_STEPS // steps.shape[1], _MOST_CELLS // steps.size)
    for suffixes in states:
        deadline.check()
        if len(states) > most:
            return None
        targets = np.full(steps.shape[1], -1)
        for letter, after in enumerate(suffixes[steps.T]):
            if after.any():
                targets[letter] = numbers.setdefault(after.tobytes(), len(states))
                if targets[letter] == len(states):
                    states.append(after.copy())
        edges.append(list(_cubes(targets, 0, 0, 1)))
    return (edges, [bool(each[0]) for each in states]) if holds.any() else ([], [])


def _cubes(targets: Ints, on: int, off: int, bit: int) -> Iterator[Cube]:
    """Divide letters by their targets, which are listed for all values of `bit` and those above."""
    without, with_ = targets[::2], targets[1::2]
    if (targets == targets[0]).all():
        yield from [(on, off, int(targets[0]))] if targets[0] >= 0 else []
    elif (without == with_).all():
        yield from _cubes(without, on, off, 2 * bit)
    else:
        yield from _cubes(without, on, off | bit, 2 * bit)
        yield from _cubes(with_, on | bit, off, 2 * bit)
