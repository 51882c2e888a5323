"""Why a goal holds nowhere."""

from collections.abc import Iterable

import numpy as np

from ltl_semantic_planner.explain.names import unknown_names
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.grounding import DOUBT, EXTENT, MAJOR, RADIUS, ROBOT, X, Y
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import run


def goal_problems(query: Query) -> list[str]:
    """Return a reason for each positive proposition that no pose can make sure."""
    return list(dict.fromkeys(line for lines in _problems(query).values() for line in lines))


def within_reach(query: Query, without: Iterable[int] = ()) -> bool:
    """Return whether the task would be met if each proposition that can hold held everywhere."""
    count, problems = len(query.task.normal_form.propositions), {*_problems(query), *without}
    letter = np.array([sum(1 << index for index in range(count) if index not in problems)])
    seen, state = {DEAD}, run(query.automaton, 0, letter)
    while state not in seen:
        if query.automaton.accepting[state]:
            return True
        seen.add(state)
        state = run(query.automaton, state, letter)
    return False


def _problems(query: Query) -> dict[int, list[str]]:
    scales = loosest_scales(query)
    usable = scales >= 0
    entries = query.grounding.entries
    usable &= scales * entries[:, MAJOR] <= entries[:, RADIUS] + entries[:, EXTENT]
    problems = {}
    for index, (atom, positive, _) in enumerate(query.task.normal_form.propositions):
        own = query.grounding.owner == index
        if not positive:
            continue
        if own.sum() < atom.count:
            found = f"the map has {own.sum()} such landmarks, and {atom.text} needs {atom.count}"
            problems[index] = list(unknown_names(atom, query.world.landmarks)) or [found]
        elif (own & usable).sum() < atom.count:
            doubtful = np.flatnonzero(own & ~usable).tolist()
            problems[index] = [_too_uncertain(query, atom.text, doubtful)]
        elif atom.kind != "is" and _outside_bounds(query, np.flatnonzero(own & usable).tolist()):
            problems[index] = [f"{atom.text} holds only outside the bounds"]
    return problems


def _too_uncertain(query: Query, atom: str, candidates: list[int]) -> str:
    entries, budget = query.grounding.entries, 1 - query.delta
    best = min(
        candidates, key=lambda each: (max(entries[each, DOUBT], budget), entries[each, MAJOR])
    )
    source, row = query.grounding.source[best], entries[best]
    if row[RADIUS] + row[EXTENT] <= 0:
        margin = query.settings.tracking_margin
        return f"the radius of {atom} leaves no room within robot.tracking_margin ({margin:g} m)"
    name = "the robot's position" if source == ROBOT else query.world.landmarks.describe(source)
    if row[DOUBT] > budget:
        return (
            f"the class of {name} is too uncertain for {atom}: its chance is {1 - row[DOUBT]:.3g}"
        )
    return f"{name} is too uncertain (σ = {row[MAJOR]:.2g} m) for the radius of {atom}"


def _outside_bounds(query: Query, candidates: list[int]) -> bool:
    if query.world.bounds is None:
        return False
    xmin, ymin, xmax, ymax = query.world.bounds
    rows = query.grounding.entries[candidates]
    apart = np.hypot(
        rows[:, X] - rows[:, X].clip(xmin, xmax), rows[:, Y] - rows[:, Y].clip(ymin, ymax)
    )
    return bool((apart > rows[:, RADIUS] + rows[:, EXTENT]).all())
