"""Lower bounds on the rest of a task, from straight lines between the places that advance it.

A *site* is a disc outside which one witness is never sure. Its letter has every proposition that
could be sure there; away from all sites, only the negative ones can. The formula is monotone, so a
run on these letters is never behind the real one, and the distance between the places where its
state changes is never more than the real path's length.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.atoms.shapes.table import EVERYWHERE, centre, sure_reach
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.risk.grounding import COUNT, Grounding
from ltl_semantic_planner.risk.labelling import LEFT_OUT
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.stepping import step

_MOST_SITES_EACH = 48
_MOST_WORK = 3e7  # automaton states × sites²


class Heuristic(NamedTuple):
    """A heuristic for compiled code.

    Attributes:
        sites: rows of x, y and radius. A negative radius means everywhere outside the disc.
        rest: for each automaton state and site, the least cost after going there next.
        free: the states from which no travel is known to be needed.
    """

    sites: Floats
    rest: Floats
    free: Bools


def build_heuristic(
    kind: str, grounding: Grounding, scales: Floats, automaton: Automaton, start: Pose
) -> Heuristic:
    """Return the heuristic `task`, `levels` or `none`."""
    states = len(automaton.accepting)
    if kind == "none":
        return Heuristic(np.empty((0, 3)), np.empty((states, 0)), np.ones(states, dtype=bool))
    each = math.sqrt(_MOST_WORK / states) / max(1, grounding.positive.bit_count())
    sites, bits, elsewhere = _sites(
        grounding, scales, start, min(_MOST_SITES_EACH, math.ceil(each))
    )
    heuristic = Heuristic(sites, np.full((states, len(sites)), np.inf), automaton.accepting.copy())
    _solve(
        heuristic,
        automaton,
        bits,
        elsewhere,
        kind == "levels",
        np.empty((len(sites), len(sites))),
        np.full_like(heuristic.rest, np.inf),
        np.empty((states, len(sites) + 1), dtype=np.int64),
    )
    return heuristic


def _sites(
    grounding: Grounding, scales: Floats, start: Pose, most: int
) -> tuple[Floats, Ints, int]:
    """Return the sites, smallest first, each one's own bit, and the letter away from them all."""
    elsewhere = (1 << len(grounding.propositions)) - 1 & ~grounding.positive
    found = np.empty((len(scales), 4))
    ends = np.zeros(len(grounding.propositions), dtype=np.int64)
    elsewhere |= _find_sites(grounding, scales, start[0], start[1], found, ends)
    groups, bits = [np.empty((0, 3))], []
    first = 0
    for owner, size in enumerate(ends.tolist()):
        group, first = found[first : first + size], first + size
        count = grounding.propositions[owner, COUNT]
        if size < count:
            continue
        beyond = np.empty((0, 3))
        if size > most:  # all the farther ones become one site
            order = np.argpartition(group[:, 3], most)
            beyond = np.array([(start[0], start[1], -max(group[order[most], 3], 1e-9))])
            group = group[order[:most]]
        group = group[:, :3] if count == 1 else _shared(group[:, :3], count)
        groups.append(group := np.concatenate([group, beyond]))
        bits += [1 << owner] * len(group)
    sites = np.concatenate(groups)
    order = np.argsort(np.where(sites[:, 2] < 0, EVERYWHERE + 1e20 * sites[:, 2], sites[:, 2]))
    return sites[order], np.array(bits, dtype=np.int64)[order], elsewhere


def _shared(discs: Floats, count: int) -> Floats:
    """Return discs that cover every point that lies in `count` of these."""
    centres, radii = discs[:, 0] + 1j * discs[:, 1], discs[:, 2]
    overlaps = np.abs(centres[:, None] - centres) <= radii[:, None] + radii
    crowded = overlaps.sum(axis=1) >= count
    one, other = np.nonzero(np.triu(overlaps & crowded & crowded[:, None], 1))
    if len(one) > crowded.sum():
        return discs[np.flatnonzero(crowded)]
    # A weighted mean of two discs' equations is a disc round their overlap, for any weight.
    span = centres[other] - centres[one]
    a, b, apart = radii[one] ** 2, radii[other] ** 2, np.abs(span) ** 2
    weight = np.clip(0.5 + (a - b) / (2 * apart + 1e-12), 0, 1)
    middles, squares = centres[one] + weight * span, a + weight * (b - a - (1 - weight) * apart)
    return np.column_stack([middles.real, middles.imag, np.sqrt(squares.clip(0)) + 1e-6])


