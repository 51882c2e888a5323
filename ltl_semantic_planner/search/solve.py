"""Solving a query, at finer resolutions if the first has no plan."""

from collections.abc import Callable
from dataclasses import replace

from ltl_semantic_planner import limits
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.layout import (
    automatic_resolution,
    fitted_to_doors,
    fixed_resolution,
    lay_out,
)
from ltl_semantic_planner.search.patrol import PatrolSearch
from ltl_semantic_planner.search.risk_allocation import RiskAllocationSearch, Solution
from ltl_semantic_planner.search.roadmap.any_angle import suits_roadmap, window_of
from ltl_semantic_planner.search.tour.legs import solve_tour
from ltl_semantic_planner.settings import Settings

_REFINEMENTS = 3
_NEAR_MISS = 2.0  # times the risk budget
_MOST_EXPANSIONS_TO_REFINE = 1_000_000  # the next search will take about four times as many


def first_resolution(problem: Problem) -> float:
    """Return the cell size that a query is tried at first, or the spacing of a roadmap's poses."""
    if fixed := fixed_resolution(problem):
        return fixed
    (finest, coarsest), size = _resolutions(problem), automatic_resolution(problem)
    return min(
        max(size if suits_roadmap(problem) else fitted_to_doors(problem, size), finest), coarsest
    )


def search_window(problem: Problem, resolution: float) -> float:
    """Return the metres from the start at which the search area is cut off, or infinity."""
    if suits_roadmap(problem):
        return window_of(problem, resolution)
    return lay_out(problem, resolution).window


def pinned(problem: Problem, resolution: float) -> Settings:
    """Return the settings with which related queries are searched on the same graph."""
    is_chosen = problem.settings.resolution == "auto" and not suits_roadmap(problem)
    return replace(problem.settings, resolution=resolution) if is_chosen else problem.settings


def solve(problem: Problem, resolution: float, *, refine: bool = True) -> Solution | None:
    """Return the best solution, or None, beginning at the query's `first_resolution`.

    A task is a patrol only if no finite path fulfils it. Raises `Interrupted` when time or memory
    runs out.
    """
    task, searches = problem.task, list[Callable[[float], Solution | None]]()
    if task.errands or task.members.left_out:
        return solve_tour(problem, lambda own: solve(own, first_resolution(own), refine=refine))
    if not task.round:
        searches.append(lambda size: _finite(problem, size, refine))
    if task.may_patrol:
        searches.append(lambda size: PatrolSearch(problem, size).solve())
    is_final = problem.is_quick or fixed_resolution(problem) or suits_roadmap(problem)
    tries = 1 + _REFINEMENTS if refine and not is_final else 1
    return next(
        filter(None, (_refined(problem, each, resolution, tries) for each in searches)), None
    )


def _finite(problem: Problem, resolution: float, refine: bool) -> Solution | None:
    search = RiskAllocationSearch(problem, resolution)
    solution = search.solve()
    is_near_miss = search.least_risk < _NEAR_MISS * problem.budget
    if solution or not (is_near_miss and refine and suits_roadmap(problem)) or problem.is_quick:
        return solution
    # A taut path touches every ellipse on its way. A lattice's happens to keep clear of some.
    size = max(fitted_to_doors(problem, resolution), limits.RESOLUTIONS[0])
    return _refined(problem, lambda size: _on_a_lattice(problem, size), size, 1 + _REFINEMENTS)


def _on_a_lattice(problem: Problem, resolution: float) -> Solution | None:
    settings = replace(problem.settings, resolution=resolution)
    return RiskAllocationSearch(replace(problem, settings=settings), resolution).solve()


def _refined(
    problem: Problem, search: Callable[[float], Solution | None], resolution: float, tries: int
) -> Solution | None:
    effort = problem.effort
    for _ in range(tries):
        before = effort.all_expansions
        solution = search(resolution)
        resolution /= 2
        too_much = effort.all_expansions - before > _MOST_EXPANSIONS_TO_REFINE
        if solution or too_much or resolution < _resolutions(problem)[0]:
            break
    return solution


def _resolutions(problem: Problem) -> tuple[float, float]:
    return (
        limits.PAPER_RESOLUTIONS if problem.settings.primitives == "paper" else limits.RESOLUTIONS
    )
