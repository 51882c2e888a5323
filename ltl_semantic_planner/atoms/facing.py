"""`facing(shelf, 1)` and `facing(shelf, 1, within=0.2)`."""

import math
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.heading import Heading, read_tolerance
from ltl_semantic_planner.atoms.near import Near, read_count
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Facing(Near):
    """As `Near`, and the robot points at each such landmark's mean."""

    keyword = "facing"

    @classmethod
    def parse(cls, arguments: Arguments) -> "Facing":
        subject, radius = cls.read_subject(arguments), arguments.radius()
        readers = {"within": read_tolerance} | ({} if "name" in subject else {"count": read_count})
        options = arguments.options(readers, "within=0.2")
        count = int(options.pop("count", 1))
        return cls(**subject, radius=radius, count=count, heading=Heading(math.nan, **options))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        assert self.heading
        columns, near = super().sample_entry(world, maps, source, points)
        dx, dy = (world.landmarks.shapes[source, :2] - points[columns, :2]).T
        return columns, near & self.heading.admits(points[columns, 2], np.arctan2(dy, dx))
