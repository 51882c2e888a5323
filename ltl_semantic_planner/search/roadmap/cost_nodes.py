"""The nodes at which a cheapest path bends, where a metre does not cost the same everywhere."""

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.costs.fields import Field, field_at
from ltl_semantic_planner.costs.table import (
    END,
    FIRST,
    LEFT,
    LOW,
    RIGHT,
    TOP,
    WAY_X,
    WAY_Y,
    CostTable,
)
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.search.roadmap.offset_polygons import Points, offset_ring

# In metres.
_OUTSIDE = 0.01  # from a zone
_SAME_PLACE = 0.12
_MOST_STEPS = 100
_MOST_PLACES = 20  # in one zone


def zone_outlines(costs: CostTable) -> tuple[Points, Points]:
    """Return where the sides begin and end, of a polygon just outside each zone."""
    rings = [np.empty(0, dtype=complex)]
    for zone in costs.zones:
        ring = costs.corners[int(zone[FIRST]) : int(zone[END])] @ (1, 1j)
        ring = ring[ring != np.roll(ring, 1)]
        is_clockwise = ((ring - ring[0]).conj() * np.roll(ring - ring[0], -1)).imag.sum() < 0
        rings.append(offset_ring(ring, _OUTSIDE if is_clockwise else -_OUTSIDE))
    return np.concatenate(rings), np.concatenate([np.roll(each, -1) for each in rings])


def across_one_ways(costs: CostTable, places: Floats, spacing: float) -> Floats:
    """Return nodes on the line through each place at right angles to its zone's direction.

    That is as far backwards as a path may head there, and no edge between other nodes is as exact.
    """
    nodes = [np.empty((0, 2))]
    for zone in costs.zones[costs.zones[:, [WAY_X, WAY_Y]].any(axis=1)]:
        low, high = zone[[LEFT, LOW]], zone[[RIGHT, TOP]]
        own = places[((places >= low) & (places <= high)).all(axis=1)][:_MOST_PLACES]
        count = min(int(np.hypot(*(high - low)) / spacing) + 1, _MOST_STEPS)
        steps = np.outer(np.arange(-count, count + 1) * spacing, (-zone[WAY_Y], zone[WAY_X]))
        line = (own[:, None] + steps).reshape(-1, 2)
        nodes.append(line[((line >= low - spacing) & (line <= high + spacing)).all(axis=1)])
    return np.concatenate(nodes)


def away_from_walls(nodes: Floats, near_walls: Field) -> Floats:
    """Return nodes that keep the clearance, to add to the walls' own.

    Each is a wall's node, moved straight away from the wall until it has the clearance or is midway
    to another wall. The walls' own nodes stay too, so that no narrow way is lost.
    """
    if not (near_walls.levels.size and len(nodes)):
        return np.empty((0, 2))
    moved = nodes.copy()
    _move_downhill(near_walls, moved)
    cells = np.floor(moved / _SAME_PLACE).astype(np.int64)
    return moved[np.unique(cells @ (1 << 31, 1), return_index=True)[1]]


@kernel
def _move_downhill(field: Field, nodes: Floats) -> None:
    step = field.spacing
    for index in range(len(nodes)):
        x, y = nodes[index, 0], nodes[index, 1]
        dx = field_at(field, x - step / 2, y) - field_at(field, x + step / 2, y)
        dy = field_at(field, x, y - step / 2) - field_at(field, x, y + step / 2)
        scale, cost = step / (norm(dx, dy) + 1e-300), field_at(field, x, y)
        for _ in range(_MOST_STEPS):
            lower = field_at(field, x + scale * dx, y + scale * dy)
            if lower >= cost:
                break
            x, y, cost = x + scale * dx, y + scale * dy, lower
        nodes[index, 0], nodes[index, 1] = x, y
