"""Differential-drive kinematics."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose


class Control(NamedTuple):
    """A speed (m/s) and a turn rate (rad/s), held for a duration (s)."""

    speed: float
    turn_rate: float
    duration: float


def wrap_angle(angle: float) -> float:
    """Return the same direction in [-π, π]."""
    return math.remainder(angle, math.tau)


def compose(transform: Pose, pose: Pose) -> Pose:
    """Return `pose`, given in a frame that itself stands at `transform`, in the outer frame."""
    x, y, yaw = transform
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x + cos * pose[0] - sin * pose[1], y + sin * pose[0] + cos * pose[1], yaw + pose[2]


def drive(pose: Pose, control: Control) -> Pose:
    """Return the exact pose after a control. The yaw is not wrapped."""
    x, y, yaw = pose
    half_turn = control.turn_rate * control.duration / 2
    chord = control.speed * control.duration
    if abs(half_turn) > 1e-9:
        chord *= math.sin(half_turn) / half_turn
    direction = yaw + half_turn
    return x + chord * math.cos(direction), y + chord * math.sin(direction), yaw + 2 * half_turn


def arc_to(pose: Pose, x: float, y: float, *, reverse: bool = False) -> Control:
    """Return the arc at 1 m/s that leaves `pose` along its heading and ends at a point."""
    chord = math.hypot(x - pose[0], y - pose[1])
    bearing = math.atan2(y - pose[1], x - pose[0])
    half_turn = wrap_angle(bearing - pose[2] + (math.pi if reverse else 0.0))
    length = chord * half_turn / math.sin(half_turn) if abs(half_turn) > 1e-9 else chord
    return Control(-1.0 if reverse else 1.0, 2 * half_turn / length, length)


def turn_in_place(angle: float) -> Control:
    """Return the turn by a signed angle, at 1 rad/s."""
    return Control(0.0, math.copysign(1.0, angle), abs(angle))


def chord_lengths(poses: Floats) -> Floats:
    """Return the distance from each pose to the next."""
    steps = poses[1:] - poses[:-1]
    lengths: Floats = np.hypot(steps[:, 0], steps[:, 1])
    return lengths


def total_turn(poses: Floats) -> float:
    """Return the radians turned along the poses, left and right alike."""
    return float(np.abs((poses[1:, 2] - poses[:-1, 2] + math.pi) % math.tau - math.pi).sum())


def densify(points: Floats, spacing: float) -> Floats:
    """Return the x and y of the points, with more along each chord so none is over `spacing`."""
    pieces = np.maximum(np.ceil(chord_lengths(points) / spacing), 1).astype(int)
    knots = np.concatenate([[0], np.cumsum(pieces)])
    steps = np.arange(knots[-1] + 1)
    return np.column_stack([np.interp(steps, knots, points[:, axis]) for axis in (0, 1)])
