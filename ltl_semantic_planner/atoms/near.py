"""`near(chair, 1.5)`, `near(chair|stool, 2, count=2)`, `near(*, 0.4)` and `near(@l7, 1)`."""

from dataclasses import dataclass

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.shapes import disc
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Near(LandmarkAtom):
    """At least `count` such landmarks are within `radius` metres of the robot."""

    keyword = "near"

    radius: float

    @classmethod
    def parse(cls, arguments: Arguments) -> "Near":
        if arguments.accept("@"):
            return cls(name=arguments.name("a landmark's id"), radius=arguments.radius())
        spellings, radius = arguments.classes(), arguments.radius()
        return cls(
            classes=frozenset(map(name_key, spellings)),
            spellings=spellings,
            radius=radius,
            count=_count(arguments) if arguments.accept(",") else 1,
        )

    def shapes_of(self, world: World, sources: Ints) -> Shapes:
        return disc.discs(world.landmarks.shapes[sources], self.radius)

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return maps.near(source, self.classes, self.radius, points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return disc.outline(shapes, entry, scale)

    def size(self, world: World) -> float:
        return self.radius

    def widened(self, metres: float) -> str:
        before, _, after = self.text.rpartition(",")
        ending = ")"
        if "=" in after:
            before, ending = before.rpartition(",")[0], f",{after}"
        return f"{before}, {self.radius + metres:g}{ending}"


def _count(arguments: Arguments) -> int:
    arguments.expect("count", ", as in count=2")
    arguments.expect("=")
    start = arguments.skip_space()
    count = arguments.number("a count")
    if not count.is_integer() or not 1 <= count <= limits.COUNT:
        arguments.fail(f"the count must be a whole number from 1 to {limits.COUNT}", start)
    return int(count)
