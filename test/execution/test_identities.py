"""Which landmark of a new map is which of the maps before."""

import numpy as np
import pytest

from benchmarks.desk import landmark
from ltl_semantic_planner import LandmarkMap
from ltl_semantic_planner.risk.ledger.association import DataAssociation


def track_ids(*maps):
    association = DataAssociation()
    for row, landmarks in enumerate(maps):
        association = association.associate(LandmarkMap(landmarks), row, np.zeros(2))
    return association.track_ids[: len(maps[-1])].tolist()


@pytest.mark.parametrize("names", ["ab", ["", ""], "aa"], ids=["ids", "no ids", "one id"])
def test_a_landmark_is_followed_through_a_reordered_map(names):
    first, second = landmark(names[0], 0, 0, 0.1, "x"), landmark(names[1], 5, 0, 0.1, "x")
    assert track_ids([first, second], [second, first]) == [1, 0]


@pytest.mark.parametrize(("x", "is_same"), [(0.39, True), (0.41, False)])
def test_a_landmark_that_moves_over_four_sigma_is_another(x, is_same):
    assert (track_ids([landmark("a", 0, 0, 0.1)], [landmark("a", x, 0, 0.01)]) == [0]) == is_same


def test_a_landmark_is_known_again_after_an_absence_or_under_a_new_id():
    assert track_ids([landmark("a", 0, 0)], [], [landmark("b", 0.02, 0, 0.05, "a")]) == [0]


def test_wobble_is_measured_and_sharpening_is_not_taken_for_it():
    random, wobbling, sharpening = np.random.default_rng(0), DataAssociation(), DataAssociation()
    for row in range(20):
        noisy = [landmark(f"l{i}", *random.normal((i, 0), 0.04), 0.1) for i in range(30)]
        wobbling = wobbling.associate(LandmarkMap(noisy), row, np.zeros(2))
        settling = [landmark("a", 0.5**row / 2, 0, 0.5**row)]
        sharpening = sharpening.associate(LandmarkMap(settling), row, np.zeros(2))
    assert wobbling.mean_jitter_variance == pytest.approx(2 * 0.04**2, rel=0.3)
    assert sharpening.mean_jitter_variance == 0
