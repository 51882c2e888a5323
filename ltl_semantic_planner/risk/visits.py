"""The goals that a path meets, in order."""

import numpy as np

from ltl_semantic_planner.arrays import Bools
from ltl_semantic_planner.plan import Visit
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import Risks, witnesses_at
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.problem import Problem


def planned_visits(
    problem: Problem, certificate: Certificate, goals: Bools, before: int = 0
) -> list[Visit]:
    """Return the visits to these relied-on goals, and to the errands among them."""
    errands = (Visit(each.step, each.errand.name, each.landmarks) for each in certificate.meetings)
    visits = [*visits_of(problem, goals, certificate.risks, before), *errands]
    return sorted(visits, key=lambda each: each.pose_index)


def visits_of(problem: Problem, relied: Bools, risks: Risks, before: int = 0) -> tuple[Visit, ...]:
    """Return a visit for each pose at which a path begins to rely on being somewhere.

    `before` has a bit for each proposition that the pose before the first relied on.
    """
    form, begins = problem.task.normal_form, relied.copy()
    begins[1:] &= ~relied[:-1]
    visits = []
    for pose, index in np.argwhere(begins).tolist():
        atom, positive, _ = form.propositions[index]
        if (
            positive
            and not atom.is_derived
            and not (form.static | (0 if pose else before)) >> index & 1
        ):
            sources = problem.grounding.source[witnesses_at(risks, pose, index)].tolist()
            ids = (problem.world.landmarks[source].id for source in sources if source != ROBOT)
            visits.append(Visit(pose, atom.text, tuple(ids)))
    return tuple(visits)
