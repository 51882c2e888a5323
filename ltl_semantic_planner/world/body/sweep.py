"""Whether a polygonal body keeps clear of the walls, at a pose and on the way to the next one.

Two polygons that do not overlap are nearest where a corner of one faces an edge of the other. So
a body that starts clear stays clear if the track of each of its corners keeps from the walls, and
the track of each wall corner, as seen from the body, keeps from the body's edges. That is exact
for a straight drive, and holds for a body that is not convex too. A turn is cut into pieces, and
each piece keeps as much more room as its arcs can lie from their chords.
"""

import math
import threading
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm, polygon_depth
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.walls import Walls, in_cells, is_clear, walls_of

TOUCHING = 1e-7
"""Metres from a wall at which the body counts as touching it."""
_TILE = 16  # cells along a side of the squares by which wall corners are looked up
_LARGEST_PIECE = 0.1  # radians
_BISECTIONS = 30

_corners: WeakKeyDictionary[OccupancyMap, tuple[Floats, Ints]] = WeakKeyDictionary()
_lock = threading.Lock()


class BodyAndWalls(NamedTuple):
    """A body and a grid, for compiled code. All lengths are in cells.

    Attributes:
        outline: the body's corners in its own frame.
        reach: the distance of the farthest of them.
        corners: the walls' convex corners, tile by tile.
        first: for each tile, row by row, the index of its first corner; and then their number.
    """

    walls: Walls
    outline: Floats
    reach: float
    corners: Floats
    first: Ints


def body_and_walls(outline: Floats, occupancy: OccupancyMap) -> BodyAndWalls:
    """Return the tables for a body whose corners are rows of x and y in metres."""
    with _lock:
        if (known := _corners.get(occupancy)) is None:
            known = _corners[occupancy] = _convex_corners(occupancy)
    cells = outline / occupancy.resolution
    return BodyAndWalls(walls_of(occupancy), cells, float(np.hypot(*cells.T).max()), *known)


def body_gaps(body: BodyAndWalls, poses: Floats, enough: float) -> Floats:
    """Return the body's least distance from the walls on the step to each pose, up to `enough`.

    On a step x, y and the yaw change evenly, and the yaw goes the short way round. The first step
    has no length. The distance is 0 where the body touches a wall or overlaps it.
    """
    gaps = np.full(len(poses), float(enough))
    _lower_to_gaps(body, np.array(poses, dtype=float, order="C"), gaps)
    return gaps


def fits_at(body: BodyAndWalls, poses: Floats, room: float) -> Bools:
    """Return at which rows of x, y and yaw the body has this many metres to spare."""
    fits = np.empty(len(poses), dtype=bool)
    _test_poses(body, np.array(poses, dtype=float, order="C"), float(room), fits)
    return fits


