"""The shortest order of stops, by PyVRP's iterated local search (Wouda, Lan and Kool, 2024)."""

import time
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import InputError

_ITERATIONS_PER_STOP, _MOST_ITERATIONS = 20, 2000
_UNITS = 1e7  # for the longest distance, as the solver takes whole numbers


def shortest_order(distances: Floats, end: int | None, deadline: Deadline) -> list[int]:
    """Return the other stops in order, for a tour from stop 0 to `end`, or to wherever is best."""
    try:
        import pyvrp
    except ImportError as error:
        raise InputError(
            f"this many goals need the routing solver, which cannot be loaded ({error}). Run "
            "`pip install pyvrp`, on Python 3.11 or later"
        ) from None
    stops = [each for each in range(1, len(distances)) if each != end]
    if len(stops) < 2:
        return stops
    finite = np.isfinite(distances)
    longest = float(distances[finite].max()) + 1e-9
    costs: Any = np.where(finite, distances / longest, 10.0)
    costs[:, 0] = 0.0 if end is None else costs[:, end]  # the way back stands for the way on
    costs = np.rint(_UNITS * costs[np.ix_([0, *stops], [0, *stops])]).astype(np.int64)
    np.fill_diagonal(costs, 0)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(costs),
        [pyvrp.Client(each) for each in range(1, len(costs))],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType()],
        [costs],
        [np.zeros_like(costs)],
    )
    iterations = iter(range(min(_ITERATIONS_PER_STOP * len(stops), _MOST_ITERATIONS)))
    give_way_at = time.monotonic() + deadline.remaining / 2  # the legs need time too

    def is_over(best_cost: int) -> bool:
        deadline.check()
        return next(iterations, None) is None or time.monotonic() > give_way_at

    (route,) = pyvrp.solve(data, is_over, collect_stats=False).best.routes()
    return [stops[each.idx] for each in route if each.is_client()]
