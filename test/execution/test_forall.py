"""`forall` follows the map."""

import numpy as np
import pytest

from benchmarks.closed_loop import Conditions, drive
from benchmarks.desk import Desk, landmark, world_of
from ltl_semantic_planner import LandmarkMap, Scenario, limits
from ltl_semantic_planner.execution.events import Code, Met, Restore
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, Thing
from oracles.sampled_maps import chance_of_so_few, success_rate

WATER = "forall p in plant: F near(p, 0.7)"
TWO = {"p": (3, 0, 0.05, "plant"), "q": (6, 0, 0.05, "plant")}


def met(desk):
    return [each.visit.landmarks[0] for each in desk.of_kind(Met)]


def assert_true_success(desk, task):
    assert desk.code == "NONE" and desk.end.bound >= 0.95
    things = [Thing(e.id, e.classes, e.mean, np.array(e.covariance)) for e in desk.world.landmarks]
    rate = success_rate(Case(task, things), np.array(desk.track), samples=500, coupling="opposed")
    assert chance_of_so_few(rate, desk.end.bound, 500) > 1e-4


@pytest.mark.parametrize(
    "task",
    [WATER, "forall p in plant: F (near(p, 0.7) & F at(0, 0, 0.5))"],
    ids=["errands", "in the automaton"],
)
@pytest.mark.parametrize("margin", [0.0, 0.08])
def test_a_plant_that_is_found_on_the_way_joins_the_task(task, margin):
    desk = Desk(task, world_of(**TWO), tracking_margin=margin)
    desk.follow(4)
    desk.observe(world_of(a=(1, 3, 0.05, "plant"), **TWO), seconds=1)
    assert [each.landmarks for each in desk.report.visits if each.done] == [("p",)]
    desk.follow()
    assert_true_success(desk, task)


def test_a_member_that_turns_out_to_be_something_else_is_dropped_and_a_doubt_is_charged():
    desk = Desk(WATER, world_of(**TWO, r=(6, 9, 0.05, "plant")))
    desk.follow(1)
    desk.observe(world_of(**TWO, r=(6, 9, 0.05, {"plant": 0.01, "bin": 0.99})), seconds=1)
    desk.follow()
    assert_true_success(desk, WATER)
    assert met(desk) == ["p", "q"] and desk.end.bound <= 0.99


def test_a_new_member_that_the_robot_drove_over_breaks_a_constraint():
    task = "F at(6, 0, 0.3) & forall p in pit: G !near(p, 0.5)"
    desk = Desk(task, world_of(h=(3, 0, 0.05, {"pit": 0.01, "rug": 0.99})))
    desk.follow(4.5)
    desk.observe(world_of(h=(3, 0, 0.05, "pit")), seconds=1)
    desk.follow()
    assert desk.code == "BREACHED"


def test_members_with_no_ids_are_told_apart_in_a_reordered_map():
    plants = [landmark("", x, 0, 0.05, "plant") for x in (3, 6)]
    desk = Desk(WATER, World(LandmarkMap(plants)))
    desk.follow(3.5)
    desk.observe(World(LandmarkMap(plants[::-1])), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and desk.pose[0] > 5.3 and desk.end.driven < 6


def test_errands_that_are_done_outlive_a_restart(tmp_path):
    before = Desk(WATER, world_of(**TWO))
    before.follow(4.5)
    before.wait()
    save_checkpoint(before.executive.checkpoint(), tmp_path / "state.json")
    desk = Desk(None, before.world, start=before.pose)
    desk.send(Restore(load_checkpoint(tmp_path / "state.json"), 1.0))
    desk.observe()
    desk.follow()
    assert (desk.code, met(desk)) == ("NONE", ["q"])


def test_too_many_members_block_the_task_until_the_map_has_fewer(monkeypatch):
    monkeypatch.setattr(limits, "GOALS", 2)
    desk = Desk(WATER, world_of(**TWO))
    desk.observe(world_of(**TWO, r=(9, 0, 0.05, "plant")))
    assert (desk.state, len(desk.path)) == ("BLOCKED", 0) and "limit" in desk.report.outcome.message
    desk.observe(world_of(**TWO))
    desk.follow()
    assert desk.code == "NONE"


def test_a_patrol_of_every_member_takes_in_a_new_one():
    desk = Desk("forall p in plant: G F near(p, 0.7)", world_of(**TWO), tracking_margin=0.05)
    desk.follow(10)
    desk.observe(world_of(**TWO, r=(4, 3, 0.05, "plant")), seconds=1)
    desk.follow(25)
    assert desk.state == "ACTIVE" and met(desk).count("r") >= 2


@pytest.mark.slow
def test_a_routed_tour_is_driven_to_a_true_success():
    places = np.random.default_rng(0).uniform(0, 10, (20, 2)).tolist()
    world = world_of(**{f"p{i}": (*each, 0.05, "plant") for i, each in enumerate(places)})
    desk = Desk(WATER, world, tracking_margin=0.08)
    desk.follow()
    assert_true_success(desk, WATER)
    assert (len(set(met(desk))), desk.end.replans) == (20, 0)


@pytest.mark.slow
def test_the_real_follower_faces_every_member():
    landmarks = world_of(**TWO, r=(4, 3, 0.05, "plant")).landmarks
    scenario = Scenario(
        task="forall p in plant: F facing(p, 1)", start=(0, 1, 0), landmarks=landmarks
    )
    run = drive(Conditions(scenario), 0)
    assert run.code is Code.NONE and run.held


def test_members_that_overfill_the_automaton_block_the_task_until_the_map_has_fewer(monkeypatch):
    monkeypatch.setattr(limits, "AUTOMATON_STATES", 10)
    desk = Desk("forall p in plant: F (near(p, 0.7) & F at(0, 0, 0.5))", world_of(**TWO))
    desk.observe(world_of(**TWO, r=(9, 0, 0.05, "plant")))
    assert (desk.state, len(desk.path)) == ("BLOCKED", 0) and "limit" in desk.report.outcome.message
    desk.observe(world_of(**TWO))
    desk.follow()
    assert desk.code == "NONE"
