"""What the atoms about landmarks share: choosing them by id or by class."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.errors import suggestion
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class LandmarkAtom(Atom):
    """An atom whose entries are landmarks.

    Attributes:
        name: the landmark's id, if it names one.
        is_bound: whether a `forall` gave it that name. It is then a goal whatever its label.
        spellings: the classes as the user wrote them.
    """

    name: str | None = None
    is_bound: bool = False
    spellings: tuple[str, ...] = field(default=(), compare=False)

    @abstractmethod
    def shapes_of(self, world: World, sources: Ints, positive: bool) -> Shapes:
        """Return where each of these landmarks surely makes the atom true, or else may do so."""

    def ground(self, world: World, positive: bool) -> Entries:
        landmarks = world.landmarks
        if self.classes:
            chances = landmarks.chance_of(self.classes)[0 if positive else 1]
        else:
            chances = np.ones(len(landmarks))
        eligible = chances > 0
        if not self.is_static:
            eligible[len(landmarks) - world.departed :] = False
        if positive and not self.is_bound:
            eligible &= ~landmarks.unconfirmed
        if self.name is not None:
            named = world.indices_of(self.name)
            ambiguous = positive and len(named) > 1
            eligible &= np.bincount(named, minlength=len(landmarks)) > ambiguous
        elif positive and self.count > 1:
            eligible &= ~landmarks.repeats_an_id
        sources = np.flatnonzero(eligible)
        return Entries(self.shapes_of(world, sources, positive), sources, chances[sources])

    def unknown_names(self, world: World) -> Iterator[str]:
        landmarks = world.landmarks
        if self.name is not None and not world.indices_of(self.name):
            yield f"no landmark has the id {self.name!r}{suggestion(self.name, landmarks.ids)}"
        for name in self.spellings:
            if name_key(name) not in landmarks.class_names:
                hint = suggestion(name, landmarks.class_names.values())
                yield f"no landmark has the class {name!r}{hint}"
