import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ltl_semantic_planner import InputError
from ltl_semantic_planner.world.ellipse import ellipse_scale, planar_covariance, principal_axes
from oracles.cases import thing


@given(st.floats(1e-4, 1e4), st.floats(0, 1), st.floats(-4, 4))
def test_the_axes_give_the_covariance_back(sigma, ratio, angle):
    covariance = thing("", "a", 0, 0, sigma, sigma * ratio, angle).covariance
    major, minor, found = principal_axes(planar_covariance(covariance, "it"))
    assert major >= minor >= 0
    again = thing("", "a", 0, 0, major, minor, found).covariance
    assert again == pytest.approx(covariance, abs=1e-9 * sigma**2)


def test_a_small_axis_survives_beside_a_huge_one():
    assert principal_axes(((1e-4, 0), (0, 1e18)))[:2] == pytest.approx((1e9, 1e-2))


def test_the_largest_float_gives_finite_axes():
    covariance = planar_covariance(np.full((2, 2), np.finfo(float).max), "it")
    assert np.isfinite(np.square(principal_axes(covariance))).all()


@pytest.mark.parametrize("probability", [0.01, 0.5, 0.95, 0.999999])
def test_an_ellipse_holds_its_probability(probability):
    assert stats.chi2.cdf(ellipse_scale(probability) ** 2, 2) == pytest.approx(probability)


@pytest.mark.parametrize("side", [2, 3, 6])
def test_the_planar_block_of_any_size_nested_or_flat(side):
    matrix = 9 * np.eye(side)
    matrix[:2, :2] = expected = ((2, 0.5), (0.5, 1))
    assert planar_covariance(matrix.tolist(), "it") == expected
    assert planar_covariance(matrix.ravel(), "it") == expected


def test_rounding_and_singular_covariances_are_fine():
    (_, xy), (yx, _) = planar_covariance([[1, 1.000001], [1.000002, 1]], "it")
    assert xy == yx == pytest.approx(1, abs=1e-5)
    assert principal_axes(planar_covariance([0, 0, 0, 0], "it")) == (0, 0, 0)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([[1, 2], [2, 1]], "positive semi-definite"),
        ([[-0.01, 0], [0, 1e6]], "positive semi-definite"),
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([1, 0, 1], "3 numbers"),
        ([[1, 0], [0]], "must be numbers"),
        ([1, 0, 0, np.nan], "NaN"),
        ([np.inf, 0, 0, 1], "infinity"),
    ],
)
def test_unusable_covariances(values, words):
    with pytest.raises(InputError, match=words):
        planar_covariance(values, "it")
