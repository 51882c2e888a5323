"""The scenarios to measure: generated from fixed seeds, or read from a folder."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ltl_semantic_planner import (
    Landmark,
    LandmarkMap,
    OccupancyMap,
    Planner,
    Scenario,
    load_scenario,
)

Place = tuple[str, float, float]
"""A class and a mean."""


def scatter(
    places: Iterable[Place], sigmas: tuple[float, float], seed: int, prefix: str = "l"
) -> list[Landmark]:
    """Return landmarks with ellipses at random angles, whose axes are within `sigmas`."""
    random, landmarks = np.random.default_rng(seed), []
    for number, (kind, x, y) in enumerate(places):
        angle = random.uniform(0, math.pi)
        cos, sin = math.cos(angle), math.sin(angle)
        axes = np.array([[cos, -sin], [sin, cos]]) * random.uniform(*sigmas, 2)
        landmarks.append(
            Landmark(id=f"{prefix}{number}", classes=kind, mean=(x, y), covariance=axes @ axes.T)
        )
    return landmarks


def shapes() -> Scenario:
    """Return the paper's task among 14 landmarks in 30 × 25 m."""
    means = {
        "triangle": [(4.5, 17.5), (27.0, 22.5)],
        "diamond": [(16.0, 7.5), (3.5, 6.0)],
        "circle": [(17.4, 8.5), (22.5, 8.0), (25.5, 18.5)],
        "hexagon": [(15.5, 15.5), (26.5, 2.5)],
        "square": [(23.4, 6.6), (10.5, 13.5), (9.8, 11.3), (19.8, 12.3), (21.8, 13.2)],
    }
    places = [(kind, x, y) for kind, points in means.items() for x, y in points]
    return Scenario(
        task="F (near(triangle, 1) & F (near(diamond, 2) & near(circle, 2)"
        " & F (near(square, 2) & near(circle, 2))))"
        " & F near(hexagon, 1) & G !near(square, 2, count=2)",
        start=(20.0, 21.0, 2.4),
        bounds=(0, 0, 30, 25),
        landmarks=LandmarkMap(scatter(places, (0.1, 0.25), seed=1)),
    )


def slalom() -> Scenario:
    """Return a 145 m corridor with 40 posts on alternate sides: many small risks in a row."""
    offsets = np.random.default_rng(2).uniform(0.9, 1.1, 40)
    places = [("post", 4 + 3.5 * n, offset * (-1) ** n) for n, offset in enumerate(offsets)]
    return Scenario(
        task="F at(143, 0, 0.5) & G !near(post, 0.8)",
        start=(0.0, 0.0, 0.0),
        bounds=(-1, -2.5, 145, 2.5),
        landmarks=LandmarkMap(scatter(places, (0.28, 0.28), seed=2)),
        planner=Planner(resolution=0.1),
    )


def errands() -> Scenario:
    """Return six goals, one order constraint and 30 hazards among 120 landmarks in 50 × 50 m."""
    kinds = ["printer", "kettle", "bin", "door", "key"] * 10 + ["chair"] * 40 + ["stairs"] * 30
    return Scenario(
        task="F near(printer, 1.5) & F near(kettle, 1.5) & F near(bin, 1.5)"
        " & F near(chair, 2.5, count=2) & (!near(door, 2) U near(key, 1.5))"
        " & F near(door, 1.5) & G !near(stairs, 1.5)",
        start=(2.0, 2.0, 0.0),
        bounds=(0, 0, 50, 50),
        landmarks=LandmarkMap(scatter(_strewn(kinds, seed=3), (0.05, 0.3), seed=3)),
    )


def unordered_goals(count: int) -> Scenario:
    """Return up to 16 goals in any order, one landmark each, and 30 hazards in 50 × 50 m."""
    places = _strewn([f"goal{n}" for n in range(16)] + ["stairs"] * 30, seed=4)
    return Scenario(
        task=" & ".join([*(f"F near(goal{n}, 1.5)" for n in range(count)), "G !near(stairs, 1.5)"]),
        start=(2.0, 2.0, 0.0),
        bounds=(0, 0, 50, 50),
        landmarks=LandmarkMap(scatter(places, (0.05, 0.3), seed=4)),
    )


def _strewn(kinds: list[str], seed: int) -> list[Place]:
    """Place landmarks in 50 × 50 m, clear of each other and of the start at (2, 2)."""
    random, points = np.random.default_rng(seed), []
    while len(points) < len(kinds):
        point = random.uniform(1, 49, 2).tolist()
        if math.dist(point, (2, 2)) > 5 and all(math.dist(point, old) > 1.5 for old in points):
            points.append(point)
    return [(kind, x, y) for kind, (x, y) in zip(kinds, points, strict=True)]


