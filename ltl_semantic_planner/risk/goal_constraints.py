"""What a witness needs beside being near: a clear line to it, and the right heading.

Both are read on the walls and the landmark's mean, which are certain. So they cost no risk: a pose
either may rely on the witness, or may not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.task.normal_form import Proposition
from ltl_semantic_planner.world.sight.lines import sees_along
from ltl_semantic_planner.world.sight.sides import NO_SIDES, Sides, sides_of
from ltl_semantic_planner.world.walls import Walls, walls_of
from ltl_semantic_planner.world.world import World

# Columns of `GoalConstraints.headings`. A YAW that is NaN stands for the bearing of the witness.
YAW, WITHIN, SPARE = range(3)
_MOST_SPARED = 0.6  # of a tolerance


class GoalConstraints(NamedTuple):
    """Tables for compiled code.

    Attributes:
        needs_line_of_sight: a bit for each proposition whose witnesses need a clear line.
        needs_heading: a bit for each that needs a heading.
        side_of: for each entry of a sighted proposition, its row of `sides`.
        headings: a row for each proposition. Its SPARE radians are left unused by a search.
        margin: the metres by which the robot may stray.
    """

    needs_line_of_sight: int
    needs_heading: int
    walls: Walls
    sides: Sides
    side_of: Ints
    headings: Floats
    margin: float


def sighted_propositions(propositions: Sequence[Proposition]) -> int:
    """Return a bit for each proposition that a wall can stand in the way of."""
    return sum(
        (each.positive and each.atom.needs_sight) << index
        for index, each in enumerate(propositions)
    )


def constraints_for(
    propositions: Sequence[Proposition],
    world: World,
    owner: Ints,
    source: Ints,
    needs_line_of_sight: int,
    margin: float,
) -> GoalConstraints:
    """Return the gates of the entries with these owners and sources."""
    headings, needs_heading = np.zeros((len(propositions), 3)), 0
    for index, each in enumerate(propositions):
        if each.atom.heading:
            headings[index, :SPARE], needs_heading = each.atom.heading, needs_heading | 1 << index
    if not (needs_line_of_sight and world.occupancy):
        return GoalConstraints(0, needs_heading, walls_of(None), NO_SIDES, owner, headings, margin)
    landmarks, is_sighted = world.landmarks, np.zeros(len(world.landmarks), dtype=bool)
    is_sighted[source[needs_line_of_sight >> owner & 1 == 1]] = True
    sides = sides_of(
        world.occupancy, landmarks.shapes[is_sighted, :2], landmarks.footprints[is_sighted]
    )
    side_of = np.append(is_sighted.cumsum() - 1, -1)[source]
    return GoalConstraints(
        needs_line_of_sight,
        needs_heading,
        walls_of(world.occupancy),
        sides,
        side_of,
        headings,
        margin,
    )


@inlined
def is_seen(
    constraints: GoalConstraints,
    owner: int,
    entry: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    more: float,
) -> bool:
    """Return whether no wall hides a witness from the robot, anywhere within `more` of a chord."""
    if not constraints.needs_line_of_sight >> owner & 1:
        return True
    side, radius = constraints.side_of[entry], constraints.margin + more
    return sees_along(constraints.walls, constraints.sides, side, x0, y0, x1, y1, radius)


@inlined
def is_aimed(constraints: GoalConstraints, owner: int, dx: float, dy: float, yaw: float) -> bool:
    """Return whether a yaw suits a witness at this offset from the robot. NaN suits none."""
    if not constraints.needs_heading >> owner & 1:
        return True
    wanted, within = constraints.headings[owner, YAW], constraints.headings[owner, WITHIN]
    spare = constraints.headings[owner, SPARE]
    if math.isnan(wanted):
        wanted, apart = math.atan2(dy, dx), norm(dx, dy)
        if apart < 1e-9:
            return False
        if spare:  # the bearing changes as the robot strays
            spare = min(
                spare + math.asin(min(constraints.margin / apart, 1.0)), _MOST_SPARED * within
            )
    return bool(abs((yaw - wanted + math.pi) % math.tau - math.pi) <= within - spare)
