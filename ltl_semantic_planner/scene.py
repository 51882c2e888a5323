"""What there is to draw: confidence ellipses, and goal and keep-out regions."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.shapes.disc import LARGEST_DRAWN as LARGEST_DRAWN
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.risk.allocation import ConfidenceRegions, loosest_allocation
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.ellipse import ellipse_scale
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World

_STRIPS = 80  # across an outline
_MOST_STRIPS = 1500
_MOST_GOALS = 50


class Zone(NamedTuple):
    """Where an atom is sure (a goal) or possible (keep out), because of one landmark.

    Attributes:
        landmark: its id; empty for a point or polygon.
        together: how many of the atom's zones must overlap for it to count.
        outline: rows of x and y.
        source: the landmark's index in the map, or `ROBOT`.
    """

    is_goal: bool
    atom: str
    landmark: str
    together: int
    outline: Floats
    source: int = ROBOT


class Scene(NamedTuple):
    """Each landmark's ellipse size in standard deviations, the task's zones, and the settings."""

    ellipse_scales: Floats
    zones: list[Zone]
    settings: Settings = Settings()


def describe_scene(
    settings: Settings, task: Task | None, world: World, delta: float, plan: Plan | None
) -> Scene:
    """Return the regions that a plan was made for or, without one, the smallest allowed.

    A landmark that the task does not involve gets its δ-ellipse.
    """
    scene = Scene(np.full(len(world.landmarks), ellipse_scale(delta)), [], settings)
    if task is None:
        return scene
    x, y, yaw = plan.poses[plan.promise_from].tolist() if plan and plan.ok else (0.0, 0.0, 0.0)
    try:
        problem = Problem.of(
            settings=settings, task=task, world=world, start=(x, y, yaw), delta=delta
        )
        # As the search had them, if they fit in one.
        with contextlib.suppress(TaskError):
            goals = [[each.formula] for each in problem.state.goals]
            problem = problem.with_state(problem.state.with_sequences(goals))
        grounding = problem.grounding
    except TaskError:
        return scene
    allocation = (plan and plan.allocation) or loosest_allocation(problem)
    # A plan may be older than the map, which may have lost entries since.
    frozen_scales = tuple(
        each for each in allocation.frozen_scales if each[0] < len(grounding.owner)
    )
    allocation = replace(allocation, frozen_scales=frozen_scales)
    scales = (
        ConfidenceRegions(problem, plan.resolution if plan and plan.ok else 1.0)
        .regions(allocation)
        .scales
    )
    drawn = set()
    for entry in np.flatnonzero(scales >= 0).tolist():
        atom, positive, _ = problem.state.form.propositions[grounding.owner[entry]]
        source = int(grounding.source[entry])
        if atom.is_static or (atom, positive, source) in drawn:
            continue
        drawn.add((atom, positive, source))
        if source != ROBOT:
            scene.ellipse_scales[source] = scales[entry]
        outline = atom.outline(world, grounding.shapes, entry, scales[entry])
        if len(outline):
            name = "" if source == ROBOT else world.landmarks[source].id
            scene.zones.append(Zone(positive, atom.text, name, atom.count, outline, source))
    return scene


def landmarks_in_the_way(scene: Scene, robot: tuple[float, float]) -> set[int]:
    """Return the landmarks whose keep-out zones forbid the robot's place, or a goal's middle."""
    goals = [each.outline.mean(axis=0) for each in scene.zones if each.is_goal]
    points = np.array([robot, *goals[:_MOST_GOALS]])
    hazards = [each for each in scene.zones if not each.is_goal and each.source != ROBOT]
    inside = [_contains(each.outline, points) for each in hazards]
    counts: dict[str, Any] = defaultdict(int)
    for zone, covers in zip(hazards, inside, strict=True):
        counts[zone.atom] += covers
    return {
        zone.source
        for zone, covers in zip(hazards, inside, strict=True)
        if (covers & (counts[zone.atom] >= zone.together)).any()
    }


def _contains(outline: Floats, points: Floats) -> Bools:
    """Seen from inside, an outline goes once round."""
    rays = outline @ (1, 1j) - (points @ (1, 1j))[:, None]
    is_inside: Bools = np.abs(np.angle(np.roll(rays, -1, axis=1) * rays.conj()).sum(axis=1)) > np.pi
    return is_inside


def covered_strips(outlines: Sequence[Floats], least: int) -> Floats:
    """Return the area inside at least `least` of the outlines, as thin level rectangles.

    Each is a row of left, bottom, right and top.
    """
    height = max(float(np.median([np.ptp(each[:, 1]) for each in outlines])) / _STRIPS, 1e-3)
    height = max(height, sum(float(np.ptp(each[:, 1])) for each in outlines) / _MOST_STRIPS)
    crossings = np.vstack([_crossings(each, height) for each in outlines])
    rows, xs, steps = crossings[np.lexsort((crossings[:, 1], crossings[:, 0]))].T
    # Each row's steps sum to 0, so one running sum serves all rows.
    edges = np.flatnonzero(np.diff(steps.cumsum() >= least, prepend=False))
    begins, ends = edges[::2], edges[1::2]
    bottoms = (rows[begins] - 0.5) * height
    return np.column_stack([xs[begins], bottoms, xs[ends], bottoms + height])


def _crossings(outline: Floats, height: float) -> Floats:
    """Return where level lines cross an outline: the line's number, x, and 1 inwards or -1."""
    (x0, y0), (x1, y1) = outline.T, np.roll(outline, -1, axis=0).T
    numbers = np.arange(np.floor(y0.min() / height), np.ceil(y0.max() / height) + 1)
    above = y0 > numbers[:, None] * height
    row, edge = np.nonzero(above != np.roll(above, -1, axis=1))
    share = (numbers[row] * height - y0[edge]) / (y1 - y0)[edge]
    xs = x0[edge] + share * (x1 - x0)[edge]
    order = np.lexsort((xs, row))
    return np.column_stack([numbers[row][order], xs[order], np.resize([1.0, -1.0], len(xs))])


@lru_cache(maxsize=1)
def seen_corners(occupancy: OccupancyMap | None) -> Floats:
    """Return the corners of the box around the cells that are not unknown, if there are any."""
    if occupancy is None or (unknown := occupancy.interpreted(allow_unknown=False).unknown).all():
        return np.empty((0, 2))
    seen = (np.flatnonzero(~unknown.all(axis=axis)) for axis in (0, 1))
    xs, ys = (np.array([each[0], each[-1] + 1]) * occupancy.resolution for each in seen)
    return np.array([compose(occupancy.origin, (x, y, 0.0))[:2] for x in xs for y in ys])
