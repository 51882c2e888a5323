"""Pulling a path taut, while it keeps all that the formula needs of it.

Each chord has propositions that must last along it. A vertex at which those change, or which
needs more, is a *stop*: it can slide, but stays. Every other vertex may be cut away.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.risk.labelling import LabellingFunction
from ltl_semantic_planner.search.roadmap.chords import (
    Departure,
    keeps_from,
    letter_along,
    may_depart,
)
from ltl_semantic_planner.world.walls import Walls

BEFORE, AT, AFTER = range(3)  # columns of `LabelledPolyline.needs`
_ROUNDS = 8
_CUTS = 3
_BISECTIONS = 6
# In metres.
_FINEST_SLIDE = 0.002
_LEAST_GAIN = 0.002
_SHORTEST_CUT = 0.08
_GENTLE = math.cos(0.2)
# A stop on its goal's rim can only move nearly at right angles to the pull on it.
_SLIDES = np.radians([0, 45, -45, 70, -70, 82, -82, 87, -87])
SLIDE_COS, SLIDE_SIN = np.cos(_SLIDES), np.sin(_SLIDES)


class LabelledPolyline(NamedTuple):
    """A path's vertices: x and y, and the bits needed on the chord before, at each, and after."""

    points: Floats
    needs: Ints


class Limits(NamedTuple):
    """What a chord has to keep to.

    Attributes:
        spacing: the longest piece that is read at once.
    """

    reader: LabellingFunction
    walls: Walls
    clearance: float
    departure: Departure
    area: tuple[float, float, float, float]
    spacing: float


def shortcut(thread: LabelledPolyline, limits: Limits) -> LabelledPolyline:
    """Return a path that is no longer, with its corners cut as far as they can be."""
    size = len(thread.points)
    room = size << _CUTS
    points, needs = np.empty((2, room, 2)), np.empty((2, room, 3), dtype=np.int64)
    points[0, :size], needs[0, :size] = thread
    size = _tighten(
        limits, LabelledPolyline(points[0], needs[0]), LabelledPolyline(points[1], needs[1]), size
    )
    return LabelledPolyline(points[0, :size], needs[0, :size])


