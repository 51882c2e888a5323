"""The room that a mission's search keeps in hand on a map that wobbles."""

import numpy as np

from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Planner
from ltl_semantic_planner.execution.replanning import ReplanRequest
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World


def test_slack_is_not_bought_by_meeting_a_goal_through_a_wall():
    # The cup is at the end of a slot that is too narrow for the robot, and nearer from behind.
    ys, xs = (np.mgrid[:120, :120] + 0.5) * 0.05
    block = (abs(xs - 3) < 0.6) & (abs(ys - 3) < 0.6)
    slot = (xs > 2.55) & (abs(ys - 3) < 0.15)
    walls = OccupancyMap(blocked=block & ~slot, resolution=0.05)
    cup = Landmark(id="cup", classes="cup", mean=(2.7, 3), covariance=np.eye(2) * 1e-4)
    problem = Problem.of(
        settings=Planner(),
        task=Task("F near(cup, 1.2)"),
        world=World(LandmarkMap([cup]), walls),
        start=(1.0, 5.0, 0.0),
        delta=0.95,
    )
    plan = ReplanRequest(problem=problem, ellipse_padding=0.3).run().plan
    assert plan.ok and plan.poses[-1, 0] > 3.6
    assert not any("with a wall between" in each for each in plan.warnings)
