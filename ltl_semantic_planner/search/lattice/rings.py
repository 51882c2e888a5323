"""Landmarks that are both a goal and a hazard, so that the robot has to stop in a ring."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.risk.grounding import COUNT, ROBOT, Grounding
from ltl_semantic_planner.risk.labelling import LEFT_OUT
from ltl_semantic_planner.risk.problem import Problem

_MOST_COLUMNS = 500_000


def thinnest_ring(grounding: Grounding) -> float:
    """Return the least room between a landmark's goal radius and its own keep-out radius."""
    shapes, is_witness = grounding.shapes, grounding.is_witness
    keep_out = _widest_of_own(grounding, np.where(is_witness, -np.inf, shapes.inner_radii))
    rings = (shapes.outer_radii - keep_out)[is_witness]
    return float(rings[rings > 0].min(initial=np.inf))


def without_closed_rings(problem: Problem, scales: Floats, resolution: float, sweep: int) -> Floats:
    """Return the scales, less the goals that their own landmark's keep-out region covers.

    No path is lost. But a search would flood the whole map before it gave such a goal up, and
    leave no time for the finer cells or the other landmark that would do.
    """
    grounding, shapes = problem.grounding, problem.grounding.shapes
    always = problem.automaton.invariant & grounding.on_chord & ~grounding.positive
    is_goal = np.zeros(grounding.source.max(initial=0) + 2, dtype=bool)
    is_goal[grounding.source[grounding.is_witness]] = True
    if not (always and is_goal[grounding.source[~grounding.is_witness]].any()):
        return scales
    alone = grounding.propositions[:, COUNT] == 1
    binding = alone & (always >> np.arange(len(alone)) & 1 == 1)
    spreads = scales * shapes.minor_sigmas
    radii = np.where(
        binding[grounding.owner] & (scales >= 0), shapes.inner_radii + spreads, -np.inf
    )
    inner, outer = _widest_of_own(grounding, radii), shapes.outer_radii - spreads
    thin = np.flatnonzero(
        grounding.is_witness & shapes.is_placed & (outer - inner < 2 * resolution)
    )
    if not len(thin):
        return scales
    inner, outer, offsets = inner[thin], outer[thin], shapes.centres[thin] - problem.start[:2]
    # A hazard's label is cautious by a cell's radius, except on the first move.
    is_far = np.hypot(*offsets.T) - outer > 1.5 * (sweep + 1) * resolution
    has_node = _has_node(offsets / resolution, inner / resolution + 0.707, outer / resolution)
    scales = scales.copy()
    scales[thin[(outer < inner) | (is_far & ~has_node)]] = LEFT_OUT
    return scales


def _has_node(centres: Floats, inner: Floats, outer: Floats) -> Bools:
    """Return whether each ring may hold a point with whole coordinates."""
    reach = math.ceil(max(outer.max(), 0.0)) + 1
    if reach * len(centres) > _MOST_COLUMNS:
        return inner <= outer
    across = (np.arange(-reach, reach + 1) - centres[:, :1] % 1) ** 2
    low, high = (np.sqrt(np.maximum(radii[:, None] ** 2 - across, 0)) for radii in (inner, outer))
    found = np.zeros(across.shape, dtype=bool)
    for y in (centres[:, 1:], -centres[:, 1:]):  # the upper arc, and the lower one mirrored
        found |= np.ceil(y + low - 1e-6) <= y + high + 1e-6
    in_ring: Bools = (found & (across <= (outer[:, None] + 1e-6) ** 2)).any(axis=1) & (
        inner <= outer
    )
    return in_ring


def _widest_of_own(grounding: Grounding, radii: Floats) -> Floats:
    """Return, for each entry, the greatest of the radii among its landmark's entries."""
    widest = np.full(grounding.source.max(initial=0) + 2, -np.inf)
    np.maximum.at(widest, grounding.source, radii)
    widest[ROBOT] = -np.inf
    return widest[grounding.source]
