"""State lattices: sets of motion primitives between grid nodes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import (
    Control,
    arc_to,
    drive,
    turn_in_place,
    wrap_angle,
)

LARGEST_TURN_STEP = 0.5  # radians between poses
_LARGEST_SLIP = 0.35  # radians between a chord and the headings at its ends
_END_TOLERANCE = 0.25  # cells


@dataclass(frozen=True, eq=False)
class Primitive:
    """One move from a node to a node, with lengths in cells so that it fits any resolution.

    Attributes:
        poses: relative to the start node and at most one cell apart; the first is left out.
        controls: they pass through every pose; speeds are in cells a second.
    """

    start_heading: int
    end_heading: int
    poses: Floats
    controls: tuple[Control, ...]


@dataclass(frozen=True, eq=False)
class Lattice:
    """Headings (radians) and the primitives between them.

    Attributes:
        resolution: the cell size in metres that the primitives were made for, or None for any.
    """

    headings: tuple[float, ...]
    primitives: tuple[Primitive, ...]
    resolution: float | None = None


def primitive_from_controls(
    headings: Sequence[float], start: int, end: int, controls: Iterable[Control]
) -> Primitive:
    """Return the primitive that the controls drive. They must end on a node at heading `end`."""
    kept = tuple(control for control in controls if control.duration > 1e-9)
    pose: Pose = (0.0, 0.0, headings[start])
    poses = []
    for speed, turn_rate, duration in kept:
        needed = max(abs(speed), abs(turn_rate) / LARGEST_TURN_STEP) * duration
        steps = max(1, math.ceil(needed - 1e-9))
        for step in range(1, steps + 1):
            poses.append(drive(pose, Control(speed, turn_rate, duration * step / steps)))
        pose = poses[-1]
    poses[-1] = (round(pose[0]), round(pose[1]), headings[end])
    return Primitive(start, end, np.array(poses, dtype=float), kept)


def lattice_from_poses(
    *,
    resolution: float,
    headings: Sequence[float],
    moves: Sequence[tuple[int, int, Sequence[Pose]]],
) -> Lattice:
    """Return a lattice from primitives given as poses, as files give them.

    Args:
        resolution: the cell size in metres.
        headings: radians.
        moves: start heading index, end heading index, and poses in metres and radians, with or
            without the origin. Moves that slide sideways are left out: the robot cannot.
    """
    if not 1e-3 <= resolution <= 100:
        raise InputError(f"the primitives' resolution must be 0.001 to 100 m, not {resolution:g}")
    if not 0 < len(headings) <= 360 or not all(abs(each) < 2 * math.tau for each in headings):
        raise InputError("the primitives need 1 to 360 headings, in radians")
    if len(moves) > limits.PRIMITIVES:
        raise InputError(f"there are {len(moves)} primitives; the limit is {limits.PRIMITIVES}")
    primitives = []
    for number, (start, end, poses) in enumerate(moves):
        if not (0 <= start < len(headings) and 0 <= end < len(headings)):
            raise InputError(
                f"primitive {number} goes from heading {start} to {end}, "
                f"but the headings are 0 to {len(headings) - 1}"
            )
        if not len(poses):
            raise InputError(f"primitive {number} has no poses")
        with np.errstate(over="ignore", invalid="ignore"):  # _snap_end refuses what overflows
            cells = np.array(poses, dtype=float) / (resolution, resolution, 1.0)
            _snap_end(cells, headings[end], number)
        primitive = _primitive_through(cells, headings, start, end)
        if primitive is not None:
            primitives.append(primitive)
    if not any(primitive.poses[-1, :2].any() for primitive in primitives):
        raise InputError("no primitive moves a differential-drive robot")
    return Lattice(tuple(headings), tuple(primitives), resolution)


def _snap_end(cells: Floats, heading: float, number: int) -> None:
    steps = np.diff(cells[:, :2], axis=0, prepend=0)
    if not (np.isfinite(cells).all() and np.abs(steps).sum() <= limits.PRIMITIVE_CELLS):
        raise InputError(
            f"primitive {number} must be finite and at most {limits.PRIMITIVE_CELLS} cells long"
        )
    if np.abs(cells[:, 2]).max() > 4 * math.tau:
        raise InputError(f"primitive {number} must give its yaws in radians")
    node = cells[-1, :2].round()
    if np.abs(cells[-1, :2] - node).max() > _END_TOLERANCE:
        raise InputError(f"primitive {number} does not end on a grid node")
    if abs(wrap_angle(cells[-1, 2] - heading)) > _LARGEST_SLIP:
        raise InputError(f"primitive {number} does not end at its end heading")
    cells[-1] = (*node, heading)


def _primitive_through(
    cells: Floats, headings: Sequence[float], start: int, end: int
) -> Primitive | None:
    pose: Pose = (0.0, 0.0, headings[start])
    poses: list[Pose] = []
    controls: list[Control] = []
    for x, y, yaw in cells.tolist():
        if math.hypot(x - pose[0], y - pose[1]) < 1e-3:
            control = turn_in_place(wrap_angle(yaw - pose[2]))
            if control.duration < 1e-3:
                continue
        else:
            middle_yaw = pose[2] + wrap_angle(yaw - pose[2]) / 2
            slip = abs(wrap_angle(math.atan2(y - pose[1], x - pose[0]) - middle_yaw))
            if _LARGEST_SLIP < slip < math.pi - _LARGEST_SLIP:
                return None
            control = arc_to(pose, x, y, reverse=slip > math.pi / 2)
        pace = max(abs(control.speed), abs(control.turn_rate) / LARGEST_TURN_STEP)
        steps = math.ceil(pace * control.duration - 1e-9)
        for step in range(1, steps):
            poses.append(drive(pose, control._replace(duration=control.duration * step / steps)))
        # Files round their poses, so an arc alone misses the next yaw by a little.
        controls += [control, turn_in_place(wrap_angle(yaw - drive(pose, control)[2]))]
        pose = (x, y, yaw)
        poses.append(pose)
    if not poses:
        return None
    poses[-1] = (cells[-1, 0], cells[-1, 1], headings[end])
    return Primitive(start, end, np.array(poses), tuple(c for c in controls if c.duration > 1e-12))
