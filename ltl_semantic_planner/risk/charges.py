"""What it risks to rely on chosen propositions along a path, as proved upper bounds.

docs/guarantee.md has the argument. In units of a landmark's standard deviations the plane is cut
into equal sectors; in each, all that would break the path lies beyond some radius, and a Gaussian's
mass beyond a radius is known. The landmarks' risks are then added, which needs no independence.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inner, kernel
from ltl_semantic_planner.risk.estimates import (
    FAR,
    NEGLIGIBLE,
    Risks,
    exit_rate,
    longest_chord,
    next_in_reach,
    span,
    tail,
)
from ltl_semantic_planner.risk.grounding import (
    CLASS_SET,
    DOUBT,
    EXTENT,
    MAJOR,
    MINOR,
    RADIUS,
    Grounding,
    hazard_depth,
    local_point,
    region_gap,
)

SECTORS = 256
_COS, _SIN = (f(np.arange(SECTORS + 1) * math.tau / SECTORS) for f in (np.cos, np.sin))
_HALF_COS, _HALF_SIN = math.cos(math.pi / SECTORS), math.sin(math.pi / SECTORS)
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


def charge(grounding: Grounding, chords: Floats, risks: Risks, relied: Bools) -> Charges:
    """Return the charges for the `relied` pairs of a chord and a proposition."""
    position_risks, class_risks = np.zeros((2, len(grounding.entries)))
    order, work = np.argsort(grounding.source, kind="stable"), np.empty((3, SECTORS + 1))
    sectors = np.empty((min(len(order), _MOST_LISTED), SECTORS))
    sources = np.empty(len(sectors), dtype=np.int64)
    total, listed = _add_up(
        grounding, chords, risks, relied, order, position_risks, class_risks, work, sources, sectors
    )
    by_source = dict(zip(sources[:listed].tolist(), sectors[:listed].copy(), strict=True))
    return Charges(total, position_risks, class_risks, by_source)


@inner
def _add_witness(
    entries: Floats, entry: int, x: float, y: float, rates: Floats, rays: Floats
) -> None:
    """Require a witness within its radius of a point. `rates` are each sector's 1/radius."""
    u, v = local_point(entries, entry, x, y)
    radius, a, b = entries[entry, RADIUS], entries[entry, MAJOR], entries[entry, MINOR]
    if norm(u, v) >= radius:
        rates[:] = math.inf
        return
    for ray in range(SECTORS + 1):
        rays[ray] = exit_rate(u, v, radius, a * _COS[ray], b * _SIN[ray])
    # The disc is convex, so it holds the triangle between two neighbouring rays.
    for sector in range(SECTORS):
        rates[sector] = max(rates[sector], max(rays[sector], rays[sector + 1]) / _HALF_COS)


@inner
def _add_hazard(depth: float, normal_x: float, normal_y: float, rates: Floats) -> None:
    """Require a hazard on the near side of a line, `depth` standard deviations away."""
    if depth == 0:
        rates[:] = math.inf
    elif depth < FAR:
        # The sector from ray i to ray i + 1 has its middle half a sector on.
        x = normal_x * _HALF_COS + normal_y * _HALF_SIN
        y = normal_y * _HALF_COS - normal_x * _HALF_SIN
        for sector in range(SECTORS):
            along, across = x * _COS[sector] + y * _SIN[sector], x * _SIN[sector] - y * _COS[sector]
            facing = 1.0 if along >= _HALF_COS else along * _HALF_COS + abs(across) * _HALF_SIN
            rates[sector] = max(rates[sector], facing / depth)


@inner
def _mass(rates: Floats) -> float:
    total = 0.0
    for sector in range(SECTORS):
        total += tail(rates[sector])
    return total / SECTORS


@inner
def _collect(
    grounding: Grounding,
    entry: int,
    chords: Floats,
    risks: Risks,
    relied: Bools,
    longest: float,
    work: Floats,
) -> bool:
    """Gather in `work[0]` all that the path asks of an entry; return whether it asks anything."""
    entries, owner, rates, used = grounding.entries, grounding.owner[entry], work[0], False
    index = next_in_reach(grounding, entry, chords, 0, longest)
    while index < len(chords):
        picked = False
        for pick in range(risks.first_pick[owner], risks.first_pick[owner + 1]):
            picked |= risks.picks[index, pick] == entry
        if relied[index, owner] and picked == grounding.is_witness[entry]:
            if not picked and entries[entry, DOUBT] < NEGLIGIBLE:
                rates[:] = math.inf
                return True
            if not used:
                rates[:], used = 0.0, True
            x0, y0, x1, y1 = span(grounding, entry, chords, index)
            if entries[entry, EXTENT] > 0:
                gap = region_gap(grounding, entry, x0, y0, x1, y1)
                rate = entries[entry, MAJOR] / gap if gap > 0 else math.inf
                for sector in range(SECTORS):
                    rates[sector] = max(rates[sector], rate)
            elif picked:
                _add_witness(entries, entry, x1, y1, rates, work[2])
                if x0 != x1 or y0 != y1:
                    _add_witness(entries, entry, x0, y0, rates, work[2])
            else:
                depth, normal_x, normal_y = hazard_depth(entries, entry, x0, y0, x1, y1)
                _add_hazard(depth, normal_x, normal_y, rates)
        index = next_in_reach(grounding, entry, chords, index + 1, longest)
    return used


@kernel
def _add_up(
    grounding: Grounding,
    chords: Floats,
    risks: Risks,
    relied: Bools,
    by_source: Ints,
    position_risks: Floats,
    class_risks: Floats,
    work: Floats,
    sources: Ints,
    sectors: Floats,
) -> tuple[float, int]:
    """Return the total risk, and how many sources it listed.

    A landmark's entries share its sectors, so none is counted twice.
    """
    total, longest, own, shared = 0.0, longest_chord(chords), work[0], work[1]
    has_shared, charged_sets, listed = False, 0, 0
    for rank in range(len(by_source)):
        entry = by_source[rank]
        doubt, is_witness = grounding.entries[entry, DOUBT], grounding.is_witness[entry]
        if grounding.entries[entry, MAJOR] > 0 and not is_witness:
            total += _FAR_RISK
        if _collect(grounding, entry, chords, risks, relied, longest, work):
            risk = _mass(own)
            # A hazard does no harm if it is of another class, or elsewhere: take the likelier.
            harmless_by_class = not is_witness and doubt < risk
            class_set = 1 << grounding.propositions[grounding.owner[entry], CLASS_SET]
            if (is_witness or harmless_by_class) and not charged_sets & class_set:
                charged_sets |= class_set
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
            risk = _mass(shared) if has_shared else 0.0
            total += risk
            if risk > _LEAST_LISTED and listed < len(sources):
                sources[listed] = grounding.source[entry]
                for sector in range(SECTORS):
                    sectors[listed, sector] = shared[sector]
                listed += 1
            has_shared, charged_sets = False, 0
    return total, listed
