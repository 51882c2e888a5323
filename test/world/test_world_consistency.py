import re

import numpy as np
import pytest

from ltl_semantic_planner import Landmark, LandmarkMap
from ltl_semantic_planner.sim.mapper import Mapper
from ltl_semantic_planner.world.alignment import RigidMotion, rigid_fit
from ltl_semantic_planner.world.consistency import OverconfidenceMonitor
from ltl_semantic_planner.world.landmarks import Interpretation


def map_of(means, sigma=0.02):
    return LandmarkMap(
        Landmark(id=f"l{index}", classes="box", mean=mean, covariance=np.eye(2) * sigma**2)
        for index, mean in enumerate(means)
    )


def places(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 10, (count, 2))


def last_warning(maps, scale=1.0):
    monitor = OverconfidenceMonitor(scale)
    return [monitor.update(each) for each in maps][-1]


def filtered(count, seed, scale=1.0):
    mapper = Mapper(prior=LandmarkMap(), truth=map_of(places(count, seed)), seed=seed)
    for angle in np.linspace(0, 7, 30):
        seen = mapper.observe((5 + 3 * np.cos(angle), 5 + 3 * np.sin(angle), 0.0))
        yield seen.interpreted(Interpretation(covariance_scale=scale))


@pytest.mark.parametrize("count", [1, 3, 6, 25])
def test_an_honest_filter_gets_no_warning(count):
    assert [last_warning(filtered(count, seed)) for seed in range(6)] == [""] * 6


@pytest.mark.parametrize("seed", range(4))
def test_an_overconfident_filter_gets_one(seed):
    assert "map.covariance_scale" in last_warning(filtered(20, seed, scale=1 / 25))


@pytest.mark.parametrize("scale", [1.0, 4.0])
def test_the_advice_fits_and_stands_still(scale):
    random, monitor = np.random.default_rng(1), OverconfidenceMonitor(scale)
    wobbling = [places(40) + random.normal(0, 0.08, (40, 2)) for _ in range(20)]
    (text,) = set([monitor.update(map_of(means)) for means in wobbling][1:])
    advised = float(re.search(r"covariance_scale: (\S+)", text)[1]) / scale
    assert 12 <= advised <= 32  # 16 is right
    assert not last_warning(map_of(means, 0.02 * advised**0.5) for means in wobbling)


@pytest.mark.parametrize("count", [1, 2, 3, 30])
def test_a_loop_closure_and_a_carried_object_get_no_warning(count):
    random, means, maps = np.random.default_rng(2), places(count), []
    for step in range(24):
        if step % 5 == 2:
            means = RigidMotion(0.2, 1.0, -0.4).of_points(means)
        means[0] += 0.5 * (step > 10)
        maps.append(map_of(means + random.normal(0, 0.01, means.shape)))
    assert last_warning(maps) == ""


def test_the_rigid_fit_ignores_an_object_that_moved():
    motion = RigidMotion(0.3, 2.0, -1.0)
    after = motion.of_points(places(7))
    after[3] += 4
    assert rigid_fit(map_of(places(7)), map_of(after)) == pytest.approx(motion, abs=1e-6)
    assert rigid_fit(LandmarkMap(), map_of(after)) == RigidMotion()
