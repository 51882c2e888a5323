"""A room's outline, from the places that a scene graph has in it.

A 3-D place is a sphere of free space, and so a disc in the plane. A 2-D place is a patch of floor.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats

# In metres.
_CELL = 0.05
_SIDE = 0.25  # of the polygon
_WIDEST_GAP = 2.0  # between patches of one floor, as where a table stands
_OFF_CENTRE = 0.25  # Hydra may put a room's position on the very edge of its free space

_MOST_CELLS = 400  # along one side
_MOST_CORNERS = 200


class Outline(NamedTuple):
    """A room's corners, and whether they leave out a piece that is not joined to the rest."""

    corners: Floats
    is_partial: bool


def pieces_of_discs(discs: Floats, others: Floats) -> list[Floats]:
    """Return the corners of each connected piece of these rows of x, y and radius.

    A point that lies deeper in one of the `others`, which are other rooms' discs, is left to that
    room.
    """
    from contourpy import contour_generator  # it comes with Matplotlib

    low, high = (discs[:, :2] - discs[:, 2:]).min(axis=0), (discs[:, :2] + discs[:, 2:]).max(axis=0)
    cell = max(_CELL, float((high - low).max()) / _MOST_CELLS)
    xs, ys = (np.arange(low[i] - 2 * cell, high[i] + 3 * cell, cell) for i in (0, 1))
    depth = _depth(discs, xs, ys, cell)
    depth -= _depth(others, xs, ys, cell).clip(0)
    pieces = []
    for line in contour_generator(xs, ys, depth).lines(0.0):
        ring = np.asarray(line)[:-1]
        stride = min(round(_SIDE / cell), len(ring) // 16)
        pieces.append(ring[:: max(stride, math.ceil(len(ring) / _MOST_CORNERS), 1)].round(3))
    return pieces


def pieces_of_floor(patches: Sequence[Floats], others: Sequence[Floats]) -> list[Floats]:
    """Return the corners of each connected piece of a floor, with the gaps between patches closed.

    Args:
        patches: rows of x and y for each 2-D place. One with no area stands for the floor up to
            halfway to the nearest other place.
        others: the patches of other rooms, which no closed gap takes in.
    """
    import shapely
    from scipy.spatial import KDTree

    def covered(parts: Sequence[Floats]) -> list[Any]:
        polygons = [shapely.Polygon(each if len(each) > 2 else None) for each in parts]
        return [
            polygon if polygon.is_valid and polygon.area else shapely.MultiPoint(points).convex_hull
            for polygon, points in zip(polygons, parts, strict=True)
        ]

    own = covered(patches)
    centres = np.array([each.mean(axis=0) for each in (*patches, *others)])
    spacing = np.asarray(KDTree(centres).query(centres[: len(own)], k=2)[0])[:, 1]
    reach = np.where(np.isfinite(spacing) & (shapely.area(own) == 0), spacing / 2, 0.0)
    floor = shapely.union_all(shapely.buffer(own, reach.clip(0, _WIDEST_GAP)))
    # Mitred, so that the inner corner of an L-shaped room is not filled.
    closed = floor.buffer(_WIDEST_GAP / 2, join_style="mitre").buffer(
        -_WIDEST_GAP / 2, join_style="mitre"
    )
    foreign = shapely.union_all(shapely.buffer(covered(others), _CELL)) if others else None
    pieces = []
    for part in shapely.get_parts(floor.union(closed - foreign if foreign else closed)):
        ring, tolerance = shapely.Polygon(part.exterior), _CELL / 8
        while len((simpler := ring.simplify(tolerance)).exterior.coords) > _MOST_CORNERS:
            tolerance *= 2
        pieces.append(shapely.get_coordinates(simpler)[:-1].round(3))
    return pieces


def trusted_outline(pieces: Sequence[Floats], position: Sequence[float]) -> Outline | None:
    """Return the largest piece that holds a room's own position, or None if none does.

    The centre of an L-shaped room may lie outside it, so a piece's convex hull has to hold it.
    Holes, such as a pillar makes, are filled.
    """
    import shapely

    shapes = [shapely.Polygon(each) for each in pieces if len(each) > 2]
    shapes = sorted((each for each in shapes if each.area > _CELL**2), key=lambda each: -each.area)
    centre = shapely.Point(position[:2])
    for shape in shapes:
        leeway = min(_OFF_CENTRE, math.sqrt(shape.area) / 4)
        if shape.convex_hull.distance(centre) <= leeway:
            filled = shape.buffer(_SIDE)
            is_partial = not all(filled.covers(each) for each in shapes if each is not shape)
            return Outline(shapely.get_coordinates(shape)[:-1], is_partial)
    return None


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
