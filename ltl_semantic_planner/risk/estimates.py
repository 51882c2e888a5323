"""Estimates of the chance that each proposition fails at each pose of a path.

They decide only what a path relies on; `certificate` then proves a bound for that choice.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.atoms.shapes.dispatch import estimated_risk
from ltl_semantic_planner.atoms.shapes.sectors import FALSE as FALSE
from ltl_semantic_planner.atoms.shapes.sectors import FAR as FAR
from ltl_semantic_planner.atoms.shapes.table import from_centre, reach
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.risk.goal_constraints import WITHIN, YAW
from ltl_semantic_planner.risk.grounding import (
    COUNT,
    IS_POSITIVE,
    ON_CHORD,
    Grounding,
    is_on_side,
    meets_constraints,
)
from ltl_semantic_planner.risk.labelling import yaws_along

NEGLIGIBLE = 1e-6
"""A hazard in reach with a smaller chance of its class is charged that, wherever it is."""
NO_ENTRY = -1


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


class SimpleClaims(NamedTuple):
    """The pose at which a path best meets each simple goal, with a row for every proposition.

    A table of every such goal at every pose would grow with the square of a tour's size.

    Attributes:
        entries: the witness there. It is `NO_ENTRY` for a proposition that has no claim.
        risks: the estimated chance that the goal is false there.
    """

    poses: Ints
    entries: Ints
    risks: Floats

    @staticmethod
    def none(propositions: int) -> "SimpleClaims":
        """Return the rows with no claim in them."""
        poses = np.zeros(propositions, dtype=np.int64)
        return SimpleClaims(poses, poses + NO_ENTRY, np.full(propositions, FALSE))

    def only(self, kept: Ints) -> "SimpleClaims":
        """Return the claims of just these propositions."""
        entries = np.full_like(self.entries, NO_ENTRY)
        entries[kept] = self.entries[kept]
        return self._replace(entries=entries)


def estimate_with_simple_goals(
    grounding: Grounding, columns: int, chords: Floats, yaws: Floats | None
) -> tuple[Risks, SimpleClaims]:
    """Return `estimate_risks` for the first `columns` propositions, and a claim for each other."""
    claims = SimpleClaims.none(len(grounding.propositions))
    first = int(np.searchsorted(grounding.owner, columns))
    _best_poses(grounding, first, chords, yaws_along(chords, yaws), claims)
    # The entries are in the order of their propositions, so the kernel stops where these end.
    others = grounding._replace(
        owner=grounding.owner[:first], propositions=grounding.propositions[:columns]
    )
    return estimate_risks(others, chords, yaws), claims


def estimate_risks(grounding: Grounding, chords: Floats, yaws: Floats | None = None) -> Risks:
    """Return the estimated chance that each proposition is false at each step of a path.

    A goal risks the sum of P(another class) + P(too far) over its best `count` witnesses. A negated
    atom risks the sum of min(P(that class), P(too near)) over its hazards, but for the worst
    `count` − 1. A goal that is false with its landmarks at their means risks `FALSE`.

    Args:
        grounding: the propositions' entries.
        chords: x0, y0, x1, y1 of each step.
        yaws: at the end of each step. Without them, no heading is met.
    """
    counts = grounding.propositions[:, COUNT]
    sizes = counts - 1 + grounding.propositions[:, IS_POSITIVE]
    first_pick = np.concatenate([[0], sizes.cumsum()])
    risks = Risks(
        np.zeros((len(chords), len(counts))),
        np.full((len(chords), first_pick[-1]), NO_ENTRY),
        first_pick,
    )
    _estimate(grounding, chords, yaws_along(chords, yaws), risks, np.full(risks.picks.shape, FALSE))
    return risks


def witnesses_at(risks: Risks, pose: int, proposition: int) -> list[int]:
    """Return the entries picked for a proposition at a pose."""
    _, picks, first = risks
    chosen = picks[pose, first[proposition] : first[proposition + 1]].tolist()
    return [entry for entry in chosen if entry != NO_ENTRY]


def wanted_yaws(
    grounding: Grounding, witnesses: dict[int, list[int]], x: float, y: float
) -> list[float]:
    """Return the yaws that some propositions, each with its witnesses, ask of a robot at x, y."""
    yaws: list[float] = []
    for proposition, entries in witnesses.items():
        if grounding.constraints.headings[proposition, WITHIN]:
            yaw = float(grounding.constraints.headings[proposition, YAW])
            centres = grounding.shapes.centres[entries]
            bearings = np.arctan2(centres[:, 1] - y, centres[:, 0] - x)
            aims = (bearings - grounding.constraints.camera_yaw).tolist()
            yaws += aims if np.isnan(yaw) else [yaw]
    return yaws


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
    farthest = reach(grounding.shapes, entry, FAR) + longest
    while index < len(chords):
        beyond = from_centre(grounding.shapes, entry, chords[index, 2], chords[index, 3]) - farthest
        if beyond <= 0:
            break
        index += 1 + int(min(beyond / longest, len(chords)))
    return index


@inlined
def span(
    grounding: Grounding, entry: int, chords: Floats, index: int
) -> tuple[float, float, float, float]:
    """Return the chord, or only its end, on which an entry's proposition is read."""
    first = 0 if grounding.propositions[grounding.owner[entry], ON_CHORD] else 2
    return chords[index, first], chords[index, first + 1], chords[index, 2], chords[index, 3]