def house() -> Scenario:
    """Return five rooms with 0.9 m doors and furniture, in a 500 × 500 map of 5 cm cells."""
    ys, xs = (np.mgrid[:500, :500] + 0.5) * 0.05 - 12.5

    def box(left: float, low: float, right: float, top: float) -> np.ndarray:
        return (left < xs) & (xs < right) & (low < ys) & (ys < top)

    blocked = ~box(-9.4, -5.4, 9.4, 5.4)
    for x, doors in ((-2.6, (-2.5, 1.0)), (4.5, (-3.5, 1.5))):
        blocked |= (abs(xs - x) < 0.1) & (abs(ys - doors[0]) > 0.45) & (abs(ys - doors[1]) > 0.45)
    blocked |= box(-9.4, -1.1, -2.6, -0.9) | box(4.5, -1.6, 6.5, -1.4) | box(7.4, -1.6, 9.4, -1.4)
    furniture = {
        "bed": (-6.5, 3.0, 1.0),
        "table": (7.0, 2.0, 0.5),
        "fridge": (8.8, -3.0, 0.4),
        "sofa": (1.0, -2.5, 0.8),
    }
    for x, y, half in furniture.values():
        blocked |= box(x - half, y - half, x + half, y + half)
    places = [(kind, x, y) for kind, (x, y, _) in furniture.items()]
    places += [("chair", x, y) for x in (6.6, 7.4) for y in (1.1, 2.9)]
    places += [("chair", -1.5, 4.2), ("chair", -8.0, -4.5), ("bin", 3.5, -0.5), ("bin", -8.8, 0)]
    places += [("ball", 2.0, 2.0), ("ball", -6.5, -4.0)]
    ornaments = np.random.default_rng(5).uniform((-9, -5), (9, 5), (31, 2))
    places += [("ornament", x, y) for x, y in ornaments]
    return Scenario(
        task="F (near(fridge, 1.5) & F (near(table, 2) & near(chair, 1.5, count=2)"
        " & F near(bed, 2))) & F near(bin, 1) & G !near(ball, 1.2)",
        start=(-1.0, 0.0, 0.0),
        bounds=(-10, -6, 10, 6),
        landmarks=LandmarkMap(scatter(places, (0.03, 0.14), seed=5)),
        occupancy=OccupancyMap(blocked=blocked, resolution=0.05, origin=(-12.5, -12.5, 0)),
        planner=Planner(resolution=0.1),
    )


def park() -> Scenario:
    """Return 151 trees in 320 × 320 m, whose uncertainty grows with distance as SLAM's does."""
    goals = [(-40.0, 30.0), (140.0, 130.0), (100.0, -15.0)]
    others = np.random.default_rng(6).uniform((-70, -40), (180, 200), (148, 2)).tolist()
    trees = []
    for number, (x, y) in enumerate([*goals, *others]):
        distance = math.hypot(x, y)
        # An error in heading at the origin spreads a tree across the line of sight.
        axes = np.array([[x, -y], [y, x]]) / distance * (0.15 + distance * np.array([0.002, 0.018]))
        trees.append(
            Landmark(id=f"t{number}", classes="tree", mean=(x, y), covariance=axes @ axes.T)
        )
    return Scenario(
        task="F (near(@t0, 10) & F near(@t1, 15)) & F near(@t2, 8) & G !near(tree, 1)",
        start=(0.0, 0.0, 0.0),
        bounds=(-110, -60, 210, 260),
        landmarks=LandmarkMap(trees),
        planner=Planner(resolution=0.5),
    )


def two_cells_and_a_wall() -> Scenario:
    """Return the problem that ompl_peer.cpp solves."""
    boxes = {"first": (2, 17, 3, 18), "second": (17, 2, 18, 3), "wall": (10, 0, 11, 14)}
    return Scenario(
        task="F (inside(first) & F inside(second)) & G !inside(wall)",
        start=(1.5, 1.5, 0.0),
        bounds=(0, 0, 20, 20),
        landmarks=LandmarkMap(),
        regions={
            name: np.array([(left, low), (right, low), (right, top), (left, top)], dtype=float)
            for name, (left, low, right, top) in boxes.items()
        },
    )


def with_more_area(scenario: Scenario, factor: float) -> Scenario:
    """Return the scenario with `factor` times the area, added evenly on all sides."""
    low, high = np.reshape(scenario.bounds, (2, 2))
    added = (high - low) * (math.sqrt(factor) - 1) / 2
    return replace(scenario, bounds=(*(low - added).tolist(), *(high + added).tolist()))


def with_more_landmarks(scenario: Scenario, count: int) -> Scenario:
    """Return the map grown north and east to `count` landmarks, at the same density and mix.

    A larger map has all the landmarks of a smaller one, and its others are farther off.
    """
    own = scenario.landmarks
    low, high = np.reshape(scenario.bounds, (2, 2))
    random, places = np.random.default_rng(7), []
    for number in range(len(own), count):
        edge = math.sqrt((number + 0.5) / len(own))
        x, y = low + (high - low) * random.permutation([edge, random.uniform(0, edge)])
        places.append((own[random.integers(len(own))].likeliest_class, x, y))
    corner = low + (high - low) * math.sqrt(count / len(own))
    return replace(
        scenario,
        landmarks=LandmarkMap([*own, *scatter(places, (0.05, 0.3), seed=7, prefix="added")]),
        bounds=(*low.tolist(), *corner.tolist()),
    )


def after_slam_update(scenario: Scenario) -> Scenario:
    """Return the map with every ellipse a tenth smaller, and every mean moved a little."""
    random = np.random.default_rng(8)
    moved = [
        Landmark(
            id=old.id,
            classes=old.classes,
            mean=random.multivariate_normal(old.mean, np.multiply(old.covariance, 0.02**2)),
            covariance=np.multiply(old.covariance, 0.9**2),
        )
        for old in scenario.landmarks
    ]
    return replace(scenario, landmarks=LandmarkMap(moved))


_GENERATORS = {
    "shapes": shapes,
    "slalom": slalom,
    "errands": errands,
    "house": house,
    "victoria_park": park,
}


def generated_scenarios() -> dict[str, Scenario]:
    """Return the five scenarios by name."""
    return {name: generate() for name, generate in _GENERATORS.items()}


def scenarios_in(folder: Path) -> dict[str, Scenario]:
    """Read the five scenarios, each from NAME.yaml or NAME/scenario.yaml."""
    return {
        name: load_scenario(
            folder / name / "scenario.yaml" if (folder / name).is_dir() else folder / f"{name}.yaml"
        )
        for name in _GENERATORS
    }
