"""What there is to draw: confidence ellipses, and goal and keep-out regions."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.risk.allocation import RegionMaker, loosest_allocation
from ltl_semantic_planner.risk.grounding import (
    COS,
    MAJOR,
    MINOR,
    RADIUS,
    ROBOT,
    SIN,
    X,
    Y,
    region_corners,
)
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.ellipse import ellipse_scale
from ltl_semantic_planner.world.world import World

LARGEST_DRAWN = 1e3
"""Metres. A larger semi-axis is drawn this long, so that it breaks no viewer."""

_DIRECTIONS = np.exp(1j * np.arange(48) * math.tau / 48)


class Zone(NamedTuple):
    """Where an atom is sure (a goal) or possible (keep out), because of one landmark.

    Attributes:
        landmark: its id; empty for a point or polygon.
        together: how many of the atom's zones must overlap for it to count.
        outline: rows of x and y.
    """

    is_goal: bool
    atom: str
    landmark: str
    together: int
    outline: Floats


class Scene(NamedTuple):
    """Each landmark's ellipse size in standard deviations, and the task's zones."""

    ellipse_scales: Floats
    zones: list[Zone]


def describe_scene(
    settings: Settings, task: Task | None, world: World, delta: float, plan: Plan | None
) -> Scene:
    """Return the regions that a plan was made for or, without one, the smallest allowed.

    A landmark that the task does not involve gets its δ-ellipse.
    """
    scene = Scene(np.full(len(world.landmarks), ellipse_scale(delta)), [])
    if task is None:
        return scene
    x, y, yaw = plan.poses[0].tolist() if plan and plan.ok else (0.0, 0.0, 0.0)
    query = Query(settings=settings, task=task, world=world, start=(x, y, yaw), delta=delta)
    try:
        grounding = query.grounding
    except TaskError:
        return scene
    allocation = plan._allocation if plan and plan.ok else loosest_allocation(query)
    scales = (
        RegionMaker(query, plan.resolution if plan and plan.ok else 1.0).regions(allocation).scales
    )
    drawn = set()
    for entry in np.flatnonzero(scales >= 0).tolist():
        atom, positive, _ = task.normal_form.propositions[grounding.owner[entry]]
        source = int(grounding.source[entry])
        if atom.kind == "is" or (atom, positive, source) in drawn:
            continue
        drawn.add((atom, positive, source))
        if source != ROBOT:
            scene.ellipse_scales[source] = scales[entry]
        if atom.kind == "inside":
            outline = region_corners(world, atom.name or "")
        else:
            outline = _outline(grounding.entries[entry], scales[entry], positive)
        if len(outline):
            name = "" if source == ROBOT else world.landmarks[source].id
            scene.zones.append(Zone(positive, atom.text, name, atom.count, outline))
    return scene


def _outline(row: Floats, scale: float, is_goal: bool) -> Floats:
    a, b = (min(scale * row[axis], LARGEST_DRAWN) for axis in (MAJOR, MINOR))
    radius, cos, sin = row[RADIUS], _DIRECTIONS.real, _DIRECTIONS.imag
    if is_goal:
        if a >= radius:
            return np.empty((0, 2))
        # Along each ray, the last point that has the whole rim of the ellipse within the radius.
        rim = a * cos + 1j * b * sin
        along = (_DIRECTIONS[:, None].conj() * rim).real
        local = _DIRECTIONS * (along + np.sqrt(along**2 + radius**2 - abs(rim) ** 2)).min(axis=1)
    else:
        support = np.hypot(a * cos, b * sin) + 1e-300
        local = (a * a * cos + 1j * b * b * sin) / support + radius * _DIRECTIONS
    points = local * complex(row[COS], row[SIN]) + complex(row[X], row[Y])
    return np.column_stack([points.real, points.imag])
