"""The nodes of the search: a table, a hash of their bins, and a binary heap.

The other searches' bucket queue will not do, as it needs keys that never decrease.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.buckets import NONE, check_memory, enlarged
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel

# Columns of `Nodes.numbers`. STEP_COST is that of the step from the parent.
X, Y, YAW, STEP_COST, COST, LENGTH = range(6)
# Columns of `Nodes.links`. A node IS_CRAMPED if its body has less room than the rules ask for.
STATE, IS_CRAMPED, PARENT, GUIDE_POINT, BIN, IS_EXPANDED = range(6)
USED, QUEUED = range(2)  # items of `Nodes.counts`


class Nodes(NamedTuple):
    """Tables for compiled code. Each bin has at most one node.

    Attributes:
        by_bin: a hash table of node indices.
        keys, queue: the heap's priorities and nodes.
    """

    counts: Ints
    by_bin: Ints
    numbers: Floats
    links: Ints
    keys: Floats
    queue: Ints


def new_nodes(capacity: int = 4096) -> Nodes:
    """Return empty tables; `capacity` is a power of two."""
    return Nodes(
        counts=np.zeros(2, dtype=np.int64),
        by_bin=np.full(2 * capacity, NONE, dtype=np.int32),
        numbers=np.zeros((capacity, LENGTH + 1)),
        links=np.zeros((capacity, IS_EXPANDED + 1), dtype=np.int64),
        keys=np.empty(capacity),
        queue=np.empty(capacity, dtype=np.int32),
    )


def doubled(nodes: Nodes) -> Nodes:
    """Return the same nodes in tables of twice the size."""
    check_memory(3 * sum(table.nbytes for table in nodes))
    by_bin = np.full(2 * len(nodes.by_bin), NONE, dtype=np.int32)
    nodes = Nodes(nodes.counts, by_bin, *(enlarged(table, 2 * len(table)) for table in nodes[2:]))
    _rehash(nodes)
    return nodes


@inlined
def slot_of(nodes: Nodes, key: int) -> int:
    """Return the item of `by_bin` that has a bin's node, or that would have it."""
    mask = len(nodes.by_bin) - 1
    slot = key >> 32 & mask
    while nodes.by_bin[slot] != NONE and nodes.links[nodes.by_bin[slot], BIN] != key:
        slot = slot + 1 & mask
    return slot


@kernel
def _rehash(nodes: Nodes) -> None:
    for node in range(nodes.counts[USED]):
        nodes.by_bin[slot_of(nodes, nodes.links[node, BIN])] = node


@inner
def push(nodes: Nodes, node: int, key: float) -> None:
    """Queue a node."""
    place = nodes.counts[QUEUED]
    nodes.counts[QUEUED] += 1
    while place and nodes.keys[(place - 1) // 2] > key:
        above = (place - 1) // 2
        nodes.keys[place], nodes.queue[place] = nodes.keys[above], nodes.queue[above]
        place = above
    nodes.keys[place], nodes.queue[place] = key, node


@inner
def pop(nodes: Nodes) -> int:
    """Remove and return the node with the least key, from a queue that is not empty."""
    nodes.counts[QUEUED] -= 1
    first, size = int(nodes.queue[0]), nodes.counts[QUEUED]
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        if below + 1 < size and nodes.keys[below + 1] < nodes.keys[below]:
            below += 1
        if nodes.keys[below] >= nodes.keys[size]:
            break
        nodes.keys[place], nodes.queue[place] = nodes.keys[below], nodes.queue[below]
        place = below
    nodes.keys[place], nodes.queue[place] = nodes.keys[size], nodes.queue[size]
    return first
