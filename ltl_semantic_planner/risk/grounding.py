"""Grounding: the landmarks, points and polygons on which each proposition of a task depends.

An entry of a positive proposition is a *witness*: `count` of them must surely be near. An entry of
a negative one is a *hazard*: fewer than `count` of them may be.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.atom import ROBOT as ROBOT
from ltl_semantic_planner.atoms.shapes.table import Shapes, centre, joined
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.risk.goal_constraints import (
    GoalConstraints,
    constraints_for,
    is_aimed,
    is_seen,
    sighted_propositions,
)
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World

# Columns of `Grounding.propositions`. Equal CLASS_SETs ask the same of a landmark's class.
COUNT, CLASS_SET = range(2)


class Grounding(NamedTuple):
    """Tables for compiled code, with a row for each entry, in the order of the propositions.

    Attributes:
        class_risk: a witness's chance of having another class, or a hazard's of having its own.
        owner: each entry's proposition.
        source: each entry's landmark, or `ROBOT`.
        is_witness: whether the entry's proposition is positive.
        positive: a bit for each positive proposition.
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


def ground(task: Task, world: World, settings: Settings, waived: int = 0) -> Grounding:
    """Return the task's entries in this world.

    `waived` has a bit for each proposition that may, as a last resort, be met through a wall.
    Raises `TaskError` for an unknown region, or a heading that is not a goal.
    """
    propositions = task.normal_form.propositions
    for atom, positive, _ in propositions:
        if atom.heading and not positive:
            raise TaskError(f"{atom.text} is a goal only: it cannot be negated, or be a condition")
    waived = {"never": 0, "last_resort": waived, "always": -1}[settings.through_walls]
    needs_line_of_sight = sighted_propositions(propositions) & ~waived if world.occupancy else 0
    found = [atom.ground(world, positive) for atom, positive, _ in propositions]
    owner = np.repeat(np.arange(len(found)), [len(each.sources) for each in found])
    is_witness = np.array([each.positive for each in propositions], dtype=bool)[owner]
    chances = np.concatenate([np.empty(0), *(each.chances for each in found)])
    class_sets: dict[object, int] = {}
    rows = [
        (atom.count, class_sets.setdefault((atom.classes, positive), len(class_sets)))
        for atom, positive, _ in propositions
    ]
    shapes = [each.shapes for each in found]
    source = np.concatenate([np.empty(0, dtype=np.int64), *(each.sources for each in found)])
    return Grounding(
        shapes=joined(shapes, is_witness, settings.tracking_margin, settings.position_sigma),
        class_risk=np.where(is_witness, 1 - chances, chances),
        owner=owner,
        source=source,
        is_witness=is_witness,
        propositions=np.array(rows, dtype=np.int64).reshape(-1, 2),
        positive=sum(each.positive << index for index, each in enumerate(propositions)),
        on_chord=sum(each.on_chord << index for index, each in enumerate(propositions)),
        directed=sum(each.atom.is_directed << index for index, each in enumerate(propositions)),
        constraints=constraints_for(
            propositions, world, owner, source, needs_line_of_sight, settings.tracking_margin
        ),
    )


@inlined
def points_right(grounding: Grounding, entry: int, x: float, y: float, yaw: float) -> bool:
    """Return whether a pose has the heading that an entry asks for."""
    to_x, to_y = centre(grounding.shapes, entry)
    return is_aimed(grounding.constraints, grounding.owner[entry], to_x - x, to_y - y, yaw)


@inlined
def meets_constraints(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float, yaw: float
) -> bool:
    """Return whether a chord that ends with this yaw may rely on an entry, if it is near."""
    return points_right(grounding, entry, x1, y1, yaw) and is_seen(
        grounding.constraints, grounding.owner[entry], entry, x0, y0, x1, y1, 0.0
    )


def class_doubts(grounding: Grounding) -> Floats:
    """Return each witness's chance of having another class, and each hazard's of having its own."""
    return grounding.class_risk


def with_class_risk(grounding: Grounding, class_risk: Floats) -> Grounding:
    """Return the grounding with other `class_doubts`."""
    return grounding._replace(class_risk=np.array(class_risk, dtype=float))
