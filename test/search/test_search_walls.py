"""Walls, the robot's size, and the resolution that doorways call for."""

import numpy as np
import pytest

from oracles.cases import Case, Walls, thing
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import success_rate


def two_rooms(door, middle=4.5, start=(1.03, 1.01, 0.0), **settings):
    """Return an 8 × 6 m map of 5 cm cells, with a wall at x = 4 that has one door."""
    blocked = np.zeros((120, 160), dtype=bool)
    blocked[:, 80] = np.abs((np.arange(120) + 0.5) * 0.05 - middle) > door / 2
    return Case("F at(7, 1, 0.8)", start=start, walls=Walls(blocked, 0.05), settings=settings)


@pytest.mark.parametrize(
    "settings",
    [{"radius": 0.0}, {"radius": 0.35}, {"radius": 0.2, "tracking_margin": 0.15}],
    ids=str,
)
def test_a_path_keeps_the_robot_clear_of_the_door_frame(settings):
    case = two_rooms(1.0, **settings)
    plan = plan_for(case)
    assert plan.ok and plan.poses[:, 1].max() > 4
    assert not path_faults(case, plan)


@pytest.mark.parametrize("settings", [{"radius": 0.51}, {"radius": 0.3, "tracking_margin": 0.21}])
def test_a_robot_wider_than_the_door_has_no_plan(settings):
    assert plan_for(two_rooms(1.0, resolution=0.1, **settings)).status == "no_plan"


@pytest.mark.parametrize("primitives", ["lattice", "paper"])
def test_a_thin_wall_stops_a_point_robot_on_a_coarse_lattice(primitives):
    plan = plan_for(two_rooms(0.0, radius=0.0, resolution=1.0, primitives=primitives))
    assert plan.status == "no_plan"


def test_a_turned_map():
    upright, turn = two_rooms(1.0), np.exp(0.7j)
    start, goal = (1 + 1j) * turn + 10, (7 + 1j) * turn + 10
    case = Case(
        f"F at({goal.real}, {goal.imag}, 0.8)",
        start=(start.real, start.imag, 0.7),
        walls=upright.walls._replace(origin=(10.0, 0.0, 0.7)),
    )
    plan = plan_for(case)
    assert plan.length == pytest.approx(plan_for(upright).length, rel=0.05)
    assert not path_faults(case, plan)


@pytest.mark.parametrize("start", [(3.9, 1, 0), (4.02, 1, 0), (-1, 1, 0)])
def test_a_start_in_or_against_a_wall_is_unsafe(start):
    plan = plan_for(two_rooms(1.0, start=start))
    assert plan.status == "start_unsafe" and "robot.radius" in plan.message


def test_a_start_that_only_just_clears_a_wall_can_leave():
    case = two_rooms(1.0, start=(3.79, 1.0, 0.0), resolution=0.2)
    plan = plan_for(case)
    assert plan.ok and not path_faults(case, plan)


@pytest.mark.parametrize("middle", [4.4, 4.45, 4.5, 4.55])
def test_auto_resolution_finds_a_narrow_door_wherever_it_is(middle):
    case = two_rooms(0.6, middle)
    plan = plan_for(case)
    assert plan.ok and not path_faults(case, plan)


def test_auto_resolution_follows_the_radii_and_the_distances():
    small, usual, far = (
        plan_for(Case(f"F at({place})")) for place in ("1.01, 1.02, 0.03", "5, 5, 1", "900, 0, 20")
    )
    assert small.ok and usual.ok and far.ok
    assert small.resolution <= 0.03 < usual.resolution <= 0.5 < far.resolution


def test_auto_resolution_leaves_room_between_a_far_goal_and_its_own_keep_out():
    case = Case("F near(@t, 1) & G !near(tree, 0.3)", [thing("t", "tree", 700.1, 400.2, 0.05)])
    assert plan_for(case).ok


def test_auto_resolution_refines_before_it_gives_up():
    posts = [thing("1", "post", 4, 2.2), thing("2", "post", 4, -2.0)]
    case = Case("F at(8, 0, 2) & G !near(post, 2)", posts, bounds=(-1, -2, 9, 2))
    assert plan_for(case, resolution=0.5).status == "no_plan"
    plan = plan_for(case, turn_cost=1.0)  # which needs a lattice
    assert plan.ok and plan.resolution < 0.25
    assert success_rate(case, plan.poses, samples=1) == 1
