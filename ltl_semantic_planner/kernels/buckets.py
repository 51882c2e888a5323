"""A bucket queue for A*.

Within a bucket the order is first in, first out, so a search may meet a state again at a lower
cost, and must run on until the buckets pass its best result. That result is then exact.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.deadline import Interrupted
from ltl_semantic_planner.kernels.jit import inlined

_BUCKETS = 4096
_CURRENT, _FREE, _FRESH, _SIZE = range(4)
NONE = -1

# What a slice of a search ends with.
FINISHED, PAUSED, FULL = range(3)


class Queue(NamedTuple):
    """A ring of buckets, each a list through `links` (rows of item and next row)."""

    origin: float
    width: float
    counters: Ints
    ends: Ints
    links: Ints


def new_queue(origin: float, width: float, capacity: int) -> Queue:
    """Return an empty queue for keys from `origin` up."""
    ends = np.full((_BUCKETS, 2), NONE, dtype=np.int32)
    links = np.empty((capacity, 2), dtype=np.int32)
    return Queue(origin, width, np.array([0, NONE, 0, 0]), ends, links)


def with_room(queue: Queue, items: int) -> Queue:
    """Return the queue, enlarged if it cannot take this many more items."""
    if queue.counters[_SIZE] + items <= len(queue.links):
        return queue
    return queue._replace(links=enlarged(queue.links, 2 * len(queue.links) + items))


def enlarged(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """Return a longer array that begins with this one."""
    larger = np.empty((rows, *array.shape[1:]), dtype=array.dtype)
    larger[: len(array)] = array
    return larger


def check_memory(size: int) -> None:
    """Raise `Interrupted` if a search of this many bytes is past the limit."""
    if size > limits.SEARCH_BYTES:
        raise Interrupted(
            f"the search reached its memory limit of {limits.SEARCH_BYTES / 1e9:g} GB; "
            "use a coarser planner.resolution, tighter bounds or fewer goals"
        )


@inlined
def has_room(queue: Queue, items: int) -> bool:
    """Return whether this many more items fit."""
    return bool(queue.counters[_SIZE] + items <= len(queue.links))


@inlined
def push(queue: Queue, item: int, key: float) -> None:
    """Add an item. A key beyond the ring comes up early, which costs time but no exactness."""
    counters = queue.counters
    link = counters[_FREE]
    if link == NONE:
        link = counters[_FRESH]
        counters[_FRESH] += 1
    else:
        counters[_FREE] = queue.links[link, 1]
    counters[_SIZE] += 1
    queue.links[link, 0], queue.links[link, 1] = item, NONE
    ahead = (key - queue.origin) / queue.width - counters[_CURRENT]
    bucket = counters[_CURRENT] + int(min(max(ahead, 0.0), _BUCKETS - 1.0)) & _BUCKETS - 1
    if queue.ends[bucket, 0] == NONE:
        queue.ends[bucket, 0] = link
    else:
        queue.links[queue.ends[bucket, 1], 1] = link
    queue.ends[bucket, 1] = link


@inlined
def pop(queue: Queue, bound: float) -> int:
    """Return the next item, or `NONE` once every key up to `bound` has come up."""
    counters = queue.counters
    if counters[_SIZE] == 0:
        return NONE
    while queue.ends[counters[_CURRENT] & _BUCKETS - 1, 0] == NONE:
        counters[_CURRENT] += 1
    if queue.origin + counters[_CURRENT] * queue.width > bound:
        return NONE
    bucket = counters[_CURRENT] & _BUCKETS - 1
    link = queue.ends[bucket, 0]
    queue.ends[bucket, 0] = queue.links[link, 1]
    queue.links[link, 1] = counters[_FREE]
    counters[_FREE] = link
    counters[_SIZE] -= 1
    return int(queue.links[link, 0])


def is_empty(queue: Queue) -> bool:
    """Return whether nothing is left."""
    return bool(queue.counters[_SIZE] == 0)
