"""The any-angle search of `resolution: auto`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import floor_plans, gaps, grid_peers, large_maps
from ltl_semantic_planner import OccupancyMap
from ltl_semantic_planner.search.roadmap.static_roadmap import static_roadmap_of
from oracles.cases import Case, Walls, thing
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.random_cases import object_case, random_case
from oracles.sampled_maps import success_rate


def test_a_path_round_a_disc_is_two_tangents_and_an_arc():
    plan = plan_for(Case("F at(8, 0, 0.5) & G !at(4, 0, 2)"))
    shortest = 2 * math.sqrt(4**2 - 2**2) + 2 * math.pi / 3 - 0.5
    assert shortest < plan.length < 1.006 * shortest


def test_a_gap_between_hazards_is_taken_if_it_holds_at_delta():
    def through(half_gap):
        offsets = [sign * (1 + half_gap + step) for sign in (-1, 1) for step in (0, 1.8)]
        stairs = [thing(f"s{y}", "stairs", 2.5, 0.13 + y, 0.05) for y in offsets]
        case = Case("F at(5, 0.13, 1) & G !near(stairs, 1)", stairs)
        plan = plan_for(case)
        assert success_rate(case, plan.poses, samples=20_000) > 0.945
        return plan.length

    # Each side takes half of the risk at 1.96 σ.
    assert through(0.11) < 4.05 and through(0.09) > 8


@pytest.mark.parametrize("angle", [0.0, 0.3, 0.785, 1.2])
def test_a_door_with_a_few_centimetres_to_spare_is_found_at_any_angle(angle):
    blocked = np.zeros((300, 400), dtype=bool)
    blocked[:, 200] = True
    blocked[171:180, 200] = False  # 45 cm, for a robot of 40
    start, goal = (1 + 1j) * np.exp(1j * angle), (19 + 1j) * np.exp(1j * angle)
    case = Case(
        f"F at({goal.real}, {goal.imag}, 1)",
        start=(start.real, start.imag, 0.0),
        walls=Walls(blocked, 0.05, (0.0, 0.0, angle)),
    )
    plan = plan_for(case)
    assert plan.length == pytest.approx(2 * math.hypot(9, 7.77) - 1, rel=0.01)
    assert not path_faults(case, plan)


@pytest.mark.parametrize("seed", range(6))
def test_no_fixed_resolution_is_much_shorter_or_quicker_to_drive(seed):
    ratios = gaps.compare(gaps.narrow_gaps(seed), resolutions=(0.1, 0.04))
    assert ratios.length < 1.02 and ratios.seconds < 1.05


@pytest.mark.parametrize(("generate", "near_miss"), [(random_case, 448), (object_case, 423)])
def test_what_a_lattice_can_plan_is_planned_and_drivable(generate, near_miss):
    planned = set()
    for seed in (*range(12), near_miss):
        case, settings = generate(seed), {"primitives": "lattice", "resolution": "auto"}
        case = replace(case, settings=case.settings | settings)
        auto, fixed = plan_for(case), plan_for(case, resolution=0.15)
        assert auto.ok or not fixed.ok, (seed, auto.message)
        assert not (auto.ok and path_faults(case, auto)), seed
        planned |= {seed} if fixed.ok else set()
    assert near_miss in planned and len(planned) >= 5


@pytest.mark.parametrize("kind", floor_plans.KINDS)
def test_a_large_map_gets_a_path_about_as_short_as_a_point_could_take(kind):
    scenario = floor_plans.large_scenario(kind, 1, None)
    plan, on_the_grid = scenario.plan(), grid_peers.full_dijkstra(scenario)()
    # A grid's eight directions add up to 8 %, and the robot's radius adds some at each corner.
    assert 0.91 * on_the_grid < plan.length < 1.05 * on_the_grid
    assert plan.expansions < 20_000


@pytest.mark.parametrize("kind", floor_plans.KINDS)
def test_a_sealed_goal_is_refused_without_searching_the_map(kind):
    plan = large_maps.sealed_in(floor_plans.large_scenario(kind, 1, None)).plan()
    assert plan.status == "no_plan" and "sealed room" in plan.message
    assert plan.expansions < 1000


def test_a_sealed_goal_does_not_hide_an_open_alternative():
    scenario = large_maps.sealed_in(floor_plans.large_scenario("rooms", 5, None))
    plan = replace(scenario, task="F near(@g0, 0.5) | F near(@g1, 0.5)").plan()
    assert [visit.landmarks for visit in plan.visits] == [("g1",)]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_a_grid_that_changes_or_grows_gets_the_path_of_a_fresh_start(seed):
    random, blocked = np.random.default_rng(seed), np.zeros((220, 260), dtype=bool)

    def add_boxes(count):
        for row, column, high, wide in random.integers(
            (20, 20, 1, 1), (180, 220, 25, 25), (count, 4)
        ):
            blocked[row : row + high, column : column + wide] ^= True

    add_boxes(25)
    cut = int(random.integers(0, 8))
    old = OccupancyMap(blocked=blocked[cut:, cut:], resolution=0.1, origin=(cut / 10, cut / 10, 0))
    add_boxes(3)
    case = Case("F at(25, 21, 0.5)", start=(1.4, 1.4, 0.0), walls=Walls(blocked, 0.1))
    fresh = plan_for(case)
    donor = replace(floor_plans.with_goals(old, 1), task=case.task, start=case.start)
    donor.plan()
    reused = plan_for(case)
    assert fresh.ok and reused.ok, reused.message  # the boxes leave the grid's rim free
    assert reused.length == pytest.approx(fresh.length, rel=1e-3)
    assert not path_faults(case, reused)


def test_a_new_grid_takes_over_what_was_worked_out_on_the_old_one():
    old = floor_plans.maze()
    changed = old.blocked.copy()
    changed[5:9, 5:9] = True
    before = static_roadmap_of(old, 0.21)
    after = static_roadmap_of(OccupancyMap(blocked=changed, resolution=0.1), 0.21)
    assert static_roadmap_of(old, 0.21) is before
    assert after.collisions.collision_cache is before.collisions.collision_cache
    assert len(after.nodes) > len(before.nodes)
