"""`facing(shelf, 1)` and `facing(shelf, 1, within=0.2)`."""

import math
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.heading import Heading, read_tolerance
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Facing(Near):
    """As `Near`, and the robot's camera points at each such landmark's mean."""

    keyword = "facing"

    @classmethod
    def parse(cls, arguments: Arguments) -> "Facing":
        fields = cls.read_fields(arguments, {"within": read_tolerance}, "within=0.2")
        within = [fields.pop("within")] if "within" in fields else []
        return cls(**fields, heading=Heading(math.nan, *within))

    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        assert self.heading
        columns, near = super().sample_entry(world, maps, source, points)
        dx, dy = (world.landmarks.shapes[source, :2] - points[columns, :2]).T
        looks = points[columns, 2] + maps.camera_yaw
        return columns, near & self.heading.admits(looks, np.arctan2(dy, dx))
