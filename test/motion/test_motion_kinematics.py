import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from ltl_semantic_planner.motion.kinematics import (
    Control,
    arc_to,
    compose,
    densify,
    drive,
    total_turn,
)

metres, radians = st.floats(-5, 5), st.floats(-7, 7)
poses = st.tuples(metres, metres, radians)


@given(poses, st.floats(-2, 2), st.floats(-3, 3), st.floats(0.01, 2))
def test_drive_solves_the_equations_of_a_differential_drive(pose, speed, turn_rate, duration):
    def rates(_, state):
        return speed * math.cos(state[2]), speed * math.sin(state[2]), turn_rate

    integrated = solve_ivp(rates, (0, duration), pose, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
    assert drive(pose, Control(speed, turn_rate, duration)) == pytest.approx(integrated, abs=1e-6)


@pytest.mark.parametrize("turn_rate", [-3, -0.2, 1.5])
def test_drive_is_the_papers_motion_model(turn_rate):
    yaw, speed, period = 0.7, 1.0, 2.0
    after = yaw + period * turn_rate
    x = 1 + speed / turn_rate * (math.sin(after) - math.sin(yaw))
    y = 2 + speed / turn_rate * (math.cos(yaw) - math.cos(after))
    assert drive((1, 2, yaw), Control(speed, turn_rate, period)) == pytest.approx((x, y, after))


@given(poses, st.floats(0.01, 5), st.floats(-2.5, 2.5), st.booleans())
def test_an_arc_ends_at_its_point(pose, distance, bearing, reverse):
    point = complex(*pose[:2]) + (-1) ** reverse * distance * np.exp(1j * (pose[2] + bearing))
    control = arc_to(pose, point.real, point.imag, reverse=reverse)
    assert (control.speed < 0) == reverse
    assert complex(*drive(pose, control)[:2]) == pytest.approx(point, abs=1e-7)


def test_compose_turns_and_then_shifts():
    assert compose((1, 2, math.pi / 2), (3, 0, 1)) == pytest.approx((1, 5, math.pi / 2 + 1))


def test_a_turn_across_pi_goes_the_short_way():
    assert total_turn(np.array([(0, 0, 3), (0, 0, -3), (0, 0, 3)])) == pytest.approx(
        4 * math.pi - 12
    )


def test_densify_keeps_the_corners():
    points = densify(np.array([(0, 0), (0, 0), (1, 0), (1, 0.25)]), 0.5)
    assert points.tolist() == [[0, 0], [0, 0], [0.5, 0], [1, 0], [1, 0.25]]
