"""Distances between a tour's stops, round the walls and the hazards that always have to be avoided.

They only decide an order, so a coarse grid will do. One run of Dijkstra from all stops at once
gives the distances between neighbouring ones (Mehlhorn, 1988), and the rest go by way of those.
That needs each way to be open in both directions, so with one-way zones each stop has its own run.
"""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.costs.grid import priced_graph
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.labelling import read_chords
from ltl_semantic_planner.risk.problem import Problem

_MOST_CELLS = 1_000_000
_FINEST, _MOST_FINE_CELLS = 0.1, 40_000  # metres; among walls, cells are that fine if this many do
_MOST_SETTLED = 20_000_000  # cells, in all the runs from single stops
_NEAREST = 12  # stops to which a straight line is tried
_PADDING = 5.0  # metres round the stops, where nothing else bounds the area


def travel_distances(problem: Problem, stops: Floats, resolution: float) -> Floats:
    """Return what it costs to drive from each row of x and y to each other.

    It is infinite where the grid has no way. One-way zones make it asymmetric.
    """
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial import KDTree

    costs = problem.costs
    straight: Floats = np.hypot(*(stops[:, None] - stops).transpose(2, 0, 1))
    if problem.world.obstacles is None and not _lasting(problem) and costs.is_uniform:
        return straight
    cells, shape, size = _grid(problem, stops, resolution)
    free = _is_free(problem, np.hstack([cells, cells]))
    if not free.any():
        return straight
    cells = cells[free]
    graph = priced_graph(costs, shape, np.flatnonzero(free), cells, size)
    sources = np.asarray(KDTree(cells).query(stops)[1])
    if costs.has_one_way:
        between = _from_each(graph, sources, problem.options.deadline)
    else:
        between = _between_neighbours(graph, sources)
    between = np.where(sources[:, None] == sources, straight + 1e-6, between)
    one = np.repeat(np.arange(len(stops)), min(_NEAREST, len(stops)))
    other = np.argsort(straight, axis=1)[:, :_NEAREST].ravel()
    chords = np.hstack([cells[sources[one]], cells[sources[other]]])
    seen = _is_free(problem, chords) & costs.allows(chords)
    pairs = one[seen], other[seen]
    direct = straight[pairs] + costs.extras(chords[seen]) + 1e-6
    between[pairs] = direct if costs.is_uniform else np.minimum(direct, between[pairs])
    if not costs.has_one_way:
        between = np.minimum(between, between.T)
    distances: Floats = shortest_path(between)
    return distances


def _between_neighbours(graph: Any, sources: Ints) -> Floats:
    """Return the costs between the stops whose Voronoi regions touch; infinity for the rest."""
    from scipy.sparse.csgraph import dijkstra

    edges, between = graph.tocoo(), np.full((len(sources), len(sources)), np.inf)
    apart, _, owners = dijkstra(graph, True, np.unique(sources), True, min_only=True)
    stop_at = np.zeros(len(owners), dtype=np.int64)
    stop_at[sources] = np.arange(len(sources))
    seams = np.flatnonzero(owners[edges.row] != owners[edges.col])
    one, other = edges.row[seams], edges.col[seams]
    pairs = stop_at[owners[one]], stop_at[owners[other]]
    np.minimum.at(between, pairs, apart[one] + edges.data[seams] + apart[other])
    return between


def _from_each(graph: Any, sources: Ints, deadline: Deadline) -> Floats:
    """Return the costs by one run from each stop. With many stops, each run ends early."""
    from scipy.sparse.csgraph import dijkstra

    rows, limit, settled = list[Floats](), np.inf, _MOST_SETTLED // len(sources)
    for source in sources:
        deadline.check()
        apart = dijkstra(graph, indices=source, limit=limit)
        if np.isfinite(apart[sources]).sum() < min(_NEAREST, len(sources)) and limit < np.inf:
            apart = dijkstra(graph, indices=source)
        if not rows and settled < len(apart):
            limit = np.partition(apart, settled)[settled]
        rows.append(apart[sources])
    return np.array(rows)


def _lasting(problem: Problem) -> int:
    grounding = problem.grounding
    return problem.automaton.invariant & grounding.on_chord & ~grounding.directed


def _is_free(problem: Problem, chords: Floats) -> Bools:
    free = problem.robot.is_clear(problem.world.obstacles, chords)
    if lasting := _lasting(problem):
        letters, _ = read_chords(problem.grounding, loosest_scales(problem), chords[free])
        free[free] = letters & lasting == lasting
    return free


def _grid(
    problem: Problem, stops: Floats, resolution: float
) -> tuple[Floats, tuple[int, int], float]:
    """Return the cells' centres, the grid's shape and the cell size."""
    world, low, high = problem.world, stops.min(axis=0) - _PADDING, stops.max(axis=0) + _PADDING
    if world.obstacles is not None:
        low = np.minimum(low, world.obstacles.bounds[:2])
        high = np.maximum(high, world.obstacles.bounds[2:])
    for zone in problem.costs.zones:
        low = np.minimum(low, zone.corners.min(axis=0) - 1)
        high = np.maximum(high, zone.corners.max(axis=0) + 1)
    if world.bounds is not None:
        low, high = np.array(world.bounds[:2]), np.array(world.bounds[2:])
    if world.obstacles is not None:
        if world.obstacles.is_bounded:
            low = np.maximum(low, world.obstacles.bounds[:2])
            high = np.minimum(high, world.obstacles.bounds[2:]).clip(low)
        # A grid that misses an aisle puts its goals in the next one, and the order is then poor.
        affordable = math.sqrt(np.prod(high - low) / _MOST_FINE_CELLS)
        resolution = min(resolution, max(affordable, _FINEST))
    size = max(resolution, math.sqrt(np.prod(high - low) / _MOST_CELLS))
    xs, ys = (np.arange(low[axis], high[axis] + size / 2, size) for axis in (0, 1))
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), (len(ys), len(xs)), size
