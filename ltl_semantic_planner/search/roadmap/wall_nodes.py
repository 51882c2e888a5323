"""Nodes that hug the walls: a few round each corner, and one now and then along a straight wall.

A shortest path bends only at corners, so these nodes lead through any door that has a few
centimetres to spare, however coarse the rest of the roadmap is.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, kernel
from ltl_semantic_planner.world.walls import Walls, is_clear

TILE = 32  # cells along a side; a row of one is hashed as a 32-bit word
# In metres.
BULGE = 0.018
"""How far a polygon of nodes may stand out from the curve that it goes round."""
STANDOFF = 0.001
"""How far its sides keep from that curve."""
_MOST_ROUND_A_CORNER = 6
_LONGEST_STAIR = 6  # cells


def wall_nodes(
    blocked: Bools, tiles: Ints, corner: Ints, room: float, step: int, size: float
) -> tuple[Floats, Ints]:
    """Return the nodes of some tiles, as u and v in cells, and the tile of each.

    Args:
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
    walls, tiles = Walls(blocked, 0.0, 0.0, 1.0, 0.0, 1.0, False), np.ascontiguousarray(tiles)
    row, column = (corner * TILE % step).tolist()
    found, counts = [np.empty((0, 2))], np.zeros(len(tiles), dtype=np.int64)
    done = 0
    while done < len(tiles):
        nodes, rest = np.empty((1 << 16, 2)), slice(done, None)
        done += _find(walls, tiles[rest], row, column, room, radius, arc, step, nodes, counts[rest])
        found.append(nodes[: counts[rest].sum()])
    return np.concatenate(found), np.repeat(tiles, counts, axis=0)


@kernel
def _find(
    walls: Walls,
    tiles: Ints,
    row_phase: int,
    column_phase: int,
    room: float,
    radius: float,
    arc: Floats,
    step: int,
    nodes: Floats,
    counts: Ints,
) -> int:
    """Fill in nodes and their number for each tile, and return how many tiles had room."""
    blocked, used = walls.blocked, 0
    for tile in range(len(tiles)):
        if used + TILE * TILE * len(arc) > len(nodes):
            return tile
        first, low, left = used, tiles[tile, 0] * TILE, tiles[tile, 1] * TILE
        for v in range(max(low, 1), low + TILE):
            below, above = blocked[v - 1], blocked[v]
            for u in range(max(left, 1), left + TILE):
                west, east = np.uint64(u - 1), np.uint64(u)
                a, b = np.int64(below[west]), np.int64(below[east])
                c, d = np.int64(above[west]), np.int64(above[east])
                out_u, out_v = int(a + c - b - d), int(a + b - c - d)
                if not out_u | out_v or a + b + c + d == 3:
                    continue
                is_corner = a + b + c + d == 1
                if not is_corner and (v + row_phase if out_u else u + column_phase) & step - 1:
                    continue
                size = norm(out_u, out_v)
                x, y = u + out_u / size * radius, v + out_v / size * radius
                if not is_corner or _is_stair(blocked, u, v, out_u, out_v):
                    apart = step / 2
                    for other in range(first, used):
                        apart = min(apart, norm(nodes[other, 0] - x, nodes[other, 1] - y))
                    # With open floor before the wall, the node nearby will do for both.
                    far_x, far_y = x + out_u / size * apart, y + out_v / size * apart
                    if apart < step / 2 and is_clear(
                        walls, far_x, far_y, far_x, far_y, room + apart / 2
                    ):
                        continue
                for index in range(len(arc) if is_corner else 1):
                    if is_corner:
                        x, y = u + out_u * arc[index, 0], v + out_v * arc[index, 1]
                    if is_clear(walls, x, y, x, y, room):
                        nodes[used, 0], nodes[used, 1] = x, y
                        used += 1
        counts[tile] = used - first
    return len(tiles)


@inlined
def _is_stair(blocked: Bools, u: int, v: int, out_u: int, out_v: int) -> bool:
    """Return whether a corner lies between two others, as on a wall that runs at a slant."""
    rows, columns = blocked.shape
    column, row = u - (out_u > 0), v - (out_v > 0)
    for across in range(1, min(_LONGEST_STAIR, column, columns - 1 - column) + 1):
        for up in range(1, min(_LONGEST_STAIR, row, rows - 1 - row) + 1):
            du, dv = across * out_u, -up * out_v
            if blocked[row + dv, column + du] and blocked[row - dv, column - du]:
                return True
    return False
