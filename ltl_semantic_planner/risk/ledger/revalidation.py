"""What a newer map says of the claims that were made on older ones.

A landmark that is known better may show that a claim was false. One that has moved or gone says
nothing of the past: a key that was picked up has been visited, and a person who has walked on was
in the way all the same.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, as_letters
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.estimates import NO_ENTRY, Risks, estimate_risks
from ltl_semantic_planner.risk.grounding import ROBOT, Grounding
from ltl_semantic_planner.risk.ledger.association import GATE, sigmas_apart
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace
from ltl_semantic_planner.task.normal_form import NormalForm, Proposition
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.world import World

REFUTED = 0.25
"""The chance of being false at which a map counts as denying a claim."""
_SHARPER = 0.75  # of a standard deviation


def refuted_claims(
    form: NormalForm, grounding: Grounding, trace: ExecutedTrace, known_from: Ints
) -> tuple[Ints, Ints]:
    """Return the settled claims that hazards now refute: those known at the time, and newcomers."""
    negative = sum(1 << index for index, each in enumerate(form.propositions) if not each.positive)
    settled = trace.claims & ~trace.unsettled & negative & ~form.static
    by_known = np.zeros_like(settled)
    if not settled.any():
        return by_known, by_known
    by_any = settled & as_letters(estimate_risks(grounding, trace.chords).totals > REFUTED)
    rows = np.flatnonzero(by_any)
    if len(rows):
        since = np.where(grounding.source == ROBOT, 0, np.append(known_from, 0)[grounding.source])
        epochs = np.searchsorted(np.unique(since), rows, side="right")
        for own in np.split(rows, np.flatnonzero(np.diff(epochs)) + 1):
            known = np.where(since <= own[0], grounding.class_risk, 0.0)
            risks = estimate_risks(grounding._replace(class_risk=known), trace.chords[own])
            by_known[own] = by_any[own] & as_letters(risks.totals > REFUTED)
    return by_known, by_any & ~by_known


class Witness(NamedTuple):
    """An object that has been counted on to have one of some classes.

    Attributes:
        atom: the signature of the goal that it met.
    """

    atom: str
    classes: frozenset[str]
    object_id: int

    def has_another_class(self, world: World) -> bool:
        """Return whether the object is still on the map, and is now taken for something else."""
        return any(
            _chance_of_others(world, index, self.classes) > REFUTED
            and world.landmarks.chance_of(self.classes)[0][index] < 1 - REFUTED
            for index in world.indices_of_object(self.object_id)
        )


Witnesses = Mapping[Witness, tuple[int, int]]
"""The first and the last row of the trace at which each one was counted on."""


def with_witnesses(
    witnesses: Witnesses,
    propositions: list[Proposition],
    world: World,
    grounding: Grounding,
    risks: Risks,
    claims: Bools,
    first_row: int,
) -> Witnesses:
    """Return the witnesses, with those of the claims at some new steps."""
    new = dict(witnesses)
    for column in np.flatnonzero(claims.any(axis=0)).tolist():
        atom, positive, _ = propositions[column]
        if positive and atom.classes and not atom.is_static:
            rows = np.flatnonzero(claims[:, column])
            picks = risks.picks[rows, risks.first_pick[column] : risks.first_pick[column + 1]]
            first, last = (first_row + rows[[0, -1]]).tolist()
            for entry in set(picks.ravel().tolist()) - {NO_ENTRY}:
                key = Witness(
                    atom.signature, atom.classes, world.object_of(grounding.source[entry])
                )
                new[key] = new.get(key, (first,))[0], last
    return new


class Encounter(NamedTuple):
    """A hazard that the map of the moment showed on the robot, against a claim.

    Attributes:
        claim: in the user's words.
        belief: the hazard's row of `LandmarkMap.shapes` then.
        risk: the chance then that it broke the claim.
        is_disproved: whether a better estimate of the same landmark has replaced that belief. The
            claim is then priced on the newest map, as any open one is.
    """

    claim: str
    classes: frozenset[str]
    track_id: int
    belief: tuple[float, ...]
    risk: float
    is_disproved: bool = False

    def on_map(self, world: World, track_ids: Ints) -> "Encounter":
        """Return the encounter as a newer map has it. One that lacks the hazard changes nothing."""
        for index in np.flatnonzero(track_ids == self.track_id).tolist():
            before, now = np.array([self.belief]), world.landmarks.shapes[index, None]
            is_sharper = now[0, 4] < _SHARPER * before[0, 4]
            is_other = _chance_of_others(world, index, self.classes) > 1 - self.risk / 2
            is_same = sigmas_apart(before, now)[0] <= GATE
            return self._replace(is_disproved=bool(is_same and (is_sharper or is_other)))
        return self


def encounters_in(
    propositions: list[Proposition],
    world: World,
    track_ids: Ints,
    grounding: Grounding,
    chords: Floats,
    risks: Risks,
    claims: Bools,
) -> Iterator[Encounter]:
    """Yield the hazards that break these claims with a chance above `REFUTED`."""
    shown = claims & (risks.totals > REFUTED)
    if shown.any():
        charges = charge(grounding, chords, risks, shown)
        by_entry = np.minimum(charges.position_risks + charges.class_risks, grounding.class_risk)
        is_hazard = ~grounding.is_witness & (grounding.source != ROBOT)
        for entry in np.flatnonzero(is_hazard & (by_entry > REFUTED)).tolist():
            claim, source = propositions[grounding.owner[entry]], grounding.source[entry]
            belief, risk = tuple(world.landmarks.shapes[source].tolist()), float(by_entry[entry])
            if not claim.atom.is_derived:
                yield Encounter(
                    claim.text, claim.atom.classes, int(track_ids[source]), belief, risk
                )


def _chance_of_others(world: World, index: int, classes: frozenset[str]) -> float:
    """A score that merely falls is no evidence of another class: the object may have gone."""
    scores = world.landmarks.as_given[index].classes.items()
    return sum(score for name, score in scores if classes and name_key(name) not in classes)
