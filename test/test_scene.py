from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.allocation import RiskAllocation
from ltl_semantic_planner.scene import covered_strips, describe_scene
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.world import World


def test_a_plan_can_be_drawn_on_a_map_that_has_lost_landmarks():
    cup = Landmark(id="c", classes="cup", mean=(3, 0), covariance=[0.01, 0, 0, 0.01])
    allocation = RiskAllocation(2.0, 0.05, 0.05)
    plan = Plan(status=Status.OK, poses=np.zeros((1, 3)), resolution=0.2)
    plan = replace(plan, allocation=replace(allocation, frozen_scales=((7, 1.0),)))
    task, world = Task("F near(cup, 1)"), World(LandmarkMap([cup]))
    scene = describe_scene(Settings(), task, world, 0.95, plan)
    assert [zone.landmark for zone in scene.zones] == ["c"]


@pytest.mark.parametrize("least", [1, 2, 3])
def test_the_filled_area_is_where_enough_zones_overlap(least):
    random = np.random.default_rng(0)
    centres, angles = random.uniform(0, 5, (6, 2)), np.linspace(0, 2 * np.pi, 90)
    ring = 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    strips = covered_strips([ring + each for each in centres], least)
    for point in random.uniform(-2, 7, (500, 2)):
        gaps = np.hypot(*(centres - point).T)
        filled = ((strips[:, :2] <= point) & (point < strips[:, 2:])).all(axis=1).sum()
        assert (gaps < 1.95).sum() < least or filled == 1
        assert (gaps < 2.05).sum() >= least or filled == 0
