"""The product of the lattice and the automaton: where a move from a node and a state leads."""

import math
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.costs.table import ROUNDING, CostTable, measure
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.search.lattice.grid import (
    AT_NODE,
    BLOCKED,
    IN_CELL,
    NEAR_BLOCKED,
    UNKNOWN,
    Grid,
)
from ltl_semantic_planner.search.lattice.moves import (
    DIRECTION,
    DIRECTIONS,
    END_CELL,
    END_READING,
    FIRST_CELL,
    FIRST_READING,
    ON_NODE,
    TO,
    Moves,
)
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.stepping import new_memo, recalled_step, stays

IMPROVEMENT = 1e-9  # a smaller gain in cost is rounding


class Product(NamedTuple):
    """The graph to search.

    Attributes:
        memo: recent steps of the automaton.
    """

    grid: Grid
    moves: Moves
    automaton: Automaton
    on_chord: int
    costs: CostTable
    memo: Ints


def new_product(
    grid: Grid, moves: Moves, automaton: Automaton, on_chord: int, costs: CostTable
) -> Product:
    """Return the product, with no step remembered."""
    return Product(grid, moves, automaton, on_chord, costs, new_memo())


@inlined
def extra_cost(product: Product, column: int, row: int, move: Any) -> float:
    """Return what a move from a node costs over `Moves.costs`; infinity against a one-way zone."""
    if product.costs.is_uniform:
        return 0.0
    frame, moves, total = product.grid.frame, product.moves, 0.0
    x = frame.x + (column - frame.start_column) * frame.resolution
    y = frame.y + (row - frame.start_row) * frame.resolution
    for reading in range(moves.table[move, FIRST_READING], moves.table[move, END_READING]):
        own = moves.chords[reading]
        extra, against = measure(product.costs, x + own[0], y + own[1], x + own[2], y + own[3])
        total += extra if against <= ROUNDING / 100 else math.inf
    return total


@inlined
def _recall(product: Product, state: int, letter: int) -> int:
    return recalled_step(product.automaton, product.memo, state, letter)


@inlined
def footprint_masks(product: Product, cell: int, state: int) -> tuple[int, int]:
    """Return a surveyed node's blocked cells, and those that may change the state, as bits.

    With neither, the node is in *open space*. The formula is monotone, so if two letters leave
    the state as it is, then so in effect does any between them.
    """
    grid, footprint = product.grid, product.moves.footprint
    around = grid.neighbourhoods[cell]
    least, most = grid.letters[around, IN_CELL], grid.letters[around, AT_NODE]
    blocked: Any = 0  # NumPy's integers when uncompiled, so that bit 63 is the sign there too
    changing: Any = 0
    if most & NEAR_BLOCKED:
        for index in range(len(footprint)):
            blocked |= (grid.labels[np.uint64(cell + footprint[index])] == BLOCKED) << (index & 63)
    if stays(product.automaton, state, least, most):
        return blocked, 0
    has_floor = _recall(product, state, least) == state
    if has_floor and _recall(product, state, most & ~NEAR_BLOCKED) == state:
        return blocked, 0
    last, steady = UNKNOWN, True
    for index in range(len(footprint)):
        label = grid.labels[np.uint64(cell + footprint[index])]
        if label != last:
            last, in_cell, at_node = (
                label,
                grid.letters[label, IN_CELL] & ~grid.needs_heading,
                grid.letters[label, AT_NODE],
            )
            steady = (
                label == BLOCKED
                or stays(product.automaton, state, in_cell, at_node)
                or (has_floor and _recall(product, state, at_node) == state)
            )
        changing |= np.int64(not steady) << (index & 63)
    return blocked, changing


@inlined
def follow(product: Product, cell: int, move: Any, state: int, blocked: int, changing: int) -> int:
    """Return the state after a move from a node with these `footprint_masks`."""
    swept = product.moves.swept[move]
    if not swept & (blocked | changing):
        return state
    if swept & blocked and len(product.moves.footprint) <= 64:  # no two cells share a bit
        return DEAD
    return _read_poses(product, cell, move, state)


@inlined
def _read_poses(product: Product, cell: int, move: int, state: int) -> int:
    grid, moves, on_chord = product.grid, product.moves, product.on_chord
    table, readings = moves.table[np.uint64(move)], moves.readings
    for reading in range(np.uint64(table[FIRST_READING]), np.uint64(table[END_READING])):
        swept, label, row = -1, np.uint16(BLOCKED), readings[reading]
        for index in range(np.uint64(row[FIRST_CELL]), np.uint64(row[END_CELL])):
            label = grid.labels[np.uint64(cell + moves.cells[index])]
            if label == BLOCKED:
                return DEAD
            in_cell = grid.letters[label, IN_CELL]
            if grid.directed:
                in_cell |= grid.aims[label, row[DIRECTION] - DIRECTIONS - 1]
            swept &= in_cell
        at_pose = grid.letters[label, AT_NODE if row[ON_NODE] else IN_CELL]
        letter = swept & on_chord | at_pose & ~on_chord
        if letter & grid.needs_heading:  # only a move's last pose has one of the lattice's headings
            is_last = np.int64(reading) + 1 == table[END_READING]
            letter &= ~grid.needs_heading | (grid.aims[label, table[TO]] if is_last else 0)
        state = _recall(product, state, letter)
        if state == DEAD:
            break
    return state


@inlined
def rule_out_sharp_turns(turn_costs: Floats, cost: float, costs: Floats, flags: Ints) -> None:
    """Close the headings of a node in open space that are best reached by turning sharply.

    No cheapest path goes on from them, since it could have cut the corner.
    """
    for heading in range(len(turn_costs)):
        is_better = cost + turn_costs[heading] < costs[heading] - IMPROVEMENT
        costs[heading] = cost + turn_costs[heading] if is_better else costs[heading]
        flags[heading] = 0 if is_better else flags[heading]
