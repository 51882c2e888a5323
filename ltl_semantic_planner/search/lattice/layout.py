"""Choosing the lattice, its resolution and the area to search."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bounds
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.lattice import Lattice
from ltl_semantic_planner.motion.paper_lattice import paper_lattice
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.aiming import with_goal_headings
from ltl_semantic_planner.search.lattice.grid import Frame, frame_around
from ltl_semantic_planner.search.lattice.moves import Sweeps, sweeps_of
from ltl_semantic_planner.search.lattice.rings import thinnest_ring

_COARSEST_NEARBY = 0.5
_CELLS_PER_RADIUS = 4
_CELLS_TO_FARTHEST_GOAL = 400
_EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)
_ROUND_CUSTOM_COSTS = 5.0  # metres, as there is no knowing where a user's own costs lie
_LEAST_WINDOW = 2048  # cells either side of the start


class Layout(NamedTuple):
    """The lattice and its nodes.

    Attributes:
        window: how many metres from the start the area was cut off, or infinity.
    """

    lattice: Lattice
    sweeps: Sweeps
    frame: Frame
    area: Bounds
    window: float


def fixed_resolution(problem: Problem) -> float | None:
    """Return the resolution that the settings dictate, if they do."""
    primitives, resolution = problem.settings.primitives, problem.settings.resolution
    if isinstance(primitives, Lattice) and primitives.resolution:
        return primitives.resolution
    return None if isinstance(resolution, str) else resolution


def automatic_resolution(problem: Problem) -> float:
    """Return a cell size that suits the task's radii and distances."""
    goals, hazards = [math.inf], [math.inf]
    for atom, positive, _ in problem.state.form.propositions:
        if (size := atom.size(problem.world)) > 0:
            (goals if positive else hazards).append(size)
    resolution = min(
        _COARSEST_NEARBY,
        max(0.05, min(goals) / _CELLS_PER_RADIUS),
        max(0.1, min(hazards) / _CELLS_PER_RADIUS),
    )
    if (coarser := goal_distance(problem) / _CELLS_TO_FARTHEST_GOAL) > resolution:
        resolution = max(resolution, min(coarser, thinnest_ring(problem.grounding) / 2))
    return min(resolution, *goals)


def fitted_to_doors(problem: Problem, resolution: float) -> float:
    """Return this cell size, or a smaller one at which a lattice gets through the doorways."""
    if (obstacles := problem.world.obstacles) is None:
        return resolution
    width = 2 * problem.robot.clearance
    # Three cells of play let a row of cells through a doorway, wherever the nodes fall.
    play = obstacles.narrowest_gap(width + 1e-6) - width
    return min(resolution, max(play / 3, obstacles.resolution, 0.05))


def goal_distance(problem: Problem) -> float:
    """Return how far the start is from the goal whose nearest witness is farthest."""
    grounding, (x, y, _) = problem.grounding, problem.start
    xs, ys = grounding.shapes.centres.T
    apart = np.sqrt((xs - x) ** 2 + (ys - y) ** 2)
    nearest = np.full(len(grounding.propositions), np.inf)
    np.minimum.at(nearest, grounding.owner, np.where(grounding.is_witness, apart, np.inf))
    spatial = [not each.atom.is_static for each in problem.state.form.propositions]
    return float(nearest[np.isfinite(nearest) & np.array(spatial, dtype=bool)].max(initial=0.0))


def lay_out(problem: Problem, resolution: float) -> Layout:
    """Return the nodes to search at this resolution."""
    lattice = problem.settings.primitives
    if isinstance(lattice, str):
        lattice = paper_lattice(resolution) if lattice == "paper" else default_lattice()
    keeps_in = lattice is default_lattice()  # only its moves stay in the box of their cells' nodes
    lattice = with_goal_headings(lattice, problem.grounding)
    sweeps = sweeps_of(lattice)
    bounds = _given_bounds(problem) or _round_everything(problem, 2 + 4 * sweeps.reach * resolution)
    if not keeps_in:
        inset = resolution / 2
        bounds = (bounds[0] + inset, bounds[1] + inset, bounds[2] - inset, bounds[3] - inset)
    x, y, _ = problem.start
    window = max(_LEAST_WINDOW * resolution, 3 * goal_distance(problem))
    window = min(window, (limits.LATTICE_SIDE // 2 - sweeps.reach - 8) * resolution)
    while True:
        area = overlap(bounds, (x - window, y - window, x + window, y + window))
        frame = frame_around(problem.start, area, resolution, sweeps.reach)
        if frame.columns * frame.rows <= limits.LATTICE_CELLS:
            return Layout(lattice, sweeps, frame, area, math.inf if area == bounds else window)
        window *= 0.9


def area_of_interest(problem: Problem) -> Bounds:
    """Return a box that no shortest path has cause to leave."""
    return overlap(_given_bounds(problem) or _EVERYWHERE, _round_everything(problem, 1.0))


def _given_bounds(problem: Problem) -> Bounds | None:
    world = problem.world
    if world.obstacles is not None and world.obstacles.is_bounded:
        return overlap(world.obstacles.bounds, world.bounds or world.obstacles.bounds)
    return world.bounds


def _round_everything(problem: Problem, padding: float) -> Bounds:
    """Return a box with room to drive round everything."""
    world = problem.world
    shapes = problem.grounding.shapes
    placed = shapes.is_placed
    xs, ys = (axis[placed] for axis in shapes.centres.T)
    reach = (np.abs(shapes.outer_radii) + 5 * np.minimum(shapes.sigmas, 20))[placed]
    x, y, _ = problem.start
    xmin, ymin, xmax, ymax = x, y, x, y
    if world.obstacles is not None:
        xmin, ymin, xmax, ymax = world.obstacles.bounds
        padding += problem.robot.clearance + problem.settings.clearance
    for zone in problem.costs.zones:
        xmin, ymin = np.minimum((xmin, ymin), zone.corners.min(axis=0)).tolist()
        xmax, ymax = np.maximum((xmax, ymax), zone.corners.max(axis=0)).tolist()
    padding += _ROUND_CUSTOM_COSTS * bool(problem.costs.custom)
    return (
        float((xs - reach).min(initial=min(x, xmin))) - padding,
        float((ys - reach).min(initial=min(y, ymin))) - padding,
        float((xs + reach).max(initial=max(x, xmax))) + padding,
        float((ys + reach).max(initial=max(y, ymax))) + padding,
    )


def overlap(a: Bounds, b: Bounds) -> Bounds:
    """Return what two boxes share."""
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])
