"""What the atoms about landmarks share: choosing them by id or by class."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, expanded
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
        member: the object that a `forall` has put in its variable's place, as in
            `World.object_ids`. That is a goal whatever its id and its label.
        spellings: the classes as the user wrote them.
    """

    name: str | None = None
    member: int | None = None
    spellings: tuple[str, ...] = field(default=(), compare=False)

    @abstractmethod
    def shapes_of(self, world: World, sources: Ints, positive: bool) -> Shapes:
        """Return where each of these landmarks surely makes the atom true, or else may do so."""

    def named_in(self, world: World) -> list[int] | None:
        """Return the landmarks that the atom singles out, or None if it goes by class alone."""
        if self.member is not None:
            return world.indices_of_object(self.member)
        return None if self.name is None else world.indices_of(self.name)

    @cached_property
    def family(self) -> str | None:
        """What it shares with the same atom about each other member; None if it has no member."""
        return None if self.member is None else replace(self, member=0).signature

    def ground(self, world: World, positive: bool) -> Entries:
        landmarks, (eligible, chances) = world.landmarks, self._eligible(world, positive)
        if (named := self.named_in(world)) is not None:
            ambiguous = positive and len(named) > 1
            eligible &= np.bincount(named, minlength=len(landmarks)) > ambiguous
        elif positive and self.count > 1:
            eligible &= ~landmarks.repeats_an_id
        sources = np.flatnonzero(eligible)
        return Entries(self.shapes_of(world, sources, positive), sources, chances[sources])

    def ground_family(self, world: World, positive: bool, members: Ints) -> tuple[Entries, Ints]:
        """Return what `ground` does for each of these members in turn, and each one's count."""
        eligible, chances = self._eligible(world, positive)
        numbers = np.arange(len(eligible)) if world.object_ids is None else world.object_ids
        order = np.argsort(numbers, kind="stable")
        firsts, ends = (np.searchsorted(numbers[order], members, e) for e in ("left", "right"))
        owners, ranks = expanded(ends - firsts)
        sources = order[firsts[owners] + ranks]
        kept = eligible[sources] & ~(positive & (ends - firsts > 1))[owners]
        sources, counts = sources[kept], np.bincount(owners[kept], minlength=len(members))
        return Entries(self.shapes_of(world, sources, positive), sources, chances[sources]), counts

    def _eligible(self, world: World, positive: bool) -> tuple[Bools, Floats]:
        """Return which landmarks may be entries, ids aside, and each one's chance of the class."""
        landmarks = world.landmarks
        if self.classes:
            chances = landmarks.chance_of(self.classes)[0 if positive else 1]
        else:
            chances = np.ones(len(landmarks))
        eligible = chances > 0
        if not self.is_static:
            eligible[world.placed :] = False
        if positive and self.member is None:
            eligible &= ~landmarks.unconfirmed
        if positive and self.cone:
            eligible &= self.may_witness(world, np.arange(len(landmarks)))
        return eligible, chances

    def unknown_names(self, world: World) -> Iterator[str]:
        landmarks = world.landmarks
        if self.name is not None and not world.indices_of(self.name):
            yield f"no landmark has the id {self.name!r}{suggestion(self.name, landmarks.ids)}"
        for name in self.spellings:
            if name_key(name) not in landmarks.class_names:
                hint = suggestion(name, landmarks.class_names.values())
                yield f"no landmark has the class {name!r}{hint}"
        if self.cone:
            yield from self._without_yaws(world)

    def _without_yaws(self, world: World) -> Iterator[str]:
        _, sources, chances = self.ground(world, positive=False)
        lacking = ~self.may_witness(world, sources)
        if lacking.any():
            likeliest = int(sources[lacking][chances[lacking].argmax()])
            more = f" (nor have {lacking.sum() - 1} more)" * int(lacking.sum() > 1)
            yield (
                f"{world.landmarks.describe(likeliest)} has no yaw{more}, so it has no side for "
                f"{self.text}: it is no goal, and as a hazard it counts all round; give it "
                "a size and a yaw"
            )
