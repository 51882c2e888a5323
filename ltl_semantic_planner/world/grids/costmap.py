"""Reading the values of a `nav_msgs/OccupancyGrid`, which may be a SLAM's map or a costmap.

A SLAM publishes the chance in per cent that a cell is occupied. Nav2's `Costmap2DPublisher` uses
the same message for costs: 100 is an obstacle, 99 is within the robot's inscribed radius of one,
and 98 to 1 fall off with distance. Both use -1 for unknown.

Cartographer starts each cell at 50 and takes 27 scans to bring a free one down to 25, whereas one
hit raises it above 50. So a chance from 26 to 50 is floor that has been seen only a little.
"""

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints, Pose
from ltl_semantic_planner.world.occupancy import OccupancyMap

OCCUPIED, UNKNOWN = 100, -1
_INSCRIBED = 99
_HIGHEST_FREE = 25  # map_saver's default free threshold
HIGHEST_UNDECIDED = 50
"""Up to this chance in per cent, nothing speaks for an obstacle."""
_LEAST_INFLATED_SHARE = 0.8  # of the obstacles' rims; a keep-out filter adds some with none
_READ_AS_COSTMAP = (
    "the occupancy grid is read as a Nav2 costmap: its inflation is not wall, and only "
    "robot.radius keeps the robot from its obstacles"
)


def occupancy_from_values(values: Ints, resolution: float, origin: Pose) -> OccupancyMap:
    """Return the grid with its occupied and unknown cells blocked.

    In a SLAM's map, lightly seen floor is unknown. In a costmap, a cost that no obstacle explains
    was put there on purpose, and is wall.
    """
    blocked, inflation = (values < 0) | (values > _HIGHEST_FREE), _inflation(values)
    if inflation is None:
        unknown = blocked & (values <= HIGHEST_UNDECIDED)
        return OccupancyMap(blocked=blocked, unknown=unknown, resolution=resolution, origin=origin)
    return OccupancyMap(
        blocked=blocked & ~inflation,
        unknown=values < 0,
        resolution=resolution,
        origin=origin,
        warnings=(_READ_AS_COSTMAP,),
    )


def _inflation(values: Ints) -> Bools | None:
    """Return the cells whose cost only falls off from an obstacle, or None if it is no costmap."""
    if not (values == _INSCRIBED).any():
        return None
    padded = np.pad(values, 1, constant_values=UNKNOWN)
    costs, steps = padded.ravel(), (1, -1, padded.shape[1], -padded.shape[1])
    front = np.flatnonzero(costs == OCCUPIED)
    rim = np.concatenate([costs[front + step] for step in steps])
    rim = rim[(rim >= 0) & (rim < OCCUPIED)]
    # A SLAM's walls border on free space and on all sorts of doubt; a costmap's only on 99.
    if not len(rim) or (rim == _INSCRIBED).mean() < _LEAST_INFLATED_SHARE:
        return None
    graded = (costs > _HIGHEST_FREE) & (costs < OCCUPIED)
    unexplained = graded.copy()
    while len(front):
        reached = []
        for step in steps:
            cells = front + step
            cells = cells[unexplained[cells] & (costs[cells] <= costs[front])]
            unexplained[cells] = False
            reached.append(cells)
        front = np.concatenate(reached)
    inflation: Bools = (graded & ~unexplained).reshape(padded.shape)[1:-1, 1:-1]
    return inflation
