"""How much work the exact search for a tour may take, before a routing solver orders the goals.

That search runs on the 2ⁿ states of n goals, guided by straight lines between them. On an open
floor those are nearly right, and it is quick. Where walls force detours it tries most orders, which
takes a hundred times as long as routing, for a path that is seldom any shorter.
"""

from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.risk.problem import Effort, Problem
from ltl_semantic_planner.search.body.discs import footprint_among_walls
from ltl_semantic_planner.search.roadmap.any_angle_search import AnyAngleSearch

ALWAYS_EXACT = 8
"""Up to this many goals routing saves little, since it plans several at a time itself."""

_MOST_ON_A_LATTICE = 10  # goals; that search labels its cells again for most states
# In expansions. The first is about the work of routing a tour of 16 goals.
_AMONG_WALLS, _ON_AN_OPEN_FLOOR = 100_000, 500_000
_PER_STATE = 3  # to fill the heuristic's table, before the search begins


class AllowanceSpent(Exception):
    """The exact search has done as much work as it is worth."""


class _Allowance(Deadline):
    """A deadline that counts expansions too. Unlike seconds, they are the same in every run."""

    def __init__(self, outer: Deadline, effort: Effort, expansions: int) -> None:
        vars(self).update(vars(outer))
        self._effort, self._most = effort, effort.all_expansions + expansions

    def check(self) -> None:
        super().check()
        if self._effort.all_expansions > self._most:
            raise AllowanceSpent


def with_allowance(problem: Problem, goals: int) -> Problem | None:
    """Return the problem with a limit on its search's work, or None if that is not worth a try.

    Args:
        problem: with all the goals in its automaton. To solve it may raise `AllowanceSpent`.
        goals: how many of them are open, and may be met in any order.
    """
    if footprint_among_walls(problem) and problem.grounding.constraints.needs_heading:
        return None  # only routing counts the way to where the body can turn round
    if not AnyAngleSearch.supports(problem):
        return problem if goals <= _MOST_ON_A_LATTICE else None
    whole = _ON_AN_OPEN_FLOOR if problem.world.obstacles is None else _AMONG_WALLS
    options, left = problem.options, whole - _PER_STATE * 2**goals
    if left < 2**goals:
        return None
    return problem.with_options(deadline=_Allowance(options.deadline, options.effort, left))
