"""One frame of a detector, and where in the map each of its detections lies."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.symmetric import Symmetric
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.numbers import coordinates

Point = tuple[float, float, float]

LONGEST_NAME = 200
_UNSTORABLE = re.compile("[\\x00\\ud800-\\udfff\\ufffd]")  # what broken text decodes to
_LEAST_SIGMA = 0.02  # metres
SIZE_ERROR = 0.1  # of an object's length: one side of it does not show where its centre is
_LARGEST_VARIANCE = 1e6
_SCORE_ROUNDING = 1e-6
_UNKNOWN_SCORE = 0.5
_STEEPEST = 2.0  # the tangent of the angle above or below its axis that no usual camera sees
_BEHIND = (
    "a detection is behind the camera, or far above or below it. Its axes are probably not those "
    "of its frame: an optical frame has z ahead, a link has x ahead, and Gazebo's bounding box "
    "camera reports -z ahead. For a sensor that sees all round, set fusion.horizontal_fov to 6.29"
)


class Detection(NamedTuple):
    """One object in one frame, in that frame's coordinates.

    Attributes:
        scores: pairs of a class and its score. They need not sum to 1.
        position: x, y and z in metres.
        covariance: 3×3. One that is all zero or no covariance at all counts as missing.
        box: its three sides in metres, and the rotation matrix whose columns they lie along.
    """

    scores: Sequence[tuple[str, float]]
    position: ArrayLike
    covariance: ArrayLike | None = None
    box: tuple[Floats, Floats] | None = None


class Frame(NamedTuple):
    """What a detector saw at one moment. Poses are 4×4 matrices, into the map's frame.

    Attributes:
        stamp: in seconds.
        to_map: the pose of the frame that the detections are in.
        camera: the sensor's pose, with x ahead and z up, if it is known.
        odometry: the pose of the odometry's frame, whose jumps show loop closures.
        source: tells several sensors apart.
        is_camera: whether the sensor is known to see only what is ahead of it.
    """

    stamp: float
    detections: Sequence[Detection]
    to_map: Floats
    camera: Floats | None
    odometry: Floats | None = None
    source: str = ""
    is_camera: bool = False


class Box(NamedTuple):
    """An upright box: metres, and the direction of its length in radians."""

    length: float
    width: float
    yaw: float
    height: float = 0.0


class Sighting(NamedTuple):
    """A checked detection in the map's frame.

    Attributes:
        covariance: of its x and y.
        label: the `name_key` of its likeliest class.
        length: its longer side, or 0.
    """

    classes: Mapping[str, float]
    position: Point
    covariance: Symmetric
    box: Box | None
    label: str
    length: float

    @staticmethod
    def of(
        classes: Mapping[str, float], position: Point, covariance: Symmetric, box: Box | None
    ) -> "Sighting":
        """Return a sighting with its label and length worked out."""
        label = name_key(max(classes, key=classes.__getitem__))
        return Sighting(classes, position, covariance, box, label, max(box[:2]) if box else 0.0)


class Projector:
    """Checks one frame's detections, and moves them into the map's frame.

    It works on Python's floats, which for three numbers at a time are far faster than arrays.
    """

    def __init__(self, frame: Frame, settings: FusionSettings, labels: Mapping[str, str]) -> None:
        self._settings, self._labels = settings, labels
        self._rotation, self._rows = frame.to_map[:3, :3], frame.to_map[:3].tolist()
        self._camera = None if frame.camera is None else frame.camera[:3].T.tolist()
        self._sees_only_ahead = frame.is_camera and settings.horizontal_fov < math.pi

    def sighting(self, detection: Detection) -> Sighting:
        """Return the detection in the map's frame, or raise `InputError`."""
        classes = _classes(detection.scores, self._labels)
        position = self._position(detection.position)
        box = self._upright(*detection.box) if detection.box else None
        floor = _LEAST_SIGMA**2 + (SIZE_ERROR * max(box[:2]) if box else 0.0) ** 2
        covariance = symmetric.widened(self._noise(position), floor)
        if detection.covariance is not None:
            covariance = self._at_least(covariance, np.asarray(detection.covariance, dtype=float))
        return Sighting.of(classes, position, covariance, box)

    def _position(self, given: ArrayLike) -> Point:
        local = np.asarray(given, dtype=float).ravel().tolist()
        if len(local) != 3 or not math.hypot(*local) <= limits.COORDINATE:
            coordinates(local, "x, y, z", "a detection's position")
        if not any(local):
            raise InputError("a detection's position is all zero, as when it has no depth")
        u, v, w = local
        x, y, z = (a * u + b * v + c * w + d for a, b, c, d in self._rows)
        if not math.hypot(x, y, z) <= limits.COORDINATE:
            coordinates((x, y, z), "x, y, z", "a detection's position")
        return x, y, z

    def _noise(self, position: Point) -> Symmetric:
        """Return the covariance of a range and a bearing, both of which grow with the range."""
        settings = self._settings
        if self._camera is None:
            worst = (
                max(settings.range_error, settings.bearing_sigma) * settings.max_range / 2
            ) ** 2
            return worst, 0.0, worst
        ahead, _, up, eye = self._camera
        x, y, z = position[0] - eye[0], position[1] - eye[1], position[2] - eye[2]
        if self._sees_only_ahead:
            depth = x * ahead[0] + y * ahead[1] + z * ahead[2]
            is_wide = settings.vertical_fov > 2 * math.atan(_STEEPEST)
            height = 0.0 if is_wide else abs(x * up[0] + y * up[1] + z * up[2])
            if depth * _STEEPEST <= height:
                raise InputError(_BEHIND)
        across = settings.bearing_sigma**2 * (x * x + y * y + z * z)
        extra = settings.range_error**2 - settings.bearing_sigma**2
        return across + extra * x * x, extra * x * y, across + extra * y * y

    def _at_least(self, model: Symmetric, given: Floats) -> Symmetric:
        """A detection's own covariance only ever widens: many detectors fill in a token value."""
        values = given.ravel().tolist()
        if not (any(values) and all(map(math.isfinite, values))):
            return model
        if max(map(abs, values)) > _LARGEST_VARIANCE:
            given = given.clip(-_LARGEST_VARIANCE, _LARGEST_VARIANCE)
        plane = self._rotation[:2]
        (xx, xy), (yx, yy) = plane.dot(given.reshape(3, 3)).dot(plane.T).tolist()
        excess = xx - model[0], (xy + yx) / 2 - model[1], yy - model[2]
        return symmetric.added(model, symmetric.positive_part(excess))

    def _upright(self, sides: Floats, axes: Floats) -> Box | None:
        """Return the upright box round a tilted one, or None if its size cannot be in metres."""
        lengths, largest = np.asarray(sides, dtype=float).tolist(), 2 * self._settings.max_range
        if not (any(lengths) and all(0 <= side <= largest for side in lengths)):
            return None
        columns = self._rotation.dot(axes).T.tolist()
        edges = [complex(x, y) * side for (x, y, _), side in zip(columns, lengths, strict=True)]
        height = sum(abs(z) * side for (_, _, z), side in zip(columns, lengths, strict=True))
        if not math.isfinite(height + sum(map(abs, edges))):
            return None
        # The least rectangle around a convex polygon lies along one of its edges.
        best, least_area = None, math.inf
        for edge in edges:
            if abs(edge) > 1e-9:
                turn = abs(edge) / edge
                a, b, c = edges[0] * turn, edges[1] * turn, edges[2] * turn
                length = abs(a.real) + abs(b.real) + abs(c.real)
                width = abs(a.imag) + abs(b.imag) + abs(c.imag)
                if length * width < least_area - 1e-9:
                    least_area = length * width
                    best = Box(length, width, math.atan2(edge.imag, edge.real), height)
        return best


@lru_cache(maxsize=4096)
def _storable(name: str) -> str:
    """Return a class's name in a form that a message and a table can both hold."""
    if len(name) > LONGEST_NAME:
        raise InputError(
            f"a detection's class is longer than the limit of {LONGEST_NAME} characters"
        )
    return _UNSTORABLE.sub("?", name)


def _classes(scores: Iterable[tuple[str, float]], labels: Mapping[str, str]) -> dict[str, float]:
    classes: dict[str, float] = {}
    for name, score in scores:
        if not 0 <= score <= 1 + _SCORE_ROUNDING:
            raise InputError("a detection's score is not a number from 0 to 1")
        if name := " ".join(name.split()):
            name = _storable(labels.get(name, name))
            classes[name] = max(classes.get(name, 0.0), float(score))
    if not classes:
        raise InputError("a detection has no class")
    total = sum(classes.values())
    if not total:  # left unfilled; a chance of zero would hide a hazard
        return dict.fromkeys(classes, _UNKNOWN_SCORE / len(classes))
    return {name: score / max(total, 1.0) for name, score in classes.items() if score}
