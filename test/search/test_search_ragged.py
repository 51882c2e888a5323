"""Grids with rough walls and specks, on which the roadmap leaves out most corners."""

from dataclasses import replace

import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from ltl_semantic_planner.search.roadmap.packed_walls import has_room, packed, surely_collides
from oracles.cases import Walls
from oracles.costs import cheapest_on_grid, driving_cost
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.random_sites import GOAL_RADIUS, random_site
from oracles.shapes import points_along, wall_distances


def ragged_site(seed):
    """Return a site of 5 cm cells, with bumps on its walls and specks on its floor."""
    (case, goal), random = random_site(seed), np.random.default_rng(seed)
    blocked = case.walls.blocked.repeat(2, axis=0).repeat(2, axis=1)
    for _ in range(2):
        blocked |= ndimage.binary_dilation(blocked) & (random.random(blocked.shape) < 0.2)
    specks = random.random(blocked.shape) < random.choice([0.0005, 0.003])
    column, row = (int(each / 0.05) for each in case.start[:2])
    specks[max(row - 10, 0) : row + 10, max(column - 10, 0) : column + 10] = False
    robot = {"radius": case.setting("radius"), "tracking_margin": 0.03}
    return replace(case, regions={}, walls=Walls(blocked | specks, 0.05), settings=robot), goal


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_no_way_is_lost_and_no_path_is_much_longer_than_dijkstras(seed):
    case, goal = ragged_site(seed)
    plan, theirs = plan_for(case), cheapest_on_grid(case, goal, GOAL_RADIUS, room=0.035)
    assert not plan.ok or not path_faults(case, plan)
    assert theirs is None or (plan.ok and plan.length <= 1.01 * driving_cost(case, theirs))


@numba.njit
def verdicts(walls, u0, v0, u1, v1, room):
    """Only compiled code can call these two."""
    return has_room(walls, u0, v0, u1, v1, room), surely_collides(walls, u0, v0, u1, v1)


@given(st.integers(0, 10_000), st.floats(0.5, 7))
def test_packed_walls_agree_with_brute_force(seed, room):
    random = np.random.default_rng(seed)
    blocked = random.random((64, 96)) < 0.002
    walls = packed(blocked, room, is_bounded=True)
    for start in random.uniform((18, 18), (78, 46), (5, 2)):
        end = start + random.uniform(-10, 10, 2)
        least = wall_distances(points_along([start, end], 0.05), Walls(blocked, 1.0)).min()
        if abs(least - room) > 0.03:
            is_clear, is_surely_not = verdicts(walls, *start, *end, room)
            assert is_clear == (least > room) and not (is_clear and is_surely_not)
