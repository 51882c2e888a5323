"""Hydra's 3-D scene graphs, in the JSON of Spark-DSG 1.0 and 1.1."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, rooms, values
from ltl_semantic_planner.files.json_text import parse_json
from ltl_semantic_planner.files.landmarks import AnnotatedMap
from ltl_semantic_planner.files.text import at_place, located, read_text
from ltl_semantic_planner.files.yaml_text import read_yaml
from ltl_semantic_planner.parameters import as_float
from ltl_semantic_planner.world.footprint import Footprint, Size, ground_box
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key
from ltl_semantic_planner.world.numbers import coordinates

SUFFIXES = (".json", ".sparkdsg")
_LAYERS = {"OBJECTS": 2, "PLACES": 3, "ROOMS": 4}
_NO_LABEL = 2**32 - 1
_SYMBOL = re.compile(r"\w?\(?\d*\)?")  # Hydra names a node after its id, as in O(12)
_STOREY = 2.0  # metres between the centres of rooms
_LARGEST_CLEARANCE = 1e3  # metres
_NARROWEST_ROOM = 0.3  # metres; a smaller box is a placeholder
_MOST_NAMED = 8  # rooms in one warning
_MOST_DISCS = 50  # along one edge
_FLOOR_PLACES = ("Place2dNodeAttributes", "TraversabilityNodeAttributes")


class SceneGraph(NamedTuple):
    """A scene graph's objects, and the corners of each room by its name.

    The landmarks' `warnings`, which each plan repeats, name the rooms that have no whole outline.
    """

    landmarks: LandmarkMap
    regions: Mapping[str, Floats]


class _Node(NamedTuple):
    symbol: str
    layer: int
    partition: int
    position: list[float]
    attributes: Mapping[str, Any]


class _Box(NamedTuple):
    centre: list[float]
    size: Size
    yaw: float


def load_scene_graph(
    path: str | os.PathLike[str],
    *,
    min_sigma: float,
    labels: Mapping[Any, str] | str | os.PathLike[str] | None = None,
    heights: Sequence[float] | None = None,
) -> SceneGraph:
    """Read a scene graph as a map.

    Args:
        path: the JSON file.
        min_sigma: each object's standard deviation in metres, as the file holds none.
        labels: the name of each semantic label, or Hydra's label space file. They replace any
            that the graph has.
        heights: the least and greatest z of the storey to plan on.

    Raises:
        InputError: naming the file, the node and the cause.
    """
    path = Path(path)
    if path.suffix.lower() == ".sparkdsg":
        cause = "is Spark-DSG's binary format; load it with spark_dsg and save it as .json"
        raise at_place(cause, path)
    if not 0 < as_float(min_sigma) <= 1e3:
        cause = "a scene graph holds no covariances, so set map.min_sigma to its error in metres"
        raise at_place(f"{cause}, such as 0.1", path)
    names = _given_labels(labels)
    low, high = _heights(heights)
    # Ids have 64 bits, of which a float would lose the last.
    document = parse_json(read_text(path, limits.SCENE_GRAPH_BYTES), path, whole_numbers=str)
    with located(path):
        graph = _Graph(document, low, high)
        levels = [room.position[2] for room in graph.layer("ROOMS").values()]
        if heights is None and levels and max(levels) - min(levels) > _STOREY:
            raise InputError(
                f"its rooms are at heights from {min(levels):.1f} to {max(levels):.1f} m, so it "
                "has several storeys; choose one with heights: [lowest, highest]"
            )
        objects, outlines = list(_objects(graph, names, min_sigma)), _outlines(graph)
        return SceneGraph(AnnotatedMap(objects, _cautions(outlines)), _regions(graph, outlines))


class _Graph:
    """The checked nodes of one storey, by their ids."""

    def __init__(self, document: object, low: float, high: float) -> None:
        if not (isinstance(document, Mapping) and isinstance(document.get("nodes"), list)):
            raise InputError("is no Spark-DSG scene graph, as it has no list of nodes")
        self._document = document
        nodes: dict[int, _Node] = {}
        for record in document["nodes"]:
            key = _whole(values.mapping(record, "a node").get("id"), "a node's id")
            if key in nodes:
                raise InputError(f"the node {nodes[key].symbol} is repeated")
            nodes[key] = _node(key, record)
        self._nodes = {key: each for key, each in nodes.items() if low <= each.position[2] <= high}
        if nodes and not self._nodes:
            levels = [each.position[2] for each in nodes.values()]
            raise InputError(
                f"heights leaves nothing: its nodes are from {min(levels):.1f} to "
                f"{max(levels):.1f} m high"
            )

    def layer(self, name: str) -> dict[int, _Node]:
        number = _section(self._document, "layer_names").get(name, _LAYERS[name])
        number = _whole(number.get("layer") if isinstance(number, Mapping) else number, name)
        # The robot's own poses share the objects' layer.
        return {
            key: node
            for key, node in self._nodes.items()
            if node.layer == number and node.attributes.get("type") != "AgentNodeAttributes"
        }

    def floor_places(self) -> dict[int, _Node]:
        """Return the 2-D places, which releases have kept in different layers."""
        nodes = self._nodes.items()
        return {key: node for key, node in nodes if node.attributes.get("type") in _FLOOR_PLACES}

    def rooms_of(self, places: Mapping[int, object]) -> dict[int, int]:
        """Return the room of each of these places that has one."""
        room_nodes = self.layer("ROOMS")
        ends = (pair for a, b in self.edges() for pair in ((a, b), (b, a)))
        return {place: room for room, place in ends if room in room_nodes and place in places}

    def edges(self) -> Iterator[tuple[int, int]]:
        edges = self._document.get("edges") or []
        if not isinstance(edges, list):
            raise InputError("edges must be a list")
        for edge in edges:
            ends = values.mapping(edge, "an edge")
            yield _whole(ends.get("source"), "a source"), _whole(ends.get("target"), "a target")

    def label_names(self, node: _Node, layer: str) -> dict[int, str]:
        spaces = _section(_section(self._document, "metadata"), "labelspaces")
        return _labels(spaces.get(f"_l{node.layer}p{node.partition}") or spaces.get(layer) or {})


def _section(document: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    return values.mapping(document.get(key) or {}, key)


def _whole(value: object, what: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,20}", str(value).strip()):
        raise InputError(f"{what} must be a whole number, not {values.shown(value)}")
    return int(str(value))


def _point(value: object, what: str) -> list[float]:
    return coordinates(values.numbers(value, what), "x, y, z", what)


def _node(key: int, record: Mapping[str, Any]) -> _Node:
    # The top byte of an id is a letter, and the rest counts.
    letter, index = chr(key >> 56 & 0xFF), key & (1 << 56) - 1
    symbol = f"{letter}{index}" if letter.isascii() and letter.isalpha() else str(key)
    with located(f"node {symbol}"):
        attributes = values.mapping(record.get("attributes"), "attributes")
        layer = _whole(record.get("layer"), "layer")
        partition = _whole(record.get("partition", 0), "partition")
        position = _point(attributes.get("position"), "position")
    return _Node(symbol, layer, partition, position, attributes)


def _box(node: _Node) -> _Box | None:
    box = _section(node.attributes, "bounding_box")
    kind = box.get("type")
    if kind in (None, "INVALID"):
        return None
    if kind not in ("AABB", "RAABB", "OBB"):
        raise InputError(f"a box's type must be AABB, RAABB or OBB, not {values.shown(kind)}")
    rotation = np.eye(3)
    if kind != "AABB":
        turn = values.mapping(box.get("world_R_center"), "world_R_center")
        wxyz = values.numbers([turn.get(axis) for axis in "wxyz"], "world_R_center")
        rotation = quat2mat(coordinates(wxyz, "w, x, y, z", "world_R_center"))
    if "dimensions" in box:
        sides = np.array(_point(box["dimensions"], "dimensions"))
        centre = np.array(_point(box.get("world_P_center"), "world_P_center"))
    else:  # before 1.0.3: two corners, which for a turned box are in its own frame
        least, most = (np.array(_point(box.get(key), key)) for key in ("min", "max"))
        sides, centre = most - least, rotation @ (least + most) / 2
        if kind != "AABB":
            centre += _point(box.get("world_P_center"), "world_P_center")
    return _Box(centre[:2].tolist(), *ground_box(sides, rotation, "bounding_box"))


def _name(node: _Node) -> str:
    name = values.name(node.attributes.get("name") or "", "name")
    return "" if _SYMBOL.fullmatch(name) else name


def _label(node: _Node) -> int:
    return _whole(node.attributes.get("semantic_label", _NO_LABEL), "semantic_label")


def _objects(graph: _Graph, given: Mapping[int, str], sigma: float) -> Iterator[Landmark]:
    spaces: dict[int, dict[int, str]] = {}
    for node in graph.layer("OBJECTS").values():
        if node.partition not in spaces:
            spaces[node.partition] = {**graph.label_names(node, "OBJECTS"), **given}
        with located(f"node {node.symbol}"):
            label, box = _label(node), _box(node) or _Box(node.position[:2], None, 0.0)
            name = spaces[node.partition].get(label) or _name(node)
        # With no label at all it may be anything, a hazard included.
        classes = {name or str(label): 1.0} if name or label != _NO_LABEL else {"unknown": 0.0}
        yield Landmark(
            id=node.symbol,
            classes=classes,
            mean=box.centre,
            covariance=np.eye(2) * sigma**2,
            size=box.size,
            yaw=box.yaw,
        )


def _outlines(graph: _Graph) -> dict[str, rooms.Outline | None]:
    """Return each room's outline, by its symbol: that of its places, or else its box."""
    discs, floors, outlines = _free_space(graph), _floors(graph), {}
    for key, node in graph.layer("ROOMS").items():
        outline = None
        if key in discs:
            others = [np.empty((0, 3)), *(each for room, each in discs.items() if room != key)]
            pieces = rooms.pieces_of_discs(discs[key], np.concatenate(others))
            outline = rooms.trusted_outline(pieces, node.position)
        if outline is None and key in floors:
            others = [each for room, floor in floors.items() if room != key for each in floor]
            pieces = rooms.pieces_of_floor(floors[key], others)
            outline = rooms.trusted_outline(pieces, node.position)
        with located(f"node {node.symbol}"):
            box = _box(node) if outline is None else None
        if box and isinstance(box.size, tuple) and min(box.size) >= _NARROWEST_ROOM:
            corners = Footprint.of(box.size, box.yaw).outline(box.centre)
            outline = rooms.trusted_outline([corners], node.position)
        outlines[node.symbol] = outline
    return outlines


