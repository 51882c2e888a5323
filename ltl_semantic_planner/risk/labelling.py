"""Which propositions are sure at a point or along a chord, given the confidence ellipses.

`scales` holds each entry's ellipse size in standard deviations, or `LEFT_OUT`.
"""

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.kernels.geometry import farthest_on_ellipse, nearest_on_ellipse, norm
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.risk.grounding import (
    COUNT,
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

LEFT_OUT = -1.0


@inlined
def entry_reach(grounding: Grounding, entry: int, scale: float) -> float:
    """Return the distance from an entry's mean beyond which it counts for nothing."""
    row = grounding.entries[entry]
    spread = 0.0 if grounding.is_witness[entry] else scale * row[MAJOR]
    reach: float = row[RADIUS] + row[EXTENT] + spread
    return reach


@inlined
def counts_in_disc(
    grounding: Grounding, entry: int, scale: float, x: float, y: float, margin: float
) -> bool:
    """Return whether a witness is sure all over a disc, or a hazard possible anywhere in it."""
    entries = grounding.entries
    a, b = scale * entries[entry, MAJOR], scale * entries[entry, MINOR]
    if entries[entry, EXTENT] > 0:
        sure = region_gap(grounding, entry, x, y, x, y) > margin + a
        return bool(sure == grounding.is_witness[entry])
    u, v = local_point(entries, entry, x, y)
    distance = norm(u, v)
    # The circles inside and around the ellipse settle most points.
    if grounding.is_witness[entry]:
        radius = entries[entry, RADIUS] - margin
        return bool(
            distance + a <= radius
            or (distance + b <= radius and farthest_on_ellipse(u, v, a, b) <= radius)
        )
    radius = entries[entry, RADIUS] + margin
    return bool(
        distance - b <= radius
        or (distance - a <= radius and nearest_on_ellipse(u, v, a, b) <= radius)
    )


def chords_of(poses: Floats) -> Floats:
    """Return x0, y0, x1, y1 of the chord that ends at each pose; the first has no length."""
    chords = np.empty((len(poses), 4))
    chords[:, 2:], chords[1:, :2], chords[:1, :2] = poses[:, :2], poses[:-1, :2], poses[:1, :2]
    return chords


def read_point(grounding: Grounding, scales: Floats, pose: Pose) -> tuple[int, Ints]:
    """Return the exact letter of one pose, and which entries count there."""
    letters, hits = read_chords(grounding, scales, np.array([pose[:2] * 2]))
    return int(letters[0]), hits


def read_chords(grounding: Grounding, scales: Floats, chords: Floats) -> tuple[Ints, Ints]:
    """Return the exact letter of each chord, and for each entry the chords on which it counts."""
    counts = np.zeros((len(chords), len(grounding.propositions)), dtype=np.int64)
    hits = np.zeros(len(scales), dtype=np.int64)
    _count_on_chords(grounding, scales, chords, counts, hits)
    bits = 1 << np.arange(counts.shape[1])
    enough = (counts >= grounding.propositions[:, COUNT]) @ bits
    return enough ^ (int(bits.sum()) & ~grounding.positive), hits


@kernel
def _count_on_chords(
    grounding: Grounding, scales: Floats, chords: Floats, counts: Ints, hits: Ints
) -> None:
    entries = grounding.entries
    for entry in range(len(entries)):
        scale, owner = scales[entry], grounding.owner[entry]
        if scale == LEFT_OUT:
            continue
        reach = entry_reach(grounding, entry, scale)
        for index in range(len(chords)):
            x0, y0, x1, y1 = chords[index, 0], chords[index, 1], chords[index, 2], chords[index, 3]
            if not grounding.on_chord >> owner & 1:
                x0, y0 = x1, y1
            if norm(x1 - entries[entry, X], y1 - entries[entry, Y]) > reach + norm(
                x1 - x0, y1 - y0
            ):
                continue
            if entries[entry, EXTENT] > 0:
                sure = region_gap(grounding, entry, x0, y0, x1, y1) > scale * entries[entry, MAJOR]
                hit = sure == grounding.is_witness[entry]
            elif grounding.is_witness[entry]:  # a convex region, so the ends are enough
                hit = counts_in_disc(grounding, entry, scale, x0, y0, 0.0) and counts_in_disc(
                    grounding, entry, scale, x1, y1, 0.0
                )
            else:
                hit = hazard_depth(entries, entry, x0, y0, x1, y1)[0] <= scale
            counts[index, owner] += hit
            hits[entry] += hit
