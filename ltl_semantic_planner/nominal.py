"""The last check of a plan: the user's own formula, on the path, with each landmark at its mean.

It shares nothing with the rewriting of a task, its automaton or its certificate, so a fault in any
of those has to get past this too before it becomes a wrong `ok`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.task.evaluation import applied
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.world import World

_STRIDE = 8  # poses, between those by which far landmarks are ruled out


def holds_nominally(
    formula: Formula,
    world: World,
    poses: Floats,
    cycle_start: int | None,
    delta: float,
    camera_yaw: float = 0.0,
) -> bool:
    """Return whether a formula is true at the first of some poses, in the nominal world.

    That world has each landmark at its mean. A class counts against the path only where its chance
    is above max(1 − δ, 1/2), and for it wherever its chance is at least min(δ, 1/2). No path with
    a true bound of δ can fail there, as it would rely on something that is riskier than 1 − δ.

    Args:
        formula: as the user wrote it, with any `forall`.
        world: as the settings read it.
        poses: rows of x, y and yaw.
        cycle_start: for a patrol, the index of the pose that the last one equals.
        delta: the confidence that was asked for.
        camera_yaw: the direction on the robot that `facing` is about.
    """
    loop = None if cycle_start is None else cycle_start + 1
    maps = SampledMaps(world.landmarks, 1, 0.0, None, camera_yaw)
    return bool(_Reading(world, maps, poses, loop, delta).values(formula, True, {})[0, 0])


class _Reading:
    def __init__(
        self, world: World, maps: SampledMaps, poses: Floats, loop: int | None, delta: float
    ) -> None:
        self._world, self._maps, self._poses, self._loop = world, maps, poses, loop
        self._likely, self._possible = max(1 - delta, 0.5) + 1e-9, min(delta, 0.5) - 1e-9
        places = poses[:, :2] @ (1, 1j)
        self._some = places[::_STRIDE]
        self._gap = np.abs(places - np.repeat(self._some, _STRIDE)[: len(places)]).max()

    def values(self, formula: Formula, is_wanted: bool, objects: Mapping[str, int]) -> Bools:
        """Return where a formula holds, with doubtful classes read in its favour if it is wanted.

        `objects` has the object that each variable in scope stands for, with the innermost last.
        """
        operator, operands = formula.operator, formula.operands
        if formula.atom:
            return self._truth(_with_objects(formula.atom, objects), is_wanted)
        if formula.over:
            _, sources, chances = formula.over.ground(self._world, positive=False)
            outer = {name: each for name, each in objects.items() if name != formula.variable}
            holds = np.ones((1, len(self._poses)), dtype=bool)
            for source in sources[chances > self._likely].tolist():
                inner = outer | {formula.variable: self._world.object_of(source)}
                holds &= self.values(operands[0], is_wanted, inner)
            return holds
        if operator == "<->":
            both = Formula("->", operands), Formula("->", operands[::-1])
            return self.values(Formula("&", both), is_wanted, objects)
        parts = (
            self.values(each, is_wanted != (operator in ("!", "->") and not index), objects)
            for index, each in enumerate(operands)
        )
        return applied(operator, parts, (1, len(self._poses)), self._loop)

    def _truth(self, atom: Atom, is_wanted: bool) -> Bools:
        shapes, sources, chances = atom.ground(self._world, positive=False)
        counts = np.zeros((1, len(self._poses)), dtype=np.int32)
        matters = chances >= self._possible if is_wanted else chances > self._likely
        matters &= atom.may_witness(self._world, sources) | (not is_wanted)
        apart = np.abs(shapes.centres[matters] @ (1, 1j) - self._some[:, None]).min(axis=0)
        of_any_class = replace(atom, classes=frozenset()) if atom.classes else atom
        for source in sources[matters][apart <= shapes.outer_radii[matters] + self._gap + 1e-6]:
            columns, near = of_any_class.sample_entry(self._world, self._maps, source, self._poses)
            counts[:, columns] += near
        return counts >= atom.count


def _with_objects(atom: Atom, objects: Mapping[str, int]) -> Atom:
    """Return the atom about the object that it names by a variable, if it does."""
    if isinstance(atom, LandmarkAtom):
        for variable, member in reversed(list(objects.items())):
            if atom.name == variable:
                return replace(atom, name=None, member=member)
            if atom.name is None and atom.classes == {name_key(variable)}:
                return replace(atom, classes=frozenset(), member=member)
    return atom
