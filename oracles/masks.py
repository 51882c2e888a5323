"""What Nav2's filter masks and a region's `max_speed` mean, by Shapely.

A mask is a `Walls` whose `blocked` holds the values from 0 to 100.
"""

import math

import numpy as np
import shapely
from shapely import affinity


def area_of(mask, value=100):
    """Return the cells that have this value."""
    rows, columns = np.nonzero(mask.blocked == value)
    cells = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    x, y, yaw = mask.origin
    cos, sin = mask.resolution * math.cos(yaw), mask.resolution * math.sin(yaw)
    return affinity.affine_transform(cells, [cos, -sin, sin, cos, x, y])


def slow_areas(regions, mask, top_speed=0.5):
    """Return each area that has a limit, with that in m/s. The mask has Nav2's sample scale."""
    areas = [
        (shapely.Polygon(each["polygon"]), each["max_speed"])
        for each in regions.values()
        if isinstance(each, dict) and "max_speed" in each
    ]
    values = set(mask.blocked.ravel().tolist()) - {0, 100} if mask else ()
    return areas + [(area_of(mask, each), top_speed * (100 - each) / 100) for each in values]
