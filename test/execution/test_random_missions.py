"""A seeded share of the random missions, in which every feature meets every other."""

from collections import Counter

import pytest

from benchmarks.random_missions import judge
from oracles import random_missions
from oracles.random_missions import random_mission

BATCHES, SIZE = 8, 15


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(BATCHES))
def test_nothing_raises_spellings_agree_and_a_success_is_true(batch):
    verdicts = [judge(seed) for seed in range(batch * SIZE, (batch + 1) * SIZE)]
    assert not [each for each in verdicts if each.fault or each.is_false_success]
    assert Counter(each.ending for each in verdicts)["success"] > SIZE / 2


def test_the_share_that_is_run_has_every_part_of_a_task_and_every_event():
    missions = [random_mission(seed) for seed in range(BATCHES * SIZE)]
    tasks = " ".join(each.respelt for each in missions)
    parts = (*random_missions.GOALS, *random_missions.PATROLS, *random_missions.RULES)
    parts += (*random_missions.OPTIONAL_GOALS,)
    assert all(second in tasks for _, second in parts)
    kinds = {event.kind for each in missions for event in each.events}
    assert kinds == {
        *random_missions.EVENTS,
        *random_missions.FUSER_EVENTS,
        random_missions.CLOSING,
    }
    assert any(each.case.keep_out and each.case.speed_limits for each in missions)
    assert any(each.case.keep_out and each.case.setting("footprint") for each in missions)
    assert any(
        each.doubted and each.wheel_error and any(thing.max_size for thing in each.case.things)
        for each in missions
    )
    assert any(each.is_patrol and "enabled" in each.case.settings for each in missions)


@pytest.mark.parametrize("seed", [436, 496])
def test_two_spellings_of_one_class_leave_out_the_same_unlikely_members(seed):
    assert not judge(seed).fault


def test_a_patrol_whose_round_ends_where_it_turns_back_inside_a_goal_counts_its_laps(monkeypatch):
    # The sizes and doubts of this seed would block the patrol before that turn.
    monkeypatch.setattr(random_missions, "_as_perceived", lambda mission, random: mission)
    assert judge(1729).ending == "success"
