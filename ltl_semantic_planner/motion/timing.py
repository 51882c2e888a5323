"""How long a path takes to drive. It is an estimate, and no part of the promise.

It is the trapezoidal speed profile of a robot that drives as the follower does: it slows for bends
and speed limits, and stops to turn at a sharp corner, a cusp or a goal with a heading.
"""

from collections.abc import Callable, Collection

import numpy as np

from ltl_semantic_planner.arrays import Floats, expanded
from ltl_semantic_planner.motion.velocity import DriveLimits

# The follower's habits, with its default settings.
_PLANNED_SHARE = 0.7  # of each limit
_SHARPEST_ROUNDED = 1.0  # radians
_CORNER_CUT = 0.01  # metres
_TURN_RESPONSE, _TURN_DELAY = 0.2, 0.1  # seconds
_ALIGNED = 0.03  # radians

_SHORTEST_CHORD = 0.003  # metres
_SPACING, _MOST_POINTS = 0.05, 20_000  # metres, and points at that spacing


def times_along(
    poses: Floats,
    limits: DriveLimits,
    speed_limits: Callable[[Floats], Floats],
    aimed: Collection[int] = (),
) -> Floats:
    """Return the seconds after which a robot that starts at rest is at each pose.

    Args:
        poses: rows of x, y and yaw. A chord that points against the yaw is driven in reverse.
        limits: the robot's.
        speed_limits: gives the most m/s at each row of x and y.
        aimed: the poses at which the robot has to stop and face their yaw.
    """
    steps = np.diff(poses[:, :2] @ (1, 1j))
    moves = np.flatnonzero(np.abs(steps) >= _SHORTEST_CHORD)
    chords, yaws = steps[moves], np.exp(1j * poses[:, 2])
    is_reverse = (chords.conj() * (yaws[moves] + yaws[moves + 1])).real < -1e-9
    # A corner gathers the poses between two moves. The robot faces `headings` on either side.
    corner_of = np.searchsorted(moves, np.arange(len(poses)))
    headings = np.concatenate([yaws[:1], np.where(is_reverse, -chords, chords), yaws[-1:]])
    bends = np.concatenate([[np.pi], np.abs(np.angle(chords[1:] / chords[:-1])), [np.pi]])
    stops = bends[: len(moves) + 1] > _SHARPEST_ROUNDED
    stops[corner_of[list(aimed)]] = True

    facing, turned, aiming = headings[:-1].copy(), np.zeros(len(stops)), np.zeros(len(poses))
    for pose in sorted({*aimed}):
        corner = corner_of[pose]
        turned[corner] += _turn_times(np.angle(yaws[[pose]] / facing[corner]), limits)[0]
        facing[corner], aiming[pose] = yaws[pose], turned[corner]
    turned[stops] += _turn_times(np.angle(headings[1:] / facing)[stops], limits)

    driven = np.zeros(len(stops))
    if len(moves):
        corners = np.append(poses[moves, :2] @ (1, 1j), poses[-1, :2] @ (1, 1j))
        driven = _drive_times(corners, np.where(stops, np.nan, bends), limits, speed_limits)
    times = (driven + turned.cumsum() - turned)[corner_of] + aiming
    times[-1] = driven[-1] + turned.sum()
    return np.maximum.accumulate(times)


def _turn_times(angles: Floats, limits: DriveLimits) -> Floats:
    """Integrate the follower's turn rate, which falls off as the error does."""
    errors = np.geomspace(_ALIGNED, np.pi, 40)
    response = max(_TURN_RESPONSE, 0.3 / limits.max_turn_rate)
    rates = np.minimum(
        np.minimum(errors / response, limits.max_turn_rate),
        np.sqrt(_PLANNED_SHARE * limits.max_turn_acceleration * errors),
    )
    seconds = np.append(0.0, (2 * np.diff(errors) / (rates[1:] + rates[:-1])).cumsum())
    seconds += rates / (2 * limits.max_turn_acceleration) + _TURN_DELAY
    times: Floats = np.interp(np.abs(angles), errors, seconds, left=0.0)
    return times


def _drive_times(
    corners: Floats, bends: Floats, limits: DriveLimits, speed_limits: Callable[[Floats], Floats]
) -> Floats:
    """Return the seconds of driving up to each corner, as x + iy. A bend of NaN is a stop."""
    lengths = np.abs(np.diff(corners))
    knots = np.append(0.0, lengths.cumsum())
    pieces = np.ceil(lengths / max(_SPACING, knots[-1] / _MOST_POINTS)).clip(2).astype(np.int64)
    chord, rank = expanded(pieces)
    along = np.append(knots[chord] + lengths[chord] * rank / pieces[chord], knots[-1])
    at_corners, points = np.append(0, pieces.cumsum()), np.interp(along, knots, corners)
    speeds = np.minimum(speed_limits(np.column_stack([points.real, points.imag])), limits.max_speed)

    # The follower rounds a corner over `reach` metres either side, at the speed that it allows.
    room = np.minimum(np.append(lengths, lengths[-1]), np.append(lengths[0], lengths))
    bend = np.nan_to_num(2 * np.sin(bends / 2)).clip(1e-9)
    reach = np.minimum(6 * _CORNER_CUT / bend, room)
    in_bend = np.minimum(
        _PLANNED_SHARE * limits.max_turn_rate * reach / bend,
        reach * np.sqrt(_PLANNED_SHARE * limits.max_turn_acceleration / bend),
    )
    for side in (-1, 0, 1):
        near = np.rint(np.interp(knots + side * reach, along, np.arange(len(along)))).astype(int)
        np.minimum.at(speeds, near, in_bend)
    speeds[at_corners[np.isnan(bends)]] = 0.0

    # v² changes by at most 2 a s over a distance s.
    gain = 2 * limits.max_acceleration * along
    loss = _PLANNED_SHARE * gain
    squares = np.minimum.accumulate(speeds**2 - gain) + gain
    squares = np.minimum.accumulate((squares + loss)[::-1])[::-1] - loss
    speeds = np.sqrt(squares.clip(0))
    seconds = 2 * np.diff(along) / (speeds[1:] + speeds[:-1]).clip(1e-3)
    times: Floats = np.append(0.0, seconds.cumsum())[at_corners]
    return times
