"""The kinds of marker that everything is drawn with."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.overlay.labels import LabelBox, spread_out
from ltl_semantic_planner.ros.conversions import pose_to_msg

ComponentDfa = dict[str, Any]
"""A marker's fields, but for its header and id."""

WHITE, GREY, BLUE, CYAN = "ffffff", "9aa0aa", "5aaaff", "3fe0d0"
GREEN, RED, ORANGE, YELLOW = "1ab34d", "e63326", "f2991a", "ffe14d"
_LABELS = ("visits", "visits_done", "region_labels", "labels")  # the first get room
_LETTER_WIDTH = 0.55  # of its height
_SPELLINGS = str.maketrans(
    {"¬": "!", "∧": "&", "∨": "|", "→": "->", "↔": "<->", "◇": "F ", "◊": "F ", "□": "G "}
    | {"○": "X ", "−": "-", "±": "+-", "δ": "delta", "σ": "sigma", "≥": ">=", "≤": "<="}
    | {"²": "2"}
)


def marker_array(header: Header, parts: Iterable[ComponentDfa]) -> MarkerArray:
    """Return markers that replace all earlier ones."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for number, fields in enumerate(parts, start=1):
        markers.append(Marker(header=header, id=number, action=Marker.ADD, **fields))
    return MarkerArray(markers=markers)


def disc(
    namespace: str, pose: Iterable[float], size: tuple[float, float], colour: ColorRGBA, z: float
) -> ComponentDfa:
    """Return a filled ellipse with this length and width."""
    scale = Vector3(x=size[0], y=size[1], z=0.02)
    return _part(namespace, Marker.CYLINDER, pose, z, colour, scale=scale)


def line(namespace: str, points: Floats, width: float, colour: ColorRGBA, z: float) -> ComponentDfa:
    """Return a line through at least two points."""
    fields = {"points": _points(points), "scale": Vector3(x=width)}
    return _part(namespace, Marker.LINE_STRIP, (0, 0, 0), z, colour, **fields)


def outline(
    namespace: str, corners: Floats, width: float, colour: ColorRGBA, z: float
) -> ComponentDfa:
    """Return a closed line."""
    return line(namespace, np.vstack([corners, corners[:1]]), width, colour, z)


def triangles(namespace: str, corners: Floats, colour: ColorRGBA, z: float) -> ComponentDfa:
    """Return an area. Each three rows are a triangle, anticlockwise."""
    fields = {"points": _points(corners), "scale": Vector3(x=1.0, y=1.0, z=1.0)}
    return _part(namespace, Marker.TRIANGLE_LIST, (0, 0, 0), z, colour, **fields)


def text(
    namespace: str, words: str, x: float, y: float, height: float, colour: str = WHITE
) -> ComponentDfa:
    """Return text that is centred on a point."""
    scale = Vector3(x=0.4 * height, z=height)  # RViz takes x as the width of a space
    kind = Marker.TEXT_VIEW_FACING
    return _part(namespace, kind, (x, y, 0), 0.3, rgba(colour), scale=scale, text=words)


def with_labels_apart(parts: Iterable[ComponentDfa]) -> list[ComponentDfa]:
    """Return the parts with their labels moved apart, less those that find no room."""
    parts = list(parts)
    labels = [each for kind in _LABELS for each in parts if each["ns"] == kind]
    boxes = []
    for each in labels:
        lines, height, at = each["text"].split("\n"), each["scale"].z, each["pose"].position
        width = _LETTER_WIDTH * height * max(map(len, lines))
        boxes.append(LabelBox(at.x, at.y, width, height * len(lines)))
    for each, shift in zip(labels, spread_out(boxes), strict=True):
        if shift is None:
            each["text"] = ""
        else:
            each["pose"].position.x += float(shift[0])
            each["pose"].position.y += float(shift[1])
    # RViz warns of a marker with nothing to draw.
    return [each for each in parts if each.get("text", True) and each.get("points", True)]


def legible(words: str) -> str:
    """Return the words in ASCII, which is all that RViz's font has."""
    return words.translate(_SPELLINGS).encode("ascii", "replace").decode()


def rgba(colour: str, alpha: float = 1.0) -> ColorRGBA:
    """Return the colour with these six hexadecimal digits."""
    red, green, blue = (each / 255 for each in bytes.fromhex(colour))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def _part(
    namespace: str, kind: int, pose: Iterable[float], z: float, colour: ColorRGBA, **fields: Any
) -> ComponentDfa:
    placed = pose_to_msg(list(pose))
    placed.position.z = z
    return {"ns": namespace, "type": kind, "pose": placed, "color": colour, **fields}


def _points(rows: Floats) -> list[Point]:
    return [Point(x=x, y=y) for x, y in rows[:, :2].tolist()]
