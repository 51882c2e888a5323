"""Choosing an implicant: propositions at poses that are enough to make a formula true.

This reads the formula directly, so it also checks what the automaton accepted.
"""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.risk.estimates import SimpleClaims
from ltl_semantic_planner.task.normal_form import NormalForm, Op
from ltl_semantic_planner.task.state import TaskState

_TRUE, _FALSE, _PROPOSITION, _AND, _OR, _NEXT, _WEAK_NEXT, _UNTIL, _RELEASE = map(int, Op)


def choose_implicant(form: NormalForm, risks: Floats) -> Bools | None:
    """Return a low-risk set of (pose, proposition) pairs that imply the formula, if any does.

    It reads the formula backwards along the path, with risks in place of truth values:

        r(a ∧ b) = r(a) + r(b),   r(a ∨ b) = min(r(a), r(b)),
        r(a U b) at i = min over j ≥ i of [r(b) at j + max over i ≤ k < j of r(a) at k].

    It then follows the minima forwards. The formula is monotone, so it is true in every world in
    which the chosen pairs are. This is step 2 of "Why a path has its bound" in docs/guarantee.md.

    Args:
        form: the formula, in negation normal form.
        risks: the estimated chance that each proposition is false, as `[pose, proposition]`.
    """
    nodes = np.array(form.nodes[: form.root + 1], dtype=np.int64)
    values, settles = _values(nodes, risks)
    if math.isinf(values[-1, 0]):
        return None
    return _relied(nodes, settles, ([-1], [0]), risks.shape)


class GoalChoice:
    """The pose at which each of a task's open listed goals is met with the least risk.

    Args:
        risks: `[pose, proposition]`, for all of `TaskState.propositions`.
        simple: the simple goals' best poses, if `risks` has no columns for them.

    Attributes:
        poses: that pose's index for each of `TaskState.open_goals`.
        risks: the estimated chance that the goal is false there.
    """

    def __init__(self, state: TaskState, risks: Floats, simple: SimpleClaims | None = None) -> None:
        table, (roots, self._columns) = state.expansion.goal_table, state.open_in_table
        self._roots, self._is_simple = roots, self._columns >= 0
        self._nodes, self._shape = table.nodes, risks.shape
        values, self._settles = _values(table.nodes, risks)
        self.poses: Ints = values.argmin(axis=1)[roots]
        self.risks: Floats = values[roots, self.poses]
        columns = self._columns[self._is_simple]
        poses = simple.poses[columns] if simple else risks[:, columns].argmin(axis=0)
        self.poses[self._is_simple] = poses
        self.risks[self._is_simple] = simple.risks[columns] if simple else risks[poses, columns]

    def relied(self, chosen: Bools) -> Bools:
        """Return the (pose, proposition) pairs that imply the chosen goals, as far as they fit."""
        others, simple = chosen & ~self._is_simple, chosen & self._is_simple
        wanted = self._roots[others], self.poses[others]
        relied = _relied(self._nodes, self._settles, wanted, self._shape)
        simple &= self._columns < self._shape[1]
        relied[self.poses[simple], self._columns[simple]] = True
        return relied

    def simple_propositions(self, chosen: Bools) -> Ints:
        """Return the propositions of the chosen goals that are simple."""
        return self._columns[chosen & self._is_simple]


def _values(nodes: Ints, risks: Floats) -> tuple[Floats, Bools]:
    values = np.empty((len(nodes), len(risks)))
    settles = np.zeros(values.shape, dtype=bool)
    _evaluate(nodes, np.ascontiguousarray(risks), values, settles)
    return values, settles


def _relied(nodes: Ints, settles: Bools, wanted: Any, shape: tuple[int, ...]) -> Bools:
    needed, relied = np.zeros_like(settles), np.zeros(shape, dtype=bool)
    needed[wanted] = True
    _propagate(nodes, settles, needed, relied)
    return relied


@kernel
def _evaluate(nodes: Ints, risks: Floats, values: Floats, settles: Bools) -> None:
    """Find each node's risk at each pose, and whether to take its first way out there."""
    last = len(risks) - 1
    for node in range(len(nodes)):
        op, left, right = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        # What has to last is mostly the same hazard again, so it is charged once, at its worst.
        lasting, ending = 0.0, math.inf if op == _UNTIL else 0.0
        for pose in range(last, -1, -1):
            if op == _TRUE:
                value = 0.0
            elif op == _FALSE:
                value = math.inf
            elif op == _PROPOSITION:
                value = risks[pose, left]
            elif op == _AND:
                value = values[left, pose] + values[right, pose]
            elif op == _OR:
                settles[node, pose] = values[left, pose] <= values[right, pose]
                value = min(values[left, pose], values[right, pose])
            elif op == _NEXT:
                value = values[left, pose + 1] if pose < last else math.inf
            elif op == _WEAK_NEXT:
                value = values[left, pose + 1] if pose < last else 0.0
            else:
                a, b = values[left, pose], values[right, pose]
                lasting = max(lasting, a if op == _UNTIL else b)
                now = (0.0, b) if op == _UNTIL else (b, a)
                if now[0] + now[1] <= lasting + ending:
                    settles[node, pose] = True
                    lasting, ending = now
                value = lasting + ending
            values[node, pose] = value


@kernel
def _propagate(nodes: Ints, settles: Bools, needed: Bools, relied: Bools) -> None:
    last = len(relied) - 1
    for node in range(len(nodes) - 1, -1, -1):
        op, left, right = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        for pose in range(last + 1):
            if not needed[node, pose]:
                continue
            settled = settles[node, pose]
            if op == _PROPOSITION:
                relied[pose, left] = True
            elif op == _AND:
                needed[left, pose] = needed[right, pose] = True
            elif op == _OR:
                needed[left if settled else right, pose] = True
            elif op == _UNTIL:
                needed[right if settled else left, pose] = True
            elif op == _RELEASE:
                needed[right, pose] = True
                needed[left, pose] |= settled
            elif op >= _NEXT and pose < last:
                needed[left, pose + 1] = True
            if op >= _UNTIL and not settled and pose < last:
                needed[node, pose + 1] = True
