"""Planning for listed goals: exactly where that is little work, or else leg by leg."""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Ints, as_letters
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.implicant import GoalChoice
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.tour.allowance import ALWAYS_EXACT, AllowanceSpent, with_allowance
from ltl_semantic_planner.search.tour.ordering import TourStop, ordered_stops
from ltl_semantic_planner.task.rewriting.goals import Goal
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.stepping import states_along

Solver = Callable[[Problem], Solution | None]
"""Plans a task that has no listed goals."""

MOST_EXACT = limits.AUTOMATON_STATES.bit_length() - 1
"""Goals that are tried in one automaton."""
_WINDOW = 5  # goals in one search; the last only draws the path towards it, and is sought again


def solve_tour(problem: Problem, solve: Solver) -> Solution | None:
    """Return a path for a task with listed goals, with one certificate for the whole of it.

    If no path meets them all, it leaves out the least likely goals g for as long as
    Σ P(the task calls for g) fits in the budget.

    Args:
        problem: the task, with the goals that are still open.
        solve: plans for the automaton that some of the goals are added to.
    """
    goals, omitted = problem.state.open_goals, problem.state.left_out
    likely, most_omitted = goals.copy(), omitted
    for goal in sorted(goals, key=lambda each: each.chance):
        if most_omitted + goal.chance < problem.budget:
            likely.remove(goal)
            most_omitted += goal.chance
    choices = [(goals, omitted), (likely, most_omitted)][: 1 + (len(likely) < len(goals))]
    for chosen, risk in choices:
        for share in POLICY.tour_reserves:
            own = replace(problem, reserve=problem.reserve + risk).reserving(share)
            if not (solution := _path_through(own, chosen, solve)):
                break
            certificate = certify(problem, solution.trajectory.poses, solution.lasso)
            if keeps_guarantee(problem, certificate):
                return solution._replace(certificate=certificate)
    return None


def _path_through(problem: Problem, goals: list[Goal], solve: Solver) -> Solution | None:
    core = problem.with_state(problem.state.without_goals())
    whole = _in_one_automaton(core, goals) if goals else core.state
    if core.state.unordered_goals + len(goals) > ALWAYS_EXACT:
        problem, goals = _with_every_goal_listed(problem, goals)
    if whole is None:
        return _routed(problem, goals, solve)
    exact = core.with_state(whole)
    if len(goals) <= ALWAYS_EXACT:
        return solve(exact)
    with contextlib.suppress(AllowanceSpent):
        if limited := with_allowance(exact, len(goals)):
            return solve(limited)
    with contextlib.suppress(InputError):  # the routing solver is not installed
        if routed := _routed(problem, goals, solve):
            return routed
    return solve(exact)  # the rest of the task may allow only an order that routing missed


def _with_every_goal_listed(problem: Problem, goals: list[Goal]) -> tuple[Problem, list[Goal]]:
    """Move the automaton's goals in any order to the list, and add the open ones to `goals`."""
    before = problem.state
    if not before.unordered_goals:
        return problem, goals
    state = before.with_every_goal_listed()
    if len(before.word):
        bits = {each: bit for bit, each in enumerate(before.form.propositions)}
        never = np.zeros_like(before.word)
        held = [before.word >> bits[e] & 1 if e in bits else never for e in state.propositions]
        is_met = GoalChoice(state, 1.0 - np.column_stack(held)).risks == 0
        met = [each.key for each in itertools.compress(state.open_goals, is_met)]
        state = state.with_done([*state.done, *met])
    dropped = {each.key for each in before.goals} - {each.key for each in goals}
    goals = [each for each in state.open_goals if each.chance == 1 or each.key not in dropped]
    return problem.with_state(state), goals


def _routed(problem: Problem, goals: list[Goal], solve: Solver) -> Solution | None:
    core = problem.with_state(problem.state.without_goals())
    if not (alone := solve(core)) or alone.lasso:
        return None
    return _leg_by_leg(core, ordered_stops(problem, goals, alone), solve)


def _in_one_automaton(core: Problem, goals: list[Goal]) -> TaskState | None:
    if len(goals) > MOST_EXACT:
        return None
    try:
        state = core.state.with_sequences([[each.formula] for each in goals])
        state.automaton(core.options.deadline)
    except TaskError:
        return None
    return state


def _leg_by_leg(problem: Problem, stops: list[TourStop], solve: Solver) -> Solution | None:
    """Each leg takes its share of the risk that is left, or all of it if it must."""
    pieces, own_bits = list[Trajectory](), (1 << len(problem.state.form.propositions)) - 1
    while True:
        window, is_last = [each.goal for each in stops[:_WINDOW]], len(stops) <= _WINDOW
        core, share = problem.state, len(window) / len(stops)
        leg = modest = problem.with_state(core.with_sequences([window], ends=is_last))
        if leg.settings.guarantee == "task" and not is_last:
            if leg.budget <= 0:
                return None
            modest = replace(leg.with_full_budget(), delta=1 - share * leg.budget, reserve=0.0)
        if not (solution := solve(modest) or (solve(leg) if modest is not leg else None)):
            return None
        trajectory, certificate = solution.trajectory, solution.certificate
        if is_last:
            whole = reduce(Trajectory.then, [*pieces, trajectory])
            return solution._replace(trajectory=whole, is_routed=True)
        is_negligible = certificate.risks.totals <= POLICY.negligible * share * leg.budget
        letters = as_letters(certificate.relied | is_negligible)
        end = _pose_that_meets(
            leg.with_state(core.with_sequences([window[:-1]], ends=False)), letters
        )
        pieces.append(replace(trajectory, poses=trajectory.poses[: end + 1]))
        core = core.after(letters[:end] & own_bits)
        if not core.counts_poses:
            core = core.with_word(core.word[np.diff(core.word, prepend=-1) != 0])
        spent = certificate.risk * (_WINDOW - 1) / _WINDOW * (leg.settings.guarantee == "task")
        x, y, yaw = trajectory.poses[end].tolist()
        problem = replace(problem, state=core, start=(x, y, yaw), charged=problem.charged + spent)
        stops = stops[_WINDOW - 1 :]


def _pose_that_meets(problem: Problem, letters: Ints) -> int:
    """Return the first pose by which a path with these letters has solved a problem."""
    automaton, state = problem.automaton, problem.state
    word = state.word | letters[0] & state.form.static
    states = states_along(automaton, np.append(word, letters))[len(word) :]
    met = (states >= 0) & automaton.accepting[states]
    return int(met.argmax()) if met.any() else len(letters) - 1
