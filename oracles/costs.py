"""What a path costs by the manual's definition, and the cheapest path on a fine weighted grid."""

import math

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from oracles.shapes import in_polygon, points_along, polygon_depths

_SAMPLING = 0.004  # metres between the points at which a path is read
# Sixteen directions make a straight line at most 2.7 % longer, and thirty-two 1.3 %.
_MOVES = [(x, y) for x in range(-3, 4) for y in range(-3, 4) if math.gcd(x, y) == 1]


def has_costs(case):
    """Return whether a metre may cost more than 1."""
    dear = any(rules.get("cost", 1) > 1 for rules in _zones(case))
    return bool(dear or case.settings.get("clearance") or case.settings.get("costs"))


def price_at(case, points):
    """Return what a metre costs at each point."""
    price = np.ones(len(points))
    for rules in _zones(case):
        is_in = in_polygon(points, rules["polygon"])
        price = np.maximum(price, np.where(is_in, rules.get("cost", 1), 1))
    if case.settings.get("clearance") and case.walls:
        wanted = _inner_radius(case) + case.settings["clearance"]
        price += np.maximum(wanted / _room_at(case.walls, points).clip(wanted / 20), 1) ** 1.5 - 1
    for cost in case.settings.get("costs", ()):
        price += cost.extra(points, None)
    return price


def driving_cost(case, poses):
    """Return what a path costs without its turns."""
    points = points_along(poses, _SAMPLING) if has_costs(case) else np.asarray(poses)[:, :2]
    middles = (points[1:] + points[:-1]) / 2
    return float(price_at(case, middles) @ np.hypot(*np.diff(points, axis=0).T))


def metres_the_wrong_way(case, poses):
    """Return how far a path moves against the direction of one-way regions."""
    directed = [rules for rules in _zones(case) if rules.get("one_way") is not None]
    points, metres = points_along(poses, _SAMPLING) if directed else np.empty((0, 2)), 0.0
    for rules in directed:
        is_in = in_polygon(points, rules["polygon"])
        forwards = np.diff(points, axis=0) @ _unit(rules["one_way"])
        metres += (-forwards[is_in[1:] & is_in[:-1]]).clip(0).sum()
    return float(metres)


def cheapest_on_grid(case, goal, radius, cell=0.05, room=0.0):
    """Return the points of the cheapest path into a disc, by SciPy's Dijkstra; or None.

    The grid covers the walls, which must not be turned, and has a node at the start. The robot
    keeps `room` metres more from the walls than it has to.
    """
    walls = case.walls
    ends = np.add(walls.origin[:2], np.multiply(walls.blocked.shape[::-1], walls.resolution))
    firsts = np.subtract(case.start[:2], walls.origin[:2]) // cell
    xs, ys = (np.arange(case.start[i] - firsts[i] * cell, ends[i], cell) for i in (0, 1))
    points = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
    needed = case.setting("radius") + case.setting("tracking_margin") + room
    prices = np.where(_room_at(walls, points) >= needed, price_at(case, points), np.inf)
    directions = [
        (_unit(rules["one_way"]), in_polygon(points, rules["polygon"]))
        for rules in _zones(case)
        if rules.get("one_way") is not None
    ]
    tails, edges = np.flatnonzero(np.isfinite(prices)), []  # these are far from the grid's edge
    for move in _MOVES:
        steps = max(map(abs, move))
        offsets = [np.rint(np.multiply(move, i / steps)) @ (len(ys), 1) for i in range(steps + 1)]
        passed = (tails + np.array(offsets, dtype=int)[:, None]).clip(0, len(points) - 1)
        along = prices[passed]
        costs = (along[1:] + along[:-1]).mean(axis=0) / 2 * cell * math.hypot(*move)
        for direction, is_in in directions:
            if direction @ move < -1e-9:
                costs[is_in[passed].any(axis=0)] = np.inf
        is_open = np.isfinite(costs)
        edges.append((costs[is_open], tails[is_open], passed[-1, is_open]))
    costs, *pairs = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((costs, tuple(each.astype(np.int32) for each in pairs)), (len(points),) * 2)
    start = int(firsts @ (len(ys), 1))
    least, before = dijkstra(graph.tocsr(), indices=start, return_predecessors=True)
    least[np.hypot(*(points - goal).T) > radius] = np.inf
    nodes = [least.argmin()]
    while before[nodes[-1]] >= 0:
        nodes.append(before[nodes[-1]])
    return points[nodes[::-1]] if np.isfinite(least.min()) else None


def _inner_radius(case):
    if not case.setting("footprint"):
        return case.setting("radius")
    return max(polygon_depths(np.zeros((1, 2)), case.setting("footprint"))[0], 0.0)


def _zones(case):
    return [each for each in case.regions.values() if isinstance(each, dict)]


def _unit(angle):
    return np.array([math.cos(angle), math.sin(angle)])


def _room_at(walls, points):
    """Return the distance to the nearest wall or the map's edge, for points that are in neither."""
    x, y, yaw = walls.origin
    local = (points - (x, y)) @ (1, 1j) * np.exp(-1j * yaw) / walls.resolution + (1 + 1j)
    blocked = np.pad(walls.blocked, 1, constant_values=True)
    centres = np.argwhere(blocked & ndimage.binary_dilation(~blocked))[:, ::-1] + 0.5
    places = np.column_stack([local.real, local.imag])
    nearest = centres[KDTree(centres).query(places, 4)[1]]
    gaps = np.linalg.norm((np.abs(nearest - places[:, None]) - 0.5).clip(0), axis=2).min(axis=1)
    columns, rows = places.astype(int).clip(0, np.subtract(blocked.shape[::-1], 1)).T
    return np.where(blocked[rows, columns], 0.0, gaps) * walls.resolution
