"""`near(chair, 1.5)`, `near(chair|stool, 2, count=2)`, `near(*, 0.4)` and `near(@l7, 1)`."""

from dataclasses import dataclass
from typing import Any

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.shapes import box, dispatch
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Near(LandmarkAtom):
    """At least `count` such landmarks' footprints are within `radius` metres of the robot."""

    keyword = "near"
    needs_sight = True

    radius: float

    @classmethod
    def parse(cls, arguments: Arguments) -> "Near":
        subject, radius = cls.read_subject(arguments), arguments.radius()
        options = arguments.options({} if "name" in subject else {"count": read_count}, "count=2")
        return cls(**subject, radius=radius, count=int(options.get("count", 1)))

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
        return maps.near(source, self.classes, self.radius, points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return dispatch.outline(shapes, entry, scale)

    def size(self, world: World) -> float:
        return self.radius

    def widened(self, metres: float) -> str:
        return self._with_radius(self.radius + metres)


def read_count(arguments: Arguments) -> float:
    """Read the value of `count=`."""
    start = arguments.skip_space()
    count = arguments.number("a count")
    if not count.is_integer() or not 1 <= count <= limits.COUNT:
        arguments.fail(f"the count must be a whole number from 1 to {limits.COUNT}", start)
    return count
