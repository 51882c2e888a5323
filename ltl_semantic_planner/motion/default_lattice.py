"""The default lattice: 16 headings, with straight moves, arcs and turns in place."""

import math
from functools import cache

from ltl_semantic_planner.motion.kinematics import Control, turn_in_place, wrap_angle
from ltl_semantic_planner.motion.lattice import Lattice, primitive_from_controls

_QUADRANT = ((1, 0), (2, 1), (1, 1), (1, 2))


@cache
def default_lattice() -> Lattice:
    """Return the lattice whose headings point at the 16 nearest nodes."""
    steps = [complex(*step) * turn for turn in (1, 1j, -1, -1j) for step in _QUADRANT]
    headings = tuple(math.atan2(step.imag + 0.0, step.real) for step in steps)
    primitives = []
    for start, step in enumerate(steps):
        moves = [(start, [Control(1.0, 0.0, abs(step))])]
        for end in ((start + 1) % 16, (start - 1) % 16):
            angle = wrap_angle(headings[end] - headings[start])
            moves.append((end, _rounded_corner(abs(step), angle, abs(steps[end]))))
            moves.append((end, [turn_in_place(angle)]))
        primitives += [
            primitive_from_controls(headings, start, end, controls) for end, controls in moves
        ]
    return Lattice(headings, tuple(primitives))


def _rounded_corner(before: float, angle: float, after: float) -> list[Control]:
    """Join two straight moves with the widest arc that is tangent to both."""
    tangent = min(before, after)
    length = tangent / math.tan(abs(angle) / 2) * abs(angle)
    return [
        Control(1.0, 0.0, before - tangent),
        Control(1.0, angle / length, length),
        Control(1.0, 0.0, after - tangent),
    ]
