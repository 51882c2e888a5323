"""An endless task, cut into finite rounds.

A round is a stretch of the path. It takes over some of the formula's temporal nodes, its
`obligations`, and may leave others `pending` for the next round. These sets are the states of the
formula's Büchi tableau (Gerth, Peled, Vardi and Wolper, 1995). An until among the obligations has
to be fulfilled within the round, so none is put off for ever. If a prefix leaves at most V pending,
and every lap after it takes over V and leaves at most V, then that lasso fulfils the formula.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache, reduce
from itertools import chain, combinations, islice
from typing import NamedTuple

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.task.normal_form import FALSE, TRUE, NormalForm, Op, Proposition

_MOST_CHOICES = 16


class Round(NamedTuple):
    """Nodes of a task's own normal form.

    Attributes:
        is_thorough: whether what it owes has to be finished to the last nested step, and each
            goal under a `G F` met once.
        is_over: whether it has to end here. If not, what it owes may still be pending.
    """

    obligations: frozenset[int]
    pending: frozenset[int]
    is_thorough: bool = False
    is_over: bool = True


def recurs(form: NormalForm) -> bool:
    """Return whether the formula may call for something again and again."""
    nodes = form.nodes
    return any(
        nodes[inner][0] in (Op.UNTIL, Op.NEXT)
        for outer in form.below(form.root)
        if nodes[outer][0] == Op.RELEASE
        for inner in form.below(outer)
    )


def choices_of_pending(form: NormalForm, obligations: frozenset[int]) -> Iterator[frozenset[int]]:
    """Yield the nodes that rounds may leave pending, with as few `G`s as possible first.

    A `G` binds for good, so a path should not take one on that it can do without.
    """
    temporal = {i for root in obligations for i in form.below(root) if form.nodes[i][0] >= Op.NEXT}
    optional = {each for each in temporal if form.nodes[each][:2] == (Op.RELEASE, FALSE)}
    certain = list(obligations)
    while certain:
        for part in form.operands(certain.pop(), Op.AND):
            if part in optional:
                optional.remove(part)
                certain.append(form.nodes[part][2])
    some = (combinations(sorted(optional), size) for size in range(len(optional)))
    for chosen in [*islice(chain.from_iterable(some), _MOST_CHOICES - 1), optional]:
        yield frozenset(temporal - optional).union(chosen)


def owed_in_a_round(form: NormalForm, obligations: frozenset[int]) -> frozenset[int]:
    """Return the obligations' conjuncts, and what a `G` among them demands at every pose.

    Two rounds for which this is the same have the same to do, wherever each of them begins.
    """
    owed, due = set[int](), list(obligations)
    while due:
        for part in set(form.operands(due.pop(), Op.AND)) - owed:
            op, left, right = form.nodes[part]
            if op >= Op.NEXT:
                owed.add(part)
            if (op, left) == (Op.RELEASE, FALSE):
                due.append(right)
    return frozenset(owed)


def fewest_pending(
    form: NormalForm, pending: frozenset[int], suffices: Callable[[frozenset[int]], bool]
) -> frozenset[int]:
    """Return a subset that `suffices`, and from which no node can be left out."""
    for node in sorted(pending, key=lambda each: (form.nodes[each][0] == Op.RELEASE, -each)):
        if suffices(pending - {node}):
            pending -= {node}
    return pending


def finite_form(whole: NormalForm, part: Round, end: Atom | None, counts_poses: bool) -> NormalForm:
    """Return the formula of a round, which ends where `end` holds. It keeps the propositions.

    With `X`, a round's first pose is the last of the one before, and does not count again.
    """
    form = whole.copy()
    node = form.node

    @cache
    def lax(index: int, may_wait: bool = True) -> int:
        op, left, right = whole.nodes[index]
        if op <= Op.PROPOSITION:
            return index
        a, b, waits = lax(left), lax(right), index in part.pending
        if op in (Op.NEXT, Op.WEAK_NEXT):
            return node(Op.WEAK_NEXT if waits and may_wait else Op.NEXT, a)
        if op == Op.UNTIL and waits and may_wait:
            return TRUE if a == TRUE else node(Op.RELEASE, b, node(Op.OR, a, b))
        if op == Op.RELEASE and not waits:
            return FALSE if a == FALSE else node(Op.UNTIL, b, node(Op.AND, a, b))
        return _simplified(form, Op(op), a, b)

    @cache
    def thorough(index: int) -> int:
        op, left, right = whole.nodes[index]
        if op <= Op.PROPOSITION:
            return index
        if op in (Op.NEXT, Op.WEAK_NEXT):
            return node(Op.NEXT, thorough(left))
        if op == Op.RELEASE:
            # What waits for a condition becomes pending once that holds, and is then owed.
            due = (each for each in whole.operands(right, Op.AND) if whole.nodes[each][0] > Op.OR)
            return _all(form, [lax(index), *map(thorough, due)])
        first = lax(left) if op == Op.UNTIL else thorough(left)
        return _simplified(form, Op(op), first, thorough(right))

    parts = []
    for index in sorted(part.obligations):
        own = thorough(index) if part.is_thorough else lax(index, not part.is_over)
        is_handed_on = index != whole.root and whole.nodes[index][0] >= Op.UNTIL
        parts.append(node(Op.NEXT, own) if counts_poses and is_handed_on else own)
    if end:
        there = form.proposition(Proposition(end, True, False))
        parts.append(node(Op.UNTIL, TRUE, node(Op.RELEASE, FALSE, there)))
    form.root = _all(form, parts)
    return form


def _all(form: NormalForm, nodes: list[int]) -> int:
    return reduce(lambda a, b: _simplified(form, Op.AND, a, b), nodes, TRUE)


def _simplified(form: NormalForm, op: Op, left: int, right: int) -> int:
    if op in (Op.AND, Op.OR):
        neutral, absorbing = (TRUE, FALSE) if op == Op.AND else (FALSE, TRUE)
        if absorbing in (left, right):
            return absorbing
        if neutral in (left, right):
            return right if left == neutral else left
    elif right in (TRUE, FALSE):
        return right
    return form.node(op, left, right)


def carried_over(part: Round, old: NormalForm, new: NormalForm) -> Round:
    """Return a round of the same task, after its `forall`s have gained or lost members.

    An obligation that the new formula still has is kept. One that has changed is replaced by the
    new subformulas that differ from it in their members alone. A new conjunct is due at once.
    """
    old_names, new_names = (
        form.node_names([each.signature for each in form.propositions]) for form in (old, new)
    )
    index_of, known = {name: index for index, name in enumerate(new_names)}, set(old_names)
    old_shapes, new_shapes = _shapes(old), _shapes(new)
    gained = {each for each in new.below(new.root) if new_names[each] not in known}

    def counterparts(index: int) -> set[int]:
        if index == old.root:
            return {new.root}
        if old_names[index] in index_of:
            return {index_of[old_names[index]]}
        return {each for each in gained if new_shapes[each] == old_shapes[index]}

    before = {old_names[each] for each in old.operands(old.root, Op.AND)}
    due = {each for each in new.operands(new.root, Op.AND) if new_names[each] not in before}
    obligations = due.union(*map(counterparts, part.obligations))
    pending = {each for each in gained if new.nodes[each][0] >= Op.NEXT}
    pending = pending.union(*map(counterparts, part.pending))
    return Round(frozenset(obligations or {new.root}), frozenset(pending))


def _shapes(form: NormalForm) -> list[object]:
    """Return for each node a value that is blind to which members it is about, and how many."""
    shapes: list[object] = []
    for index, (op, left, right) in enumerate(form.nodes):
        if op == Op.PROPOSITION:
            shapes.append(re.sub(r"member=\d+", "", form.propositions[left].signature))
        elif op == Op.AND:
            parts = frozenset(shapes[each] for each in form.operands(index, Op.AND))
            shapes.append(parts if len(parts) > 1 else next(iter(parts)))
        else:
            shapes.append(hash((op, shapes[left], shapes[right])) if index > FALSE else op)
    return shapes
