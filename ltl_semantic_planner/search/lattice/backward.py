"""A* from the goals back to the start, with headings, over the places of a relaxed search.

The relaxed cost from the start is its heuristic. That knows every wall and goal and lacks only
the turning, so this search keeps to a narrow band around the best path.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.kernels import buckets
from ltl_semantic_planner.kernels.buckets import FINISHED, FULL, NONE, PAUSED, Queue, pop, push
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.search.lattice.forward import (
    MOVE,
    NEXT,
    SLICE,
    SOURCE,
    ForwardSearch,
    Seeds,
    bucket_width,
)
from ltl_semantic_planner.search.lattice.moves import COLUMNS, FROM, ROWS, TO
from ltl_semantic_planner.search.lattice.product import (
    IMPROVEMENT,
    Product,
    extra_cost,
    follow,
    rule_out_sharp_turns,
)
from ltl_semantic_planner.search.lattice.states import (
    EXPANDED,
    OPEN,
    SEED,
    STATE,
    TURNED,
    States,
    find_page,
    locate,
    page_key,
    place_in,
)

_EXPANSIONS, _USED, _BEST_VERTEX, _BEST_SEED = range(4)


class _Tails(NamedTuple):
    """The best known way to a goal from each vertex: `slot * headings + heading`."""

    slots: Ints  # for each place of the relaxed search
    places: Ints  # for each slot
    costs: Floats
    successors: Ints
    vias: Ints
    flags: Ints


class BackwardSearch:
    """Finds the cheapest drivable path through the places that `relaxed` has expanded."""

    def __init__(self, product: Product, relaxed: ForwardSearch, seeds: Seeds) -> None:
        self._product, self._relaxed, self._seeds = product, relaxed, seeds
        self._headings = len(product.moves.arriving)
        self._counters = np.array([0, 0, NONE, NONE])
        self._best = np.zeros(1)
        slots = np.full(relaxed.states.used[0] * 64, NONE, dtype=np.int32)
        kinds = ("int32", "float64", "int32", "int16", "int8")
        self._tails = _Tails(slots, *(np.empty(0, dtype=kind) for kind in kinds))

    @property
    def expansions(self) -> int:
        """How many states have been expanded."""
        return int(self._counters[_EXPANSIONS])

    def run(self, cost_limit: float, deadline: Deadline) -> bool:
        """Return whether some path costs less than `cost_limit`."""
        relaxed, states = self._relaxed, self._relaxed.states
        self._best[0] = cost_limit
        pages = np.flatnonzero(
            self._product.automaton.accepting[states.pages[: states.used[0], STATE]]
        )
        goals = (pages[:, None] * 64 + np.arange(64)).ravel()
        goals = goals[states.costs[goals] <= cost_limit]
        # One expansion follows its own moves and, at most, each move from each automaton state.
        spare = 4096 + len(self._product.moves.costs)
        least = float(states.costs[relaxed.goal])
        width = bucket_width(self._product)
        queue = buckets.new_queue(least, width, 4 * spare + len(goals) * self._headings)
        self._reserve(2 * spare + len(goals))
        while True:
            outcome = _advance(
                self._product,
                states,
                relaxed.crossings,
                self._seeds,
                relaxed.seed_vertices,
                self._tails,
                queue,
                self._counters,
                self._best,
                goals,
            )
            goals = goals[:0]
            if outcome == FINISHED:
                return bool(self._counters[_BEST_SEED] != NONE)
            deadline.check()
            if outcome == FULL:
                spare *= 2
                queue = buckets.with_room(queue, spare)
                self._reserve(spare)

    def trace(self) -> tuple[int, list[int]]:
        """Return the seed and the moves of the best path."""
        vertex, moves = int(self._counters[_BEST_VERTEX]), []
        successors, vias = self._tails.successors.data, self._tails.vias.data
        while (successor := successors[vertex]) != NONE:
            moves.append(vias[vertex])
            vertex = successor
        return int(self._counters[_BEST_SEED]), moves

    def _reserve(self, spare: int) -> None:
        tails, slots = self._tails, int(self._counters[_USED]) + spare
        if slots > len(tails.places):
            vertices = slots * self._headings
            buckets.check_memory(15 * vertices + 4 * self._relaxed.states.costs.nbytes)
            larger = (buckets.enlarged(table, vertices) for table in tails[2:])
            self._tails = _Tails(tails.slots, buckets.enlarged(tails.places, slots), *larger)


@inlined
def _vertex_of(tails: _Tails, counters: Ints, headings: int, place: int, heading: int) -> int:
    slot = int(tails.slots[place])
    if slot == NONE:
        slot = tails.slots[place] = counters[_USED]
        counters[_USED] += 1
        tails.places[slot] = place
        tails.costs[slot * headings : (slot + 1) * headings] = math.inf
    return slot * headings + heading


@inlined
def _offer(
    tails: _Tails,
    queue: Queue,
    vertex: int,
    cost: float,
    estimate: float,
    successor: int,
    move: int,
) -> None:
    if cost < tails.costs[vertex] - IMPROVEMENT:
        tails.costs[vertex], tails.successors[vertex], tails.vias[vertex] = cost, successor, move
        tails.flags[vertex] = OPEN
        push(queue, vertex, cost + estimate)


@kernel
def _advance(
    product: Product,
    states: States,
    crossings: Ints,
    seeds: Seeds,
    seed_places: Ints,
    tails: _Tails,
    queue: Queue,
    counters: Ints,
    best: Floats,
    goals: Ints,
) -> int:
    grid, moves = product.grid, product.moves
    headings, most_arriving = moves.arriving.shape
    for place in goals:
        for heading in range(headings):
            vertex = _vertex_of(tails, counters, headings, place, heading)
            _offer(tails, queue, vertex, 0.0, states.costs[place], NONE, NONE)
    for _ in range(SLICE // most_arriving):
        vertex = pop(queue, best[0])
        if vertex == NONE:
            return FINISHED
        if not tails.flags[vertex]:
            continue
        slot = np.int64(np.uint32(vertex) // np.uint32(headings))
        place, heading, cost = tails.places[slot], vertex - slot * headings, tails.costs[vertex]
        needed, link = most_arriving, states.crossings[place]
        while link != NONE:
            needed, link = needed + 1, crossings[link, NEXT]
        if counters[_USED] + needed > len(tails.places) or not buckets.has_room(queue, needed):
            push(queue, vertex, -math.inf)
            return FULL
        has_turned, tails.flags[vertex] = tails.flags[vertex] & TURNED, 0
        counters[_EXPANSIONS] += 1
        if states.flags[place] & SEED:
            for seed in range(len(seed_places)):
                matches = seed_places[seed] == place and seeds.vertices[seed, 2] == heading
                if matches and cost + seeds.costs[seed] < best[0]:
                    best[0] = cost + seeds.costs[seed]
                    counters[_BEST_VERTEX], counters[_BEST_SEED] = vertex, seed
        link = states.crossings[place]
        while link != NONE:
            source, move = crossings[link, SOURCE], crossings[link, MOVE]
            link = crossings[link, NEXT]
            if moves.table[move, TO] == heading:
                before = _vertex_of(tails, counters, headings, source, moves.table[move, FROM])
                from_column, from_row, _ = locate(states, source)
                longer = cost + moves.costs[move] + extra_cost(product, from_column, from_row, move)
                _offer(tails, queue, before, longer, states.costs[source], vertex, move)
        column, row, state = locate(states, place)
        own_key = page_key(column, row, state)
        cuts_corners = (
            moves.cuts_corners
            and not states.footprint_masks[place, 0] | states.footprint_masks[place, 1]
            and states.crossings[place] == NONE
            and not states.flags[place] & SEED
        )
        if cuts_corners and not has_turned:
            own = slice(vertex - heading, vertex - heading + headings)
            rule_out_sharp_turns(
                moves.sharp_turns[heading], cost, tails.costs[own], tails.flags[own]
            )
        for choice in moves.arriving[heading]:
            if choice == NONE:
                break
            move = np.uint64(choice)
            from_column = column - moves.table[move, COLUMNS]
            from_row = row - moves.table[move, ROWS]
            key = page_key(from_column, from_row, state)
            page = place >> 6 if key == own_key else find_page(states, key)
            source = place_in(page, from_column, from_row)
            if page == NONE or not states.flags[np.uint64(source)] & EXPANDED:
                continue
            turns = cuts_corners and source == place
            longer = cost + moves.costs[move]
            if (turns and has_turned) or longer + states.costs[np.uint64(source)] > best[0]:
                continue
            before = _vertex_of(tails, counters, headings, source, moves.table[move, FROM])
            if longer >= tails.costs[np.uint64(before)] - IMPROVEMENT:
                continue
            cell, around = (
                from_row * grid.frame.columns + from_column,
                states.footprint_masks[source],
            )
            if follow(product, cell, move, state, around[0], around[1]) != state:
                continue
            longer += extra_cost(product, from_column, from_row, move)
            _offer(tails, queue, before, longer, states.costs[source], vertex, choice)
            if turns:
                tails.flags[before] |= TURNED
    return PAUSED
