"""Placing labels so that none hides another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats

# In label sizes from the preferred place, the nearest first.
_SHIFTS = np.array(
    [
        *((0, 0), (0, 1), (0, -1), (-1, 0), (1, 0), (-1, 1), (1, 1), (-1, -1), (1, -1)),
        *((0, 2), (0, -2), (-1, 2), (-1, -2)),
    ]
)
_GAP = 1.05


class LabelBox(NamedTuple):
    """A label's preferred centre and its size, in any one unit."""

    x: float
    y: float
    width: float
    height: float


def spread_out(boxes: Sequence[LabelBox]) -> list[Floats | None]:
    """Return how far to move each label, or None for one that has no room near its place.

    Earlier labels choose first, so the most important should lead.
    """
    taken, count = np.empty((len(boxes), 4)), 0
    shifts: list[Floats | None] = []
    for x, y, width, height in boxes:
        # Far to one side, a long label would seem to belong to something else.
        options = _GAP * _SHIFTS * (min(width, 4 * height), height)
        apart = np.abs(options[:, None] + (x, y) - taken[:count, :2])
        is_free = (2 * apart >= taken[:count, 2:] + (width, height)).any(axis=2).all(axis=1)
        shifts.append(options[is_free.argmax()] if is_free.any() else None)
        if (shift := shifts[-1]) is not None:
            taken[count], count = (x + shift[0], y + shift[1], width, height), count + 1
    return shifts
