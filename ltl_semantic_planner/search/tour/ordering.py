"""The order of a task's listed goals, among those of its automaton."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.turning_round import viewing_poses, with_turning_round
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.tour.distances import travel_distances
from ltl_semantic_planner.search.tour.routing import shortest_order
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.formula import Formula, atomic
from ltl_semantic_planner.task.rewriting.goals import Goal
from ltl_semantic_planner.task.stepping import states_along


class TourStop(NamedTuple):
    """A goal, about where it is met, and the robot's yaw there if that is known."""

    goal: Formula
    place: tuple[float, float]
    yaw: float = math.nan


def ordered_stops(problem: Problem, goals: list[Goal], alone: Solution) -> list[TourStop]:
    """Return the goals in a short order, with the goals of the path that the task takes `alone`.

    Those goals keep their order, and each comes before any goal that the task forbids until then.
    """
    core = problem.with_state(problem.state.without_goals())
    chain = _stops_along(core, alone)
    on_the_way = {part.atom for link in chain for part in link.goal.walk()} - {None}
    stops = _stops_of_goals(problem, [e for e in goals if e.formula.atom not in on_the_way])
    stops = [TourStop(Formula("true"), problem.start[:2], problem.start[2]), *stops, *chain]
    places = np.array([each.place for each in stops])
    distances = travel_distances(core, places, alone.search.resolution)
    poses = np.column_stack([places, [each.yaw for each in stops]])
    distances = with_turning_round(core, poses, distances)
    scales = loosest_scales(core)
    letters = read_chords(core.grounding, scales, np.hstack([places, places]))[0]
    # Every tour has to go round the lasting hazards, so they say nothing of the order.
    letters |= core.automaton.invariant
    free = len(stops) - len(chain)
    end = len(stops) - 1 if chain and _has_to_end_there(core, alone, letters[0]) else None
    kept = [*range(free), *filter(None, [end])]
    order = shortest_order(distances[np.ix_(kept, kept)], end and free, problem.options.deadline)
    order, earliest = [0, *order, *filter(None, [end])], 1
    for link in range(free, end or len(stops)):
        latest = min(_first_forbidden(core, letters[order]), len(order) - (end is not None))
        detours = [_detour(distances, order, at, link) for at in range(earliest, latest + 1)]
        earliest += int(np.argmin(detours)) if detours else 0
        order.insert(earliest, link)
        earliest += 1
    return [stops[each] for each in order[1:]]


def _stops_of_goals(problem: Problem, goals: list[Goal]) -> list[TourStop]:
    """Place each goal at the nearest of its surest witnesses."""
    grounding, propositions = problem.full_grounding, problem.state.propositions
    columns = {each.atom: i for i, each in enumerate(propositions) if each.positive}
    doubtful = grounding.class_risk > 1 - problem.delta
    apart = np.hypot(*(grounding.shapes.centres - problem.start[:2]).T) + 1e9 * doubtful
    poses, stops = viewing_poses(problem), []
    for goal in goals:
        own = [columns[each.atom] for each in goal.formula.walk() if each.atom in columns]
        entries = np.flatnonzero(np.isin(grounding.owner, own))
        x, y, yaw = (*poses[entries[np.argsort(apart[entries])]].tolist(), problem.start)[0]
        stops.append(TourStop(goal.formula, (x, y), yaw))
    return stops


def _stops_along(core: Problem, alone: Solution) -> list[TourStop]:
    """Return the goals that a path meets after its start."""
    relied, propositions = alone.certificate.relied, core.state.form.propositions
    stops = []
    for pose, index in np.argwhere(relied[1:] & ~relied[:-1]).tolist():
        atom, positive, on_chord = propositions[index]
        if positive and not (atom.is_static or atom.is_derived):
            x, y, _ = alone.trajectory.poses[pose + 1].tolist()
            goal = atomic(atom)
            # `a U a` means `a`, but is read along a chord, as the task reads it.
            stops.append(TourStop(Formula("U", (goal, goal)) if on_chord else goal, (x, y)))
    return stops


def _has_to_end_there(core: Problem, alone: Solution, elsewhere: int) -> bool:
    poses = alone.trajectory.poses
    letters = read_chords(core.grounding, alone.regions.scales, chords_of(poses), poses[:, 2])[0]
    nowhere = (1 << len(core.grounding.propositions)) - 1 & ~core.grounding.positive
    away = nowhere | core.automaton.invariant | elsewhere & core.state.form.static
    state = _states(core, np.append(letters, away))[-1]
    return bool(state == DEAD or not core.automaton.accepting[state])


def _first_forbidden(core: Problem, letters: Ints) -> int:
    """Return the index of the first of these letters that ends the task, or their number."""
    return int(np.append(_states(core, letters) == DEAD, True).argmax())


def _states(core: Problem, letters: Ints) -> Ints:
    past = core.state.word | letters[0] & core.state.form.static
    return states_along(core.automaton, np.append(past, letters))[len(past) :]


def _detour(distances: Floats, order: list[int], at: int, stop: int) -> float:
    def apart(start: int, end: int) -> float:
        return min(float(distances[start, end]), 1e9)

    before = order[at - 1]
    if at == len(order):
        return apart(before, stop)
    return apart(before, stop) + apart(stop, order[at]) - apart(before, order[at])
