"""Why a task has no plan, found by planning for parts of it and in easier worlds."""

import contextlib
import itertools
import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.deadline import Interrupted
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.explain.area import area_note
from ltl_semantic_planner.explain.cures import HasPlan, curing_radii, curing_settings
from ltl_semantic_planner.explain.goals import (
    could_finish,
    goal_problems,
    side_out_of_reach,
    within_reach,
)
from ltl_semantic_planner.explain.start import fails_at_start, start_problem
from ltl_semantic_planner.explain.turns import turn_that_does_not_fit
from ltl_semantic_planner.explain.walls import WALLED_OFF, goal_alone, strictly, what_blocks
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.task.formula import Formula, atomic, conjunction, eventually
from ltl_semantic_planner.task.translation import is_contradictory
from ltl_semantic_planner.world.world import World

_PATIENCE = 3.0  # seconds for each question
_MOST_ZONES_TRIED = 12
_LOWEST_DELTA = 0.01
_RELAXATION_CELLS = 1.5  # a path is within 0.71 cells of a node, whose label is cautious by as much


def explain_failure(problem: Problem, plan: Plan, has_plan: HasPlan, search: PathSearch) -> Plan:
    """Return the failed plan with its reason and what would cure it, as time allows."""

    def in_time() -> Problem:
        return problem.with_options(deadline=problem.options.deadline.within(_PATIENCE))

    message, highest, settings, radii = plan.message, None, "", ""
    with contextlib.suppress(Interrupted):
        settings = curing_settings(in_time(), has_plan)
    with contextlib.suppress(Interrupted):
        highest = _highest_delta(in_time(), has_plan)
    if plan.status is Status.NO_PLAN:
        # This stands if time runs out below, as a search that no turn fits is a slow one.
        with contextlib.suppress(Interrupted, TaskError):
            message = turn_that_does_not_fit(in_time()) or message
        with contextlib.suppress(Interrupted, TaskError):
            message = _reason(in_time(), has_plan, search)
        if not goal_problems(problem):
            message += area_note(search.window(problem))
        if f"{WALLED_OFF} within the bounds" not in message:
            with contextlib.suppress(Interrupted, TaskError):
                # A wider goal is no cure if it is only met from behind a wall.
                radii = curing_radii(strictly(in_time()), has_plan)
    delta = "" if highest is None else f"the highest delta found to have a plan is {highest:g}"
    message = "; ".join(filter(None, [message, settings, radii, delta]))
    return replace(plan, message=message, highest_delta=highest)


def _highest_delta(problem: Problem, has_plan: HasPlan) -> float | None:
    """Bisect on δ. The answer has been planned for; if time runs out it is the best so far."""
    if problem.delta <= _LOWEST_DELTA or not has_plan(replace(problem, delta=_LOWEST_DELTA)):
        return None
    low, high = _LOWEST_DELTA, problem.delta
    with contextlib.suppress(Interrupted):
        while True:
            digits = 2 if low < 0.9 else 1 - math.floor(math.log10(1 - low))
            middle = round((low + high) / 2, digits)
            if not low < middle < high:
                break
            if has_plan(replace(problem, delta=middle)):
                low = middle
            else:
                high = middle
    return low


def _with_parts(problem: Problem, parts: list[Formula]) -> Problem:
    return problem.with_state(problem.state.for_formula(conjunction(parts)))


def _culprits(problem: Problem, has_plan: HasPlan) -> list[Formula]:
    """Return parts that have no plan together, though any fewer of them have."""
    parts = problem.state.written.conjuncts()

    def fails(chosen: list[Formula]) -> bool:
        return not has_plan(_with_parts(problem, chosen))

    for part in parts:  # these need no search, and do not depend on the resolution
        if not within_reach(_with_parts(problem, [part])):
            return [part]
    for part in parts if len(parts) > 1 else ():
        if fails([part]):
            return [part]
    for part in parts[:] if len(parts) > 2 else ():
        if fails(rest := [other for other in parts if other is not part]):
            parts = rest
    return parts


def _narrowed(problem: Problem, parts: list[Formula], has_plan: HasPlan) -> list[Formula]:
    """Return parts that have no plan, with one goal in the place of a part where that is enough."""
    for index, part in enumerate(parts):
        goals = _needed_goals(_with_parts(problem, [part]))
        for goal in goals if len(goals) > 1 or part.over else ():
            fewer = [*parts[:index], eventually(goal), *parts[index + 1 :]]
            if not has_plan(_with_parts(problem, fewer)):
                parts = fewer
                break
    return parts


