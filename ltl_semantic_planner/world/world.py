"""Everything that one problem knows of the surroundings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Bounds, Floats, Ints
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.grids.obstacles import obstacles_of
from ltl_semantic_planner.world.grids.speed_map import SpeedMap, SpeedScale
from ltl_semantic_planner.world.landmarks import Interpretation, Landmark, LandmarkMap, name_key
from ltl_semantic_planner.world.numbers import coordinates
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.zones import Region, Zone, checked_regions


class MapSettings(Protocol):
    """The settings that say how to read a world."""

    @property
    def interpretation(self) -> Interpretation: ...

    @property
    def allow_unknown(self) -> bool: ...

    @property
    def speed_scale(self) -> SpeedScale: ...


@dataclass(frozen=True, eq=False)
class World:
    """Landmarks, walls, named polygons, a site's rules and the box that the robot stays in.

    Attributes:
        occupancy: the walls, which block sight. For collisions, use `obstacles`.
        departed: how many of the last landmarks have left the map. They are nowhere, but keep
            their classes.
        object_ids: a number for each landmark that stays with its object from map to map, whatever
            happens to its id. By default it is the landmark's index.
        aliases: for an id that a task names, the landmark that had it before ids were changed.
        zones: the regions that have a cost, a speed limit or a direction.
        keep_out: the masks of Nav2's keep-out filter: from a file, from a topic, or both.
        speed_limits: the masks of its speed filter, likewise.
    """

    landmarks: LandmarkMap
    occupancy: OccupancyMap | None = None
    regions: Mapping[str, Floats] = field(default_factory=dict)
    bounds: Bounds | None = None
    departed: int = 0
    object_ids: Ints | None = None
    aliases: Mapping[str, int] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    keep_out: tuple[FilterMask, ...] = ()
    speed_limits: tuple[FilterMask, ...] = ()

    @staticmethod
    def checked(
        landmarks: LandmarkMap,
        occupancy: OccupancyMap | None = None,
        regions: Mapping[str, Region] | None = None,
        bounds: ArrayLike | None = None,
        *,
        keep_out: FilterMask | OccupancyMap | None = None,
        speed_limits: FilterMask | None = None,
    ) -> "World":
        """Return a world from users' values, or raise `InputError`."""
        if not isinstance(landmarks, LandmarkMap):
            raise InputError("landmarks must be a LandmarkMap")
        if not isinstance(occupancy, OccupancyMap | None):
            raise InputError("occupancy must be an OccupancyMap")
        if isinstance(speed_limits, OccupancyMap):
            raise InputError("speed_limits must be a FilterMask, as an OccupancyMap has no values")
        polygons, zones = checked_regions(regions)
        return World(
            landmarks,
            occupancy,
            polygons,
            None if bounds is None else _bounds(bounds),
            zones=zones,
            keep_out=FilterMask.checked(keep_out, "keep_out"),
            speed_limits=FilterMask.checked(speed_limits, "speed_limits"),
        )

    @cached_property
    def obstacles(self) -> OccupancyMap | None:
        """All that blocks driving: the walls and the keep-out mask. With no mask, `occupancy`."""
        return reduce(obstacles_of, self.keep_out, self.occupancy)

    def speed_map(self, settings: MapSettings) -> SpeedMap:
        """Return the speed limits of the regions and of the masks."""
        return SpeedMap(self.zones, self.speed_limits, settings.speed_scale)

    def interpreted(self, settings: MapSettings) -> "World":
        """Return the world as these settings read it, which is what every problem plans in.

        It always starts from the maps as they were given, so calling it twice changes nothing.
        """
        landmarks = self.landmarks.interpreted(settings.interpretation)
        occupancy = self.occupancy and self.occupancy.interpreted(settings.allow_unknown)
        if landmarks is self.landmarks and occupancy is self.occupancy:
            return self
        return replace(self, landmarks=landmarks, occupancy=occupancy)

    def including(self, more: Sequence[Landmark]) -> "World":
        """Return the world with more landmarks after its own. They are as a map gave them."""
        if not more:
            return self
        given = LandmarkMap([*self.landmarks.as_given, *more])
        return replace(self, landmarks=given.interpreted(self.landmarks.interpretation))

    def remembering(self, departed: Sequence[Landmark]) -> "World":
        """Return the world with these landmarks as its departed ones."""
        return replace(self.including(departed), departed=len(departed)) if departed else self

    @property
    def placed(self) -> int:
        """How many of the first landmarks have not departed."""
        return len(self.landmarks) - self.departed

    def has_in_bounds(self, points: Floats) -> bool:
        """Return whether all of these rows of x and y are within the bounds."""
        box = self.bounds
        return box is None or bool(((points >= box[:2]) & (points <= box[2:])).all())

    def object_of(self, index: int) -> int:
        """Return a landmark's number in `object_ids`."""
        return int(index if self.object_ids is None else self.object_ids[index])

    def indices_of_object(self, number: int) -> list[int]:
        """Return the landmark that has this number in `object_ids`, if there is one."""
        numbers = np.arange(len(self.landmarks)) if self.object_ids is None else self.object_ids
        found: list[int] = np.flatnonzero(numbers == number).tolist()
        return found

    def name_of(self, index: int) -> str:
        """Return a landmark's id or, if that does not single it out, `#` and its object."""
        name = self.landmarks.as_given[index].id
        return name if len(self.landmarks.indices_of(name)) == 1 else f"#{self.object_of(index)}"

    def indices_of(self, name: str) -> list[int]:
        """Return the landmarks that a task means by this id, or by this name from `name_of`."""
        if name in self.aliases:
            return [self.aliases[name]]
        if (named := self.landmarks.indices_of(name)) or not re.fullmatch(r"#\d{1,18}", name, re.A):
            return named
        return self.indices_of_object(int(name[1:]))

    def region(self, name: str) -> Floats | None:
        """Return the corners of the region with this name, however it is spelt."""
        matches = (
            corners for key, corners in self.regions.items() if name_key(key) == name_key(name)
        )
        return next(matches, None)


def _bounds(values: ArrayLike) -> Bounds:
    xmin, ymin, xmax, ymax = coordinates(values, "xmin, ymin, xmax, ymax", "bounds")
    if xmin >= xmax or ymin >= ymax:
        raise InputError("bounds must be [xmin, ymin, xmax, ymax], each minimum below its maximum")
    return xmin, ymin, xmax, ymax