@inner
def fits(limits: Limits, need: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Return whether a chord keeps clear of the walls, with these propositions sure along it."""
    start = limits.departure
    if x1 == start.x and y1 == start.y:
        x0, y0, x1, y1 = x1, y1, x0, y0
    if x0 == start.x and y0 == start.y:
        is_clear = may_depart(limits.walls, start, x1, y1)
    else:
        is_clear = keeps_from(limits.walls, limits.clearance, x0, y0, x1, y1)
    return is_clear and letter_along(limits.reader, need, x0, y0, x1, y1, limits.spacing) == need


@inlined
def is_stop(thread: LabelledPolyline, index: int) -> bool:
    """Return whether a vertex has to stay."""
    before = thread.needs[index, BEFORE]
    return bool(before != thread.needs[index, AFTER] or thread.needs[index, AT] & ~before)


@inlined
def put(
    into: LabelledPolyline, slot: int, x: float, y: float, before: int, at: int, after: int
) -> None:
    """Write a vertex and its needs."""
    into.points[slot, 0], into.points[slot, 1] = x, y
    into.needs[slot, BEFORE], into.needs[slot, AT], into.needs[slot, AFTER] = before, at, after


@kernel
def _tighten(limits: Limits, thread: LabelledPolyline, spare: LabelledPolyline, size: int) -> int:
    length = math.inf
    for _ in range(_ROUNDS):
        for _ in range(2):  # from each end in turn, so that chords touch obstacles on both sides
            size = _pull(limits, thread, spare, size)
            _copy(spare, thread, size, -1)
        before, length = length, 0.0
        for index in range(1, size):
            if index == size - 1 or is_stop(thread, index):
                _slide(limits, thread, index, index == size - 1)
            step_x = thread.points[index, 0] - thread.points[index - 1, 0]
            length += norm(step_x, thread.points[index, 1] - thread.points[index - 1, 1])
        if before - length < _LEAST_GAIN + 1e-4 * length:
            break
    for _ in range(_CUTS):
        size = _cut_corners(limits, thread, spare, size)
        _copy(spare, thread, size, 1)
    return size


@inlined
def _copy(source: LabelledPolyline, into: LabelledPolyline, size: int, sign: int) -> None:
    for index in range(size):
        points, needs = source.points[index], source.needs[index]
        slot = index if sign > 0 else size - 1 - index
        put(into, slot, points[0], points[1], needs[AT - sign], needs[AT], needs[AT + sign])


@inner
def _pull(limits: Limits, thread: LabelledPolyline, into: LabelledPolyline, size: int) -> int:
    """From each new vertex, go straight to the farthest point of the path that can be seen."""
    points, needs = thread
    used = index = 0
    x, y = points[0, 0], points[0, 1]
    while True:
        put(into, used, x, y, needs[index, BEFORE], needs[index, AT], needs[index, AFTER])
        used, need, index = used + 1, needs[index, AFTER], index + 1
        if index == size:
            return used
        to_x, to_y = points[index, 0], points[index, 1]
        while index < size - 1 and not is_stop(thread, index):
            next_x, next_y = points[index + 1, 0], points[index + 1, 1]
            if fits(limits, need, x, y, next_x, next_y):
                index, to_x, to_y = index + 1, next_x, next_y
                continue
            far_x, far_y = next_x, next_y
            for _ in range(_BISECTIONS):
                middle_x, middle_y = (to_x + far_x) / 2, (to_y + far_y) / 2
                if fits(limits, need, x, y, middle_x, middle_y):
                    to_x, to_y = middle_x, middle_y
                else:
                    far_x, far_y = middle_x, middle_y
            if not fits(limits, need, to_x, to_y, next_x, next_y):
                to_x, to_y = points[index, 0], points[index, 1]
            break
        x, y = to_x, to_y


@inner
def _slide(limits: Limits, thread: LabelledPolyline, index: int, is_last: bool) -> None:
    """Move a stop to where its two chords are shorter, by a pattern search."""
    points, needs, (left, low, right, top) = thread.points, thread.needs, limits.area
    x0, y0, x, y = points[index - 1, 0], points[index - 1, 1], points[index, 0], points[index, 1]
    x1, y1 = points[index + 1 - is_last, 0], points[index + 1 - is_last, 1]
    weight, need = 0.0 if is_last else 1.0, needs[index, AT]
    stride = min(norm(x - x0, y - y0) / 4 + 0.01, 0.5 * limits.spacing + 0.1)
    for _ in range(60):
        back, ahead = norm(x0 - x, y0 - y) + 1e-12, norm(x1 - x, y1 - y) + 1e-12
        pull_x = (x0 - x) / back + weight * (x1 - x) / ahead
        pull_y = (y0 - y) / back + weight * (y1 - y) / ahead
        pull = norm(pull_x, pull_y)
        if stride < _FINEST_SLIDE or pull < 1e-4:
            break
        scale, stride = stride / pull, stride / 3
        for way in range(len(SLIDE_COS)):
            to_x = x + scale * (pull_x * SLIDE_COS[way] - pull_y * SLIDE_SIN[way])
            to_y = y + scale * (pull_y * SLIDE_COS[way] + pull_x * SLIDE_SIN[way])
            gain = back - norm(x0 - to_x, y0 - to_y) + weight * (ahead - norm(x1 - to_x, y1 - to_y))
            if gain < 1e-6 or not (left <= to_x <= right and low <= to_y <= top):
                continue
            if (
                fits(limits, need, to_x, to_y, to_x, to_y)
                and fits(limits, needs[index, BEFORE], x0, y0, to_x, to_y)
                and (is_last or fits(limits, needs[index, AFTER], to_x, to_y, x1, y1))
            ):
                x, y, stride = to_x, to_y, stride * 4.5
                break
    points[index, 0], points[index, 1] = x, y


@inner
def _cut_corners(
    limits: Limits, thread: LabelledPolyline, into: LabelledPolyline, size: int
) -> int:
    """Replace each sharp vertex by two, as far down its chords as the obstacle allows."""
    points, needs = thread
    used = 0
    for index in range(size):
        x, y, need = points[index, 0], points[index, 1], needs[index, BEFORE]
        depth = back_x = back_y = ahead_x = ahead_y = 0.0
        if 0 < index < size - 1 and not is_stop(thread, index):
            back_x, back_y = into.points[used - 1, 0] - x, into.points[used - 1, 1] - y
            ahead_x, ahead_y = points[index + 1, 0] - x, points[index + 1, 1] - y
            back, ahead = norm(back_x, back_y) + 1e-12, norm(ahead_x, ahead_y) + 1e-12
            back_x, back_y, ahead_x, ahead_y = (
                back_x / back,
                back_y / back,
                ahead_x / ahead,
                ahead_y / ahead,
            )
            trial, deepest = _SHORTEST_CUT / 2, min(back, ahead) - _SHORTEST_CUT
            is_sharp, has_failed = back_x * ahead_x + back_y * ahead_y > -_GENTLE, False
            while is_sharp and trial < deepest and deepest - depth > deepest / 32:
                from_x, from_y = x + trial * back_x, y + trial * back_y
                if fits(limits, need, from_x, from_y, x + trial * ahead_x, y + trial * ahead_y):
                    depth = trial
                elif depth == 0:
                    break
                else:
                    deepest, has_failed = trial, True
                trial = (depth + deepest) / 2
                trial = trial if has_failed else min(trial, 3 * depth)
        if depth:
            put(into, used, x + depth * back_x, y + depth * back_y, need, need, need)
            used += 1
        x, y = x + depth * ahead_x, y + depth * ahead_y
        put(into, used, x, y, need, needs[index, AT], needs[index, AFTER])
        used += 1
    return used