def _needed_goals(problem: Problem) -> list[Formula]:
    """Return the goals that the rest of a task cannot do without."""
    state = problem.state
    listed = [each.formula for each in state.open_goals if each.chance > problem.budget]
    columns: dict[Atom, list[int]] = {}
    for index, each in enumerate(state.form.propositions):
        if each in state.core.visited:
            columns.setdefault(each.atom, []).append(index)
    needed = (atom for atom, own in columns.items() if not could_finish(problem, without=own))
    return [*map(atomic, needed), *listed] if could_finish(problem, without=()) else listed


def _reason(problem: Problem, has_plan: HasPlan, search: PathSearch) -> str:
    problem = search.pinned(problem)
    if not len(problem.state.word):
        parts = _narrowed(problem, _culprits(problem, has_plan), has_plan)
    else:  # the word so far means nothing to a task of fewer parts
        stuck = (each for each in _needed_goals(problem) if not has_plan(goal_alone(problem, each)))
        parts = [*map(eventually, itertools.islice(stuck, 1))]
    culprit = _with_parts(problem, parts) if parts else problem
    names = " and ".join(f"`{part.text}`" for part in parts) or "the rest of the task"
    reasons = goal_problems(culprit)
    # A goal that holds nowhere may be only one of several alternatives.
    if not reasons or within_reach(culprit):
        reasons.insert(0, _obstacle(culprit, parts, has_plan, search))
    return f"{names} cannot be met{' together' if len(parts) > 1 else ''}: {'; '.join(reasons)}"


def _obstacle(culprit: Problem, parts: list[Formula], has_plan: HasPlan, search: PathSearch) -> str:
    """Return the first thing found without which the parts have a plan."""
    world, settings = culprit.world, culprit.settings
    if culprit.delta > _LOWEST_DELTA and has_plan(replace(culprit, delta=_LOWEST_DELTA)):
        robot = " and the robot's position" if settings.position_sigma else ""
        return f"the landmarks on the way{robot} are too uncertain for delta {culprit.delta:g}"
    unmasked = replace(culprit, world=replace(world, keep_out=()))
    if world.keep_out and has_plan(unmasked):
        return (
            "the keep-out mask covers the goal, or leaves no way to it that the robot fits through"
        )
    if turn := turn_that_does_not_fit(culprit):
        return turn
    if side := side_out_of_reach(culprit, has_plan):
        return side
    if culprit.costs.has_one_way and has_plan(replace(culprit, world=replace(world, zones=()))):
        return _one_way(culprit, has_plan)
    if world.occupancy and has_plan(replace(culprit, world=_open_floor(world))):
        return what_blocks(unmasked, has_plan)
    if parts and is_contradictory(culprit.state.core.formula):
        return "the parts contradict each other, so that can never hold, whatever the map"
    if fails_at_start(culprit) and not start_problem(culprit):
        return "that has to hold at the start, and does not; `F` makes a goal of it"
    if world.bounds and has_plan(replace(culprit, world=replace(world, bounds=None))):
        return f"{WALLED_OFF} within the bounds"
    cause = (
        "no path is in all the places that they ask for"
        if all(each.positive for each in culprit.state.form.propositions)
        else "keep-out regions cover the goal or wall it off"
    )
    if parts and _is_ruled_out_by_geometry(culprit, has_plan, search):
        return f"the parts contradict each other here, as {cause}"
    cells = f"on cells of {search.resolution:.3g} m, and " if search.has_cells else ""
    return (
        f"{cells}with robot.tracking_margin, {cause}; there may be a "
        "way that is too narrow, or that the planner cannot be sure of"
    )


def _one_way(culprit: Problem, has_plan: HasPlan) -> str:
    """Return the reason for a task that would have a plan if no region were one-way."""
    world = culprit.world
    directed = [each for each in world.zones if each.one_way is not None]
    for zone in directed[:_MOST_ZONES_TRIED]:
        others = tuple(each for each in directed if each is not zone)
        if has_plan(replace(culprit, world=replace(world, zones=others))):
            return f"it would have a way against the direction of the one-way region {zone.name!r}"
    return "every way goes against the direction of a one-way region"


def _open_floor(world: World) -> World:
    return replace(world, occupancy=None, keep_out=())


def _is_ruled_out_by_geometry(problem: Problem, has_plan: HasPlan, search: PathSearch) -> bool:
    """Return true only if no path at all would do, with the landmarks at their means."""
    if problem.state.counts_poses:  # then it depends on where the poses lie
        return False
    cell = max(search.resolution / 2, limits.RESOLUTIONS[0])
    settings = replace(problem.settings, tracking_margin=0.0, primitives="lattice", resolution=cell)
    world, relaxation = _open_floor(problem.world), _RELAXATION_CELLS * cell
    if world.bounds:
        world = replace(
            world, bounds=tuple(np.add(world.bounds, relaxation * np.array([-1, -1, 1, 1])))
        )
    eased = replace(
        problem, settings=settings, world=world, delta=_LOWEST_DELTA, relaxation=relaxation
    )
    return not has_plan(eased)
