"""The landmarks and regions that the robot's body passes over."""

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.world.body.outline import placed
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.sight.sides import RADIUS, towards_body

_LEAST_STEP = 0.01  # metres


def passed_over(landmarks: LandmarkMap, poses: Floats, radius: float, least: Floats) -> Ints:
    """Return the landmarks that a round robot touches at their means, unless it starts on them.

    `least` has the radius to assume for each landmark, if it has no size.
    """
    bodies = np.concatenate([landmarks.shapes[:, :2], landmarks.footprints], axis=1)
    bodies[:, RADIUS] += least * ~landmarks.footprints[:, [0, 1, 4]].any(axis=1)
    touched = np.zeros(len(bodies), dtype=bool)
    _sweep(bodies, np.ascontiguousarray(poses), np.zeros(len(poses)), radius, touched)
    return np.flatnonzero(touched)


def comes_within(outline: Floats, poses: Floats, corners: Floats, metres: float) -> bool:
    """Return whether a polygonal body, at any of these poses, is this near a polygon or a point."""
    import shapely  # only a robot with a footprint waits for it

    shape = shapely.Polygon(corners) if len(corners) > 2 else shapely.MultiPoint(corners)
    return bool((shapely.distance(shapely.polygons(placed(outline, poses)), shape) <= metres).any())


@kernel
def _sweep(bodies: Floats, poses: Floats, distances: Floats, radius: float, touched: Bools) -> None:
    for pose in range(1, len(poses)):
        step = norm(poses[pose, 0] - poses[pose - 1, 0], poses[pose, 1] - poses[pose - 1, 1])
        distances[pose] = distances[pose - 1] + step
    for index in range(len(bodies)):
        along, x, y = 0.0, poses[0, 0], poses[0, 1]
        while True:
            gap = norm(*towards_body(bodies[index], x, y)) - radius
            if gap <= 0 or along == distances[-1]:
                break
            along = min(along + max(gap, _LEAST_STEP), distances[-1])  # it cannot touch sooner
            # With np.searchsorted, loading this kernel would import SciPy, which takes 0.3 s.
            before, end = 0, len(poses) - 1
            while end - before > 1:
                middle = (before + end) // 2
                before, end = (middle, end) if distances[middle] < along else (before, middle)
            back = (distances[end] - along) / (distances[end] - distances[end - 1])
            x = poses[end, 0] + back * (poses[end - 1, 0] - poses[end, 0])
            y = poses[end, 1] + back * (poses[end - 1, 1] - poses[end, 1])
        touched[index] = gap <= 0 < along
