"""The planner's product graph, written out with NumPy and solved by SciPy's Dijkstra.

It shares the planner's parser, automaton and motion primitives, and nothing of its labelling or
search. To be quick, it leaves out blocked nodes and finished or unreachable automaton states,
runs the automaton only where some state can change, and writes the CSR arrays with no sorting.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.scipy_labels import Nodes, free_of_walls, letters, nodes_of
from ltl_semantic_planner import Scenario, Task
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn, wrap_angle
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.stepping import run

_BORDER = 4  # blocked nodes around the grid, as far as any move reaches


class Answer(NamedTuple):
    """The least cost, the pose at the start of each move, and the size of the graph."""

    cost: float
    poses: Floats
    vertices: int


class _Move(NamedTuple):
    end_heading: int
    length: float  # cells
    turn: float
    # For each pose: the (column, row) of the cells that its chord crosses, its own last, and
    # whether it is on that node.
    readings: list[tuple[list[tuple[int, int]], bool]]


@cache
def _sweeps() -> list[_Move]:
    """Return the moves in order of their first heading. Every heading has equally many."""
    lattice, moves = default_lattice(), []
    for primitive in sorted(lattice.primitives, key=lambda each: each.start_heading):
        poses = np.vstack([(0, 0, lattice.headings[primitive.start_heading]), primitive.poses])
        readings = []
        for start, end in pairwise(poses[:, :2].tolist()):
            cells = _cells_under(start, end)
            readings.append((cells, math.dist(cells[-1], end) < 1e-9))
        length = float(chord_lengths(poses).sum())
        moves.append(_Move(primitive.end_heading, length, total_turn(poses), readings))
    return moves


def _cells_under(start: list[float], end: list[float]) -> list[tuple[int, int]]:
    """Return the cells of a chord of at most one cell's length, in order."""
    cuts = [0.0, 1.0]
    for a, b in zip(start, end, strict=True):
        if round(a) != round(b) and abs(b - a) > 1e-9:
            cuts.append(((round(a) + round(b)) / 2 - a) / (b - a))
    shares = [(s + t) / 2 for s, t in pairwise(sorted(cuts)) if t - s > 1e-9]
    (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
    return [(round(x + share * dx), round(y + share * dy)) for share in shares]


class _Steps:
    """The automaton as a table. States below `done` are under way, and `failed` is the last."""

    def __init__(self, automaton: Automaton, first: int, alphabet: Ints) -> None:
        states, rows = [first], {}
        for state in states:
            rows[state] = [run(automaton, state, letter) for letter in alphabet[:, None]]
            states += sorted(set(rows[state]) - {DEAD, *states})
        states.sort(key=automaton.accepting.item)
        self.done, self.failed = int((~automaton.accepting[states]).sum()), len(states)
        number = np.empty(len(automaton.accepting) + 1, dtype=np.int32)
        number[[*states, DEAD]] = range(self.failed + 1)
        self.table = np.full((alphabet.max() + 1, self.failed + 1), self.failed, dtype=np.int32)
        self.table[alphabet, :-1] = number[[rows[state] for state in states]].T
        self.is_idle = (self.table[:, : self.done] == np.arange(self.done)).all(axis=1)

    def after(self, word: list[Ints]) -> Ints:
        """Return where each of many words leads each state, as [word, state]."""
        states = self.table[word[0], : self.done]
        for each in word[1:]:
            states += (each.astype(np.int32) * self.table.shape[1])[:, None]
            states = self.table.take(states)
        return states


def solve(scenario: Scenario, resolution: float) -> Answer:
    """Return the cheapest path under `guarantee: landmark`; its cost is infinite if none exists."""
    task, settings = Task(scenario.task), scenario.planner
    automaton, propositions = task.automaton(), task.normal_form.propositions
    nodes = nodes_of(scenario, resolution)
    in_cell, at_node = letters(scenario, propositions, nodes)
    on_chord = sum(each.on_chord << bit for bit, each in enumerate(propositions))
    invariant = automaton.invariant & on_chord
    free = in_cell & invariant == invariant
    if scenario.occupancy is not None:
        free &= free_of_walls(scenario.occupancy, nodes, settings.radius + settings.tracking_margin)
    if not free[nodes.start] or (in_cell[nodes.start] ^ at_node[nodes.start]) & on_chord:
        raise ValueError("the SciPy peer needs a start that is a cell clear of walls and hazards")

    start_letter = int(at_node[nodes.start])
    first = run(automaton, 0, np.array([start_letter]))
    if first == DEAD or automaton.accepting[first]:
        return Answer(math.inf if first == DEAD else 0.0, np.array([scenario.start]), 0)
    words, ends = _read_moves(free, in_cell, at_node, on_chord)
    seen = np.bincount(np.concatenate([[start_letter], *(each for w in words for each in w)]))
    steps = _Steps(automaton, first, np.flatnonzero(seen))
    start_cell = int(free.ravel()[: np.ravel_multi_index(nodes.start, free.shape)].sum())
    seeds = _first_turns(scenario, steps, start_letter, start_cell, ends.shape[1])
    costs = np.array([m.length * resolution + m.turn * settings.turn_cost for m in _sweeps()])
    graph = _product(steps, words, ends, costs, seeds)

    source, goal = graph.shape[0] - 1, graph.shape[0] - 3
    distances, parents = dijkstra(graph, indices=source, return_predecessors=True)
    return Answer(float(distances[goal]), _trace(parents, goal, nodes, free), graph.shape[0])


def _read_moves(
    free: Bools, in_cell: Ints, at_node: Ints, on_chord: int
) -> tuple[list[list[Ints]], Ints]:
    """Return each move's letters from each free cell, and its end cell there, or −1."""
    cell_numbers = np.where(free, free.cumsum(dtype=np.int32).reshape(free.shape) - 1, -1)
    width = free.shape[1] + 2 * _BORDER
    numbers = np.pad(cell_numbers, _BORDER, constant_values=-1).ravel()
    cells = np.flatnonzero(numbers >= 0)
    in_cell, at_node = (np.pad(each, _BORDER).ravel() for each in (in_cell, at_node))
    on_chord = in_cell.dtype.type(on_chord)

    @cache
    def shifted(column: int, row: int) -> tuple[Ints, Bools, Ints, Ints]:
        there = cells + (row * width + column)
        return numbers[there], numbers[there] < 0, in_cell[there], at_node[there]

    words, ends = [], np.empty((len(_sweeps()), len(cells)), dtype=np.int32)
    for move, end in zip(_sweeps(), ends, strict=True):
        blocked, word = np.zeros(len(cells), dtype=bool), []
        for crossed, on_node in move.readings:
            swept = on_chord
            for cell in crossed:
                number, closed, whole_cell, node = shifted(*cell)
                blocked |= closed
                swept = swept & whole_cell
            word.append(swept | (node if on_node else whole_cell) & ~on_chord)
        end[:] = np.where(blocked, -1, number)
        words.append(word)
    return words, ends


def _first_turns(
    scenario: Scenario, steps: _Steps, letter: int, cell: int, cells: int
) -> list[tuple[int, float]]:
    """Return the vertex and cost of the turn in place from the start to each heading."""
    headings, seeds = default_lattice().headings, []
    for heading, yaw in enumerate(headings):
        angle, state = abs(wrap_angle(yaw - scenario.start[2])), 0
        for _ in range(math.ceil(angle / LARGEST_TURN_STEP - 1e-8)):
            state = steps.table[letter, state]
        vertex = (state * cells + cell) * len(headings) + heading
        if state >= steps.done:
            vertex = steps.done * cells * len(headings) + (state == steps.failed)
        seeds.append((vertex, angle * scenario.planner.turn_cost))
    return seeds


def _product(
    steps: _Steps,
    words: list[list[Ints]],
    ends: Ints,
    costs: Floats,
    seeds: list[tuple[int, float]],
) -> csr_array:
    """Return the graph over (state, cell, heading), then a goal, a dead end and the source."""
    (moves, cells), headings = ends.shape, len(seeds)
    layer = cells * headings
    goal, edges = steps.done * layer, steps.done * cells * moves
    end_headings = np.array([move.end_heading for move in _sweeps()], dtype=np.int32)
    within = np.where(ends < 0, goal + 1, ends * headings + end_headings[:, None])

    indices, data = np.empty(edges + headings, dtype=np.int32), np.empty(edges + headings)
    targets = indices[:edges].reshape(steps.done, cells, moves)
    layers = np.arange(steps.done, dtype=np.int32) * layer
    np.add(np.ascontiguousarray(within.T), layers[:, None, None], out=targets)
    np.minimum(targets, goal + 1, out=targets)
    for move, word in enumerate(words):
        idle = np.logical_and.reduce([steps.is_idle[each] for each in word])
        busy = np.flatnonzero(~idle & (ends[move] >= 0))
        after = steps.after([each[busy] for each in word])
        going_on, ended = after * layer + within[move, busy, None], goal + (after == steps.failed)
        targets[:, busy, move] = np.where(after < steps.done, going_on, ended).T
    data[:edges].reshape(-1, moves)[:] = costs
    indices[edges:], data[edges:] = zip(*seeds, strict=True)

    starts = np.arange(0, (goal + 4) * (moves // headings), moves // headings, dtype=np.int32)
    starts[goal:] = (edges, edges, edges, edges + headings)
    return csr_array((data, indices, starts), shape=(goal + 3, goal + 3))


def _trace(parents: Ints, goal: int, nodes: Nodes, free: Bools) -> Floats:
    vertices, vertex = [], parents[goal]
    while 0 <= vertex < goal:
        vertices.append(vertex)
        vertex = parents[vertex]
    headings, (rows, columns) = np.array(default_lattice().headings), np.nonzero(free)
    places, turned = np.divmod(np.array(vertices[::-1], dtype=int), len(headings))
    cells = places % len(rows)
    return np.column_stack([nodes.xs[columns[cells]], nodes.ys[rows[cells]], headings[turned]])
