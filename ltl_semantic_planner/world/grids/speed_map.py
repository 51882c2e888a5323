"""The speed limit at each place, from regions and from the masks of Nav2's speed filter."""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.world.grids.costmap import OCCUPIED
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.zones import Zone


class SpeedScale(NamedTuple):
    """What a speed mask's values mean, as in Nav2's `CostmapFilterInfo`.

    Attributes:
        top_speed: the m/s that 100 % stands for, or None if the limits are in m/s.
    """

    base: float
    multiplier: float
    top_speed: float | None

    def table(self) -> Floats:
        """Return the m/s for each value from 0 to 100, and last for an unknown cell.

        As in Nav2's `SpeedFilter`, the limit is value × multiplier + base. There is none for a
        value of 0, nor if that comes to 0 or less, or to more than 100 %.
        """
        speeds = np.append(np.arange(OCCUPIED + 1) * self.multiplier + self.base, 0.0)
        is_limit = speeds > 1e-6
        is_limit[0] = False
        if self.top_speed is not None:
            is_limit &= speeds <= 100
            speeds *= self.top_speed / 100
        return np.where(is_limit, speeds.clip(limits.SLOWEST_SPEED), np.inf)


class SpeedMap(NamedTuple):
    """A site's speed limits. Where several overlap, the lowest holds."""

    zones: tuple[Zone, ...]
    masks: tuple[FilterMask, ...]
    scale: SpeedScale

    @property
    def has_limits(self) -> bool:
        """Whether there may be a limit anywhere."""
        return bool(self.masks) or any(np.isfinite(each.max_speed) for each in self.zones)

    def lowest_near(self, points: Floats, reach: float = 0.0) -> Floats:
        """Return the lowest limit in m/s within `reach` metres of each row of x and y.

        It is infinite where there is none. A mask is read over the square round that disc.
        """
        lowest = np.full(len(points), np.inf)
        for zone in self.zones:
            if np.isfinite(zone.max_speed):
                near = _near_polygon(zone.corners, points, reach)
                lowest[near] = np.minimum(lowest[near], zone.max_speed)
        for mask in self.masks:
            lowest = np.minimum(lowest, _lowest_in_mask(mask, self.scale.table(), points, reach))
        return lowest


def _near_polygon(corners: Floats, points: Floats, reach: float) -> list[int]:
    import shapely

    low, high = corners.min(axis=0) - reach, corners.max(axis=0) + reach
    in_box = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
    gaps = shapely.distance(shapely.Polygon(corners), shapely.points(points[in_box]))
    near: list[int] = in_box[gaps <= reach].tolist()
    return near


def _lowest_in_mask(mask: FilterMask, table: Floats, points: Floats, reach: float) -> Floats:
    local, cells = mask.in_cells(points), reach / mask.resolution
    places = np.column_stack([local.imag, local.real])
    firsts = np.floor(places - cells).clip(0, mask.values.shape).astype(int).tolist()
    ends = np.floor(places + cells + 1).clip(0, mask.values.shape).astype(int).tolist()
    windows = (mask.values[a:c, b:d] for (a, b), (c, d) in zip(firsts, ends, strict=True))
    return np.array([table[each].min(initial=np.inf) for each in windows])
