"""What is worked out once for a grid of walls, and passed on to later grids where they agree.

The grid is cut into tiles that are fixed in the world, and each has a hash of its cells. Nodes are
kept by tile, and a chord's verdict by the hashes of the tiles that it touches.
"""

import math
import threading
import weakref
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.jit import inlined
from ltl_semantic_planner.search.roadmap.packed_walls import (
    PackedWalls,
    has_room,
    packed,
    surely_collides,
)
from ltl_semantic_planner.search.roadmap.wall_nodes import TILE, influence, wall_nodes
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.walls import Walls, in_cells, walls_of

_LEAST_SPACING = 0.5  # metres between the nodes along a straight wall
_SPACINGS_ACROSS = 128
_MOST_REMEMBERED = 3  # clearances for one grid
_MIX = 0x2545F4914F6CDD1D
_ROW_WEIGHTS = np.random.default_rng(0).integers(1 << 62, size=TILE, dtype=np.int64) | 1


class CollisionChecker(NamedTuple):
    """The walls, for asking often whether a chord keeps clear of them.

    Attributes:
        tiled: the same cells, and those round them that fill the tiles.
        room: the clearance, in cells.
        hashes: for each tile; 0 if it has no wall.
        left, low: the cells by which the first tile begins before the grid.
        collision_cache: recent answers, each as one word so that threads may share them.
    """

    walls: Walls
    tiled: PackedWalls
    room: float
    hashes: Ints
    left: int
    low: int
    collision_cache: Ints


@dataclass(frozen=True, eq=False)
class StaticRoadmap:
    """The walls as the roadmap uses them.

    Attributes:
        nodes: rows of x and y that hug the walls.
        spacing: two that follow each other along a wall are less than twice this far apart.
        tiles: for each node, the row and column of its tile, counted from the world's origin.
        corner: the same for the first tile.
        family: equal for plans whose tiles and nodes can stand in for each other.
    """

    collisions: CollisionChecker
    nodes: Floats
    spacing: float
    tiles: Ints
    corner: Ints
    family: object = None


_NO_TILES = np.zeros((0, 0), dtype=np.int64)
_NO_CELLS = packed(np.zeros((1, TILE), dtype=bool), 0.0, is_bounded=False)
_OPEN_FLOOR = StaticRoadmap(
    CollisionChecker(walls_of(None), _NO_CELLS, 0.0, _NO_TILES, 0, 0, np.zeros(1, dtype=np.int64)),
    np.empty((0, 2)),
    0.0,
    _NO_TILES,
    _NO_TILES,
)
_newest: weakref.WeakValueDictionary[object, StaticRoadmap] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def static_roadmap_of(occupancy: OccupancyMap | None, clearance: float) -> StaticRoadmap:
    """Return the roadmap for a robot that keeps this far from the walls. It lives with the map."""
    if occupancy is None:
        return _OPEN_FLOOR
    key, memo = (occupancy.origin, clearance), occupancy.remembered_plans
    with _lock:
        if key not in memo:
            if len(memo) >= _MOST_REMEMBERED:
                del memo[next(iter(memo))]
            memo[key] = _drawn_up(occupancy, clearance)
        plan: StaticRoadmap = memo.pop(key)
        memo[key] = _newest[plan.family] = plan
    return plan


