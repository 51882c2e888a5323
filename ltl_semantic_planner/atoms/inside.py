"""`inside(kitchen)` and `inside(wet, margin=0.3)`."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.shapes.polygon import outline, polygon
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Inside(Atom):
    """The robot is in the region with this name, grown by `margin` metres."""

    keyword = "inside"
    uses_coordinates = True

    name: str
    margin: float = 0.0

    @classmethod
    def parse(cls, arguments: Arguments) -> "Inside":
        name = arguments.name("a region's name")
        readers = {"margin": lambda rest: rest.number("a margin in metres")}
        return cls(name=name, margin=arguments.options(readers, "margin=0.3").get("margin", 0.0))

    def ground(self, world: World, positive: bool) -> Entries:
        return Entries.fixed(polygon(self.corners(world), self.margin))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return np.arange(len(points)), maps.inside(self.corners(world), self.margin, points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return outline(self.corners(world), self.margin)

    def size(self, world: World) -> float:
        return max(float(np.ptp(self.corners(world), axis=0).min()) / 2 + self.margin, 0.0)

    def corners(self, world: World) -> Floats:
        """Return the region's corners, or raise `TaskError`."""
        corners = world.region(self.name)
        if corners is None:
            hint = suggestion(self.name, world.regions)
            raise TaskError(f"there is no region {self.name!r}{hint}")
        return corners
