"""Regions with rules and Nav2's masks, from their files to the grid that the searches get."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from benchmarks.desk import landmark
from ltl_semantic_planner import (
    FilterMask,
    InputError,
    LandmarkMap,
    OccupancyMap,
    Planner,
    Status,
    load_mask,
    load_scenario,
)
from ltl_semantic_planner.files.scenario import parse_regions, world_of_scenario
from ltl_semantic_planner.world.world import World

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
ROOM = OccupancyMap(blocked=np.zeros((60, 100)), resolution=0.1, origin=(-1, -3, 0))


def box_mask(left, bottom, right, top):
    shape = round((top - bottom) / 0.05), round((right - left) / 0.05)
    return FilterMask(values=np.full(shape, 100), resolution=0.05, origin=(left, bottom, 0))


def area_of(cells, grid):
    x, y, yaw = grid.origin
    rows, columns = np.nonzero(cells)
    union = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    cos, sin = grid.resolution * math.cos(yaw), grid.resolution * math.sin(yaw)
    return shapely.transform(union, lambda points: points @ [[cos, sin], [-sin, cos]] + (x, y))


def mask_file(folder, shades, mode, free=0.25, occupied=0.65):
    Image.fromarray(np.array(shades, dtype=np.uint8)).save(folder / "mask.png")
    (folder / "mask.yaml").write_text(
        f"image: mask.png\nmode: {mode}\nresolution: 0.5\norigin: [2, -1, 0]\nnegate: 0\n"
        f"free_thresh: {free}\noccupied_thresh: {occupied}\n"
    )
    return folder / "mask.yaml"


def test_a_scenario_s_regions_keep_their_rules_and_bare_corners_still_work(tmp_path):
    mask_file(tmp_path, [[0, 255]], "trinary")
    (tmp_path / "site.yaml").write_text(
        "task: F inside(lounge)\nstart: [-2, 0, 0]\nkeep_out: mask.yaml\nregions:\n"
        f"  dock: {SQUARE}\n  hall: {{polygon: {SQUARE}}}\n"
        f"  lounge: {{polygon: {SQUARE}, cost: 3, max_speed: 0.2, one_way: 0}}\n"
    )
    scenario = load_scenario(tmp_path / "site.yaml")
    world = world_of_scenario(scenario)
    assert {name: each.tolist() for name, each in world.regions.items()} == dict.fromkeys(
        ("dock", "hall", "lounge"), SQUARE
    )
    assert [(each.name, each.cost, each.max_speed, each.one_way) for each in world.zones] == [
        ("lounge", 3, 0.2, 0)
    ]
    assert world.obstacles.is_blocked_at(2.2, -0.8)
    assert not world.obstacles.is_blocked_at(2.7, -0.8)
    plan = scenario.plan()
    assert plan.ok
    assert scenario.verify(plan.poses, samples=10).successes == 10


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        (f"{{polygon: {SQUARE}, cost: 0.5}}", "cost of region 'a' must be from 1 to 1000"),
        (f"{{polygon: {SQUARE}, cost: .nan}}", "must be from 1"),
        (f"{{polygon: {SQUARE}, cost: high}}", "must be a number"),
        (f"{{polygon: {SQUARE}, cost: }}", "is empty"),
        (f"{{polygon: {SQUARE}, max_speed: 0}}", "at least 0.01 m/s"),
        (f"{{polygon: {SQUARE}, one_way: 90}}", "in radians"),
        (f"{{polygon: {SQUARE}, costs: 2}}", "did you mean 'cost'"),
        ("{cost: 2}", "lacks polygon"),
        ("{polygon: [[0, 0], [1, 1]], cost: 2}", "three corners"),
        ("{polygon: [[0, 0], [1, 1], [2, 2]], cost: 2}", "no area"),
        ("{polygon: [[0, 0], [1, 1], [1, 0], [0, 1]], cost: 2}", "crosses itself"),
    ],
)
def test_a_bad_region_says_what_is_wrong(region, cause):
    with pytest.raises(InputError, match=cause):
        parse_regions(f"{{a: {region}}}")


@pytest.mark.parametrize(
    ("mode", "values"),
    [("trinary", [100, 100, -1, 0]), ("scale", [100, 100, 62, 0]), ("raw", [0, 40, -1, -1])],
)
def test_a_mask_has_the_values_that_map_server_gives(tmp_path, mode, values):
    mask = load_mask(mask_file(tmp_path, [[0, 40, 128, 255], [0] * 4], mode))
    assert mask.values[1].tolist() == values


def test_a_mask_that_cannot_be_read_says_why(tmp_path):
    path = mask_file(tmp_path, [[0]], "trinary")
    (tmp_path / "mask.png").write_bytes(b"text")
    with pytest.raises(InputError, match=r"mask\.png.*not a PGM"):
        load_mask(path)
    for values in ([[101]], [[0.5]], [[math.nan]], [["a"]], [1], [[1], [1, 2]]):
        with pytest.raises(InputError, match="mask"):
            FilterMask(values=values, resolution=1)
    plan = Planner().plan("F at(1, 0, 1)", LandmarkMap(), (0, 0, 0), keep_out=str(path))
    assert plan.status is Status.INVALID_INPUT
    assert "load_mask" in plan.message


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["none", "bounded", "open"]))
def test_the_obstacles_hold_the_walls_and_the_mask_and_little_more(seed, kind):
    rng = np.random.default_rng(seed)

    def placement(sizes):
        yaw = rng.choice([0, 0, math.pi / 2, rng.uniform(-3, 3)])
        place = rng.uniform(-0.5, 0.5, 2).round(rng.choice([1, 6]))
        return {"resolution": rng.choice(sizes), "origin": (*place, yaw)}

    values = rng.choice([-1, 0, 50, 100], rng.integers(2, 14, 2))
    values[0, 0] = 100
    mask = FilterMask(values=values, **placement([0.03, 0.05, 0.1, 0.3]))
    blocked = rng.random((10, 12)) < 0.2
    walls = OccupancyMap(
        blocked=blocked, unknown=rng.random((10, 12)) < 0.5, **placement([0.05, 0.1, 0.2])
    )
    world = World(LandmarkMap(), None if kind == "none" else walls, keep_out=(mask,))
    world = world.interpreted(Planner(allow_unknown=kind == "open"))
    wanted, grid = area_of(values == 100, mask), world.obstacles
    if kind == "bounded":
        wanted &= area_of(np.ones_like(blocked), walls)
    exact = area_of(world.occupancy.blocked, walls) if world.occupancy else shapely.Polygon()
    got = area_of(grid.blocked, grid)
    assert grid.is_bounded == (kind == "bounded")
    assert (wanted - got.buffer(1e-4)).area < 1e-12
    assert (exact - got.buffer(1e-6)).is_empty
    assert (got - wanted.buffer(0.072) - exact.buffer(1e-6)).is_empty


def test_equal_inputs_give_the_very_same_obstacles():
    def obstacles(walls, mask):
        return World.checked(LandmarkMap(), walls, keep_out=mask).obstacles

    assert obstacles(ROOM, None) is ROOM
    assert obstacles(ROOM, FilterMask(values=[[0, -1, 99]], resolution=1)) is ROOM
    for walls in (ROOM, ROOM.interpreted(allow_unknown=True), None):
        assert obstacles(walls, box_mask(2, 0, 3, 1)) is obstacles(walls, box_mask(2, 0, 3, 1))
        assert obstacles(walls, box_mask(2, 0, 3, 1)) is not obstacles(walls, box_mask(2, 1, 3, 2))


@pytest.mark.parametrize("resolution", ["auto", 0.1])
@pytest.mark.parametrize("walls", [None, ROOM])
def test_a_path_keeps_the_body_out_of_the_mask(walls, resolution):
    planner, mask = Planner(radius=0.3, resolution=resolution), box_mask(2.02, -1, 3.02, 1.5)
    plan = planner.plan("F at(6, 0, 0.3)", LandmarkMap(), (0, 0, 0), occupancy=walls, keep_out=mask)
    gap = shapely.LineString(plan.poses[:, :2]).distance(shapely.box(2.02, -1, 3.02, 1.5))
    assert 0.3 - 1e-6 <= gap < 0.55


def test_a_mask_blocks_driving_but_not_sight_and_a_refusal_names_it():
    planner = Planner(through_walls="never")
    statue = LandmarkMap([landmark("a", 4, 0, 0.01, "statue")])
    site = {"occupancy": ROOM, "keep_out": box_mask(2, -3, 3, 3)}
    assert planner.plan("F near(statue, 2.6)", statue, (0, 0, 0), **site).ok
    refused = planner.plan("F near(statue, 0.5)", statue, (0, 0, 0), **site)
    assert refused.status is Status.NO_PLAN
    assert "keep-out mask" in refused.message
    for x in (1.9, 2.5):
        unsafe = replace(planner, timeout=5).plan("F at(0, 0, 0.3)", statue, (x, 0, 0), **site)
        assert unsafe.status is Status.START_UNSAFE
        assert "keep-out mask" in unsafe.message
