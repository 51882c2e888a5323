"""What a mission remembers of the objects on its maps, so that it does not go by their ids."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ltl_semantic_planner.arrays import Ints, Pose
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.risk.ledger.association import GATE, DataAssociation
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.world.footprint import has_yaw
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.world import World

_SAME_PLACE = 0.5  # metres, within which a restarted mapper is taken to have found an object again
_NO_TRACK = -2  # of a landmark that left the map too long ago


@dataclass(frozen=True, kw_only=True, eq=False)
class ObjectMemory:
    """It never changes. Landmarks are as their map gave them.

    Attributes:
        named: for each id that the task names, the object that it means, and its class then.
        classed: the landmarks whose class the task asks about, as they were last seen.
        members: those of the task's `forall`s, on the last map.
        missing: the members that went when most of the map did, as when the mapper restarts.
        size: the number of landmarks on the last map.
    """

    association: DataAssociation = field(default_factory=DataAssociation)
    named: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    classed: tuple[Landmark, ...] = ()
    members: tuple[Landmark, ...] = ()
    missing: tuple[Landmark, ...] = ()
    size: int = 0

    def on_map(
        self, world: World, task: Formula, visited: Collection[int], row: int, robot: Pose
    ) -> tuple["ObjectMemory", World]:
        """Return the memory after a newer map, and that map as the mission reads it.

        Args:
            world: as the settings read it.
            task: as the user wrote it.
            visited: the objects at which a goal was met. One that is picked up keeps its classes.
            row: of the trace, at which the map arrived.
            robot: its pose.
        """
        size = len(world.landmarks)
        lost = self.members if size < self.size / 2 else self.missing
        missing = tuple(replace(each, id="") for each in lost if not _is_on(world.landmarks, each))
        world = world.including(missing)
        association = self.association.associate(world.landmarks, row, np.array(robot[:2]))
        world = replace(world, object_ids=association.object_ids[: len(world.landmarks)])
        atoms = [e.atom for e in task.walk() if isinstance(e.atom, LandmarkAtom) and e.atom.name]
        named, aliases = self._names_in(world, {str(each.name) for each in atoms})
        world = replace(world, aliases=aliases)
        asked = sorted({str(each.name) for each in atoms if isinstance(each, IsClass)})
        given = world.landmarks.as_given
        seen = [replace(given[i], id=name) for name in asked for i in world.indices_of(name)]
        departed = [
            each
            for each in self.classed
            if not world.indices_of(each.id) and named.get(each.id, (None,))[0] in visited
        ]
        classed = (*seen, *departed)
        memory = replace(
            self, association=association, named=named, classed=classed, missing=missing, size=size
        )
        return memory, world.remembering(departed)

    def tracks_in(self, world: World) -> tuple[Ints, Ints]:
        """Return the `track_ids` and `known_from` of each landmark in a world from `on_map`."""
        association, rows = self.association, [*range(world.placed)]
        for index in range(world.placed, len(world.landmarks)):
            own = association.object_ids == self.named[world.landmarks.as_given[index].id][0]
            rows.append(int(own.argmax()) if own.any() else -1)
        return np.append(association.track_ids, _NO_TRACK)[rows], np.append(
            association.known_from, 0
        )[rows]

    def with_members(self, world: World, objects: Collection[int]) -> "ObjectMemory":
        """Return the memory with these objects of the newest map as the `members`."""
        if not (objects or self.members) or world.object_ids is None:
            return self
        indices = np.flatnonzero(np.isin(world.object_ids, list(objects))).tolist()
        return replace(self, members=tuple(world.landmarks.as_given[each] for each in indices))

    def moved(self, transform: Pose) -> "ObjectMemory":
        """Return the memory in a frame in which the old one has this pose."""
        members, missing = (
            tuple(_moved(each, transform) for each in landmarks)
            for landmarks in (self.members, self.missing)
        )
        association = self.association.moved(transform)
        return replace(self, association=association, members=members, missing=missing)

    def warnings(self, world: World) -> Iterator[str]:
        """Yield where the world that `on_map` returned differs from the map as it was given."""
        for name, index in world.aliases.items():
            now = world.landmarks.describe(index)
            yield f"the ids have changed: @{name} goes on meaning the same object, which is {now}"
        if self.missing:
            yield (
                "most of the map went at once, as when the mapper restarts, so forall keeps the "
                "members that went where they were last seen"
            )

    def _names_in(
        self, world: World, names: set[str]
    ) -> tuple[dict[str, tuple[int, str]], dict[str, int]]:
        """Return `named` on a newer map, and the landmarks that have lost their ids since."""
        named, aliases, landmarks = dict(self.named), dict[str, int](), world.landmarks.as_given
        for name in sorted(names):
            holders = landmarks.indices_of(name)
            if name in named and (own := world.indices_of_object(named[name][0])):
                aliases |= {} if own[0] in holders else {name: own[0]}
            elif len(holders) == 1:  # its first map, or it has moved
                kind = landmarks[holders[0]].likeliest_class
                if named.get(name, (0, kind))[1] == kind:
                    named[name] = world.object_of(holders[0]), kind
        return named, aliases


def _is_on(landmarks: LandmarkMap, lost: Landmark) -> bool:
    apart = np.hypot(*(landmarks.shapes[:, :2] - lost.mean).T)
    near = np.flatnonzero(apart <= max(_SAME_PLACE, GATE * np.sqrt(np.max(lost.covariance))))
    return any(lost.likeliest_class in landmarks.as_given[each].classes for each in near.tolist())


def _moved(landmark: Landmark, transform: Pose) -> Landmark:
    x, y, yaw = compose(transform, (*landmark.mean, landmark.yaw))
    if not (has_yaw(landmark.yaw) or isinstance(landmark.size, tuple)):
        yaw = landmark.yaw
    cos, sin = np.cos(transform[2]), np.sin(transform[2])
    turn = np.array([(cos, -sin), (sin, cos)])
    covariance = turn @ np.array(landmark.covariance) @ turn.T
    return replace(landmark, mean=(x, y), covariance=covariance, yaw=yaw)
