"""Deciding which optional goals a plan skips, and saying why."""

import contextlib
import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.deadline import Deadline, Interrupted
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.selection import Kept, Selection
from ltl_semantic_planner.task.formula import OptionKey

NO_PLAN_AT_ALL = "the rest of the task has no plan"
NOT_PROVED = "the optional goals that are kept fit, but a set that is worth more may fit too"
_OUT_OF_TIME = "no plan with it was found within planner.timeout"
_IN_CONFLICT = (
    "it does not fit in the rules and delta together with the optional goals that are kept"
)
_BEHIND_A_WALL = "it could be met only through a wall"
_MOST_EXPLAINED = 5  # goals; each takes several searches


class Attempt(NamedTuple):
    """A plan or a failure, and the goals that it meets through a wall."""

    plan: Plan
    hidden: frozenset[Atom]


class Decision(NamedTuple):
    """The reason for each optional goal that is skipped, and whether no other choice is better."""

    skipped: dict[OptionKey, str]
    is_proved: bool = True


class Decider:
    """Chooses among one problem's optional goals.

    Args:
        problem: its deadline is for the whole decision.
        attempt: plans for a problem within that problem's deadline.
        explained: looks into such a failure, likewise.
    """

    def __init__(
        self,
        problem: Problem,
        attempt: Callable[[Problem], Attempt],
        explained: Callable[[Problem, Plan], Plan],
    ) -> None:
        self._problem, self._attempt, self._explained = problem, attempt, explained
        self._goals, self._deadline = problem.state.optional_goals, problem.options.deadline
        self._before = problem.state.expansion.members.skipped
        self._attempts: dict[Kept, Attempt] = {}
        self._explanations = 0

    def decide(self, barred: Collection[OptionKey] = (), *, has_path: bool = False) -> Decision:
        """Return what to skip.

        Args:
            barred: goals that stay skipped.
            has_path: whether the present choice has a valid path. It then gives way only to one
                that is worth more, so that the robot does not dither between equals.
        """
        goals = {k: e for k, e in self._goals.items() if e.needs.isdisjoint(barred)}
        selection, present = Selection(goals, self._cost_of), self._present() & goals.keys()
        with contextlib.suppress(Interrupted):
            if has_path and not any(selection.fits([e]) for e in goals if e not in present):
                return Decision(dict(self._before))
            if not (selection.fits(goals) or selection.fits([])):
                return self._with_no_plan()
            selection.run()
        best = selection.best
        if has_path and selection.worth(best) <= selection.worth(present):
            return Decision(dict(self._before))
        skipped = {key: self._reason(key, best) for key in self._goals if key not in best}
        is_whole = all(each.plan.status is not Status.TIMEOUT for each in self._attempts.values())
        return Decision(skipped, selection.is_proved and is_whole)

    def plan_without(self, skipped: Collection[OptionKey]) -> Plan | None:
        """Return the plan or the failure that was found with just these goals skipped, if any."""
        attempt = self._attempts.get(frozenset(self._goals.keys() - skipped))
        return attempt and attempt.plan

    def _present(self) -> Kept:
        return frozenset(k for k, e in self._goals.items() if e.needs.isdisjoint(self._before))

    def _with_no_plan(self) -> Decision:
        """Skip all but the goals that the robot has begun, whose progress would be lost."""
        state, present = self._problem.state, self._present()
        begun = {key for key in present if state.has_begun(self._goals[key].formula)}
        return Decision(
            {k: self._before.get(k, NO_PLAN_AT_ALL) for k in self._goals.keys() - begun}
        )

    def _keeping(self, kept: Kept, deadline: Deadline) -> Problem:
        state = self._problem.state.skipping(dict.fromkeys(self._goals.keys() - kept, ""))
        return self._problem.with_state(state).with_options(deadline=deadline)

    def _tried(self, kept: Kept) -> Attempt:
        if kept not in self._attempts:
            self._deadline.check()
            half = self._deadline.within(self._deadline.remaining / 2)
            self._attempts[kept] = self._attempt(self._keeping(kept, half))
        return self._attempts[kept]

    def _cost_of(self, kept: Kept) -> float:
        plan, hidden = self._tried(kept)
        # To meet a goal through a wall is a last resort, and an optional one has a better: to skip.
        if not plan.ok or (hidden and not hidden <= self._tried(frozenset()).hidden):
            return math.inf
        return plan.cost

    def _reason(self, key: OptionKey, kept: Kept) -> str:
        needs = self._goals[key].needs
        if outer := [each for each in self._goals if each in needs - kept - {key}]:
            return f"it is a part of `{self._goals[outer[0]].text}`, which is skipped"
        alone, before = self._attempts.get(needs), self._before.get(key)
        if alone is None or alone.plan.status is Status.TIMEOUT:
            return before or _OUT_OF_TIME
        if alone.plan.ok:
            anyway = self._attempts.get(frozenset(), alone).hidden
            return _IN_CONFLICT if alone.hidden <= anyway else _BEHIND_A_WALL
        if before and before not in (NO_PLAN_AT_ALL, _OUT_OF_TIME, _IN_CONFLICT):
            return before
        self._explanations += 1
        if self._explanations > _MOST_EXPLAINED:
            return alone.plan.message
        share = self._deadline.within(self._deadline.remaining / 4)
        return self._explained(self._keeping(needs, share), alone.plan).message
