"""What the planner's own atoms share: they are never parsed, sampled or drawn."""

from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class DerivedAtom(Atom):
    """An atom that stands only in a normal form. Sampling judges the user's own formula."""

    is_derived = True

    @classmethod
    def parse(cls, arguments: Arguments) -> Atom:
        arguments.fail("expected an atom")

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return np.empty(0, dtype=np.int64), np.empty((maps.count, 0), dtype=bool)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return np.empty((0, 2))

    def size(self, world: World) -> float:
        return 0.0
