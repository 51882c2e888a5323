"""ROS puts x and y first in a 6×6 covariance. GTSAM puts rotation first, in the pose's frame."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ltl_semantic_planner import InputError, covariance_from_gtsam, load_scenario

POSE3 = np.diag([1e-4, 1e-4, 1e-4, 0.25, 0.04, 0.01])


@pytest.fixture
def load(tmp_path):
    def load(covariance, **more):
        landmark = {"id": "a", "class": "pit", "mean": [3, 0], "covariance": covariance.tolist()}
        scenario = {"task": "F near(pit, 2)", "start": [0, 0, 0], "landmarks": [landmark | more]}
        (tmp_path / "s.yaml").write_text(json.dumps(scenario))
        return load_scenario(tmp_path / "s.yaml")

    return load


def test_a_stated_order_is_used_without_a_warning(load):
    for order, variance in (("GTSAM", 0.25), ("ros", 1e-4)):
        landmarks = load(POSE3, covariance_order=order).landmarks
        assert landmarks[0].covariance == ((variance, 0), (0, variance))
        assert not landmarks.warnings
    with pytest.raises(InputError, match="covariance_order must be ros or gtsam"):
        load(POSE3, covariance_order="g2o")


def test_a_plan_warns_if_the_other_order_would_be_wider(load):
    (warning,) = load(POSE3).plan().warnings
    assert "σ = 0.01 m" in warning and "0.5 m" in warning and "covariance_order" in warning
    assert not load(POSE3[::-1, ::-1]).landmarks.warnings


@pytest.mark.parametrize("seed", range(5))
def test_a_pose_s_marginal_is_turned_into_the_map_or_bounded(seed):
    random = np.random.default_rng(seed)
    root, rotation = random.normal(size=(6, 6)), Rotation.random(random_state=seed)
    tangents = random.normal(size=(100_000, 6)) @ root.T
    sampled = np.cov(rotation.apply(tangents[:, 3:])[:, :2].T)
    exact = covariance_from_gtsam(root @ root.T, rotation.as_matrix())
    assert np.array(exact) == pytest.approx(sampled, abs=0.2)
    assert np.linalg.eigvalsh(np.subtract(covariance_from_gtsam(root @ root.T), exact)).min() >= 0


def test_a_planar_pose_keeps_its_order_and_is_turned_too():
    turned = covariance_from_gtsam(np.diag([0.25, 0.01, 9.0]), [[0, -1], [1, 0]])
    assert turned == ((0.01, 0), (0, 0.25))


@pytest.mark.parametrize(
    ("marginal", "rotation", "cause"),
    [
        (np.eye(5), None, "2×2, 3×3 or 6×6"),
        (np.diag([1, 1, 1, 1, 1, -1]), None, "positive semi-definite"),
        (POSE3, np.eye(2), "3×3 rotation matrix"),
        (POSE3, np.zeros((3, 3)), "3×3 rotation matrix"),
    ],
)
def test_an_unusable_matrix_is_refused(marginal, rotation, cause):
    with pytest.raises(InputError, match=cause):
        covariance_from_gtsam(marginal, rotation)


def test_a_table_states_the_order_in_a_column(tmp_path):
    cell = " ".join(map(str, POSE3.ravel()))
    (tmp_path / "t.csv").write_text(f"class,x,y,covariance,Covariance order\npit,3,0,{cell},gtsam")
    (tmp_path / "s.yaml").write_text("{task: 'true', start: [0, 0, 0], landmarks: t.csv}")
    assert load_scenario(tmp_path / "s.yaml").landmarks[0].covariance[0] == (0.25, 0)
