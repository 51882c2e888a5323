"""Solving a query, at finer resolutions if the first has no plan."""

from collections.abc import Callable

from ltl_semantic_planner import limits
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.search.graph.layout import automatic_resolution, fixed_resolution, lay_out
from ltl_semantic_planner.search.patrol import PatrolSearch
from ltl_semantic_planner.search.risk_search import RiskSearch, Solution
from ltl_semantic_planner.search.tour.legs import solve_tour

_REFINEMENTS = 3
_MOST_EXPANSIONS_TO_REFINE = 1_000_000  # the next search will take about four times as many


def first_resolution(query: Query) -> float:
    """Return the cell size that a query is tried at first."""
    finest, coarsest = _resolutions(query)
    return fixed_resolution(query) or min(max(automatic_resolution(query), finest), coarsest)


def solve(query: Query, resolution: float, *, refine: bool = True) -> Solution | None:
    """Return the best solution, or None, beginning at the query's `first_resolution`.

    A task is a patrol only if no finite path fulfils it. Raises `Interrupted` when time or memory
    runs out.
    """
    task, searches = query.task, list[Callable[[float], Solution | None]]()
    if task.errands or task.members.left_out:
        return solve_tour(query, lambda own: solve(own, first_resolution(own), refine=refine))
    if not task.round:
        searches.append(lambda size: RiskSearch(query, lay_out(query, size)).solve())
    if task.may_patrol:
        searches.append(lambda size: PatrolSearch(query, size).solve())
    tries = 1 + _REFINEMENTS if refine and not (query.is_quick or fixed_resolution(query)) else 1
    return next(filter(None, (_refined(query, each, resolution, tries) for each in searches)), None)


def _refined(
    query: Query, search: Callable[[float], Solution | None], resolution: float, tries: int
) -> Solution | None:
    effort = query.effort
    for _ in range(tries):
        before = effort.all_expansions
        solution = search(resolution)
        resolution /= 2
        too_much = effort.all_expansions - before > _MOST_EXPANSIONS_TO_REFINE
        if solution or too_much or resolution < _resolutions(query)[0]:
            break
    return solution


def _resolutions(query: Query) -> tuple[float, float]:
    return limits.PAPER_RESOLUTIONS if query.settings.primitives == "paper" else limits.RESOLUTIONS
