"""Which landmarks stand between the robot and a plan, or a shorter one.

It plans in the world that looking might reveal, and asks what that path risks in the real one.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.deadline import Cancel
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_VAGUE = 0.1  # metres of standard deviation, from which a hazard's ellipse may matter
_SURE = 0.9  # the chance of a hazard's class that a look is not hoped to refute
_SHARP = ((1e-6, 0.0), (0.0, 1e-6))
_HARMLESS = "(harmless)"


class BlockingLandmark(NamedTuple):
    """A landmark that a hoped-for path cannot rely on yet.

    Attributes:
        atom: what it matters to, in the user's words.
        chance: that a look clears the way, at a guess.
    """

    source: int
    atom: str
    is_hazard: bool
    is_by_class: bool
    chance: float


class OptimisticPlan(NamedTuple):
    """The cost of a hoped-for path, and its culprits in the order in which it passes them."""

    cost: float
    culprits: list[BlockingLandmark]


def vague_hazards(problem: Problem) -> list[BlockingLandmark]:
    """Return the hazards whose keep-out regions a look might shrink or remove."""
    grounding, landmarks = problem.full_grounding, problem.world.landmarks
    by_class = grounding.class_risk < _SURE
    sigmas = np.append(landmarks.as_given.shapes[:, 4], 0.0)[grounding.source]
    vague = ~grounding.is_witness & (grounding.source != ROBOT) & grounding.shapes.is_placed
    vague &= (grounding.class_risk > POLICY.vague_hazard * problem.budget) & (
        by_class | (sigmas > _VAGUE)
    )
    return [
        _culprit(problem, each, bool(by_class[each])) for each in np.flatnonzero(vague).tolist()
    ]


def plan_optimistically(
    problem: Problem, may_watch: Callable[[int], bool], cancel: Cancel, *, with_goals: bool
) -> OptimisticPlan | None:
    """Return the hope that there is if the hazards, and the goals too, turn out well."""
    grounding, landmarks = problem.full_grounding, problem.world.landmarks
    hoped: dict[int, Landmark] = {}
    if with_goals:
        witnesses = grounding.source[grounding.is_witness & (grounding.class_risk < 0.5)]
        for source in set(witnesses[witnesses != ROBOT].tolist()):
            given = landmarks.as_given[source]
            hoped[source] = _sharp(given, given.likeliest_class)
    for source, _, _, is_by_class, _ in vague_hazards(problem):
        given, radius = landmarks.as_given[source], _least_radius(problem, source)
        # Such a wide ellipse more likely than not misses any one path.
        is_gone = source not in hoped and (is_by_class or landmarks.shapes[source, 4] > radius / 2)
        hoped[source] = _sharp(given, _HARMLESS if is_gone else given.likeliest_class)
    hoped = {source: each for source, each in hoped.items() if may_watch(source)}
    if not hoped:
        return None
    better = LandmarkMap(hoped.get(index, each) for index, each in enumerate(landmarks.as_given))
    world = replace(problem.world, landmarks=better.interpreted(landmarks.interpretation))
    result = answer(replace(problem, world=world).with_options(is_quick=True), cancel)
    if not result.solution:
        return None
    plan, poses = result.plan, result.trajectory.promised
    certificate = certify(problem.waiving(result.hidden), poses, result.solution.lasso)
    positions, classes = certificate.position_risks, certificate.class_risks
    risky = (positions + classes > POLICY.blocking * problem.budget) & np.isin(
        grounding.source, [*hoped]
    )
    entries = sorted(
        np.flatnonzero(risky).tolist(),
        key=lambda each: np.hypot(*(poses[:, :2] - grounding.shapes.centres[each]).T).argmin(),
    )
    return OptimisticPlan(
        plan.cost, [_culprit(problem, e, classes[e] > positions[e]) for e in entries]
    )


def _sharp(landmark: Landmark, name: str) -> Landmark:
    return replace(landmark, classes={name: 1.0}, covariance=_SHARP)


def _least_radius(problem: Problem, source: int) -> float:
    grounding = problem.full_grounding
    own = (grounding.source == source) & ~grounding.is_witness
    return float(grounding.shapes.outer_radii[own].min())


def _culprit(problem: Problem, entry: int, is_by_class: bool) -> BlockingLandmark:
    grounding = problem.full_grounding
    text = problem.state.propositions[grounding.owner[entry]].text
    chance = 1 - float(grounding.class_risk[entry]) if is_by_class else 0.5
    is_hazard = not grounding.is_witness[entry]
    return BlockingLandmark(int(grounding.source[entry]), text, is_hazard, is_by_class, chance)
