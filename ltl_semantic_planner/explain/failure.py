"""Why a task has no plan, found by planning for parts of it and in easier worlds."""

import contextlib
import math
from dataclasses import replace

from ltl_semantic_planner.deadline import Interrupted
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.explain.area import area_note
from ltl_semantic_planner.explain.cures import HasPlan, curing_radii, curing_settings
from ltl_semantic_planner.explain.goals import goal_problems, within_reach
from ltl_semantic_planner.explain.start import fails_at_start, start_problem
from ltl_semantic_planner.explain.walls import WALLED_OFF, strictly, what_blocks
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.task import Task

_PATIENCE = 3.0  # seconds for each question
_LOWEST_DELTA = 0.01


def explain_failure(
    query: Query, plan: Plan, has_plan: HasPlan, resolution: float, window: float
) -> Plan:
    """Return the failed plan with its reason and what would cure it, as time allows.

    Args:
        resolution: the cell size that the query was first tried at.
        window: the metres from the start at which its search area ended.
    """

    def in_time() -> Query:
        return replace(query, deadline=query.deadline.within(_PATIENCE))

    message, highest, settings, radii = plan.message, None, "", ""
    with contextlib.suppress(Interrupted):
        settings = curing_settings(in_time(), has_plan)
    with contextlib.suppress(Interrupted):
        highest = _highest_delta(in_time(), has_plan)
    if plan.status is Status.NO_PLAN:
        with contextlib.suppress(Interrupted, TaskError):
            message = _reason(in_time(), has_plan, resolution)
        if not goal_problems(query):
            message += area_note(window)
        if f"{WALLED_OFF} within the bounds" not in message:
            with contextlib.suppress(Interrupted, TaskError):
                # A wider goal is no cure if it is only met from behind a wall.
                radii = curing_radii(strictly(in_time()), has_plan)
    delta = "" if highest is None else f"the highest delta found to have a plan is {highest:g}"
    message = "; ".join(filter(None, [message, settings, radii, delta]))
    return replace(plan, message=message, highest_delta=highest)


def _highest_delta(query: Query, has_plan: HasPlan) -> float | None:
    """Bisect on δ. The answer has been planned for; if time runs out it is the best so far."""
    if query.delta <= _LOWEST_DELTA or not has_plan(replace(query, delta=_LOWEST_DELTA)):
        return None
    low, high = _LOWEST_DELTA, query.delta
    with contextlib.suppress(Interrupted):
        while True:
            digits = 2 if low < 0.9 else 1 - math.floor(math.log10(1 - low))
            middle = round((low + high) / 2, digits)
            if not low < middle < high:
                break
            if has_plan(replace(query, delta=middle)):
                low = middle
            else:
                high = middle
    return low


def _with_parts(query: Query, texts: list[str]) -> Query:
    return replace(query, task=_joined(texts))


def _joined(texts: list[str]) -> Task:
    return Task(" & ".join(f"({each})" for each in texts))


def _culprits(query: Query, has_plan: HasPlan) -> list[Formula]:
    """Return parts that have no plan together, though any fewer of them have."""
    parts = query.task.formula.conjuncts()

    def fails(chosen: list[Formula]) -> bool:
        return not has_plan(_with_parts(query, [part.text for part in chosen]))

    for part in parts:  # these need no search, and do not depend on the resolution
        if not within_reach(_with_parts(query, [part.text])):
            return [part]
    for part in parts if len(parts) > 1 else ():
        if fails([part]):
            return [part]
    for part in parts[:] if len(parts) > 2 else ():
        if fails(rest := [other for other in parts if other is not part]):
            parts = rest
    return parts


def _reason(query: Query, has_plan: HasPlan, resolution: float) -> str:
    parts: list[Formula] = []
    culprit, names = query, "the rest of the task"
    if not len(query.past.letters):  # its letters mean nothing to a task of fewer parts
        if query.settings.resolution == "auto":  # the parts are tried on the same lattice
            query = replace(query, settings=replace(query.settings, resolution=resolution))
        parts = _culprits(query, has_plan)
        culprit = _with_parts(query, [part.text for part in parts])
        names = " and ".join(f"`{part.text}`" for part in parts)
    reasons = goal_problems(culprit)
    # A goal that holds nowhere may be only one of several alternatives.
    if not reasons or within_reach(culprit):
        reasons.insert(0, _obstacle(culprit, parts, has_plan))
    return f"{names} cannot be met{' together' if len(parts) > 1 else ''}: {'; '.join(reasons)}"


def _obstacle(culprit: Query, parts: list[Formula], has_plan: HasPlan) -> str:
    """Return the first thing found without which the parts have a plan."""
    world, settings = culprit.world, culprit.settings
    if culprit.delta > _LOWEST_DELTA and has_plan(replace(culprit, delta=_LOWEST_DELTA)):
        robot = " and the robot's position" if settings.position_sigma else ""
        return f"the landmarks on the way{robot} are too uncertain for delta {culprit.delta:g}"
    if world.occupancy and has_plan(replace(culprit, world=replace(world, occupancy=None))):
        return what_blocks(culprit, has_plan)
    if _recurs(parts) and has_plan(replace(culprit, task=_joined([_once(part) for part in parts]))):
        return "that needs endless motion, and a path has to end"
    if not within_reach(culprit):
        return "that can never hold, whatever the map"
    if fails_at_start(culprit) and not start_problem(culprit):
        return "that has to hold at the start, and does not; `F` makes a goal of it"
    propositions = culprit.task.normal_form.propositions
    wanted, shunned = (
        {each.atom for each in propositions if each.positive == sign} for sign in (True, False)
    )
    if world.bounds and has_plan(replace(culprit, world=replace(world, bounds=None))):
        return f"{WALLED_OFF} within the bounds"
    if wanted & shunned or not propositions:
        lasting = [each.atom for each in propositions if each.on_chord]
        on_boundary = ", or need to be sure of an atom on its very boundary"
        return "the parts contradict each other" + on_boundary * (len(set(lasting)) < len(lasting))
    cause = (
        "keep-out regions cover the goal or wall it off"
        if shunned
        else "no path is in all the places that they ask for"
    )
    return f"the parts contradict each other here, as {cause}"


def _recurs(parts: list[Formula]) -> bool:
    """Return whether something has to happen eventually, again and again."""
    return any(
        inner.operator in ("F", "U", "X")
        for part in parts
        for outer in part.walk()
        if outer.operator == "G"
        for inner in outer.walk()
    )


def _once(part: Formula) -> str:
    """Return the part's text without the `G`s that make it recur."""
    text = part.text
    for outer in part.walk():
        if outer.operator == "G" and _recurs([outer]):
            text = text.replace(outer.text, f"({outer.operands[0].text})")
    return text
