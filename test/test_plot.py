import dataclasses
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ltl_semantic_planner import (
    InputError,
    Landmark,
    LandmarkMap,
    OccupancyMap,
    Planner,
    Scenario,
    Task,
)
from ltl_semantic_planner.plot import FORMATS, draw, save_plot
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


def drawn(world, task=None, plan=None, **options):
    """Return the axes, and a function from a point to its colour."""
    canvas = FigureCanvasAgg(Figure())
    axes = canvas.figure.add_subplot()
    draw(axes, describe_scene(Planner(), task, world, 0.95, plan), world, plan, **options)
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
    ],
    ids=["empty", "huge", "needle", "many", "bad task", "one pose", "thin", "all walls"],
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
