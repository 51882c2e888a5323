"""A stand-in for semantic SLAM: a noisy sensor on the true world, fused into a prior map."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.sim.true_world import class_chances
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key

_Key = tuple[str, int]


@dataclass(frozen=True, kw_only=True)
class Sensor(Declared):
    """Sees every landmark in range, all round and through walls."""

    range: float = setting(
        3.5, "Metres within which landmarks are seen.", (0, 1e4), section="sensor"
    )
    sigma: float = setting(
        0.1, "Position noise at zero distance, in metres.", (1e-4, 100), section="sensor"
    )
    sigma_per_metre: float = setting(
        0.08, "Further noise for each metre of distance.", (0, 10), section="sensor"
    )
    class_accuracy: float = setting(
        0.85, "The chance of reporting the true class.", (0.5, 0.999), section="sensor"
    )


class Mapper:
    """Keeps the posterior over landmarks, given known poses and known data association.

    Args:
        prior: the map before the robot has seen anything.
        truth: the world, read at its means and likeliest classes. Its landmarks are matched to the
            prior's by id; those that the prior lacks enter the map when first seen.
        sensor: the range and the noise.
        seed: for the noise.

    Attributes:
        landmarks: the newest map. It stays the same object until something is seen.
    """

    def __init__(
        self, *, prior: LandmarkMap, truth: LandmarkMap, sensor: Sensor | None = None, seed: int = 0
    ) -> None:
        self.landmarks = prior
        self._sensor = sensor or Sensor()
        self._truth = truth
        self._true_keys = list(_keys(truth))
        self._beliefs = dict(zip(_keys(prior), prior, strict=True))
        self._class_names = {**truth.class_names, **prior.class_names}
        # A stream of its own: noise must not repeat the draws that made the true world.
        self._random = np.random.default_rng([seed, 1])

    def observe(self, pose: Pose) -> LandmarkMap:
        """Measure each landmark in range once, and return the newest map."""
        positions = self._truth.shapes[:, :2]
        distances = np.hypot(positions[:, 0] - pose[0], positions[:, 1] - pose[1])
        seen = np.flatnonzero(distances <= self._sensor.range).tolist()
        for index in seen:
            sigma = self._sensor.sigma + self._sensor.sigma_per_metre * distances[index]
            position = positions[index] + sigma * self._random.standard_normal(2)
            reported = self._report_class(self._truth[index])
            self._fuse(self._true_keys[index], position, sigma**2 * np.eye(2), reported)
        if seen:
            self.landmarks = LandmarkMap(self._beliefs.values())
        return self.landmarks

    def _report_class(self, landmark: Landmark) -> str:
        true_class = name_key(landmark.likeliest_class)
        others = [key for key in self._class_names if key != true_class]
        if not others or self._random.random() < self._sensor.class_accuracy:
            return true_class
        return others[self._random.integers(len(others))]

    def _fuse(self, key: _Key, position: Floats, noise: Floats, reported: str) -> None:
        belief = self._beliefs.get(key)
        if belief is None:
            mean, covariance = position, noise
            chances = dict.fromkeys(self._class_names.values(), 1.0)
        else:
            before = np.array(belief.covariance)
            gain = before @ np.linalg.inv(before + noise)
            mean = belief.mean + gain @ (position - belief.mean)
            covariance = gain @ noise  # equals (I − gain) × before, with no cancellation
            chances = class_chances(belief)
        right = self._sensor.class_accuracy
        wrong = (1 - right) / max(len(self._class_names) - 1, 1)
        weights = {
            name: chance * (right if name_key(name) == reported else wrong)
            for name, chance in chances.items()
        }
        total = sum(weights.values())
        self._beliefs[key] = Landmark(
            id=key[0],
            classes={name: weight / total for name, weight in weights.items()},
            mean=mean,
            covariance=covariance,
        )


def _keys(landmarks: LandmarkMap) -> Iterator[_Key]:
    """Yield each id with its count so far, which tells repeated and empty ids apart."""
    counts: Counter[str] = Counter()
    for landmark in landmarks:
        counts[landmark.id] += 1
        yield landmark.id, counts[landmark.id]
