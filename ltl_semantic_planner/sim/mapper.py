"""A stand-in for semantic SLAM: a noisy sensor on the true world, fused into a prior map."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.sim.faults import MapFaults
from ltl_semantic_planner.sim.sight import Lidar, Sight
from ltl_semantic_planner.sim.true_world import class_chances
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key
from ltl_semantic_planner.world.occupancy import OccupancyMap

_Key = tuple[str, int]
_RAW_SCORES = (0.6, 0.9)


@dataclass(frozen=True, kw_only=True)
class Sensor(Declared):
    """Sees every landmark that is in range and in its field of view."""

    range: float = setting(
        3.5, "Metres within which landmarks are seen.", (0, 1e4), section="sensor"
    )
    field_of_view: float = setting(
        6.29,
        "The angle in radians, from side to side, that it sees ahead. The default is all round.",
        (0.01, 7),
        section="sensor",
    )
    yaw: float = setting(
        0.0, "Radians to the left of straight ahead that it points.", (-6.3, 6.3), section="sensor"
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
        walls: the true walls, if there are any.
        faults: what makes the maps rougher than the posterior.

    Attributes:
        landmarks: the newest map. It stays the same object until something in it changes.
        occupancy: the newest grid, likewise. A growing grid is None until the first observation.
    """

    def __init__(
        self,
        *,
        prior: LandmarkMap,
        truth: LandmarkMap,
        sensor: Sensor | None = None,
        seed: int = 0,
        walls: OccupancyMap | None = None,
        faults: MapFaults | None = None,
    ) -> None:
        self._sensor = sensor or Sensor()
        self._truth = truth
        self._true_keys = list(_keys(truth))
        self._beliefs = dict(zip(_keys(prior), prior, strict=True))
        self._class_names = {**truth.class_names, **prior.class_names}
        # A stream of its own: noise must not repeat the draws that made the true world.
        self._random = np.random.default_rng([seed, 1])
        # And one for the faults, so that a faulty run has the measurements of a clean one.
        self._fault_random = np.random.default_rng([seed, 3])
        self._faults = faults = faults or MapFaults()
        self._scores: dict[_Key, float] = {}
        self._sight = Sight(walls, truth.shapes[:, :2]) if walls and faults.occlusion else None
        self._lidar = Lidar(walls, faults.lidar_range) if walls and faults.growing_grid else None
        self.occupancy = None if self._lidar else walls
        self.landmarks = self._published() if faults.raw_scores or faults.wobble else prior

    def observe(self, pose: Pose) -> LandmarkMap:
        """Measure each landmark in sight of the true pose once, and return the newest map."""
        if self._lidar:
            self.occupancy = self._lidar.scan(pose)
        positions = self._truth.shapes[:, :2]
        dx, dy = (positions - pose[:2]).T
        ahead = np.exp(1j * (pose[2] + self._sensor.yaw))
        distances, bearings = np.hypot(dx, dy), np.angle((dx + 1j * dy) / ahead)
        is_ahead = np.abs(bearings) <= self._sensor.field_of_view / 2
        seen = np.flatnonzero((distances <= self._sensor.range) & is_ahead).tolist()
        if self._sight:
            seen = [index for index in seen if self._sight.sees(pose, index)]
        for index in seen:
            sigma = self._sensor.sigma + self._sensor.sigma_per_metre * distances[index]
            position = positions[index] + sigma * self._random.standard_normal(2)
            reported = self._report_class(self._truth[index])
            self._fuse(index, position, sigma**2 * np.eye(2), reported)
            self._scores.pop(self._true_keys[index], None)
        if seen or self._faults.wobble:
            self.landmarks = self._published()
        return self.landmarks

    def _published(self) -> LandmarkMap:
        if not (self._faults.raw_scores or self._faults.wobble):
            return LandmarkMap(self._beliefs.values())
        return LandmarkMap(self._roughened(*each) for each in self._beliefs.items())

    def _roughened(self, key: _Key, belief: Landmark) -> Landmark:
        classes, random = belief.classes, self._fault_random
        if self._faults.raw_scores:
            score = self._scores.setdefault(key, random.uniform(*_RAW_SCORES))
            classes = {belief.likeliest_class: score}
        dx, dy = random.normal(0, self._faults.wobble / math.sqrt(2), 2).tolist()
        mean = (belief.mean[0] + dx, belief.mean[1] + dy)
        return replace(belief, classes=classes, mean=mean)

    def _report_class(self, landmark: Landmark) -> str:
        true_class = name_key(landmark.likeliest_class)
        others = [key for key in self._class_names if key != true_class]
        if not others or self._random.random() < self._sensor.class_accuracy:
            return true_class
        return others[self._random.integers(len(others))]

    def _fuse(self, index: int, position: Floats, noise: Floats, reported: str) -> None:
        key, truth = self._true_keys[index], self._truth[index]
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
            size=(belief or truth).size,
            yaw=(belief or truth).yaw,
            min_size=(belief or truth).min_size,
            max_size=(belief or truth).max_size,
        )


def _keys(landmarks: LandmarkMap) -> Iterator[_Key]:
    """Yield each id with its count so far, which tells repeated and empty ids apart."""
    counts: Counter[str] = Counter()
    for landmark in landmarks:
        counts[landmark.id] += 1
        yield landmark.id, counts[landmark.id]
