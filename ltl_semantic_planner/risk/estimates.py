"""Estimates of the chance that each proposition fails at each pose of a path.

They decide only what a path relies on; `certificate` then proves a bound for that choice.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.risk.grounding import (
    COUNT,
    DOUBT,
    EXTENT,
    MAJOR,
    MINOR,
    RADIUS,
    Grounding,
    X,
    Y,
    hazard_depth,
    local_point,
    region_gap,
)

FAR = 7.5
"""Standard deviations beyond which a hazard is charged a fixed, tiny risk."""
FALSE = 1e3
"""The risk of a proposition that does not hold."""
NEGLIGIBLE = 1e-6
"""A hazard in reach with a smaller chance of its class is charged that, wherever it is."""
NO_ENTRY = -1
_RAYS = np.array([(math.cos(a), math.sin(a)) for a in (np.arange(16) + 0.5) * math.tau / 16])


class Risks(NamedTuple):
    """A row for each pose.

    Attributes:
        totals: a column for each proposition.
        picks: for each proposition, from its `first_pick`, the best `count` witnesses, or the
            worst `count - 1` hazards, which are allowed to be near.
    """

    totals: Floats
    picks: Ints
    first_pick: Ints


def estimate_risks(grounding: Grounding, chords: Floats) -> Risks:
    """Return the risks along a path's chords."""
    counts = grounding.propositions[:, COUNT]
    positive = grounding.positive >> np.arange(len(counts)) & 1
    sizes = counts - 1 + positive
    first_pick = np.concatenate([[0], sizes.cumsum()])
    risks = Risks(
        np.zeros((len(chords), len(counts))),
        np.full((len(chords), first_pick[-1]), NO_ENTRY),
        first_pick,
    )
    _estimate(grounding, chords, risks, np.full(risks.picks.shape, FALSE))
    return risks


@inlined
def exit_rate(u: float, v: float, radius: float, du: float, dv: float) -> float:
    """Return 1/t where t × (du, dv) leaves the disc about (u, v), which holds the origin."""
    room, along = radius * radius - u * u - v * v, u * du + v * dv
    return (math.sqrt(along * along + (du * du + dv * dv) * room) - along) / room


@inlined
def tail(rate: float) -> float:
    """Return the chance that a standard 2-D Gaussian lies farther out than 1/rate."""
    return math.exp(-0.5 / (rate * rate)) if rate > 0.03 else 0.0


@inner
def witness_risk(entries: Floats, entry: int, x: float, y: float) -> float:
    """Return about the chance that a witness is not within its radius of a point."""
    u, v = local_point(entries, entry, x, y)
    radius, a, b = entries[entry, RADIUS], entries[entry, MAJOR], entries[entry, MINOR]
    room = radius - norm(u, v)
    if room <= 0:
        return FALSE
    if room > FAR * a:
        return 0.0
    total = 0.0
    for ray in range(len(_RAYS)):
        total += tail(exit_rate(u, v, radius, a * _RAYS[ray, 0], b * _RAYS[ray, 1]))
    return total / len(_RAYS)


@inlined
def longest_chord(chords: Floats) -> float:
    """Return a little more than the longest chord, or step from one chord's end to the next's."""
    longest = 0.0
    for index in range(len(chords)):
        dx, dy = chords[index, 2] - chords[index, 0], chords[index, 3] - chords[index, 1]
        longest = max(longest, norm(dx, dy))
        if index:  # a driven track has gaps
            dx, dy = (
                chords[index, 2] - chords[index - 1, 2],
                chords[index, 3] - chords[index - 1, 3],
            )
            longest = max(longest, norm(dx, dy))
    return longest + 1e-9


@inlined
def next_in_reach(
    grounding: Grounding, entry: int, chords: Floats, index: int, longest: float
) -> int:
    """Return the first chord from `index` on that an entry can matter to, leaping over far ones."""
    row = grounding.entries[entry]
    reach = row[RADIUS] + row[EXTENT] + longest
    if not grounding.is_witness[entry]:
        reach += FAR * row[MAJOR]
    while index < len(chords):
        beyond = norm(chords[index, 2] - row[X], chords[index, 3] - row[Y]) - reach
        if beyond <= 0:
            break
        index += 1 + int(min(beyond / longest, len(chords)))
    return index


@inlined
def span(
    grounding: Grounding, entry: int, chords: Floats, index: int
) -> tuple[float, float, float, float]:
    """Return the chord, or only its end, on which an entry's proposition is read."""
    first = 0 if grounding.on_chord >> grounding.owner[entry] & 1 else 2
    return chords[index, first], chords[index, first + 1], chords[index, 2], chords[index, 3]


@inner
def _entry_risk(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float
) -> float:
    entries = grounding.entries
    doubt: float = entries[entry, DOUBT]
    if entries[entry, EXTENT] > 0:
        gap = region_gap(grounding, entry, x0, y0, x1, y1)
        return tail(entries[entry, MAJOR] / gap) if gap > 0 else FALSE
    if grounding.is_witness[entry]:
        risk = witness_risk(entries, entry, x1, y1)
        if x0 != x1 or y0 != y1:
            risk = max(risk, witness_risk(entries, entry, x0, y0))
        return doubt + risk
    if doubt < NEGLIGIBLE:
        return doubt
    depth = hazard_depth(entries, entry, x0, y0, x1, y1)[0]
    return min(doubt, math.erfc(depth / math.sqrt(2)) / 2 if depth > 0 else 1.0)


@kernel
def _estimate(grounding: Grounding, chords: Floats, risks: Risks, ranks: Floats) -> None:
    totals, picks, first_pick = risks
    longest = longest_chord(chords)
    for entry in range(len(grounding.entries)):
        owner, is_witness = grounding.owner[entry], grounding.is_witness[entry]
        index = next_in_reach(grounding, entry, chords, 0, longest)
        while index < len(chords):
            risk = _entry_risk(grounding, entry, *span(grounding, entry, chords, index))
            # Picks stay sorted by rank; the hazard that falls off the end has to be avoided.
            rank, carried = risk if is_witness else -risk, entry
            for pick in range(first_pick[owner], first_pick[owner + 1]):
                if rank < ranks[index, pick]:
                    rank, ranks[index, pick] = ranks[index, pick], rank
                    carried, picks[index, pick] = picks[index, pick], carried
            if not is_witness and carried != NO_ENTRY:
                totals[index, owner] -= rank
            index = next_in_reach(grounding, entry, chords, index + 1, longest)
    for owner in range(len(first_pick) - 1):
        if grounding.positive >> owner & 1:
            for index in range(len(chords)):
                for pick in range(first_pick[owner], first_pick[owner + 1]):
                    totals[index, owner] += ranks[index, pick]
