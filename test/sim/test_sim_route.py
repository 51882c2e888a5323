from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.route import route_at
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.world import World

TASK = "F (near(bin, 0.5) & F near(desk, 0.5))"
LANDMARKS = LandmarkMap(
    Landmark(id=name, classes=name, mean=(x, 0), covariance=[0.01, 0, 0, 0.01])
    for name, x in [("bin", 2), ("desk", 5)]
)


@pytest.fixture
def recording():
    """One metre a second along the x-axis, with the path withdrawn after 4 s."""
    path = np.array([(x, 0.0, 0.0) for x in np.linspace(0, 5, 51)])
    recording = Recording()
    recording.maps.add(0.0, LANDMARKS)
    recording.paths.add(0.0, path)
    recording.paths.add(4.0, np.empty((0, 3)))
    for x, y, yaw in path[:42].tolist():
        recording.poses.add(x, (x, y, yaw))
    return recording


def test_a_route_divides_at_the_robot(recording):
    route = route_at(recording, 3.05)
    assert route.driven[-1] == pytest.approx((3, 0, 0))
    assert route.ahead[[0, -1], 0] == pytest.approx([3, 5], abs=0.01)
    assert not len(route_at(recording, 4.05).ahead)


def test_only_the_stops_behind_the_robot_are_reached(recording):
    scenario = load_scenario(EXAMPLE_SCENARIO)
    problem = Problem.of(
        settings=scenario.planner,
        task=Task(TASK),
        world=World(LANDMARKS),
        start=(0.0, 0.0, 0.0),
        delta=0.9,
    )
    stops = route_at(recording, 3.05).stops(problem)
    assert [(each.landmarks, each.reached) for each in stops] == [
        (["bin"], True),
        (["desk"], False),
    ]


def test_a_run_that_lost_its_plan_can_be_drawn(recording):
    scenario = replace(load_scenario(EXAMPLE_SCENARIO), task=TASK, bounds=None)
    camera = Camera(scenario, LANDMARKS, recording)
    first, last = (camera.snapshot(time, dpi=40) for time in (camera.beginning, camera.end))
    assert first.size == last.size
    assert first.tobytes() != last.tobytes()
