"""A plan's `duration` and each visit's `eta`."""

import pickle

import numpy as np
import pytest

from benchmarks.desk import Desk, world_of
from benchmarks.durations import errors
from ltl_semantic_planner import LandmarkMap, Planner


def test_a_straight_run_takes_its_length_over_the_speed_with_the_ramps():
    plan = Planner(max_speed=1).plan("F at(10, 0, 0.01)", LandmarkMap(), (0, 0, 0))
    assert plan.duration == pytest.approx(10 + 1 / 2 + 1 / 1.4, abs=0.05)
    slow = {"slow": {"polygon": [[2, -9], [4, -9], [4, 9], [2, 9]], "max_speed": 0.1}}
    plan = Planner(max_speed=1).plan("F at(10, 0, 0.01)", LandmarkMap(), (0, 0, 0), regions=slow)
    assert 29 < plan.duration < 32


def test_a_turn_takes_time_and_nothing_takes_none():
    def duration(task):
        return Planner(max_turn_rate=0.5).plan(task, LandmarkMap(), (0, 0, 0)).duration

    assert duration("F at(0, 0, 1)") == 0
    assert 5 < duration("F at(0, 0, 1, yaw=3)") < 7.5


def test_a_visit_has_an_eta_and_still_unpacks_into_three():
    plan = Planner().plan("F (at(5, 0, 0.1) & F at(10, 0, 0.1))", LandmarkMap(), (0, 0, 0))
    first, last = pickle.loads(pickle.dumps(plan.visits))
    assert len(first) == 3 and first.eta == pytest.approx(10, abs=0.3) and last.eta == plan.duration
    assert [each["eta"] for each in plan.to_dict()["visits"]] == [first.eta, last.eta]


def test_a_mission_s_times_count_down():
    desk = Desk("F near(a, 1)", world_of(a=(11, 0)))
    before = desk.report.time_to_go
    desk.follow(5)
    assert before - desk.report.time_to_go == pytest.approx(10, abs=0.4)
    assert desk.report.visits[0].eta == pytest.approx(desk.report.time_to_go, abs=0.5)


@pytest.mark.slow
def test_random_missions_take_about_as_long_as_their_plans_say():
    found = [each for each in map(errors, range(5)) if each]
    durations = np.array([each[0] for each in found])
    # A mission ends once its task is met, which on a lattice can be well before its path ends.
    assert len(found) > 2 and durations.min() > -0.1 and np.sum(durations > 0.1) <= 1
