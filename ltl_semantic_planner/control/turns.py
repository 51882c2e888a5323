"""The turns in place that a path asks for."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose

_SHORTEST_CHORD = 0.003  # metres
_TRAIL_STRIDE = 0.15  # metres
_NEGLIGIBLE = 0.02  # radians


class Corners(NamedTuple):
    """A path with the poses of each turn in place gathered at one point.

    Attributes:
        points: rows of x and y.
        firsts: for each point, the index of its first pose; and then the number of poses.
        gears: for each chord, 1 forwards and -1 in reverse.
        yaws: for each point, those of its poses, unwrapped.
    """

    points: Floats
    firsts: list[int]
    gears: list[float]
    yaws: list[list[float]]


def corners_of(poses: Floats) -> Corners:
    """Return a path's corners. A chord that points against the yaw is driven in reverse."""
    rows = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])]).tolist()
    points, firsts, gears = [row[:2] for row in rows[:1]], [0], []
    for index, ((_, _, yaw_before), (x, y, yaw)) in enumerate(pairwise(rows), start=1):
        dx, dy = x - points[-1][0], y - points[-1][1]
        if math.hypot(dx, dy) >= _SHORTEST_CHORD:
            ahead = sum(dx * math.cos(each) + dy * math.sin(each) for each in (yaw_before, yaw))
            gears.append(-1.0 if ahead < -1e-9 else 1.0)
            points.append([x, y])
            firsts.append(index)
    firsts.append(len(rows))
    yaws = [[row[2] for row in rows[first:end]] for first, end in pairwise(firsts)]
    return Corners(np.array(points), firsts, gears, yaws)


def headings_to_face(yaws: list[float]) -> tuple[float, ...]:
    """Return the yaws to turn to, one by one, so as to sweep all that a turn in place sweeps.

    There are none if the short way from its first yaw to its last does that. A path turns further
    only to meet a goal on its heading.
    """
    low, high = sorted((yaws[0], yaws[-1]))
    if high - low <= math.pi + _NEGLIGIBLE and all(
        low - _NEGLIGIBLE <= yaw <= high + _NEGLIGIBLE for yaw in yaws
    ):
        return ()
    faced = yaws[:1]
    for yaw, after in pairwise(yaws[1:]):
        turns_back = (yaw - faced[-1]) * (after - yaw) < 0
        if turns_back or abs(after - faced[-1]) > 0.75 * math.pi:
            faced.append(yaw)
    return tuple(faced[1:])


def without_sidesteps(points: list[tuple[float, float]], pose: Pose) -> list[tuple[float, float]]:
    """Return a way back along a robot's own trail, for a body that may have no room to turn.

    Near points are left out, since noise gives them any direction. The last may be off the trail,
    so the robot only goes straight on until it is level with that one.
    """
    here, direction, kept = complex(*pose[:2]), cmath.rect(1, pose[2]), []
    for point in (complex(*each) for each in points[:-1]):
        if abs(point - here) >= _TRAIL_STRIDE:
            here, direction = point, (point - here) / abs(point - here)
            kept.append(here)
    kept += [here + direction * ((complex(*last) - here) / direction).real for last in points[-1:]]
    return [(each.real, each.imag) for each in kept]
