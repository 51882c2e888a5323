"""Splits a path into legs: smooth stretches that a robot drives without stopping."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.control.turns import corners_of, headings_to_face
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.velocity import DriveLimits

LIMIT_SHARE = 0.7  # of each limit is planned with; the rest is left for corrections
SHARPEST_ROUNDED_CORNER = 1.0  # radians
_TIGHT_BEND = 0.25  # metres of radius
_SAMPLES_ACROSS_CORNER = np.linspace(-1, 1, 9)


class Sample(NamedTuple):
    """A point of a leg. `direction` is that of travel; `speed` leaves room to brake later."""

    x: float
    y: float
    distance: float
    direction: float
    curvature: float
    speed: float


class Leg(NamedTuple):
    """A stretch that starts and ends at rest.

    Attributes:
        gear: 1 forwards and -1 in reverse.
        headings: the yaws to turn to before it, in order.
    """

    samples: list[Sample]
    gear: float
    headings: tuple[float, ...] = ()


def planned_acceleration(limits: DriveLimits) -> float:
    """Return the m/s² to plan with. On a bend a change of speed changes the turn rate too."""
    return LIMIT_SHARE * min(limits.max_acceleration, limits.max_turn_acceleration * _TIGHT_BEND)


def split_into_legs(
    poses: Floats, limits: DriveLimits, corner_cut: float, sharpest: float = SHARPEST_ROUNDED_CORNER
) -> list[Leg]:
    """Return the legs of a path. They meet at its cusps and sharp corners.

    Args:
        poses: rows of x, y and yaw. A chord that points against the yaw is driven in reverse.
        limits: what the speeds respect.
        corner_cut: metres by which a rounded corner may miss its pose.
        sharpest: the radians of a corner past which the robot stops and turns in place.
    """
    points, _, gears, yaws = corners_of(poses)
    if not gears:
        return []
    steps = np.diff(points, axis=0)
    turns = np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))
    headings = [headings_to_face(each) for each in yaws]
    looks_round = np.array([bool(each) for each in headings[1:-1]], dtype=bool)
    is_sharp = np.abs(turns) > sharpest
    stops = np.flatnonzero(is_sharp | (np.diff(gears) != 0) | looks_round) + 1
    return [
        _rounded_leg(points[first : last + 1], gears[first], limits, corner_cut)._replace(
            headings=headings[first]
        )
        for first, last in pairwise([0, *stops.tolist(), len(gears)])
    ]


def retimed(leg: Leg, limits: DriveLimits) -> Leg:
    """Return the same leg with the speeds that other limits allow."""
    table = np.array(leg.samples)
    table[:, 5] = _speeds(table[:, 2], table[:, 4], limits)
    return leg._replace(samples=[Sample(*row) for row in table.tolist()])


def with_run_up(poses: Floats) -> Floats:
    """Return the poses with the first chord drawn back, until it is as long as the second.

    A path that is cut where the robot is may begin just before a corner. With no room to be rounded
    in, that corner would seem so sharp that the robot had to brake.
    """
    chords = chord_lengths(poses[:3])
    if len(chords) < 2 or not 1e-6 < chords[0] < chords[1]:
        return poses
    longer = poses.copy()
    longer[0, :2] = poses[1, :2] + (poses[0, :2] - poses[1, :2]) * chords[1] / chords[0]
    return longer


def _rounded_leg(points: Floats, gear: float, limits: DriveLimits, corner_cut: float) -> Leg:
    """Return the leg along distinct points, with each corner rounded by a cubic.

    Curvature then changes continuously, so the turn rate never has to jump.
    """
    chords = chord_lengths(points)
    knots = np.concatenate([[0.0], np.cumsum(chords)])
    tangents = np.diff(points[:, 0] + 1j * points[:, 1]) / chords
    bends = np.concatenate([[0], np.diff(tangents), [0]])
    # A cubic that reaches this far either side misses the corner by |bend| × reach / 6.
    room = np.minimum(np.append(chords, chords[-1]), np.insert(chords, 0, chords[0]))
    reaches = np.minimum(6 * corner_cut / np.maximum(np.abs(bends), 1e-9), room)

    bent = np.abs(bends) > 1e-6
    across = knots[bent, None] + reaches[bent, None] * _SAMPLES_ACROSS_CORNER
    distances = np.sort(np.concatenate([knots, across.ravel()]))
    distances = distances[np.diff(distances, prepend=-1.0) > 1e-6]
    chord = (np.searchsorted(knots, distances, side="right") - 1).clip(0, len(chords) - 1)

    position = points[chord, 0] + 1j * points[chord, 1]
    position += tangents[chord] * (distances - knots[chord])
    tangent = tangents[chord]
    normal = np.zeros_like(tangent)
    for corner, side in ((chord, -1), (chord + 1, 1)):
        depth = (1 - np.abs(distances - knots[corner]) / reaches[corner]).clip(0)
        position += bends[corner] * reaches[corner] * depth**3 / 6
        tangent += side * bends[corner] * depth**2 / 2
        normal += bends[corner] * depth / reaches[corner]
    curvatures = (tangent.conj() * normal).imag / np.abs(tangent) ** 3

    directions = np.unwrap(np.angle(tangent))
    speeds = _speeds(distances, curvatures, limits)
    table = np.column_stack(
        [position.real, position.imag, distances, directions, curvatures, speeds]
    )
    return Leg([Sample(*row) for row in table.tolist()], gear)


def _speeds(distances: Floats, curvatures: Floats, limits: DriveLimits) -> Floats:
    """Return the top speed at each sample, from which every later one can still be met."""
    sharpness = np.abs(np.diff(curvatures)) / np.diff(distances)
    sharpness = np.maximum(np.append(sharpness, 0), np.insert(sharpness, 0, 0))
    by_turn_rate = LIMIT_SHARE * limits.max_turn_rate / np.maximum(np.abs(curvatures), 1e-9)
    squares = np.minimum(
        np.minimum(by_turn_rate, limits.max_speed) ** 2,
        LIMIT_SHARE * limits.max_turn_acceleration / np.maximum(sharpness, 1e-9),
    )
    squares[-1] = 0.0
    braking = 2 * planned_acceleration(limits) * distances
    reachable = np.minimum.accumulate((squares + braking)[::-1])[::-1] - braking
    speeds: Floats = np.sqrt(reachable.clip(0))
    return speeds


class Place(NamedTuple):
    """Where a point stands beside a leg.

    Attributes:
        distance: metres along the leg; negative before its start.
        left: metres to the left of the direction of travel.
        gap: metres to the nearest point of the leg.
        remaining: metres to the end of the leg; negative past it.
    """

    distance: float
    left: float
    gap: float
    remaining: float
    direction: float


class Cursor:
    """A position along a leg that only moves forwards, so no later part is ever mistaken for it."""

    def __init__(self, leg: Leg, index: int = 0) -> None:
        self.leg = leg
        self.headings = () if index else leg.headings  # those that are still to face
        self._index = index

    def advance(self, x: float, y: float) -> Place:
        """Move up to the point, and return where it stands."""
        samples = self.leg.samples
        while True:
            start, end = samples[self._index], samples[self._index + 1]
            dx, dy = end.x - start.x, end.y - start.y
            length = math.hypot(dx, dy)
            share = ((x - start.x) * dx + (y - start.y) * dy) / length**2
            if share < 1 or self._index + 2 == len(samples):
                break
            self._index += 1
        left = ((y - start.y) * dx - (x - start.x) * dy) / length
        within = max(0.0, min(1.0, share))
        distance = start.distance + share * (end.distance - start.distance)
        return Place(
            distance,
            left,
            math.hypot(left, (share - within) * length),
            samples[-1].distance - distance,
            start.direction + within * (end.direction - start.direction),
        )

    def preview(self, distance: float, braking: float) -> tuple[float, float]:
        """Return the curvature and the top speed at a distance along the leg, at or past here."""
        samples = self.leg.samples
        index = self._index
        while index + 2 < len(samples) and samples[index + 1].distance < distance:
            index += 1
        start, end = samples[index], samples[index + 1]
        share = max(0.0, min(1.0, (distance - start.distance) / (end.distance - start.distance)))
        speed = math.sqrt(end.speed**2 + 2 * braking * max(end.distance - distance, 0.0))
        return start.curvature + share * (end.curvature - start.curvature), speed


class Foot(NamedTuple):
    """A point of a path, and the cursors that lead from it to the path's end."""

    point: tuple[float, float]
    cursors: list[Cursor]


