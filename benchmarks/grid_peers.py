"""Planners of a point on the bare 8-connected grid. They know no task, heading, radius or risk."""

import importlib.util
import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ltl_semantic_planner import Scenario

HAS_PYASTAR = importlib.util.find_spec("pyastar2d") is not None


def _cell(scenario: Scenario, point: tuple[float, ...]) -> tuple[int, int]:
    walls = scenario.occupancy
    column, row = ((point[axis] - walls.origin[axis]) / walls.resolution for axis in (0, 1))
    return int(row), int(column)


def full_dijkstra(scenario: Scenario) -> Callable[[], float]:
    """Build the graph, and return one whole run from the start: the metres to the first goal."""
    free = ~scenario.occupancy.blocked
    (rows, columns), padded, edges = np.nonzero(free), np.pad(free, 1), []
    for up, across in ((up, across) for up in (-1, 0, 1) for across in (-1, 0, 1) if up or across):
        tails = (rows * free.shape[1] + columns)[padded[rows + 1 + up, columns + 1 + across]]
        lengths = np.full(len(tails), math.hypot(up, across) * scenario.occupancy.resolution)
        edges.append((lengths, tails, tails + up * free.shape[1] + across))
    lengths, tails, heads = map(np.concatenate, zip(*edges, strict=True))
    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = coo_array((lengths, ends), shape=(free.size,) * 2).tocsr()
    start, goal = (
        np.ravel_multi_index(_cell(scenario, point), free.shape)
        for point in (scenario.start, scenario.landmarks[0].mean)
    )
    return lambda: float(dijkstra(graph, indices=start)[goal])


def pyastar(scenario: Scenario) -> Callable[[], float]:
    """Return pyastar2d's A* to the first goal, in metres. To it a diagonal step is no longer."""
    import pyastar2d

    weights = np.where(scenario.occupancy.blocked, np.inf, 1).astype(np.float32)
    start, goal = _cell(scenario, scenario.start), _cell(scenario, scenario.landmarks[0].mean)

    def search() -> float:
        cells = pyastar2d.astar_path(weights, start, goal, allow_diagonal=True)
        return float(np.hypot(*np.diff(cells, axis=0).T).sum()) * scenario.occupancy.resolution

    return search
