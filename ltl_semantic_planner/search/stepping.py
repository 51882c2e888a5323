"""Running the automaton over letters, and along a move."""

import numpy as np

from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.search.grid import AT_NODE, BLOCKED, IN_CELL, Grid
from ltl_semantic_planner.search.jit import inlined, kernel
from ltl_semantic_planner.search.moves import (
    END_CELL,
    END_READING,
    END_SWEPT,
    FIRST_CELL,
    FIRST_READING,
    FIRST_SWEPT,
    ON_NODE,
    Moves,
)
from ltl_semantic_planner.task.automaton import DEAD, Automaton


@inlined
def stays(automaton: Automaton, state: int, least: int, most: int) -> bool:
    """Return true only if every letter between these two leaves the state as it is."""
    on, off = automaton.stay[state, 0], automaton.stay[state, 1]
    return bool(least & on == on and most & off == 0)


@inlined
def step(automaton: Automaton, state: int, letter: int) -> int:
    """Return the state after one letter."""
    if stays(automaton, state, letter, letter):
        return state
    after, weight, first_row = 0, 1, 0
    digits = np.uint32(state)  # unsigned division is several times quicker
    for size in automaton.sizes:
        row = first_row + digits % np.uint32(size)
        digits //= np.uint32(size)
        cube, end = automaton.first_cube[row], automaton.first_cube[row + 1]
        while cube < end and (
            letter & automaton.cubes[cube, 0] != automaton.cubes[cube, 0]
            or letter & automaton.cubes[cube, 1]
        ):
            cube += 1
        if cube == end:
            return DEAD
        after += weight * automaton.cubes[cube, 2]
        weight *= size
        first_row += size
    return after


@kernel
def run(automaton: Automaton, state: int, letters: Ints) -> int:
    """Return the state after these letters."""
    for letter in letters:
        if state != DEAD:
            state = step(automaton, state, letter)
    return state


@inlined
def is_clear(grid: Grid, moves: Moves, cell: int, move: int) -> bool:
    """Return whether a move from a surveyed node sweeps no blocked cell."""
    for index in range(moves.table[move, FIRST_SWEPT], moves.table[move, END_SWEPT]):
        if grid.labels[np.uint64(cell + moves.cells[np.uint64(index)])] == BLOCKED:
            return False
    return True


@inlined
def traverse(
    grid: Grid, moves: Moves, automaton: Automaton, on_chord: int, cell: int, move: int, state: int
) -> int:
    """Return the state after a move from a surveyed node, reading a letter at each pose."""
    for reading in range(moves.table[move, FIRST_READING], moves.table[move, END_READING]):
        swept, label = -1, BLOCKED
        for index in range(moves.readings[reading, FIRST_CELL], moves.readings[reading, END_CELL]):
            label = grid.labels[np.uint64(cell + moves.cells[np.uint64(index)])]
            if label == BLOCKED:
                return DEAD
            swept &= grid.letters[label, IN_CELL]
        at_pose = grid.letters[label, AT_NODE if moves.readings[reading, ON_NODE] else IN_CELL]
        state = step(automaton, state, swept & on_chord | at_pose & ~on_chord)
        if state == DEAD:
            break
    return state
