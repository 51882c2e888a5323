"""Warnings about the robot's body, since a task speaks only of its centre."""

import math
from collections.abc import Iterator

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.kernels.geometry import depths_in
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.body.contacts import comes_within, passed_over
from ltl_semantic_planner.world.landmarks import Landmark

_MOST_NAMED = 3
# In metres.
_ROUNDING = 1e-6
_SMALL_THING = 0.15  # the radius of a stool or a bin


def body_warnings(problem: Problem, poses: Floats, relied: Bools) -> Iterator[str]:
    """Yield what the body touches on a path that relies on these propositions at each pose."""
    if problem.robot.reach:
        yield from dict.fromkeys(_regions_entered(problem, poses, relied))
        yield from _landmarks_touched(problem, poses)


def _may_touch(problem: Problem, poses: Floats, corners: Floats, within: float) -> bool:
    """Return whether the body gets this near a shape, given that the circle round the body does."""
    outline = problem.settings.outline
    return outline is None or comes_within(outline, poses, corners, within)


def _ground_under(landmark: Landmark, least: float) -> tuple[Floats, float]:
    corners = landmark.footprint.outline(landmark.mean)
    return (corners, 0.0) if len(corners) else (np.array([landmark.mean]), least)


def _regions_entered(problem: Problem, poses: Floats, relied: Bools) -> Iterator[str]:
    radius = problem.robot.reach
    margin = math.ceil(1000 * radius - _ROUNDING) / 1000
    for index, (atom, positive, on_chord) in enumerate(problem.state.form.propositions):
        if isinstance(atom, Inside) and not positive and on_chord and 0 <= atom.margin < radius:
            corners, kept_out = atom.corners(problem.world), relied[:, index]
            depths = depths_in(corners, chords_of(poses)[kept_out])
            metres = depths.max(initial=-np.inf) + radius
            if metres > _ROUNDING and _may_touch(problem, poses[kept_out], corners, 0.0):
                yield (
                    f"the robot's body enters the region {atom.name!r} by up to {metres:.2f} m, as "
                    f"{atom.text} speaks of its centre; margin={margin:g} keeps the body out"
                )


def _landmarks_touched(problem: Problem, poses: Floats) -> Iterator[str]:
    world, radius, grounding = problem.world, problem.robot.reach, problem.full_grounding
    landmarks, occupancy = world.landmarks, world.occupancy
    # A thing is larger than its point, but the task's own radii already allow for that.
    least = np.full(len(landmarks) + 1, _SMALL_THING)
    least[grounding.source] = 0.0
    touched = passed_over(landmarks, poses, radius, least[:-1]).tolist()
    if not touched:
        return
    # A goal that is this near asks for it, as a dock does.
    asks = [
        positive and atom.needs_sight and atom.size(world) <= radius
        for atom, positive, _ in problem.state.propositions
    ]
    meant = set(grounding.source[np.array(asks, dtype=bool)[grounding.owner]].tolist())
    unprotected = [
        index
        for index in touched
        if index not in meant and index < world.placed
        if not (occupancy and occupancy.is_blocked_at(*landmarks.shapes[index, :2]))
        if _may_touch(problem, poses, *_ground_under(landmarks[index], least[index]))
    ]
    if unprotected:
        names = ", ".join(landmarks.describe(index) for index in unprotected[:_MOST_NAMED])
        more = f" and {len(unprotected) - _MOST_NAMED} more" * (len(unprotected) > _MOST_NAMED)
        kind = landmarks[unprotected[0]].likeliest_class
        word = kind if kind.isidentifier() else '"{}"'.format(kind.replace('"', '\\"'))
        yield (
            f"the robot's body passes over or brushes {names}{more}, which no wall or constraint "
            f"protects; a part such as G !near({word}, {radius + _SMALL_THING:.3g}) keeps it clear"
        )
