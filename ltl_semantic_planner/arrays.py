"""Names for the array and pose types that every module shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Pose = tuple[float, float, float]
"""x and y in metres, yaw in radians."""
Bounds = tuple[float, float, float, float]
"""xmin, ymin, xmax, ymax in metres."""


def expanded(counts: Ints) -> tuple[Ints, Ints]:
    """Return each index as often as its count says, and each copy's rank among its own."""
    indices = np.repeat(np.arange(len(counts)), counts)
    return indices, np.arange(len(indices)) - (counts.cumsum() - counts)[indices]


def as_letters(table: Bools) -> Ints:
    """Return each row as a letter: a number with a bit for each column. At most 63 fit."""
    letters: Ints = table @ (1 << np.arange(table.shape[-1]))
    return letters


def as_table(letters: Ints | int, columns: int) -> Bools:
    """The inverse of `as_letters`."""
    table: Bools = (np.asarray(letters)[..., None] >> np.arange(columns) & 1).astype(bool)
    return table


def bits_of(letter: int) -> list[int]:
    """Return the indices of the bits that a letter has."""
    return [bit for bit in range(letter.bit_length()) if letter >> bit & 1]
