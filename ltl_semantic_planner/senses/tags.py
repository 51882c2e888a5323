"""Finds objects by the AprilTags on them."""

import math
from collections.abc import Sequence

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.extras import optional_module
from ltl_semantic_planner.senses.view import Box, Sighting, View

TAGS = "tags"
"""The word that chooses this detector where a model could be named."""

_FEWEST_POINTS = 20
_ENLARGED = 2  # OpenCV reads a distant tag more often from a larger picture


class TagDetector:
    """A `Detector` for tags of the family 36h11, each in the middle of a side of a cube.

    Args:
        classes: the class of each tag id, from 0. Other tags are passed over.
        cube: the cube's side in metres. With 0, the object is the tag's own middle.
    """

    def __init__(self, classes: Sequence[str], cube: float) -> None:
        self._classes, self._cube = classes, cube
        self._cv = optional_module("cv2", "senses")
        self._cv.setNumThreads(1)
        aruco = self._cv.aruco
        self._reader = aruco.ArucoDetector(aruco.getPredefinedDictionary(aruco.DICT_APRILTAG_36h11))

    def detect(self, view: View) -> list[Sighting]:
        """Return one sighting for each cube, although two of its sides may show."""
        grey = self._cv.cvtColor(view.colour, self._cv.COLOR_RGB2GRAY)
        grey = self._cv.resize(grey, None, fx=_ENLARGED, fy=_ENLARGED)
        outlines, ids, _ = self._reader.detectMarkers(grey)
        found: list[Sighting] = []
        for outline, number in zip(outlines, [] if ids is None else np.ravel(ids), strict=True):
            corners = (outline.reshape(4, 2) + 0.5) / _ENLARGED - 0.5
            if number >= len(self._classes) or not (box := self._box_behind(corners, view)):
                continue
            label = self._classes[number]
            same = (each.box.centre for each in found if each.label == label)
            if all(math.dist(box.centre, other) > self._cube for other in same):
                left, top, right, bottom = map(float, (*corners.min(0), *corners.max(0)))
                found.append(Sighting(label, 1.0, box, (left, top, right, bottom)))
        return found

    def _box_behind(self, corners: Floats, view: View) -> Box | None:
        """Fit a plane to the tag's depth, which is far steadier than a pose from four corners."""
        mask = np.zeros(view.depth.shape, dtype=np.uint8)
        self._cv.fillConvexPoly(mask, corners.round().astype(np.int32), 1)
        points = view.points[mask.astype(bool)]
        points = points[np.isfinite(points[:, 0])]
        if len(points) < _FEWEST_POINTS:
            return None
        middle = points.mean(axis=0)
        normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
        normal *= np.sign(normal @ middle)  # away from the camera
        x, y, z = (middle + normal * self._cube / 2).tolist()
        return Box((x, y, z), (self._cube,) * 3, math.atan2(normal[1], normal[0]))
