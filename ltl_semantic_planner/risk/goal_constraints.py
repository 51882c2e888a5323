"""What a witness needs beside being near: a clear line to it, the right side and the right heading.

All are read on the walls and the landmark's mean, which are certain. So they cost no risk: a pose
either may rely on the witness, or may not. Of the three, a hazard can have only a side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints, as_letters
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.shapes.cones import (
    AXIS,
    HALF_ANGLE,
    IS_GOAL,
    counts_by_side,
    with_room_to_stray,
)
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.settings import Settings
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
        needs_heading: a bit for each of an automaton's propositions that needs a heading.
        side_of: for each entry that needs a clear line, its row of `sides`; for any other, -1.
        headings: a row for each proposition, with a WITHIN of 0 if any heading will do. Its SPARE
            radians are left unused by a search.
        margin: the metres by which the robot may stray.
        cones: a row for each entry, as in `atoms/shapes/cones.py`.
        camera_yaw: the direction on the robot that has to point at a witness.
    """

    needs_heading: int
    walls: Walls
    sides: Sides
    side_of: Ints
    headings: Floats
    margin: float
    cones: Floats
    camera_yaw: float

    def without_headings(self) -> "GoalConstraints":
        """Return the constraints for a robot that heads as it is asked, wherever it is."""
        return self._replace(needs_heading=0, headings=np.zeros_like(self.headings))

    def with_room_to_stray(self) -> "GoalConstraints":
        """Return the constraints for a search whose paths would else touch the cones' edges."""
        return self._replace(cones=with_room_to_stray(self.cones))

    def of_entries(self, kept: Bools) -> "GoalConstraints":
        """Return the constraints of only some entries."""
        return self._replace(side_of=self.side_of[kept], cones=self.cones[kept])


def goals_needing_sight(propositions: Sequence[Proposition]) -> frozenset[Atom]:
    """Return the atoms that a wall can stand in the way of."""
    return frozenset(each.atom for each in propositions if each.positive and each.atom.needs_sight)


def constraints_for(
    propositions: Sequence[Proposition],
    world: World,
    settings: Settings,
    owner: Ints,
    source: Ints,
    in_sight: Bools,
) -> GoalConstraints:
    """Return the constraints of entries with these sources, of which some must be `in_sight`."""
    headings = np.zeros((len(propositions), 3))
    for index, each in enumerate(propositions):
        if each.atom.heading:
            headings[index, :SPARE] = each.atom.heading
    needs_heading = int(as_letters(headings[: limits.PROPOSITIONS, WITHIN] > 0))
    walls, sides, side_of = walls_of(None), NO_SIDES, np.full(len(source), -1)
    if world.occupancy and in_sight.any():
        landmarks, (seen, rows) = world.landmarks, np.unique(source[in_sight], return_inverse=True)
        sides = sides_of(world.occupancy, landmarks.shapes[seen, :2], landmarks.footprints[seen])
        walls, side_of[in_sight] = walls_of(world.occupancy), rows
    margin, cones = settings.tracking_margin, _cones_of(propositions, world, owner, source)
    return GoalConstraints(
        needs_heading, walls, sides, side_of, headings, margin, cones, settings.camera_yaw
    )


def _cones_of(
    propositions: Sequence[Proposition], world: World, owner: Ints, source: Ints
) -> Floats:
    """Return a row for each entry. A hazard with no yaw counts on every side."""
    cones, landmarks = np.zeros((len(owner), IS_GOAL + 1)), world.landmarks
    for index, (atom, positive, _) in enumerate(propositions):
        if atom.cone and atom.cone.half_angle < math.pi:
            rows = np.flatnonzero(owner == index)
            rows = rows[np.isfinite(landmarks.yaws[source[rows]])]
            cones[rows, :AXIS] = landmarks.shapes[source[rows], :2]
            cones[rows, AXIS] = atom.cone.axes(landmarks.yaws[source[rows]])
            cones[rows, HALF_ANGLE:] = atom.cone.half_angle, positive
    return cones


@inlined
def is_seen(
    constraints: GoalConstraints,
    entry: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    more: float,
) -> bool:
    """Return whether the robot is on an entry's side, and no wall hides a witness from it.

    For a witness that has to hold everywhere within `more` of a chord, and for a hazard anywhere.
    """
    side, radius = constraints.side_of[entry], constraints.margin + more
    if not counts_by_side(constraints.cones, entry, x0, y0, x1, y1, radius):
        return False
    if side < 0:
        return True
    return sees_along(constraints.walls, constraints.sides, side, x0, y0, x1, y1, radius)


@inlined
def is_aimed(constraints: GoalConstraints, owner: int, dx: float, dy: float, yaw: float) -> bool:
    """Return whether a yaw suits a witness at this offset from the robot. NaN suits none."""
    if not constraints.headings[owner, WITHIN]:
        return True
    wanted, within = constraints.headings[owner, YAW], constraints.headings[owner, WITHIN]
    spare = constraints.headings[owner, SPARE]
    if math.isnan(wanted):
        wanted, apart = math.atan2(dy, dx) - constraints.camera_yaw, norm(dx, dy)
        if apart < 1e-9:
            return False
        if spare:  # the bearing changes as the robot strays
            spare = min(
                spare + math.asin(min(constraints.margin / apart, 1.0)), _MOST_SPARED * within
            )
    return bool(abs((yaw - wanted + math.pi) % math.tau - math.pi) <= within - spare)
