"""`is(@l7, chair|stool)`."""

import math
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.shapes import disc
from ltl_semantic_planner.atoms.shapes.table import EVERYWHERE, Shapes
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class IsClass(LandmarkAtom):
    """The landmark with this id has one of these classes, wherever the robot is."""

    keyword = "is"
    is_static = True

    @classmethod
    def parse(cls, arguments: Arguments) -> "IsClass":
        if not arguments.accept("@"):
            arguments.fail("expected a landmark, as in is(@l7, chair)")
        name = arguments.name("a landmark's id")
        arguments.expect(",")
        spellings = arguments.classes()
        return cls(name=name, classes=frozenset(map(name_key, spellings)), spellings=spellings)

    def shapes_of(self, world: World, sources: Ints, positive: bool) -> Shapes:
        return disc.discs(world.landmarks.shapes[sources], EVERYWHERE)

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        return maps.near(source, self.classes, math.inf, points)

    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        return np.empty((0, 2))

    def size(self, world: World) -> float:
        return 0.0
