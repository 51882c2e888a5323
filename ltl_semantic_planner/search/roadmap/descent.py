"""Making a path locally cheapest where a metre does not cost the same everywhere.

It takes the place of `shortcut`, and keeps what the formula needs in the same way. Vertices that
save nothing are dropped, and each of the others moves downhill by a pattern search. Where the cost
varies along a chord, or a corner is sharp, new vertices let the path bend.
"""

import numpy as np

from ltl_semantic_planner.arrays import Floats, expanded
from ltl_semantic_planner.costs.table import (
    END,
    FIRST,
    CostTable,
    chord_cost,
    cost_table,
    measure,
    measures,
)
from ltl_semantic_planner.kernels.geometry import nearest_on_segment, norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP
from ltl_semantic_planner.search.roadmap.shortcut import (
    AFTER,
    AT,
    BEFORE,
    SLIDE_COS,
    SLIDE_SIN,
    LabelledPolyline,
    Limits,
    fits,
    is_stop,
    put,
)

_SWEEPS = 6
_LOOKAHEAD = 3  # vertices that may fail to be reached straight, before no later one is tried
_TRIES = 14  # for one vertex in one sweep
# In metres.
_LONGEST_PIECES = (1.2, 0.4)  # for each refinement
_LONGEST_FLANK, _SHORTEST_FLANK = 0.3, 0.04
_LONGEST_STRIDE, _FINEST_STRIDE = 0.25, 0.003
_VERTEX_PRICE = 0.002  # what a vertex has to save, so that the path does not follow every bump
_LEAST_GAIN = 1e-4
_ON_OUTLINE = 0.03


def descend(thread: LabelledPolyline, limits: Limits, costs: CostTable) -> LabelledPolyline:
    """Return a path that costs no more, but for the price of a few vertices."""
    thread = _settled(thread, limits, costs)
    for longest in _LONGEST_PIECES:
        finer = _refined(thread, costs, longest)
        if len(finer.points) > len(thread.points):
            thread = _settled(finer, limits, costs, is_thinned_first=False)
    return thread


def _settled(
    thread: LabelledPolyline, limits: Limits, costs: CostTable, *, is_thinned_first: bool = True
) -> LabelledPolyline:
    own = LabelledPolyline(thread.points.copy(), thread.needs.copy())
    size = _settle(limits, costs, own, np.empty(len(own.points)), is_thinned_first)
    return LabelledPolyline(own.points[:size], own.needs[:size])


def _refined(thread: LabelledPolyline, costs: CostTable, longest: float) -> LabelledPolyline:
    """Return the same path with vertices along the chords in a field, and beside sharp corners."""
    points, needs = thread
    lengths, steps = chord_lengths(points), np.diff(points @ (1, 1j))
    fields = cost_table((), costs.near_walls, costs.custom)
    is_in_field = measures(fields, np.hstack([points[:-1], points[1:]]))[0] > _VERTEX_PRICE
    pieces = np.where(is_in_field, np.ceil(lengths / longest).clip(1), 1).astype(np.int64)
    which, rank = expanded(pieces)
    corners = 1 + np.flatnonzero(
        np.abs(np.angle(steps[1:] * steps[:-1].conj())) > LARGEST_TURN_STEP
    )
    flanks = np.minimum(lengths / pieces / 3, _LONGEST_FLANK)
    shares = np.where(flanks < _SHORTEST_FLANK, 0.0, flanks / (lengths + 1e-300))
    places = [
        which + rank / pieces[which],
        corners - shares[corners - 1],
        corners + shares[corners],
    ]
    along = np.unique(np.concatenate([*places, [len(lengths)]]))
    finer = np.column_stack([np.interp(along, range(len(points)), axis) for axis in points.T])
    chord = along.astype(np.int64)
    return LabelledPolyline(
        finer, np.where((along == chord)[:, None], needs[chord], needs[chord, AFTER, None])
    )


@kernel
def _settle(
    limits: Limits, costs: CostTable, thread: LabelledPolyline, strides: Floats, thins: bool
) -> int:
    """Move and drop vertices in place, and return how many are left."""
    size = len(thread.points)
    for _ in range(2):
        if thins:
            size = _thin(limits, costs, thread, size)
        strides[:], thins = _LONGEST_STRIDE, True
        for sweep in range(_SWEEPS):
            for rank in range(1, size):
                index = size - rank if sweep % 2 else rank
                if strides[index] < _FINEST_STRIDE:
                    continue
                moved = _move(limits, costs, thread, index, index == size - 1, strides[index])
                # Only a vertex whose neighbour has moved is worth another look.
                strides[index] = 0.0
                for other in (index - 1, min(index + 1, size - 1)):
                    strides[other] = min(max(strides[other], moved), _LONGEST_STRIDE)
    return _thin(limits, costs, thread, size)


