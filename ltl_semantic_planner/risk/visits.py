"""The goals that a path meets, in order."""

from collections.abc import Collection, Iterator

import numpy as np

from ltl_semantic_planner.arrays import Bools
from ltl_semantic_planner.motion.trajectory import Visit
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import NO_ENTRY, Risks, witnesses_at
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.normal_form import Proposition


def arrivals(
    problem: Problem, relied: Bools, risks: Risks, before: Collection[Proposition] = ()
) -> Iterator[tuple[int, Proposition, list[int]]]:
    """Yield each pose at which a path begins to rely on a goal, that goal, and its landmarks.

    `before` has the goals that the pose before the first relied on.
    """
    state, begins = problem.state, relied & problem.state.is_visited[: relied.shape[1]]
    begins[1:] &= ~relied[:-1]
    for pose, index in np.argwhere(begins).tolist():
        if pose or state.propositions[index] not in before:
            sources = problem.full_grounding.source[witnesses_at(risks, pose, index)]
            yield pose, state.propositions[index], sources[sources != ROBOT].tolist()


def certified_arrivals(
    problem: Problem, certificate: Certificate, before: Collection[Proposition] = ()
) -> list[tuple[int, Proposition, list[int]]]:
    """Return the `arrivals` of a whole certificate, with those at its simple goals."""
    found = list(arrivals(problem, certificate.relied, certificate.risks, before))
    (poses, entries, _), propositions = certificate.simple, problem.state.propositions
    own = np.flatnonzero(entries != NO_ENTRY)
    sources = certificate.grounding.source[entries[own]].tolist()
    for pose, index, source in zip(poses[own].tolist(), own.tolist(), sources, strict=True):
        if pose or propositions[index] not in before:
            found.append((pose, propositions[index], [source] * (source != ROBOT)))
    return sorted(found, key=lambda each: each[0])


def visits_of(
    problem: Problem, certificate: Certificate, before: Collection[Proposition] = ()
) -> tuple[Visit, ...]:
    """Return the `certified_arrivals` in the user's words."""
    landmarks = problem.world.landmarks.as_given
    return tuple(
        Visit(pose, goal.text, tuple(landmarks[each].id for each in sources))
        for pose, goal, sources in certified_arrivals(problem, certificate, before)
    )
