"""What a plan says besides its path: warnings and visits."""

import numpy as np
import pytest

from oracles.cases import Case, thing
from oracles.planning import plan_for

THINGS = [
    thing("s1", "stairs", 2, 3, 0.05),
    thing("k", "key", -3, 0, 0.05),
    thing("c1", "chair", 4, 0.3, 0.05),
    thing("c2", "chair", 4, -0.3, 0.05),
]


@pytest.mark.parametrize(
    ("keep_out", "warning"),
    [
        ("near(stiars, 2)", "no landmark has the class 'stiars' (did you mean 'stairs'?)"),
        ("near(stairs|lift, 2)", "no landmark has the class 'lift'"),
        ("near(@S1, 2)", "no landmark has the id 'S1' (did you mean 's1'?)"),
        ("is(@k, snake)", "no landmark has the class 'snake'"),
    ],
)
def test_an_unknown_name_is_warned_of_even_when_there_is_a_plan(keep_out, warning):
    plan = plan_for(Case(f"F near(chair, 1) & G !{keep_out} & F !{keep_out}", THINGS))
    assert plan.ok and len(plan.warnings) == 1 and plan.warnings[0].startswith(warning)


def test_known_names_give_no_warning():
    assert (
        plan_for(Case("F near(Chair, 1) & G !near(@s1, 1) & G !near(*, 0.1)", THINGS)).warnings
        == ()
    )


def test_visits_come_in_order_with_their_witnesses():
    plan = plan_for(Case("F near(chair, 1, count=2) & (!near(chair, 2) U near(key, 1))", THINGS))
    assert [(visit.atom, set(visit.landmarks)) for visit in plan.visits] == [
        ("near(key, 1)", {"k"}),
        ("near(chair, 1, count=2)", {"c1", "c2"}),
    ]
    means = {each.id: each.mean for each in THINGS}
    for index, _, names in plan.visits:
        assert all(np.linalg.norm(plan.poses[index, :2] - means[name]) <= 1 for name in names)
