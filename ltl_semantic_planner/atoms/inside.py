"""`inside(kitchen)`."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.shapes.polygon import polygon
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Inside(Atom):
    """The robot is in the region with this name."""

    keyword = "inside"
    uses_coordinates = True

    name: str

    @classmethod
    def parse(cls, arguments: Arguments) -> "Inside":
        return cls(name=arguments.name("a region's name"))

    def ground(self, world: World, positive: bool) -> Entries:
        return Entries.fixed(polygon(self._corners(world)))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return np.arange(len(points)), maps.inside(self._corners(world), points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return self._corners(world)

    def size(self, world: World) -> float:
        return float(np.ptp(self._corners(world), axis=0).min()) / 2

    def _corners(self, world: World) -> Floats:
        corners = world.region(self.name)
        if corners is None:
            hint = suggestion(self.name, world.regions)
            raise TaskError(f"there is no region {self.name!r}{hint}")
        return corners
