"""The cost model as tables for compiled code, and what a chord costs by them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.costs.fields import MOST_LEVEL, NO_FIELD, Field, field_along
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.world.zones import Zone

LEFT, LOW, RIGHT, TOP, EXTRA, WAY_X, WAY_Y, FIRST, END = range(9)  # columns of `CostTable.zones`
ROUNDING = 1e-7
"""Metres of motion against a one-way zone that count as none."""


class CostTable(NamedTuple):
    """What a metre costs over the usual 1: the dearest zone's extra, plus the two fields.

    Attributes:
        zones: for each, its box, its extra, its direction or zeros, and its range in `corners`.
        near_walls: the field of `planner.clearance`.
        custom: the sum of the user's own costs.
        is_uniform: whether there is nothing in any of these.
    """

    zones: Floats
    corners: Floats
    near_walls: Field
    custom: Field
    is_uniform: bool


def cost_table(
    zones: Sequence[Zone] = (), near_walls: Field = NO_FIELD, custom: Field = NO_FIELD
) -> CostTable:
    """Return the table of these zones and fields."""
    is_uniform = not (zones or near_walls.levels.size or custom.levels.size)
    return CostTable(*_zone_rows(tuple(zones)), near_walls, custom, is_uniform)


def dearest(table: CostTable) -> float:
    """Return the most that a metre can cost."""
    fields = MOST_LEVEL * (table.near_walls.unit + table.custom.unit)
    return 1 + float(table.zones[:, EXTRA].max(initial=0.0)) + fields


@lru_cache(maxsize=4)
def _zone_rows(zones: tuple[Zone, ...]) -> tuple[Floats, Floats]:
    rows, first = np.zeros((len(zones), END + 1)), 0
    for row, zone in zip(rows, zones, strict=True):
        row[:EXTRA] = *zone.corners.min(axis=0), *zone.corners.max(axis=0)
        row[EXTRA], row[FIRST], row[END] = zone.cost - 1, first, first + len(zone.corners)
        if zone.one_way is not None:
            row[WAY_X], row[WAY_Y] = math.cos(zone.one_way), math.sin(zone.one_way)
        first += len(zone.corners)
    return rows, np.concatenate([np.empty((0, 2)), *(each.corners for each in zones)])


@inner
def _in_zones(
    zones: Floats, corners: Floats, x0: float, y0: float, x1: float, y1: float
) -> tuple[float, float]:
    """Return the zones' extra along a chord, and the metres that it moves against any of them.

    It goes from one crossing of an outline to the next. A point is in a zone if the chord's line
    crosses that zone's outline an odd number of times beyond it.
    """
    dx, dy = x1 - x0, y1 - y0
    left, right, low, top = min(x0, x1), max(x0, x1), min(y0, y1), max(y0, y1)
    square, share, total, against = dx * dx + dy * dy, 0.0, 0.0, 0.0
    while share < 1 and square > 0:
        until, extra, forwards = 1.0, 0.0, 0.0
        for index in range(len(zones)):
            zone = zones[index]
            if (zone[LEFT] > right) | (zone[RIGHT] < left) | (zone[LOW] > top) | (zone[TOP] < low):
                continue
            first, end, is_inside = int(zone[FIRST]), int(zone[END]), False
            u0, v0 = corners[end - 1, 0] - x0, corners[end - 1, 1] - y0
            for corner in range(first, end):
                u1, v1 = corners[corner, 0] - x0, corners[corner, 1] - y0
                side0, side1 = dx * v0 - dy * u0, dx * v1 - dy * u1
                if (side0 > 0) != (side1 > 0):
                    crossing = (u0 * v1 - v0 * u1) / (side1 - side0)
                    if crossing > share:
                        is_inside, until = not is_inside, min(until, crossing)
                u0, v0 = u1, v1
            if is_inside:
                extra = max(extra, zone[EXTRA])
                forwards = min(forwards, dx * zone[WAY_X] + dy * zone[WAY_Y])
        total, against = total + (until - share) * extra, against - (until - share) * forwards
        share = until
    return total * math.sqrt(square), against


@inner
def measure(table: CostTable, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """Return what a chord costs over its length, and its metres against one-way zones."""
    extra, against = _in_zones(table.zones, table.corners, x0, y0, x1, y1)
    extra += field_along(table.near_walls, x0, y0, x1, y1, math.inf)
    return extra + field_along(table.custom, x0, y0, x1, y1, math.inf), against


@inlined
def chord_cost(table: CostTable, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return what it costs to drive a chord, or infinity if a one-way zone forbids that."""
    return chord_cost_below(table, x0, y0, x1, y1, math.inf)


@inner
def chord_cost_below(
    table: CostTable, x0: float, y0: float, x1: float, y1: float, most: float
) -> float:
    """Return `chord_cost` if that is at most `most`, and otherwise anything above `most`."""
    extra, against = _in_zones(table.zones, table.corners, x0, y0, x1, y1)
    if against > ROUNDING / 100:  # well within the rounding, so that the chord's pieces pass too
        return math.inf
    cost = norm(x1 - x0, y1 - y0) + extra
    cost += field_along(table.near_walls, x0, y0, x1, y1, most - cost)
    return cost + field_along(table.custom, x0, y0, x1, y1, most - cost)


def measures(table: CostTable, chords: Floats) -> Floats:
    """Return `measure` as two rows, for rows of x0, y0, x1, y1."""
    results = np.zeros((2, len(chords)))
    if not table.is_uniform:
        _measure_all(table, np.ascontiguousarray(chords, dtype=float), results)
    return results


@kernel
def _measure_all(table: CostTable, chords: Floats, results: Floats) -> None:
    for index in range(len(chords)):
        row = chords[index]
        results[0, index], results[1, index] = measure(table, row[0], row[1], row[2], row[3])
