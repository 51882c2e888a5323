"""Buildings with dear regions, one-way regions, a wish for clearance and a user's own cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import Cost
from oracles.cases import Case, Walls
from oracles.shapes import wall_distances

_CELL, _WIDTH, _HEIGHT = 0.1, 16, 12
GOAL_RADIUS = 0.4


@dataclass(frozen=True)
class Bump(Cost):
    """A user's cost that falls off smoothly from one place."""

    centre: tuple
    width: float
    height: float

    def extra(self, points, landmarks):
        return self.height * np.exp(-((points - self.centre) ** 2).sum(axis=1) / self.width**2 / 2)


class RandomSite(NamedTuple):
    """A case whose task is to reach a disc round `goal`."""

    case: Case
    goal: tuple


def random_site(seed):
    """Return the site of this seed. It has at least one kind of cost."""
    random = np.random.default_rng(seed)
    walls = _rooms(random)
    places = random.uniform((0.5, 0.5), (_WIDTH - 0.5, _HEIGHT - 0.5), (40, 2)).round(2)
    places = places[wall_distances(places, walls) > 0.5]
    start, goal = places[0], places[np.argsort(np.hypot(*(places - places[0]).T))[-3]]
    kinds = random.integers(1, 16)
    settings = {"radius": float(random.choice([0.15, 0.2, 0.3])), "tracking_margin": 0.05}
    regions = {}
    for index in range(random.integers(1, 6) * (kinds & 1)):
        cost = float(random.choice([1.2, 1.5, 2, 3, 10, 50]))
        regions[f"dear{index}"] = {"polygon": _polygon(random, start, goal), "cost": cost}
    for index in range(random.integers(1, 3) * (kinds >> 1 & 1)):
        way = float(random.choice([0, np.pi / 2, np.pi, -np.pi / 2, random.uniform(-3, 3)]))
        regions[f"lane{index}"] = {"polygon": _polygon(random, start, goal), "one_way": way}
    if kinds & 4:
        settings["clearance"] = float(random.choice([0.2, 0.3, 0.5, 1.0]))
    if kinds & 8:
        middle = tuple(start + (goal - start) * random.random() + random.normal(0, 1, 2))
        settings["costs"] = [Bump(middle, random.uniform(0.5, 2), random.uniform(1, 8))]
    task = f"F at({goal[0]}, {goal[1]}, {GOAL_RADIUS})"
    pose = (*start.tolist(), float(random.uniform(-3, 3)))
    case = Case(task, start=pose, regions=regions, walls=walls, settings=settings)
    return RandomSite(case, tuple(goal.tolist()))


def _rooms(random):
    """Return a few partitions with doors of 0.9 to 2 m, and some furniture."""
    blocked = np.zeros((round(_HEIGHT / _CELL), round(_WIDTH / _CELL)), dtype=bool)
    for grid in (blocked, blocked.T):
        for line in random.choice(np.arange(25, len(grid) - 20, 25), random.integers(3), False):
            grid[line : line + 2] = True
            for door in random.integers(0, grid.shape[1] - 20, 4):
                grid[line : line + 2, door : door + random.integers(9, 21)] = False
    for _ in range(random.integers(12)):
        (row, column), (high, wide) = random.integers(blocked.shape), random.integers(2, 18, 2)
        blocked[row : row + high, column : column + wide] = True
    return Walls(blocked, _CELL)


def _polygon(random, start, goal):
    """Return a box or a star-shaped polygon, near the straight way."""
    centre = complex(*(start + (goal - start) * random.random() + random.normal(0, 1.5, 2)))
    if random.random() < 0.6:
        x, y = random.uniform(0.4, 3, 2)
        turn = np.exp(1j * random.choice([0, random.uniform(0, 3)]))
        corners = np.array([-x - 1j * y, x - 1j * y, x + 1j * y, -x + 1j * y]) * turn
    else:
        count = random.integers(4, 9)
        angles = (np.arange(count) + random.uniform(0, 0.8, count)) * 2 * np.pi / count
        corners = random.uniform(0.8, 3, count) * np.exp(1j * angles)
    return [(round(each.real, 3), round(each.imag, 3)) for each in (centre + corners).tolist()]
