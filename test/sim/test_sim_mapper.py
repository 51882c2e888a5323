import numpy as np
import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.sim.mapper import Mapper, Sensor
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

ORIGIN = (0.0, 0.0, 0.0)


def landmark(id="a", classes="chair", mean=(1, 0), covariance=((0.09, 0.03), (0.03, 0.04))):
    return Landmark(id=id, classes=classes, mean=mean, covariance=covariance)


def mapper_of(*landmarks, **options):
    prior = LandmarkMap(landmarks)
    return Mapper(prior=prior, truth=draw_true_world(prior, 0), **options)


def test_information_adds_up():
    mapper = mapper_of(landmark(), sensor=Sensor(sigma=0.2, sigma_per_metre=0))
    for _ in range(5):
        mapper.observe(ORIGIN)
    expected = np.linalg.inv(np.linalg.inv(landmark().covariance) + 5 * np.eye(2) / 0.04)
    assert np.array(mapper.landmarks[0].covariance) == pytest.approx(expected)


def test_the_posterior_is_calibrated():
    classes = {"chair": 0.5, "stool": 0.3, "table": 0.2}
    prior = LandmarkMap([landmark(id="", classes=classes)] * 1500)
    truth = draw_true_world(prior, 3)
    mapper = Mapper(prior=prior, truth=truth, sensor=Sensor(class_accuracy=0.6), seed=3)
    mapper.observe(ORIGIN)
    squared_errors, claimed, right = [], [], []
    for belief, real in zip(mapper.observe(ORIGIN), truth, strict=True):
        error = np.subtract(belief.mean, real.mean)
        squared_errors.append(error @ np.linalg.solve(belief.covariance, error))
        claimed.append(max(belief.classes.values()))
        right.append(belief.likeliest_class == real.likeliest_class)
    assert np.mean(squared_errors) == pytest.approx(2, abs=0.15)
    assert np.mean(claimed) == pytest.approx(np.mean(right), abs=0.03)
    assert np.mean(right) > 0.6


def test_nothing_changes_out_of_range():
    mapper = mapper_of(landmark(mean=(10, 0)))
    prior = mapper.landmarks
    assert mapper.observe(ORIGIN) is prior


def test_a_landmark_that_the_prior_lacks_appears_and_sharpens():
    prior = LandmarkMap([landmark()])
    truth = LandmarkMap([landmark(), landmark("new", "stairs", (8, 0))])
    mapper = Mapper(prior=prior, truth=truth)
    assert list(mapper.observe(ORIGIN).ids) == ["a"]
    for _ in range(500):
        found = mapper.observe((7.0, 0.0, 0.0))[1]
    assert (found.id, found.likeliest_class) == ("new", "stairs")
    assert found.classes["stairs"] > 0.999
    assert found.mean == pytest.approx((8, 0), abs=0.03)


def test_an_exact_landmark_stays_exact():
    exact = landmark(covariance=np.zeros((2, 2)))
    assert mapper_of(exact).observe(ORIGIN)[0] == exact


def test_a_bad_sensor_is_named():
    with pytest.raises(InputError, match="class_accuracy"):
        Sensor(class_accuracy=1.5)
