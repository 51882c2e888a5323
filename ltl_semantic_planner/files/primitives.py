"""Motion primitives from Nav2's lattice JSON and SBPL's .mprim files."""

import math
import os
from pathlib import Path
from typing import Any

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.json_text import parse_json
from ltl_semantic_planner.files.text import at_place, located, read_text
from ltl_semantic_planner.motion.lattice import Lattice, lattice_from_poses

_Move = tuple[int, int, list[Pose]]


def load_primitives(path: str | os.PathLike[str]) -> Lattice:
    """Return the primitives of a Nav2 lattice `.json` or an SBPL `.mprim` file.

    Pass the result as `Planner(primitives=...)`.

    Raises:
        InputError: naming the file and the cause.
    """
    path = Path(path)
    text = read_text(path, limits.PRIMITIVE_BYTES)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        document = parse_json(text, path)
        with located(path):
            resolution, headings, moves = _nav2(document)
    else:
        resolution, headings, moves = _sbpl(_Lines(text, path))
    with located(path):
        _check_size(resolution, moves)
        return lattice_from_poses(resolution=resolution, headings=headings, moves=moves)


def _check_size(resolution: float, moves: list[_Move]) -> None:
    count = 0.0
    for _, _, poses in moves:
        points = [(0.0, 0.0), *(pose[:2] for pose in poses)]
        count += len(poses) + sum(map(math.dist, points, points[1:])) / max(resolution, 1e-3)
    if resolution > 0 and limits.PRIMITIVE_POSES < count < math.inf:
        raise InputError(
            f"the primitives have more poses than the limit of {limits.PRIMITIVE_POSES}"
        )


def _nav2(document: object) -> tuple[float, list[float], list[_Move]]:
    metadata = _member(document, "lattice_metadata", "a Nav2 lattice")
    resolution = _member(metadata, "grid_resolution", "lattice_metadata")
    angles = _list(metadata, "heading_angles", "lattice_metadata")
    moves = []
    for index, primitive in enumerate(_list(document, "primitives", "a Nav2 lattice")):
        what = f"primitive {index}"
        start, end = (
            _whole(_member(primitive, key, what), f"{key} of {what}")
            for key in ("start_angle_index", "end_angle_index")
        )
        poses = [_pose(pose, f"a pose of {what}") for pose in _list(primitive, "poses", what)]
        moves.append((start, end, poses))
    headings = [values.number(angle, "each heading angle") for angle in angles]
    return values.number(resolution, "grid_resolution"), headings, moves


def _member(parent: object, key: str, what: str) -> Any:
    members = values.mapping(parent, what)
    if key not in members:
        raise InputError(f"{what} needs {key}")
    return members[key]


def _list(parent: object, key: str, what: str) -> list[Any]:
    items = _member(parent, key, what)
    if not isinstance(items, list):
        raise InputError(f"{key} of {what} must be a list, not {values.shown(items)}")
    return items


def _whole(value: object, what: str) -> int:
    number = values.number(value, what)
    if not number.is_integer():
        raise InputError(f"{what} must be a whole number, not {number:g}")
    return int(number)


def _pose(value: object, what: str) -> Pose:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{what} must be x, y and yaw")
    x, y, yaw = (values.number(each, what) for each in value)
    return x, y, yaw


class _Lines:
    """The lines of an .mprim file that hold something, as words, read in order."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self._lines = (
            (line, words)
            for line, content in enumerate(text.split("\n"), 1)
            if (words := content.partition("#")[0].replace(":", " ").split())
        )
        self._next = next(self._lines, None)
        self.line = 1

    @property
    def ended(self) -> bool:
        return self._next is None

    def is_at(self, key: str) -> bool:
        return self._next is not None and self._next[1][0].lower() == key

    def take(self, key: str, count: int) -> list[float]:
        """Return the numbers of the next line, which starts with `key` unless that is empty."""
        what = key or "a pose"
        if self._next is None:
            raise self.error(f"the file ends before {what}")
        has_key = self.is_at(key)
        self.line, words = self._next
        self._next = next(self._lines, None)
        if key and not has_key:
            raise self.error(f"expected {key}, not {values.shown(words[0])}")
        if len(words) != count + has_key:
            raise self.error(f"{what} needs {count} number{'s' * (count > 1)}")
        try:
            return [values.number(word, what) for word in words[has_key:]]
        except InputError as error:
            raise self.error(error) from None

    def whole(self, key: str, count: int = 1) -> list[int]:
        numbers = self.take(key, count)
        with located(self.path, self.line):
            return [_whole(number, key) for number in numbers]

    def skip(self, key: str) -> None:
        if self.is_at(key):
            self.take(key, 1)

    def error(self, cause: object) -> InputError:
        return at_place(cause, self.path, self.line)


def _sbpl(lines: _Lines) -> tuple[float, list[float], list[_Move]]:
    (resolution,) = lines.take("resolution_m", 1)
    lines.skip("min_turning_radius_m")
    (count,) = lines.whole("numberofangles")
    if not 0 < count <= 360:
        raise lines.error("numberofangles must be from 1 to 360")
    if lines.is_at("angle"):
        headings = [lines.take("angle", 2)[1] for _ in range(count)]
    else:
        headings = [math.tau * index / count for index in range(count)]
    (total,) = lines.whole("totalnumberofprimitives")
    moves = []
    while not lines.ended:
        lines.take("primid", 1)
        (start,) = lines.whole("startangle_c")
        end_x, end_y, end = lines.whole("endpose_c", 3)
        lines.skip("additionalactioncostmult")
        lines.skip("turning_radius")
        poses: list[Pose] = []
        for _ in range(lines.whole("intermediateposes")[0]):
            x, y, yaw = lines.take("", 3)
            poses.append((x, y, yaw))
        end_point = (end_x * resolution, end_y * resolution)
        if poses and resolution > 0 and math.dist(poses[-1][:2], end_point) > resolution / 2:
            raise lines.error("the primitive's last pose is not its endpose_c")
        moves.append((start, end % count, poses))  # files give -1 for the last heading
    if len(moves) != total:
        raise lines.error(f"totalnumberofprimitives is {total}, but there are {len(moves)}")
    return resolution, headings, moves
