"""Distances to ellipses and polygons, against brute force."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltl_semantic_planner.kernels.geometry import (
    capsule_depth,
    farthest_on_ellipse,
    nearest_on_ellipse,
    polygon_depth,
)
from oracles.cases import Case, thing
from oracles.planning import plan_for
from oracles.shapes import ellipse_distances, polygon_depths

metres = st.integers(-5000, 5000).map(lambda millimetres: millimetres / 1000)
majors = st.floats(0.01, 3)
ratios = st.sampled_from([0, 1e-6, 0.01, 0.3, 0.999, 1])


def as_python(function):
    """Return a function that only compiled code may call, wrapped so that a test can."""
    return numba.njit(lambda *arguments: function(*arguments))


nearest, farthest, depth_of_capsule, depth_in_polygon = map(
    as_python, (nearest_on_ellipse, farthest_on_ellipse, capsule_depth, polygon_depth)
)


@settings(max_examples=300)
@given(metres, metres, majors, ratios)
def test_least_and_greatest_distance_to_an_ellipse(x, y, a, ratio):
    b = a * ratio
    (least,), (greatest,) = ellipse_distances([(x, y)], (0, 0), np.diag([a * a, b * b]), 1, 20_000)
    assert least - 1e-3 <= nearest(x, y, a, b) <= least + 1e-6
    assert greatest - 1e-9 <= farthest(x, y, a, b) <= greatest + 1e-3


@settings(max_examples=150)
@given(metres, metres, metres, metres, st.floats(0.05, 1), majors, ratios)
def test_an_ellipse_grows_until_it_is_the_radius_from_a_chord(x, y, dx, dy, radius, a, ratio):
    b, end = a * ratio, (x + dx / 5, y + dy / 5)
    chord = np.linspace((x, y), end, 60)
    depth = depth_of_capsule(x, y, *end, radius, a, b)[0]
    gap = ellipse_distances(chord, (0, 0), np.diag([a * a, b * b]), min(depth, 8), 4000)[0].min()
    assert depth == 0 or gap >= radius - 1e-6
    assert depth >= 8 or gap <= radius + 0.02


@given(metres, metres, metres, metres)
def test_a_chords_depth_in_a_polygon(x, y, dx, dy):
    corners = np.array([(-3, -3), (3, -3), (3, 3), (0, -1), (-3, 3)], dtype=float)
    depths = polygon_depths(np.linspace((x, y), (x + dx, y + dy), 2000), corners)
    expected = depths[np.abs(depths).argmin()]
    assert depth_in_polygon(corners, x, y, x + dx, y + dy) == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize("guarantee", ["task", "landmark"])
def test_a_thin_ellipse_is_not_a_circle(guarantee):
    def plan(angle):
        things = [thing("rail", "rail", 5, 1, 1.5, 0.02, angle)]
        case = Case("F at(10, 0, 0.3) & G !near(rail, 0.5)", things, settings={"resolution": 0.2})
        return plan_for(case, guarantee=guarantee)

    alongside, across = plan(0), plan(np.pi / 2)
    assert alongside.ok and not alongside.poses[:, 1].any()
    assert across.poses[:, 1].min() < -1.5


def test_a_thin_witness_is_sure_from_farther_off_at_its_side_than_at_its_end():
    things = [thing("rail", "rail", 0, 0, 0.35, 0.01)]
    case = {"task": "near(rail, 1)", "things": things, "settings": {"guarantee": "landmark"}}
    assert plan_for(Case(**case, start=(0, 0.5, 0))).ok
    assert not plan_for(Case(**case, start=(0.2, 0, 0))).ok
