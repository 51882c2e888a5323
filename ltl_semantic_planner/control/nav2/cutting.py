"""Cuts a path into legs that a Nav2 controller cannot get lost on.

A controller steers from the nearest point of its path, and succeeds as soon as it is near the last
one. On a path that crosses or retraces itself it would skip what lies between.
"""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.control.turns import Corners, corners_of, headings_to_face
from ltl_semantic_planner.motion.kinematics import chord_lengths, densify

SPACING = 0.05
"""The most metres between two poses of a leg."""

_SHARPEST_CORNER = 0.8  # radians
_LEAST_TURN = 0.05  # radians, for a turn in place
_CORNER_SHARE = 0.9  # of the sharpest turn
_CLOSING = 0.1  # the cosine from which the robot counts as heading towards a point


class Leg(NamedTuple):
    """A stretch in one gear that never comes back to itself.

    Attributes:
        poses: rows of x, y and yaw, evenly spaced. Only one, if the leg is just a turn.
        gear: 1 forwards and -1 in reverse.
        end: the metres from the start of the path to its last pose.
        headings: the yaws to turn to at its end, in order.
    """

    poses: Floats
    gear: float
    end: float
    headings: tuple[float, ...]


def cut_into_legs(
    poses: Floats, visits: Collection[int], *, return_distance: float, allow_reverse: bool = True
) -> list[Leg]:
    """Return the legs of a path.

    Args:
        poses: rows of x, y and yaw.
        visits: the indices of the poses at which a goal is met. The robot stands at each.
        return_distance: a leg ends where it would head for an earlier point of it this near.
        allow_reverse: if false, every leg is driven forwards.
    """
    if not len(poses):
        return []
    corners = corners_of(poses)
    points, stands = corners.points, {*visits, len(poses) - 1}
    distances = np.concatenate([[0.0], chord_lengths(points).cumsum()])
    headings = [_headings(corners, index, stands) for index in range(len(points))]
    cuts = [0]
    for index in range(1, len(points)):
        if (
            headings[index]
            or _stops_at(corners, index)
            or _comes_back(points[cuts[-1] : index + 2], return_distance)
        ):
            cuts.append(index)
    legs = [Leg(poses[:1], 1.0, 0.0, headings[0])] if headings[0] else []
    for first, last in pairwise(cuts):
        gear = corners.gears[first] if allow_reverse else 1.0
        resampled = _resampled(points[first : last + 1], gear)
        legs.append(Leg(resampled, gear, float(distances[last]), headings[last]))
    return legs


def driven_forwards(leg: Leg) -> Leg:
    """Return the same leg for a robot that turns round where it would reverse."""
    if leg.gear > 0:
        return leg
    return leg._replace(poses=leg.poses + np.array([0, 0, math.pi]), gear=1.0)


def with_straight_finishes(leg: Leg, distance: float, slack: float) -> list[Leg]:
    """Cut a leg for a controller that heads straight for a path's end once it is near.

    Args:
        leg: what to cut.
        distance: the metres from a path's end at which the controller does so.
        slack: the metres by which such a short cut may pass the path.
    """
    points, cuts = leg.poses[:, :2] @ (1, 1j), [len(leg.poses) - 1]
    while cuts[-1]:
        cuts.append(_start_of_finish(points[: cuts[-1] + 1], distance, slack))
    return _pieces(leg, cuts[::-1])


def with_limited_turns(leg: Leg, angle: float) -> list[Leg]:
    """Cut a leg so that its direction varies by at most this many radians within each piece."""
    directions = np.unwrap(np.angle(np.diff(leg.poses[:, :2] @ (1, 1j)))).tolist()
    cuts, low, high = [0], math.inf, -math.inf
    for index, direction in enumerate(directions):
        low, high = min(low, direction), max(high, direction)
        if high - low > angle:
            cuts.append(index)
            low = high = direction
    return _pieces(leg, [*cuts, len(directions)])


def _pieces(leg: Leg, cuts: list[int]) -> list[Leg]:
    """Return the stretches between these poses, of which the first and the last are the leg's."""
    if len(cuts) <= 2:
        return [leg]
    pieces = []
    for first, last in pairwise(cuts):
        poses = leg.poses[first : last + 1].copy()
        # At a corner, the yaw of the whole leg belongs to neither side.
        poses[[0, -1], 2] = np.angle(leg.gear * np.diff(poses[:, :2] @ (1, 1j))[[0, -1]])
        end = leg.end - float(chord_lengths(leg.poses[last:]).sum())
        pieces.append(Leg(poses, leg.gear, end, leg.headings if last == cuts[-1] else ()))
    return pieces


def _start_of_finish(points: NDArray[Any], distance: float, slack: float) -> int:
    """Return 0 if no short cut to the last point strays, and else the corner to cut at."""
    offsets = points[:-1] - points[-1]
    for first in reversed(range(len(offsets) - 1)):
        if abs(offsets[first + 1]) > distance:
            break
        aside = np.abs((offsets[first:] * np.exp(-1j * np.angle(offsets[first]))).imag)
        if aside.max() > slack:
            steps = np.diff(points[first:])
            turns = np.abs(np.angle(steps[1:] / steps[:-1]))
            # On an even curve there is no corner, and the longest piece is best.
            return first + 1 + int(np.argmax(turns >= _CORNER_SHARE * turns.max()))
    return 0


def _headings(corners: Corners, index: int, stands: set[int]) -> tuple[float, ...]:
    """Return the yaws of the poses to stand at, and before each what the path sweeps on its way."""
    yaws, first = corners.yaws[index], corners.firsts[index]
    headings, since = list[float](), 0
    for at in (each for each in range(len(yaws)) if first + each in stands):
        headings += [*headings_to_face(yaws[since : at + 1]), yaws[at]]
        since = at
    return (*headings, *headings_to_face(yaws[since:]))


def _stops_at(corners: Corners, index: int) -> bool:
    before, here, after = (complex(*each) for each in corners.points[index - 1 : index + 2])
    return bool(
        np.ptp(corners.yaws[index]) > _LEAST_TURN
        or corners.gears[index - 1] != corners.gears[index]
        or abs(np.angle((after - here) / (here - before))) > _SHARPEST_CORNER
    )


def _comes_back(points: Floats, within: float) -> bool:
    """Return whether the last chord heads for an earlier point, and gets near it."""
    start, step = points[-2], points[-1] - points[-2]
    length = math.hypot(*step)
    offsets = densify(points[:-1], within / 4)[:-1] - start
    ahead = offsets @ step / length
    gaps = np.hypot(*(offsets - np.outer(ahead.clip(0, length) / length, step)).T)
    return bool(((ahead > _CLOSING * np.hypot(*offsets.T)) & (gaps < within)).any())


def _resampled(points: Floats, gear: float) -> Floats:
    knots = np.concatenate([[0.0], chord_lengths(points).cumsum()])
    along = np.linspace(0, knots[-1], math.ceil(knots[-1] / SPACING) + 1)
    x, y = (np.interp(along, knots, points[:, axis]) for axis in (0, 1))
    yaws = np.arctan2(gear * np.gradient(y), gear * np.gradient(x))
    return np.column_stack([x, y, yaws])
