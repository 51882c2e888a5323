"""Why a goal holds nowhere."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.explain.cures import HasPlan
from ltl_semantic_planner.explain.walls import strictly
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.stepping import run


def check_headings(problem: Problem) -> None:
    """Raise `TaskError` if the task asks for a heading all the way."""
    needs_heading = problem.full_grounding.constraints.needs_heading
    if lasting := needs_heading and needs_heading & problem.automaton.invariant:
        text = problem.state.form.propositions[lasting.bit_length() - 1].text
        raise TaskError(f"{text} is a goal only: it cannot be asked to hold all the way")


def goal_problems(problem: Problem) -> list[str]:
    """Return a reason for each positive proposition that no pose can make sure."""
    return list(dict.fromkeys(line for lines in _problems(problem).values() for line in lines))


def within_reach(problem: Problem, without: Iterable[int] = ()) -> bool:
    """Return whether the task would be met if each proposition that can hold held everywhere."""
    fresh = problem.with_state(problem.state.with_word())
    return could_finish(fresh, without={*_problems(problem), *without})


def could_finish(problem: Problem, *, without: Collection[int]) -> bool:
    """Return whether the automaton would accept if all but these propositions held from now on."""
    count = len(problem.state.form.propositions)
    if problem.state.may_patrol:  # a patrol needs only one round to be within reach
        problem = problem.with_state(problem.state.in_any_round())
    letter = np.array([sum(1 << index for index in range(count) if index not in without)])
    seen, state = {DEAD}, problem.state_at_start(int(letter[0]))
    while state not in seen:
        if problem.automaton.accepting[state]:
            return True
        seen.add(state)
        state = run(problem.automaton, state, letter)
    return False


def side_out_of_reach(problem: Problem, has_plan: HasPlan) -> str:
    """Return a reason if there is a plan once the goals may be met from any side."""
    sided = [each.atom for each in problem.state.propositions if each.positive and each.atom.cone]
    if not sided or len(problem.state.word):
        return ""

    def from_any_side(formula: Formula) -> Formula:
        if formula.atom and any(each.cone == formula.atom.cone for each in sided):
            return replace(formula, atom=replace(formula.atom, cone=None))
        return replace(formula, operands=tuple(map(from_any_side, formula.operands)))

    eased = problem.state.for_formula(from_any_side(problem.state.written))
    if not has_plan(strictly(problem.with_state(eased))):
        return ""
    names = " or ".join(dict.fromkeys(each.cone.side for each in sided if each.cone))
    return (
        f"the robot can get near, but not to the {names} side; check the landmark's yaw, or allow "
        "a wider cone or a larger radius"
    )


def _problems(problem: Problem) -> dict[int, list[str]]:
    scales = loosest_scales(problem)
    usable = scales >= 0
    usable &= scales * problem.grounding.shapes.sigmas <= problem.grounding.shapes.outer_radii
    problems = {}
    for index, (atom, positive, _) in enumerate(problem.state.form.propositions):
        own = problem.grounding.owner == index
        if not positive or atom.is_derived:
            continue
        if own.sum() < atom.count:
            found = f"the map has {own.sum()} such landmarks, and {atom.text} needs {atom.count}"
            problems[index] = list(atom.unknown_names(problem.world)) or [
                found + _untrusted(problem, atom)
            ]
        elif (own & usable).sum() < atom.count:
            doubtful = np.flatnonzero(own & ~usable).tolist()
            problems[index] = [_too_uncertain(problem, atom.text, doubtful)]
        elif not atom.is_static and _outside_bounds(problem, np.flatnonzero(own & usable).tolist()):
            problems[index] = [f"{atom.text} holds only outside the bounds"]
    return problems


def _untrusted(problem: Problem, atom: Atom) -> str:
    """Return a note on the landmarks that would be candidates if their labels were trusted."""
    landmarks, sources = problem.world.landmarks, atom.ground(problem.world, positive=False).sources
    for source in sources[sources != ROBOT].tolist():
        if landmarks.unconfirmed[source]:
            return (
                f" ({landmarks.describe(source)} is no goal, as it has no best score that reaches "
                "map.trust_labels_above)"
            )
    return ""


def _too_uncertain(problem: Problem, atom: str, candidates: list[int]) -> str:
    shapes, class_risk, budget = (
        problem.grounding.shapes,
        problem.grounding.class_risk,
        1 - problem.delta,
    )
    best = min(candidates, key=lambda each: (max(class_risk[each], budget), shapes.sigmas[each]))
    source = problem.grounding.source[best]
    if shapes.outer_radii[best] <= 0:
        margin = problem.settings.tracking_margin
        return f"the radius of {atom} leaves no room within robot.tracking_margin ({margin:g} m)"
    name = "the robot's position" if source == ROBOT else problem.world.landmarks.describe(source)
    if class_risk[best] > budget:
        chance = 1 - class_risk[best]
        return f"the class of {name} is too uncertain for {atom}: its chance is {chance:.7g}"
    return f"{name} is too uncertain (σ = {shapes.sigmas[best]:.2g} m) for the radius of {atom}"


def _outside_bounds(problem: Problem, candidates: list[int]) -> bool:
    bounds, shapes = problem.world.bounds, problem.grounding.shapes
    if bounds is None:
        return False
    centres = shapes.centres[candidates]
    apart = np.hypot(*(centres - centres.clip(bounds[:2], bounds[2:])).T)
    return bool((apart > shapes.outer_radii[candidates]).all())
