"""Solving a query, at finer resolutions if the first has no plan."""

from collections.abc import Callable
from dataclasses import replace

from ltl_semantic_planner import limits
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.search.graph.layout import (
    automatic_resolution,
    fitted_to_doors,
    fixed_resolution,
    lay_out,
)
from ltl_semantic_planner.search.patrol import PatrolSearch
from ltl_semantic_planner.search.risk_search import RiskSearch, Solution
from ltl_semantic_planner.search.roadmap.any_angle import suits_roadmap, window_of
from ltl_semantic_planner.search.tour.legs import solve_tour
from ltl_semantic_planner.settings import Settings

_REFINEMENTS = 3
_NEAR_MISS = 2.0  # times the risk budget
_MOST_EXPANSIONS_TO_REFINE = 1_000_000  # the next search will take about four times as many


def first_resolution(query: Query) -> float:
    """Return the cell size that a query is tried at first, or the spacing of a roadmap's poses."""
    if fixed := fixed_resolution(query):
        return fixed
    (finest, coarsest), size = _resolutions(query), automatic_resolution(query)
    return min(
        max(size if suits_roadmap(query) else fitted_to_doors(query, size), finest), coarsest
    )


def search_window(query: Query, resolution: float) -> float:
    """Return the metres from the start at which the search area is cut off, or infinity."""
    if suits_roadmap(query):
        return window_of(query, resolution)
    return lay_out(query, resolution).window


def pinned(query: Query, resolution: float) -> Settings:
    """Return the settings with which related queries are searched on the same graph."""
    is_chosen = query.settings.resolution == "auto" and not suits_roadmap(query)
    return replace(query.settings, resolution=resolution) if is_chosen else query.settings


def solve(query: Query, resolution: float, *, refine: bool = True) -> Solution | None:
    """Return the best solution, or None, beginning at the query's `first_resolution`.

    A task is a patrol only if no finite path fulfils it. Raises `Interrupted` when time or memory
    runs out.
    """
    task, searches = query.task, list[Callable[[float], Solution | None]]()
    if task.errands or task.members.left_out:
        return solve_tour(query, lambda own: solve(own, first_resolution(own), refine=refine))
    if not task.round:
        searches.append(lambda size: _finite(query, size, refine))
    if task.may_patrol:
        searches.append(lambda size: PatrolSearch(query, size).solve())
    is_final = query.is_quick or fixed_resolution(query) or suits_roadmap(query)
    tries = 1 + _REFINEMENTS if refine and not is_final else 1
    return next(filter(None, (_refined(query, each, resolution, tries) for each in searches)), None)


def _finite(query: Query, resolution: float, refine: bool) -> Solution | None:
    search = RiskSearch(query, resolution)
    solution = search.solve()
    is_near_miss = search.least_risk < _NEAR_MISS * query.budget
    if solution or not (is_near_miss and refine and suits_roadmap(query)) or query.is_quick:
        return solution
    # A taut path touches every ellipse on its way. A lattice's happens to keep clear of some.
    size = max(fitted_to_doors(query, resolution), limits.RESOLUTIONS[0])
    return _refined(query, lambda size: _on_a_lattice(query, size), size, 1 + _REFINEMENTS)


def _on_a_lattice(query: Query, resolution: float) -> Solution | None:
    settings = replace(query.settings, resolution=resolution)
    return RiskSearch(replace(query, settings=settings), resolution).solve()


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
