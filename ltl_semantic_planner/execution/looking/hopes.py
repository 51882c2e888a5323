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
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_VAGUE = 0.1  # metres of standard deviation, from which a hazard's ellipse may matter
_SURE = 0.9  # the chance of a hazard's class that a look is not hoped to refute
_SHARP = ((1e-6, 0.0), (0.0, 1e-6))
_LEAST_SHARE = 0.05  # of the risk that is left
_HARMLESS = "(harmless)"


class Culprit(NamedTuple):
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


class Hope(NamedTuple):
    """The cost of a hoped-for path, and its culprits in the order in which it passes them."""

    cost: float
    culprits: list[Culprit]


def vague_hazards(query: Query) -> list[Culprit]:
    """Return the hazards whose keep-out regions a look might shrink or remove."""
    grounding, landmarks = query.grounding, query.world.landmarks
    by_class = grounding.doubts < _SURE
    sigmas = np.append(landmarks.as_given.shapes[:, 4], 0.0)[grounding.source]
    vague = ~grounding.is_witness & (grounding.source != ROBOT) & grounding.shapes.is_placed
    vague &= (grounding.doubts > query.budget / 4) & (by_class | (sigmas > _VAGUE))
    return [_culprit(query, each, bool(by_class[each])) for each in np.flatnonzero(vague).tolist()]


def hope_of(
    query: Query, may_watch: Callable[[int], bool], cancel: Cancel, *, with_goals: bool
) -> Hope | None:
    """Return the hope that there is if the hazards, and the goals too, turn out well."""
    grounding, landmarks = query.grounding, query.world.landmarks
    hoped: dict[int, Landmark] = {}
    if with_goals:
        witnesses = grounding.source[grounding.is_witness & (grounding.doubts < 0.5)]
        for source in set(witnesses[witnesses != ROBOT].tolist()):
            given = landmarks.as_given[source]
            hoped[source] = _sharp(given, given.likeliest_class)
    for source, _, _, is_by_class, _ in vague_hazards(query):
        given, radius = landmarks.as_given[source], _least_radius(query, source)
        # Such a wide ellipse more likely than not misses any one path.
        is_gone = source not in hoped and (is_by_class or landmarks.shapes[source, 4] > radius / 2)
        hoped[source] = _sharp(given, _HARMLESS if is_gone else given.likeliest_class)
    hoped = {source: each for source, each in hoped.items() if may_watch(source)}
    if not hoped:
        return None
    better = LandmarkMap(hoped.get(index, each) for index, each in enumerate(landmarks.as_given))
    world = replace(query.world, landmarks=better.interpreted(landmarks.interpretation))
    plan = answer(replace(query, world=world, is_quick=True), cancel)
    if not plan.ok:
        return None
    poses = plan.poses[plan.promise_from :]
    certificate = certify(replace(query, waived=plan._waived), poses, plan._patrol)
    positions, classes = certificate.position_risks, certificate.class_risks
    risky = (positions + classes > _LEAST_SHARE * query.budget) & np.isin(
        grounding.source, [*hoped]
    )
    entries = sorted(
        np.flatnonzero(risky).tolist(),
        key=lambda each: np.hypot(*(poses[:, :2] - grounding.shapes.centres[each]).T).argmin(),
    )
    return Hope(plan.cost, [_culprit(query, e, classes[e] > positions[e]) for e in entries])


def _sharp(landmark: Landmark, name: str) -> Landmark:
    return replace(landmark, classes={name: 1.0}, covariance=_SHARP)


def _least_radius(query: Query, source: int) -> float:
    grounding = query.grounding
    own = (grounding.source == source) & ~grounding.is_witness
    return float(grounding.shapes.outer_radii[own].min())


def _culprit(query: Query, entry: int, is_by_class: bool) -> Culprit:
    grounding = query.grounding
    text = query.task.normal_form.propositions[grounding.owner[entry]].text
    chance = 1 - float(grounding.doubts[entry]) if is_by_class else 0.5
    is_hazard = not grounding.is_witness[entry]
    return Culprit(int(grounding.source[entry]), text, is_hazard, is_by_class, chance)
