"""Passing over an atom's edge in one direction."""

from dataclasses import dataclass

from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.derived.area import rings_of_region
from ltl_semantic_planner.atoms.derived.derived_atom import DerivedAtom
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.shapes import rim
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Crossing(DerivedAtom):
    """On this step the robot enters one of the atom's shapes or, if not `inward`, leaves one.

    A normal form only ever relies on its negation. Where the robot surely does not leave, an atom
    that has become true stays true, although nobody knows where that happened.
    """

    is_directed = True

    atom: Atom
    inward: bool

    @staticmethod
    def of(atom: Atom, *, inward: bool) -> "Crossing":
        """Return the crossing of this atom's edge."""
        text = f"({'entering' if inward else 'leaving'} {atom.text})"
        return Crossing(atom=atom, inward=inward, classes=atom.classes, text=text)

    def ground(self, world: World, positive: bool) -> Entries:
        atom, entries = self.atom, self.atom.ground(world, positive=False)
        if isinstance(atom, Inside):
            shapes = rim.of_rings(entries.shapes, rings_of_region(atom.corners(world)))
        elif isinstance(atom, LandmarkAtom):  # its size may depend on its class
            shapes = rim.of_boxes(entries.shapes, atom.shapes_of(world, entries.sources, True))
        else:
            shapes = rim.of_boxes(entries.shapes, entries.shapes)
        return entries._replace(shapes=rim.crossed(shapes, inward=self.inward))
