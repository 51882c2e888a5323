"""Labels for every lattice node at once, in NumPy, by the rules of `guarantee: landmark`."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import OccupancyMap, Scenario
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.task.normal_form import Proposition

CELL_RADIUS = 0.70711  # resolutions
_ROUNDING = 1e-7  # metres that the planner gives away on every radius
_SAMPLES = np.linspace(-1, 1, 17)


class Nodes(NamedTuple):
    """The coordinates of the lattice's columns and rows, and the start's place among them."""

    xs: Floats
    ys: Floats
    resolution: float
    start: tuple[int, int]  # row, column


def nodes_of(scenario: Scenario, resolution: float) -> Nodes:
    """Return the grid through the start, strictly inside the bounds."""
    x, y, _ = scenario.start
    xmin, ymin, xmax, ymax = scenario.bounds
    left, below, right, above = (
        math.floor(metres / resolution - 1e-9)
        for metres in (x - xmin, y - ymin, xmax - x, ymax - y)
    )
    xs, ys = np.arange(-left, right + 1), np.arange(-below, above + 1)
    return Nodes(x + xs * resolution, y + ys * resolution, resolution, (below, left))


def letters(scenario: Scenario, propositions: list[Proposition], nodes: Nodes) -> tuple[Ints, Ints]:
    """Return a bit for each proposition that is sure all over a node's cell, and at the node."""
    kind = np.min_scalar_type(1 << len(propositions))
    in_cell, at_node = np.zeros((2, len(nodes.ys), len(nodes.xs)), dtype=kind)
    for bit, proposition in enumerate(propositions):
        for labels, margin in ((in_cell, CELL_RADIUS * nodes.resolution), (at_node, 0.0)):
            labels |= _is_sure(scenario, proposition, nodes, margin).astype(kind) << bit
    return in_cell, at_node


def _is_sure(scenario: Scenario, proposition: Proposition, nodes: Nodes, margin: float) -> Bools:
    atom, positive, _ = proposition
    if not (isinstance(atom, Near) and atom.classes) or scenario.planner.position_sigma:
        raise ValueError("the SciPy peer reads only near(class, …), with no position_sigma")
    least, most = scenario.landmarks.chance_of(atom.classes)
    counted = least >= scenario.delta if positive else most > 1 - scenario.delta
    x, y, cos, sin, major, minor = scenario.landmarks.shapes[counted].T[..., None, None]
    scale = math.sqrt(-2 * math.log(1 - scenario.delta))
    a, b = scale * major, scale * minor
    margin += scenario.planner.tracking_margin + _ROUNDING
    radius = atom.radius + (-margin if positive else margin)

    # Each landmark is tried only on a window of nodes around it.
    half = math.ceil((radius + (0 if positive else a.max(initial=0))) / nodes.resolution) + 1
    window = np.arange(-half, half + 1)
    columns = np.rint((x - nodes.xs[0]) / nodes.resolution).astype(int) + window
    rows = np.rint((y - nodes.ys[0]) / nodes.resolution).astype(int) + window[:, None]
    dx = nodes.xs[0] + columns * nodes.resolution - x
    dy = nodes.ys[0] + rows * nodes.resolution - y
    distance = np.sqrt(dx * dx + dy * dy)
    hit = distance <= (radius - a if positive else radius + b)
    close = ~hit & (distance <= (radius - b if positive else radius + a))
    u, v = cos * dx + sin * dy, cos * dy - sin * dx
    u, v, a, b = (np.broadcast_to(each, close.shape)[close] for each in (u, v, a, b))
    hit[close] = _ellipse_distance(abs(u), abs(v), a, b, farthest=positive) <= radius

    height, width = len(nodes.ys), len(nodes.xs)
    hit &= (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    counts = np.bincount((rows * width + columns)[hit], minlength=height * width)
    return (counts.reshape(height, width) >= atom.count) == positive


def _ellipse_distance(u: Floats, v: Floats, a: Floats, b: Floats, *, farthest: bool) -> Floats:
    """Return the greatest or least distance from points with u, v ≥ 0 to filled ellipses."""
    sign = 1.0 if farthest else -1.0
    best, spread = np.full(len(u), math.pi / 4), math.pi / 4
    for _ in range(4):  # one quadrant has one extreme, so each round zooms in on the best sample
        angles = best + spread * _SAMPLES[:, None]
        squares = (u + sign * a * np.cos(angles)) ** 2 + (v + sign * b * np.sin(angles)) ** 2
        chosen = (sign * squares).argmax(axis=0), np.arange(len(u))
        best, spread = angles[chosen], spread / 8
    inside = (u * b) ** 2 + (v * a) ** 2 < (a * b) ** 2
    return np.where(inside & (not farthest), 0.0, np.sqrt(squares[chosen]))


def free_of_walls(walls: OccupancyMap, nodes: Nodes, clearance: float) -> Bools:
    """Return the nodes whose whole cell is `clearance` metres from every blocked square."""
    if walls.origin[2]:
        raise ValueError("the SciPy peer needs an occupancy map that is not rotated")
    reach = (clearance + CELL_RADIUS * nodes.resolution) / walls.resolution
    border = math.ceil(reach) + 1
    height, width = walls.blocked.shape
    us = ((nodes.xs - walls.origin[0]) / walls.resolution).clip(0, width) + border
    vs = ((nodes.ys - walls.origin[1]) / walls.resolution).clip(0, height) + border
    low, top = int(vs[0]) - border, int(vs[-1]) + border + 1
    blocked, vs = np.pad(walls.blocked, border + 1, constant_values=True)[1:, 1:][low:top], vs - low

    # The distance splits into one along each row of the map, and one across the rows.
    columns, own = np.arange(blocked.shape[1], dtype=np.int32), us.astype(int)
    before = np.maximum.accumulate(np.where(blocked, columns, 0), axis=1)
    after = np.minimum.accumulate(np.where(blocked, columns, columns[-1])[:, ::-1], axis=1)[:, ::-1]
    along = np.minimum(us - before[:, own] - 1, after[:, own] - us).clip(0) ** 2
    free = np.ones((len(vs), len(us)), dtype=bool)
    for offset in range(-border, border + 1):
        rows = vs.astype(int) + offset
        across = np.maximum(rows - vs, vs - rows - 1).clip(0)
        free &= along[rows] > (reach**2 - across**2)[:, None]
    return free
