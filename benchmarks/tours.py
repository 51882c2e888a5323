"""The targets for many goals: when to route them, and what they cost while the robot drives."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks import inputs
from benchmarks.catalogue import plants
from benchmarks.report import Result, as_long, duration, slowdown
from benchmarks.timing import Bench, Side, planning
from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Planner, Scenario, Task
from ltl_semantic_planner.execution.cursor import Cursor
from ltl_semantic_planner.execution.events import Begin, Observed, Searched
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.world.world import World

_UPDATES = 30
_STRIDE = 0.11  # metres between them, so that each pose has the path ahead rechecked


def warehouse(shelves: int) -> Scenario:
    """Return five racks of 16 m with aisles of 1 m, and the first of their 40 bays to look at."""
    blocked = np.pad(np.zeros((272, 432), dtype=bool), 4, constant_values=True)
    for rack in range(5):
        blocked[50 + 40 * rack : 70 + 40 * rack, 60:380] = True
    bays = [
        Landmark(
            id=f"r{rack}b{bay}{'sn'[side > 0]}",
            classes="shelf",
            mean=(5 + 4 * bay, 3 + 2 * rack + side / 4),
            covariance=np.eye(2) * 0.03**2,
            size=(0.5, 4),
            yaw=side * np.pi / 2,
        )
        for bay in range(4)
        for rack in range(5)
        for side in (-1, 1)
    ]
    return Scenario(
        task="forall s in shelf: F facing(s, 0.8)",
        start=(1.2, 1.2, 0.0),
        landmarks=LandmarkMap(bays[:shelves]),
        occupancy=OccupancyMap(blocked=blocked, resolution=0.05),
        planner=Planner(radius=0.33, tracking_margin=0.05),
    )


def routing_by_work(bench: Bench) -> Iterator[Result]:
    """Goals that would fit in one automaton, against the fewest that would not."""
    *fewer, more = bench.compare(*(planning(warehouse(count)) for count in (12, 14, 16, 17)))
    for count, each in zip((12, 14, 16), fewer, strict=True):
        yield slowdown(f"warehouse, {count} shelves", each, "17", more, 2)


def driving(scenario: Scenario) -> Side:
    """Return the side that gives a mission new maps and poses, and says if its path was kept."""
    settings, executive = replace(scenario.planner, tracking_margin=0.08, timeout=300), Executive()
    executive.handle(Begin(scenario.task, Task(scenario.task), scenario.delta), 0.0)
    (search,) = executive.handle(Observed(World(scenario.landmarks), settings, scenario.start), 0.0)
    found, after = search.run(), inputs.after_slam_update(scenario).landmarks
    cursor = Cursor(found.plan.poses)
    poses = [cursor.between(0, _STRIDE * (1 + each))[-1].tolist() for each in range(_UPDATES)]

    def prepare() -> Callable[[], bool]:
        mission, worlds = Executive(), [World(LandmarkMap(after)) for _ in poses]
        mission.handle(Begin(scenario.task, Task(scenario.task), scenario.delta), 0.0)
        (own,) = mission.handle(Observed(World(scenario.landmarks), settings, scenario.start), 0.0)
        mission.handle(Searched(own, found), 0.0)

        def drive() -> bool:
            for step, (world, (x, y, yaw)) in enumerate(zip(worlds, poses, strict=True)):
                mission.handle(Observed(world, settings, (x, y, yaw)), 0.2 * step)
                report = mission.report()
            return report.state.name == "ACTIVE" and any(e.done for e in report.visits)

        return drive

    return prepare


def updates_in_a_tour(bench: Bench) -> Iterator[Result]:
    """A map in which every landmark has moved, a pose and the status, in a long `forall`."""
    many, few = bench.compare(*(driving(_with_a_plant_nearby(count)) for count in (500, 100)))
    yield Result(
        "500 plants, each new map and pose",
        duration(many.seconds / _UPDATES),
        f"100: {duration(few.seconds / _UPDATES)}",
        as_long(5),
        many.seconds / few.seconds,
        "" if many.result and few.result else "the path was dropped, or no goal was met",
    )


def _with_a_plant_nearby(count: int) -> Scenario:
    """Start 2 m short of the corner's plant, so that the updates include meeting a goal."""
    scenario = plants(count)
    x, y = min((each.mean for each in scenario.landmarks), key=sum)
    return replace(scenario, start=(x - 2, y - 2, np.pi / 4))


ROWS = {"routing": routing_by_work, "forall": updates_in_a_tour}
