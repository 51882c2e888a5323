import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, Planner, load_scenario
from ltl_semantic_planner.world.footprint import Footprint, ground_box


def thing(classes="table", **more):
    return Landmark(id="t", classes=classes, mean=(1, 2), covariance=np.eye(2), **more)


def scenario_with(tmp_path, text, table=""):
    (tmp_path / "t.csv").write_text(table)
    (tmp_path / "s.yaml").write_text(f"task: 'true'\nstart: [0, 0, 0]\n{text}\n")
    return load_scenario(tmp_path / "s.yaml")


def test_distance_is_to_the_edge_of_a_turned_box_or_a_disc():
    box = thing(size=(4, 2), yaw=math.pi / 2).footprint
    assert box.distance(np.array([0, 3, 4]), np.array([0, 0, 6])) == pytest.approx([0, 2, 5])
    assert box.outline((1, 2)) == pytest.approx(np.array([(0, 4), (0, 0), (2, 0), (2, 4)]))
    assert thing(size=2).footprint.distance(3, 4) == 4
    assert not len(Footprint().outline())


@pytest.mark.parametrize(
    "given",
    [
        *({"size": bad} for bad in (-1, [1, -1], [1], [1, 2, 3], [], math.nan, 1e9, "big", True)),
        *({"size": [1, 1], "yaw": bad} for bad in (math.inf, "east", [1, 2])),
        {"yaw": 1},
    ],
    ids=str,
)
def test_a_bad_size_names_its_landmark(given):
    with pytest.raises(InputError, match=r"landmark 't'.*(size|yaw)"):
        thing(**given)


def test_a_list_and_a_table_give_the_same_sizes(tmp_path):
    listed = """landmarks:
      - {id: a, class: c, mean: [0, 0], sigma: 0, size: [2, 1], yaw: 0.5}
      - {id: b, class: c, mean: [0, 0], sigma: 0, size: 0.4}
      - {id: c, class: c, mean: [0, 0], sigma: 0}"""
    table = "id,class,x,y,sigma,size_x (m),size_y,size_yaw [rad],size_diameter\n"
    table += "a,c,0,0,0,2,1,0.5,\nb,c,0,0,0,,,,0.4\nc,c,0,0,0,,,,\n"
    landmarks = scenario_with(tmp_path, listed).landmarks
    assert [(each.size, each.yaw) for each in landmarks] == [((2, 1), 0.5), (0.4, 0), (None, 0)]
    assert scenario_with(tmp_path, "landmarks: t.csv", table).landmarks == landmarks


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("size_x", "1", "lacks size_y"),
        ("size_x,size_y", "1,", "both size_x and size_y"),
        ("size_x,size_y", "1,-2", "size must be from 0"),
        ("size_x (cm),size_y", "1,2", "in metres"),
        ("size_x,size_y,size_yaw (deg)", "1,2,90", "in radians"),
        ("size_x,size_y,size_diameter", "1,2,3", "or size_diameter"),
    ],
)
def test_bad_size_columns_are_refused(tmp_path, columns, cells, words):
    with pytest.raises(InputError, match=words):
        scenario_with(tmp_path, "landmarks: t.csv", f"class,x,y,sigma,{columns}\nc,0,0,0,{cells}\n")


def test_class_radii_fill_in_only_where_there_is_no_size(tmp_path):
    planner = scenario_with(tmp_path, "map: {class_radii: {Table: 0.8, stool: 0.2}}").planner
    assert planner == Planner(class_radii="{Table: 0.8, stool: 0.2}")
    doubtful, open_ended = thing({"stool": 0.7, "table": 0.3}), thing({"stool": 0.7})
    given = LandmarkMap([thing(), thing(size=0), doubtful, open_ended, thing("cup")])
    landmarks = given.interpreted(planner.interpretation)
    assert [each.size for each in landmarks] == [1.6, 0, 0.4, 0.4, None]

    def radii(*classes, largest):
        return landmarks.footprints_among(classes, largest=largest)[:, -1].tolist()

    assert radii(largest=True) == radii("table", largest=True) == [0.8, 0, 0.8, 0.8, 0]
    assert radii(largest=False) == [0.8, 0, 0.2, 0, 0]
    assert radii("table", largest=False) == [0.8, 0, 0.8, 0, 0]


@pytest.mark.parametrize(
    "radii", [{"a": -1}, {"a": "wide"}, {"": 1}, {"a b": 1, "A_B": 2}, "[1]", "{a", 0.3], ids=str
)
def test_bad_class_radii_are_refused(radii):
    with pytest.raises(InputError, match=r"map\.class_radii"):
        Planner(class_radii=radii)


def test_a_tilted_box_lies_within_its_footprint():
    upright = Rotation.from_euler("z", 0.5).as_matrix()
    assert ground_box((2, 1, 3), upright, "") == (pytest.approx((2, 1)), pytest.approx(0.5))
    assert ground_box((0, 0, 0), upright, "") == (None, 0)
    corners = np.array(np.meshgrid([-1, 1], [-0.5, 0.5], [-1.5, 1.5])).reshape(3, -1)
    for turn in Rotation.random(20, 1).as_matrix():
        footprint = Footprint.of(*ground_box((2, 1, 3), turn, ""))
        assert footprint.distance(*(turn @ corners)[:2]).max() < 1e-9
