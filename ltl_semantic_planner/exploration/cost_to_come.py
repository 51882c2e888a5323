"""How far the robot would drive to each cell, under a task's rule.

It only proposes places. The planner finds the path to one, and the certificate judges that.
"""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ltl_semantic_planner.arrays import Bools, Floats, Ints, as_letters, bits_of
from ltl_semantic_planner.costs.grid import priced_graph
from ltl_semantic_planner.costs.model import CostModel
from ltl_semantic_planner.exploration.coarse_grid import CoarseGrid
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.motion.grid_graph import grid_graph
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem

_UNKNOWN_PRICE = 3.0  # times the length of a way that is known to be free


class CostToComeField:
    """Tables with a row for each cell that the robot can get to.

    Attributes:
        cells: their flat indices in the coarse grid.
        metres: what the way there costs, by the cost model.
        is_stand: whether the robot fits at the centre, at hardly any risk.
        may_stop: says at which rows of x, y and yaw there is room for the robot's body.
        is_cut_off: whether the rule or the limit keeps the robot from a cell that it fits in.
    """

    def __init__(
        self,
        coarse_grid: CoarseGrid,
        problem: Problem,
        progress: ProductState,
        risks: Floats,
        limit: float,
    ) -> None:
        """`risks` are those of `risks_on`, and `limit` is the most metres to drive."""
        cells, lost = np.flatnonzero(coarse_grid.is_open), np.zeros(len(risks))
        for letters in progress.keeping():
            choices = [_risk_of(risks, each) for each in letters]
            lost += np.min(choices, axis=0) if choices else 1.0
        is_safe = lost <= POLICY.passing * problem.budget
        gaps = np.where(
            is_safe, np.abs(coarse_grid.centres[cells] - complex(*problem.start[:2])), np.inf
        )
        metres = np.full(len(cells), np.inf)
        if gaps.min(initial=np.inf) <= 1.5 * coarse_grid.size + problem.settings.recovery_distance:
            first = int(np.count_nonzero(is_safe[: gaps.argmin()]))
            metres[is_safe] = _costs_from(first, coarse_grid, cells[is_safe], problem.costs, limit)
        rows = np.flatnonzero(np.isfinite(metres))
        self.coarse_grid, self.cells, self.metres = coarse_grid, cells[rows], metres[rows]
        self.is_stand: Bools = coarse_grid.is_stand.ravel()[self.cells]
        self.is_stand &= lost[rows] <= POLICY.standing * problem.budget
        self.may_stop = partial(problem.robot.may_stop_near, problem.world.obstacles)
        self.is_cut_off = len(rows) < len(cells)
        self._risks = risks[rows]

    def risk_of(self, letter: int) -> Floats:
        """Return the chance that a letter is false at each cell."""
        return _risk_of(self._risks, letter)

    def letters(self, risk: float) -> list[int]:
        """Return the letters that hold somewhere, with this risk for each proposition."""
        letters: list[int] = np.unique(as_letters(self._risks <= risk)).tolist()
        return letters

    def apart_from(self, x: float, y: float) -> Floats:
        """Return each cell's straight distance from a point."""
        return np.abs(self.coarse_grid.centres[self.cells] - complex(x, y))


def _costs_from(
    first: int, coarse_grid: CoarseGrid, cells: Ints, costs: CostModel, limit: float
) -> Floats:
    """Return what it costs to get from one of these cells to each that is within `limit` metres."""
    shape, size = coarse_grid.kinds.shape, coarse_grid.size
    prices = np.where(coarse_grid.is_known.ravel()[cells], 1.0, _UNKNOWN_PRICE)
    metres: Floats = dijkstra(
        grid_graph(shape, cells, prices * size), indices=[first], limit=limit
    )[0]
    if costs.is_uniform:
        return metres
    graph = priced_graph(costs, shape, cells, coarse_grid.points(cells), size, prices)
    return np.where(np.isfinite(metres), dijkstra(graph, indices=[first])[0], np.inf)


def risks_on(coarse_grid: CoarseGrid, problem: Problem) -> Floats:
    """Return each proposition's risk at each open cell, for a robot that heads as it is asked."""
    whole, points = problem.grounding, coarse_grid.points(np.flatnonzero(coarse_grid.is_open))
    class_risk, budget = whole.class_risk, problem.budget
    kept = np.where(
        whole.is_witness, class_risk <= budget, class_risk > POLICY.standing * budget / 10
    )
    constraints = whole.constraints.without_headings().of_entries(kept)
    grounding = whole._replace(
        shapes=whole.shapes._replace(rows=whole.shapes.rows[kept]),
        constraints=constraints,
        class_risk=class_risk[kept],
        owner=whole.owner[kept],
        source=whole.source[kept],
        is_witness=whole.is_witness[kept],
    )
    return estimate_risks(grounding, np.hstack([points, points])).totals


def _risk_of(risks: Floats, letter: int) -> Floats:
    total: Floats = risks[:, bits_of(letter)].sum(axis=1)
    return total
