"""A room's outline, from the discs of free space that a scene graph has in it."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats

_CELL = 0.05  # metres
_MOST_CELLS = 400  # along one side
_SIDE = 0.25  # metres, of the polygon
_MOST_CORNERS = 200


def outline(discs: Floats, others: Floats) -> Floats | None:
    """Return the corners round rows of x, y and radius, or None if they cover no area.

    A point that lies deeper in one of the `others`, which are other rooms' discs, is left to that
    room. Holes, such as a pillar makes, are filled. Of several parts, the largest is returned.
    """
    from contourpy import contour_generator  # it comes with Matplotlib

    low, high = (discs[:, :2] - discs[:, 2:]).min(axis=0), (discs[:, :2] + discs[:, 2:]).max(axis=0)
    cell = max(_CELL, float((high - low).max()) / _MOST_CELLS)
    xs, ys = (np.arange(low[i] - 2 * cell, high[i] + 3 * cell, cell) for i in (0, 1))
    depth = _depth(discs, xs, ys, cell)
    depth -= _depth(others, xs, ys, cell).clip(0)
    rings = [np.asarray(each)[:-1] for each in contour_generator(xs, ys, depth).lines(0.0)]
    ring: Floats = max(rings, key=_area, default=np.empty((0, 2)))
    stride = max(min(round(_SIDE / cell), len(ring) // 16), math.ceil(len(ring) / _MOST_CORNERS), 1)
    corners = ring[::stride].round(3)
    return corners if _area(corners) > _CELL**2 else None


def _depth(discs: Floats, xs: Floats, ys: Floats, cell: float) -> Floats:
    """Return how far each grid point is within the discs, and a little below zero outside."""
    depth = np.full((len(ys), len(xs)), -cell)
    reach = discs[:, 2] + cell
    spans = [
        np.searchsorted(axis, discs[:, i] + side * reach)
        for i, axis in enumerate((xs, ys))
        for side in (-1, 1)
    ]
    for index in np.flatnonzero((spans[0] < spans[1]) & (spans[2] < spans[3])):
        (x, y, radius), (left, right, bottom, top) = discs[index], (each[index] for each in spans)
        window = depth[bottom:top, left:right]
        gaps = np.hypot(xs[left:right] - x, ys[bottom:top, None] - y)
        np.maximum(window, radius - gaps, out=window)
    return depth


def _area(corners: Floats) -> float:
    x, y = (corners - corners[:1]).T
    return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2
