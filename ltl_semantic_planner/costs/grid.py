"""The cost model on a coarse grid, for choosing an order of goals or a place to look from."""

from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.costs.model import CostModel
from ltl_semantic_planner.motion.grid_graph import grid_graph


def priced_graph(
    costs: CostModel,
    shape: tuple[int, ...],
    cells: Ints,
    centres: Floats,
    size: float,
    factors: Floats | float = 1.0,
) -> Any:
    """Return `grid_graph` with a model's costs, and without the moves that it forbids.

    Args:
        costs: the model.
        shape: the grid's rows and columns.
        cells: the flat indices of those that may be entered.
        centres: their x and y.
        size: the metres between two cells.
        factors: by which to multiply the cost of leaving each cell.
    """
    prices = np.full(len(cells), size)
    if not costs.is_uniform:
        prices *= costs.per_metre(centres)
    graph = grid_graph(shape, cells, prices * factors)
    if costs.has_one_way and len(cells):
        for targets in graph.indices.reshape(len(cells), -1).T:
            forbidden = np.flatnonzero(~costs.allows(np.hstack([centres, centres[targets]])))
            targets[forbidden] = forbidden
    return graph
