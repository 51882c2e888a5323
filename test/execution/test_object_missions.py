"""Whole missions to goals that have a size, a wall before them, or a heading."""

import math

import numpy as np
import pytest

from benchmarks.closed_loop import Conditions, drive
from benchmarks.desk import Desk, landmark, world_of
from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Planner, Scenario
from ltl_semantic_planner.execution.events import Met, Restore
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint
from ltl_semantic_planner.world.world import World


def wall(*, door):
    """Return a wall at x = 2, with or without a way round at y > 2."""
    blocked = np.zeros((50, 60), dtype=bool)
    blocked[: 30 if door else 50, 30] = True
    return OccupancyMap(blocked=blocked, resolution=0.1, origin=(-1, -1, 0))


@pytest.mark.parametrize("through_walls", ["never", "last_resort"])
def test_a_goal_is_not_met_from_the_next_room(through_walls):
    world = world_of(wall(door=True), sink=(2.4, 0, 0.02))
    desk = Desk("F near(sink, 1)", world, through_walls=through_walls)
    desk.steer((1.7, 0))
    desk.wait()
    assert not desk.end and not desk.of_kind(Met)
    desk.follow()
    assert desk.code == "NONE" and desk.pose[0] > 2.1


def test_a_wall_that_is_found_on_the_way_hides_the_goal():
    desk = Desk("F near(sink, 1)", world_of(sink=(2.4, 0, 0.02)))
    desk.follow(0.5)
    desk.observe(world_of(wall(door=True), sink=(2.4, 0, 0.02)))
    desk.follow()
    assert desk.code == "NONE" and desk.pose[0] > 2.1


def test_the_last_resort_is_driven_with_its_warning():
    world = world_of(wall(door=False), sink=(2.4, 0, 0.02))
    desk = Desk("F (near(sink, 1) & F at(0, 1, 0.3))", world)
    assert "a wall between" in " ".join(desk.report.warnings)
    desk.follow()
    assert desk.code == "NONE"
    assert Desk("F near(sink, 1)", world, through_walls="never").state == "BLOCKED"


def test_the_ledger_measures_to_footprints():
    def box(name, x, y):
        return Landmark(id=name, classes=name, mean=(x, y), covariance=np.eye(2) / 1e3, size=(1, 4))

    world = World(LandmarkMap([box("pit", 2, 3), box("table", 6, 0)]))
    task = "F near(table, 0.5) & G !near(pit, 0.3)"
    desk, stray = Desk(task, world), Desk(task, world)
    desk.follow()
    assert desk.code == "NONE" and 5 < desk.pose[0] < 5.4
    stray.steer((2, 0.9), (3, 0))
    stray.follow()
    assert stray.code == "BREACHED"


def test_the_place_alone_does_not_meet_a_heading():
    desk = Desk("F at(2, 0, 0.2, yaw=2)", world_of())
    desk.steer((2, 0))
    desk.wait()
    desk.wait()
    assert not desk.end
    desk.observe(pose=(2, 0, 1.9))
    desk.wait()
    assert desk.code == "NONE"


@pytest.mark.parametrize("at_visit", ["pass", "stop"])
@pytest.mark.parametrize("then", ["F", "X F"])
def test_each_heading_ends_a_stretch(at_visit, then):
    task = f"F (facing(a, 1) & {then} (facing(b, 1.5) & F at(5, 0, 0.3)))"
    desk = Desk(task, world_of(a=(2, 0.7, 0.02), b=(2, -0.7, 0.02)), at_visit=at_visit)
    x, y, yaw = desk.path[-1]
    assert yaw == pytest.approx(math.atan2(0.7 - y, 2 - x))
    desk.follow()
    assert desk.code == "NONE"
    assert [met.visit.landmarks for met in desk.of_kind(Met)] == [("a",), ("b",), ()]


def test_a_heading_that_was_met_outlives_a_restart(tmp_path):
    desk = Desk("F (facing(a, 1) & F at(5, 0, 0.3))", world_of(a=(2, 0.9, 0.02)))
    desk.follow(3.5)
    save_checkpoint(desk.executive.session.checkpoint(), tmp_path / "state.json")
    after = Desk("", desk.world, start=desk.pose)
    after.send(Restore(load_checkpoint(tmp_path / "state.json"), 0.0))
    after.observe()
    after.follow()
    assert after.code == "NONE" and min(x for x, _ in after.track) > 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_follower_turns_at_each_heading_and_docks(seed):
    scenario = Scenario(
        task="F (at(2, 0, 0.3, yaw=1.5) & F (facing(a, 1.2) & F at(0, 1, 0.2, yaw=-1)))",
        start=(0.0, 0.0, 0.0),
        landmarks=LandmarkMap([landmark("a", 4, -1, 0.02)]),
        planner=Planner(),
    )
    run = drive(Conditions(scenario), seed)
    assert run.code.name == "NONE" and run.held and run.tracking_error < 0.08
