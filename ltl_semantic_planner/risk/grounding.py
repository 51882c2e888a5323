"""Grounding: the landmarks, points and polygons on which each proposition of a task depends.

An entry of a positive proposition is a *witness*: `count` of them must surely be near. An entry of
a negative one is a *hazard*: fewer than `count` of them may be.
"""

import itertools
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.atom import ROBOT as ROBOT
from ltl_semantic_planner.atoms.atom import Atom, Entries
from ltl_semantic_planner.atoms.shapes.cones import counts_by_side
from ltl_semantic_planner.atoms.shapes.table import Shapes, centre, joined
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.limits import PROPOSITIONS
from ltl_semantic_planner.risk.goal_constraints import (
    GoalConstraints,
    constraints_for,
    is_aimed,
    is_seen,
)
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.normal_form import Proposition
from ltl_semantic_planner.world.world import World

# Columns of `Grounding.propositions`. Equal CLASS_SETs ask the same of a landmark's class.
COUNT, CLASS_SET, IS_POSITIVE, ON_CHORD = range(4)
_MOST_RECENT = 16  # groundings of one world; a mission asks many times a second


class Grounding(NamedTuple):
    """Tables for compiled code, with a row for each entry, in the order of the propositions.

    Attributes:
        class_risk: a witness's chance of having another class, or a hazard's of having its own.
        owner: each entry's proposition.
        source: each entry's landmark, or `ROBOT`.
        is_witness: whether the entry's proposition is positive.
        positive: a bit for each positive proposition. Only those of an automaton have bits.
        on_chord: a bit for each proposition that must hold between the poses.
        directed: a bit for each that depends on which way the robot moves.
    """

    shapes: Shapes
    class_risk: Floats
    owner: Ints
    source: Ints
    is_witness: Bools
    propositions: Ints
    positive: int
    on_chord: int
    directed: int
    constraints: GoalConstraints


_RECENT: WeakKeyDictionary[World, dict[object, tuple[object, Grounding]]] = WeakKeyDictionary()


def ground(
    propositions: list[Proposition],
    world: World,
    settings: Settings,
    waived: frozenset[Atom] = frozenset(),
) -> Grounding:
    """Return the entries on which some propositions depend in a world.

    Each entry is a shape about a Gaussian centre. A witness's shape shrinks by the tracking margin
    and a hazard's grows by it, and the robot's own variance is added to each: Σ = Σ_l + σ² I.

    Args:
        propositions: those of a task. The result is kept for the same list and world.
        world: as the settings read it.
        settings: the robot's margin, error and camera, and whether walls hide goals.
        waived: the goals that may, as a last resort, be met through a wall.

    Raises:
        TaskError: for an unknown region, or a heading that is not a goal.
    """
    robot = settings.tracking_margin, settings.position_sigma, settings.camera_yaw
    recent = _RECENT.setdefault(world, {})
    key = id(propositions), robot, settings.through_walls, waived
    if (known := recent.get(key)) is None:
        if len(recent) >= _MOST_RECENT:
            recent.clear()
        # The list is kept too, so that no other can take its id.
        known = recent[key] = propositions, _ground(propositions, world, settings, waived)
    return known[1]


def _ground(
    propositions: list[Proposition], world: World, settings: Settings, waived: frozenset[Atom]
) -> Grounding:
    for atom, positive, _ in propositions:
        if atom.heading and not positive:
            raise TaskError(f"{atom.text} is a goal only: it cannot be negated, or be a condition")
    found, counts = _entries(propositions, world)
    owner = np.repeat(np.arange(len(propositions)), counts)
    class_sets: dict[object, int] = {}
    rows = [
        (atom.count, class_sets.setdefault((atom.classes, sign), len(class_sets)), sign, on_chord)
        for atom, sign, on_chord in propositions
    ]
    table = np.array(rows, dtype=np.int64).reshape(-1, 4)
    is_witness = table[owner, IS_POSITIVE] == 1
    chances = np.concatenate([np.empty(0), *(each.chances for each in found)])
    source = np.concatenate([np.empty(0, dtype=np.int64), *(each.sources for each in found)])
    hidden = waived if settings.through_walls == "last_resort" else frozenset()
    has_walls = world.occupancy is not None and settings.through_walls != "always"
    in_sight = [
        has_walls and each.atom.needs_sight and not (hidden and each.atom in hidden)
        for each in propositions
    ]
    needs_line = np.array(in_sight, dtype=bool)[owner] & is_witness
    margin, in_letters = settings.tracking_margin, list(enumerate(propositions[:PROPOSITIONS]))
    return Grounding(
        shapes=joined([each.shapes for each in found], is_witness, margin, settings.position_sigma),
        class_risk=np.where(is_witness, 1 - chances, chances),
        owner=owner,
        source=source,
        is_witness=is_witness,
        propositions=table,
        positive=sum(each.positive << index for index, each in in_letters),
        on_chord=sum(each.on_chord << index for index, each in in_letters),
        directed=sum(each.atom.is_directed << index for index, each in in_letters),
        constraints=constraints_for(propositions, world, settings, owner, source, needs_line),
    )


def _entries(propositions: list[Proposition], world: World) -> tuple[list[Entries], list[int]]:
    """Return the entries in their order, and how many each proposition has.

    A `forall` makes hundreds of atoms that differ only in their member, and they are done at once.
    """
    found, counts = list[Entries](), list[int]()
    for (family, positive), group in itertools.groupby(
        propositions, lambda each: (getattr(each.atom, "family", None), each.positive)
    ):
        atoms: list[Any] = [each.atom for each in group]
        if family:
            members = np.array([each.member for each in atoms])
            entries, own = atoms[0].ground_family(world, positive, members)
            found.append(entries)
            counts += own.tolist()
        else:
            found += [each.ground(world, positive) for each in atoms]
            counts += [len(each.sources) for each in found[-len(atoms) :]]
    return found, counts


@inlined
def points_right(grounding: Grounding, entry: int, x: float, y: float, yaw: float) -> bool:
    """Return whether a pose has the heading that an entry asks for."""
    to_x, to_y = centre(grounding.shapes, entry)
    return is_aimed(grounding.constraints, grounding.owner[entry], to_x - x, to_y - y, yaw)


@inlined
def is_on_side(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float
) -> bool:
    """Return whether a chord is surely on a witness's side, or may be on a hazard's."""
    constraints = grounding.constraints
    return counts_by_side(constraints.cones, entry, x0, y0, x1, y1, constraints.margin)


@inlined
def meets_constraints(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float, yaw: float
) -> bool:
    """Return whether a chord that ends with this yaw may rely on an entry, if it is near."""
    return points_right(grounding, entry, x1, y1, yaw) and is_seen(
        grounding.constraints, entry, x0, y0, x1, y1, 0.0
    )
