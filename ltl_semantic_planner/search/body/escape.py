"""Which straight ways out of an unsafe start a robot with a footprint can drive."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Pose
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.body.outline import placed
from ltl_semantic_planner.world.body.polygon_model import WIDEST_TURN, PolygonModel
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.robot_model import ROUNDING

_SPARE = 0.02  # metres at an exit, so that a search can leave it


class BodyRays(NamedTuple):
    """What the body makes of a fan of rays. The tables are `[ray, step]`; step 0 is the start.

    Attributes:
        yaws: for each ray, along it or, where the robot has to back out, against it.
        allowed: whether the body may be driven to a point.
        is_clear: whether a search can begin there.
    """

    yaws: Floats
    allowed: Bools
    is_clear: Bools


def body_rays(
    problem: Problem, robot: PolygonModel, headings: Floats, distances: Floats
) -> BodyRays:
    """Return how the body can follow each ray.

    A body that is on blocked cells already may only go straight ahead or back, and onto no other.
    """
    obstacles, (x, y, yaw) = problem.world.obstacles, problem.start
    assert obstacles
    gap = float(robot.gaps(obstacles, np.array([problem.start]))[0])
    walls = obstacles if gap else _without_cells_under(obstacles, robot, problem.start)
    least = robot.least_gap if gap >= robot.least_gap else max(gap / 2, ROUNDING)
    can_turn_round = robot.can_turn_round(obstacles, np.array([(x, y, x, y)]))[0]
    widest = math.pi if can_turn_round else WIDEST_TURN if gap else ROUNDING
    gears = (0.0, math.pi) if math.isfinite(problem.settings.reverse_cost) else (0.0,)
    yaws, allowed = headings.copy(), np.zeros((len(headings), len(distances)), dtype=bool)
    is_clear = allowed.copy()
    for ray, heading in enumerate(headings.tolist()):
        points = np.outer(distances, (math.cos(heading), math.sin(heading))) + np.array([x, y])
        for facing in (wrap_angle(heading + each) for each in gears):
            if abs(wrap_angle(facing - yaw)) > widest:
                continue
            poses = np.column_stack([points, np.full(len(points), facing)])
            fits = robot.gaps(walls, np.vstack([problem.start, poses]))[1:] >= least
            if fits[0]:
                yaws[ray], allowed[ray] = facing, np.logical_and.accumulate(fits)
                is_clear[ray] = robot.stands_clear(obstacles, poses, _SPARE)
                break
    is_clear[:, 0] = gap > 0
    return BodyRays(yaws, allowed, is_clear)


def _without_cells_under(obstacles: OccupancyMap, robot: PolygonModel, pose: Pose) -> OccupancyMap:
    import shapely

    left, low, turn = obstacles.origin
    corners = placed(robot.outline, np.array([pose]))[0] @ (1, 1j) - complex(left, low)
    corners *= np.exp(-1j * turn) / obstacles.resolution
    cells = np.column_stack([corners.real, corners.imag])
    first, end = np.floor(cells.min(axis=0) - 1).clip(0), np.ceil(cells.max(axis=0) + 1).clip(0)
    blocked = obstacles.blocked.copy()
    window = blocked[int(first[1]) : int(end[1]), int(first[0]) : int(end[0])]
    rows, columns = np.nonzero(window)
    xs, ys = columns + first[0], rows + first[1]
    boxes, near = shapely.box(xs, ys, xs + 1, ys + 1), 2 * ROUNDING / obstacles.resolution
    window[rows, columns] = shapely.distance(boxes, shapely.Polygon(cells)) > near
    cleared = OccupancyMap(
        blocked=blocked, resolution=obstacles.resolution, origin=obstacles.origin
    )
    cleared.is_bounded = obstacles.is_bounded
    return cleared
