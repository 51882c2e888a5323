"""What a newer map says of the hazards along the track that was driven on older ones."""

import numpy as np

from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.grounding import (
    ROBOT,
    Grounding,
    class_doubts,
    with_class_risk,
)
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace, as_letters
from ltl_semantic_planner.task.task import Task

REFUTED = 0.25
"""The chance of being false at which a claim that was charged at long odds is opened again."""


def refuted_claims(
    task: Task, grounding: Grounding, track: ExecutedTrace, known_from: Ints
) -> tuple[Ints, Ints]:
    """Return the settled claims that hazards now refute: those known at the time, and newcomers.

    A goal is never refuted, since its landmark may have been picked up or moved since.
    """
    form = task.normal_form
    negative = sum(1 << index for index, each in enumerate(form.propositions) if not each.positive)
    settled = track.claims & ~track.unsettled & negative & ~form.static
    by_known = np.zeros_like(settled)
    if not settled.any():
        return by_known, by_known
    by_any = settled & as_letters(estimate_risks(grounding, track.chords).totals > REFUTED)
    rows = np.flatnonzero(by_any)
    if len(rows):
        since = np.where(grounding.source == ROBOT, 0, np.append(known_from, 0)[grounding.source])
        epochs = np.searchsorted(np.unique(since), rows, side="right")
        for own in np.split(rows, np.flatnonzero(np.diff(epochs)) + 1):
            class_risk = np.where(since <= own[0], class_doubts(grounding), 0.0)
            risks = estimate_risks(with_class_risk(grounding, class_risk), track.chords[own])
            by_known[own] = by_any[own] & as_letters(risks.totals > REFUTED)
    return by_known, by_any & ~by_known
