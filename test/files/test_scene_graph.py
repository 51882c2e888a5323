"""Spark-DSG's JSON as a map. The graphs are written here, in the layouts of its releases."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon

from ltl_semantic_planner import InputError, load_scenario, load_scene_graph
from ltl_semantic_planner.cli import main

QUARTER = {"w": math.sqrt(0.5), "x": 0, "y": 0, "z": math.sqrt(0.5)}


def key(symbol):
    return ord(symbol[0]) << 56 | int(symbol[1:])


def node(symbol, x, y, z=1.0, **attributes):
    layer, kind = {"O": (2, "Object"), "a": (2, "Agent"), "p": (3, "Place"), "R": (4, "Room")}[
        symbol[0]
    ]
    attributes = {"type": f"{kind}NodeAttributes", "position": [x, y, z], **attributes}
    return {"id": key(symbol), "layer": layer, "attributes": attributes}


def box(x, y, length, width, kind="AABB"):
    sides = [length, width, 1]
    return {
        "type": kind,
        "dimensions": sides,
        "world_P_center": [x, y, 1],
        "world_R_center": QUARTER,
    }


def flat():
    """An L-shaped hall, with a kitchen in its corner."""
    hall = [(0, 0), (3, 0), (6, 0), (6, 3), (6, 6)]
    links = [(f"p{i}", f"p{i + 1}") for i in range(4)] + [("R0", f"p{i}") for i in range(5)]
    return {
        "layer_names": {"OBJECTS": {"layer": 2, "partition": 0}},
        "metadata": {"labelspaces": {"_l2p0": [[5, "table"]], "ROOMS": [[1, "kitchen"]]}},
        "nodes": [
            node(
                "O0", 6.2, 5, name="O(0)", semantic_label=5, bounding_box=box(6, 5, 2, 1, "RAABB")
            ),
            node("O1", 3, 3, semantic_label=7, bounding_box={"type": "INVALID"}),
            node("a0", 0, 0),
            *(node(f"p{i}", x, y, distance=1) for i, (x, y) in enumerate(hall)),
            node("p9", 3.5, 2.5, distance=1.4),
            node("R0", 4, 2, name="R(0)", semantic_label=0),
            node("R1", 3, 3, name="R(1)", semantic_label=1),
            node("R2", 9, 9, name="store", bounding_box=box(9, 9, 2, 4)),
            node("R3", 0, 9),
        ],
        "edges": [{"source": key(a), "target": key(b)} for a, b in [*links, ("p9", "R1")]],
    }


@pytest.fixture
def load(tmp_path):
    def load(document, **options):
        (tmp_path / "dsg.json").write_text(json.dumps(document))
        return load_scene_graph(tmp_path / "dsg.json", **{"min_sigma": 0.1, **options})

    return load


def test_objects_have_their_boxes_and_labels(load):
    table, other = load(flat()).landmarks
    assert (table.id, table.classes, table.mean) == ("O0", {"table": 1}, (6, 5))
    assert np.ptp(table.footprint.outline(), axis=0) == pytest.approx([1, 2])
    assert (other.id, other.classes, other.mean, other.size) == ("O1", {"7": 1}, (3, 3), None)
    assert np.ravel(other.covariance) == pytest.approx([0.01, 0, 0, 0.01])


@pytest.mark.parametrize("kind", ["AABB", "RAABB", "OBB"])
def test_the_first_release_s_boxes_are_two_corners(load, kind):
    least, most = ([9, 20, 0], [10, 22, 1]) if kind == "AABB" else ([0, 0, 0], [2, 1, 1])
    old = {"type": kind, "min": least, "max": most, "world_P_center": [10, 20, 0]}
    graph = {
        "nodes": [
            node("O3", 0, 0, semantic_label=1, bounding_box=old | {"world_R_center": QUARTER})
        ]
    }
    (landmark,) = load(graph).landmarks
    outline = landmark.footprint.outline(landmark.mean)
    assert [*outline.min(axis=0), *outline.max(axis=0)] == pytest.approx([9, 20, 10, 22])


def test_an_object_without_a_label_may_be_any_hazard(load):
    landmarks = load({"nodes": [node("O1", 3, 3, semantic_label=2**32 - 1)]}).landmarks
    assert np.ravel(landmarks.chance_of(["stairs"])).tolist() == [0, 1]


def test_a_room_follows_its_free_space_or_else_its_box(load):
    regions = load(flat()).regions
    assert set(regions) == {"R0", "R1", "R2", "kitchen", "store"}
    points = [(1.5, 0.8), (6.8, 4.5), (3.5, 2.5), (1.5, 1.2), (9.9, 10.9)]
    inside = {
        name: Polygon(each).contains_points(points).tolist() for name, each in regions.items()
    }
    assert inside["R0"] == [True, True, False, False, False]
    assert inside["kitchen"] == [False, False, True, False, False]
    assert inside["store"] == [False, False, False, False, True]


def test_a_label_that_two_rooms_share_names_neither(load):
    graph = flat()
    graph["nodes"][-4]["attributes"]["semantic_label"] = 1
    assert "kitchen" not in load(graph).regions


def test_storeys_have_to_be_chosen(load):
    graph = flat()
    graph["nodes"] += [node("R7", 0, 0, 4.0), node("O7", 1, 1, 3.8, semantic_label=5)]
    with pytest.raises(InputError, match=r"several storeys.*heights"):
        load(graph)
    assert list(load(graph, heights=[3, 6]).landmarks.ids) == ["O7"]
    with pytest.raises(InputError, match="leaves nothing"):
        load(graph, heights=[10, 12])


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        (None, "no Spark-DSG scene graph"),
        ([node("O1", None, 0)], "node O1: each value of position is empty"),
        ([node("O1", 0, 0)] * 2, "O1 is repeated"),
        ([node("O1", 0, 0, bounding_box=box(0, 0, -1, 1))], "node O1: bounding_box: each side"),
        ([node("O1", 0, 0, bounding_box={"type": "BALL"})], "node O1: a box's type"),
    ],
)
def test_a_fault_names_the_file_and_the_node(load, nodes, cause):
    with pytest.raises(InputError, match=f"dsg.json: .*{cause}"):
        load({"nodes": nodes})


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_graph_is_read_or_refused(tmp_path_factory, data):
    graph = part = flat()
    while (
        isinstance(part, dict | list) and part and (part is graph or data.draw(st.integers(0, 5)))
    ):
        parent = part
        at = data.draw(st.sampled_from(list(part if isinstance(part, dict) else range(len(part)))))
        part = part[at]
    parent[at] = data.draw(st.sampled_from([None, "", "x", [], [[]], {}, -1, 1e-300, 1e300, True]))
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_text(json.dumps(graph))
    try:
        assert len(load_scene_graph(path, min_sigma=0.1).landmarks) <= 3
    except InputError as error:
        assert "damaged.json" in str(error)


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "dsg.json").write_text(json.dumps(flat()))
    (tmp_path / "space.yaml").write_text("label_names:\n  - {label: 7, name: stove}\n")
    path = tmp_path / "scenario.yaml"
    path.write_text(
        "task: F near(table, 1) & G inside(R0)\nstart: [0, 0, 0]\nlandmarks: dsg.json\n"
        "map: {min_sigma: 0.05}\nregions: {Store: [[0, 0], [1, 0], [0, 1]]}\n"
    )
    return path


def test_the_command_plans_on_a_scene_graph(scenario, capsys):
    assert main(["plan", str(scenario), "--json"]) == 0
    poses = np.array(json.loads(capsys.readouterr().out)["poses"])
    assert ((poses[:, 1] < 1) | (poses[:, 0] > 5)).all()
    assert 3 < poses[-1, 1] < 4.3
    assert main(["plan", str(scenario), "--set", "map.min_sigma=0"]) == 2
    assert "set map.min_sigma" in capsys.readouterr().err


def test_a_scenario_names_labels_and_its_own_regions_win(scenario):
    for labels in ("{7: stove}", "space.yaml"):
        copy = scenario.with_name("copy.yaml")
        options = f"{{scene_graph: dsg.json, labels: {labels}, heights: [0, 2]}}"
        copy.write_text(scenario.read_text().replace("dsg.json", options))
        loaded = load_scenario(copy)
        assert [each.likeliest_class for each in loaded.landmarks] == ["table", "stove"]
    assert set(loaded.regions) == {"R0", "R1", "R2", "kitchen", "Store"}
    with pytest.raises(InputError, match="did you mean 'labels'"):
        load_scenario(scenario, {"landmarks": {"scene_graph": "dsg.json", "label": {}}})
    with pytest.raises(InputError, match="binary"):
        load_scenario(scenario, {"landmarks": "dsg.sparkdsg"})


def floor_graph(places, position, *, layer=3, box_at=(0.05, 0.05), neighbours=()):
    """A room R1 with a placeholder for a box. Each place is x, y and its other attributes."""
    nodes = [node("R1", *position, bounding_box=box(*box_at, 0.1, 0.1)), node("R2", 50, 50)]
    edges = []
    for index, (x, y, attributes) in enumerate([*places, *neighbours]):
        place = node(f"p{index}", x, y, **{"type": "Place2dNodeAttributes", **attributes})
        nodes.append(place | {"layer": layer, "partition": 1})
        edges.append({"source": key("R1" if index < len(places) else "R2"), "target": place["id"]})
    return {"nodes": nodes, "edges": edges}


def square(x, y, half):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    return {"boundary": [[x + half * u, y + half * v, 0] for u, v in corners]}


PATCHES = {
    "no boundary": lambda x, y: {"boundary": []},
    "a boundary": lambda x, y: square(x, y, 0.4),
    "a boundary out of order": lambda x, y: {
        "boundary": [square(x, y, 0.4)["boundary"][i] for i in (0, 2, 1, 3)]
    },
    "traversability": lambda x, y: {
        "type": "TraversabilityNodeAttributes",
        "min": [-0.4, -0.4],
        "max": [0.4, 0.4],
        "distance": 0.01,
    },
}


@pytest.mark.parametrize("layer", [3, 20])
@pytest.mark.parametrize("patch", PATCHES)
def test_a_room_of_2d_places_covers_them_and_keeps_its_inner_corner(load, patch, layer):
    centres = [(x, y) for x in range(9, 17) for y in range(4, 12) if x < 11 or y < 6]
    places = [(x, y, PATCHES[patch](x, y)) for x, y in centres]
    graph = load(floor_graph(places, np.mean(centres, axis=0).tolist(), layer=layer))
    room = Polygon(graph.regions["R1"])
    assert room.contains_points([*centres, (9.5, 4.5), (8.7, 5)]).all()
    assert not room.contains_points([(0.05, 0.05), (8.3, 5), (11.5, 6.5), (14, 9)]).any()
    assert "R1" not in " ".join(graph.landmarks.warnings)


def test_a_closed_gap_takes_in_no_other_room(load):
    own = [(x, y, square(x, y, 0.5)) for x, y in [(0, 0), (0, 1), (1, 0), (2, 0), (2, 1)]]
    graph = floor_graph(own, (1, 0), neighbours=[(1, 1, square(1, 1, 0.5))])
    inside = Polygon(load(graph).regions["R1"]).contains_points([(1, 0), (2, 1), (1, 1)])
    assert inside.tolist() == [True, True, False]


def test_the_robot_keeps_out_of_a_room_of_2d_places(tmp_path):
    places = [(x, y, {"boundary": []}) for x in (9, 10, 11) for y in (4, 5, 6)]
    (tmp_path / "dsg.json").write_text(json.dumps(floor_graph(places, (10, 5))))
    (tmp_path / "s.yaml").write_text(
        "task: F at(15, 5, 0.3) & G !inside(R1)\nstart: [4, 5, 0]\nlandmarks: dsg.json\n"
        "map: {min_sigma: 0.1}\n"
    )
    plan = load_scenario(tmp_path / "s.yaml").plan()
    assert plan.ok and np.abs(plan.poses[:, :2] - (10, 5)).max(axis=1).min() >= 1.3


@pytest.mark.parametrize(
    "graph",
    [
        floor_graph([], (10, 5)),
        floor_graph([], (0.05, 0.05)),
        floor_graph([(10, 5, {})], (10, 5)),
        floor_graph([(0, 0, square(0, 0, 1))], (10, 5)),
        {"nodes": [node("R1", 10, 5, bounding_box=box(0, 0, 4, 4))]},
        {
            "nodes": [node("R1", 10, 5), node("p0", 0, 0, distance=2)],
            "edges": [{"source": key("R1"), "target": key("p0")}],
        },
    ],
)
def test_an_outline_that_does_not_hold_its_room_is_refused_with_the_reason(tmp_path, graph):
    (tmp_path / "dsg.json").write_text(json.dumps(graph))
    (tmp_path / "s.yaml").write_text(
        "task: G !inside(R1)\nstart: [4, 5, 0]\nlandmarks: dsg.json\n"
        "map: {min_sigma: 0.1, trust_labels_above: 0.5}\n"
    )
    plan = load_scenario(tmp_path / "s.yaml").plan()
    assert plan.status == "invalid_task"
    assert "no outline for the room R1" in plan.warnings[0]


def test_a_room_in_two_pieces_is_the_one_at_its_position_and_says_so(load):
    places = [(0, 0, square(0, 0, 2)), (10, 0, square(10, 0, 1))]
    graph = load(floor_graph(places, (10, 0)))
    assert graph.regions["R1"].mean(axis=0) == pytest.approx((10, 0))
    assert "room R1 are in several pieces" in graph.landmarks.warnings[1]


@pytest.mark.parametrize("damage", [{"boundary": "x"}, {"boundary": [[1]]}, {"min": [0, 0]}])
def test_a_damaged_2d_place_is_named(load, damage):
    with pytest.raises(InputError, match="node p0: "):
        load(floor_graph([(0, 0, damage)], (0, 0)))
