"""Which propositions are sure at a point or along a chord, given the confidence ellipses.

`scales` holds each entry's ellipse size in standard deviations, or `LEFT_OUT`.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bounds, Floats, Ints, Pose, expanded
from ltl_semantic_planner.atoms.shapes.dispatch import clearance, counts_on_chord
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.risk.grounding import COUNT, Grounding, meets_constraints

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


class LabellingFunction(NamedTuple):
    """The entries by where they count, for compiled code.

    Attributes:
        discs: for each entry, the x, y and radius beyond which it counts for nothing.
        x, y, side, columns, rows: a grid of square blocks.
        first, entries: for each block, the entries that can count on a chord that ends in it.
        hits: for each entry, how often it has counted.
    """

    grounding: Grounding
    scales: Floats
    discs: Floats
    x: float
    y: float
    side: float
    columns: int
    rows: int
    first: Ints
    entries: Ints
    hits: Ints


def labelling_function(
    grounding: Grounding, scales: Floats, area: Bounds | None = None, longest: float = 1.0
) -> LabellingFunction:
    """Return a reader for any chord or, more quickly, for those in an area up to a length."""
    shapes = grounding.shapes
    spreads = np.where(grounding.is_witness, 0.0, scales * shapes.sigmas)
    discs = np.column_stack([shapes.centres, shapes.outer_radii + spreads])
    entries, hits = np.flatnonzero(scales != LEFT_OUT), np.zeros(len(scales), dtype=np.int64)
    if area is None:
        first = np.array([0, len(entries)])
        return LabellingFunction(
            grounding, scales, discs, 0.0, 0.0, 1.0, 1, 1, first, entries, hits
        )
    side, corner = 2 * longest, np.array(area[:2], dtype=float)
    shape = (np.array(area[2:]) - corner) // side + 1
    centres, radii = discs[entries, :2] - corner, discs[entries, 2:] + longest
    low, end = (
        np.clip((centres + sign * radii) // side + (sign > 0), 0, shape).astype(np.int64)
        for sign in (-1, 1)
    )
    wide, high = (end - low).clip(0).T
    which, rank = expanded(wide * high)
    columns, rows = map(int, shape)
    blocks = (low[which, 1] + rank // wide[which]) * columns + low[which, 0] + rank % wide[which]
    first = np.append(0, np.bincount(blocks, minlength=columns * rows).cumsum())
    entries = entries[which[np.argsort(blocks, kind="stable")]]
    x, y = corner.tolist()
    return LabellingFunction(
        grounding, scales, discs, x, y, side, columns, rows, first, entries, hits
    )


def read_point(grounding: Grounding, scales: Floats, pose: Pose) -> tuple[int, Ints]:
    """Return the exact letter of one pose, and which entries count there."""
    letters, hits = read_chords(grounding, scales, np.array([pose[:2] * 2]), np.array(pose[2:]))
    return int(letters[0]), hits


def read_chords(
    grounding: Grounding, scales: Floats, chords: Floats, yaws: Floats | None = None
) -> tuple[Ints, Ints]:
    """Return the exact letter of each chord, and for each entry the chords on which it counts."""
    reader = labelling_function(grounding, scales)
    return letters_of(reader, chords, yaws), reader.hits


def letters_of(reader: LabellingFunction, chords: Floats, yaws: Floats | None = None) -> Ints:
    """Return the exact letter of each chord."""
    letters = np.empty(len(chords), dtype=np.int64)
    _read(reader, np.ascontiguousarray(chords), yaws_along(chords, yaws), letters)
    return letters


@kernel
def _read(reader: LabellingFunction, chords: Floats, yaws: Floats, letters: Ints) -> None:
    every = (1 << len(reader.grounding.propositions)) - 1
    for index in range(len(chords)):
        x0, y0, x1, y1 = chords[index, 0], chords[index, 1], chords[index, 2], chords[index, 3]
        letters[index] = letter_on(reader, every, x0, y0, x1, y1, yaws[index])


@inlined
def letter_on(
    reader: LabellingFunction, asked: int, x0: float, y0: float, x1: float, y1: float, yaw: float
) -> int:
    """Return those of the `asked` propositions that are sure on a chord that ends with a yaw."""
    grounding, discs = reader.grounding, reader.discs
    column = int(min(max((x1 - reader.x) / reader.side, 0.0), reader.columns - 1.0))
    row = int(min(max((y1 - reader.y) / reader.side, 0.0), reader.rows - 1.0))
    block, length = row * reader.columns + column, norm(x1 - x0, y1 - y0)
    counted, last, missing = 0, -1, 0
    for index in range(reader.first[block], reader.first[block + 1]):
        entry = np.uint64(reader.entries[np.uint64(index)])
        owner = grounding.owner[entry]
        if not asked >> owner & 1:
            continue
        lasts = grounding.on_chord >> owner & 1
        farthest = discs[entry, 2] + length * lasts
        if (x1 - discs[entry, 0]) ** 2 + (y1 - discs[entry, 1]) ** 2 > farthest * abs(farthest):
            continue
        x, y, own = (x0 if lasts else x1), (y0 if lasts else y1), int(np.int64(entry))
        if counts_on_chord(grounding.shapes, own, reader.scales[entry], x, y, x1, y1) and (
            meets_constraints(grounding, own, x, y, x1, y1, yaw)
        ):
            reader.hits[entry] += 1
            missing = (missing if owner == last else grounding.propositions[owner, COUNT]) - 1
            last = owner
            counted |= (missing <= 0) << owner
    return int((counted ^ ~grounding.positive) & asked)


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
