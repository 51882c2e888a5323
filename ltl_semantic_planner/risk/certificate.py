"""A proved lower bound on the chance that a given path fulfils a task."""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.estimates import FALSE, NO_ENTRY, Risks, estimate_risks
from ltl_semantic_planner.risk.implicant import choose_implicant
from ltl_semantic_planner.risk.labelling import chords_of, yaws_of
from ltl_semantic_planner.risk.query import Query

_SECTOR_EXCESS = 1.02  # the most by which sectors overcharge an ellipse


class Certificate(NamedTuple):
    """A path's bound, and where its risk comes from.

    Attributes:
        bound: for the whole task, with what has been driven.
        risk: what the path adds to that of what has been driven.
        holds: whether the formula, read directly, is true with each landmark at its mean.
        relied: for each pose and proposition, whether the bound counts on it.
        position_risks: for each entry, the chance that it is in the wrong place.
        class_risks: for each entry, what is charged for its class.
    """

    bound: float
    risk: float
    holds: bool
    relied: Bools
    risks: Risks
    position_risks: Floats
    class_risks: Floats


def certify(query: Query, poses: Floats) -> Certificate:
    """Return the certificate of the path that follows the query's past."""
    grounding, chords, past = query.grounding, chords_of(poses), query.past
    risks = estimate_risks(grounding, chords, yaws_of(poses))
    relied, holds = implicant_after_past(query, risks.totals)
    charges = past.accounts.net(charge(grounding, chords, risks, relied), grounding)
    risk = min(charges.total, 1.0) if holds else 1.0
    bound = max(0.0, 1 - past.charged - risk)
    return Certificate(
        bound, risk, holds, relied, risks, charges.position_risks, charges.class_risks
    )


def implicant_after_past(query: Query, risks: Floats) -> tuple[Bools, bool]:
    """Return what to rely on at poses with these risks, and whether all of it is likely true."""
    form, letters = query.task.normal_form, query.past.letters
    bits = np.arange(risks.shape[1])
    timeless = (form.timeless >> bits & 1).astype(bool)
    past = np.where(timeless, risks[0], FALSE * (~letters[:, None] >> bits & 1))
    table = np.concatenate([past, risks])
    chosen = choose_implicant(form, table)
    if chosen is None:
        return np.zeros(risks.shape, dtype=bool), False
    holds, relied = not (table[chosen] >= FALSE).any(), chosen[len(past) :]
    # What holds at every pose or none is never settled, so the first new pose answers for it.
    relied[0] |= timeless & chosen[: len(past)].any(axis=0)
    return relied, holds


def keeps_guarantee(query: Query, certificate: Certificate) -> bool:
    """Return whether a path is within the query's budget."""
    if query.settings.guarantee == "task":
        return certificate.bound >= query.delta + query.reserve
    most = np.maximum(certificate.position_risks, certificate.class_risks).max(initial=0.0)
    return certificate.holds and bool(most <= _SECTOR_EXCESS * (1 - query.delta))


def witnesses_at(risks: Risks, pose: int, proposition: int) -> list[int]:
    """Return the entries picked for a proposition at a pose."""
    _, picks, first = risks
    chosen = picks[pose, first[proposition] : first[proposition + 1]].tolist()
    return [entry for entry in chosen if entry != NO_ENTRY]
