"""The cost of driving near a wall, which `planner.clearance` turns on.

Where the robot's centre is d metres from the nearest wall, and should be w, a metre costs
(w / d)^1.5. An arc round a corner then costs d · (w / d)^1.5 for each radian, which falls as d
grows. So it never pays to cut a corner, and in a door that is narrower than 2 w the middle is
cheapest. The cost is finite, so no way is closed.
"""

import math
import threading
import weakref

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Bools
from ltl_semantic_planner.costs.fields import MOST_LEVEL, Field
from ltl_semantic_planner.world.occupancy import OccupancyMap

_POWER = 1.5
_LEAST_SHARE = 0.05  # of w, below which the cost stops rising
_COARSEST = 0.06  # metres between samples, as far as this many allow:
_MOST_SAMPLES = 4_000_000
_WIDEST = 60  # samples in w, so that the sum of two distances fits in a byte
_BAND = 1 << 17  # samples that are worked on at once, to stay in the processor's cache

_newest: weakref.WeakKeyDictionary[OccupancyMap, tuple[float, Field]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def clearance_field(obstacles: OccupancyMap, wanted: float) -> Field:
    """Return the field for a robot whose centre should keep `wanted` metres from the walls."""
    with _lock:
        if (known := _newest.get(obstacles)) is None or known[0] != wanted:
            known = _newest[obstacles] = wanted, _field(obstacles, wanted)
    return known[1]


def _field(obstacles: OccupancyMap, wanted: float) -> Field:
    blocked, spacing = _resampled(obstacles, wanted)
    reach = math.ceil(wanted / spacing)
    border = 1 if obstacles.is_bounded else reach + 1
    cells = np.pad(blocked, border, constant_values=obstacles.is_bounded)
    # From a corner of a cell, the nearest point of a wall is another corner.
    rows = cells[1:] | cells[:-1]
    corners = rows[:, 1:] | rows[:, :-1]
    distances = np.sqrt(np.arange(reach**2 + 1)) * spacing
    extras = np.clip(distances / wanted, _LEAST_SHARE, 1.0) ** -_POWER - 1
    unit = float(extras[0]) / MOST_LEVEL
    levels = _by_distance(corners, reach, np.rint(extras / unit).astype(np.uint16))
    x, y, yaw = obstacles.origin
    cos, sin, back = math.cos(yaw), math.sin(yaw), (border - 1) * spacing
    return Field(levels, unit, x - back * (cos - sin), y - back * (sin + cos), cos, sin, spacing)


def _resampled(obstacles: OccupancyMap, wanted: float) -> tuple[Bools, float]:
    """Return the blocked cells at a size that suits `wanted`, and that size."""
    blocked, size = obstacles.blocked, obstacles.resolution
    if (block := math.ceil(wanted / size / _WIDEST)) > 1:
        for axis in (0, 1):
            blocked = np.logical_or.reduceat(blocked, range(0, blocked.shape[axis], block), axis)
        return blocked, size * block
    most = min(math.isqrt(_MOST_SAMPLES // blocked.size), int(_WIDEST * size / wanted))
    if (parts := min(math.ceil(size / _COARSEST), most)) > 1:
        return blocked.repeat(parts, axis=0).repeat(parts, axis=1), size / parts
    return blocked, size


def _by_distance(marked: Bools, reach: int, table: NDArray[np.uint16]) -> NDArray[np.uint16]:
    """Return `table[d²]` for each sample, where d is its distance from a marked one, to `reach`.

    SciPy's distance transform has no such limit, and takes ten times as long for it.
    """
    vertical, step = (~marked).view(np.uint8) * np.uint8(reach), 1
    while step < reach:
        np.minimum(vertical[step:], vertical[:-step] + np.uint8(step), out=vertical[step:])
        np.minimum(vertical[:-step], vertical[step:] + np.uint8(step), out=vertical[:-step])
        step *= 2
    levels = np.empty(marked.shape, dtype=np.uint16)
    height = max(_BAND // marked.shape[1], 1)
    for first in range(0, len(marked), height):
        squares = vertical[first : first + height].astype(np.uint16) ** 2
        least = squares.copy()
        for across in range(1, reach):
            squares += 2 * across - 1
            np.minimum(least[:, across:], squares[:, :-across], out=least[:, across:])
            np.minimum(least[:, :-across], squares[:, across:], out=least[:, :-across])
        table.take(least, out=levels[first : first + height], mode="clip")
    return levels
