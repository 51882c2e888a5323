"""Which optional goals to keep: the greatest total worth that has a plan, and then the cheapest.

Each candidate set is planned as an ordinary task, so whatever is kept has the ordinary certificate.
To keep another goal only ever makes a task harder, so no superset of a set that failed is tried.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping

from ltl_semantic_planner.task.formula import OptionKey
from ltl_semantic_planner.task.rewriting.optional import OptionalGoal

Kept = frozenset[OptionKey]

_MOST_ENUMERATED = 10  # goals that each have a plan, but not all together
_MOST_TRIES = 150  # sets of those


class Selection:
    """A search over sets of optional goals, whose `best` is of use whenever it is interrupted.

    Args:
        goals: those that may be kept.
        cost_of: plans for the task with just these, and returns infinity if it has no plan.

    Attributes:
        is_proved: whether no other set can be better than `best`.
    """

    def __init__(
        self, goals: Mapping[OptionKey, OptionalGoal], cost_of: Callable[[Kept], float]
    ) -> None:
        self._goals, self._cost_of, self._costs = goals, cost_of, dict[Kept, float]()
        self.is_proved = False

    @property
    def best(self) -> Kept:
        """The best of the sets that have been found to have a plan."""
        fitting = (kept for kept, cost in self._costs.items() if cost < math.inf)
        return max(fitting, key=lambda e: (self.worth(e), -self._costs[e]), default=frozenset())

    def worth(self, kept: Iterable[OptionKey]) -> float:
        """Return the total, rounded so that 0.1 + 0.2 is worth as much as 0.3."""
        return round(math.fsum(self._goals[each].worth for each in kept), 9)

    def fits(self, keys: Iterable[OptionKey]) -> bool:
        """Return whether the task has a plan with these goals, and those that they stand inside."""
        kept = frozenset[OptionKey]().union(*(self._goals[each].needs for each in keys))
        if kept not in self._costs:
            if any(cost == math.inf and each < kept for each, cost in self._costs.items()):
                return False
            self._costs[kept] = self._cost_of(kept)
        return self._costs[kept] < math.inf

    def run(self) -> None:
        """Search. Mostly all the goals fit, or all that have a plan alone, and that is quick."""
        if not self.fits(self._goals):
            possible = [each for each in self._goals if self.fits([each])]
            if not self.fits(possible):
                self._add_greedily(possible)
                if len(possible) > _MOST_ENUMERATED or not self._enumerate(possible):
                    return
        self.is_proved = True

    def _add_greedily(self, keys: list[OptionKey]) -> None:
        """Take the goals by their worth: the most that fit by bisection, then a few more."""
        goals = self._goals
        keys = sorted(keys, key=lambda e: (-goals[e].worth, self._costs[goals[e].needs]))
        low, high = 1, len(keys)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.fits(keys[:middle]) else (low, middle)
        kept = keys[:low]
        for each in keys[high : high + _MOST_ENUMERATED]:
            kept += [each] * self.fits([*kept, each])

    def _enumerate(self, keys: list[OptionKey]) -> bool:
        """Try each set that is worth as much as the best. Return whether all have been."""
        sets = (e for size in range(2, len(keys)) for e in itertools.combinations(keys, size))
        most = len(self._costs) + _MOST_TRIES
        for each in sorted(sets, key=self.worth, reverse=True):
            if self.worth(each) < self.worth(self.best):
                break
            if len(self._costs) >= most:
                return False
            self.fits(each)
        return True
