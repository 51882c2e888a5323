"""A* from the start over the product of the lattice and the automaton, with reopening.

With one heading it is the relaxed search: any move may follow any other.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.costs.table import dearest
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.kernels import buckets
from ltl_semantic_planner.kernels.buckets import FINISHED, FULL, NONE, PAUSED, Queue, pop, push
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.search.lattice.grid import UNKNOWN, Labeller, survey
from ltl_semantic_planner.search.lattice.heuristics import Heuristic
from ltl_semantic_planner.search.lattice.moves import COLUMNS, ROWS, TO
from ltl_semantic_planner.search.lattice.product import (
    IMPROVEMENT,
    Product,
    extra_cost,
    follow,
    footprint_masks,
    rule_out_sharp_turns,
)
from ltl_semantic_planner.search.lattice.states import (
    CROSSED,
    EXPANDED,
    OPEN,
    SEED,
    TURNED,
    UNSURVEYED,
    States,
    add_page,
    find_page,
    locate,
    new_states,
    page_key,
    place_in,
    with_pages,
)
from ltl_semantic_planner.task.automaton import DEAD

SLICE = 2_000_000  # moves tried between looks at the clock
SOURCE, MOVE, NEXT = range(3)  # columns of the crossings
_EXPANSIONS, _GOAL, _CROSSINGS = range(3)


class Seeds(NamedTuple):
    """The ways onto the lattice: rows of column, row, heading and automaton state, and costs."""

    vertices: Ints
    costs: Floats


def bucket_width(product: Product) -> float:
    """Return a width at which few states come up twice, and no move leaps round the ring."""
    most = float(product.moves.costs.max()) * dearest(product.costs)
    return max(product.grid.frame.resolution / 32, most / 1024)


class ForwardSearch:
    """A search that can be run on to a higher cost."""

    def __init__(
        self,
        product: Product,
        labeller: Labeller,
        heuristic: Heuristic,
        seeds: Seeds,
        headings: int,
    ) -> None:
        self._product, self._labeller, self._heuristic = product, labeller, heuristic
        self._spare = len(product.moves.costs)
        self._counters = np.array([0, NONE, 0])
        self.states = with_pages(
            new_states(headings, 2048 if headings == 1 else 256), len(seeds.costs)
        )
        self.crossings = np.empty((8192 + self._spare, 3), dtype=np.int32)
        self.seed_vertices = np.empty(len(seeds.costs), dtype=np.int64)
        least = _plant(product, heuristic, seeds, self.states, self._counters, self.seed_vertices)
        self._queue = buckets.new_queue(least, bucket_width(product), 16384 + 2 * self._spare)
        self._unqueued = self.seed_vertices

    @property
    def expansions(self) -> int:
        """How many states have been expanded."""
        return int(self._counters[_EXPANSIONS])

    @property
    def goal(self) -> int:
        """The cheapest accepting vertex so far, or `NONE`."""
        return int(self._counters[_GOAL])

    @property
    def exhausted(self) -> bool:
        """Whether all that can be reached has been."""
        return buckets.is_empty(self._queue)

    def run(self, cost_limit: float, deadline: Deadline, *, past_goal: bool = False) -> None:
        """Expand all that could lie on a path up to `cost_limit`, or up to the best goal's."""
        while True:
            outcome = _advance(
                self._product,
                self._labeller,
                self._heuristic,
                self.states,
                self._queue,
                self.crossings,
                self._counters,
                self._unqueued,
                cost_limit,
                past_goal,
            )
            self._unqueued = self._unqueued[:0]
            if outcome == FINISHED:
                return
            deadline.check()
            self.states = with_pages(self.states, self._spare)
            self._queue = buckets.with_room(self._queue, self._spare)
            if self._counters[_CROSSINGS] + self._spare > len(self.crossings):
                buckets.check_memory(8 * self.crossings.nbytes)
                self.crossings = buckets.enlarged(self.crossings, 2 * len(self.crossings))

    def trace(self) -> tuple[int, list[int]]:
        """Return the seed and the moves of the path to the goal."""
        vertex, moves = self.goal, []
        parents, vias = self.states.parents.data, self.states.vias.data
        while (parent := parents[vertex]) != NONE:
            moves.append(vias[vertex])
            vertex = parent
        return int(vias[vertex]), moves[::-1]


@kernel
def _plant(
    product: Product,
    heuristic: Heuristic,
    seeds: Seeds,
    states: States,
    counters: Ints,
    vertices: Ints,
) -> float:
    """Enter the seeds, and return the least estimate of a whole path."""
    least = math.inf
    for seed in range(len(vertices)):
        column, row, state = (
            seeds.vertices[seed, 0],
            seeds.vertices[seed, 1],
            seeds.vertices[seed, 3],
        )
        page = find_page(states, page_key(column, row, state))
        if page == NONE:
            page = add_page(states, product.grid.frame, heuristic, column, row, state)
        place, cost = place_in(page, column, row), seeds.costs[seed]
        vertex = vertices[seed] = (
            place * states.headings + seeds.vertices[seed, 2] % states.headings
        )
        least = min(least, cost + states.estimates[place])
        if cost < states.costs[vertex]:
            states.costs[vertex], states.parents[vertex], states.vias[vertex] = cost, NONE, seed
            states.flags[vertex] = SEED | CROSSED
            if not product.automaton.accepting[state]:
                states.flags[vertex] |= OPEN
            elif counters[_GOAL] == NONE or cost < states.costs[counters[_GOAL]]:
                counters[_GOAL] = vertex
    return least