def _cautions(outlines: Mapping[str, rooms.Outline | None]) -> Iterator[str]:
    if lacking := [name for name, each in outlines.items() if each is None]:
        yield (
            f"the scene graph has no outline for the room {_listed(lacking)}: neither its places "
            "nor its box enclose its position. To use such a room, give its corners under regions"
        )
    if partial := [name for name, each in outlines.items() if each and each.is_partial]:
        yield (
            f"the places of the room {_listed(partial)} are in several pieces, and its outline "
            "holds only one. To keep out of such a room, give its corners under regions"
        )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _regions(graph: _Graph, outlines: Mapping[str, rooms.Outline | None]) -> dict[str, Floats]:
    """Name each room by its symbol, and also by its name or label if no other room has that."""
    regions, named = {name: each.corners for name, each in outlines.items() if each}, []
    for node in graph.layer("ROOMS").values():
        with located(f"node {node.symbol}"):
            named.append((_name(node) or graph.label_names(node, "ROOMS").get(_label(node)), node))
    uses = Counter(name_key(each) for name, node in named for each in (name, node.symbol) if each)
    for name, node in named:
        if name and uses[name_key(name)] == 1 and node.symbol in regions:
            regions[name] = regions[node.symbol]
    return regions


def _floors(graph: _Graph) -> dict[int, list[Floats]]:
    """Return the corners of each room's 2-D places."""
    places, floors = graph.floor_places(), defaultdict(list)
    for key, room in graph.rooms_of(places).items():
        with located(f"node {places[key].symbol}"):
            floors[room].append(_patch(places[key]))
    return floors


