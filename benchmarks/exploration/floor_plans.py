"""Seeded floor plans: a rectangle is cut into rooms again and again, with a door in each cut."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap

_CELL = 0.05  # metres; all else is in cells
_WALL, _LEAST_ROOM, _LARGEST_ROOM = 3, 64, 150
_DOORS, _CUPBOARDS = (18, 26), (10, 30)

_THINGS = ["desk", "printer", "key", "sink", *["plant"] * 2, *["chair"] * 6]
_HAZARDS = ["stairs", "stairs", "gate", "bin"]
# In metres. No robot can keep away from what it cannot see in time, so a hazard's keep-out region
# neither reaches through a wall nor lurks just inside a door.
_HAZARD_FROM_WALLS, _HAZARD_FROM_DOORS = 0.8, 1.8
_THING_FROM_WALLS, _APART = 0.3, 1.0


class StaticRoadmap(NamedTuple):
    """The true walls, and the true landmarks."""

    walls: OccupancyMap
    landmarks: LandmarkMap


def floor_plan(seed: int) -> StaticRoadmap:
    """Return a building of 12 × 9 m to 20 × 14 m, with 16 landmarks."""
    random = np.random.default_rng([seed, 14])
    blocked = np.ones((random.integers(180, 280), random.integers(240, 400)), dtype=bool)
    blocked[_WALL:-_WALL, _WALL:-_WALL] = False
    doors = np.zeros_like(blocked)
    _divide(blocked[_WALL:-_WALL, _WALL:-_WALL], doors[_WALL:-_WALL, _WALL:-_WALL], random)
    from_doors = ndimage.distance_transform_edt(~doors) * _CELL
    from_walls = ndimage.distance_transform_edt(~blocked) * _CELL
    for_hazards = (from_walls > _HAZARD_FROM_WALLS) & (from_doors > _HAZARD_FROM_DOORS)
    landmarks: list[Landmark] = []
    for kinds, allowed in ((_HAZARDS, for_hazards), (_THINGS, from_walls > _THING_FROM_WALLS)):
        places = iter((random.permutation(np.argwhere(allowed))[:, ::-1] + 0.5) * _CELL)
        for kind in kinds:
            mean = next(p for p in places if all(math.dist(p, e.mean) > _APART for e in landmarks))
            name = f"{kind}{len(landmarks)}"
            landmarks.append(
                Landmark(id=name, classes=kind, mean=mean, covariance=np.zeros((2, 2)))
            )
    return StaticRoadmap(OccupancyMap(blocked=blocked, resolution=_CELL), LandmarkMap(landmarks))


def _divide(room: np.ndarray, doors: np.ndarray, random: np.random.Generator) -> None:
    """Cut a view of the grid across its longer side, or else furnish it."""
    if room.shape[0] > room.shape[1]:
        room, doors = room.T, doors.T
    width, length = room.shape
    if length <= _LARGEST_ROOM:
        deep, wide = random.integers(*_CUPBOARDS, 2)
        row, column = random.integers(20, (width - deep - 10, length - wide - 10))
        room[row : row + deep, column : column + wide] = True
        return
    cut = random.integers(_LEAST_ROOM, length - _LEAST_ROOM - _WALL)
    wall = np.s_[cut : cut + _WALL]
    room[:, wall] = True
    for _ in range(1 + (width > _LARGEST_ROOM)):
        size = random.integers(*_DOORS)
        first = random.integers(4, width - size - 4)
        room[first : first + size, wall], doors[first : first + size, wall] = False, True
    for side in (np.s_[:cut], np.s_[cut + _WALL :]):
        _divide(room[:, side], doors[:, side], random)