@kernel
def _advance(
    product: Product,
    labeller: Labeller,
    heuristic: Heuristic,
    states: States,
    queue: Queue,
    crossings: Ints,
    counters: Ints,
    unqueued: Ints,
    cost_limit: float,
    past_goal: bool,
) -> int:
    grid, moves, automaton = product.grid, product.moves, product.automaton
    headings, spare, costs, flags = states.headings, len(moves.costs), states.costs, states.flags
    for vertex in unqueued:
        if states.estimates[vertex // headings] < math.inf:
            push(queue, vertex, costs[vertex] + states.estimates[vertex // headings])
    work = 0
    while work < SLICE:
        if (
            states.used[0] + spare > len(states.pages)
            or counters[_CROSSINGS] + spare > len(crossings)
            or not buckets.has_room(queue, spare)
        ):
            return FULL
        if counters[_GOAL] != NONE and not past_goal:
            cost_limit = min(cost_limit, costs[counters[_GOAL]])
        vertex = pop(queue, cost_limit)
        if vertex == NONE:
            return FINISHED
        if not flags[vertex] & OPEN:
            continue
        own_flags, own_cost = flags[vertex], costs[vertex]
        flags[vertex] = own_flags & SEED | EXPANDED
        counters[_EXPANSIONS] += 1
        place = vertex if headings == 1 else vertex // headings
        column, row, state = locate(states, place)
        cell = row * grid.frame.columns + column
        blocked, changing = states.footprint_masks[place, 0], states.footprint_masks[place, 1]
        if blocked & changing == UNSURVEYED:
            if grid.neighbourhoods[cell] == UNKNOWN:
                survey(grid, labeller, moves.footprint, column, row)
            blocked, changing = footprint_masks(product, cell, state)
            states.footprint_masks[place, 0], states.footprint_masks[place, 1] = blocked, changing
        cuts_corners = not (blocked | changing or own_flags & (CROSSED | TURNED))
        effort = 5 if blocked | changing else 1
        if headings > 1:
            first = place * headings
            choices = moves.leaving[vertex - first]
            if cuts_corners and moves.cuts_corners:
                own = slice(first, first + headings)
                turns = moves.sharp_turns[vertex - first]
                rule_out_sharp_turns(turns, own_cost, costs[own], flags[own])
        elif cuts_corners:
            choices = moves.blind[moves.table[states.vias[vertex], TO]]
        else:
            choices = moves.blind[-1 if changing else -2]
        own_key = page_key(column, row, state)
        for choice in choices:
            if choice == NONE:
                break
            move = np.uint64(choice)
            work += effort
            if headings == 1 and not (moves.essential[move] or moves.swept[move] & changing):
                continue
            after = follow(product, cell, move, state, blocked, changing)
            if after == DEAD:
                continue
            to_column, to_row = column + moves.table[move, COLUMNS], row + moves.table[move, ROWS]
            key = page_key(to_column, to_row, after)
            page = place >> 6 if key == own_key else find_page(states, key)
            if page == NONE:
                page = add_page(states, grid.frame, heuristic, to_column, to_row, after)
            to_place = place_in(page, to_column, to_row)
            if after != state and headings == 1 and not own_flags & EXPANDED:
                link = counters[_CROSSINGS]
                counters[_CROSSINGS] += 1
                crossings[link, SOURCE], crossings[link, MOVE] = place, choice
                crossings[link, NEXT] = states.crossings[to_place]
                states.crossings[to_place] = link
            reached = to_place if headings == 1 else to_place * headings + moves.table[move, TO]
            cost = own_cost + moves.costs[move]
            if cost >= costs[np.uint64(reached)] - IMPROVEMENT:
                continue
            cost += extra_cost(product, column, row, move)
            if cost >= costs[np.uint64(reached)] - IMPROVEMENT:
                continue
            history = CROSSED if after != state else 0
            if to_place == place:
                if own_flags & TURNED:
                    continue
                history = TURNED if cuts_corners and moves.cuts_corners else CROSSED
            costs[reached], states.parents[reached], states.vias[reached] = cost, vertex, choice
            if automaton.accepting[after]:
                if counters[_GOAL] == NONE or cost < costs[counters[_GOAL]]:
                    counters[_GOAL] = reached
            elif states.estimates[to_place] < math.inf:
                flags[reached] = flags[reached] & (SEED | EXPANDED) | history | OPEN
                push(queue, reached, cost + states.estimates[to_place])
    return PAUSED
