"""`at(3, -2, 0.5)` and `at(3, -2, 0.2, yaw=1.57)`."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.heading import Heading, read_tolerance, read_yaw
from ltl_semantic_planner.atoms.shapes import disc
from ltl_semantic_planner.atoms.shapes.table import Shapes, exactly_at
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class At(Atom):
    """The robot is within `radius` metres of a point, and has the heading if there is one."""

    keyword = "at"
    uses_coordinates = True

    point: tuple[float, float]
    radius: float

    @classmethod
    def parse(cls, arguments: Arguments) -> "At":
        x = arguments.number("x")
        arguments.expect(",")
        y, radius = arguments.number("y"), arguments.radius()
        options = arguments.options({"yaw": read_yaw, "within": read_tolerance}, "yaw=1.57")
        if options and "yaw" not in options:
            arguments.fail("within needs a yaw, as in yaw=1.57")
        return cls(point=(x, y), radius=radius, heading=Heading(**options) if options else None)

    def ground(self, world: World, positive: bool) -> Entries:
        return Entries.fixed(disc.discs(exactly_at(*self.point), self.radius))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        within = maps.at(self.point, self.radius, points)
        if self.heading:
            within &= self.heading.admits(points[:, 2], self.heading.yaw)
        return np.arange(len(points)), within

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return disc.outline(shapes, entry, scale)

    def size(self, world: World) -> float:
        return self.radius

    def widened(self, metres: float) -> str:
        return self._with_radius(self.radius + metres)