@inner
def _thin(limits: Limits, costs: CostTable, thread: LabelledPolyline, size: int) -> int:
    """From each kept vertex, go straight to the farthest one for which that costs no more."""
    points, needs = thread
    used, index = 1, 0
    while index < size - 1:
        x0, y0, need = points[index, 0], points[index, 1], needs[index, AFTER]
        best = far = index + 1
        spent = chord_cost(costs, x0, y0, points[far, 0], points[far, 1])
        while far < size - 1 and far - best < _LOOKAHEAD and not is_stop(thread, far):
            x1, y1 = points[far + 1, 0], points[far + 1, 1]
            spent += chord_cost(costs, points[far, 0], points[far, 1], x1, y1)
            far, direct = far + 1, chord_cost(costs, x0, y0, x1, y1)
            if direct < spent + _VERTEX_PRICE and fits(limits, need, x0, y0, x1, y1):
                best, spent = far, direct
        own = needs[best]
        put(thread, used, points[best, 0], points[best, 1], own[BEFORE], own[AT], own[AFTER])
        used, index = used + 1, best
    return used


_Ends = tuple[float, float, float, float, bool]


@inlined
def _cost_through(costs: CostTable, ends: _Ends, x: float, y: float) -> tuple[float, bool]:
    """Return what a vertex's chords would cost with it here, and whether they may be driven."""
    x0, y0, x1, y1, is_last = ends
    extra, against = measure(costs, x0, y0, x, y)
    cost = norm(x - x0, y - y0) + extra
    if not is_last:
        extra, more = measure(costs, x, y, x1, y1)
        cost, against = cost + norm(x1 - x, y1 - y) + extra, against + more
    return cost, against <= 1e-9


@inner
def _move(
    limits: Limits,
    costs: CostTable,
    thread: LabelledPolyline,
    index: int,
    is_last: bool,
    stride: float,
) -> float:
    """Move a vertex to where its chords cost less, and return how far that is.

    It tries directions round the steepest one, along each of its chords, which slides it past an
    obstacle that the chord touches, and along a zone's outline, where the cost has a crease.
    """
    points, needs, (left, low, right, top) = thread.points, thread.needs, limits.area
    x0, y0, x, y = points[index - 1, 0], points[index - 1, 1], points[index, 0], points[index, 1]
    x1, y1 = points[index + 1 - is_last, 0], points[index + 1 - is_last, 1]
    ends, need = (x0, y0, x1, y1, is_last), needs[index, AT]
    cost = _cost_through(costs, ends, x, y)[0]
    along_x, along_y = _along_outline(costs, x, y)
    turns = len(SLIDE_COS) if is_last or is_stop(thread, index) else 1
    for _ in range(_TRIES):
        if stride < _FINEST_STRIDE:
            break
        nudge = stride / 4
        down_x = _cost_through(costs, ends, x - nudge, y)[0]
        down_x -= _cost_through(costs, ends, x + nudge, y)[0]
        down_y = _cost_through(costs, ends, x, y - nudge)[0]
        down_y -= _cost_through(costs, ends, x, y + nudge)[0]
        step, stride = stride, stride / 3
        for way in range(turns + 4):
            if way < turns:
                dx = down_x * SLIDE_COS[way] - down_y * SLIDE_SIN[way]
                dy = down_y * SLIDE_COS[way] + down_x * SLIDE_SIN[way]
            elif way < turns + 2:
                dx, dy = (x0 - x, y0 - y) if way == turns else (x1 - x, y1 - y)
            else:
                dx, dy = (along_x, along_y) if way == turns + 2 else (-along_x, -along_y)
            if dx == 0 and dy == 0:
                continue
            to_x, to_y = x + step * dx / norm(dx, dy), y + step * dy / norm(dx, dy)
            lower, is_allowed = _cost_through(costs, ends, to_x, to_y)
            if (
                lower < cost - _LEAST_GAIN
                and is_allowed
                and left <= to_x <= right
                and low <= to_y <= top
                and fits(limits, need, to_x, to_y, to_x, to_y)
                and fits(limits, needs[index, BEFORE], x0, y0, to_x, to_y)
                and (is_last or fits(limits, needs[index, AFTER], to_x, to_y, x1, y1))
            ):
                x, y, cost, stride = to_x, to_y, lower, step * 1.5
                break
    moved = norm(x - points[index, 0], y - points[index, 1])
    points[index, 0], points[index, 1] = x, y
    return moved


@inlined
def _along_outline(costs: CostTable, x: float, y: float) -> tuple[float, float]:
    """Return the side of a zone that a point lies on, as a vector, or else zeros."""
    corners, least, side_x, side_y = costs.corners, _ON_OUTLINE, 0.0, 0.0
    for zone in costs.zones:
        u0, v0 = corners[int(zone[END]) - 1, 0] - x, corners[int(zone[END]) - 1, 1] - y
        for corner in range(int(zone[FIRST]), int(zone[END])):
            u1, v1 = corners[corner, 0] - x, corners[corner, 1] - y
            gap = norm(*nearest_on_segment(u0, v0, u1, v1))
            if gap < least:
                least, side_x, side_y = gap, u1 - u0, v1 - v0
            u0, v0 = u1, v1
    return side_x, side_y
