"""Which part of the plane a picture shows."""

import math

import numpy as np
from matplotlib.transforms import Affine2D

from ltl_semantic_planner.arrays import Bounds, Floats, Pose
from ltl_semantic_planner.overlay.site import keep_out_area
from ltl_semantic_planner.scene import Scene
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World


def fitted_view(scene: Scene, world: World, poses: Floats, start: Pose | None) -> Bounds:
    """Return the bounds, or else a box around the free space, or around all that there is."""
    parts = [poses[:, :2], np.array([start[:2]] if start else []).reshape(-1, 2)]
    if world.bounds is not None:
        parts.append(np.reshape(world.bounds, (2, 2)))
    elif world.occupancy is not None:
        parts.append(_free_corners(world.occupancy))
    else:
        parts += [world.landmarks.shapes[:, :2], *world.regions.values()]
        parts += [keep_out_area(each).reshape(-1, 2) for each in world.keep_out]
        parts += [zone.outline for zone in scene.zones if zone.is_goal]
    points = np.concatenate(parts)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        points = np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    size = float((high - low).max())
    margin = 0.0 if world.bounds is not None else max(0.06 * size, 1.0)
    return low[0] - margin, low[1] - margin, high[0] + margin, high[1] + margin


def grid_to_world(occupancy: OccupancyMap) -> Affine2D:
    """Return the transform from cells to metres."""
    x, y, yaw = occupancy.origin
    return Affine2D().scale(occupancy.resolution).rotate(yaw).translate(x, y)


def _free_corners(occupancy: OccupancyMap) -> Floats:
    """Return the corners of the free part: a saved map is often mostly unknown."""
    columns, rows = (np.flatnonzero(~occupancy.blocked.all(axis=axis)) for axis in (0, 1))
    if not len(rows):
        return np.reshape(occupancy.bounds, (2, 2))
    corners = [(u, v) for u in (columns[0], columns[-1] + 1) for v in (rows[0], rows[-1] + 1)]
    return grid_to_world(occupancy).transform(corners)


def centre_and_reach(view: Bounds) -> tuple[Floats, float]:
    """Return the view's centre, and a size past which shapes are cut: the renderer overflows."""
    low, high = np.reshape(view, (2, 2))
    return (low + high) / 2, 100 * math.dist(low, high)
