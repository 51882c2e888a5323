"""A lattice's primitives as tables of the cells that they sweep."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.motion.lattice import Lattice, Primitive

# Columns of `Moves.table`.
FROM, TO, COLUMNS, ROWS, FIRST_READING, END_READING, FIRST_SWEPT, END_SWEPT = range(8)
# Columns of `Moves.readings`, which has a row for each pose.
FIRST_CELL, END_CELL, ON_NODE = range(3)

_Cell = tuple[int, int]
_MOST_COMPARED = 300  # primitives; the search for pairs that replace one is cubic


class Moves(NamedTuple):
    """Tables for compiled code. Cells are offsets from the move's start.

    Attributes:
        cells: the ranges in `table` and `readings` point here. A reading ends at its pose's cell.
        footprint: every cell that any move sweeps.
        leaving, arriving: for each heading, its moves, and then -1.
        needed: the moves, and then -1, that a search blind to headings must try: first where the
            automaton stays in its state, then where it may not.
    """

    table: Ints
    costs: Floats
    readings: Ints
    cells: Ints
    footprint: Ints
    leaving: Ints
    arriving: Ints
    needed: Ints


class Sweeps:
    """The part of `Moves` that depends on the lattice alone.

    Attributes:
        reach: how many cells the farthest move sweeps from its start.
    """

    def __init__(self, lattice: Lattice) -> None:
        cells: list[_Cell] = []
        readings: list[tuple[int, int, bool]] = []
        table, covers, measures = [], [], []
        for primitive in lattice.primitives:
            poses = poses_from_origin(lattice, primitive)
            first_reading, cover = len(readings), set()
            for start, end in pairwise(poses[:, :2].tolist()):
                crossed = _cells_crossed(*start, *end)
                on_node = math.dist(end, crossed[-1]) < 1e-9
                readings.append((len(cells), len(cells) + len(crossed), on_node))
                cells += crossed
                cover.update(crossed)
            ends = (primitive.start_heading, primitive.end_heading, *cells[-1])
            table.append((*ends, first_reading, len(readings), len(cells), len(cells) + len(cover)))
            cells += sorted(cover, reverse=True)
            covers.append(cover)
            measures.append((chord_lengths(poses).sum(), total_turn(poses)))
        self._table = np.array(table, dtype=np.int64)
        self._readings = np.array(readings, dtype=np.int64)
        self._cells = np.array(cells, dtype=np.int64)
        self._footprint = np.unique(self._cells[:, ::-1], axis=0)[:, ::-1]
        self._measures = np.array(measures)
        self._leaving, self._arriving = (
            _padded([np.flatnonzero(ends == heading) for heading in range(len(lattice.headings))])
            for ends in (self._table[:, FROM], self._table[:, TO])
        )
        self._moving = np.asarray(self._table[:, COLUMNS:FIRST_READING].any(axis=1))
        self._replacements = _replacements(self._table, covers)
        self.reach = int(np.abs(self._cells).max())

    def moves(self, resolution: float, turn_cost: float, columns: int) -> Moves:
        """Return the tables for a grid with this many columns."""
        costs = self._measures @ (resolution, turn_cost)
        whole, first, second = self._replacements.T
        essential = self._moving.copy()
        essential[whole[costs[first] + costs[second] <= costs[whole]]] = False
        return Moves(
            table=self._table,
            costs=costs,
            readings=self._readings,
            cells=self._cells @ (1, columns),
            footprint=self._footprint @ (1, columns),
            leaving=self._leaving,
            arriving=self._arriving,
            needed=_padded([np.flatnonzero(essential), np.argsort(~self._moving, kind="stable")]),
        )


sweeps_of = lru_cache(maxsize=4)(Sweeps)


def poses_from_origin(lattice: Lattice, primitive: Primitive) -> Floats:
    """Return a primitive's poses, with its first."""
    return np.vstack([(0.0, 0.0, lattice.headings[primitive.start_heading]), primitive.poses])


def _cells_crossed(x0: float, y0: float, x1: float, y1: float) -> list[_Cell]:
    """Return the nodes whose cells cover a chord, with the cell of its end last."""
    cuts = [0.0, 1.0]
    for start, end in ((x0, x1), (y0, y1)):
        low, high = sorted((start, end))
        if high - low > 1e-9:
            edges = range(math.ceil(low - 0.5), math.floor(high - 0.5) + 1)
            cuts += [(edge + 0.5 - start) / (end - start) for edge in edges]
    middles = [(a + b) / 2 for a, b in pairwise(sorted(cuts)) if b - a > 1e-9]
    crossed = [(round(x0 + t * (x1 - x0)), round(y0 + t * (y1 - y0))) for t in middles]
    return list(dict.fromkeys(crossed))


def _replacements(table: Ints, covers: list[set[_Cell]]) -> Ints:
    """Return each move with two others that reach its end through no further cell."""
    found = []
    ends = [(column, row) for column, row in table[:, COLUMNS:FIRST_READING].tolist()]
    moving = [index for index, end in enumerate(ends) if any(end)]
    for whole in moving if len(moving) <= _MOST_COMPARED else ():
        for first in (index for index in moving if covers[index] < covers[whole]):
            dx, dy = ends[first]
            rest = (ends[whole][0] - dx, ends[whole][1] - dy)
            found += [
                (whole, first, second)
                for second in moving
                if ends[second] == rest
                and {(x + dx, y + dy) for x, y in covers[second]} < covers[whole]
            ]
    return np.array(found, dtype=np.int64).reshape(-1, 3)


def _padded(rows: list[Ints]) -> Ints:
    padded = np.full((len(rows), max(map(len, rows)) + 1), -1, dtype=np.int64)
    for index, row in enumerate(rows):
        padded[index, : len(row)] = row
    return padded
