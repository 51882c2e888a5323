"""The poses by which a differential-drive robot follows a polyline."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose, expanded
from ltl_semantic_planner.motion.kinematics import chord_lengths, wrap_angle
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP

_LARGEST_SLIP = 0.13  # radians between a chord and the mean of the yaws at its ends
_NO_LENGTH = 1e-9


def poses_along(
    start: Pose, points: Floats, spacing: float, pauses: Mapping[int, Sequence[float]]
) -> Floats:
    """Return poses at most `spacing` apart. The robot turns in place at a sharp vertex.

    At each vertex in `pauses` it has at least two poses, and turns to the given yaws.
    """
    steps, lengths = np.diff(points, axis=0), chord_lengths(points).tolist()
    directions = np.arctan2(steps[:, 1], steps[:, 0]).tolist()
    rows: list[Pose] = []
    yaw = start[2]
    for index, (x, y) in enumerate(points.tolist()):
        goes_on = index < len(lengths) and lengths[index] > _NO_LENGTH
        leaving = directions[index] if goes_on else yaw
        turn = wrap_angle(leaving - yaw)
        if index and index not in pauses and abs(turn) <= LARGEST_TURN_STEP:
            if lengths[index - 1] > _NO_LENGTH or turn:
                rows.append((x, y, yaw + turn / 2))
            yaw = leaving
            continue
        rows.append((x, y, yaw))
        first = len(rows)
        for wanted in (*pauses.get(index, ()), *[leaving][:goes_on]):
            turn = wrap_angle(wanted - yaw)
            count = math.ceil(abs(turn) / LARGEST_TURN_STEP - 1e-8)
            rows += [(x, y, yaw + turn * (step + 1) / count) for step in range(count)]
            yaw = wanted
        if index in pauses and len(rows) == first:
            rows.append((x, y, yaw))
    poses = _filled_in(np.array(rows), spacing)
    poses[1:, 2] = math.pi - (math.pi - poses[1:, 2]) % math.tau
    return poses


def _filled_in(poses: Floats, spacing: float) -> Floats:
    steps, lengths = np.diff(poses, axis=0), chord_lengths(poses)
    directions = np.arctan2(steps[:, 1], steps[:, 0])
    means = np.exp(1j * poses[:-1, 2]) + np.exp(1j * poses[1:, 2])
    slips = np.abs(np.angle(means * np.exp(-1j * directions))) * (lengths > _NO_LENGTH)
    pieces = np.maximum(np.ceil(lengths / spacing), 1 + (slips > _LARGEST_SLIP)).astype(np.int64)
    which, rank = expanded(pieces)
    filled = poses[which] + steps[which] * (rank / pieces[which])[:, None]
    filled[:, 2] = np.where(rank, directions[which], poses[which, 2])
    return np.concatenate([filled, poses[-1:]])