@kernel
def _find_sites(
    grounding: Grounding, scales: Floats, x: float, y: float, found: Floats, sizes: Ints
) -> int:
    """List each witness's disc and its distance; return the bits that hold everywhere."""
    everywhere = used = 0
    for entry in range(len(scales)):
        scale, owner = scales[entry], grounding.owner[entry]
        if not grounding.is_witness[entry] or scale == LEFT_OUT:
            continue
        radius = sure_reach(grounding.shapes, entry, scale)
        if radius == EVERYWHERE:
            everywhere |= 1 << owner
        elif radius >= 0:
            site_x, site_y = centre(grounding.shapes, entry)
            found[used, 0], found[used, 1], found[used, 2] = site_x, site_y, radius
            found[used, 3] = norm(site_x - x, site_y - y) - radius
            sizes[owner] += 1
            used += 1
    return everywhere


@inlined
def _distance(sites: Floats, site: int, x: float, y: float) -> float:
    """Return how far a point is outside a site; negative inside."""
    apart = norm(sites[site, 0] - x, sites[site, 1] - y)
    radius: float = sites[site, 2]
    return apart - radius if radius >= 0 else -radius - apart


@kernel
def _solve(
    heuristic: Heuristic,
    automaton: Automaton,
    bits: Ints,
    elsewhere: int,
    next_step_only: bool,
    gaps: Floats,
    leaving: Floats,
    after: Ints,
) -> None:
    """Fill in the heuristic by value iteration. `leaving` is the cost from a site, in a state."""
    sites, rest, free = heuristic.sites, heuristic.rest, heuristic.free
    count = len(sites)
    for site in range(count + 1):
        letter = elsewhere
        # A pose in several sites belongs to the first, which therefore takes the others' bits.
        for other in range(site, count):
            gap = 0.0
            if sites[site, 2] >= 0:
                gap = max(
                    0.0, _distance(sites, other, sites[site, 0], sites[site, 1]) - sites[site, 2]
                )
            gaps[site, other] = gaps[other, site] = gap
            if gap == 0:
                letter |= bits[other]
        for state in range(len(free)):
            after[state, site] = step(automaton, state, letter)
    changed = True
    while changed:
        changed = False
        for state in range(len(free) - 1, -1, -1):
            drifted = after[state, count]
            if drifted != DEAD and free[drifted] and not free[state]:
                free[state] = changed = True
            for site in range(count):
                cost = math.inf if drifted == DEAD else rest[drifted, site]
                entered = after[state, site]
                if entered != DEAD and entered != state:
                    cost = min(
                        cost, 0.0 if free[entered] or next_step_only else leaving[entered, site]
                    )
                if cost < rest[state, site] - 1e-9:
                    rest[state, site], changed = cost, True
                    for other in range(count):
                        leaving[state, other] = min(leaving[state, other], gaps[site, other] + cost)


def least_length(heuristic: Heuristic, state: int, x: float, y: float) -> float:
    """Return `estimate_at`, for Python."""
    if heuristic.free[state]:
        return 0.0
    xs, ys, radii = heuristic.sites.T
    outside = np.copysign(np.hypot(xs - x, ys - y), radii) - radii
    return float((heuristic.rest[state] + outside.clip(0)).min(initial=math.inf))


@inlined
def estimate_at(heuristic: Heuristic, state: int, x: float, y: float) -> float:
    """Return the heuristic at a point."""
    if heuristic.free[state]:
        return 0.0
    sites, rest, least = heuristic.sites, heuristic.rest[state], math.inf
    for site in range(len(sites)):
        if rest[site] < least:
            least = min(least, rest[site] + max(0.0, _distance(sites, site, x, y)))
    return least


@inner
def estimate_tile(
    heuristic: Heuristic, state: int, x: float, y: float, spacing: float, estimates: Floats
) -> None:
    """Fill in the heuristic for the 8 × 8 nodes whose first is at (x, y)."""
    estimates[:] = 0.0 if heuristic.free[state] else math.inf
    if heuristic.free[state]:
        return
    sites, rest = heuristic.sites, heuristic.rest[state]
    centre_x, centre_y, least = x + 3.5 * spacing, y + 3.5 * spacing, math.inf
    for site in range(len(sites)):
        if rest[site] < least:
            least = min(least, rest[site] + max(0.0, _distance(sites, site, centre_x, centre_y)))
    worst = least + 10 * spacing  # the tile's diagonal
    for site in range(len(sites)):
        if rest[site] < worst and rest[site] + _distance(sites, site, centre_x, centre_y) < worst:
            sign, radius = math.copysign(1.0, sites[site, 2]), sites[site, 2]
            dx, dy, after = x - sites[site, 0], y - sites[site, 1], rest[site]
            for index in range(64):
                apart = norm(dx + (index & 7) * spacing, dy + (index >> 3) * spacing)
                estimate = after + max(0.0, sign * apart - radius)
                estimates[index] = min(estimates[index], estimate)
