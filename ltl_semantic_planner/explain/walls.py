"""Goals that walls, furniture or unknown cells stand in the way of."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.explain.cures import WIDEST, HasPlan
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.formula import Formula, atomic, eventually

WALLED_OFF = "the way is walled off"


def hidden_goals(problem: Problem, poses: Floats, certificate: Certificate) -> dict[Atom, str]:
    """Return the waived goals that a certificate really relies on through a wall, in words."""
    if not problem.waived:
        return {}

    propositions = problem.state.propositions
    claims = certificate.claims(np.array([e.positive for e in propositions], dtype=bool))
    estimates = np.array([certificate.estimate(*each) for each in claims.tolist()])
    own, rows = np.unique(claims[:, 0], return_inverse=True)

    def worse_in(strict: Problem) -> Bools:
        totals = estimate_risks(strict.full_grounding, chords_of(poses)[own], poses[own, 2]).totals
        is_worse: Bools = totals[rows, claims[:, 1]] > estimates + 1e-12
        return is_worse

    hidden = worse_in(strictly(problem))
    by_walls = worse_in(strictly(problem, allow_unknown=True))
    warnings = {}
    for index in np.unique(claims[hidden, 1]).tolist():
        is_own = claims[:, 1] == index
        pose, atom = int(claims[hidden & is_own][0, 0]), propositions[index].atom
        sources = certificate.grounding.source[certificate.witnesses(pose, index)]
        names = " or ".join(map(problem.world.landmarks.describe, sources.tolist()))
        between = "a wall" if by_walls[is_own].any() else "unknown cells, which may hide a wall,"
        warnings[atom] = (
            f"{atom.text} is met with {between} between the robot at ({poses[pose, 0]:.2f}, "
            f"{poses[pose, 1]:.2f}) and {names}, as no path was found to a clear line; "
            "planner.through_walls: never would refuse this"
        )
    return warnings


def what_blocks(problem: Problem, has_plan: HasPlan) -> str:
    """Return how the grid stands in the way of a task that would have a plan without it."""
    settings, occupancy = problem.settings, problem.world.occupancy
    assert occupancy is not None
    buried = _buried_goal(problem, has_plan)
    may_be_unknown = not (settings.allow_unknown or (buried and buried.is_occupied))
    if may_be_unknown and has_plan(strictly(problem, allow_unknown=True)):
        return "the goal lies in or beyond unknown cells, which count as blocked"
    if buried:
        return buried.reason
    point = strictly(problem, radius=0.0, footprint="", tracking_margin=0.0)
    if problem.robot.reach and has_plan(point):
        cause = "the goal is too near a wall, or the opening to it is too narrow"
    else:
        cause = "the goal is in a sealed room, or behind a wall with no way round"
    reason = f"{WALLED_OFF}, for a robot {problem.robot.size_in_words}: {cause}"
    if settings.through_walls == "never" and has_plan(
        problem.with_settings(through_walls="always")
    ):
        reason += "; planner.through_walls: last_resort would meet it from behind the wall"
    return reason


class _Buried(NamedTuple):
    reason: str
    is_occupied: bool


def _buried_goal(problem: Problem, has_plan: HasPlan) -> _Buried | None:
    """Return the nearest witness of a goal whose witnesses all lie in blocked cells."""
    world, grounding = problem.world, problem.grounding
    assert world.occupancy is not None
    given = world.occupancy.as_given or world.occupancy
    for index, (atom, positive, _) in enumerate(problem.state.form.propositions):
        own = np.flatnonzero(grounding.owner == index)
        if not (positive and len(own) and isinstance(atom, Near | At)):
            continue
        centres = grounding.shapes.centres[own]
        nearest = int(np.hypot(*(centres - problem.start[:2]).T).argmin())
        if not all(given.is_blocked_at(x, y) for x, y in centres.tolist()):
            continue
        # It may be buried and yet easy to reach, while another goal is the trouble.
        widened = replace(atom, radius=atom.radius + WIDEST)
        plain, wider = (goal_alone(problem, atomic(each)) for each in (atom, widened))
        is_occupied = given.interpreted(allow_unknown=True).is_blocked_at(*centres[nearest])
        if has_plan(plain.with_settings(through_walls="always")):
            continue
        if not (is_occupied or has_plan(strictly(wider))):  # furniture's inside is unknown too
            continue
        source = int(grounding.source[own[nearest]])
        name = "the point" if source == ROBOT else world.landmarks.describe(source)
        reason = (
            f"{name} lies in an obstacle of the occupancy map, and no place with room for a robot "
            f"{problem.robot.size_in_words} is near enough for {atom.text}"
        )
        if source != ROBOT and world.landmarks[source].size is None:
            reason += "; give it a size, so that the distance is measured to its edge"
        return _Buried(reason, is_occupied)
    return None


def strictly(problem: Problem, **changes: Any) -> Problem:
    """Return the problem with these settings, and with no last resort."""
    if problem.settings.through_walls == "last_resort":
        changes["through_walls"] = "never"
    return problem.with_settings(**changes).waiving(())


def goal_alone(problem: Problem, goal: Formula) -> Problem:
    """Return the problem of getting to one goal, with no rule and nothing else to do."""
    return problem.with_state(problem.state.for_formula(eventually(goal))).with_full_budget()