def _patch(place: _Node) -> Floats:
    """Return a 2-D place's corners, or just its position if it has none."""
    attributes = place.attributes
    if "min" in attributes:  # a traversability place is a box about its position
        (left, low), (right, high) = (
            coordinates(values.numbers(attributes.get(key), key), "x, y", key)
            for key in ("min", "max")
        )
        x, y, _ = place.position
        box = [(left, low), (right, low), (right, high), (left, high)]
        return np.array([(x + u, y + v) for u, v in box])
    boundary = attributes.get("boundary") or [place.position]
    if not isinstance(boundary, list):
        raise InputError("boundary must be a list of points")
    return np.array([_point(each, "boundary")[:2] for each in boundary])


def _free_space(graph: _Graph) -> dict[int, Floats]:
    """Return each room's discs: one about each of its 3-D places, and a chain along each edge."""
    discs = {}
    for key, place in graph.layer("PLACES").items():
        what = f"node {place.symbol}: distance"
        radius = values.number(place.attributes.get("distance", 0), what)
        if not abs(radius) <= _LARGEST_CLEARANCE:
            raise InputError(f"{what} is past the limit of {_LARGEST_CLEARANCE:g} m")
        if radius > 0 and place.attributes.get("type") not in _FLOOR_PLACES:
            discs[key] = np.array([*place.position[:2], radius])
    room_of = graph.rooms_of(discs)
    free = defaultdict(list)
    for key, room in room_of.items():
        free[room].append(discs[key][None])
    for a, b in graph.edges():
        if a in room_of and room_of[a] == room_of.get(b):
            radius = min(discs[a][2], discs[b][2])
            count = math.ceil(min(2 * math.dist(discs[a][:2], discs[b][:2]) / radius, _MOST_DISCS))
            chain = np.linspace(discs[a], discs[b], count + 1)[1:-1]
            chain[:, 2] = radius
            free[room_of[a]].append(chain)
    return {room: np.concatenate(parts) for room, parts in free.items()}


def _given_labels(labels: object) -> dict[int, str]:
    if not isinstance(labels, str | os.PathLike):
        return _labels(labels or {})
    document = read_yaml(Path(labels))
    with located(labels):
        document = values.mapping(document, "a label space")
        return _labels(document.get("label_names", document))


def _labels(space: object) -> dict[int, str]:
    """Read a mapping, Spark-DSG's list of pairs, or Hydra's list of `{label, name}`."""
    entries = list(space.items()) if isinstance(space, Mapping) else space
    names = {}
    for entry in entries if isinstance(entries, list) else [None]:
        pair = (entry.get("label"), entry.get("name")) if isinstance(entry, Mapping) else entry
        if not (isinstance(pair, list | tuple) and len(pair) == 2):
            raise InputError("labels must give a name for each number, as in {5: chair}")
        names[_whole(pair[0], "a label")] = values.name(pair[1], f"the name of label {pair[0]}")
    return names


def _heights(heights: object) -> tuple[float, float]:
    if heights is None:
        return -math.inf, math.inf
    low, high = coordinates(values.numbers(heights, "heights"), "lowest, highest", "heights")
    if low >= high:
        raise InputError("heights must be [lowest, highest], with the lowest first")
    return low, high
