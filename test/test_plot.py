import dataclasses
import itertools
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ltl_semantic_planner import (
    FilterMask,
    InputError,
    Landmark,
    LandmarkMap,
    OccupancyMap,
    Planner,
    Scenario,
    Task,
)
from ltl_semantic_planner.plan import Plan, Status, Visit
from ltl_semantic_planner.plot import FORMATS, draw, save_plot
from ltl_semantic_planner.plot.snapshot import within_extent_of
from ltl_semantic_planner.scene import describe_scene
from ltl_semantic_planner.world.world import World

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def landmark(name, x, y, variances=(0.01, 0.01)):
    return Landmark(id=name, classes=name, mean=(x, y), covariance=np.diag(variances))


SCENARIO = Scenario(
    task="F near(cup, 1) & G !near(pit, 1.5)",
    start=(0, 0, 0),
    landmarks=LandmarkMap([landmark("cup", 9, 0), landmark("pit", 4, 0)]),
    regions={"dock": np.array([[-1, -1], [1, -1], [0, 1]])},
)


def drawn(world, task=None, plan=None, settings=None, **options):
    """Return the axes, and a function from a point to its colour."""
    canvas = FigureCanvasAgg(Figure())
    axes = canvas.figure.add_subplot()
    draw(
        axes, describe_scene(settings or Planner(), task, world, 0.95, plan), world, plan, **options
    )
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)

    def colour(x, y):
        column, row = axes.transData.transform((x, y)).astype(int)
        return pixels[row, column]

    return axes, colour


def test_goals_are_green_hazards_red_and_visits_numbered():
    plan = SCENARIO.plan()
    axes, colour = drawn(World(SCENARIO.landmarks), Task(SCENARIO.task), plan)
    assert colour(9.3, -0.35).argmax() == 1
    red, green, _ = colour(4.6, -0.6)
    assert red > green
    assert "1" in [text.get_text() for text in axes.texts]
    assert any(np.array_equal(line.get_xydata(), plan.poses[:, :2]) for line in axes.lines)


