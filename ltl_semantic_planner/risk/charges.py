"""What it risks to rely on chosen propositions along a path, as proved upper bounds.

docs/guarantee.md has the argument. In units of a landmark's standard deviations the plane is cut
into equal sectors; in each, all that would break the path lies beyond some radius, and a Gaussian's
mass beyond a radius is known. The landmarks' risks are then added, which needs no independence.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.shapes.dispatch import confine
from ltl_semantic_planner.atoms.shapes.sectors import FAR, mass
from ltl_semantic_planner.atoms.shapes.sectors import SECTORS as SECTORS
from ltl_semantic_planner.atoms.shapes.table import is_uncertain
from ltl_semantic_planner.kernels.jit import inner, kernel
from ltl_semantic_planner.risk.estimates import (
    NEGLIGIBLE,
    Risks,
    SimpleClaims,
    longest_chord,
    next_in_reach,
    span,
)
from ltl_semantic_planner.risk.grounding import CLASS_SET, ROBOT, Grounding, is_on_side

_FAR_RISK = math.exp(-FAR * FAR / 2)
_MOST_LISTED = 256
_LEAST_LISTED = 1e-10


class Charges(NamedTuple):
    """The chance that something relied on fails, and where it comes from.

    Attributes:
        position_risks: for each entry, the chance that it is in the wrong place.
        class_risks: for each entry, what is charged for its class.
        sectors: for the sources that carry a real risk, each sector's 1/radius.
    """

    total: float
    position_risks: Floats
    class_risks: Floats
    sectors: dict[int, Floats]


def charge(
    grounding: Grounding,
    chords: Floats,
    risks: Risks,
    relied: Bools,
    simple: SimpleClaims | None = None,
) -> Charges:
    """Return a proved bound on the chance that anything which a path relies on is false.

    With r_k the radius, in standard deviations, within which sector k of a landmark's plane keeps
    all that is asked of it, its position risks (1 / K) Σ_k exp(−r_k² / 2). A witness adds its
    chance of another class, and a hazard costs the smaller of its two risks. These are steps 3 to 5
    of "Why a path has its bound" in docs/guarantee.md.

    Args:
        grounding: the propositions' entries.
        chords: x0, y0, x1, y1 of each step.
        risks: from `estimate_risks`, which has picked the witnesses.
        relied: whether the path counts on it, as `[step, proposition]`.
        simple: what it counts on of the propositions that have no column there.
    """
    position_risks, class_risks = np.zeros((2, len(grounding.owner)))
    order, work = np.argsort(grounding.source, kind="stable"), np.empty((3, SECTORS + 1))
    sectors = np.empty((min(len(order), _MOST_LISTED), SECTORS))
    sources = np.empty(len(sectors), dtype=np.int64)
    # For each set of classes, the last source that was charged for it.
    paid_by = np.full(len(grounding.propositions), ROBOT - 1)
    tables = position_risks, class_risks, work, sources, sectors, paid_by
    simple = simple or SimpleClaims.none(len(grounding.propositions))
    total, listed = _add_up(grounding, chords, risks, relied, simple, order, *tables)
    by_source = dict(zip(sources[:listed].tolist(), sectors[:listed].copy(), strict=True))
    return Charges(total, position_risks, class_risks, by_source)


@inner
def _collect(
    grounding: Grounding,
    entry: int,
    chords: Floats,
    risks: Risks,
    relied: Bools,
    simple: SimpleClaims,
    longest: float,
    work: Floats,
) -> bool:
    """Gather in `work[0]` all that the path asks of an entry; return whether it asks anything."""
    owner, rates, used = grounding.owner[entry], work[0], False
    is_simple = owner >= relied.shape[1]
    if is_simple:
        index = simple.poses[owner]
        end = index + (simple.entries[owner] == entry)
    else:
        index, end = next_in_reach(grounding, entry, chords, 0, longest), len(chords)
    while index < end:
        picked = is_asked = is_simple
        if not is_simple:
            for pick in range(risks.first_pick[owner], risks.first_pick[owner + 1]):
                picked |= risks.picks[index, pick] == entry
            is_asked = relied[index, owner] and picked == grounding.is_witness[entry]
        x0, y0, x1, y1 = span(grounding, entry, chords, index)
        if is_asked and (picked or is_on_side(grounding, entry, x0, y0, x1, y1)):
            if not picked and grounding.class_risk[entry] < NEGLIGIBLE:
                rates[:] = math.inf
                return True
            if not used:
                rates[:], used = 0.0, True
            confine(grounding.shapes, entry, x0, y0, x1, y1, rates, work[2])
        index = end if is_simple else next_in_reach(grounding, entry, chords, index + 1, longest)
    return used


@kernel
def _add_up(
    grounding: Grounding,
    chords: Floats,
    risks: Risks,
    relied: Bools,
    simple: SimpleClaims,
    by_source: Ints,
    position_risks: Floats,
    class_risks: Floats,
    work: Floats,
    sources: Ints,
    sectors: Floats,
    paid_by: Ints,
) -> tuple[float, int]:
    """Return the total risk, and how many sources it listed.

    A landmark's entries share its sectors, so none is counted twice.
    """
    total, longest, own, shared = 0.0, longest_chord(chords), work[0], work[1]
    has_shared, listed = False, 0
    for rank in range(len(by_source)):
        entry = by_source[rank]
        doubt, is_witness = grounding.class_risk[entry], grounding.is_witness[entry]
        if is_uncertain(grounding.shapes, entry) and not is_witness:
            total += _FAR_RISK
        if _collect(grounding, entry, chords, risks, relied, simple, longest, work):
            risk = mass(own)
            # A hazard does no harm if it is of another class, or elsewhere: take the likelier.
            harmless_by_class = not is_witness and doubt < risk
            class_set = grounding.propositions[grounding.owner[entry], CLASS_SET]
            if (is_witness or harmless_by_class) and paid_by[class_set] != grounding.source[entry]:
                paid_by[class_set] = grounding.source[entry]
                class_risks[entry] = doubt
                total += doubt
            if not harmless_by_class:
                position_risks[entry] = risk
                for sector in range(SECTORS):
                    shared[sector] = max(shared[sector], own[sector]) if has_shared else own[sector]
                has_shared = True
        if (
            rank + 1 == len(by_source)
            or grounding.source[by_source[rank + 1]] != grounding.source[entry]
        ):
            risk = mass(shared) if has_shared else 0.0
            total += risk
            if risk > _LEAST_LISTED and listed < len(sources):
                sources[listed] = grounding.source[entry]
                for sector in range(SECTORS):
                    sectors[listed, sector] = shared[sector]
                listed += 1
            has_shared = False
    return total, listed
