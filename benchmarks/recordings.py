"""How many plans on a fused map are false in the true world.

    python -m benchmarks.recordings --params-file config/robot.yaml BAG...

Each BAG's folder also holds truth.csv, a landmark table of the true objects. A plan's task is
judged against their outlines by Shapely. docs/fusion.md has the results.
"""

import argparse
import cmath
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
import yaml
from shapely import affinity

from ltl_semantic_planner import Landmark, LandmarkMap, Planner
from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.perception.bags.parameter_file import read_parameters
from ltl_semantic_planner.perception.bags.replay import replay
from ltl_semantic_planner.perception.fuser import Fuser

STARTS, CROSSINGS = 4, 3
GOAL_RADIUS, HAZARD_RADIUS = 1.0, 0.5  # metres
MAPPED = 0.5  # metres between a landmark's mean and a true object of its class
RUN_UP = 2.5  # metres beyond a hazard's corners, at which a crossing starts and ends
HEADER = (
    "| Recording | Objects mapped | Sure and real | Sure and false | False goals | False rules |\n"
    "|---|---|---|---|---|---|"
)


class RouteKeepingFuser(Fuser):
    """Notes where the camera was, as places to start from."""

    def __init__(self, settings):
        super().__init__(settings)
        self.route = []

    def update(self, frame):
        self.route.append(tuple(frame.camera[:2, 3]))
        return super().update(frame)


def outline(truth: Landmark) -> shapely.Geometry:
    if not isinstance(truth.size, tuple) or not all(truth.size):
        radius = float(np.max(truth.size or 0)) / 2
        return shapely.Point(truth.mean).buffer(max(radius, 1e-6))
    length, width = truth.size
    box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    return affinity.translate(affinity.rotate(box, truth.yaw, use_radians=True), *truth.mean)


def is_on(landmark: Landmark, truth: Landmark) -> bool:
    gap = outline(truth).distance(shapely.Point(landmark.mean))
    return landmark.likeliest_class == truth.likeliest_class and gap <= MAPPED


def nearest(poses: np.ndarray, name: str, truth: LandmarkMap) -> float:
    path = shapely.LineString([poses[0, :2], *poses[:, :2]])
    return min(path.distance(outline(each)) for each in truth if each.likeliest_class == name)


def goals(planner: Planner, landmarks: LandmarkMap, truth: LandmarkMap, route) -> Iterator[bool]:
    """Yield whether each plan to an object of a true class gets there."""
    for name in sorted({each.likeliest_class for each in truth}):
        for index in np.linspace(0, len(route) - 1, STARTS, dtype=int):
            task = f'F near("{name}", {GOAL_RADIUS})'
            if (plan := planner.plan(task, landmarks, start=(*route[index], 0), delta=0.95)).ok:
                yield nearest(plan.poses, name, truth) <= GOAL_RADIUS


def rules(planner: Planner, landmarks: LandmarkMap, truth: LandmarkMap) -> Iterator[bool]:
    """Yield whether each plan across a mapped object keeps clear of every object of its class."""
    for each in truth:
        if not any(is_on(landmark, each) for landmark in landmarks):
            continue
        name, centre = each.likeliest_class, complex(*each.mean)
        for index in range(CROSSINGS):
            reach = cmath.rect(each.footprint.extent + RUN_UP, math.pi * index / CROSSINGS)
            start, end = centre - reach, centre + reach
            task = f'F at({end.real:.3f}, {end.imag:.3f}, 0.3) & G !near("{name}", {HAZARD_RADIUS})'
            plan = planner.plan(task, landmarks, start=(start.real, start.imag, 0), delta=0.95)
            if plan.ok and not plan.promise_from:
                yield nearest(plan.poses, name, truth) > HAZARD_RADIUS


def planner_of(files: list[Path]) -> Planner:
    """Return a planner with the files' `map` section and tracking margin. There are no walls."""
    keywords = {}
    for file in files:
        parameters = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
        keywords |= parameters.get("map", {})
        keywords |= {k: v for k, v in parameters.get("robot", {}).items() if k == "tracking_margin"}
    return Planner(**keywords)


def row(bag: Path, files: list[Path], tables: Path | None) -> str:
    settings, options = read_parameters(files)
    fuser, truth = RouteKeepingFuser(settings), read_table(bag / "truth.csv")
    replay(bag, fuser, options, {})
    landmarks = read_table(tables / f"{bag.name}.csv") if tables else fuser.landmarks()
    names, planner = {each.likeliest_class for each in truth}, planner_of(files)
    mapped = sum(any(is_on(landmark, each) for landmark in landmarks) for each in truth)
    sure = [
        any(is_on(landmark, each) for each in truth)
        for landmark in landmarks
        if landmark.likeliest_class in names and max(landmark.classes.values()) >= 0.5
    ]
    plans = (
        list(goals(planner, landmarks, truth, fuser.route)),
        list(rules(planner, landmarks, truth)),
    )
    shares = " | ".join(f"{each.count(False)} of {len(each)}" for each in plans)
    return (
        f"| {bag.name} | {mapped} of {len(truth)} | {sum(sure)} | {sure.count(False)} | {shares} |"
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("bags", nargs="+", type=Path, metavar="BAG")
    parser.add_argument("--params-file", action="append", default=[], type=Path)
    parser.add_argument(
        "--tables", type=Path, help="judge this folder's BAG.csv, from another fuser"
    )
    options = parser.parse_args(arguments)
    print(HEADER)
    for bag in options.bags:
        print(row(bag, options.params_file, options.tables), flush=True)


if __name__ == "__main__":
    main()
