"""Missions whose report is easily false, on the real node, judged on the whole driven track."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from ltl_semantic_planner_msgs.msg import TaskStatus
from planner_rig import CODES, Rig, landmark, nearest
from ros_harness import wait_until

from ltl_semantic_planner import load_scenario
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from oracles.cases import Case, Thing
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate


class Mission(Rig):
    def __init__(self, ros, file):
        self.scenario = scenario = load_scenario(file)
        parameters = node_parameters(file, scenario, seed=0)["planner_node"]
        super().__init__(ros, parameters | {"use_sim_time": False})
        self.park(*scenario.start)
        self.change()
        self.handle = self.execute(scenario.task)

    def change(self, *changed):
        """Publish the scenario's map, with these landmarks in place of those with their ids."""
        landmarks = {
            each.id: landmark(
                each.id,
                None,
                *each.mean,
                classes=list(each.classes),
                probabilities=list(each.classes.values()),
                covariance=np.ravel(each.covariance).tolist(),
            )
            for each in self.scenario.landmarks
        }
        self.publish(*(landmarks | {each.id: each for each in changed}).values())

    def assert_true_success(self):
        outcome = self.outcome(self.handle)
        bound, known = outcome.result.probability_bound, self.scenario.landmarks
        assert (outcome.status, bound >= self.scenario.delta) == (GoalStatus.STATUS_SUCCEEDED, True)
        things = [Thing(e.id, e.classes, e.mean, np.array(e.covariance)) for e in known]
        for coupling in COUPLINGS:
            case = Case(self.scenario.task, things)
            rate = success_rate(case, np.array(self.track), coupling=coupling)
            assert chance_of_so_few(rate, bound) > 1e-4, (coupling, rate, bound)


@pytest.fixture
def begin(ros, inputs):
    def begin(name, state=TaskStatus.ACTIVE):
        mission = Mission(ros, inputs / "cases" / "missions" / f"{name}.yaml")
        if state:
            mission.wait_for_state(state)
        return mission

    return begin


@pytest.mark.parametrize("name", ["each_gets_all", "stops_short"])
def test_on_a_still_map_the_driven_track_has_the_reported_bound(begin, name):
    mission = begin(name)
    mission.follow()
    mission.assert_true_success()


def test_a_class_that_changes_blocks_the_task(begin):
    mission = begin("class_changes")
    mission.change(landmark("l7", "table", 5, 0))
    assert mission.wait_for_state(TaskStatus.BLOCKED).probability_bound == 0
    wait_until(lambda: not len(mission.path), "the path to empty")


def test_a_drift_that_trips_a_condition_gives_a_path_round_the_stairs(begin):
    mission = begin("drift_trips_condition")
    mission.steer((1, 0), (2, 0.22), (3, 0))
    wait_until(lambda: len(mission.path) and nearest(mission.path, 7, 0) > 2, "the way round")
    mission.follow()
    mission.assert_true_success()


def test_a_hazard_that_sharpens_onto_the_track_is_a_breach(begin):
    mission = begin("late_hazard")
    mission.steer((5, 0))
    mission.change(landmark("st", "stairs", 3, 0.8, 0.02))
    wait_until(lambda: "may have broken" in "".join(mission.status.warnings), "the warning")
    mission.steer((8, 0))
    outcome = mission.outcome(mission.handle)
    assert (outcome.status, outcome.result.error_code) == (
        GoalStatus.STATUS_ABORTED,
        CODES.BREACHED,
    )
    assert outcome.result.probability_bound == 0


def test_an_obligation_met_during_a_breach_still_stands(begin):
    mission = begin("lost_obligation")
    mission.steer((1.8, 0))
    mission.change(landmark("st", "stairs", 3, 0))
    wait_until(lambda: mission.status.replans or not len(mission.path), "the false stairs")
    mission.steer((4.5, 0))
    mission.change()
    # It may have been planned as soon as the robot left the false stairs, at x = 4.
    wait_until(lambda: len(mission.path) and nearest(mission.path[:1], 4.5, 0) < 0.6, "a path")
    mission.follow()
    # A hazard that was on the robot and is then elsewhere may have moved, as a person does.
    assert mission.outcome(mission.handle).result.error_code == CODES.BREACHED
    assert nearest(np.array(mission.track), 6, 4) < 1


def test_a_bound_that_would_need_independence_is_not_given(begin):
    mission = begin("safety_net", state=None)
    wait_until(lambda: mission.status.error_code == CODES.NO_PLAN, "the refusal")
    assert not any(len(each.poses) for each in mission.paths)