def _convex_corners(occupancy: OccupancyMap) -> tuple[Floats, Ints]:
    cells = np.pad(occupancy.blocked, 1, constant_values=occupancy.is_bounded)
    a, b, c, d = cells[:-1, :-1], cells[:-1, 1:], cells[1:, :-1], cells[1:, 1:]
    # Of the four cells round such a corner, some are blocked but no two that share an edge.
    rows, columns = np.nonzero((a | d) != (b | c))
    width = occupancy.blocked.shape[1] // _TILE + 1
    tiles = rows // _TILE * width + columns // _TILE
    counts = np.bincount(tiles, minlength=width * (occupancy.blocked.shape[0] // _TILE + 1))
    corners = np.column_stack([columns, rows])[np.argsort(tiles, kind="stable")]
    return corners.astype(float), np.append(0, counts.cumsum())


@inlined
def short_turn(yaw: float, to_yaw: float) -> float:
    """Return the signed angle from one yaw to another, the short way round."""
    return (to_yaw - yaw + math.pi) % math.tau - math.pi


@inlined
def _facing(walls: Walls, yaw: float) -> complex:
    """Return a yaw as a unit vector in the grid's own frame."""
    return complex(math.cos(yaw), math.sin(yaw)) * complex(walls.cos, -walls.sin)


@inlined
def _tiles(low: float, high: float, cells: int) -> tuple[int, int]:
    last = cells // _TILE
    return int(min(max(low / _TILE, 0.0), last)), int(min(max(high / _TILE, 0.0), last)) + 1


@inner
def _corners_stay_out(
    body: BodyAndWalls, start: complex, facing: complex, end: complex, turned: complex, room: float
) -> bool:
    """Return whether each wall corner keeps `room` outside the body, along its chord."""
    rows, columns = body.walls.blocked.shape
    middle, step, width = (start + end) / 2, end - start, columns // _TILE + 1
    reach = body.reach + room + norm(step.real, step.imag) / 2
    first_row, end_row = _tiles(middle.imag - reach, middle.imag + reach, rows)
    left, right = _tiles(middle.real - reach, middle.real + reach, columns)
    for row in range(first_row, end_row):
        for index in range(body.first[row * width + left], body.first[row * width + right]):
            corner = complex(body.corners[index, 0], body.corners[index, 1])
            if (corner.real - middle.real) ** 2 + (corner.imag - middle.imag) ** 2 > reach**2:
                continue
            a, b = (corner - start) * facing.conjugate(), (corner - end) * turned.conjugate()
            if polygon_depth(body.outline, a.real, a.imag, b.real, b.imag) > -room:
                return False
    return True


@inner
def stands_clear(body: BodyAndWalls, x: float, y: float, yaw: float, metres: float) -> bool:
    """Return whether the body at a pose is at least this far from every wall."""
    walls, outline = body.walls, body.outline
    u, v = in_cells(walls, x, y)
    centre, facing, room = complex(u, v), _facing(walls, yaw), metres / walls.resolution
    a = centre + complex(outline[-1, 0], outline[-1, 1]) * facing
    for index in range(len(outline)):
        b = centre + complex(outline[index, 0], outline[index, 1]) * facing
        if not is_clear(walls, a.real, a.imag, b.real, b.imag, room):
            return False
        a = b
    return _corners_stay_out(body, centre, facing, centre, facing, room)


@inner
def sweeps_clear(
    body: BodyAndWalls,
    start: tuple[float, float, float],
    end: tuple[float, float],
    turn: float,
    metres: float,
) -> bool:
    """Return whether the body keeps this far from every wall while it moves and turns evenly.

    It must not overlap a wall at the start.
    """
    walls, outline = body.walls, body.outline
    u0, v0 = in_cells(walls, start[0], start[1])
    u1, v1 = in_cells(walls, end[0], end[1])
    length, room = norm(u1 - u0, v1 - v0), metres / walls.resolution
    # Short pieces keep few wall corners in reach of each.
    pieces = max(math.ceil(abs(turn) / _LARGEST_PIECE), math.ceil(length / (4 * body.reach)), 1)
    angle, step = turn / pieces, complex(u1 - u0, v1 - v0) * (1 / pieces)
    # A curve lies within an eighth of its greatest second derivative from its chord.
    room += (
        (body.reach + room + length / pieces) * angle**2 + 2 * abs(angle) * length / pieces
    ) / 8
    centre, facing = complex(u0, v0), _facing(walls, start[2])
    rotation = complex(math.cos(angle), math.sin(angle))
    for _ in range(pieces):
        moved, turned = centre + step, facing * rotation
        for index in range(len(outline)):
            corner = complex(outline[index, 0], outline[index, 1])
            a, b = centre + corner * facing, moved + corner * turned
            if not is_clear(walls, a.real, a.imag, b.real, b.imag, room):
                return False
        if not _corners_stay_out(body, centre, facing, moved, turned, room):
            return False
        centre, facing = moved, turned
    return True


@inner
def centre_keeps(walls: Walls, x0: float, y0: float, x1: float, y1: float, metres: float) -> bool:
    """Return whether a chord keeps this far from every wall."""
    u0, v0 = in_cells(walls, x0, y0)
    u1, v1 = in_cells(walls, x1, y1)
    return is_clear(walls, u0, v0, u1, v1, metres / walls.resolution)


@kernel
def _lower_to_gaps(body: BodyAndWalls, poses: Floats, gaps: Floats) -> None:
    reach = body.reach * body.walls.resolution
    for index in range(len(poses)):
        before = poses[max(index - 1, 0)]
        start, end = (before[0], before[1], before[2]), (poses[index, 0], poses[index, 1])
        if centre_keeps(body.walls, start[0], start[1], end[0], end[1], reach + gaps[index]):
            continue
        turn, low, high = short_turn(start[2], poses[index, 2]), 0.0, gaps[index]
        if stands_clear(body, start[0], start[1], start[2], TOUCHING):
            if sweeps_clear(body, start, end, turn, high):
                continue
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                if sweeps_clear(body, start, end, turn, max(middle, TOUCHING)):
                    low = middle
                else:
                    high = middle
        gaps[index] = low


@kernel
def _test_poses(body: BodyAndWalls, poses: Floats, room: float, fits: Bools) -> None:
    for index in range(len(poses)):
        fits[index] = stands_clear(body, poses[index, 0], poses[index, 1], poses[index, 2], room)
