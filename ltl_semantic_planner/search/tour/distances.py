"""Distances between a tour's stops, round the walls and the hazards that always have to be avoided.

They only decide an order, so a coarse grid will do. One run of Dijkstra from all stops at once
gives the distances between neighbouring ones (Mehlhorn, 1988), and the rest go by way of those.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.motion.grid_graph import grid_graph
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.labelling import read_chords
from ltl_semantic_planner.risk.problem import Problem

_MOST_CELLS = 1_000_000
_NEAREST = 12  # stops to which a straight line is tried
_PADDING = 5.0  # metres round the stops, where nothing else bounds the area


def travel_distances(problem: Problem, stops: Floats, resolution: float) -> Floats:
    """Return the metres between rows of x and y. It is infinite where the grid has no way."""
    from scipy.sparse.csgraph import dijkstra, shortest_path
    from scipy.spatial import KDTree

    straight: Floats = np.hypot(*(stops[:, None] - stops).transpose(2, 0, 1))
    if problem.world.obstacles is None and not _lasting(problem):
        return straight
    cells, shape, size = _grid(problem, stops, resolution)
    free = _is_free(problem, np.hstack([cells, cells]))
    if not free.any():
        return straight
    graph = grid_graph(shape, np.flatnonzero(free), np.full(free.sum(), size))
    cells, edges = cells[free], graph.tocoo()
    tails, heads, lengths = edges.row, edges.col, edges.data
    sources = np.asarray(KDTree(cells).query(stops)[1])
    apart, _, owners = dijkstra(graph, True, np.unique(sources), True, min_only=True)
    stop_at = np.zeros(len(cells), dtype=np.int64)
    stop_at[sources] = np.arange(len(stops))
    between = np.where(sources[:, None] == sources, straight + 1e-6, np.inf)
    seams = np.flatnonzero(owners[tails] != owners[heads])
    one, other = tails[seams], heads[seams]
    pairs = stop_at[owners[one]], stop_at[owners[other]]
    np.minimum.at(between, pairs, apart[one] + lengths[seams] + apart[other])
    one = np.repeat(np.arange(len(stops)), min(_NEAREST, len(stops)))
    other = np.argsort(straight, axis=1)[:, :_NEAREST].ravel()
    seen = _is_free(problem, np.hstack([cells[sources[one]], cells[sources[other]]]))
    between[one[seen], other[seen]] = straight[one[seen], other[seen]] + 1e-6
    distances: Floats = shortest_path(np.minimum(between, between.T), directed=False)
    return distances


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
    if world.bounds is not None:
        low, high = np.array(world.bounds[:2]), np.array(world.bounds[2:])
    size = max(resolution, math.sqrt(np.prod(high - low) / _MOST_CELLS))
    xs, ys = (np.arange(low[axis], high[axis] + size / 2, size) for axis in (0, 1))
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), (len(ys), len(xs)), size
