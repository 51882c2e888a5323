"""A lattice's primitives as tables of the cells that they sweep."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.motion.lattice import Lattice, Primitive

# Columns of `Moves.table`.
FROM, TO, COLUMNS, ROWS, FIRST_READING, END_READING = range(6)
# Columns of `Moves.readings`, which has a row for each pose.
FIRST_CELL, END_CELL, ON_NODE, DIRECTION = range(4)
DIRECTIONS = 16
"""A chord's DIRECTION is the nearest of this many, or this number itself if it has no length."""

_Cell = tuple[int, int]
_MOST_COMPARED = 300  # primitives; the search for pairs that replace one is cubic


class Moves(NamedTuple):
    """Tables for compiled code. Cells are offsets from the move's start.

    Attributes:
        costs: of each move where a metre costs 1.
        chords: for each reading, x0, y0, x1 and y1 in metres.
        cells: the ranges in `table` and `readings` point here. A reading ends at its pose's cell.
        footprint: every cell that any move sweeps.
        swept: for each move, a bit for each of its cells: the index in `footprint`, modulo 64.
        leaving, arriving: for each heading, its moves, and then -1.
        essential: whether no two others replace a move, for a search that is blind to headings.
        blind: the moves, and then -1, that such a search must try: a row for each heading of
            arrival in open space, then a row of the essential ones, then a row of all.
        sharp_turns: the cost of each turn in place that open space rules out, or infinity.
        cuts_corners: whether there is any such turn.
    """

    table: Ints
    costs: Floats
    readings: Ints
    chords: Floats
    cells: Ints
    footprint: Ints
    swept: Ints
    leaving: Ints
    arriving: Ints
    essential: Bools
    blind: Ints
    sharp_turns: Floats
    cuts_corners: bool


class Sweeps:
    """The part of `Moves` that depends on the lattice alone.

    Attributes:
        reach: how many cells the farthest move sweeps from its start.
    """

    def __init__(self, lattice: Lattice) -> None:
        cells: list[_Cell] = []
        readings: list[tuple[int, int, bool, int]] = []
        table, covers, measures, chords = [], [], [], []
        for primitive in lattice.primitives:
            poses = poses_from_origin(lattice, primitive)
            first_reading, cover = len(readings), set()
            for start, end in pairwise(poses[:, :2].tolist()):
                crossed = _cells_crossed(*start, *end)
                on_node = math.dist(end, crossed[-1]) < 1e-9
                readings.append(
                    (len(cells), len(cells) + len(crossed), on_node, _direction(*start, *end))
                )
                cells += crossed
                cover.update(crossed)
            ends = (primitive.start_heading, primitive.end_heading, *cells[-1])
            table.append((*ends, first_reading, len(readings)))
            covers.append(cover)
            chords.append(np.hstack([poses[:-1, :2], poses[1:, :2]]))
            measures.append((chord_lengths(poses).sum(), total_turn(poses)))
        self._table = np.array(table, dtype=np.int64)
        self._readings = np.array(readings, dtype=np.int64)
        self._chords = np.concatenate(chords)
        self._cells = np.array(cells, dtype=np.int64)
        self._footprint = np.unique(self._cells[:, ::-1], axis=0)[:, ::-1]
        bits = {(x, y): 1 << index % 64 for index, (x, y) in enumerate(self._footprint.tolist())}
        swept = [sum({bits[cell] for cell in cover}) for cover in covers]
        self._swept = np.array(swept, dtype=np.uint64).view(np.int64)
        self._sharp_angles = _sharp_angles(lattice)
        self._measures = np.array(measures)
        self._leaving, self._arriving = (
            _listed(ends == np.arange(len(lattice.headings))[:, None])
            for ends in (self._table[:, FROM], self._table[:, TO])
        )
        self._moving = np.asarray(self._table[:, COLUMNS:FIRST_READING].any(axis=1))
        self._replacements = _replacements(self._table, covers)
        self.reach = int(np.abs(self._cells).max())
        self.moves = lru_cache(maxsize=4)(self._moves)  # a problem's searches all ask for the same

    def _moves(self, resolution: float, turn_cost: float, columns: int, is_uniform: bool) -> Moves:
        """Return the tables for a grid with this many columns.

        A move or a corner can be ruled out beforehand only if a metre costs the same everywhere.
        """
        costs = self._measures @ (resolution, turn_cost)
        whole, first, second = self._replacements.T
        essential = self._moving.copy()
        essential[whole[costs[first] + costs[second] <= costs[whole]]] = not is_uniform
        is_gentle = np.isnan(self._sharp_angles) | (not is_uniform)
        tried = np.vstack([is_gentle[:, self._table[:, FROM]] & essential, essential, costs >= 0])
        return Moves(
            table=self._table,
            costs=costs,
            readings=self._readings,
            chords=self._chords * resolution,
            cells=self._cells @ (1, columns),
            footprint=self._footprint @ (1, columns),
            swept=self._swept,
            leaving=self._leaving,
            arriving=self._arriving,
            essential=essential,
            blind=_listed(tried),
            sharp_turns=np.where(is_gentle, np.inf, self._sharp_angles * turn_cost),
            cuts_corners=not is_gentle.all(),
        )


sweeps_of = lru_cache(maxsize=4)(Sweeps)


def poses_from_origin(lattice: Lattice, primitive: Primitive) -> Floats:
    """Return a primitive's poses, with its first."""
    return np.vstack([(0.0, 0.0, lattice.headings[primitive.start_heading]), primitive.poses])


def _direction(x0: float, y0: float, x1: float, y1: float) -> int:
    if (x0, y0) == (x1, y1):
        return DIRECTIONS
    return round(math.atan2(y1 - y0, x1 - x0) * DIRECTIONS / math.tau) % DIRECTIONS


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


def _sharp_angles(lattice: Lattice) -> Floats:
    """Return the angle between two headings if cutting that corner always pays, or else NaN.

    On the default lattice, any two straight steps at least two headings apart add up to steps of
    the headings between them. That turns no more, stays in the footprint, and is at least 0.17
    cells shorter, whereas unrounding an arc on each side adds at most 0.08.
    """
    headings = np.array(lattice.headings)
    angles = np.abs((headings[:, None] - headings + math.pi) % math.tau - math.pi)
    steps = (np.arange(len(headings))[:, None] - np.arange(len(headings)) + 1) % len(headings)
    return np.where((steps > 2) & (lattice is default_lattice()), angles, np.nan)


def _listed(chosen: Bools) -> Ints:
    """Return each row's true columns, and then -1."""
    counts = chosen.sum(axis=1, keepdims=True)
    listed = np.full((len(chosen), counts.max() + 1), -1)
    listed[np.arange(listed.shape[1]) < counts] = np.nonzero(chosen)[1]
    return listed
