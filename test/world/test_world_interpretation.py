"""Raw scores, small covariances, unknown cells and costmaps."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from ltl_semantic_planner import InputError, LandmarkMap, OccupancyMap, Planner, Task, load_scenario
from ltl_semantic_planner.world.grids.costmap import occupancy_from_values
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, thing
from oracles.planning import landmark_map, plan_for
from oracles.sampled_maps import success_rate
from oracles.shapes import points_along

RAW = [
    thing("cup", {"cup": 0.7}, 6, 0, 0.1, 0.01, 0.5),
    thing("pit", {"pit": 0.55, "rug": 0.2}, 3, 0.1, 0.1),
    thing("ghost", {"cup": 0.3}, 1, 2, 0.1),
    thing("maybe", {"pit": 0.2}, 3, -2, 0.1),
]
FETCH = "F near(cup, 0.8) & G !near(pit, 1)"


def test_raw_scores_are_refused_until_they_are_trusted():
    assert "map.trust_labels_above: 0.5" in plan_for(Case(FETCH, RAW)).message
    plan = plan_for(Case(FETCH, RAW), trust_labels_above=0.5)
    assert [visit.landmarks for visit in plan.visits] == [("cup",)]
    (warning,) = plan.warnings
    assert "assumes" in warning and "map.trust_labels_above" in warning
    points = points_along(plan.poses, 0.02)
    assert all(np.hypot(*(points - each.mean).T).min() > 1 for each in RAW[1::2])


@pytest.mark.parametrize("goal", ["near(@ghost, 1)", "near(cup, 9, count=2)"])
def test_an_untrusted_landmark_is_never_a_goal(goal):
    plan = plan_for(Case(f"F {goal}", RAW, delta=0.1), trust_labels_above=0.5)
    assert plan.status == "no_plan" and "'ghost' is no goal" in plan.message


def test_equal_scores_give_no_label():
    case = Case("G !near(pit, 1)", [thing("x", {"rug": 0.5, "pit": 0.5}, 0, 0)])
    assert plan_for(case, trust_labels_above=0.5).status == "start_unsafe"


def test_a_plan_that_leans_on_nothing_has_no_warning():
    case = Case("F near(cup, 1)", [thing("c", "cup", 3, 0, 0.1)])
    assert not plan_for(case, trust_labels_above=0.5, allow_unknown=True, min_sigma=0.2).warnings
    assert "map.covariance_scale" in plan_for(case, covariance_scale=0.5).warnings[0]


@pytest.mark.parametrize("settings", [{"covariance_scale": 16}, {"min_sigma": 0.2}])
def test_widened_covariances_keep_the_promise_in_the_wider_world(settings):
    told, true = (Case("F near(cup, 1)", [thing("c", "cup", 3, 0, each)]) for each in (0.05, 0.2))
    assert success_rate(true, plan_for(told).poses) < 0.9
    plan = plan_for(told, **settings)
    assert success_rate(true, plan.poses) >= plan.probability_bound - 0.01 >= 0.94
    careless = plan_for(told).poses
    assert Planner(**settings).verify(told.task, landmark_map(told), careless).share < 0.9


def test_interpreting_is_done_once_and_never_twice_over():
    walls = OccupancyMap(blocked=[[True, True]], unknown=[[True, False]], resolution=1)
    world = World(landmark_map(Case("", RAW)), walls)
    settings = Planner(
        trust_labels_above=0.5, covariance_scale=4, min_sigma=0.05, allow_unknown=True
    )
    seen = world.interpreted(settings)
    assert world.interpreted(Planner()) is world and seen.interpreted(settings) is seen
    again = world.interpreted(settings)
    assert again.landmarks is seen.landmarks and again.occupancy is seen.occupancy
    assert [each.id for each in seen.landmarks] == [each.id for each in RAW]
    assert seen.landmarks[0].classes == {"cup": 1} and seen.landmarks[2].classes == {"cup": 0.3}
    expected = thing("", "", 0, 0, 0.2, 0.05, 0.5).covariance
    assert np.array(seen.landmarks[0].covariance) == pytest.approx(expected)
    assert seen.occupancy.blocked.tolist() == [[False, True]]
    back = seen.interpreted(Planner())
    assert back.landmarks == world.landmarks and back.occupancy.same_as(walls)


@pytest.mark.parametrize("goal", ["at(7, 1, 0.4)", "at(11, 6, 0.4)"], ids=["across", "beyond"])
def test_unknown_space_is_crossed_only_when_allowed_and_walls_never(goal):
    unknown, wall = np.zeros((2, 30, 80), dtype=bool)
    unknown[:, 30:50], wall[:20, 60] = True, True
    walls = OccupancyMap(blocked=unknown | wall, unknown=unknown, resolution=0.1)

    def plan(task, **settings):
        return Planner(**settings).plan(task, landmark_map(Case("")), (1, 1, 0), occupancy=walls)

    refusal = plan(f"F {goal}")
    assert refusal.status == "no_plan" and "planner.allow_unknown" in refusal.message
    allowed = plan(f"F {goal}", allow_unknown=True)
    assert allowed.ok and "planner.allow_unknown" in allowed.warnings[0]
    points = points_along(allowed.poses, 0.02)
    assert np.hypot(*(points - points.clip((6, 0), (6.1, 2))).T).min() >= 0.2
    assert not plan("F at(2, 2, 0.3)", allow_unknown=True).warnings


def test_a_mask_of_another_shape_is_refused():
    with pytest.raises(InputError, match="unknown cells"):
        OccupancyMap(blocked=np.ones((2, 3)), unknown=np.ones((3, 2)), resolution=1)


def door():
    walls = np.zeros((60, 80), dtype=bool)
    walls[:21, 40:42] = walls[39:, 40:42] = True
    return walls


@pytest.mark.parametrize("falloff", [0.7, 3.0, 10.0])
def test_a_costmaps_inflation_is_not_wall(falloff):
    metres = ndimage.distance_transform_edt(~door()) * 0.05
    costs = (252 * np.exp(-falloff * (metres - 0.22))).astype(int)
    values = np.where((metres <= 0.7) & (costs > 0), 1 + 97 * (costs - 1) // 251, 0)
    values[metres <= 0.22], values[door()], values[:, :3] = 99, 100, -1
    values[30, 10] = 60  # no obstacle explains this one
    grid = occupancy_from_values(values.astype(np.int8), 0.05, (0, 0, 0))
    assert np.array_equal(grid.blocked, door() | (values == -1) | (values == 60) & (metres > 1))
    assert np.array_equal(grid.unknown, values == -1) and "costmap" in grid.warnings[0]


@pytest.mark.parametrize("blur", [0.0, 0.5, 1.5])
def test_a_slams_graded_grid_stays_cautious(blur):
    smooth = ndimage.gaussian_filter(ndimage.binary_dilation(door(), iterations=2) * 100.0, blur)
    noise = np.random.default_rng(0).integers(-2, 3, smooth.shape)
    values = (smooth + noise).clip(0, 100).astype(np.int8)
    grid = occupancy_from_values(values, 0.05, (0, 0, 0))
    assert np.array_equal(grid.blocked, values > 25) and not grid.warnings


def cartographer(hits, misses):
    """Return what Cartographer publishes for cells with these counts, at its default odds."""
    log_odds = (hits * np.log(0.55 / 0.45) + misses * np.log(0.49 / 0.51)).clip(-2.197, 2.197)
    shade = 128 - 127 * log_odds / 2.197 * np.where(log_odds > 0, 128 / 255, 1)
    return np.where(hits + misses, np.round(100 * (1 - shade / 255)), -1).astype(np.int8)


@pytest.mark.parametrize("scans", [1, 5, 20])
def test_lightly_seen_floor_is_unknown_and_a_lightly_seen_wall_is_wall(scans):
    wall = np.zeros((60, 100), dtype=bool)
    wall[:40, 50] = True
    grid = occupancy_from_values(cartographer(wall * 1, ~wall * scans), 0.05, (0, 0, 0))
    assert np.array_equal(grid.unknown, ~wall) and grid.blocked.all()
    question = ("F at(4, 0.5, 0.3)", LandmarkMap(), (1, 0.5, 0))
    assert "allow_unknown" in Planner().plan(*question, occupancy=grid).message
    plan = Planner(allow_unknown=True).plan(*question, occupancy=grid, bounds=(0, 0, 5, 3))
    assert plan.ok and plan.poses[:, 1].max() > 2


def test_a_cost_that_no_obstacle_explains_is_never_unknown():
    values = np.zeros((9, 9), dtype=np.int8)
    values[1:4, 1:4], values[2, 2], values[7, 7] = 99, 100, 40
    grid = occupancy_from_values(values, 0.05, (0, 0, 0))
    assert np.argwhere(grid.interpreted(allow_unknown=True).blocked).tolist() == [[2, 2], [7, 7]]


def scenario(folder, extra="", free_thresh=0.196):
    pixels = np.full((20, 40), 254, dtype=np.uint8)
    pixels[:, 18:22], pixels[0] = 205, 0
    Image.fromarray(pixels).save(folder / "m.pgm")
    (folder / "m.yaml").write_text(
        "{image: m.pgm, resolution: 0.1, origin: [0, 0, 0], negate: 0, "
        f"occupied_thresh: 0.65, free_thresh: {free_thresh}}}"
    )
    text = f"task: F at(3.5, 1, 0.3)\nstart: [0.5, 1, 0]\noccupancy: m.yaml\n{extra}"
    (folder / "s.yaml").write_text(text)
    return load_scenario(folder / "s.yaml")


def test_grey_is_unknown_unless_the_threshold_frees_it(tmp_path):
    walls = scenario(tmp_path).occupancy
    assert walls.unknown.sum() == 4 * 19 and walls.blocked.sum() == 4 * 19 + 40
    assert not walls.warnings
    plan = scenario(tmp_path, free_thresh=0.25).plan()
    assert plan.ok and "free_thresh 0.25" in plan.warnings[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("planner: {allow_unknown: True}", Planner(allow_unknown=True)),
        ("planner: {allow_unknown: off}", Planner()),
        ("map: {trust_labels_above: off}", Planner()),
        ("map: {trust_labels_above: false}", Planner()),
        (
            "map: {trust_labels_above: .5, min_sigma: 3e-2}",
            Planner(trust_labels_above=0.5, min_sigma=0.03),
        ),
    ],
)
def test_the_scenario_keys(tmp_path, text, expected):
    assert scenario(tmp_path, text).planner == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("planner: {allow_unknown: maybe}", "planner.allow_unknown must be"),
        ("map: {trust_labels_above: 50}", "map.trust_labels_above must be off or a number"),
        ("map: {covariance_scale: 0}", "map.covariance_scale must be"),
        ("map: house.yaml", "did you mean 'occupancy'"),
    ],
)
def test_bad_values_of_the_scenario_keys(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        scenario(tmp_path, text)


def test_only_points_and_regions_use_coordinates():
    texts = ["F near(a, 1) & is(@b, a)", "G !at(0, 0, 1)", "F inside(r)"]
    assert [Task(text).uses_coordinates for text in texts] == [False, True, True]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("raw_scores", "map.trust_labels_above", 0.5),
        ("half_mapped", "planner.allow_unknown", True),
        ("start_by_wall", "planner.recovery_distance", 0.6),
        ("start_in_keep_out", "planner.recovery_distance", 0.6),
    ],
)
def test_a_refusal_names_the_setting_that_cures_it(inputs, name, key, value):
    path = inputs / "cases" / f"{name}.yaml"
    refusal, cured = load_scenario(path).plan(), load_scenario(path, {key: value})
    assert not refusal.ok and key in refusal.message
    plan = cured.plan()
    assert plan.visits[-1].landmarks == ("c",) and any(key in each for each in plan.warnings)
    assert cured.verify(plan.poses[plan.promise_from :], samples=500).interval[1] >= 0.95
