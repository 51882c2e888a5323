"""Plans for a robot with a footprint, judged by Shapely."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.footprint import ALL_BAYS, WAREHOUSE
from ltl_semantic_planner import InputError, OccupancyMap, Planner, Status
from oracles.body import (
    CART,
    blocked_shape,
    body_gaps,
    reversed_metres,
    swept_poses,
    tight_site,
)
from oracles.cases import Case, Walls, read_case, thing
from oracles.paths import has_room, path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import success_rate

ROBOT = {"footprint": CART, "tracking_margin": 0.05, "timeout": 300}


def carved(*boxes, size=(12, 6), slant=0.0):
    """Return solid rock with free boxes of xmin, ymin, xmax, ymax, turned about (3, 3)."""
    rows, columns = np.indices((20 * size[1], 20 * size[0]))
    places = ((columns + 0.5 + 1j * (rows + 0.5)) / 20 - (3 + 3j)) * np.exp(-1j * slant) + 3 + 3j
    xs, ys = places.real, places.imag
    free = [(xs > a) & (ys > b) & (xs < c) & (ys < d) for a, b, c, d in boxes]
    return Walls(~np.any(free, axis=0), 0.05)


HALL, AISLE = (0, 0, 3, 6), (3, 2.5, 9, 3.5)
DEAD_END = Case("", start=(1.5, 1.0, 1.0), walls=carved(HALL, AISLE), settings=ROBOT)


def checked_plan(case, **settings):
    plan = plan_for(case, **settings)
    assert plan.ok, plan.message
    assert not path_faults(case, plan)
    return plan


@pytest.mark.parametrize("seed", range(12))
def test_the_body_keeps_its_margin_from_walls_and_masks_on_random_sites(seed):
    case = tight_site(seed)
    plan = plan_for(case)
    assert plan.ok, plan.message
    assert not path_faults(case, plan)
    assert success_rate(case, plan.poses, samples=100, cycle_start=plan.cycle_start) >= 0.9


@pytest.mark.parametrize("seed", range(6))
def test_the_gap_of_any_step_is_shapely_s(seed):
    case = tight_site(seed)
    random, footprint = np.random.default_rng(seed), case.setting("footprint")
    robot = Planner(footprint=footprint, tracking_margin=0.3).robot
    walls, shape = OccupancyMap(**case.walls._asdict()), blocked_shape(case.walls)
    for _ in range(40):
        start = case.start + random.normal(0, (0.7, 0.7, 2))
        poses = np.array([start, start + random.normal(0, 0.4, 3) * (random.random(3) < 0.6)])
        if not walls.is_blocked_at(*start[:2]):
            expected = min(body_gaps(footprint, swept_poses(poses), shape).min(), 0.3)
            assert expected - 0.02 <= robot.gaps(walls, poses)[1] <= expected + 1e-6


def test_it_backs_out_of_a_dead_end_and_drives_through_an_open_aisle():
    case = replace(DEAD_END, task="F (at(7, 3, 0.2) & F at(1.5, 5, 0.2))")
    assert 3 < reversed_metres(checked_plan(case).poses) < 5
    assert "reverse_cost forbids" in plan_for(case, reverse_cost=math.inf).message
    case = replace(case, walls=carved(HALL, AISLE, (9, 0, 12, 6), (0, 4.5, 12, 6)))
    assert reversed_metres(checked_plan(case, reverse_cost=math.inf).poses) < 1e-9


def test_it_backs_in_to_arrive_facing_out():
    plan = checked_plan(replace(DEAD_END, task="F at(6, 3, 0.2, yaw=3.14)"))
    assert reversed_metres(plan.poses) > 2.5 and plan.length < 7


@pytest.mark.parametrize("slant", [0.0, 0.17, -0.3])
def test_it_gets_through_a_door_with_little_to_spare_at_any_angle(slant):
    walls = carved(HALL, (3, 2.56, 3.3, 3.44), (3.3, 0, 9, 6), slant=slant)
    assert checked_plan(replace(DEAD_END, task="F at(6, 4, 0.3)", walls=walls)).length < 7


def test_a_patrol_of_a_dead_end_closes_its_lap():
    plan = checked_plan(replace(DEAD_END, task="G F at(6, 3, 0.3) & G F at(1.5, 5, 0.3)"))
    assert plan.cycle_start is not None


@pytest.mark.parametrize(
    ("task", "walls", "cause"),
    [
        ("F at(6, 3, 0.2, yaw=1.57)", DEAD_END.walls, "needs a turn that does not fit"),
        (
            "F at(5.6, 5, 0.2)",
            carved(HALL, (3, 2.6, 6, 3.35), (5.25, 3, 6, 6)),
            "the way needs a turn",
        ),
        ("F at(8.65, 3, 0.1)", DEAD_END.walls, "fits nowhere"),
        ("F at(6, 3, 0.2)", carved(HALL, (3, 2.7, 9, 3.3)), "for a robot of 0.9 by 0.6 m"),
    ],
)
def test_a_refusal_says_what_does_not_fit(task, walls, cause):
    plan = plan_for(replace(DEAD_END, task=task, walls=walls, start=(2.0, 3.0, 0.0)))
    assert plan.status is Status.NO_PLAN and cause in plan.message


def test_of_two_goals_it_takes_the_one_that_it_can_turn_to():
    signs = [thing("in", "sign", 4.5, 3.45, 0.01), thing("out", "sign", 0.2, 5.5, 0.01)]
    signs = [
        each._replace(size=(0, 0), yaw=yaw) for each, yaw in zip(signs, (-1.57, 0), strict=True)
    ]
    case = replace(
        DEAD_END, task="F facing(sign, 1, side=front)", things=signs, start=(4.0, 3.0, 0.0)
    )
    assert checked_plan(case).visits[0].landmarks == ("out",)


def test_a_start_in_the_margin_is_left_and_one_in_a_wall_is_backed_out_of():
    case = replace(DEAD_END, task="F at(1.5, 5, 0.2)")
    checked_plan(replace(case, start=(6.0, 2.83, 0.0)))
    case = replace(case, start=(8.6, 3.0, 0.0))
    assert "puts robot.footprint on an occupied" in plan_for(case).message
    plan = plan_for(case, recovery_distance=0.6)
    assert plan.ok and has_room(case, plan.poses[plan.promise_from :])
    way_out = plan.poses[: plan.promise_from + 1]
    assert (np.diff(way_out[:, 0]) < 0).all() and np.abs(way_out[:, 1:] - (3, 0)).max() < 1e-9
    alongside = plan_for(replace(case, start=(6.0, 2.78, 0.0)), recovery_distance=0.6)
    assert alongside.status is Status.START_UNSAFE


def test_a_lead_out_of_a_hazard_backs_up_where_it_cannot_turn():
    task, spill = "F at(1.5, 5, 0.2) & G !near(spill, 0.6)", thing("s", "spill", 6.4, 3.05, 0.01)
    case = replace(DEAD_END, task=task, things=[spill], start=(6.0, 3.0, 0.0))
    plan = checked_plan(case, recovery_distance=1.0)
    assert reversed_metres(plan.poses[: plan.promise_from + 1]) > 0.2


def test_the_paper_s_primitives_keep_the_body_clear_too():
    case = Case("F at(6, 3, 0.5)", start=(1.5, 3.0, 0.0), settings=ROBOT)
    case = replace(case, walls=carved(HALL, (3, 0, 4, 2.4), (4, 0, 12, 6)))
    plan = plan_for(case, primitives="paper", resolution=0.1)
    assert plan.ok and has_room(case, plan.poses)


def test_warnings_go_by_the_footprint_and_not_by_the_circle_round_it():
    regions = {"wet": [(2, 0.4), (3, 0.4), (3, 2), (2, 2)]}
    case = Case("F at(5, 0, 0.1) & G !inside(wet)", regions=regions, settings=ROBOT)
    assert not plan_for(replace(case, things=[thing("b", "bin", 2, -0.5)])).warnings
    case = replace(case, things=[thing("b", "bin", 2, -0.2)], start=(0.0, 0.2, 0.0))
    assert len(plan_for(case).warnings) == 2


@pytest.mark.parametrize(
    "text",
    [CART, np.array(CART), [*CART, CART[0]], "[ [.45,.3], [-.45,.3],[-.45,-.3],[.45,-3e-1] ]"],
)
def test_each_form_of_a_footprint_is_read(text):
    assert sorted(Planner(footprint=text).outline.tolist()) == sorted(map(list, CART))
    assert Planner(footprint="[]").outline is None


@pytest.mark.parametrize(
    ("footprint", "cause"),
    [
        ([(0, 0), (1, 0)], "at least three"),
        ([(0, 0), (1, 0), (2, 0)], "no area"),
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "crosses"),
        ([(0, 0), (1, 0), (1, math.nan)], "corner 3 must be two finite"),
        ([(0, 0, 0), (1, 0, 0), (1, 1, 0)], r"corner 1 must be \[x, y\]"),
        ([(450, 300), (-450, 300), (0, -300)], "in metres"),
        ("[[0.4, 0.3], [0.4", "must be a list of corners"),
        (0.3, "must be a list of corners"),
    ],
)
def test_a_bad_footprint_is_refused_with_its_cause(footprint, cause):
    with pytest.raises(InputError, match=cause):
        Planner(footprint=footprint)


@pytest.mark.slow
def test_the_cart_sees_all_forty_bays_from_the_front_in_two_passes_of_each_aisle():
    case = replace(read_case(WAREHOUSE), task=ALL_BAYS, settings=ROBOT | {"camera_yaw": 1.57})
    plan = checked_plan(case)
    assert {each.landmarks[0] for each in plan.visits} == {each.id for each in case.things}
    assert success_rate(case, plan.poses, samples=100) >= 0.9 and plan.length < 190
    assert "needs a turn that does not fit" in plan_for(case, camera_yaw=0.0).message
