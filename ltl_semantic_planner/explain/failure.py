"""Why a task has no plan, found by planning for parts of it and in easier worlds."""

import contextlib
import math
from dataclasses import replace

from ltl_semantic_planner.deadline import Interrupted
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.explain.goals import goal_problems
from ltl_semantic_planner.explain.start import start_problem
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.search.layout import goal_distance, lay_out
from ltl_semantic_planner.search.query import Query
from ltl_semantic_planner.search.solve import first_resolution, solve
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.task import Task

_PATIENCE = 3.0  # seconds for each of the two questions
_LOWEST_DELTA = 0.01


def explain_failure(query: Query, plan: Plan) -> Plan:
    """Return the failed plan with its reason and the highest δ that has one, as time allows."""
    message, highest = plan.message, None
    if plan.status is Status.NO_PLAN:
        _check_area(query)
        message = "; ".join([message, *goal_problems(query)])
    with contextlib.suppress(Interrupted):
        highest = _highest_delta(replace(query, deadline=query.deadline.within(_PATIENCE)))
    if plan.status is Status.NO_PLAN and not len(query.history):
        with contextlib.suppress(Interrupted, TaskError):
            message = _reason(replace(query, deadline=query.deadline.within(_PATIENCE)), highest)
    if highest is not None:
        message += f"; the highest delta found to have a plan is {highest:g}"
    return replace(plan, message=message, highest_delta=highest)


def _check_area(query: Query) -> None:
    resolution = first_resolution(query)
    window = lay_out(query, resolution).window
    if goal_distance(query) > window and not goal_problems(query):
        raise InputError(
            f"a goal is {goal_distance(query):.0f} m away, past the limit of the search area: "
            f"{window:.0f} m at a resolution of {resolution:g} m"
        )


def _bound(query: Query) -> float | None:
    """Return the bound of the query's plan, if it has one."""
    solution = None if start_problem(query) else solve(query, refine=False)
    return solution.certificate.bound if solution else None


def _highest_delta(query: Query) -> float | None:
    """Bisect on δ. The answer has been planned for; if time runs out it is the best so far."""
    if query.delta <= _LOWEST_DELTA or _bound(replace(query, delta=_LOWEST_DELTA)) is None:
        return None
    low, high = _LOWEST_DELTA, query.delta
    with contextlib.suppress(Interrupted):
        while True:
            digits = 2 if low < 0.9 else 1 - math.floor(math.log10(1 - low))
            middle = round((low + high) / 2, digits)
            if not low < middle < high:
                break
            if _bound(replace(query, delta=middle)) is None:
                high = middle
            else:
                low = middle
    return low


def _with_parts(query: Query, texts: list[str]) -> Query:
    """Return the query for some of its parts, on the same lattice."""
    settings = query.settings
    if settings.resolution == "auto":
        settings = replace(settings, resolution=first_resolution(query))
    text = " & ".join(f"({each})" for each in texts) or "true"
    return replace(query, task=Task(text), settings=settings)


def _culprits(query: Query) -> list[Formula]:
    """Return parts that have no plan together, though any fewer of them have."""
    parts = query.task.formula.conjuncts()

    def fails(chosen: list[Formula]) -> bool:
        return _bound(_with_parts(query, [part.text for part in chosen])) is None

    for part in parts if len(parts) > 1 else ():
        if fails([part]):
            return [part]
    for part in parts[:] if len(parts) > 2 else ():
        if fails(rest := [other for other in parts if other is not part]):
            parts = rest
    return parts


def _reason(query: Query, highest: float | None) -> str:
    parts = _culprits(query)
    culprit = _with_parts(query, [part.text for part in parts])
    names = " and ".join(f"`{part.text}`" for part in parts)
    subject = f"{names} cannot be met{' together' if len(parts) > 1 else ''}"
    if problems := goal_problems(culprit):
        return f"{subject}: {'; '.join(problems)}"
    world = query.world
    if (
        world.occupancy
        and _bound(replace(culprit, world=replace(world, occupancy=None))) is not None
    ):
        return (
            f"{subject}: the way is walled off, for a robot of radius {query.settings.radius:g} m"
        )
    if highest is not None:
        return f"{subject}: the landmarks on the way are too uncertain for delta {query.delta:g}"
    if _recurs(parts) and _bound(_with_parts(query, [_once(part) for part in parts])) is not None:
        return f"{subject}: that needs endless motion, and a path has to end"
    propositions = culprit.task.normal_form.propositions
    wanted, shunned = (
        {each.atom for each in propositions if each.positive == sign} for sign in (True, False)
    )
    if wanted & shunned or not propositions:
        return f"{subject}: the parts contradict each other"
    if world.bounds and _bound(replace(culprit, world=replace(world, bounds=None))) is not None:
        return f"{subject}: the way is walled off within the bounds"
    if shunned:
        return f"{subject}: the parts contradict each other here, as keep-out regions cover the goal or wall it off"
    return f"{subject}: the parts contradict each other here, as no path is in all the places that they ask for"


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
