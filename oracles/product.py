"""The least cost of a task, by SciPy's Dijkstra on the whole product of lattice and automaton.

The lattice is taken as data. Its nodes lie on a grid through the start, strictly inside the bounds.
A path may first turn in place to any heading, and reads one letter at each pose. A lasting literal
has to be sure on the disc round each cell that the chord before the pose crosses, and walls are
read likewise. Any other is read at the pose: exactly at a node, else on the disc of its cell. The
start is read exactly, and so is the first move if the start's cell reads differently. A heading
counts at the poses that are read exactly, and at the last pose of a move.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from oracles import formulas, progression
from oracles.labels import Labels, cautious_aim, even_level, exact_aim
from oracles.shapes import wall_distances

_CELL_RADIUS = 0.70711
_TURN_STEP = 0.5  # radians between the poses of the first turn


def cost_with_an_ellipse_each(case, lattice):
    """Return the least cost under `guarantee: landmark`, or infinity."""
    form = progression.normal_form(formulas.parse(case.task))
    return _Product(case, lattice, form, Labels(case, case.delta, 1 - case.delta)).least_cost()


def cost_with_even_ellipses(case, lattice):
    """Return the least cost with Boole's ellipses and no chance taken on a class, or infinity."""
    form = progression.normal_form(formulas.parse(case.task))
    level = even_level(case, progression.literals(form))
    return _Product(case, lattice, form, Labels(case, level, 0.0)).least_cost()


def cost_of_the_best_lap(case, lattice):
    """Return the least cost of a closed path that fulfils `F a & …`, from any node and heading."""
    form = progression.normal_form(formulas.parse(case.task))
    return _Product(case, lattice, form, Labels(case, case.delta, 1 - case.delta)).least_lap()


