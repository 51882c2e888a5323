import math

import pytest

from ltl_semantic_planner import InputError, Planner
from oracles.cases import Case
from oracles.planning import plan_for


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"radius": -0.1}, "robot.radius must be a number from 0"),
        ({"radius": True}, "robot.radius"),
        ({"radius": 10**400}, "robot.radius"),
        ({"position_sigma": math.nan}, "robot.position_sigma"),
        ({"tracking_margin": "0.1"}, "robot.tracking_margin"),
        ({"resolution": 0}, "planner.resolution must be auto or a number"),
        ({"heuristic": "level"}, "did you mean 'levels'"),
        ({"guarantee": None}, "task or landmark"),
        ({"timeout": 0}, "planner.timeout"),
        ({"primitives": "paper", "resolution": 0.01}, "paper's primitives"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_setting_is_refused_by_its_key(settings, words):
    with pytest.raises(InputError, match=words):
        Planner(**settings)


@pytest.mark.parametrize(
    "delta", [0, 1, 95, -0.5, math.nan, "0.9", None, 10**400], ids=lambda d: str(d)[:8]
)
def test_delta_is_a_probability(delta):
    plan = plan_for(Case("true", delta=delta))
    assert plan.status == "invalid_input" and "delta" in plan.message