@pytest.mark.parametrize("cells", [4, 2400])
def test_walls_follow_a_rotated_origin(cells):
    blocked = np.zeros((cells, cells), dtype=bool)
    blocked[: cells // 2, cells // 2 :] = True
    grid = OccupancyMap(blocked=blocked, resolution=4 / cells, origin=(10, 0, np.pi / 2))
    _, colour = drawn(World(LandmarkMap(), grid))
    assert colour(9.2, 3.2).max() < 200
    assert min(colour(x, y).min() for x, y in [(7.2, 3.2), (7.2, 1.2), (9.2, 1.2)]) > 230


def test_a_site_s_rules_are_drawn_where_they_hold():
    regions = {
        "lounge": {"polygon": [[0, 0], [3, 0], [3, 3], [0, 3]], "cost": 9},
        "ramp": {"polygon": [[4, 0], [7, 0], [7, 1], [4, 1]], "one_way": np.pi, "max_speed": 0.2},
    }
    masks = {
        "keep_out": FilterMask(values=[[100, 0]], resolution=1, origin=(6, 2, np.pi / 2)),
        "speed_limits": FilterMask(values=[[40]], resolution=1, origin=(8, 3, 0)),
    }
    world = World.checked(LandmarkMap(), regions=regions, bounds=(-1, -1, 10, 5), **masks)
    axes, colour = drawn(world)
    red, green, blue = colour(0.5, 0.5)
    assert red > green > blue + 40
    red, green, _ = colour(5.5, 2.5)
    assert red > green + 20 and colour(5.5, 3.5).min() > 230
    assert {each.get_text() for each in axes.texts} == {
        *("lounge\ncost 9", "ramp\nmax 0.2 m/s", "max 0.3 m/s")
    }
    for arrow in axes.collections[-1].get_paths():
        tip, *base = arrow.vertices[:3]
        assert 4 < tip[0] < base[0][0] < 7 and 0 < tip[1] < 1


def test_a_path_shows_the_body_the_camera_and_its_direction_even_in_reverse():
    settings = Planner(footprint=[[1, 0.3], [1, -0.3], [0, -0.3], [0, 0.3]], camera_yaw=np.pi / 2)
    poses = np.array([(6.0, 0, 0), (3, 0, 0), (0, 0, 0)])
    plan = Plan(status=Status.OK, poses=poses, visits=(Visit(1, "facing(shelf, 1)", ()),))
    axes, _ = drawn(World(LandmarkMap()), None, plan, settings)
    arrows, bodies, (view,) = ([e.vertices for e in each.get_paths()] for each in axes.collections)
    assert arrows and all(each[0, 0] < each[1, 0] for each in arrows)
    assert [*bodies[1].min(axis=0), *bodies[1].max(axis=0)] == pytest.approx([3, -0.3, 4, 0.3])
    assert view[1:3].mean(axis=0)[0] == pytest.approx(3) and view[1, 1] > 0


def test_no_label_hides_another():
    places = np.random.default_rng(0).uniform(0, 1.5, (25, 2))
    world = World(LandmarkMap(landmark(f"thing{i}", *each) for i, each in enumerate(places)))
    visits = tuple(Visit(index, "near(x, 1)", ()) for index in range(6))
    plan = Plan(status=Status.OK, poses=np.pad(places[:6], ((0, 0), (0, 1))), visits=visits)
    axes, _ = drawn(world, None, plan, view=(-3, -3, 5, 5))
    shown = [each for each in axes.texts if each.get_visible()]
    assert {*"123456"} < {each.get_text() for each in shown} and len(shown) > 12
    boxes = [each.get_window_extent() for each in shown]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("suffix", FORMATS)
def test_formats(tmp_path, suffix):
    settings = dict(matplotlib.rcParams.copy().find_all("^(?!backend$)"))
    save_plot(SCENARIO, SCENARIO.plan(), tmp_path / f"p{suffix.upper()}")
    assert (tmp_path / f"p{suffix.upper()}").stat().st_size > 1000
    assert dict(matplotlib.rcParams.find_all("^(?!backend$)")) == settings


def test_names_stay_text(tmp_path):
    names = ["$x_1$", "$\\frac{$", "_hidden", 'a"b<--', "階段", "bell\x07", "long" * 500]
    landmarks = LandmarkMap(landmark(name, x, 2) for x, name in enumerate(names))
    scenario = dataclasses.replace(SCENARIO, landmarks=landmarks, task='F near("$\\\\oops{$", 1)')
    save_plot(scenario, scenario.plan(), tmp_path / "p.svg")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")
    axes, _ = drawn(World(LandmarkMap(list(landmarks)[:4])))
    assert {text.get_text() for text in axes.get_legend().get_texts()} == set(names[:4])


@pytest.mark.parametrize(
    "changes",
    [
        {"landmarks": LandmarkMap()},
        {"landmarks": LandmarkMap([landmark("pit", 3, 0, (1.7e308, 1.7e308))])},
        {"landmarks": LandmarkMap([landmark("pit", 3, 0, (1e12, 0))])},
        {"landmarks": LandmarkMap(landmark(f"c{i}", i % 40, i // 40) for i in range(2000))},
        {"task": "F near(cup"},
        {"task": "true", "landmarks": LandmarkMap(), "regions": {}},
        {"bounds": (-1, -0.01, 1000, 0.01)},
        {"occupancy": OccupancyMap(blocked=[[True]], resolution=1)},
        {
            "speed_limits": FilterMask(
                values=np.arange(90_000).reshape(300, -1) % 97, resolution=0.1
            )
        },
    ],
    ids=["empty", "huge", "needle", "many", "bad task", "one pose", "thin", "all walls", "ragged"],
)
def test_odd_scenes_give_a_picture_of_ordinary_size(tmp_path, changes):
    scenario = dataclasses.replace(SCENARIO, **changes)
    save_plot(scenario, scenario.plan(), tmp_path / "p.png")
    with Image.open(tmp_path / "p.png") as image:
        assert 100 < min(image.size) <= max(image.size) < 3000


def test_a_folder_is_no_destination(tmp_path):
    (tmp_path / "p.png").mkdir()
    with pytest.raises(InputError, match="not a regular file"):
        save_plot(SCENARIO, None, tmp_path / "p.png")


def test_a_lidar_s_grid_is_drawn_to_scale_on_a_scenario_with_larger_cells():
    whole = OccupancyMap(blocked=np.zeros((10, 20), dtype=bool), resolution=0.1)
    cells = np.zeros((10, 10), dtype=bool)
    cells[2, 4] = True
    drawn = within_extent_of(
        whole, OccupancyMap(blocked=cells, resolution=0.05, origin=(1, 0.2, 0))
    )
    walls = np.argwhere(drawn.blocked & ~drawn.unknown) * drawn.resolution
    assert walls == pytest.approx(np.array([[0.3, 1.2]]))
    assert np.multiply(drawn.blocked.shape, drawn.resolution) == pytest.approx([1, 2])
