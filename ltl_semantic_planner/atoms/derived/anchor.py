"""The pose at which a patrol's lap begins and ends."""

from dataclasses import dataclass

from ltl_semantic_planner.atoms.atom import Entries
from ltl_semantic_planner.atoms.derived.derived_atom import DerivedAtom
from ltl_semantic_planner.atoms.shapes import disc
from ltl_semantic_planner.atoms.shapes.table import IS_NOMINAL, exactly_at
from ltl_semantic_planner.world.world import World

_ROUNDING = 1e-5  # metres


@dataclass(frozen=True, kw_only=True)
class Anchor(DerivedAtom):
    """The planned pose is at this point. Where the robot truly is does not matter."""

    point: tuple[float, float]

    def ground(self, world: World, positive: bool) -> Entries:
        shape = disc.discs(exactly_at(*self.point), _ROUNDING)
        shape.rows[:, IS_NOMINAL] = True
        return Entries.fixed(shape)
