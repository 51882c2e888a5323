"""Goals and hazards that are real things: with a size, behind walls, and to be faced."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ltl_semantic_planner import InputError, OccupancyMap, Planner, Task, TaskError
from oracles.cases import Case, Walls, thing
from oracles.paths import path_faults
from oracles.planning import landmark_map, plan_for, verification_of
from oracles.sampled_maps import chance_of_so_few, success_rate
from oracles.shapes import from_footprint, points_along, polygon_depths

YS, XS = (np.mgrid[:120, :200] + 0.5) * 0.05


def block(left, low, right, top):
    return (left < XS) & (right > XS) & (low < YS) & (top > YS)


def rooms(*furniture):
    """Return two rooms with a far door between them, a table, and a closet that has no door."""
    blocked = ~block(0.1, 0.1, 9.9, 5.9) | (block(4.95, 0, 5.05, 6) & ~block(0, 4.6, 10, 5.6))
    blocked |= block(1.2, 3.3, 3.6, 4.9) | (block(8.4, 0, 10, 1.6) & ~block(8.5, 0, 10, 1.5))
    return Walls(np.logical_or.reduce([blocked, *furniture]), 0.05)


def indoors(task, x, y, *furniture, start=(1.0, 1.0, 0.0), size=None, **settings):
    things = [thing("t", "it", x, y, 0.03)._replace(size=size)]
    return Case(task, things, start, walls=rooms(*furniture), settings=settings)


def test_a_goal_behind_a_wall_is_reached_through_the_door():
    case = indoors("F near(it, 1)", 5.35, 1)
    plan, short = plan_for(case), plan_for(case, through_walls="always")
    assert plan.poses[-1, 0] > 5.05 and not plan.warnings and not path_faults(case, plan)
    assert short.poses[-1, 0] < 4.95 and short.length == pytest.approx(3.4, abs=0.02)
    strict = replace(case, settings={"through_walls": "never"})
    assert success_rate(strict, plan.poses) > 0.95 > 0 == success_rate(strict, short.poses)
    assert verification_of(strict, plan.poses).share > 0.95
    assert verification_of(strict, short.poses).share == 0


def test_a_sealed_room_gives_a_warning_or_no_plan():
    case = indoors("F near(it, 1)", 8.8, 0.8, start=(6.0, 3.0, 0.0))
    (warning,) = plan_for(case).warnings
    assert "a wall between" in warning and "'t'" in warning
    refusal = plan_for(case, through_walls="never")
    assert refusal.status == "no_plan"
    assert "sealed room" in refusal.message and "through_walls: last_resort" in refusal.message


def test_the_last_resort_is_only_for_the_goal_that_needs_it():
    case = indoors("F (near(it, 1) & F near(sink, 1))", 8.8, 0.8, start=(7.0, 1.0, 0.0))
    plan = plan_for(replace(case, things=[*case.things, thing("s", "sink", 4.7, 1, 0.03)]))
    assert plan.poses[-1, 0] < 4.95 and len(plan.warnings) == 1


def test_a_hazard_counts_through_a_wall():
    case = indoors("F at(4.5, 1, 0.2) & G !near(it, 1.2)", 5.35, 1, through_walls="never")
    assert not plan_for(case).ok
    assert verification_of(case, [(1, 1, 0), (4.5, 1, 0)]).share == 0


@pytest.mark.parametrize("start", [1.0, 7.0], ids=["from behind", "from its room"])
@pytest.mark.parametrize(
    ("mean", "size", "radius", "cells"),
    [
        (5.35, None, 1.2, block(5.05, 0.6, 5.65, 1.4)),
        (5.35, None, 1.2, block(5.05, 0, 5.65, 3)),
        (5.35, (0.6, 0.8), 0.6, block(5.05, 0.6, 5.65, 1.4)),
        (5.35, (0.4, 0.6), 0.7, block(5.05, 0.6, 5.65, 1.4)),
        (5.3, (0.8, 0.9), 0.6, block(5.05, 0.6, 5.65, 1.4)),
        (5.35, (0.6, 0.8), 0.6, block(5.05, 0.6, 5.65, 1.4) & ~block(5, 0.65, 5.6, 1.35)),
        (5.04, None, 0.8, block(0, 0, 0, 0)),
    ],
    ids=["cabinet", "counter", "box", "small box", "box through the wall", "outline", "switch"],
)
def test_a_thing_against_a_wall_is_seen_from_its_own_room(start, mean, size, radius, cells):
    case = indoors(f"F near(it, {radius})", mean, 1, cells, start=(start, 1.0, 0.0), size=size)
    plan = plan_for(case, through_walls="never", tracking_margin=0.05)
    assert plan.ok and plan.poses[-1, 0] > 5.05 and not plan.warnings


@pytest.mark.parametrize("allow_unknown", [False, True])
def test_furniture_that_a_lidar_drew_is_seen(allow_unknown):
    case, inside = indoors("F near(it, 1.4)", 2.4, 4.1), block(1.25, 3.35, 3.55, 4.85)
    occupancy = OccupancyMap(**case.walls._asdict(), unknown=inside)
    planner = Planner(through_walls="never", allow_unknown=allow_unknown)
    plan = planner.plan(case.task, landmark_map(case), case.start, occupancy=occupancy)
    assert plan.ok and not plan.warnings


def test_a_goal_in_an_obstacle_says_so_and_what_would_do():
    case = indoors("F near(it, 0.6)", 2.4, 4.1)
    message = plan_for(case).message
    assert "'t' lies in an obstacle" in message and "give it a size" in message
    assert plan_for(replace(case, task="F " + message.rpartition("radius: ")[2])).ok


def test_a_goal_beyond_unknown_cells_says_so():
    case, unknown = indoors("F near(it, 0.6)", 8, 4), block(6, 0.1, 9.9, 5.9)
    occupancy = OccupancyMap(**rooms(unknown)._asdict(), unknown=unknown)
    message = Planner().plan(case.task, landmark_map(case), case.start, occupancy=occupancy).message
    assert "beyond unknown cells" in message and "planner.allow_unknown" in message


def test_a_narrow_door_is_no_sealed_room():
    assert "too narrow" in plan_for(indoors("F near(it, 0.6)", 8, 4, radius=0.6)).message


def test_near_measures_to_the_footprint():
    case = indoors("F near(it, 0.6)", 2.4, 4.1, size=(2.4, 1.6))
    plan = plan_for(case)
    assert 0.3 < from_footprint(case.things[0], complex(*plan.poses[-1, :2]) - (2.4 + 4.1j)) < 0.6
    assert not plan.warnings


@pytest.mark.parametrize("size", [(3.0, 0.4), (2.0, 0.0), 1.5])
def test_the_bound_for_footprints_is_sound_and_tight(size):
    things = [
        thing("h", "h", 3, 0, 0.3, 0.1, 0.4)._replace(size=size, yaw=1.2),
        thing("g", "g", 8, 0, 0.3, 0.1, 2.0)._replace(size=size, yaw=0.5),
    ]
    case = Case("F near(g, 0.7) & G !near(h, 0.5)", things, delta=0.8)
    plan = plan_for(case, resolution=0.1)
    rate = success_rate(case, plan.poses, coupling="opposed")
    assert chance_of_so_few(rate, plan.probability_bound) > 1e-3
    assert rate < plan.probability_bound + 0.06
    assert verification_of(case, plan.poses).share == pytest.approx(rate, abs=0.04)


def test_a_hazard_of_doubtful_class_has_the_radius_of_the_dangerous_one():
    things = [thing("x", {"stool": 0.7, "pit": 0.3}, 3, 0)]
    case = Case("F at(6, 0, 0.3) & G !near(pit, 0.3)", things)
    case = replace(case, settings={"class_radii": {"stool": 0.1, "pit": 1.0}})
    assert np.hypot(*(plan_for(case).poses[:, :2] - (3, 0)).T).min() > 1.3
    close = [(0, 1, 0), (6, 1, 0), (6, 0, 0)]
    assert verification_of(case, close).share == pytest.approx(0.7, abs=0.03)


WET = {"wet": [(3, -3), (5, -3), (5, 0.6), (3, 0.6)]}


def test_the_body_gets_its_warnings_and_a_margin_keeps_it_out():
    things = [thing("c", "cup", 9, 0, 0.03), thing("o", "stool", 7.5, 0.25, 0.03)]
    case = Case("F near(cup, 0.5) & G !inside(wet)", things, regions=WET, settings={"radius": 0.3})
    region, stool = plan_for(case).warnings
    assert "'wet'" in region and "margin=0.3" in region and "'o'" in stool
    cure = stool.partition("such as ")[2].partition(" keeps")[0]
    plan = plan_for(replace(case, task=f"F near(cup, 0.5) & G !inside(wet, margin=0.3) & {cure}"))
    assert polygon_depths(points_along(plan.poses, 0.01), WET["wet"]).max() < -0.3
    assert not plan.warnings


def test_a_negative_margin_means_that_deep_inside():
    plan = plan_for(Case("F inside(wet, margin=-0.6)", regions=WET))
    assert 0.6 < polygon_depths(plan.poses[-1:, :2], WET["wet"])[0] < 0.8


@pytest.mark.parametrize("part", ["G !inside(wet, margin=-0.5)", "G inside(u, margin=0.4)"])
def test_a_margin_holds_between_the_poses_too(part):
    u = [(2, -2), (6, -2), (6, 0), (5, 0), (5, -1.5), (3, -1.5), (3, 0), (2, 0)]
    case = Case(f"F at(5.6, -0.4, 0.3) & {part}", start=(2.4, -0.4, 0), regions=WET | {"u": u})
    plan = plan_for(case, resolution=0.25)
    assert plan.probability_bound == 1 == success_rate(case, plan.poses, samples=1)
    assert verification_of(case, [(2.4, -0.4, 0), (5.6, -0.4, 0)], samples=1).share == 0


@pytest.mark.parametrize("task", ["F {}", "F G {}", "!near(it, 0.3) U {}"])
def test_a_dock_is_entered_with_its_exact_yaw(task):
    plan = plan_for(Case(task.format("at(3, -2, 0.2, yaw=1.0)"), [thing("t", "it", 1, 2)]))
    assert plan.poses[-1, 2] == pytest.approx(1.0) and math.dist(plan.poses[-1, :2], (3, -2)) < 0.2


def test_facing_points_at_the_mean_on_the_way():
    things = [thing("s", "shelf", 3, 0.9, 0.03)]
    case = Case("F (facing(shelf, 1, within=0.1) & F at(6, 0, 0.3))", things)
    plan = plan_for(case)
    x, y, yaw = plan.poses[plan.visits[0].pose_index]
    assert abs(math.atan2(0.9 - y, 3 - x) - yaw) <= 0.1
    assert verification_of(case, plan.poses).share >= 0.95
    assert verification_of(case, [(0, 0, 0), (6, 0, 0)]).share == 0
    with pytest.raises(InputError, match="yaw"):
        verification_of(case, plan.poses[:, :2])


@pytest.mark.parametrize(
    "task", ["G !facing(a, 1)", "G facing(a, 9)", "at(0, 0, 1, yaw=0) -> false"]
)
def test_a_heading_is_a_goal_only(task):
    plan = plan_for(Case(task, [thing("1", "a", 2, 0)]))
    assert plan.status == "invalid_task" and "a goal only" in plan.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("facing(a, 1, within=0)", "0.01 to π"),
        ("facing(a, 1, yaw=1)", "within=0.2"),
        ("at(0, 0, 1, yaw=90)", "radians"),
        ("at(0, 0, 1, within=0.1)", "needs a yaw"),
        ("at(0, 0, 1, yaw=1, yaw=2)", "expected 'within'"),
        ("inside(a, 0.3)", "margin=0.3"),
    ],
)
def test_a_bad_option_is_pointed_out(text, words):
    with pytest.raises(TaskError, match=words):
        Task(text)


def test_widening_keeps_the_options():
    for text in ('facing("a, b=1", {}, within=0.1, count=2)', "at(1, 2, {}, yaw=-1)"):
        assert Task(text.format(1)).formula.atom.widened(0.5) == text.format(1.5)
