"""Goals that walls shut in, found from the goal's side, before a search floods the whole map."""

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.search.roadmap.astar import neighbours
from ltl_semantic_planner.search.roadmap.chords import Departure, may_depart
from ltl_semantic_planner.search.roadmap.graph import REACH, Roadmap
from ltl_semantic_planner.search.roadmap.static_roadmap import CollisionChecker, keeps_clear


def unreachable_goals(
    roadmap: Roadmap, collisions: CollisionChecker, departure: Departure, goals: int, most: int
) -> int:
    """Return those `goals` whose nodes lead to at most so many others, and not to the start."""
    shut, queue = 0, np.empty(len(roadmap.letters), dtype=np.int64)
    for bit in (1 << index for index in range(goals.bit_length()) if goals >> index & 1):
        seen = roadmap.letters & bit != 0
        seeds = np.flatnonzero(seen)
        queue[: len(seeds)] = seeds
        if _is_pocket(roadmap, collisions, departure, seen, queue, len(seeds), len(seeds) + most):
            shut |= bit
    return shut


@kernel
def _is_pocket(
    roadmap: Roadmap,
    collisions: CollisionChecker,
    departure: Departure,
    seen: Bools,
    stack: Ints,
    size: int,
    most: int,
) -> bool:
    points, reach, found = roadmap.points, (REACH * roadmap.side) ** 2, size
    while size and found <= most:
        size -= 1
        x0, y0 = points[stack[size], 0], points[stack[size], 1]
        is_by_start = (x0 - departure.x) ** 2 + (y0 - departure.y) ** 2 <= reach
        if is_by_start and may_depart(collisions.walls, departure, x0, y0):
            return False
        for row in range(-2, 3):
            first, end = neighbours(roadmap, x0, y0, row)
            for other in range(first, end):
                x1, y1 = points[other, 0], points[other, 1]
                if seen[other] or (x1 - x0) ** 2 + (y1 - y0) ** 2 > reach:
                    continue
                if keeps_clear(collisions, x0, y0, x1, y1):
                    seen[other], stack[size] = True, other
                    size, found = size + 1, found + 1
    return size == 0
