"""Changes to the settings or the task that are found to give a plan."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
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


def curing_settings(problem: Problem, has_plan: HasPlan) -> str:
    """Return words that name the fewest weakening settings with which there is a plan, if any."""

    def cures(changes: dict[str, Any]) -> bool:
        return bool(changes) and has_plan(problem.with_settings(**changes))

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
    risks = problem.full_grounding.class_risk
    return bool(((risks > 0) & (risks < 1)).any())


def curing_radii(problem: Problem, has_plan: HasPlan) -> str:
    """Return words that name wider goals with which there is a plan, if any."""
    state, wanted = (
        problem.state,
        {each.atom for each in problem.state.propositions if each.positive},
    )
    written = [each.atom for each in state.written.walk() if each.atom]
    goals = [each for each in dict.fromkeys(written) if each.widened(1.0) != each.text]
    goals = [each for each in goals if each in wanted or _is_for_members(each, wanted)]

    def cures(chosen: Iterable[Atom], metres: float) -> bool:
        text, wider = state.written.text, {atom: atom.widened(metres) for atom in chosen}
        spelt = {each.text: each for each in written if each in wider}
        # In two steps, as one goal may widen into the very text of another.
        for number, old in enumerate(spelt):
            text = text.replace(old, f"\0{number}\0")
        for number, atom in enumerate(spelt.values()):
            text = text.replace(f"\0{number}\0", wider[atom])
        cured = state.for_formula(Task(text).formula).with_word(state.word)
        # The word so far needs the same propositions in the same order.
        same_letters = len(cured.form.propositions) == len(state.form.propositions)
        return bool(wider) and same_letters and has_plan(problem.with_state(cured))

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


def _is_for_members(atom: Atom, goals: Iterable[Atom]) -> bool:
    """Return whether an atom is one that a `forall` has made some of these goals from."""
    return isinstance(atom, LandmarkAtom) and any(
        isinstance(each, LandmarkAtom)
        and each.member is not None
        and each == replace(atom, name=None, classes=frozenset(), member=each.member)
        for each in goals
    )
