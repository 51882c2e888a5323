"""What every returned path owes, whatever its task."""

import numpy as np

from oracles.body import body_gaps, obstacle_shapes, swept_poses
from oracles.costs import driving_cost, has_costs, metres_the_wrong_way
from oracles.shapes import points_along, wall_distances

_LARGEST_SLIP = 0.15  # radians between a chord and the mean of the yaws at its ends


def has_room(case, poses):
    """Return whether the body keeps the tracking margin from walls, and a footprint from masks."""
    margin, radius = case.setting("tracking_margin"), case.setting("radius")
    if case.walls and (footprint := case.setting("footprint")):
        gaps = body_gaps(footprint, swept_poses(poses), *obstacle_shapes(case))
        # To leave a start with no room to spare, the tail may have to swing nearer.
        return gaps.min() > max(0, (margin if gaps[0] > margin + 0.011 else gaps[0] / 2) - 1e-6)
    room = wall_distances(points_along(poses, 0.02), case.walls)
    # A start within the tracking margin of a wall may stay that near.
    return room.min() >= max(min(radius + margin, room[0]), radius) - 1e-6


def path_faults(case, plan):
    """Return what is wrong with a plan's start, spacing, steering, room or figures."""
    poses = plan.poses
    steps = np.diff(poses[:, :2], axis=0) @ (1, 1j)
    turns = np.angle(np.exp(1j * np.diff(poses[:, 2])))
    slips = np.angle(steps * np.exp(-1j * (poses[:-1, 2] + turns / 2)))[np.abs(steps) > 1e-9]
    length = np.abs(steps).sum()
    cost = driving_cost(case, poses) + case.setting("turn_cost") * np.abs(turns).sum()
    # The planner samples clearance and a user's costs on a grid.
    tolerance = 1e-6 + (0.03 * cost + 0.1) * has_costs(case)
    low, high = np.reshape(case.bounds or (-np.inf, -np.inf, np.inf, np.inf), (2, 2))
    checks = {
        "does not begin at the start": tuple(poses[0]) == tuple(case.start),
        "has poses too far apart": (np.abs(steps) <= plan.resolution + 1e-6).all(),
        "slides sideways": (np.abs(np.sin(slips)) <= _LARGEST_SLIP).all(),
        "leaves the bounds": ((low <= poses[:, :2]) & (poses[:, :2] <= high)).all(),
        "is too near a wall": has_room(case, poses),
        "does not close its lap": plan.cycle_start is None
        or (poses[-1] == poses[plan.cycle_start]).all(),
        "misstates its length": abs(plan.length - length) < 1e-6,
        "misstates its cost": abs(plan.cost - cost) < tolerance,
        "goes the wrong way": metres_the_wrong_way(case, poses) < 1e-6,
    }
    return [f"the path {fault}" for fault, passed in checks.items() if not passed]
