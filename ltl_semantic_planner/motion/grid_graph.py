"""A grid of cells as a graph, for SciPy's Dijkstra. It gives distances only, and never a path."""

import math
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints

_MOVES = np.array([(0, 1), (1, -1), (1, 0), (1, 1), (0, -1), (-1, 1), (-1, 0), (-1, -1)])


def grid_graph(shape: tuple[int, ...], cells: Ints, prices: Floats) -> Any:
    """Return the moves among some cells, each to its eight neighbours, as a sparse matrix.

    Args:
        shape: the grid's rows and columns.
        cells: the flat indices of those that may be entered. They are the nodes, in this order.
        prices: what a straight move out of each of them costs.
    """
    from scipy.sparse import csr_matrix  # slow to import, and most plans do without

    height, width = shape
    padded, own = cells + cells // width * 2 + width + 3, np.arange(len(cells), dtype=np.int32)
    nodes = np.full((height + 2) * (width + 2), -1, dtype=np.int32)
    nodes[padded] = own
    targets = nodes[padded[:, None] + _MOVES @ (width + 2, 1)]
    targets = np.where(targets < 0, own[:, None], targets)  # an impossible move leads nowhere
    lengths = prices[:, None] * np.where(_MOVES.all(axis=1), math.sqrt(2), 1.0)
    starts = np.arange(len(cells) + 1, dtype=np.int32) * len(_MOVES)
    return csr_matrix((lengths.ravel(), targets.ravel(), starts), shape=(len(cells), len(cells)))