class _Product:
    """Letters are bit sets over `self._literals`; nodes and cell offsets are complex numbers."""

    def __init__(self, case, lattice, form, labels):
        self._case, self._lattice, self._form, self._labels = case, lattice, form, labels
        self._literals = list(progression.literals(form))
        self._lasting = sum(each.lasting << bit for bit, each in enumerate(self._literals))
        self._aimed = sum(bool(each.atom.within) << bit for bit, each in enumerate(self._literals))
        self._resolution = case.setting("resolution")
        self._clearance = case.setting("radius") + case.setting("tracking_margin")
        low, high = (np.reshape(case.bounds, (2, 2)) - case.start[:2]) / self._resolution
        self._low, self._high = np.floor(low + 1e-9) + 1, np.ceil(high - 1e-9) - 1
        columns, rows = (np.arange(self._low[axis], self._high[axis] + 1) for axis in (0, 1))
        self._nodes = (columns[:, None] + 1j * rows).ravel()
        places, radius = self._places(self._nodes), _CELL_RADIUS * self._resolution
        self._in_cell = self._letters(lambda each: labels.on_discs(each, places, radius), places)
        self._at_node = self._letters(lambda each: labels.on_discs(each, places, 0.0), places)
        self._free = wall_distances(places, case.walls) > self._clearance + radius
        self._by_heading = [
            self._letters(
                lambda each, yaw=yaw: labels.on_discs(
                    each, places, radius * each.lasting, cautious_aim(case, lattice, yaw)
                ),
                places,
            )
            if self._aimed
            else self._at_node
            for yaw in lattice.headings
        ]
        self._start = int(self._index(0j))

    def least_cost(self):
        start_letter = self._turning_letter(exact_aim(self._case, self._case.start[2]))
        turns = [self._turn_to(yaw) for yaw in self._lattice.headings]
        if wall_distances(self._places([0j]), self._case.walls)[0] < self._case.setting("radius"):
            return math.inf
        moves = [self._along(primitive) for primitive in self._lattice.primitives]
        differs = (self._in_cell[self._start] ^ start_letter) & self._lasting & ~self._aimed
        exact = list(self._exact_moves()) if differs or not self._free[self._start] else []
        words = [
            [start_letter],
            *(word for _, word in turns),
            *(word for _, word in exact),
            *(w.ravel() for *_, w in moves),
        ]
        alphabet = np.unique(np.concatenate(words).astype(int))
        run, accepting = self._automaton(alphabet)
        if accepting[run(0, [start_letter])]:
            return 0.0
        shape = (len(accepting), len(self._nodes), len(self._lattice.headings))
        source, edges = math.prod(shape), list(self._edges(moves, run, shape))
        for heading, (angle, turning) in enumerate(turns):
            state = run(0, [start_letter, *turning])
            cost = angle * self._case.setting("turn_cost")
            edges.append(
                ([source], [np.ravel_multi_index((state, self._start, heading), shape)], [cost])
            )
            for primitive, word in exact:
                if primitive.start_heading == heading:
                    node = self._index(complex(*primitive.poses[-1, :2]))
                    head = np.ravel_multi_index(
                        (run(state, word), node, primitive.end_heading), shape
                    )
                    edges.append(([source], [head], [cost + self._cost(primitive)]))
        costs = dijkstra(_graph(edges, source + 1), indices=source)[:source].reshape(shape)
        return float(costs[accepting].min(initial=math.inf))

    def least_lap(self):
        moves = [self._along(primitive) for primitive in self._lattice.primitives]
        run, accepting = self._automaton(np.unique(np.concatenate([w.ravel() for *_, w in moves])))
        shape = (len(accepting), len(self._nodes), len(self._lattice.headings))
        graph, best = _graph(self._edges(moves, run, shape), math.prod(shape)), math.inf
        # Every lap has a move that meets the first goal, so it is enough to begin with those.
        goal = 1 << next(bit for bit, each in enumerate(self._literals) if each.positive)
        starts = {
            (node, primitive.start_heading)
            for primitive, (froms, _, word) in zip(self._lattice.primitives, moves, strict=True)
            for node in froms[(word & goal).any(axis=0)].tolist()
        }
        for node, heading in sorted(starts):
            source = np.ravel_multi_index((0, node, heading), shape)
            costs = dijkstra(graph, indices=source, limit=best).reshape(shape)
            best = min(best, costs[accepting, node, heading].min())
        return float(best)

    def _edges(self, moves, run, shape):
        states = np.arange(shape[0])[:, None]
        for primitive, (froms, tos, word) in zip(self._lattice.primitives, moves, strict=True):
            tails = np.ravel_multi_index((states, froms, primitive.start_heading), shape)
            heads = np.ravel_multi_index((run(states, word), tos, primitive.end_heading), shape)
            yield tails.ravel(), heads.ravel(), np.full(tails.size, self._cost(primitive))

    def _turn_to(self, heading):
        """Return the angle of the first turn, and the letters after the start's."""
        case, angle = self._case, math.remainder(heading - self._case.start[2], math.tau)
        steps = math.ceil(abs(angle) / _TURN_STEP - 1e-8)
        yaws = case.start[2] + np.linspace(0, angle, steps + 1)[1:]
        return abs(angle), [
            self._turning_letter(cautious_aim(case, self._lattice, yaw)) for yaw in yaws
        ]

    def _turning_letter(self, aim):
        place = self._places([0j])
        return int(
            self._letters(lambda each: self._labels.on_discs(each, place, 0.0, aim), place)[0]
        )

    def _places(self, cells):
        cells = np.asarray(cells) * self._resolution
        return np.column_stack([cells.real, cells.imag]) + self._case.start[:2]

    def _index(self, cells):
        """Return each cell's node, or -1 outside the bounds."""
        pairs = np.stack([np.real(cells), np.imag(cells)], axis=-1)
        index = (pairs - self._low) @ (self._high[1] - self._low[1] + 1, 1)
        within = ((self._low <= pairs) & (pairs <= self._high)).all(axis=-1)
        return np.where(within, index, -1).astype(int)

    def _letters(self, sure, places):
        bits = (sure(each).astype(int) << bit for bit, each in enumerate(self._literals))
        return sum(bits, np.zeros(len(places), dtype=int))

    def _cost(self, primitive):
        yaws = np.array([self._lattice.headings[primitive.start_heading], *primitive.poses[:, 2]])
        turn = np.abs(np.angle(np.exp(1j * np.diff(yaws)))).sum()
        length = np.abs(np.diff(_positions(primitive))).sum() * self._resolution
        return length + turn * self._case.setting("turn_cost")

    def _along(self, primitive):
        """Return the nodes that a primitive can leave, its ends, and letters as `[pose, node]`."""
        allowed, word, positions = np.ones(len(self._nodes), dtype=bool), [], _positions(primitive)
        for start, end in pairwise(positions):
            crossed = _cells_crossed(start, end)
            cells = self._index(np.array(crossed)[:, None] + self._nodes)
            allowed &= ((cells >= 0) & self._free[cells]).all(axis=0)
            at_pose = (self._at_node if abs(end - crossed[-1]) < 1e-9 else self._in_cell)[cells[-1]]
            on_chord = np.bitwise_and.reduce(self._in_cell[cells])
            word.append(on_chord & self._lasting | at_pose & ~self._lasting)
        last = word[-1] & (~self._aimed | self._by_heading[primitive.end_heading][cells[-1]])
        word = [*(letters & ~self._aimed for letters in word[:-1]), last]
        return np.flatnonzero(allowed), cells[-1, allowed], np.array(word)[:, allowed]

    def _exact_moves(self):
        """Yield the primitives that can leave the start, each with its exactly read letters."""
        walls, labels = self._case.walls, self._labels
        needed = min(self._clearance, wall_distances(self._places([0j]), walls)[0])
        for primitive in self._lattice.primitives:
            positions = _positions(primitive)
            starts, ends = self._places(positions[:-1]), self._places(positions[1:])
            room = wall_distances(np.linspace(starts, ends, 33).reshape(-1, 2), walls).min()
            if positions[-1] and (self._index(positions) >= 0).all() and room >= needed - 1e-10:

                def sure(literal, starts=starts, ends=ends, yaws=primitive.poses[:, 2]):
                    aim = cautious_aim(self._case, self._lattice, yaws)
                    if literal.lasting:
                        return labels.on_chords(literal, starts, ends, aim)
                    return labels.on_discs(literal, ends, 0.0, aim)

                yield primitive, self._letters(sure, ends)

    def _automaton(self, alphabet):
        """Return a function that runs states over a word, and which accept. The first is 0."""
        letters = [
            frozenset(each for bit, each in enumerate(self._literals) if letter >> bit & 1)
            for letter in alphabet
        ]
        states = [progression.first_state(self._form)]
        numbers, table = {states[0]: 0}, []
        for state in states:
            row = [progression.advance(state, letter) for letter in letters]
            for after in row:
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
            table.append([numbers[after] for after in row])
        table = np.array(table)

        def run(states, word):
            for letters in word:
                states = table[states, alphabet.searchsorted(letters)]
            return states

        return run, np.array([progression.accepts(state) for state in states])


def _positions(primitive):
    return np.concatenate([[0], primitive.poses[:, :2] @ (1, 1j)])


@cache
def _cells_crossed(start, end):
    points = start + (end - start) * (np.arange(2000) + 0.5) / 2000
    return list(dict.fromkeys(points.round().tolist()))


def _graph(edges, size):
    tails, heads, costs = (np.concatenate(column) for column in zip(*edges, strict=True))
    # A sparse matrix would add up parallel edges, so only the cheapest of them is kept.
    order = np.argsort(costs)
    kept = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
    ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)  # SciPy 1.11 takes no others
    return sparse.csr_array((costs[kept] + 1e-15, ends), shape=(size, size))
