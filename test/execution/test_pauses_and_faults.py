"""What outlasts a task, a restart, and a fault in the planner."""

import numpy as np
import pytest

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import Task, load_scenario
from ltl_semantic_planner.execution import monitor, replanning
from ltl_semantic_planner.execution.events import Answer, Begin, Cancel, Code, Met, Observed, Pause
from ltl_semantic_planner.world.world import World

ROUND = "F (near(a, 0.5) & F (near(b, 0.5) & F at(8, 0, 0.3)))"
PLACES = {"a": (2, 1), "b": (5, 0)}


def begin(desk, task):
    desk.send(Begin(task, Task(task), 0.95))
    desk.observe()


@pytest.mark.parametrize("is_cleared", [False, True])
@pytest.mark.parametrize("at_visit", ["pass", "wait"])
def test_a_pause_lasts_through_a_new_task(at_visit, is_cleared):
    desk = Desk(ROUND, world_of(**PLACES), at_visit=at_visit)
    desk.follow(3)
    if at_visit == "pass":
        desk.send(Pause(True))
    if is_cleared:
        desk.send(Cancel("enough"))
        assert "paused" in desk.report.warnings[0]
    begin(desk, "F at(0, 0, 0.3)")
    assert (desk.state, len(desk.path)) == ("PAUSED", 0)
    assert desk.of_kind(Answer)[-1].outcome.plan.ok
    desk.send(Pause(False))
    assert desk.state == "ACTIVE" and len(desk.path)


def test_a_new_task_drives_when_the_old_one_only_waited_for_its_age():
    desk = Desk(ROUND, world_of(**PLACES))
    desk.restart(age=100)
    assert desk.state == "PAUSED"
    begin(desk, "F at(3, 0, 0.3)")
    assert desk.state == "ACTIVE"


def test_a_robot_that_waits_at_each_goal_reports_the_whole_task():
    desk = Desk(ROUND, world_of(**PLACES), at_visit="wait", tracking_margin=0.05)
    whole, reports = desk.of_kind(Answer)[0].outcome.plan.length, []
    for _ in range(3):
        desk.follow(each_step=lambda: reports.append((desk.report, desk.track.copy())))
        reports.append((desk.report, desk.track.copy()))
        desk.send(Pause(False))
    assert {each.state.name for each, _ in reports} == {"ACTIVE", "PAUSED", "DONE"}
    for report, track in reports:
        driven = np.hypot(*np.diff(track, axis=0).T).sum()
        assert report.to_go + driven == pytest.approx(whole, abs=0.3)
        assert report.bound >= 0.95 and len(report.visits) == 3
        assert report.state.name != "PAUSED" or report.beyond_path == report.to_go


def test_the_robot_does_not_wait_where_it_only_keeps_a_rule():
    regions = {"a": [(-1, -1), (3, -1), (3, 1), (-1, 1)], "b": [(3, -1), (9, -1), (9, 1), (3, 1)]}
    world = World.checked(world_of().landmarks, regions=regions)
    desk = Desk("F at(6, 0, 0.3) & G (inside(a) | inside(b))", world, at_visit="wait")
    desk.follow()
    assert desk.code == "NONE" and len(desk.of_kind(Met)) == 1


@pytest.mark.parametrize("name", ["bystander", ""])
def test_restarts_beside_a_bystander_charge_for_it_once(name):
    def bound_after(restarts):
        landmarks = {"a": (8, 0), name: (4, 0, 0.3, {"hole": 0.03, "rug": 0.97})}
        desk = Desk("F near(a, 0.5) & G !near(hole, 1)", world_of(**landmarks))
        desk.follow(3.5)
        for _ in range(restarts):
            desk.restart()
            desk.follow(0.3)
        desk.follow()
        assert desk.code == "NONE"
        return desk.end.bound

    assert bound_after(3) == pytest.approx(bound_after(0), abs=2e-3)


def test_reserves_never_add_up_to_more_than_there_is(inputs):
    scenario = load_scenario(inputs / "faults" / "faint_members.yaml")
    desk = Desk(scenario.task, World(scenario.landmarks))
    desk.follow()
    assert desk.code == "NONE"


def fail(*_, **__):
    raise IndexError("on purpose")


def test_a_search_that_raises_stops_the_robot_and_is_tried_again(monkeypatch):
    desk = Desk(ROUND, world_of(**PLACES))
    desk.follow(1)
    with monkeypatch.context() as patch:
        patch.setattr(replanning, "answer", fail)
        desk.observe(world_of(**PLACES), seconds=1)
    assert (desk.state, len(desk.path)) == ("BLOCKED", 0)
    assert desk.report.outcome.code is Code.INTERNAL_ERROR
    desk.wait(2)
    desk.follow()
    assert desk.code == "NONE"


def test_a_search_that_keeps_raising_is_answered_and_ends_its_task_alone(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(replanning, "answer", fail)
        desk = Desk(ROUND, world_of(**PLACES))
        assert "IndexError: on purpose" in desk.of_kind(Answer)[0].outcome.message
        desk.wait(2)
        desk.wait(2)
    assert (desk.code, desk.end.bound) == ("INTERNAL_ERROR", 0)
    begin(desk, ROUND)
    assert desk.state == "ACTIVE"


def test_a_fault_in_the_executive_stops_the_robot_and_ends_the_task(monkeypatch):
    desk = Desk(ROUND, world_of(**PLACES))
    monkeypatch.setattr(monitor.ExecutionMonitor, "move", fail)
    desk.observe()
    assert (desk.code, len(desk.path)) == ("INTERNAL_ERROR", 0)


def test_a_robot_whose_own_clock_runs_slowly_has_not_stalled():
    desk = Desk(None, world_of(**PLACES))
    desk.send(Begin(ROUND, Task(ROUND), 0.95))
    for stamp, stalled in [(0.0, False), (1.0, False), (6.0, True)]:
        desk.now += 100
        desk.send(Observed(desk.world, desk.settings, desk.pose, stamp=stamp))
        assert desk.report.stalled == stalled
