"""Whether a frame should have shown a landmark: the camera's view, and what stands in the way."""

import math
from collections.abc import Iterable

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.perception.detections import Point, Sighting
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.world.occupancy import OccupancyMap

SECTOR = 5
"""Degrees."""
_NEARER = 0.8  # from much nearer, an object no longer fits the picture
_UPRIGHT = 0.5  # the cosine of the greatest tilt of a frame whose z axis is meant to be up
_SLACK = 0.1  # metres
_LEAST_RADIUS = 0.25  # metres that an object with no box is taken to hide, to each side
_OWN_CELLS = 0.3  # metres round an object, in which a blocked cell may be the object itself


class Vantages(dict[int, tuple[float, float]]):
    """By the direction in degrees, the least and greatest distance of a camera that saw it.

    An `offset` is the camera's place from the landmark, as x + iy.
    """

    def add(self, offset: complex) -> None:
        """Note a camera that saw it."""
        self.widen(_sector(offset), abs(offset), abs(offset))

    def widen(self, sector: int, near: float, far: float) -> None:
        """Note that it has been seen from these distances in this direction."""
        least, most = self.get(sector, (near, far))
        self[sector] = min(least, near), max(most, far)

    def cover(self, offset: complex, degrees: int = 0) -> bool:
        """Return whether a camera stands where one has seen it, give or take some degrees."""
        own, distance = _sector(offset), abs(offset)
        for turn in range(-degrees, degrees + 1, SECTOR):
            near, far = self.get((own + turn) % 360, (math.inf, 0.0))
            if _NEARER * near <= distance <= far + _SLACK:
                return True
        return False

    def reach(self, offset: complex) -> bool:
        """Return whether the detector has recognised it from this far, on any side."""
        return any(abs(offset) <= far + _SLACK for _, far in self.values())

    def degrees_from(self, offset: complex) -> int:
        """Return the angle between this camera and the nearest direction that has shown it."""
        own = _sector(offset)
        return min((abs((each - own + 180) % 360 - 180) for each in self), default=180)

    def turned(self, angle: float) -> "Vantages":
        """Return them after the landmark and its cameras have turned by some radians."""
        turn = _sector(complex(math.cos(angle), math.sin(angle)))
        return Vantages({(sector + turn) % 360: span for sector, span in self.items()})


def _sector(offset: complex) -> int:
    return round(math.degrees(math.atan2(offset.imag, offset.real)) / SECTOR) * SECTOR % 360


def looking_along_x(pose: Floats, frame_name: str) -> Floats:
    """Return a camera's pose with x ahead and z up. An optical frame has z ahead and y down."""
    if "optical" not in frame_name and abs(pose[2, 2]) > _UPRIGHT:
        return pose
    return from_optical(pose)


def from_optical(pose: Floats) -> Floats:
    """Return the pose of an optical frame as one with x ahead and z up."""
    return pose[:, [2, 0, 1, 3]] * [1.0, -1.0, -1.0, 1.0]


def view_angles(positions: Floats, camera: Floats) -> Floats:
    """Return how far each row of x, y and z is off the camera's axis: sideways, and up or down."""
    rays = positions - camera[:3, 3]
    rays[np.isnan(rays)] = 0.0  # a table may give no height
    x, y, z = (rays @ camera[:3, :3]).T
    angles: Floats = np.abs([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
    return angles


def in_picture(angles: Floats, settings: FusionSettings) -> Bools:
    """Return which rows of `view_angles` lie in the camera's field of view."""
    inside: Bools = (angles[:, 0] <= settings.horizontal_fov / 2) & (
        angles[:, 1] <= settings.vertical_fov / 2
    )
    return inside


def is_hidden(target: Sighting, eye: Point, others: Iterable[Sighting]) -> bool:
    """Return whether a detected object stands before the target, or could be taken for it."""
    dx, dy, dz = (a - b for a, b in zip(target.position, eye, strict=True))
    distance = math.hypot(dx, dy) or 1.0
    for other in others:
        x, y = other.position[0] - eye[0], other.position[1] - eye[1]
        radius = max(other.length / 2, _LEAST_RADIUS)
        if abs(y * dx - x * dy) >= radius * distance:
            continue
        along = (x * dx + y * dy) / distance
        if other.label == target.label:
            if 0 < along < distance + radius:
                return True
        elif 0 < along < distance - radius:
            height = other.box.height if other.box else 0.0
            top = other.position[2] + height / 2 + _SLACK if height else math.inf
            if not eye[2] + dz * along / distance > top:  # it may be seen over a low object
                return True
    return False


def is_walled_off(target: Sighting, eye: Point, walls: OccupancyMap) -> bool:
    """Return whether an occupied or unknown cell lies between the camera and the target."""
    start, ray = complex(*eye[:2]), complex(*target.position[:2]) - complex(*eye[:2])
    radius = math.hypot(*target.box[:2]) / 2 if target.box else 0.0
    # A lidar does not see the cells under the robot, so the line starts a little way out.
    steps = np.arange(_OWN_CELLS, abs(ray) - radius - _OWN_CELLS, walls.resolution / 2)
    x, y, yaw = walls.origin
    cells = (start + steps * ray / (abs(ray) or 1.0) - complex(x, y)) * np.exp(-1j * yaw)
    rows, columns = np.floor(np.array([cells.imag, cells.real]) / walls.resolution).astype(int)
    height, width = walls.blocked.shape
    if ((rows < 0) | (rows >= height) | (columns < 0) | (columns >= width)).any():
        return True
    # The corner cells too, or the line could slip through a diagonal wall.
    blocked = walls.blocked
    return bool(blocked[rows, columns].any() or blocked[rows[1:], columns[:-1]].any())
