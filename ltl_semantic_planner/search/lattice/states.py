"""The product states that a search has reached, in pages of one tile and one automaton state.

A *place* is a node with an automaton state: `page * 64` plus the node's position in its tile. A
*vertex* is a place with a heading: `place * headings + heading`.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.buckets import NONE, check_memory, enlarged
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.search.lattice.grid import Frame
from ltl_semantic_planner.search.lattice.heuristics import Heuristic, estimate_tile

KEY, COLUMN, ROW, STATE = range(4)  # columns of `States.pages`
# Bits of `States.flags`. CROSSED: the vertex was not reached by driving within one automaton state.
# TURNED: it was reached by a turn in place in open space, which no second one need follow.
OPEN, EXPANDED, SEED, CROSSED, TURNED = 1, 2, 4, 8, 16
UNSURVEYED = -1  # no cell is both blocked and changing, unless cells share a bit


class States(NamedTuple):
    """Tables for compiled code.

    Attributes:
        headings: 1 for a search that is blind to them.
        estimates: the heuristic, for each place.
        footprint_masks: for each place, the two results of that function, or `UNSURVEYED`.
        crossings: for each place, the head of the list of moves that enter it from another
            automaton state.
        costs, parents, vias, flags: for each vertex. A seed's parent is `NONE`, and its via is
            its index; any other's via is a move.
    """

    headings: int
    used: Ints
    by_hash: Ints
    pages: Ints
    estimates: Floats
    footprint_masks: Ints
    crossings: Ints
    costs: Floats
    parents: Ints
    vias: Ints
    flags: Ints


def new_states(headings: int, pages: int) -> States:
    """Return empty tables; `pages` is a power of two."""
    vertices = pages * 64 * headings
    return States(
        headings=headings,
        used=np.zeros(1, dtype=np.int64),
        by_hash=np.full(4 * pages, NONE, dtype=np.int32),
        pages=np.empty((pages, 4), dtype=np.int64),
        estimates=np.empty(pages * 64),
        footprint_masks=np.empty((pages * 64, 2), dtype=np.int64),
        crossings=np.empty(pages * 64, dtype=np.int32),
        costs=np.empty(vertices),
        parents=np.empty(vertices, dtype=np.int32),
        vias=np.empty(vertices, dtype=np.int16),
        flags=np.empty(vertices, dtype=np.int8),
    )


def with_pages(states: States, spare: int) -> States:
    """Return the tables, enlarged if they lack this many unused pages."""
    while states.used[0] + spare > len(states.pages):
        tables = states[3:]
        check_memory(2 * sum(table.nbytes for table in tables))
        by_hash = np.full(2 * len(states.by_hash), NONE, dtype=np.int32)
        larger = (enlarged(table, 2 * len(table)) for table in tables)
        states = States(states.headings, states.used, by_hash, *larger)
        _rehash(states)
    return states


@inlined
def _slot(states: States, key: int) -> int:
    mask = len(states.by_hash) - 1
    slot = key * 0x2545F4914F6CDD1D >> 36 & mask
    while states.by_hash[slot] != NONE and states.pages[states.by_hash[slot], KEY] != key:
        slot = slot + 1 & mask
    return slot


@kernel
def _rehash(states: States) -> None:
    for page in range(states.used[0]):
        states.by_hash[_slot(states, states.pages[page, KEY])] = page


@inlined
def page_key(column: int, row: int, state: int) -> int:
    """Return the number that a tile and an automaton state are looked up by."""
    return (state << 20 | row >> 3) << 20 | column >> 3


@inlined
def find_page(states: States, key: int) -> int:
    """Return the page with this key, or `NONE`."""
    return int(states.by_hash[_slot(states, key)])


@inlined
def add_page(
    states: States, frame: Frame, heuristic: Heuristic, column: int, row: int, state: int
) -> int:
    """Return a new page for this node's tile."""
    page, key, size = int(states.used[0]), page_key(column, row, state), 64 * states.headings
    states.used[0] += 1
    states.by_hash[_slot(states, key)] = page
    column, row = column & -8, row & -8
    states.pages[page, KEY], states.pages[page, STATE] = key, state
    states.pages[page, COLUMN], states.pages[page, ROW] = column, row
    states.footprint_masks[page * 64 : page * 64 + 64, :] = UNSURVEYED
    states.crossings[page * 64 : page * 64 + 64] = NONE
    states.costs[page * size : page * size + size] = math.inf
    states.flags[page * size : page * size + size] = 0
    x = frame.x + (column - frame.start_column) * frame.resolution
    y = frame.y + (row - frame.start_row) * frame.resolution
    estimate_tile(
        heuristic, state, x, y, frame.resolution, states.estimates[page * 64 : page * 64 + 64]
    )
    return page


@inlined
def place_in(page: int, column: int, row: int) -> int:
    """Return the place of a node in its page."""
    return page << 6 | (row & 7) << 3 | column & 7


@inlined
def locate(states: States, place: int) -> tuple[int, int, int]:
    """Return a place's column, row and automaton state."""
    page = states.pages[place >> 6]
    return page[COLUMN] + (place & 7), page[ROW] + (place >> 3 & 7), page[STATE]
