"""Running the automaton over letters."""

import numpy as np

from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.task.automaton import DEAD, Automaton

_MEMO_ROWS = 1024


@inlined
def stays(automaton: Automaton, state: int, least: int, most: int) -> bool:
    """Return true only if every letter between these two leaves the state as it is."""
    on, off = automaton.stay[state, 0], automaton.stay[state, 1]
    return bool(least & on == on and most & off == 0)


@inner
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


def new_memo() -> Ints:
    """Return room for recent steps, as rows of state, letter and next state."""
    return np.full((_MEMO_ROWS, 3), DEAD)


@inlined
def recalled_step(automaton: Automaton, memo: Ints, state: int, letter: int) -> int:
    """Return `step`, from the memo if it is there."""
    row = (letter * 0x9E3779B1 + state) * 0x2545F4914F6CDD1D >> 40 & _MEMO_ROWS - 1
    if memo[row, 0] != state or memo[row, 1] != letter:
        memo[row, 0], memo[row, 1] = state, letter
        memo[row, 2] = step(automaton, state, letter)
    return int(memo[row, 2])


def states_along(automaton: Automaton, letters: Ints) -> Ints:
    """Return the state after each of a word's letters."""
    states, state = np.empty_like(letters), 0
    for index in range(len(letters)):
        state = states[index] = run(automaton, state, letters[index : index + 1])
    return states


@kernel
def run(automaton: Automaton, state: int, letters: Ints) -> int:
    """Return the state after these letters."""
    for letter in letters:
        if state != DEAD:
            state = step(automaton, state, letter)
    return state
