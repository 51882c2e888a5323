"""Choosing an implicant: propositions at poses that are enough to make a formula true.

This reads the formula directly, so it also checks what the automaton accepted.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.task.normal_form import NormalForm, Op

_TRUE, _FALSE, _PROPOSITION, _AND, _OR, _NEXT, _WEAK_NEXT, _UNTIL, _RELEASE = map(int, Op)


def choose_implicant(form: NormalForm, risks: Floats) -> Bools | None:
    """Return a low-risk set of (pose, proposition) pairs that imply the formula, if any does."""
    return implicant_of(np.array(form.nodes[: form.root + 1], dtype=np.int64), risks)


def implicant_of(nodes: Ints, risks: Floats) -> Bools | None:
    """Return `choose_implicant` for the last of these nodes."""
    values = np.empty((len(nodes), len(risks)))
    settles, needed = np.zeros((2, len(nodes), len(risks)), dtype=bool)
    relied = np.zeros(risks.shape, dtype=bool)
    _evaluate(nodes, risks, values, settles)
    if math.isinf(values[-1, 0]):
        return None
    needed[-1, 0] = True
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
