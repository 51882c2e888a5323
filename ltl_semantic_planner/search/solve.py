"""Choosing the search and the strategy for a problem: a finite path, a patrol or a tour."""

from collections.abc import Callable

from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.body_search import BodySearch
from ltl_semantic_planner.search.body.own_primitives import CheckedLatticeSearch
from ltl_semantic_planner.search.body.room_at_goals import listed_goal_without_room
from ltl_semantic_planner.search.lattice.lattice_search import LatticeSearch
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.patrol import LassoSearch
from ltl_semantic_planner.search.risk_allocation import RiskAllocationSearch, Solution
from ltl_semantic_planner.search.roadmap.any_angle_search import AnyAngleSearch
from ltl_semantic_planner.search.tour.allowance import ALWAYS_EXACT
from ltl_semantic_planner.search.tour.legs import solve_tour

# The first two are for a robot with a footprint. Of each pair, the better one comes first.
_SEARCHES: tuple[type[PathSearch], ...] = (
    BodySearch,
    CheckedLatticeSearch,
    AnyAngleSearch,
    LatticeSearch,
)
_REFINEMENTS = 3
_NEAR_MISS = 2.0  # times the risk budget
_MOST_EXPANSIONS_TO_REFINE = 1_000_000  # the next search will take about four times as many


def choose_search(problem: Problem) -> PathSearch:
    """Return the first search that supports a problem."""
    return next(each for each in _SEARCHES if each.supports(problem)).for_problem(problem)


def solve(problem: Problem, search: PathSearch) -> Solution | None:
    """Return the cheapest path found that keeps a problem's chance constraint, or None.

    A task with listed goals, or with many in any order, is a tour. Any other is a patrol only if no
    finite path fulfils it.

    Args:
        problem: its start must be safe.
        search: from `choose_search`. If it finds nothing, finer ones get a try.

    Raises:
        Interrupted: when time or memory runs out.
    """
    state = problem.state
    if state.goals or state.left_out or state.unordered_goals > ALWAYS_EXACT:
        if listed_goal_without_room(problem):
            return None
        return solve_tour(problem, lambda own: _in_one_search(own, choose_search(own)))
    return _in_one_search(problem, search)


def _in_one_search(problem: Problem, search: PathSearch) -> Solution | None:
    state = problem.state
    solution = None if state.round else _refined(problem, search, _finite)
    if solution is None and state.may_patrol:
        return _refined(problem, search, lambda *both: LassoSearch(*both).solve())
    return solution


def _finite(problem: Problem, search: PathSearch) -> Solution | None:
    allocations = RiskAllocationSearch(problem, search)
    solution = allocations.solve()
    is_near_miss = allocations.least_risk < _NEAR_MISS * problem.budget
    if solution or problem.options.is_quick or not is_near_miss:
        return solution
    other = search.after_near_miss(problem)
    return _refined(problem, other, _finite) if other else None


def _refined(
    problem: Problem, search: PathSearch, strategy: Callable[[Problem, PathSearch], Solution | None]
) -> Solution | None:
    effort = problem.options.effort
    for _ in range(1 if problem.options.is_quick else 1 + _REFINEMENTS):
        before = effort.all_expansions
        solution = strategy(problem, search)
        is_too_much = effort.all_expansions - before > _MOST_EXPANSIONS_TO_REFINE
        if solution or is_too_much or not (finer := search.finer(problem)):
            break
        search = finer
    return solution
