"""Nodes that hug the walls: a few round each corner, and one now and then along a straight wall.

A shortest path bends only at corners, so these nodes lead through any door that has a few
centimetres to spare, however coarse the rest of the roadmap is.

A grid from SLAM has far more corners than the building: its walls are ragged or run at a slant, and
its floor has specks. Where such a corner has open floor before it, it gets one node or none. The
way round it is then a little longer, until the path is pulled taut.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.search.roadmap.packed_walls import (
    WORD,
    PackedWalls,
    Words,
    has_room,
    is_set,
    word_at,
)

TILE = WORD  # cells along a side
# In metres.
BULGE = 0.018
"""How far a polygon of nodes may stand out from the curve that it goes round."""
STANDOFF = 0.001
"""How far its sides keep from that curve."""
_MOST_ROUND_A_CORNER = 6
_DEEPEST_BUMP = 0.13
# In cells.
_LONGEST_STAIR = 6
_WIDEST_SPECK = 2
_NORMALS = np.array([(math.cos(a), math.sin(a)) for a in np.radians([0, 90, 45, 22.5, 67.5])])


class _Layout(NamedTuple):
    """Where nodes go. All lengths are in cells.

    Attributes:
        room: the clearance.
        radius: how far a node stands from a straight wall.
        arc: the nodes round a corner that points along both axes.
        step: between the nodes along a straight wall, whose phase is fixed in the world.
        depth: how far a bump may stand out from its wall.
    """

    room: float
    radius: float
    arc: Floats
    step: int
    row_phase: int
    column_phase: int
    depth: float


def influence(room: float, step: int) -> float:
    """Return the most cells by which a wall can be from a tile and still change its nodes."""
    return 3 * room + 2 * step + _LONGEST_STAIR


def wall_nodes(
    walls: PackedWalls, tiles: Ints, corner: Ints, room: float, step: int, size: float
) -> tuple[Floats, Ints]:
    """Return the nodes of some tiles, as u and v in cells, and the tile of each.

    Args:
        walls: whole tiles.
        tiles: rows of a tile's row and column. The outermost tiles have no detail.
        corner: the first tile's place in the world, which keeps the steps in phase.
        room: the clearance in cells.
        step: the cells between nodes along a straight wall.
        size: the metres of a cell.
    """
    radius = room + STANDOFF / size
    half_turn = math.acos(radius / (radius + BULGE / size))
    count = min(math.ceil(math.pi / 4 / half_turn), _MOST_ROUND_A_CORNER)
    angles = (np.arange(count) + 0.5) * math.pi / 2 / count
    arc = np.column_stack([np.cos(angles), np.sin(angles)]) * radius / math.cos(angles[0])
    row, column = (corner * TILE % step).tolist()
    layout = _Layout(room, radius, arc, step, row, column, min(_DEEPEST_BUMP / size, room / 2))
    tiles = np.ascontiguousarray(tiles)
    found, counts = [np.empty((0, 2))], np.zeros(len(tiles), dtype=np.int64)
    done = 0
    while done < len(tiles):
        nodes, rest = np.empty((1 << 16, 2)), slice(done, None)
        done += _find(walls, layout, tiles[rest], nodes, counts[rest])
        found.append(nodes[: counts[rest].sum()])
    return np.concatenate(found), np.repeat(tiles, counts, axis=0)


@kernel
def _find(walls: PackedWalls, layout: _Layout, tiles: Ints, nodes: Floats, counts: Ints) -> int:
    """Fill in nodes and their number for each tile, and return how many tiles had room."""
    words, used = walls.blocked, 0
    for tile in range(len(tiles)):
        if used + TILE * TILE * len(layout.arc) > len(nodes):
            return tile
        first, low, word = used, tiles[tile, 0] * TILE, tiles[tile, 1]
        for v in range(max(low, 1), low + TILE):
            below, above = _with_left_cell(words, word, v - 1), _with_left_cell(words, word, v)
            if below == above and (below == 0 or below == (2 << TILE) - 1):
                continue
            for column in range(TILE):
                a, b = below >> column & 1, below >> column + 1 & 1
                c, d = above >> column & 1, above >> column + 1 & 1
                u, out_u, out_v = word * TILE + column, a + c - b - d, a + b - c - d
                if not out_u | out_v or a + b + c + d == 3:
                    continue
                phase = v + layout.row_phase if out_u else u + layout.column_phase
                if a + b + c + d == 1 or not phase & layout.step - 1:
                    used = _add(walls, layout, u, v, out_u, out_v, nodes, first, used)
        counts[tile] = used - first
    return len(tiles)


@inlined
def _with_left_cell(words: Words, word: int, row: int) -> int:
    own = word_at(words, word, row)
    return own << 1 | (word_at(words, word - 1, row) >> TILE - 1 if word else own & 1)


@inlined
def _add(
    walls: PackedWalls,
    layout: _Layout,
    u: int,
    v: int,
    out_u: int,
    out_v: int,
    nodes: Floats,
    first: int,
    used: int,
) -> int:
    """Add the nodes of a point on a wall's outline, to those of its tile from `first` on."""
    room, radius, is_corner = layout.room, layout.radius, out_u != 0 and out_v != 0
    du, dv, is_bump = out_u / 2, out_v / 2, False
    if is_corner:
        du, dv = _normal_of_bump(walls.blocked, layout, u, v, out_u, out_v)
        is_bump = du != 0 or dv != 0
        if not is_bump and _is_stair(walls.blocked, u, v, out_u, out_v):
            du, dv = out_u / math.sqrt(2), out_v / math.sqrt(2)
    x, y = u + du * radius, v + dv * radius
    if du or dv:
        apart = layout.step / 2
        for other in range(first, used):
            apart = min(apart, norm(nodes[other, 0] - x, nodes[other, 1] - y))
        # With open floor before the wall, the node nearby will do for both.
        if apart < layout.step / 2:
            if _is_open(walls, x + du * apart, y + dv * apart, room + min(apart / 2, room)):
                return used
        elif is_bump and _is_open(walls, x + du * room, y + dv * room, 1.5 * room):
            nodes[used, 0], nodes[used, 1] = x + du * layout.depth / 2, y + dv * layout.depth / 2
            return used + 1
    elif _is_speck(walls.blocked, u, v, out_u, out_v):
        x, y = u + out_u * radius, v + out_v * radius
        if _is_open(walls, x, y, 1.4 * room):
            nodes[used, 0], nodes[used, 1] = x, y
            return used + 1
    for index in range(len(layout.arc) if is_corner else 1):
        if is_corner:
            x, y = u + out_u * layout.arc[index, 0], v + out_v * layout.arc[index, 1]
        if _is_open(walls, x, y, room):
            nodes[used, 0], nodes[used, 1] = x, y
            used += 1
    return used


