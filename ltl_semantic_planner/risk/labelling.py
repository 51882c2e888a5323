"""Which propositions are sure at a point or along a chord, given the confidence ellipses.

`scales` holds each entry's ellipse size in standard deviations, or `LEFT_OUT`.
"""

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.atoms.shapes.dispatch import clearance, counts_on_chord
from ltl_semantic_planner.atoms.shapes.table import from_centre, reach
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.risk.grounding import COUNT, Grounding, passes_gates

LEFT_OUT = -1.0


def chords_of(poses: Floats) -> Floats:
    """Return x0, y0, x1, y1 of the chord that ends at each pose; the first has no length."""
    chords = np.empty((len(poses), 4))
    chords[:, 2:], chords[1:, :2], chords[:1, :2] = poses[:, :2], poses[:-1, :2], poses[:1, :2]
    return chords


def yaws_of(poses: Floats) -> Floats | None:
    """Return the yaws of poses that have them."""
    return poses[:, 2] if poses.shape[1] > 2 else None


def yaws_along(chords: Floats, yaws: Floats | None) -> Floats:
    """Return the yaws as compiled code takes them, with NaN for unknown."""
    return np.full(len(chords), np.nan) if yaws is None else np.array(yaws, dtype=float)


def read_point(grounding: Grounding, scales: Floats, pose: Pose) -> tuple[int, Ints]:
    """Return the exact letter of one pose, and which entries count there."""
    letters, hits = read_chords(grounding, scales, np.array([pose[:2] * 2]), np.array(pose[2:]))
    return int(letters[0]), hits


def read_chords(
    grounding: Grounding, scales: Floats, chords: Floats, yaws: Floats | None = None
) -> tuple[Ints, Ints]:
    """Return the exact letter of each chord, and for each entry the chords on which it counts."""
    counts = np.zeros((len(chords), len(grounding.propositions)), dtype=np.int64)
    hits = np.zeros(len(scales), dtype=np.int64)
    _count_on_chords(grounding, scales, chords, yaws_along(chords, yaws), counts, hits)
    bits = 1 << np.arange(counts.shape[1])
    enough = (counts >= grounding.propositions[:, COUNT]) @ bits
    return enough ^ (int(bits.sum()) & ~grounding.positive), hits


@kernel
def _count_on_chords(
    grounding: Grounding, scales: Floats, chords: Floats, yaws: Floats, counts: Ints, hits: Ints
) -> None:
    shapes = grounding.shapes
    for entry in range(len(scales)):
        scale, owner = scales[entry], grounding.owner[entry]
        if scale == LEFT_OUT:
            continue
        farthest = reach(shapes, entry, scale)
        for index in range(len(chords)):
            x0, y0, x1, y1 = chords[index, 0], chords[index, 1], chords[index, 2], chords[index, 3]
            if not grounding.on_chord >> owner & 1:
                x0, y0 = x1, y1
            if from_centre(shapes, entry, x1, y1) <= farthest + norm(x1 - x0, y1 - y0):
                hit = counts_on_chord(shapes, entry, scale, x0, y0, x1, y1)
                hit = hit and passes_gates(grounding, entry, x0, y0, x1, y1, yaws[index])
                counts[index, owner] += hit
                hits[entry] += hit


def clearances(grounding: Grounding, scales: Floats, entries: Ints, points: Floats) -> Floats:
    """Return the metres by which each point is on each entry's wanted side: `[entry, point]`."""
    metres = np.empty((len(entries), len(points)))
    _measure(grounding, scales, entries, points, metres)
    return metres


@kernel
def _measure(
    grounding: Grounding, scales: Floats, entries: Ints, points: Floats, metres: Floats
) -> None:
    for row in range(len(entries)):
        entry = entries[row]
        for index in range(len(points)):
            x, y = points[index, 0], points[index, 1]
            metres[row, index] = clearance(grounding.shapes, entry, scales[entry], x, y)
