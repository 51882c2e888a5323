"""The speed limits along a path, and how fast a driver may go so that it keeps them.

The limits are tied to places and not to distances along the path. So they also hold while a driver
joins a path, backs up to it or still brakes along the one before.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.world.grids.speed_map import SpeedMap

_SPACING = 0.05  # metres between the points of a path
_MOST_POINTS = 50_000  # on a longer path they lie farther apart
_LEAST_MARGIN = 0.05  # metres; no robot keeps to its path exactly
_HANDOVER = 2.0  # metres round a new path's start in which the robot may still be on the old one
# Nav2's stock controllers and velocity smoother brake several times harder, and answer sooner.
_NAV2_BRAKING = 0.5  # m/s²
_NAV2_DELAY = 0.3  # seconds


class SlowPoints(NamedTuple):
    """Points of a path, each with the limit in m/s that holds within `radius` metres of it."""

    points: Floats = np.empty((0, 2))
    speeds: Floats = np.empty(0)
    radius: float = 0.0

    def allowed_speed(self, position: tuple[float, ...], braking: float, delay: float) -> float:
        """Return the highest speed from which the robot can still slow down for every point.

        It solves v × delay + (v² − limit²) / (2 × braking) = distance for v. The distance is that
        of a straight line, which no way there can beat.

        Args:
            position: the robot's x and y.
            braking: in m/s².
            delay: seconds before a lower command takes effect.
        """
        if not len(self.speeds):
            return np.inf
        distances = (np.hypot(*(self.points - position[:2]).T) - self.radius).clip(0)
        lost = braking * delay
        speeds = np.sqrt(lost**2 + self.speeds**2 + 2 * braking * distances) - lost
        return float(np.maximum(speeds, self.speeds).min())

    def allowed_for_nav2(self, position: tuple[float, ...]) -> float:
        """Return `allowed_speed` for Nav2's controller, whose way of braking is not known."""
        return self.allowed_speed(position, _NAV2_BRAKING, _NAV2_DELAY)


def slow_points(
    speed_map: SpeedMap, path: Floats, margin: float, before: Floats | None = None
) -> SlowPoints:
    """Return the limits for a robot that stays within `margin` metres of a path.

    Args:
        speed_map: the site's limits.
        path: rows of x, y and yaw.
        margin: `robot.tracking_margin`.
        before: the path that this one replaces.
    """
    if not (len(path) and speed_map.has_limits):
        return SlowPoints()
    spacing = max(_SPACING, float(chord_lengths(path).sum()) / _MOST_POINTS)
    points = _evenly_spaced(path, spacing)
    if before is not None and len(before):
        old = _evenly_spaced(before, spacing)
        points = np.vstack([points, old[np.hypot(*(old - points[0]).T) < _HANDOVER]])
    radius = max(margin, _LEAST_MARGIN) + spacing / 2
    speeds = speed_map.lowest_near(points, radius)
    return SlowPoints(points[np.isfinite(speeds)], speeds[np.isfinite(speeds)], radius)


def _evenly_spaced(path: Floats, spacing: float) -> Floats:
    knots = np.append(0.0, chord_lengths(path).cumsum())
    along = np.append(np.arange(0, knots[-1], spacing), knots[-1])
    return np.column_stack([np.interp(along, knots, path[:, axis]) for axis in (0, 1)])
