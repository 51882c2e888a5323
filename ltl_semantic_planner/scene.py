"""What there is to draw: confidence ellipses, and goal and keep-out regions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.disc import LARGEST_DRAWN as LARGEST_DRAWN
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.risk.allocation import RegionMaker, loosest_allocation
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.ellipse import ellipse_scale
from ltl_semantic_planner.world.world import World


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
    x, y, yaw = plan.poses[plan.promise_from].tolist() if plan and plan.ok else (0.0, 0.0, 0.0)
    query = Query(settings=settings, task=task, world=world, start=(x, y, yaw), delta=delta)
    try:
        grounding = query.grounding
    except TaskError:
        return scene
    allocation = plan._allocation if plan and plan.ok else loosest_allocation(query)
    # A plan may be older than the map, which may have lost entries since.
    held = tuple(each for each in allocation.held if each[0] < len(grounding.owner))
    allocation = replace(allocation, held=held)
    scales = (
        RegionMaker(query, plan.resolution if plan and plan.ok else 1.0).regions(allocation).scales
    )
    drawn = set()
    for entry in np.flatnonzero(scales >= 0).tolist():
        atom, positive, _ = task.normal_form.propositions[grounding.owner[entry]]
        source = int(grounding.source[entry])
        if atom.is_timeless or (atom, positive, source) in drawn:
            continue
        drawn.add((atom, positive, source))
        if source != ROBOT:
            scene.ellipse_scales[source] = scales[entry]
        outline = atom.outline(world, grounding.shapes, entry, scales[entry])
        if len(outline):
            name = "" if source == ROBOT else world.landmarks[source].id
            scene.zones.append(Zone(positive, atom.text, name, atom.count, outline))
    return scene