@inlined
def _is_open(walls: PackedWalls, u: float, v: float, room: float) -> bool:
    return has_room(walls, u, v, u, v, room)


@inlined
def _normal_of_bump(
    words: Words, layout: _Layout, u: int, v: int, out_u: int, out_v: int
) -> tuple[float, float]:
    """Return the normal of the wall of which a corner is a bump, or else zeros.

    Such a wall goes on at both sides of the corner, too near for the robot to pass between.
    """
    span = 1.5 * layout.room
    for depth in range(1, int(layout.depth + 0.5) + 1):
        for index in range(len(_NORMALS)):
            du, dv = out_u * _NORMALS[index, 0], out_v * _NORMALS[index, 1]
            x, y = u - du * (depth - 0.5), v - dv * (depth - 0.5)
            if is_set(words, x + dv * span, y - du * span) and is_set(
                words, x - dv * span, y + du * span
            ):
                return du, dv
    return 0.0, 0.0


@inlined
def _is_stair(words: Words, u: int, v: int, out_u: int, out_v: int) -> bool:
    """Return whether a corner lies between two others, as on a wall that runs at a slant."""
    x, y = u - out_u / 2, v - out_v / 2
    for across in range(1, _LONGEST_STAIR + 1):
        for up in range(1, _LONGEST_STAIR + 1):
            du, dv = float(across * out_u), float(-up * out_v)
            if is_set(words, x + du, y + dv) and is_set(words, x - du, y - dv):
                return True
    return False


@inlined
def _is_speck(words: Words, u: int, v: int, out_u: int, out_v: int) -> bool:
    """Return whether a corner's wall ends within a few cells behind it."""
    for along in range(_WIDEST_SPECK + 1):
        far, near = _WIDEST_SPECK + 0.5, along + 0.5
        if is_set(words, u - out_u * far, v - out_v * near) or is_set(
            words, u - out_u * near, v - out_v * far
        ):
            return False
    return True
