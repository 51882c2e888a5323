import numpy as np
import pytest

from ltl_semantic_planner.sim.true_world import UNLISTED_CLASS, draw_true_world
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

COVARIANCE = [[0.5, -0.3], [-0.3, 0.4]]
DOUBTFUL = Landmark(
    id="a", classes={"chair": 0.6, "stool": 0.3}, mean=(1, 2), covariance=COVARIANCE
)


def test_draws_follow_the_map():
    drawn = draw_true_world(LandmarkMap([DOUBTFUL] * 3000), seed=1)
    assert drawn.shapes[:, :2].mean(axis=0) == pytest.approx((1, 2), abs=0.05)
    assert np.cov(drawn.shapes[:, :2].T) == pytest.approx(np.array(COVARIANCE), abs=0.04)
    assert not drawn.shapes[:, 4:].any()
    classes = [each.likeliest_class for each in drawn]
    shares = [classes.count(name) / 3000 for name in ("chair", "stool", UNLISTED_CLASS)]
    assert shares == pytest.approx([0.6, 0.3, 0.1], abs=0.03)


def test_the_seed_decides_the_world():
    prior = LandmarkMap([DOUBTFUL])
    assert draw_true_world(prior, 1) == draw_true_world(prior, 1) != draw_true_world(prior, 2)
