"""The benchmark compares like with like. Nothing here depends on how long anything takes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import (
    catalogue,
    inputs,
    missions,
    ompl_peer,
    processes,
    scipy_peer,
    targets,
    timing,
)
from benchmarks.__main__ import main
from benchmarks.report import Result, Target
from ltl_semantic_planner import LandmarkMap, OccupancyMap, Planner, Scenario, load_scenario
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.world.landmarks import name_key

TASKS = [
    "F (near(a, 1) & F near(b, 0.8)) & G !near(hazard, 0.5)",
    "F near(a, 1.2) & (!near(a, 0.6) U near(b, 1)) & G !near(hazard, 1, count=2)",
    "F (near(b, 1) & X near(b, 1)) & F near(a|b, 3, count=2)",
]


def small_world(seed, task=TASKS[0]):
    random = np.random.default_rng(seed)
    kinds = ["a", "a", "b", "b", "hazard", "hazard", "hazard"]
    places = [(kind, *random.uniform((3.5, 0.5), (8.5, 5.5))) for kind in kinds]
    blocked = np.zeros((50, 75), dtype=bool)
    blocked[:35, 20] = blocked[random.integers(50, size=5), random.integers(25, 75, size=5)] = True
    return Scenario(
        task=task,
        start=(1.0, 1.03, random.uniform(-3, 3)),
        bounds=(0, 0, 9, 6),
        landmarks=LandmarkMap(inputs.scatter(places, (0.02, 0.2), seed)),
        occupancy=OccupancyMap(blocked=blocked, resolution=0.12) if seed % 2 else None,
        planner=Planner(guarantee="landmark", resolution=0.25, tracking_margin=0.02 * (seed % 3)),
    )


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("seed", range(4))
def test_scipy_peer_finds_our_cost(seed, task):
    scenario = small_world(seed, task)
    plan, peer = scenario.plan(), scipy_peer.solve(scenario, 0.25)
    assert plan.ok
    assert peer.cost == pytest.approx(plan.cost, abs=1e-6)
    assert peer.poses[0, :2] == pytest.approx(scenario.start[:2])
    assert math.dist(peer.poses[-1, :2], plan.poses[-1, :2]) < 1.5


def test_scipy_peer_finds_no_path_where_there_is_none():
    assert scipy_peer.solve(small_world(0, "F near(unicorn, 1)"), 0.25).cost == math.inf


def test_scipy_peer_refuses_atoms_that_it_cannot_label():
    with pytest.raises(ValueError, match="only near"):
        scipy_peer.solve(small_world(0, "F at(3, 3, 1)"), 0.25)


@pytest.mark.parametrize("name", ["shapes", "slalom", "errands", "house", "victoria_park"])
def test_generated_scenario_is_repeatable_and_has_a_plan(name):
    scenario = inputs.generated_scenarios()[name]
    assert scenario.landmarks == inputs.generated_scenarios()[name].landmarks
    assert scenario.plan().ok


def test_added_landmarks_are_farther_off_than_the_old_ones():
    few, many = (inputs.with_more_landmarks(inputs.errands(), count) for count in (200, 800))
    assert len(many.landmarks) == 800
    assert list(many.landmarks)[:200] == list(few.landmarks)
    assert many.landmarks.shapes[200:, :2].max(axis=1).min() > few.bounds[2]


def test_more_area_is_added_on_all_sides():
    assert inputs.with_more_area(inputs.errands(), 9).bounds == (-50, -50, 100, 100)


def test_sides_take_turns_and_the_first_round_is_extra():
    order = []
    sides = [lambda name=name: lambda: order.append(name) or name for name in "ab"]
    results = timing.Bench({}, repeats=2).compare(*sides)
    assert order == list("ababab")
    assert [each.result for each in results] == ["a", "b"]


def test_caches_are_cleared_but_the_lattice_is_kept():
    lattice = default_lattice()
    name_key("chair")
    timing.clear_caches()
    assert default_lattice() is lattice
    assert name_key.cache_info().currsize == 0


def test_each_run_gets_map_objects_that_no_query_has_touched():
    scenario = replace(small_world(1), planner=Planner())
    untouched = set(vars(scenario.occupancy)), set(vars(scenario.landmarks))
    assert scenario.plan().ok
    fresh = timing.unused(scenario)
    assert (set(vars(fresh.occupancy)), set(vars(fresh.landmarks))) == untouched
    assert fresh.landmarks is not scenario.landmarks
    assert fresh.landmarks == scenario.landmarks


def test_update_counts_only_if_the_path_is_kept():
    before = replace(small_world(1), planner=Planner(resolution=0.25))
    assert targets.observing(before, inputs.after_slam_update(before), new_walls=True)()()
    emptied = replace(before, landmarks=LandmarkMap())
    assert not targets.observing(before, emptied, new_walls=False)()()


def test_start_up_is_measured_on_the_same_scenario(tmp_path):
    processes.write_scenario(inputs.shapes(), tmp_path / "shapes.yaml")
    read = load_scenario(tmp_path / "shapes.yaml")
    assert (read.task, read.landmarks) == (inputs.shapes().task, inputs.shapes().landmarks)


def test_peak_memory_leaves_out_the_parent_process():
    ballast = np.ones(100_000_000)
    plan, peak = processes.plan_apart(small_world(0))
    assert plan.ok
    assert 20e6 < peak < ballast.nbytes


@pytest.mark.parametrize(
    ("at_least", "figure", "fault", "verdict"),
    [
        (True, 5, "", "met"),
        (True, 4.9, "", "**missed**"),
        (False, 5.1, "", "**missed**"),
        (False, 1, "no_plan", "**failed**: no_plan"),
    ],
)
def test_verdict(at_least, figure, fault, verdict):
    assert Result("", "", "", Target(5, "×", at_least), figure, fault).verdict == verdict


def test_ompl_peer_goes_round_the_same_wall():
    try:
        program = ompl_peer.build()
    except ompl_peer.Unavailable as reason:
        if "is missing" not in str(reason):
            raise
        pytest.skip(str(reason))
    corners = [(1.5, 1.5), (3, 17), (11, 14), (17, 3)]
    shortest = sum(map(math.dist, corners, corners[1:]))
    assert shortest - 0.5 < ompl_peer.first_solution(program, seed=1)[1] < math.inf
    assert shortest - 0.5 < inputs.two_cells_and_a_wall().plan().length < 1.03 * shortest


def test_missing_peer_is_skipped_with_how_to_install_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PKG_CONFIG_LIBDIR", str(tmp_path))
    monkeypatch.delenv("PKG_CONFIG_PATH", raising=False)
    with pytest.raises(ompl_peer.Unavailable):
        ompl_peer.build()
    assert main(["--only", "ompl"]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert "apt install" in last
    assert last.endswith("| skipped |")


def test_command_prints_the_hardware_and_only_the_chosen_row(capsys):
    assert main(["--only", "area", "--repeats", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("- Hardware: ")
    assert [line.split(" | ")[0] for line in lines if line.startswith("| ")] == [
        "| Work",
        "| errands, 10× the area",
    ]


def test_the_robot_of_the_memory_table_gets_round_its_patrol():
    assert [laps for laps, _ in catalogue.lap_memory(2)] == ["2"]


def test_missions_run_in_other_processes(capsys):
    assert missions.main(["--only", "demo", "--missions", "1", "--jobs", "1"]) == 0
    assert "| demo | 1 | 1 |" in capsys.readouterr().out
