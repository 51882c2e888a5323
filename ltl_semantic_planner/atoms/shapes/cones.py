"""Whether the robot is on the side of a landmark that an atom asks for.

A cone has its apex at the landmark's mean, which is certain, so it costs no risk. A witness counts
only where the robot is in its cone wherever it strays, and a hazard wherever it may be in it.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.atoms.shapes.table import Shapes
from ltl_semantic_planner.kernels.geometry import norm, segment_gap
from ltl_semantic_planner.kernels.jit import inlined, inner

# Columns of a table of cones. A HALF_ANGLE of 0 stands for every direction.
APEX_X, APEX_Y, AXIS, HALF_ANGLE, IS_GOAL = range(5)
_SPARE = 0.06  # radians
_ROUNDING = 1e-7  # metres
_STANDOFF = 0.002  # metres between a cone's edge and a point that has to be on one side of it


def with_room_to_stray(cones: Floats) -> Floats:
    """Return the cones for a search: a goal's a little narrower, and a hazard's a little wider."""
    halves, cones = cones[:, HALF_ANGLE], cones.copy()
    spare = np.minimum(_SPARE, np.minimum(halves, math.pi - halves) / 4)
    cones[:, HALF_ANGLE] += np.where(cones[:, IS_GOAL], -spare, spare)
    return cones


def on_their_sides(cones: Floats, shapes: Shapes) -> Floats:
    """Return about where each entry is met: at its centre, or out along the middle of its cone."""
    metres = np.where(cones[:, HALF_ANGLE] > 0, 0.75 * shapes.inner_radii, 0.0)[:, None]
    places: Floats = shapes.centres + metres * np.column_stack(
        [np.cos(cones[:, AXIS]), np.sin(cones[:, AXIS])]
    )
    return places


def cone_lines(
    cones: Floats, entries: Ints, lengths: Floats, margin: float
) -> tuple[Floats, Floats, Ints]:
    """Return the lines on which a shortest path may meet or skirt some entries' cones.

    They run just on the wanted side of each edge, along a goal's middle, and round a hazard's apex.

    Returns:
        Each line's start and end as complex numbers, and its entry.
    """
    entries = entries[cones[entries, HALF_ANGLE] > 0]
    x, y, axis, half, is_goal = cones[entries].T[:, :, None]
    signs, reach, off = np.array([-1, 0, 1]), lengths[entries, None], margin + _STANDOFF
    along = np.exp(1j * (axis + signs * half))
    starts = x + 1j * y + np.where(is_goal, -1j, 1j) * signs * off * along
    ends = starts + np.where((signs == 0) & (is_goal == 0), -2 * off, reach) * along
    starts = np.where(is_goal, starts, starts - 1.5 * off * along)
    return starts.ravel(), ends.ravel(), np.repeat(entries, len(signs))


@inner
def _touches(
    axis: float, half: float, x0: float, y0: float, x1: float, y1: float, radius: float
) -> bool:
    """Return whether a chord comes within a radius of a cone whose apex is the origin."""
    if abs((math.atan2(y1, x1) - axis + math.pi) % math.tau - math.pi) <= half:
        return True
    far = max(norm(x0, y0), norm(x1, y1)) + 1.0
    for edge in (axis - half, axis + half):
        end_x, end_y = far * math.cos(edge), far * math.sin(edge)
        if segment_gap(x0, y0, x1, y1, 0.0, 0.0, end_x, end_y) <= radius + _ROUNDING:
            return True
    return False


@inlined
def counts_by_side(
    cones: Floats, entry: int, x0: float, y0: float, x1: float, y1: float, radius: float
) -> bool:
    """Return whether all within a radius of a chord is in a goal's cone, or any in a hazard's."""
    half = cones[entry, HALF_ANGLE]
    if half == 0:
        return True
    x, y, axis = cones[entry, APEX_X], cones[entry, APEX_Y], cones[entry, AXIS]
    is_goal = cones[entry, IS_GOAL] != 0
    if is_goal:  # what lies outside a cone is a cone too
        axis, half = axis + math.pi, math.pi - half
    return bool(_touches(axis, half, x0 - x, y0 - y, x1 - x, y1 - y, radius) != is_goal)
