"""Why a goal holds nowhere."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.rewriting.rounds import Round, choices_of_pending
from ltl_semantic_planner.task.stepping import run


def check_headings(query: Query) -> None:
    """Raise `TaskError` if the task asks for a heading all the way."""
    aimed = query.grounding.gates.aimed
    if lasting := aimed and aimed & query.automaton.vital:
        text = query.task.normal_form.propositions[lasting.bit_length() - 1].text
        raise TaskError(f"{text} is a goal only: it cannot be asked to hold all the way")


def goal_problems(query: Query) -> list[str]:
    """Return a reason for each positive proposition that no pose can make sure."""
    return list(dict.fromkeys(line for lines in _problems(query).values() for line in lines))


def within_reach(query: Query, without: Iterable[int] = ()) -> bool:
    """Return whether the task would be met if each proposition that can hold held everywhere."""
    count, problems = len(query.task.normal_form.propositions), {*_problems(query), *without}
    whole = query.task.whole_form
    if query.task.may_patrol:  # a patrol needs only one round to be within reach
        owed = query.task.round.owed if query.task.round else frozenset([whole.root])
        *_, pending = choices_of_pending(whole, owed)
        query = replace(query, task=query.task.part(Round(owed, pending, is_thorough=True)))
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
    usable &= scales * query.grounding.shapes.sigmas <= query.grounding.shapes.outer_radii
    problems = {}
    for index, (atom, positive, _) in enumerate(query.task.normal_form.propositions):
        own = query.grounding.owner == index
        if not positive or atom.is_derived:
            continue
        if own.sum() < atom.count:
            found = f"the map has {own.sum()} such landmarks, and {atom.text} needs {atom.count}"
            problems[index] = list(atom.unknown_names(query.world)) or [
                found + _untrusted(query, atom)
            ]
        elif (own & usable).sum() < atom.count:
            doubtful = np.flatnonzero(own & ~usable).tolist()
            problems[index] = [_too_uncertain(query, atom.text, doubtful)]
        elif not atom.is_timeless and _outside_bounds(query, np.flatnonzero(own & usable).tolist()):
            problems[index] = [f"{atom.text} holds only outside the bounds"]
    return problems


def _untrusted(query: Query, atom: Atom) -> str:
    """Return a note on the landmarks that would be candidates if their labels were trusted."""
    landmarks, sources = query.world.landmarks, atom.ground(query.world, positive=False).sources
    for source in sources[sources != ROBOT].tolist():
        if landmarks.unconfirmed[source]:
            return (
                f" ({landmarks.describe(source)} is no goal, as it has no best score that reaches "
                "map.trust_labels_above)"
            )
    return ""


def _too_uncertain(query: Query, atom: str, candidates: list[int]) -> str:
    shapes, doubts, budget = query.grounding.shapes, query.grounding.doubts, 1 - query.delta
    best = min(candidates, key=lambda each: (max(doubts[each], budget), shapes.sigmas[each]))
    source = query.grounding.source[best]
    if shapes.outer_radii[best] <= 0:
        margin = query.settings.tracking_margin
        return f"the radius of {atom} leaves no room within robot.tracking_margin ({margin:g} m)"
    name = "the robot's position" if source == ROBOT else query.world.landmarks.describe(source)
    if doubts[best] > budget:
        chance = 1 - doubts[best]
        return f"the class of {name} is too uncertain for {atom}: its chance is {chance:.7g}"
    return f"{name} is too uncertain (σ = {shapes.sigmas[best]:.2g} m) for the radius of {atom}"


def _outside_bounds(query: Query, candidates: list[int]) -> bool:
    bounds, shapes = query.world.bounds, query.grounding.shapes
    if bounds is None:
        return False
    centres = shapes.centres[candidates]
    apart = np.hypot(*(centres - centres.clip(bounds[:2], bounds[2:])).T)
    return bool((apart > shapes.outer_radii[candidates]).all())
