"""Everything that one query knows of the surroundings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bounds, Floats, Ints
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.landmarks import Interpretation, Landmark, LandmarkMap, name_key
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers
from ltl_semantic_planner.world.occupancy import OccupancyMap


class MapSettings(Protocol):
    """The settings that say how to read a world."""

    @property
    def interpretation(self) -> Interpretation: ...

    @property
    def allow_unknown(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class World:
    """Landmarks, walls, named polygons and the box that the robot stays in.

    Attributes:
        departed: how many of the last landmarks have left the map. They are nowhere, but keep
            their classes.
        track_ids: a number for each landmark that it keeps from map to map; by default, its index.
    """

    landmarks: LandmarkMap
    occupancy: OccupancyMap | None = None
    regions: Mapping[str, Floats] = field(default_factory=dict)
    bounds: Bounds | None = None
    departed: int = 0
    track_ids: Ints | None = None

    @staticmethod
    def checked(
        landmarks: LandmarkMap,
        occupancy: OccupancyMap | None = None,
        regions: Mapping[str, ArrayLike] | None = None,
        bounds: ArrayLike | None = None,
    ) -> "World":
        """Return a world from users' values, or raise `InputError`."""
        if not isinstance(landmarks, LandmarkMap):
            raise InputError("landmarks must be a LandmarkMap")
        if not isinstance(occupancy, OccupancyMap | None):
            raise InputError("occupancy must be an OccupancyMap")
        if not isinstance(regions, Mapping | None):
            raise InputError("regions must map each name to a list of corners")
        polygons = {str(name): _polygon(name, points) for name, points in (regions or {}).items()}
        if len({name_key(name) for name in polygons}) < len(polygons):
            raise InputError("two regions have names that differ only in case, space, _ or -")
        return World(landmarks, occupancy, polygons, None if bounds is None else _bounds(bounds))

    def interpreted(self, settings: MapSettings) -> "World":
        """Return the world as these settings read it, which is what every query plans in.

        It always starts from the maps as they were given, so calling it twice changes nothing.
        """
        landmarks = self.landmarks.interpreted(settings.interpretation)
        occupancy = self.occupancy and self.occupancy.interpreted(settings.allow_unknown)
        if landmarks is self.landmarks and occupancy is self.occupancy:
            return self
        return replace(self, landmarks=landmarks, occupancy=occupancy)

    def remembering(self, departed: Sequence[Landmark]) -> "World":
        """Return the world with these landmarks, as they were given, as its departed ones."""
        if not departed:
            return self
        given = LandmarkMap([*self.landmarks.as_given, *departed])
        landmarks = given.interpreted(self.landmarks.interpretation)
        return replace(self, landmarks=landmarks, departed=len(departed))

    def name_of(self, index: int) -> str:
        """Return a landmark's id or, if that does not single it out, `#` and its serial."""
        name = self.landmarks[index].id
        is_own = len(self.landmarks.indices_of(name)) == 1
        return name if is_own else f"#{index if self.track_ids is None else self.track_ids[index]}"

    def indices_of(self, name: str) -> list[int]:
        """Return the landmarks that have this id, or this name by `name_of`."""
        if (named := self.landmarks.indices_of(name)) or not re.fullmatch(r"#\d{1,18}", name, re.A):
            return named
        track_ids = np.arange(len(self.landmarks)) if self.track_ids is None else self.track_ids
        found: list[int] = np.flatnonzero(track_ids == int(name[1:])).tolist()
        return found

    def region(self, name: str) -> Floats | None:
        """Return the corners of the region with this name, however it is spelt."""
        matches = (
            corners for key, corners in self.regions.items() if name_key(key) == name_key(name)
        )
        return next(matches, None)


def _polygon(name: str, points: ArrayLike) -> Floats:
    what = f"region {name!r}"
    numbers = finite_numbers(points, what)
    if len(numbers) < 6 or len(numbers) % 2 or np.shape(points)[1:] not in ((), (2,)):
        raise InputError(f"{what} needs at least three corners, each [x, y]")
    if len(numbers) > 2 * limits.REGION_VERTICES:
        raise InputError(f"{what} has more than the limit of {limits.REGION_VERTICES} corners")
    if max(map(abs, numbers)) > limits.COORDINATE:
        raise InputError(f"{what} is past the limit of ±{limits.COORDINATE:g}")
    return np.array(numbers).reshape(-1, 2)


def _bounds(values: ArrayLike) -> Bounds:
    xmin, ymin, xmax, ymax = coordinates(values, "xmin, ymin, xmax, ymax", "bounds")
    if xmin >= xmax or ymin >= ymax:
        raise InputError("bounds must be [xmin, ymin, xmax, ymax], each minimum below its maximum")
    return xmin, ymin, xmax, ymax
