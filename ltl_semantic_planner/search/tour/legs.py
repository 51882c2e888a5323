"""Planning for listed goals: exactly if one automaton can hold them, or else leg by leg."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Ints, as_letters
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.risk_allocation import Solution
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
    if not goals:
        return solve(core)
    if whole := _in_one_automaton(core, goals):
        return solve(core.with_state(whole))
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
