"""The way that the robot travels, the room that its body takes and where its camera points."""

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.body.outline import placed

_CIRCLE = np.column_stack([f(np.linspace(0, 2 * np.pi, 32, False)) for f in (np.cos, np.sin)])
_ARROWHEAD = np.array([(0.6, 0.0), (-0.4, 0.4), (-0.4, -0.4)])
_VIEW = np.array([(0.0, 0.0), (1.0, -0.3), (1.0, 0.3)])
_MOST_ARROWS = 300


def travel_arrows(poses: Floats, spacing: float) -> Floats:
    """Return x, y and the direction of travel at even steps along a path.

    That is the chord's direction and not the yaw, which points backwards in reverse.
    """
    knots = np.append(0.0, chord_lengths(poses).cumsum())
    count = min(int(np.ceil(knots[-1] / spacing)), _MOST_ARROWS)
    along = (np.arange(count) + 0.4) * knots[-1] / max(count, 1)
    chords = np.diff(poses[:, :2], axis=0)[np.searchsorted(knots, along) - 1]
    xs, ys = (np.interp(along, knots, poses[:, axis]) for axis in (0, 1))
    return np.column_stack([xs, ys, np.arctan2(chords[:, 1], chords[:, 0])])


def arrowheads(poses: Floats, length: float) -> Floats:
    """Return a triangle that points along each row of x, y and direction."""
    return placed(length * _ARROWHEAD, poses)


def bodies(settings: Settings, poses: Floats) -> Floats:
    """Return the outline of the robot's body at each pose."""
    outline = settings.outline
    return placed(settings.radius * _CIRCLE if outline is None else outline, poses)


def camera_views(settings: Settings, poses: Floats, length: float) -> Floats:
    """Return a triangle at each pose that opens in the camera's direction."""
    return placed(length * _VIEW, np.add(poses, (0, 0, settings.camera_yaw)))
