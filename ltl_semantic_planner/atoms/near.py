"""`near(chair, 1.5)`, `near(chair|stool, 2, count=2)` and `near(@l7, 1, side=back)`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.cone import Cone, read_side
from ltl_semantic_planner.atoms.heading import read_tolerance
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.shapes import box, dispatch
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World

_COUNT = re.compile(r",\s*count\b")


@dataclass(frozen=True, kw_only=True)
class Near(LandmarkAtom):
    """At least `count` such landmarks' footprints are within `radius` metres of the robot."""

    keyword = "near"
    needs_sight = True

    radius: float

    @classmethod
    def parse(cls, arguments: Arguments) -> "Near":
        return cls(**cls.read_fields(arguments, {}, "count=2 or side=front"))

    @classmethod
    def read_fields(
        cls, arguments: Arguments, readers: dict[str, Callable[[Arguments], object]], example: str
    ) -> dict[str, Any]:
        """Read all the arguments, with a subclass's own options, and return them by name."""
        subject, radius = cls.read_subject(arguments), arguments.radius()
        if "name" in subject and (count := arguments.match(_COUNT)):
            arguments.fail(
                "expected ')': an id names one landmark, so it has no count", count.start()
            )
        readers = readers | ({} if "name" in subject else {"count": read_count})
        options = arguments.options(readers | {"side": read_side, "cone": read_tolerance}, example)
        cone = Cone.taken_from(options, arguments)
        return subject | options | {"radius": radius, "cone": cone}

    @staticmethod
    def read_subject(arguments: Arguments) -> dict[str, Any]:
        """Read an id or some classes, and return the fields that they fill."""
        if arguments.accept("@"):
            return {"name": arguments.name("a landmark's id")}
        spellings = arguments.classes()
        return {"classes": frozenset(map(name_key, spellings)), "spellings": spellings}

    def shapes_of(self, world: World, sources: Ints, positive: bool) -> Shapes:
        footprints = world.landmarks.footprints_among(self.classes, largest=not positive)
        return box.around(world.landmarks.shapes[sources], footprints[sources], self.radius)

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        columns, near = maps.near(source, self.classes, self.radius, points)
        if self.cone and np.isfinite(yaw := world.landmarks.yaws[source]):
            near &= self.cone.holds(yaw, points[columns, :2] - world.landmarks.shapes[source, :2])
        return columns, near

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return dispatch.outline(shapes, entry, scale)

    def size(self, world: World) -> float:
        return self.radius

    def widened(self, metres: float) -> str:
        return self._with_radius(self.radius + metres)


def read_count(arguments: Arguments) -> int:
    """Read the value of `count=`."""
    start = arguments.skip_space()
    count = arguments.number("a count")
    if not count.is_integer() or not 1 <= count <= limits.COUNT:
        arguments.fail(f"the count must be a whole number from 1 to {limits.COUNT}", start)
    return int(count)
