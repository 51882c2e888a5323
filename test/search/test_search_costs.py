"""Dear regions, one-way regions, clearance and a user's own costs, in every kind of search."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltl_semantic_planner import Cost, InputError, Planner
from oracles.cases import Case, Walls, thing
from oracles.costs import cheapest_on_grid, driving_cost, metres_the_wrong_way
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.random_sites import GOAL_RADIUS, Bump, random_site
from oracles.shapes import in_polygon, points_along, wall_distances

SEARCHES = pytest.mark.parametrize("resolution", ["auto", 0.2], ids=["roadmap", "lattice"])


def box(left, low, right, top):
    return [(left, low), (right, low), (right, top), (left, top)]


def hall_with_a_door(width):
    """Return 10 by 6 m, with a wall at x = 5 whose door is centred on y = 4."""
    blocked = np.zeros((120, 200), dtype=bool)
    blocked[:, 98:102] = True
    blocked[80 - round(width * 10) : 80 + round(width * 10)] = False
    return Walls(blocked, 0.05)


def ring_road(rules):
    """Return a corridor round a block. The rules hold along its southern side."""
    blocked = np.zeros((80, 200), dtype=bool)
    blocked[20:60, 20:180] = True
    regions = {"south": {"polygon": box(2, 0, 18, 2)} | rules}
    return Case("", start=(1.0, 1.0, 0.0), regions=regions, walls=Walls(blocked, 0.1))


def valid_plan(case, **changes):
    plan = plan_for(case, **changes)
    assert plan.ok, plan.message
    assert not path_faults(case, plan)
    return plan


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_a_path_costs_about_as_much_as_dijkstras_on_a_fine_grid(seed):
    case, goal = random_site(seed)
    theirs = cheapest_on_grid(case, goal, GOAL_RADIUS, cell=0.1, room=0.03)
    if theirs is None:
        plan = plan_for(case)
        assert not plan.ok or not path_faults(case, plan)
    else:
        assert driving_cost(case, valid_plan(case).poses) <= 1.03 * driving_cost(case, theirs)


@pytest.mark.parametrize("seed", range(4))
def test_the_lattice_minimises_the_same_cost(seed):
    case, _ = random_site(seed)
    assert valid_plan(case, resolution=0.1).cost <= 1.08 * valid_plan(case).cost


@SEARCHES
@pytest.mark.parametrize(("cost", "is_crossed"), [(1.1, True), (3, False)])
def test_a_dear_region_is_crossed_only_if_the_way_round_is_dearer(cost, is_crossed, resolution):
    lounge = box(3.05, -3.05, 6.95, 3.05)
    case = Case("F at(10, 0, 0.2)", regions={"lounge": {"polygon": lounge, "cost": cost}})
    poses = valid_plan(case, resolution=resolution).poses
    assert in_polygon(points_along(poses, 0.05), box(3.2, -2.8, 6.8, 2.8)).any() == is_crossed


@SEARCHES
def test_clearance_keeps_to_the_middle_of_a_door(resolution):
    case = Case("F at(9, 1, 0.2)", start=(1.0, 1.0, 0.0), walls=hall_with_a_door(1.2))
    rooms = [
        wall_distances(points_along(valid_plan(own, resolution=resolution).poses, 0.05), own.walls)
        for own in (case, replace(case, settings={"clearance": 0.5}))
    ]
    assert rooms[0].min() < 0.42 and rooms[1].min() > 0.52


@pytest.mark.parametrize("clearance", [0.3, 5])
def test_clearance_closes_no_way(clearance):
    case = Case("F at(9, 1, 0.2)", start=(1.0, 1.0, 0.0), walls=hall_with_a_door(0.5))
    plan = plan_for(case, radius=0.22, clearance=clearance)
    assert plan.ok and wall_distances(points_along(plan.poses, 0.02), case.walls).min() >= 0.22


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.floats(0.3, 0.5), st.sampled_from([0.1, 0.4, 1, 5]))
def test_clearance_never_decides_whether_there_is_a_plan(seed, radius, clearance):
    case = replace(random_site(seed).case, regions={}, settings={"radius": radius})
    assert plan_for(case, clearance=clearance).status == plan_for(case).status


@SEARCHES
@pytest.mark.parametrize(("way", "is_direct"), [(0, True), (math.pi, False)])
def test_a_one_way_corridor_is_driven_only_its_own_way(way, is_direct, resolution):
    case = replace(ring_road({"one_way": way}), task="F at(19, 1, 0.3)")
    assert (valid_plan(case, resolution=resolution).length < 19) == is_direct


def test_a_one_way_region_may_be_left_at_right_angles():
    regions = {"lane": {"polygon": box(-9, -3, 9, 3), "one_way": 0.3}}
    plan = valid_plan(Case("F at(-1.5, 5, 0.2)", regions=regions))
    assert plan.length < 5.1


def test_a_refusal_names_the_one_way_region():
    regions = {"gate": {"polygon": box(4, 3, 6, 5), "one_way": math.pi}}
    case = Case("F at(9, 1, 0.2)", start=(1, 1, 0), regions=regions, walls=hall_with_a_door(1.2))
    plan = plan_for(case)
    assert plan.status == "no_plan" and "one-way region 'gate'" in plan.message


@pytest.mark.parametrize("rules", [{"one_way": math.pi}, {"cost": 20}], ids=["one way", "dear"])
def test_a_long_tour_is_ordered_by_the_costs(rules):
    """The plants stand along the north and the east, and the short way to those is by the south."""
    places = [(x, 7) for x in range(2, 20)] + [(19, y) for y in (5, 3, 1)]
    plants = [thing(f"p{i}", "plant", *each, 0.01) for i, each in enumerate(places)]
    case = replace(ring_road(rules), task="forall p in plant: F near(p, 0.5)", things=plants)
    plan = valid_plan(replace(case, start=(1.5, 1.0, 0.0)))
    assert plan.cost < 31


def test_a_tour_of_a_one_way_corridor_enters_it_once():
    plants = [thing(f"p{x}", "plant", x / 1.5, 1, 0.01) for x in range(5, 26)]
    case = ring_road({"one_way": math.pi})
    case = replace(case, task="forall p in plant: F near(p, 0.3)", things=plants)
    assert valid_plan(case).length < 46


def test_a_patrol_goes_round_the_way_that_is_allowed():
    case = replace(ring_road({"one_way": math.pi}), task="G F at(1, 1, 0.4) & G F at(19, 1, 0.4)")
    plan = valid_plan(case)
    assert plan.poses[plan.cycle_start :, 1].max() > 6


@SEARCHES
def test_a_users_cost_bends_the_path(resolution):
    case = Case("F at(10, 0, 0.2)", settings={"costs": [Bump((5, 0.1), 0.7, 10)]})
    assert valid_plan(case, resolution=resolution).poses[:, 1].min() < -1.5


def test_a_way_out_of_a_hazard_keeps_to_a_one_way_region():
    regions = {"lane": {"polygon": box(-5, -5, 5, 5), "one_way": 0}}
    case = Case("F at(4, 2, 0.3) & G !near(h, 1)", [thing("h", "h", 0.7, 0, 0.01)], regions=regions)
    plan = plan_for(case, recovery_distance=1.5)
    assert plan.ok and plan.promise_from and metres_the_wrong_way(case, plan.poses) < 1e-6


class Returning(Cost):
    def __init__(self, function):
        self.extra_of = function

    def extra(self, points, landmarks):
        return self.extra_of(points)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda points: -np.ones(len(points)), "returned -1 at .* must return 0 to 1000"),
        (lambda points: np.full(len(points), np.nan), "returned nan"),
        (lambda points: 1.0, "one number for each"),
        (lambda points: 1 / 0, "Returning raised ZeroDivisionError"),
    ],
)
def test_a_faulty_cost_is_named(function, words):
    plan = plan_for(Case("F at(3, 0, 0.2)"), costs=Returning(function))
    assert plan.status == "invalid_input" and re.search(words, plan.message)


@pytest.mark.parametrize(
    ("value", "words"),
    [("os.system", "not installed"), ([3], "instances of Cost"), (["a"] * 21, "limit is 20")],
)
def test_what_is_no_cost_is_refused(value, words):
    with pytest.raises(InputError, match=words):
        Planner(costs=value)


def test_an_installed_cost_is_found_by_its_name(tmp_path, monkeypatch):
    (tmp_path / "site_costs.py").write_text(
        "from ltl_semantic_planner import Cost\n"
        "class Everywhere(Cost):\n"
        "    def extra(self, points, landmarks):\n"
        "        return [2.0] * len(points)\n"
    )
    (record := tmp_path / "site_costs-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: site_costs\nVersion: 1\n")
    (record / "entry_points.txt").write_text(
        "[ltl_semantic_planner.costs]\neverywhere = site_costs:Everywhere\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    plan = plan_for(Case("F at(3, 0, 0.2)"), costs="everywhere")
    assert plan.cost == pytest.approx(3 * plan.length, rel=0.01)
    with pytest.raises(InputError, match="everywhere"):
        Planner(costs="everywere")
