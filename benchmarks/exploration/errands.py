"""Seeded missions: a true world, a start and a task that a robot that knew the map could do."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.closed_loop import MARGIN
from benchmarks.exploration.floor_plans import floor_plan
from benchmarks.missions import ROBOT_SETTINGS
from ltl_semantic_planner import Plan, Planner, Scenario
from ltl_semantic_planner.sim.sight import Sight
from ltl_semantic_planner.sim.true_world import draw_true_world

PLANNER = Planner(**ROBOT_SETTINGS, tracking_margin=MARGIN, enabled=True)
"""As in config/robot.yaml, with `explore.enabled`."""

_STAIRS, _KEY_FIRST = "G !near(stairs, 0.8)", "(!near(gate, 0.8) W near(key, 1))"
_IN_ROOMS = (
    ("F near(desk, 1)", _STAIRS),
    ("F (near(printer, 1) & F near(desk, 1))", _STAIRS),
    ("F near(printer, 1) & F near(plant, 1) & F near(desk, 1)", _STAIRS),
    ("F near(gate, 0.8)", f"{_KEY_FIRST} & {_STAIRS}"),
    ("F near(desk, 1) & G (near(bin, 0.8) -> F near(sink, 1))", _STAIRS),
)
_IN_THE_HOUSE = (
    "F near({}, 1.5)",
    "F (near({}, 1.5) & F near({}, 1.5))",
    "F near({}, 1.5) & F near({}, 1.5) & F near({}, 1.5)",
)
_SHORTEST = 5.0  # metres of the known map's plan
_STARTS = 20  # that are tried in one world
_TIMED_PLANS = 3


class Errand(NamedTuple):
    """One mission.

    Attributes:
        scenario: its landmarks are exact.
        rule: the part of the task which, once broken, leaves no way to finish it.
        known: the plan of a robot that knows the map.
        plan_seconds: the median CPU time of that plan.
    """

    scenario: Scenario
    rule: str
    known: Plan
    plan_seconds: float


def in_rooms(seed: int) -> Errand:
    """Return a mission in a generated floor plan."""
    random = np.random.default_rng([seed, 15])
    goals, rule = _IN_ROOMS[seed % len(_IN_ROOMS)]
    while True:
        walls, landmarks = floor_plan(int(random.integers(1 << 30)))
        world = Scenario(task="", start=(0, 0, 0), landmarks=landmarks, occupancy=walls)
        if errand := _begun(world, goals, rule, random):
            return errand


def in_house(house: Scenario, seed: int) -> Errand:
    """Return a mission for the house's own task, or for others under the rule that ends its own."""
    random = np.random.default_rng([seed, 16])
    own, _, rule = house.task.rpartition(" & ")
    world = replace(house, landmarks=draw_true_world(house.landmarks, seed))
    classes = [each for each in world.landmarks.class_names.values() if f"({each}," not in rule]
    while True:
        goals = (own, *_IN_THE_HOUSE)[seed % 4].format(*random.permutation(classes))
        if errand := _begun(world, goals, rule, random):
            return errand


def _begun(world: Scenario, goals: str, rule: str, random: np.random.Generator) -> Errand | None:
    """Return the mission from a safe start, if it has a plan whose goals the sensor can see."""
    walls = world.occupancy
    free = (np.argwhere(~walls.blocked)[:, ::-1] + 0.5) * walls.resolution + walls.origin[:2]
    sight = Sight(walls, world.landmarks.shapes[:, :2])
    strict = replace(PLANNER, allow_unknown=False, recovery_distance=0.0)
    for x, y in random.choice(free, _STARTS).tolist():
        start = (x, y, random.uniform(-np.pi, np.pi))
        scenario = replace(world, task=f"{goals} & {rule}", start=start, planner=strict)
        roomy = replace(scenario, task=rule, planner=replace(strict, tracking_margin=0.25))
        if not roomy.plan().ok:
            continue
        if not (known := scenario.plan()).ok:
            return None
        is_seen = (
            sight.sees(known.poses[visit.pose_index], world.landmarks.indices_of(name)[0])
            for visit in known.visits
            for name in visit.landmarks
        )
        if known.length >= _SHORTEST and all(is_seen):
            seconds = np.median([_seconds_to_plan(scenario) for _ in range(_TIMED_PLANS)])
            return Errand(replace(scenario, planner=PLANNER), rule, known, float(seconds))
    return None


def _seconds_to_plan(scenario: Scenario) -> float:
    began = time.process_time()
    scenario.plan()
    return time.process_time() - began
