"""Patrols and crossings through the executive."""

import numpy as np
import pytest

from benchmarks.closed_loop import Conditions, drive
from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import Scenario
from ltl_semantic_planner.execution.events import (
    Cancel,
    Code,
    Drive,
    Met,
    Observed,
    Outcome,
    Restore,
)
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint

pytestmark = pytest.mark.slow

A, B, C = (f"near({name}, 0.7)" for name in "abc")
ROUND = f"G F {A} & G F {B} & G F {C}"
PLACES = {"a": (3, 0), "b": (3, 3), "c": (0, 3)}


def met(desk):
    return "".join("".join(each.visit.landmarks) for each in desk.of_kind(Met))


def drive_laps(desk, laps, each_step=None):
    for _ in range(40 * laps):
        if desk.report.laps < laps:
            desk.follow(1.0, each_step)
    assert desk.report.laps == laps


@pytest.mark.parametrize("margin", [0.0, 0.08])
@pytest.mark.parametrize(
    "task",
    [ROUND, f"{ROUND} & G ({A} -> ({A} W (!{A} W {B})))", f"G F ({A} & X {A}) & G F {B} & G F {C}"],
    ids=["plain", "fair", "with X"],
)
def test_it_goes_round_until_cancelled_and_never_stops(task, margin):
    desk = Desk(task, world_of(**PLACES), tracking_margin=margin)
    drive_laps(desk, 3)
    report = desk.report
    assert (desk.state, desk.end, report.replans, report.breached_laps) == ("ACTIVE", None, 0, 0)
    assert report.bound >= 0.95 and all(len(each.poses) for each in desk.of_kind(Drive))
    assert all(met(desk).count(name) >= 3 for name in "abc")
    desk.send(Cancel("enough"))
    assert (desk.code, len(desk.path)) == ("CANCELED", 0)


def test_replanning_at_every_metre_does_not_lose_the_place_in_the_round():
    desk = Desk(ROUND, world_of(**PLACES), tracking_margin=0.05)
    for _ in range(20):
        desk.follow(1)
        desk.send(Observed(desk.world, desk.settings, Outcome(Code.NO_POSE)))
        desk.observe()
    assert desk.report.replans == 20 and desk.report.laps >= 2
    assert min(map(met(desk).count, "abc")) >= desk.report.laps


def test_a_goal_that_moves_is_followed_and_a_hazard_on_the_next_lap_is_avoided():
    desk = Desk(f"{ROUND} & G !near(h, 0.5)", world_of(**PLACES), tracking_margin=0.05)
    drive_laps(desk, 1)
    while np.hypot(*np.subtract(desk.track[-1], (1.6, 1.5))) < 1:  # h must not fall on the robot
        desk.follow(0.2)
    desk.observe(world_of(**PLACES | {"b": (6, 4), "h": (1.6, 1.5)}), seconds=1)
    since = len(desk.track)
    drive_laps(desk, 3)
    track = np.array(desk.track[since:])
    assert np.hypot(*(track - (6, 4)).T).min() < 0.7
    assert np.hypot(*(track - (1.6, 1.5)).T).min() > 0.5
    assert desk.report.breached_laps == 0


def test_a_breach_counts_against_its_own_lap_alone():
    desk = Desk(f"{ROUND} & G !near(h, 0.5)", world_of(**PLACES, h=(6, 0)), tracking_margin=0.05)
    drive_laps(desk, 1)
    desk.holds_searches = True
    desk.steer((6, 0), (4.5, 1))
    desk.holds_searches = False
    desk.observe()
    assert "may have broken" in "".join(desk.report.warnings)
    drive_laps(desk, 3)
    assert (desk.report.breached_laps, desk.report.bound >= 0.95) == (1, True)


def test_a_detour_brings_its_obligations_into_the_patrol():
    task = f"G F {A} & G F {B} & G (near(k, 0.5) -> F {C}) & G (near(k, 0.5) -> G !near(h, 0.5))"
    desk = Desk(task, world_of(**PLACES, k=(6, 0), h=(3, 1.5, 0.01)), tracking_margin=0.05)
    drive_laps(desk, 1)
    desk.holds_searches = True
    desk.steer((6, 0))
    desk.holds_searches = False
    desk.observe()
    since = len(desk.track)
    drive_laps(desk, 4)
    assert np.hypot(*(np.array(desk.track[since:]) - (3, 1.5)).T).min() > 0.5
    assert (met(desk).count("c"), desk.report.breached_laps) == (1, 0)


def test_a_restarted_planner_goes_on_with_the_lap(tmp_path):
    before = Desk(ROUND, world_of(**PLACES), tracking_margin=0.05)
    drive_laps(before, 1)
    before.follow(3)
    before.wait()
    done = [each.landmarks[0] for each in before.report.visits if each.done]
    save_checkpoint(before.executive.checkpoint(), tmp_path / "state.json")
    desk = Desk(None, before.world, start=before.pose, tracking_margin=0.05)
    desk.send(Restore(load_checkpoint(tmp_path / "state.json"), 1.0))
    desk.observe()
    assert desk.report.laps == 1
    drive_laps(desk, 2)
    assert done and sorted([*done, *met(desk)[: 3 - len(done)]]) == ["a", "b", "c"]


def test_the_ledger_holds_one_lap_only():
    desk, sizes = Desk(f"G F {A} & G F {B}", world_of(**PLACES)), []
    for laps in (2, 6):
        drive_laps(desk, laps)
        sizes.append(len(desk.ledger.trace.chords) + len(desk.ledger.memory.association.ids))
    assert max(sizes) < 80


ONCE = f"F ({A} & F {B}) & (!{A} W ({A} W G !{A}))"


def test_a_second_entry_is_a_breach_even_if_it_is_brief():
    desk = Desk(ONCE, world_of(**PLACES), tracking_margin=0.05)
    desk.steer((3, 0), (3, 1.2), (3, 0.6), (3, 3))
    assert desk.code == "BREACHED"


@pytest.mark.parametrize("seed", range(3))
def test_the_real_follower_crosses_edges_on_a_sharpening_map(seed):
    landmarks = world_of(a=(3, 0, 0.12), b=(0, 3, 0.12)).landmarks
    run = drive(Conditions(Scenario(task=ONCE, start=(0, 0, 0), landmarks=landmarks)), seed)
    assert run.code is Code.NONE and run.held


def test_a_patrol_turns_to_its_goals_in_every_lap():
    desk = Desk("G F facing(a, 1) & G F at(0, 3, 0.3, yaw=1)", world_of(**PLACES))
    drive_laps(desk, 2)
    assert (desk.report.replans, desk.report.breached_laps) == (0, 0)
    assert len(desk.of_kind(Met)) >= 4
