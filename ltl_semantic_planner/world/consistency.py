"""Noticing a SLAM whose means move by more than its covariances allow.

Two honest estimates of one landmark differ by a Gaussian whose covariance is at most the sum of
theirs, so the squared Mahalanobis distance between them is at most a χ² with two degrees of
freedom. Each landmark is compared with its first estimate, since a filter's later steps are small
however wrong it is.
"""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.world.alignment import LEAST_VARIANCE, fit_shapes, shared_landmarks
from ltl_semantic_planner.world.landmarks import LandmarkMap

_MEDIAN = 2 * math.log(2)  # of that χ²
_OUTLIER_CHANCE = 0.01
_OUTLIER = -2 * math.log(_OUTLIER_CHANCE)
_FALSE_ALARM = 1e-7  # for one map
_LEAST_OUTLIERS = 3  # fewer may be objects that were moved
_PATIENCE = 5  # suspicious maps in a row that make up for a map with few landmarks
_LEAST_EXCESS = 2.0
_WORTH_A_MOTION = 8.0  # the fall in log(1 + χ²) that a rigid motion has to bring, in all


class OverconfidenceMonitor:
    """Watches a sequence of interpreted maps. Landmarks are matched by their ids.

    Args:
        scale: the `map.covariance_scale` that the maps have been interpreted with.
    """

    def __init__(self, scale: float = 1.0) -> None:
        self._scale = scale
        self._last = LandmarkMap()
        self._firsts: Floats = self._last.shapes
        self._suspicious_maps = 0
        self._advised = 0.0

    def update(self, landmarks: LandmarkMap) -> str:
        """Take the next map, and return the warning that stands, or an empty text."""
        if landmarks is not self._last:
            self._compare(landmarks)
        if not self._advised:
            return ""
        return (
            "landmarks move between maps by more than their covariances allow, so the bound is "
            f"too high; map.covariance_scale: {self._advised:g} would fit"
        )

    def _compare(self, landmarks: LandmarkMap) -> None:
        old, new = shared_landmarks(self._last, landmarks)
        firsts, now = self._firsts[old], landmarks.shapes[new]
        if not np.array_equal(self._last.shapes[old], now):
            squares = _squared_distances(firsts, now)
            aligned = fit_shapes(firsts, now).of_shapes(firsts)
            left = _squared_distances(aligned, now)
            if np.log1p(squares).sum() - np.log1p(left).sum() > min(_WORTH_A_MOTION, len(now)):
                # The fit has used up three of the degrees of freedom.
                firsts, squares = aligned, left * len(now) / max(len(now) - 1.5, 1.5)
            # A landmark that has not been seen again says nothing either way.
            self._judge(squares[(squares > 0.01) | (firsts[:, 4] != now[:, 4])])
        self._last, self._firsts = landmarks, landmarks.shapes.copy()
        self._firsts[new] = firsts

    def _judge(self, squares: Floats) -> None:
        count, outliers = len(squares), int((squares > _OUTLIER).sum())
        excess = float(np.median(squares)) / _MEDIAN if outliers >= _LEAST_OUTLIERS else 0.0
        if excess < _LEAST_EXCESS:
            self._suspicious_maps = 0
            return
        self._suspicious_maps += 1
        # A bound on the chance of so many outliers, if one of them is an object that was moved.
        others = outliers - 1
        log_ways = (
            math.lgamma(count + 1) - math.lgamma(others + 1) - math.lgamma(count - others + 1)
        )
        is_clear = log_ways + others * math.log(_OUTLIER_CHANCE) < math.log(_FALSE_ALARM)
        fitting = self._scale * excess
        if (is_clear or self._suspicious_maps >= _PATIENCE) and fitting > 2 * self._advised:
            self._advised = _round_number_above(fitting)


def _squared_distances(before: Floats, after: Floats) -> Floats:
    """Return the squared Mahalanobis distance of each change, under the sum of the covariances."""
    xx, xy, yy = np.zeros((3, len(before)))
    for _, _, cos, sin, major, minor in (before.T, after.T):
        extra, least = major**2 - minor**2, minor**2 + 1e-12 * major**2 + LEAST_VARIANCE
        xx, xy, yy = (
            xx + least + extra * cos**2,
            xy + extra * cos * sin,
            yy + least + extra * sin**2,
        )
    dx, dy = (after[:, :2] - before[:, :2]).T
    squares: Floats = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)
    return squares


def _round_number_above(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 3, 5, 10) if step * decade >= value)
