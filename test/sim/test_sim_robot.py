import math

import pytest

from ltl_semantic_planner.motion.velocity import DriveLimits, Velocity
from ltl_semantic_planner.sim.robot import Robot


def test_speeds_up_within_its_limits():
    robot = Robot((0.0, 0.0, 0.0))
    robot.step(Velocity(9.0, -9.0), 0.1)
    assert robot.velocity == pytest.approx((0.1, -0.4))
    for _ in range(20):
        robot.step(Velocity(9.0, -9.0), 0.1)
    assert robot.velocity == pytest.approx((0.5, -1.5))


def test_drives_exact_arcs():
    robot = Robot((0.0, 0.0, 0.0), DriveLimits(max_speed=1.0))
    assert robot.step(Velocity(1.0, 1.0), 1.5 * math.pi) == pytest.approx((-1, 1, -math.pi / 2))
