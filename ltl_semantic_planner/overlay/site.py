"""A site's rules as areas, arrows and words."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.kernels.geometry import depths_in
from ltl_semantic_planner.world.grids.filter_mask import FilterMask, boxes_of
from ltl_semantic_planner.world.grids.speed_map import SpeedScale
from ltl_semantic_planner.world.zones import Zone

_MOST_RECTANGLES = 2000  # of one area; a more ragged one is drawn in larger cells
_MOST_SPEEDS = 6  # of one mask; more are drawn in bands
_ARROWS = 12  # about so many in a one-way region
_LONGEST_ARROW = 0.8  # metres


def rules_in_words(zone: Zone) -> str:
    """Return a region's cost and speed limit, in ASCII, which is all that RViz can show."""
    words = [f"cost {zone.cost:.3g}"] * (zone.cost > 1)
    return ", ".join(words + [speed_in_words(zone.max_speed)] * math.isfinite(zone.max_speed))


def speed_in_words(speed: float) -> str:
    """Return a limit in m/s as a label."""
    return f"max {speed:.2g} m/s"


def one_way_arrows(zone: Zone) -> tuple[Floats, float]:
    """Return rows of x, y and direction that fill a one-way region, and a length for them."""
    assert zone.one_way is not None
    turn = np.exp(1j * zone.one_way)
    local = zone.corners @ (1, 1j) / turn
    spans = [(each.min(), np.ptp(each)) for each in (local.real, local.imag)]
    spacing = math.sqrt(spans[0][1] * spans[1][1] / _ARROWS)
    counts = [int(np.clip(round(span / spacing), 1, _ARROWS)) for _, span in spans]
    along, across = (
        low + span * (np.arange(count) + 0.5) / count
        for (low, span), count in zip(spans, counts, strict=True)
    )
    places = (along[:, None] + 1j * across).ravel() * turn
    points = np.column_stack([places.real, places.imag])
    points = points[depths_in(zone.corners, np.hstack([points, points])) > 0]
    length = min(0.6 * spacing, 0.8 * spans[0][1], spans[1][1], _LONGEST_ARROW)
    return np.column_stack([points, np.full(len(points), zone.one_way)]), float(length)


def keep_out_area(mask: FilterMask) -> Floats:
    """Return the forbidden cells as rectangles, `[rectangle, corner, x and y]`, anticlockwise."""
    return _rectangles(mask, mask.forbidden)


def slow_areas(mask: FilterMask, scale: SpeedScale) -> list[tuple[float, Floats]]:
    """Return each limit of a speed mask with its rectangles. A band of limits has its lowest."""
    speeds = scale.table()
    levels = mask.levels[np.isfinite(speeds[mask.levels])]
    areas = []
    for band in np.array_split(levels, min(len(levels), _MOST_SPEEDS)) if len(levels) else ():
        cells = (mask.values >= band[0]) & (mask.values <= band[-1])
        areas.append((float(speeds[band].min()), _rectangles(mask, cells)))
    return areas


def label_place(rectangles: Floats) -> tuple[float, float]:
    """Return the centre of the largest rectangle."""
    sides = np.linalg.norm(np.diff(rectangles[:, :3], axis=1), axis=2)
    x, y = rectangles[sides.prod(axis=1).argmax()].mean(axis=0).tolist()
    return x, y


def _rectangles(mask: FilterMask, cells: Bools) -> Floats:
    step = 1
    while len(boxes := boxes_of(cells)) > _MOST_RECTANGLES:
        for axis in (0, 1):  # a block with any marked cell is marked, so thin zones show
            cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], 2), axis=axis)
        step *= 2
    corners = mask.in_world(boxes * step)
    return np.stack([corners.real, corners.imag], axis=-1)
