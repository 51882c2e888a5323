"""`at(3, -2, 0.5)`."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.shapes import disc
from ltl_semantic_planner.atoms.shapes.table import Shapes, exactly_at
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class At(Atom):
    """The robot is within `radius` metres of a point."""

    keyword = "at"
    uses_coordinates = True

    point: tuple[float, float]
    radius: float

    @classmethod
    def parse(cls, arguments: Arguments) -> "At":
        x = arguments.number("x")
        arguments.expect(",")
        return cls(point=(x, arguments.number("y")), radius=arguments.radius())

    def ground(self, world: World, positive: bool) -> Entries:
        return Entries.fixed(disc.discs(exactly_at(*self.point), self.radius))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return np.arange(len(points)), maps.at(self.point, self.radius, points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return disc.outline(shapes, entry, scale)

    def size(self, world: World) -> float:
        return self.radius

    def widened(self, metres: float) -> str:
        return f"{self.text.rpartition(',')[0]}, {self.radius + metres:g})"
