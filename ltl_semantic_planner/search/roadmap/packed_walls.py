"""A grid of walls with one bit for each cell, for the many collision checks of a search.

A word holds 32 cells of a row, and the words of successive rows lie side by side. A check so reads
a few cache lines where the plain grid needs one for each row.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Bools
from ltl_semantic_planner.kernels.jit import inlined, inner
from ltl_semantic_planner.world.walls import capsule_in_row, capsule_shape, cells_within

WORD = 32  # cells
_MOST_DILATION = 15  # cells

Words = NDArray[np.uint32]


class PackedWalls(NamedTuple):
    """Blocked cells as `[column // 32, row]`, with the first column in the lowest bit.

    Attributes:
        dilated: the cells in which no point has the clearance. It lacks some of them.
        stride: the least width, in cells, of what one blocked cell marks in `dilated`.
    """

    blocked: Words
    dilated: Words
    stride: float
    is_bounded: bool


def packed(blocked: Bools, room: float, *, is_bounded: bool) -> PackedWalls:
    """Return a grid whose width is a multiple of 32, for a clearance of `room` cells."""
    words = np.ascontiguousarray(np.packbits(blocked, axis=1, bitorder="little").view("<u4").T)
    cells = min(math.floor(max(room - 1e-6, 0) / math.sqrt(2)), _MOST_DILATION)
    dilated, done = words, 0
    while done < cells:
        step = min(done + 1, cells - done)
        wide = dilated | dilated << step | dilated >> step
        wide[1:] |= dilated[:-1] >> WORD - step
        wide[:-1] |= dilated[1:] << WORD - step
        dilated, done = wide.copy(), done + step
        dilated[:, step:] |= wide[:, :-step]
        dilated[:, :-step] |= wide[:, step:]
    return PackedWalls(words, dilated, 2.0 * cells + 1, is_bounded)


@inlined
def word_at(words: Words, word: int, row: int) -> int:
    """Return a word as a signed number, which Numba does not mix with others into a float."""
    return int(np.int64(words[np.uint64(word), np.uint64(row)]))


@inlined
def is_set(words: Words, u: float, v: float) -> bool:
    """Return the bit of the cell that a point lies in. There is none outside the grid."""
    if not (0 <= u < WORD * words.shape[0] and 0 <= v < words.shape[1]):
        return False
    return bool(word_at(words, int(u) >> 5, int(v)) >> (int(u) & 31) & 1)


@inlined
def surely_collides(walls: PackedWalls, u0: float, v0: float, u1: float, v1: float) -> bool:
    """Return True for most chords that lack the clearance, and for none that has it."""
    pieces = int(max(abs(u1 - u0), abs(v1 - v0)) / walls.stride) + 1
    du, dv = (u1 - u0) / pieces, (v1 - v0) / pieces
    for piece in range(pieces):
        if is_set(walls.dilated, u0 + (piece + 0.5) * du, v0 + (piece + 0.5) * dv):
            return True
    return False


@inner
def has_room(walls: PackedWalls, u0: float, v0: float, u1: float, v1: float, room: float) -> bool:
    """Return whether a chord keeps `room` from every wall. All lengths are in cells."""
    words = walls.blocked
    columns, rows = WORD * words.shape[0], words.shape[1]
    if v1 < v0:
        u0, v0, u1, v1 = u1, v1, u0, v0
    if walls.is_bounded and min(min(u0, u1), v0, columns - max(u0, u1), rows - v1) < 0:
        return False
    capsule = capsule_shape(u0, v0, u1, v1, room)
    first_row, end_row = cells_within(v0 - room, v1 + room - 1e-9, rows)
    first, end = cells_within(min(u0, u1) - room, max(u0, u1) + room, columns)
    for word in range(first >> 5, (end + WORD - 1) >> 5):
        box = _bits_between(first - WORD * word, end - WORD * word)
        for row in range(first_row, end_row):
            bits = word_at(words, word, row) & box
            if bits:
                left, right = capsule_in_row(capsule, row, columns)
                if bits & _bits_between(left - WORD * word, right - WORD * word):
                    return False
    return True


@inlined
def _bits_between(first: int, end: int) -> int:
    return ((1 << min(max(end, 0), WORD)) - 1) & -(1 << min(max(first, 0), WORD))
