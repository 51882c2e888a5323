"""Large maps of three kinds, each with one goal and with five: generated, or read from a folder."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Scenario, load_scenario


def city(seed: int = 0) -> OccupancyMap:
    """Return 102 m square of blocks, in four districts whose streets run at different angles."""
    random, (ys, xs) = np.random.default_rng(seed), np.mgrid[:1024, :1024] * 0.1
    district = (xs > 51) + 2 * (ys > 51)
    turned = (xs + 1j * ys) * np.exp(1j * random.uniform(0, 1.5, 4))[district] + (150 + 150j)
    (across, u), (up, v) = np.divmod(turned.real, 7.0), np.divmod(turned.imag, 5.0)
    widths, depths, built = random.uniform(size=(3, 64, 64))[:, across.astype(int), up.astype(int)]
    blocked = (u < 3.5 + 2.5 * widths) & (v < 2.5 + 1.5 * depths) & (built < 0.8)
    return OccupancyMap(blocked=blocked, resolution=0.1)


def maze(seed: int = 0) -> OccupancyMap:
    """Return 51 m square of 3.2 m corridors, with one way between any two places."""
    random, blocked = np.random.default_rng(seed), np.ones((529, 529), dtype=bool)
    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        row, column = trail[-1]
        beside = [(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)]
        if not (
            new := [
                each for each in beside if each not in seen and 0 <= min(each) <= max(each) < 16
            ]
        ):
            trail.pop()
            continue
        step = new[random.integers(len(new))]
        (low, left), (top, right) = np.sort([trail[-1], step], axis=0) * 33
        blocked[low + 1 : top + 33, left + 1 : right + 33] = False
        trail.append(step)
        seen.add(step)
    return OccupancyMap(blocked=blocked[:512, :512], resolution=0.1)


def rooms(seed: int = 0) -> OccupancyMap:
    """Return 307 m square of rooms. Most walls have one door, of 0.6 m."""
    random, blocked = np.random.default_rng(seed), np.zeros((512, 512), dtype=bool)
    blocked[::32] = blocked[:, ::32] = True
    for grid in (blocked, blocked.T):
        for wall in range(32, 512, 32):
            doors = np.arange(0, 512, 32) + random.integers(1, 32, 16)
            grid[wall, doors[random.random(16) < 0.8]] = False
    return OccupancyMap(blocked=blocked, resolution=0.6)


KINDS = {"city": city, "maze": maze, "rooms": rooms}


def with_goals(walls: OccupancyMap, count: int, seed: int = 0) -> Scenario:
    """Return goals in any order, all reachable. The first is across the map from the start."""
    roomy = ndimage.distance_transform_edt(np.pad(~walls.blocked, 1))[1:-1, 1:-1] * walls.resolution
    parts, _ = ndimage.label(roomy > 0.4)
    largest = np.bincount(parts.ravel())[1:].argmax() + 1
    places = (np.argwhere((parts == largest) & (roomy > 0.9))[:, ::-1] + 0.5) * walls.resolution
    side = walls.bounds[2]
    shares = [(0.1, 0.15), (0.85, 0.8), *np.random.default_rng(seed).random((count - 1, 2))]
    start, *means = (
        places[np.hypot(*(places - np.multiply(each, side)).T).argmin()] for each in shares
    )
    goals = [
        Landmark(id=f"g{number}", classes="goal", mean=mean, covariance=np.eye(2) * 0.03**2)
        for number, mean in enumerate(means)
    ]
    return Scenario(
        task=" & ".join(f"F near(@{each.id}, 0.5)" for each in goals),
        start=(*start.tolist(), 0.0),
        landmarks=LandmarkMap(goals),
        occupancy=walls,
    )


def large_scenario(kind: str, goals: int, folder: Path | None) -> Scenario:
    """Return a map with one goal or five: KIND_one.yaml or KIND_five.yaml, if there is a folder."""
    if folder:
        return load_scenario(folder / f"{kind}_{'one' if goals == 1 else 'five'}.yaml")
    return with_goals(KINDS[kind](), goals)
