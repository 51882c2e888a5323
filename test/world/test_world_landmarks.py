import numpy as np
import pytest

from ltl_semantic_planner import InputError, Landmark
from oracles.cases import Case, thing
from oracles.planning import landmark_map, plan_for


@pytest.mark.parametrize(
    "fault",
    [
        {"mean": (np.nan, 0)},
        {"mean": (0, np.inf)},
        {"mean": (1e9, 0)},
        {"mean": (1,)},
        {"mean": "here"},
        {"covariance": [[1, 2], [2, 1]]},
        {"covariance": None},
        {"classes": {}},
        {"classes": " "},
        {"classes": None},
        {"classes": {"a": -0.1}},
        {"classes": {"a": 70, "b": 30}},
        {"classes": {"a": np.nan}},
        {"classes": {"a": [0.5, 0.5]}},
    ],
    ids=str,
)
def test_a_bad_landmark_is_refused_by_name(fault):
    with pytest.raises(InputError, match="landmark 'l7'"):
        Landmark(**thing("l7", "a", 0, 0)._asdict() | fault)


def test_a_class_given_both_as_number_and_as_text_loses_no_probability():
    landmark = Landmark(id="", classes={1: 0.6, "1": 0.4}, mean=(0, 0), covariance=np.eye(2))
    assert landmark.classes == {"1": 1.0}


@pytest.mark.parametrize(
    ("scores", "least", "greatest"),
    [
        ({"pet": 0.3, "bag": 0.7}, 0.3, 0.3),
        ({"Pet": 0.3, "pet": 0.2, "bag": 0.5}, 0.5, 0.5),
        ({"bag": 0.9999999}, 0, 1e-7),
        ({"bag": 0.7}, 0, 0.3),
        ({"pet": 0.9, "bag": 0.6}, 0.4, 0.9),
    ],
)
def test_the_chance_of_a_class_is_a_range_when_scores_do_not_sum_to_one(scores, least, greatest):
    landmarks = landmark_map(Case("", [thing("x", scores, 0, 0)]))
    assert np.ravel(landmarks.chance_of(["pet"])) == pytest.approx([least, greatest])
    assert bool(landmarks.warnings) == (greatest - least > 1e-6)


def test_a_missing_share_of_the_scores_may_be_the_hazard():
    plan = plan_for(Case("F at(6, 0, 0.5) & G !near(pet, 1)", [thing("x", {"bag": 0.7}, 3, 0)]))
    assert plan.ok and np.abs(plan.poses[:, 1]).max() >= 1
    assert any("sum to 0.7" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("task", "status"),
    [
        ("near(a, 1)", "ok"),
        ("near(a, 1, count=2)", "no_plan"),
        ("near(@twin, 1)", "no_plan"),
        ("G !near(a, 1, count=2)", "start_unsafe"),
        ("G !near(@twin, 0.3)", "start_unsafe"),
    ],
)
def test_a_repeated_id_is_read_cautiously(task, status):
    plan = plan_for(Case(task, [thing("twin", "a", 0.5, 0), thing("twin", "a", 0, 0.2)]))
    assert plan.status == status
    assert any("'twin' is repeated" in warning for warning in plan.warnings)


def test_landmarks_without_ids_are_distinct():
    plan = plan_for(Case("near(a, 1, count=2)", [thing("", "a", 0.5, 0), thing("", "a", 0, 0.2)]))
    assert plan.ok and not plan.warnings
