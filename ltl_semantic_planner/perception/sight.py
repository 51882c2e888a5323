"""Whether a frame should have shown a landmark.

The fuser knows no walls, and no detector recognises an object from every side. So a landmark counts
as missed only from a direction and a distance from which it has been seen before.
"""

import math
from collections.abc import Iterable

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.perception.detections import Sighting
from ltl_semantic_planner.perception.settings import FusionSettings

SECTOR = 5
"""Degrees."""
_NEARER = 0.8  # from much nearer, an object no longer fits the picture
_UPRIGHT = 0.5  # the cosine of the greatest tilt of a frame whose z axis is meant to be up
_SLACK = 0.1  # metres
_LEAST_RADIUS = 0.25  # metres that an object with no box is taken to hide, to each side


class Vantages(dict[int, tuple[float, float]]):
    """By the direction in degrees, the least and greatest distance of a camera that saw it."""

    def add(self, offset: Floats) -> None:
        """Note a camera at this offset from the landmark."""
        distance = math.hypot(offset[0], offset[1])
        self.widen(_sector(offset), distance, distance)

    def widen(self, sector: int, near: float, far: float) -> None:
        """Note that it has been seen from these distances in this direction."""
        least, most = self.get(sector, (near, far))
        self[sector] = min(least, near), max(most, far)

    def cover(self, offset: Floats) -> bool:
        """Return whether a camera at this offset stands where one has seen the landmark."""
        near, far = self.get(_sector(offset), (math.inf, 0.0))
        return _NEARER * near <= math.hypot(offset[0], offset[1]) <= far + _SLACK


def _sector(offset: Floats) -> int:
    return round(math.degrees(math.atan2(offset[1], offset[0])) / SECTOR) * SECTOR % 360


def looking_along_x(pose: Floats, frame_name: str) -> Floats:
    """Return a camera's pose with x ahead and z up. An optical frame has z ahead and y down."""
    if "optical" not in frame_name and abs(pose[2, 2]) > _UPRIGHT:
        return pose
    return from_optical(pose)


def from_optical(pose: Floats) -> Floats:
    """Return the pose of an optical frame as one with x ahead and z up."""
    return pose[:, [2, 0, 1, 3]] * [1.0, -1.0, -1.0, 1.0]


def in_picture(positions: Floats, camera: Floats, settings: FusionSettings) -> Bools:
    """Return which rows of x, y and z lie in the camera's field of view."""
    rays = np.nan_to_num(positions - camera[:3, 3])  # a table may give no height
    x, y, z = (rays @ camera[:3, :3]).T
    inside: Bools = (np.abs(np.arctan2(y, x)) <= settings.horizontal_fov / 2) & (
        np.abs(np.arctan2(z, np.hypot(x, y))) <= settings.vertical_fov / 2
    )
    return inside


def is_hidden(target: Sighting, eye: Floats, others: Iterable[Sighting]) -> bool:
    """Return whether a detected object stands before the target, or could be taken for it."""
    dx, dy = (target.position - eye)[:2].tolist()
    distance = math.hypot(dx, dy) or 1.0
    for other in others:
        x, y = (other.position - eye)[:2].tolist()
        along, across = (x * dx + y * dy) / distance, (y * dx - x * dy) / distance
        radius = max(other.length / 2, _LEAST_RADIUS)
        depth = radius if other.label == target.label else -radius
        if 0 < along < distance + depth and abs(across) < radius:
            return True
    return False
