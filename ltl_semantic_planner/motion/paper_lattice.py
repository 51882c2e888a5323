"""The primitives of Fu et al.: five 2 m steps towards each of 20 points 10 m away."""

import math
from functools import lru_cache

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import (
    Control,
    arc_to,
    drive,
    turn_in_place,
    wrap_angle,
)
from ltl_semantic_planner.motion.lattice import Lattice, primitive_from_controls

_DIRECTIONS = 20
_STEPS = 5
_SPEED = 1.0  # ν, m/s
_PERIOD = 2.0  # τ, s
_TURN_RATE = 3.0  # the largest |ω|, rad/s
_NODE_SPACING = 0.5  # m


@lru_cache(maxsize=4)
def paper_lattice(resolution: float) -> Lattice:
    """Return the paper's primitives on a grid of this cell size.

    Every prefix of a five-step segment is a primitive. So that primitives join, the last step of
    each is bent to the nearest node, and ends with a small turn to the nearest heading.
    """
    headings = tuple(wrap_angle(math.tau * i / _DIRECTIONS) for i in range(_DIRECTIONS))
    spacing = max(1, round(_NODE_SPACING / resolution)) * resolution
    primitives = []
    for start, heading in enumerate(headings):
        for direction in headings:
            pose: Pose = (0.0, 0.0, heading)
            driven: list[Control] = []
            for _ in range(_STEPS):
                step = _steer(pose, direction)
                after = drive(pose, step)
                last = arc_to(pose, *(round(value / spacing) * spacing for value in after[:2]))
                yaw = drive(pose, last)[2]
                end = round(yaw / math.tau * _DIRECTIONS) % _DIRECTIONS
                controls = [*driven, last, turn_in_place(wrap_angle(headings[end] - yaw))]
                in_cells = [c._replace(speed=c.speed / resolution) for c in controls]
                primitives.append(primitive_from_controls(headings, start, end, in_cells))
                driven.append(step)
                pose = after
    return Lattice(headings, tuple(primitives), resolution)


def _steer(pose: Pose, direction: float) -> Control:
    """Return the step that turns the robot towards the point at the end of `direction`."""
    reach = _STEPS * _PERIOD * _SPEED
    x, y = reach * math.cos(direction), reach * math.sin(direction)
    error = wrap_angle(math.atan2(y - pose[1], x - pose[0]) - pose[2])
    return Control(_SPEED, max(-_TURN_RATE, min(_TURN_RATE, error / _PERIOD)), _PERIOD)