@inlined
def _entry_risk(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float
) -> float:
    doubt: float = grounding.class_risk[entry]
    is_witness = grounding.is_witness[entry]
    if not (is_witness or is_on_side(grounding, entry, x0, y0, x1, y1)):
        return 0.0
    if not is_witness and doubt < NEGLIGIBLE:
        return doubt
    risk = estimated_risk(grounding.shapes, entry, x0, y0, x1, y1)
    if is_witness:
        return doubt + risk
    return risk if risk == FALSE else min(doubt, risk)


@kernel
def _best_poses(
    grounding: Grounding, first: int, chords: Floats, yaws: Floats, claims: SimpleClaims
) -> None:
    """Keep the earliest pose of least risk, among the witnesses from the `first` entry on."""
    poses, entries, risks = claims
    longest = longest_chord(chords) if first < len(grounding.owner) else 0.0
    for entry in range(first, len(grounding.owner)):
        owner = grounding.owner[entry]
        index = next_in_reach(grounding, entry, chords, 0, longest)
        while index < len(chords):
            x0, y0, x1, y1 = span(grounding, entry, chords, index)
            risk = _entry_risk(grounding, entry, x0, y0, x1, y1)
            is_better = risk < risks[owner] or (risk == risks[owner] and index < poses[owner])
            if is_better and meets_constraints(grounding, entry, x0, y0, x1, y1, yaws[index]):
                poses[owner], entries[owner], risks[owner] = index, entry, risk
            index = next_in_reach(grounding, entry, chords, index + 1, longest)


@kernel
def _estimate(
    grounding: Grounding, chords: Floats, yaws: Floats, risks: Risks, ranks: Floats
) -> None:
    totals, picks, first_pick = risks
    longest = longest_chord(chords)
    for entry in range(len(grounding.owner)):
        owner, is_witness = grounding.owner[entry], grounding.is_witness[entry]
        index = next_in_reach(grounding, entry, chords, 0, longest)
        while index < len(chords):
            x0, y0, x1, y1 = span(grounding, entry, chords, index)
            risk = _entry_risk(grounding, entry, x0, y0, x1, y1)
            # A witness that would not be picked anyway needs no look at the walls.
            is_pick = is_witness and risk < ranks[index, first_pick[owner + 1] - 1]
            if is_pick and not meets_constraints(grounding, entry, x0, y0, x1, y1, yaws[index]):
                risk = FALSE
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
        if grounding.propositions[owner, IS_POSITIVE]:
            for index in range(len(chords)):
                for pick in range(first_pick[owner], first_pick[owner + 1]):
                    totals[index, owner] += ranks[index, pick]
