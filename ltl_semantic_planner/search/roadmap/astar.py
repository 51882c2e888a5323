"""A* over the product of the roadmap and the automaton.

An edge is read as two letters: what lasts all along it, and then what is sure at its end. It is
checked only if it could be the best way to that end.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.costs.table import WAY_X, WAY_Y, CostTable, chord_cost_below, dearest
from ltl_semantic_planner.kernels import buckets
from ltl_semantic_planner.kernels.buckets import FINISHED, FULL, NONE, PAUSED, Queue, pop, push
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.risk.labelling import LabellingFunction
from ltl_semantic_planner.search.lattice.heuristics import Heuristic, estimate_at
from ltl_semantic_planner.search.roadmap.chords import Departure, letter_along, may_depart
from ltl_semantic_planner.search.roadmap.graph import REACH, Roadmap
from ltl_semantic_planner.search.roadmap.static_roadmap import CollisionChecker, keeps_clear
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.stepping import new_memo, recalled_step, stays

_PAGE = 16  # nodes
_IMPROVEMENT = 1e-6  # metres
_UNESTIMATED = -1.0
COST, ESTIMATE, EXPANDED_AT = range(3)  # columns of `_Vertices.lengths`
_EXPANSIONS, _GOAL, _PAGES = range(3)


class _Vertices(NamedTuple):
    """Pairs of a node and an automaton state, in pages that are made as they are reached.

    Attributes:
        page_of: for each state and run of nodes. Page 0 stands for all that are not reached.
        pages: rows of state and first node.
    """

    page_of: Ints
    pages: Ints
    lengths: Floats
    parents: Ints
    counters: Ints


class RoadmapSearch:
    """A search from the roadmap's start that runs a slice at a time."""

    def __init__(
        self,
        roadmap: Roadmap,
        collisions: CollisionChecker,
        departure: Departure,
        costs: CostTable,
        reader: LabellingFunction,
        automaton: Automaton,
        heuristic: Heuristic,
        state: int,
    ) -> None:
        self._graph = (roadmap, collisions, departure, costs, reader)
        self._task = (automaton, new_memo(), heuristic)
        self._points, start = roadmap.points, len(roadmap.letters)
        # One expansion reaches at most the nodes of 25 buckets.
        self._spare = 25 * int(np.diff(roadmap.first).max()) + 1
        pages = 2 * self._spare + 1024
        self._vertices = vertices = _Vertices(
            np.zeros((len(automaton.accepting), start // _PAGE + 1), dtype=np.int32),
            np.empty((pages, 2), dtype=np.int32),
            np.empty((pages * _PAGE, 3)),
            np.empty(pages * _PAGE, dtype=np.int32),
            np.array([0, NONE, 2]),
        )
        # The start has a page of its own, since no edge leads back to it.
        vertices.lengths[:_PAGE], vertices.lengths[_PAGE] = math.inf, (0.0, 0.0, math.inf)
        vertices.pages[1], vertices.parents[_PAGE] = (state, start), NONE
        width = roadmap.side * max(1 / 16, dearest(costs) / 1024)  # no edge leaps round the ring
        self._queue = buckets.new_queue(0.0, width, 4096 + 2 * self._spare)

    @property
    def expansions(self) -> int:
        """How many vertices have been expanded."""
        return int(self._vertices.counters[_EXPANSIONS])

    def run(self, cost_limit: float, expansions: int) -> bool:
        """Go on for at most so many expansions. Return whether the search is over."""
        outcome = _advance(
            *self._graph,
            *self._task,
            self._vertices,
            self._queue,
            self._spare,
            cost_limit,
            expansions,
        )
        if outcome == FULL:
            self._queue = buckets.with_room(self._queue, self._spare)
            old = self._vertices
            if old.counters[_PAGES] + self._spare > len(old.pages):
                buckets.check_memory(3 * old.lengths.nbytes + 2 * old.parents.nbytes)
                pages, lengths, parents = (buckets.enlarged(x, 2 * len(x)) for x in old[1:4])
                self._vertices = old._replace(pages=pages, lengths=lengths, parents=parents)
        return outcome == FINISHED

    @property
    def cost(self) -> float:
        """What the best path costs, if there is one."""
        return float(self._vertices.lengths[self._vertices.counters[_GOAL], COST])

    def path(self) -> Floats | None:
        """Return the points of the best path to an accepting state."""
        vertices, nodes = self._vertices, []
        vertex, parents, pages = int(vertices.counters[_GOAL]), vertices.parents, vertices.pages
        while vertex != NONE:
            nodes.append(pages.item(vertex // _PAGE, 1) + vertex % _PAGE)
            vertex = parents.item(vertex)
        return self._points[nodes[::-1]] if nodes else None


@inlined
def _vertex_of(vertices: _Vertices, state: int, node: int) -> int:
    page = vertices.page_of[np.uint64(state), np.uint64(node) // np.uint64(_PAGE)]
    return int(page) * _PAGE + (node & _PAGE - 1)


@inlined
def _added(vertices: _Vertices, state: int, node: int) -> int:
    if _vertex_of(vertices, state, node) < _PAGE:
        page = vertices.page_of[state, node // _PAGE] = vertices.counters[_PAGES]
        vertices.counters[_PAGES] += 1
        vertices.pages[page, 0], vertices.pages[page, 1] = state, node & -_PAGE
        for vertex in range(page * _PAGE, (page + 1) * _PAGE):
            vertices.lengths[vertex, COST] = vertices.lengths[vertex, EXPANDED_AT] = math.inf
            vertices.lengths[vertex, ESTIMATE] = _UNESTIMATED
    return _vertex_of(vertices, state, node)


@inlined
def neighbours(roadmap: Roadmap, x: float, y: float, row: int) -> tuple[int, int]:
    """Return the range of nodes that may be in reach, in the row of buckets this far up."""
    row += int((y - roadmap.y) / roadmap.side)
    if not 0 <= row < roadmap.rows:
        return 0, 0
    column, first = int((x - roadmap.x) / roadmap.side), row * roadmap.columns
    low, end = max(column - 2, 0), min(column + 3, roadmap.columns)
    return roadmap.first[first + low], roadmap.first[first + end]


@kernel
def _advance(
    roadmap: Roadmap,
    collisions: CollisionChecker,
    departure: Departure,
    costs: CostTable,
    reader: LabellingFunction,
    automaton: Automaton,
    memo: Ints,
    heuristic: Heuristic,
    vertices: _Vertices,
    queue: Queue,
    spare: int,
    cost_limit: float,
    expansions: int,
) -> int:
    points, lengths, counters = roadmap.points, vertices.lengths, vertices.counters
    reach, lasting = (REACH * roadmap.side) ** 2, reader.grounding.on_chord
    # An edge with costs is slow to read, and can improve an expanded vertex by a bucket at most.
    expands_once = not costs.is_uniform and queue.width < roadmap.side / 8
    turns_gently = True
    for zone in costs.zones:  # a one-way zone can force a sharp turn anywhere
        turns_gently = turns_gently and zone[WAY_X] == 0 and zone[WAY_Y] == 0
    if counters[_EXPANSIONS] == 0:
        push(queue, int(np.int64(_PAGE)), 0.0)
    if counters[_GOAL] != NONE:
        cost_limit = lengths[counters[_GOAL], COST]
    for _ in range(expansions):
        if counters[_PAGES] + spare > len(vertices.pages) or not buckets.has_room(queue, spare):
            return FULL
        vertex = pop(queue, cost_limit)
        if vertex == NONE:
            return FINISHED
        own = lengths[vertex, COST]
        if lengths[vertex, EXPANDED_AT] == own:
            continue
        lengths[vertex, EXPANDED_AT] = own
        counters[_EXPANSIONS] += 1
        state = int(np.int64(vertices.pages[vertex // _PAGE, 0]))
        node = vertices.pages[vertex // _PAGE, 1] + vertex % _PAGE
        x0, y0 = points[node, 0], points[node, 1]
        # Unless the task has moved on here, a shortest path turns by less than a right angle.
        ahead_x = ahead_y = 0.0
        parent = vertices.parents[vertex]
        if turns_gently and parent > _PAGE and vertices.pages[parent // _PAGE, 0] == state:
            behind = vertices.pages[parent // _PAGE, 1] + parent % _PAGE
            ahead_x, ahead_y = x0 - points[behind, 0], y0 - points[behind, 1]
        for row in range(-2, 3):
            first, end = neighbours(roadmap, x0, y0, row)
            for other in range(first, end):
                x1, y1 = points[np.uint64(other), 0], points[np.uint64(other), 1]
                square = (x1 - x0) ** 2 + (y1 - y0) ** 2
                if (square > reach) | ((x1 - x0) * ahead_x + (y1 - y0) * ahead_y < 0):
                    continue
                # The formula is monotone, so no edge leads to a better state than its end does.
                letter, after = roadmap.letters[np.uint64(other)], state
                if not stays(automaton, state, letter, letter):
                    after = recalled_step(automaton, memo, state, letter)
                    if after == DEAD:
                        continue
                cost, best = own + math.sqrt(square), np.uint64(_vertex_of(vertices, after, other))
                if cost >= lengths[best, COST] - _IMPROVEMENT:
                    continue
                if expands_once and lengths[best, EXPANDED_AT] < math.inf:
                    continue
                if vertex == _PAGE:
                    if not may_depart(collisions.walls, departure, x1, y1):
                        continue
                elif not keeps_clear(collisions, x0, y0, x1, y1):
                    continue
                if not costs.is_uniform:
                    most = lengths[best, COST] - own
                    cost = own + chord_cost_below(costs, x0, y0, x1, y1, most)
                    if cost >= lengths[best, COST] - _IMPROVEMENT:
                        continue
                on_the_way = letter_along(reader, lasting & letter, x0, y0, x1, y1, roadmap.side)
                if on_the_way != lasting & letter:
                    after = recalled_step(automaton, memo, state, on_the_way)
                    if after != DEAD:
                        after = recalled_step(automaton, memo, after, letter)
                    if after == DEAD:
                        continue
                reached = _added(vertices, after, other)
                if cost >= lengths[reached, COST] - _IMPROVEMENT:
                    continue
                lengths[reached, COST], vertices.parents[reached] = cost, vertex
                if automaton.accepting[after]:
                    if cost < cost_limit:
                        cost_limit, counters[_GOAL] = cost, reached
                    continue
                if lengths[reached, ESTIMATE] == _UNESTIMATED:
                    lengths[reached, ESTIMATE] = estimate_at(heuristic, after, x1, y1)
                if cost + lengths[reached, ESTIMATE] < cost_limit:
                    push(queue, reached, cost + lengths[reached, ESTIMATE])
    return PAUSED
