"""Plans with costs on random sites: against Dijkstra on a fine grid, and against a plain plan."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.report import Result, Target, as_long, duration
from benchmarks.timing import Bench
from oracles.costs import cheapest_on_grid, driving_cost, metres_the_wrong_way
from oracles.planning import plan_for
from oracles.random_sites import GOAL_RADIUS, random_site

SITES = 200


def costs(bench: Bench) -> Iterator[Result]:
    """Sites that have no way on the grid are passed over, until there are enough."""
    ratios, ours, plain, faults, seed = [], [], [], [], -1
    while len(ratios) < SITES:
        case, goal = random_site(seed := seed + 1)
        # The planner keeps a centimetre in hand, so a gap that just fits the robot is no way.
        if (theirs := cheapest_on_grid(case, goal, GOAL_RADIUS, room=0.011)) is None:
            continue
        least = driving_cost(case, theirs)  # Dijkstra's own sum rounds each zone to whole cells
        bare = replace(case, regions={}, settings=case.settings | {"clearance": 0.0, "costs": ()})
        sides = (lambda each=each: partial(plan_for, each) for each in (case, bare))
        with_costs, without = replace(bench, repeats=min(bench.repeats, 3)).compare(*sides)
        plan = with_costs.result
        if not plan.ok or metres_the_wrong_way(case, plan.poses) > 1e-6:
            faults.append(f"site {seed}")
        ratios.append(driving_cost(case, plan.poses) / least if plan.ok else math.inf)
        ours.append(with_costs.seconds)
        plain.append(without.seconds)
    fault = f"no path, or a forbidden one, on {', '.join(faults)}" if faults else ""
    yield Result(
        f"{SITES} random sites with costs, the dearest path",
        f"median {statistics.median(ratios):.3f}×",
        "SciPy's Dijkstra on a 5 cm grid with 32 directions",
        Target(1.03, "× the cost"),
        max(ratios),
        fault,
    )
    slowest = max(one / other for one, other in zip(ours, plain, strict=True))
    yield Result(
        f"{SITES} random sites with costs, time",
        f"{duration(statistics.mean(ours))}; at worst {slowest:.1f}× on one site",
        f"without the costs: {duration(statistics.mean(plain))}",
        as_long(3),
        sum(ours) / sum(plain),
    )


ROWS = {"costs": costs}
