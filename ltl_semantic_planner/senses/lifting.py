"""From a box in a picture to a box in space, by the depth image.

This knows that the camera is level and how high it is, so it can leave out the floor and find a
box's yaw. The fuser's own `DepthImage.box` knows neither, and serves any camera.
"""

import numpy as np
from scipy import ndimage

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.senses.view import Box, View

_FLOOR = 0.04  # metres; a lower point is floor
_EDGE, _EDGE_PER_METRE = 0.04, 0.02  # a greater step in depth between two pixels parts two surfaces
_DEEPEST = 0.5  # metres between two pieces of one object
_MOST_HIDDEN = 0.4  # of the rim of a piece
_FEWEST_POINTS = 12
_OUTLIERS = 1.0  # per cent, at each end of each axis
_YAWS = np.radians(np.arange(0, 90, 5))


class Surfaces:
    """The connected surfaces in a view, without the floor.

    A detector's box also holds whatever is behind the object. That goes on beyond the box, whereas
    the object's own surfaces lie mostly within it.
    """

    def __init__(self, view: View) -> None:
        self._points = view.points
        depth = self._points[..., 0]
        solid = self._points[..., 2] > _FLOOR - view.height
        limit = _EDGE + _EDGE_PER_METRE * depth
        # Only the farther pixel at an edge is cut out, so that a thin leg or leaf remains.
        nearest = ndimage.minimum_filter(np.where(solid, depth, np.inf), size=3)
        self._labels, _ = ndimage.label(solid & (depth - nearest < limit))
        self._areas = np.bincount(self._labels.ravel())
        # A wall that shows between a chair's legs has something nearer along most of its rim.
        is_rim = ndimage.minimum_filter(self._labels, size=3) == 0
        is_behind = depth - ndimage.minimum_filter(nearest, size=3) > 2 * limit
        rims, hidden = (
            np.bincount(self._labels[each], minlength=len(self._areas))
            for each in (is_rim, is_rim & is_behind)
        )
        self._is_gap = hidden > _MOST_HIDDEN * rims

    def box_at(self, pixels: tuple[float, float, float, float]) -> Box | None:
        """Return the box around the object at left, top, right and bottom, if it has depth."""
        left, top, right, bottom = (max(round(each), 0) for each in pixels)
        labels, points = self._labels[top:bottom, left:right], self._points[top:bottom, left:right]
        inside = np.bincount(labels.ravel(), minlength=len(self._areas))
        inside[0], inside[self._is_gap] = 0, 0
        shares = inside / np.maximum(self._areas, 1)
        main = int(np.argmax(inside * shares**2))
        if inside[main] < _FEWEST_POINTS:
            return None
        depth = np.median(points[labels == main, 0])
        pieces = (shares[labels] > 0.5) & (np.abs(points[..., 0] - depth) < _DEEPEST)
        return _least_box(points[(labels == main) | pieces])


def _least_box(points: Floats) -> Box:
    """Return the upright box with the least ground area that holds nearly all the points."""
    points = points[:: 1 + len(points) // 2000]
    turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * _YAWS[:, None])
    ends = (_OUTLIERS, 100 - _OUTLIERS)
    low, high = np.percentile([turned.real, turned.imag], ends, axis=2)
    best = int(np.argmin(np.prod(high - low, axis=0)))
    centre = complex(*(low + high)[:, best] / 2) * np.exp(1j * _YAWS[best])
    length, width = (high - low)[:, best].tolist()
    bottom, top = np.percentile(points[:, 2], ends).tolist()
    return Box(
        (float(centre.real), float(centre.imag), (bottom + top) / 2),
        (length, width, top - bottom),
        float(_YAWS[best]),
    )
