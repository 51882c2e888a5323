"""Planning a task that has errands: exactly if one automaton can hold them, or else leg by leg."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.errands import open_errands
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.route import route_along
from ltl_semantic_planner.search.tour.ordering import Stop, ordered_stops
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.rewriting.errands import Errand
from ltl_semantic_planner.task.stepping import states_along
from ltl_semantic_planner.task.task import Task

Solver = Callable[[Problem], Solution | None]
"""Plans a task that has no errands."""

MOST_EXACT = limits.AUTOMATON_STATES.bit_length() - 1
"""Errands that are tried in one automaton."""
_WINDOW = 5  # goals in one search; the last only draws the path towards it, and is sought again
_RESERVES = (0.0, 0.3)  # of the budget, as the errands are charged apart from the rest


def solve_tour(problem: Problem, solve: Solver) -> Solution | None:
    """Return a path for the whole task. If none runs every errand, the doubtful ones are left."""
    errands, undone = open_errands(problem), problem.task.members.left_out
    likely, most_undone = errands.copy(), undone
    for errand in sorted(errands, key=lambda each: each.chance):
        if most_undone + errand.chance < problem.budget:
            likely.remove(errand)
            most_undone += errand.chance
    choices = [(errands, undone), (likely, most_undone)][: 1 + (len(likely) < len(errands))]
    for chosen, risk in choices:
        for share in _RESERVES:
            own = replace(problem, reserve=problem.reserve + risk + share * (problem.budget - risk))
            if not (solution := _path_through(own, chosen, solve)):
                break
            certificate = certify(problem, solution.route.poses, solution.patrol)
            if keeps_guarantee(problem, certificate):
                return solution._replace(certificate=certificate)
    return None


def _path_through(problem: Problem, errands: list[Errand], solve: Solver) -> Solution | None:
    core = problem.task.without_errands()
    if not errands:
        solution = solve(replace(problem, task=core))
        if solution and (patrol := solution.patrol):
            first, lap = (each.with_errands_of(problem.task) for each in patrol[:2])
            return solution._replace(patrol=patrol._replace(first=first, lap=lap))
        return solution
    if whole := _in_one_automaton(problem, core, errands):
        return solve(replace(problem, task=whole))
    if not (alone := solve(replace(problem, task=core))) or alone.patrol:
        return None
    return _leg_by_leg(replace(problem, task=core), ordered_stops(problem, errands, alone), solve)


def _in_one_automaton(problem: Problem, core: Task, errands: list[Errand]) -> Task | None:
    if len(errands) > MOST_EXACT:
        return None
    try:
        task = core.with_goals([[each.goal] for each in errands])
        task.automaton(problem.deadline)
    except TaskError:
        return None
    return task


def _leg_by_leg(problem: Problem, stops: list[Stop], solve: Solver) -> Solution | None:
    """Each leg takes its share of the risk that is left, or all of it if it must."""
    core, pieces = problem.task, list[Floats]()
    own_bits = len(core.normal_form.propositions)
    while True:
        window, is_last = [each.goal for each in stops[:_WINDOW]], len(stops) <= _WINDOW
        leg = replace(problem, task=core.with_goals([window], is_whole=is_last))
        share = len(window) / len(stops)
        modest = replace(leg, delta=1 - share * leg.budget, reserve=0.0)
        modest = replace(modest, past=leg.past._replace(charged=0.0))
        if leg.settings.guarantee == "landmark" or is_last:
            modest = leg
        if not (solution := solve(modest) or (solve(leg) if modest is not leg else None)):
            return None
        poses, certificate = solution.route.poses, solution.certificate
        if is_last:
            break
        sure = certificate.relied | (certificate.risks.totals <= 1e-4 * share * leg.budget)
        letters = sure @ (1 << np.arange(sure.shape[1]))
        end = _pose_that_meets(core, window[:-1], leg, letters)
        pieces.append(poses[:end])
        kept = letters[:end] & (1 << own_bits) - 1 & ~core.normal_form.static
        past = problem.past._replace(letters=np.append(problem.past.letters, kept))
        if leg.settings.guarantee == "task":
            spent = certificate.risk * (_WINDOW - 1) / _WINDOW
            past = past._replace(charged=past.charged + spent)
        if not core.counts_poses:
            past = past._replace(letters=past.letters[np.diff(past.letters, prepend=-1) != 0])
        x, y, yaw = poses[end].tolist()
        problem, stops = replace(problem, start=(x, y, yaw), past=past), stops[_WINDOW - 1 :]
    route = route_along(np.concatenate([*pieces, poses]), problem.settings.turn_cost)
    return solution._replace(route=route, is_routed=True)


def _pose_that_meets(core: Task, goals: list[Formula], leg: Problem, letters: Ints) -> int:
    """Return the first pose by which a leg has met these goals, in order."""
    automaton = core.with_goals([goals], is_whole=False).automaton(leg.deadline)
    past = leg.past.letters | letters[0] & core.normal_form.static
    states = states_along(automaton, np.append(past, letters))[len(past) :]
    met = (states >= 0) & automaton.accepting[states]
    return int(met.argmax()) if met.any() else len(letters) - 1
