"""The roadmap's nodes, with their letters. An edge joins any two that are near each other.

Beside the nodes that hug walls and shapes there is a coarse grid, which crosses the open floor.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Bounds, Floats, Ints, expanded
from ltl_semantic_planner.atoms.shapes.cones import cone_lines
from ltl_semantic_planner.atoms.shapes.table import IS_NOMINAL
from ltl_semantic_planner.costs.table import CostTable
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.risk.grounding import Grounding
from ltl_semantic_planner.risk.labelling import (
    LEFT_OUT,
    LabellingFunction,
    labelling_function,
    letters_of,
)
from ltl_semantic_planner.search.lattice.layout import overlap
from ltl_semantic_planner.search.roadmap.cost_nodes import (
    across_one_ways,
    away_from_walls,
    zone_outlines,
)
from ltl_semantic_planner.search.roadmap.offset_polygons import Points, Rims, rims_of
from ltl_semantic_planner.search.roadmap.static_roadmap import (
    CollisionChecker,
    StaticRoadmap,
    keeps_clear,
)

REACH = 2.4
"""The longest edge, in buckets. It ends at most two buckets away."""
_FEWEST_BUCKETS, _MOST_BUCKETS = 700, 1_000_000
_BUCKETS_ALONG = 4000  # in the box round a path that is shifted
_CROWDED = 12  # nodes in a typical node's bucket
_ALONG_ZONES = 0.5  # buckets between the nodes on a zone's outline
_FINEST_PROBE = 0.03  # metres
_PROBES = 2500


class Roadmap(NamedTuple):
    """Tables for compiled code.

    Attributes:
        points: x and y of the nodes, sorted into a grid of square buckets; and then of the start.
        first: for each bucket, its first node.
    """

    points: Floats
    letters: Ints
    first: Ints
    x: float
    y: float
    side: float
    columns: int
    rows: int
    area: Bounds


class RoadmapInputs(NamedTuple):
    """What a roadmap is laid over.

    Attributes:
        invariant: the propositions that hold at every node.
        exits: the start, and then nodes to add.
    """

    floor: StaticRoadmap
    grounding: Grounding
    scales: Floats
    invariant: int
    exits: Floats
    costs: CostTable


def new_roadmap(terrain: RoadmapInputs, area: Bounds) -> tuple[Roadmap, LabellingFunction]:
    """Return the nodes in an area, and a reader for short chords."""
    rims, centres = _rims_in(terrain, area)
    by_walls = terrain.floor.nodes[_within(terrain.floor.nodes, area)]
    off_walls = away_from_walls(by_walls, terrain.costs.near_walls)
    starts, ends = zone_outlines(terrain.costs)
    features = np.concatenate([by_walls, _rows(rims.starts), _rows(starts)])
    side = _bucket_side(features, area, terrain.floor.spacing)
    x, y, columns, rows = _frame(area, side)
    xs = (x + (np.arange(columns) + 0.5) * side).clip(area[0], area[2])
    ys = (y + (np.arange(rows) + 0.5) * side).clip(area[1], area[3])
    grid = np.column_stack([np.tile(xs, rows), np.repeat(ys, columns)])
    others = [centres, grid, off_walls]
    if len(starts):
        sides = Rims(starts, ends, np.zeros(len(starts), dtype=np.int64))
        others.append(_along(sides, np.zeros(len(starts), dtype=bool), side * _ALONG_ZONES)[0])
        ends_of_paths = np.concatenate([terrain.exits[:1], centres])
        others.append(across_one_ways(terrain.costs, ends_of_paths, side))
    return _labelled(terrain, area, side, rims, np.concatenate(others), by_walls)


def roadmap_along(
    terrain: RoadmapInputs, bounds: Bounds, path: Floats
) -> tuple[Roadmap, LabellingFunction]:
    """Return only the nodes that it takes to shift a path, which keeps clear of the walls."""
    spacing = max(float(chord_lengths(path).max()), _FINEST_PROBE)
    low, high = path[:, :2].min(axis=0), path[:, :2].max(axis=0)
    stride = max(round(math.sqrt((high - low).prod() / _BUCKETS_ALONG) / spacing), 2)
    side = stride * spacing
    area = overlap(bounds, (*(low - 2 * side).tolist(), *(high + 2 * side).tolist()))
    is_bend = np.abs(np.diff(path[:, 2], append=math.inf)) > 1e-9
    points = path[is_bend | (np.arange(len(path)) % stride == 0), :2]
    points = points[np.append(chord_lengths(points) > 0, True)]

    x, y, columns, rows = _frame(area, side)
    is_near = np.zeros(columns * rows, dtype=bool)
    around = np.add.outer([-columns, 0, columns], [-1, 0, 1]).ravel()
    is_near.put(_buckets(points, x, y, side, columns)[:, None] + around, True, mode="clip")
    rims, _ = _rims_in(terrain, area)
    kept = np.abs(rims.ends - rims.starts) > side
    kept |= is_near.take(_buckets(_rows(rims.starts), x, y, side, columns), mode="clip")
    rims = Rims(*(column[kept] for column in rims))
    return _labelled(terrain, area, side, rims, np.empty((0, 2)), points)


def _rims_in(terrain: RoadmapInputs, area: Bounds) -> tuple[Rims, Floats]:
    """Return the rims that reach into an area, and the centres of the goals among them."""
    shapes, scales = terrain.grounding.shapes, terrain.scales
    widths = (shapes.outer_radii + scales * shapes.sigmas)[:, None]
    is_near = (shapes.centres + widths >= area[:2]) & (shapes.centres - widths <= area[2:])
    entries = np.flatnonzero(is_near.all(axis=1) & shapes.is_placed & (scales != LEFT_OUT))
    rims = rims_of(shapes, scales, entries[shapes.rows[entries, IS_NOMINAL] == 0])
    constraints = terrain.grounding.constraints
    lines = Rims(*cone_lines(constraints.cones, entries, widths[:, 0], constraints.margin))
    rims = Rims(*map(np.concatenate, zip(rims, lines, strict=True)))
    return rims, shapes.centres[entries[terrain.grounding.is_witness[entries]]]


def _frame(area: Bounds, side: float) -> tuple[float, float, int, int]:
    """The buckets are fixed in the world, so that the next search asks about the same chords."""
    x, y = (math.floor(low / side) * side for low in area[:2])
    return x, y, int((area[2] - x) / side) + 1, int((area[3] - y) / side) + 1


def _labelled(
    terrain: RoadmapInputs, area: Bounds, side: float, rims: Rims, others: Floats, clear: Floats
) -> tuple[Roadmap, LabellingFunction]:
    """Return the roadmap of the usable points. Those in `clear` are known to avoid the walls."""
    floor, grounding, scales, invariant, exits, _ = terrain
    reader = labelling_function(grounding, scales, area, side)
    probes, is_corner = _along(rims, grounding.is_witness[rims.entries], side)
    points = np.concatenate([probes, exits[1:], others, clear])
    usable = _within(points, area)
    _rule_out_walls(floor.collisions, points[: len(points) - len(clear)], usable)
    letters = np.full(len(points), -1)
    letters[usable] = letters_of(reader, np.tile(points[usable], 2))
    usable &= letters & invariant == invariant

    # Where another boundary cuts a goal's rim, the best point of the goal may lie at the cut.
    changes = np.diff(np.where(usable, letters, -1)[: len(probes)], prepend=-1, append=-1) != 0
    usable[: len(probes)] &= is_corner | changes[1:] | changes[:-1]
    points, letters = points[usable], letters[usable]
    x, y, columns, rows = _frame(area, side)
    area = float(area[0]), float(area[1]), float(area[2]), float(area[3])  # one compiled type
    buckets = _buckets(points, x, y, side, columns)
    order = np.argsort(buckets, kind="stable")
    first = np.append(0, np.bincount(buckets, minlength=columns * rows).cumsum())
    points = np.concatenate([points[order], exits[:1]])
    return Roadmap(points, letters[order], first, x, y, side, columns, rows, area), reader


def _rows(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def _within(points: Floats, area: Bounds) -> Bools:
    xs, ys = points.T
    inside: Bools = (xs >= area[0]) & (ys >= area[1]) & (xs <= area[2]) & (ys <= area[3])
    return inside


def _buckets(points: Floats, x: float, y: float, side: float, columns: int) -> Ints:
    xs, ys = points.T
    buckets: Ints = ((ys - y) / side).astype(int) * columns + ((xs - x) / side).astype(int)
    return buckets


def _bucket_side(features: Floats, area: Bounds, least: float) -> float:
    """Return a side at which each node has few neighbours. It is a power of √2."""
    features, wide, high = features[_within(features, area)], area[2] - area[0], area[3] - area[1]
    buckets = max(len(features), _FEWEST_BUCKETS)
    side = max(math.sqrt(wide * high / buckets), max(wide, high) / buckets, _FINEST_PROBE)
    side, least = 2 ** (round(2 * math.log2(side)) / 2), max(least, _FINEST_PROBE)
    while side > least and (2 * wide / side + 1) * (2 * high / side + 1) < _MOST_BUCKETS:
        counts = np.bincount(_buckets(features, *area[:2], side, int(wide / side) + 1))
        # Halving it also quadruples the grid, which has to be worth that.
        if counts @ counts <= _CROWDED * (len(features) + wide * high / side**2):
            break
        side /= 2
    return max(side, least)


def _along(rims: Rims, is_goal: Bools, side: float) -> tuple[Floats, Bools]:
    """Return points along the rims, close together on a goal's, and those that are always kept."""
    lengths = np.abs(rims.ends - rims.starts)
    pieces = np.ceil(np.minimum(lengths / side, 4 * math.sqrt(_MOST_BUCKETS))).clip(1)
    spacing = max(_FINEST_PROBE, lengths[is_goal].sum() / _PROBES)
    probes = np.where(is_goal, np.ceil(lengths / pieces / spacing).clip(1), 1).astype(np.int64)
    counts = pieces.astype(np.int64) * probes
    which, rank = expanded(counts)
    points = rims.starts[which] + ((rims.ends - rims.starts) / counts)[which] * rank
    return _rows(points), rank % probes[which] == 0


@kernel
def _rule_out_walls(collisions: CollisionChecker, points: Floats, usable: Bools) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        usable[index] = usable[index] and keeps_clear(collisions, x, y, x, y)