def nearest_foot(
    legs: list[Leg], point: tuple[float, float], along: float, *, within: float
) -> Foot | None:
    """Return the path's point nearest to `point`, of those that are about `along` metres along it.

    Where the path passes twice, the pass nearer to `along` is taken. `within` bounds both the
    metres from `along` and the metres from `point`.
    """
    best, least, before = None, math.inf, 0.0
    for number, leg in enumerate(legs):
        table = np.array(leg.samples)
        starts, steps = table[:-1, :3], np.diff(table[:, :3], axis=0)
        onto = ((point - starts[:, :2]) * steps[:, :2]).sum(axis=1) / (steps[:, :2] ** 2).sum(
            axis=1
        )
        feet = starts + onto.clip(0, 1)[:, None] * steps
        gaps, surprises = np.hypot(*(feet[:, :2] - point).T), np.abs(before + feet[:, 2] - along)
        costs = np.where(np.maximum(gaps, surprises) <= within, gaps + 0.1 * surprises, math.inf)
        index = int(costs.argmin())
        if costs[index] < least:
            best, least = (number, index, feet[index].tolist()), costs[index]
        before += leg.samples[-1].distance
    if best is None:
        return None
    number, index, (x, y, _) = best
    return Foot((x, y), [Cursor(legs[number], index), *map(Cursor, legs[number + 1 :])])
