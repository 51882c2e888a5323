"""What every kind of atom knows how to do."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.atoms.cone import Cone
from ltl_semantic_planner.atoms.heading import Heading
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World

ROBOT = -1
"""The source of points and polygons, which only the robot's own offset makes uncertain."""
_RADIUS = re.compile(r",[^,=]*?((?:,\s*\w+\s*=[^,=)]*)*\))$")


class Entries(NamedTuple):
    """The things in one world that can make an atom true.

    Attributes:
        sources: each one's landmark, or `ROBOT`.
        chances: each one's chance of having a class that the atom asks for.
    """

    shapes: Shapes
    sources: Ints
    chances: Floats

    @staticmethod
    def fixed(shape: Shapes) -> "Entries":
        """Return the entry of one shape that belongs to no landmark."""
        return Entries(shape, np.array([ROBOT]), np.ones(1))


@dataclass(frozen=True, kw_only=True)
class Atom(ABC):
    """A statement about the robot's pose, or a landmark's class.

    Attributes:
        keyword: its name in tasks.
        is_static: whether it holds at every pose or at none.
        uses_coordinates: whether it means something only in one frame.
        needs_sight: whether, as a goal, it needs a clear line to its landmarks.
        is_derived: whether the planner made it, so that it is no visit of the user's.
        is_directed: whether it depends on which way the robot moves.
        heading: which way the robot has to point, if that matters. Such an atom is a goal only.
        cone: the side of a landmark that the robot has to be on, if that matters.
        count: how many of its entries it takes to make it true.
        classes: the `name_key`s of the classes meant; none for any class.
        text: the atom as the user wrote it.
    """

    keyword: ClassVar[str]
    is_static: ClassVar[bool] = False
    uses_coordinates: ClassVar[bool] = False
    needs_sight: ClassVar[bool] = False
    is_derived: ClassVar[bool] = False
    is_directed: ClassVar[bool] = False

    heading: Heading | None = None
    cone: Cone | None = None
    count: int = 1
    classes: frozenset[str] = frozenset()
    text: str = field(default="", compare=False)

    @cached_property
    def signature(self) -> str:
        """What the atom means, as text that is the same however it was spelt.

        State files hold it, so it leaves out each field that has its default.
        """
        values = ((each, getattr(self, each.name)) for each in fields(self) if each.compare)
        words = (f"{each.name}={_spelt(value)}" for each, value in values if value != each.default)
        return f"{type(self).__name__}({','.join(sorted(words))})"

    @classmethod
    @abstractmethod
    def parse(cls, arguments: Arguments) -> "Atom":
        """Read what stands between the brackets."""

    @abstractmethod
    def ground(self, world: World, positive: bool) -> Entries:
        """Return what may be relied on to make it true or, if not `positive`, all that may do so.

        The shapes label the search's cells and bound the path's risk. Raises `TaskError`.
        """

    @abstractmethod
    def sample_entry(
        self, world: World, maps: SampledMaps, source: int, points: Floats
    ) -> tuple[Ints, Bools]:
        """Return the points (x, y, yaw) at which one entry can count, and in which maps it does."""

    @abstractmethod
    def outline(self, world: World, shapes: Shapes, entry: int, scale: float) -> Floats:
        """Return rows of x and y that draw one entry, or none."""

    @abstractmethod
    def size(self, world: World) -> float:
        """Return the metres that the search's cells have to resolve, or 0."""

    def unknown_names(self, world: World) -> Iterator[str]:
        """Yield a line for each name in the atom that the map lacks, and may yet gain."""
        return iter(())

    def may_witness(self, world: World, sources: Ints) -> Bools:
        """Return which of its sources could meet it as a goal, their places and classes aside."""
        if self.cone:
            return np.isfinite(world.landmarks.yaws[sources])
        return np.ones(len(sources), dtype=bool)

    def widened(self, metres: float) -> str:
        """Return the text of an atom that holds this much farther out, if there is one."""
        return self.text

    def _with_radius(self, radius: float) -> str:
        """Return the text with another last argument before the options."""
        before = _RADIUS.search(self.text)
        assert before
        return f"{self.text[: before.start()]}, {radius:g}{before[1]}"

    def sample(
        self,
        world: World,
        maps: SampledMaps,
        points: Floats,
        sees: Callable[[int, Floats], Bools] | None = None,
    ) -> Bools:
        """Return where it holds, as `[map, point]`. A goal has `sees`, to say what is in sight."""
        counts = np.zeros((maps.count, len(points)), dtype=np.int32)
        sources = self.ground(world, positive=False).sources
        for source in (sources[self.may_witness(world, sources)] if sees else sources).tolist():
            columns, counted = self.sample_entry(world, maps, source, points)
            counts[:, columns] += counted & sees(source, points[columns]) if sees else counted
        return counts >= self.count


def _spelt(value: object) -> str:
    if isinstance(value, tuple | frozenset):
        parts = map(_spelt, value)
        return f"({','.join(sorted(parts) if isinstance(value, frozenset) else parts)})"
    return value.signature if isinstance(value, Atom) else repr(value)
