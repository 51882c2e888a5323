"""Draws one of the worlds that a landmark map allows."""

import numpy as np

from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

UNLISTED_CLASS = "unlisted"


def class_chances(landmark: Landmark) -> dict[str, float]:
    """Return class probabilities that sum to 1. What the scores leave over is `UNLISTED_CLASS`."""
    chances = dict(landmark.classes)
    total = sum(chances.values())
    if total < 1 - 1e-9:
        chances[UNLISTED_CLASS] = chances.get(UNLISTED_CLASS, 0.0) + 1 - total
    return {name: chance / max(total, 1.0) for name, chance in chances.items()}


def draw_true_world(landmarks: LandmarkMap, seed: int) -> LandmarkMap:
    """Return the same landmarks, each with one exact position and class drawn independently."""
    random = np.random.default_rng(seed)
    drawn = []
    for landmark, (x, y, cos, sin, major, minor) in zip(landmarks, landmarks.shapes, strict=True):
        along, across = random.standard_normal(2) * (major, minor)
        chances = class_chances(landmark)
        drawn.append(
            Landmark(
                id=landmark.id,
                classes=list(chances)[random.choice(len(chances), p=list(chances.values()))],
                mean=(x + along * cos - across * sin, y + along * sin + across * cos),
                covariance=np.zeros((2, 2)),
                size=landmark.size,
                yaw=landmark.yaw,
            )
        )
    return LandmarkMap(drawn)