def _drawn_up(occupancy: OccupancyMap, clearance: float) -> StaticRoadmap:
    walls, size = walls_of(occupancy), occupancy.resolution
    origin = complex(walls.x, walls.y) * complex(walls.cos, -walls.sin) / size
    offset = np.array([origin.imag, origin.real])
    whole = np.rint(offset).astype(np.int64)
    # A spare tile on each side holds what lies beyond the edge.
    corner, before = whole // TILE - 1, whole % TILE + TILE
    after = -(before + occupancy.blocked.shape) % TILE + TILE
    padded = np.pad(
        walls.blocked, np.column_stack([before, after]), constant_values=walls.is_bounded
    )
    room = clearance / size
    tiled = packed(padded, room, is_bounded=walls.is_bounded)
    hashes = (tiled.blocked.reshape(len(tiled.blocked), -1, TILE) @ _ROW_WEIGHTS).T.copy()

    least = max(_LEAST_SPACING / size, max(walls.blocked.shape) / _SPACINGS_ACROSS, 1.0)
    step = 2 ** round(math.log2(least))
    shift = tuple((offset - whole).round(3).tolist())
    family = (size, shift, occupancy.origin[2], step, clearance)
    stale, nodes, tiles = np.ones(hashes.shape, dtype=bool), np.empty((0, 2)), np.empty((0, 2), int)
    if old := _newest.get(family):
        stale = _widened(_changed(old, hashes, corner), math.ceil(influence(room, step) / TILE))
        own = old.tiles - corner
        kept = ((own >= 0) & (own < hashes.shape)).all(axis=1)
        kept[kept] = ~stale[tuple(own[kept].T)]
        nodes, tiles = old.nodes[kept], old.tiles[kept]
    cells, new_tiles = wall_nodes(tiled, np.argwhere(stale), corner, room, step, size)
    local = (cells - before[::-1]) @ (1, 1j) * size * complex(walls.cos, walls.sin)
    nodes = np.concatenate([nodes, np.column_stack([local.real + walls.x, local.imag + walls.y])])
    tiles = np.concatenate([tiles, new_tiles + corner])
    collision_cache = np.zeros(1 << min((32 * len(nodes) + 1).bit_length(), 22), dtype=np.int64)
    if old and len(old.collisions.collision_cache) >= len(collision_cache):
        collision_cache = old.collisions.collision_cache
    collisions = CollisionChecker(
        walls, tiled, room, hashes, int(before[1]), int(before[0]), collision_cache
    )
    # In the order of a plan drawn up from nothing, so that history cannot change a path.
    order = np.argsort(tiles[:, 0] * len(hashes[0]) + tiles[:, 1], kind="stable")
    return StaticRoadmap(collisions, nodes[order], step * size, tiles[order], corner, family)


def _changed(old: StaticRoadmap, hashes: Ints, corner: Ints) -> Bools:
    changed, shift = np.ones(hashes.shape, dtype=bool), corner - old.corner
    low = np.maximum(-shift, 0)
    end = np.maximum(np.minimum(hashes.shape, old.collisions.hashes.shape - shift), low)
    own, theirs = (tuple(map(slice, low + by, end + by)) for by in (0, shift))
    changed[own] = hashes[own] != old.collisions.hashes[theirs]
    return changed


def _widened(marked: Bools, tiles: int) -> Bools:
    for _ in range(2 * tiles):
        wider = marked.copy()
        wider[1:] |= marked[:-1]
        wider[:-1] |= marked[1:]
        marked = wider.T
    return marked


@inlined
def keeps_clear(collisions: CollisionChecker, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Return whether a short chord keeps the clearance from every wall."""
    hashes, room = collisions.hashes, collisions.room
    rows, columns = hashes.shape
    if rows == 0:
        return True
    u0, v0 = in_cells(collisions.walls, x0, y0)
    u1, v1 = in_cells(collisions.walls, x1, y1)
    u0, u1 = u0 + collisions.left, u1 + collisions.left
    v0, v1 = v0 + collisions.low, v1 + collisions.low
    if surely_collides(collisions.tiled, u0, v0, u1, v1):
        return False
    first_column, last_column = _tiles_under(u0, u1, room, columns)
    first_row, last_row = _tiles_under(v0, v1, room, rows)
    key = 0
    for row in range(first_row, last_row + 1):
        for column in range(first_column, last_column + 1):
            key = (key + hashes[np.uint64(row), np.uint64(column)]) * _MIX
    if key == 0:
        return True
    key += _hash_of(x0, y0) + _hash_of(x1, y1)
    key = (key ^ key >> 31) * _MIX | 1
    slot = np.uint64(key >> 36 & len(collisions.collision_cache) - 1)
    verdict = collisions.collision_cache[slot]
    if verdict | 1 != key:
        verdict = key - (not has_room(collisions.tiled, u0, v0, u1, v1, room))
        collisions.collision_cache[slot] = verdict
    return bool(verdict == key)


@inlined
def _tiles_under(one: float, other: float, room: float, tiles: int) -> tuple[int, int]:
    low, high = (min(one, other) - room) / TILE, (max(one, other) + room) / TILE
    return int(min(max(low, 0.0), tiles - 1.0)), int(min(max(high, 0.0), tiles - 1.0))


@inlined
def _hash_of(x: float, y: float) -> Any:
    mixed = (np.int64(x * 1e6) * _MIX + np.int64(y * 1e6)) * _MIX
    hashed: Any = (mixed ^ mixed >> 29) * _MIX  # NumPy's integer when uncompiled, which wraps round
    return hashed
