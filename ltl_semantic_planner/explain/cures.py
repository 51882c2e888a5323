"""Changes to the settings or the task that are found to give a plan."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.task import Task

HasPlan = Callable[[Problem], bool]
"""Asks the planner. It may raise `Interrupted`."""

_MEANINGS = {
    "trust_labels_above": "map.trust_labels_above: {:g}, which takes such a score as certain",
    "allow_unknown": "planner.allow_unknown: true, which takes unknown cells as free",
    "recovery_distance": "planner.recovery_distance: {:g}, which first leads out of the start",
}
_MILD = {"trust_labels_above": 0.5, "allow_unknown": True, "recovery_distance": 0.6}
_BOLD = {"trust_labels_above": 0.25, "allow_unknown": True, "recovery_distance": 2.0}
_WIDENINGS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0)  # metres
WIDEST = _WIDENINGS[-1]


def with_settings(problem: Problem, **changes: Any) -> Problem:
    """Return the query with other settings, and its world as those read it."""
    settings = replace(problem.settings, **changes)
    return replace(problem, settings=settings, world=problem.world.interpreted(settings))


def curing_settings(problem: Problem, has_plan: HasPlan) -> str:
    """Return words that name the fewest weakening settings with which there is a plan, if any."""

    def cures(changes: dict[str, Any]) -> bool:
        return bool(changes) and has_plan(with_settings(problem, **changes))

    mild, bold = (
        {name: value for name, value in offer.items() if _may_help(problem, name, value)}
        for offer in (_MILD, _BOLD)
    )
    if not cures(bold):
        return ""
    changes = mild if cures(mild) else bold
    for name in list(changes):
        if cures(fewer := {other: value for other, value in changes.items() if other != name}):
            changes = fewer
    named = (_MEANINGS[name].format(value) for name, value in changes.items())
    return f"there is a plan with {', and '.join(named)}"


def _may_help(problem: Problem, name: str, value: float) -> bool:
    now = getattr(problem.settings, name)
    if name == "allow_unknown":
        return not now and problem.world.occupancy is not None
    if name == "recovery_distance":
        return bool(now < value)
    if now is not None:
        return bool(now > value and problem.world.landmarks.unconfirmed.any())
    return bool(((problem.grounding.class_risk > 0) & (problem.grounding.class_risk < 1)).any())


def curing_radii(problem: Problem, has_plan: HasPlan) -> str:
    """Return words that name wider goals with which there is a plan, if any."""
    propositions = problem.task.normal_form.propositions
    atoms = (each.atom for each in propositions if each.positive)
    goals = [atom for atom in dict.fromkeys(atoms) if atom.widened(1.0) != atom.text]

    def cures(chosen: Iterable[Atom], metres: float) -> bool:
        text, wider = problem.task.text, {atom: atom.widened(metres) for atom in chosen}
        spelt = {part.text: part.atom for part in problem.task.formula.walk() if part.atom in wider}
        # In two steps, as one goal may widen into the very text of another.
        for number, old in enumerate(spelt):
            text = text.replace(old, f"\0{number}\0")
        for number, atom in enumerate(spelt.values()):
            text = text.replace(f"\0{number}\0", wider[atom] if atom else "")
        task = Task(text)
        # The past's letters need the same propositions in the same order.
        same_letters = len(task.normal_form.propositions) == len(propositions)
        return bool(wider) and same_letters and has_plan(replace(problem, task=task))

    if not cures(goals, WIDEST):
        return ""
    low, high = -1, len(_WIDENINGS) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if cures(goals, _WIDENINGS[middle]) else (middle, high)
    for goal in goals[:]:
        if cures(fewer := [other for other in goals if other != goal], _WIDENINGS[high]):
            goals = fewer
    wider = " and ".join(atom.widened(_WIDENINGS[high]) for atom in goals)
    return f"there is a plan with a larger radius: {wider}"
