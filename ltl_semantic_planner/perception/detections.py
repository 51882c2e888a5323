"""One frame of a detector, and where in the map each of its detections lies."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.world.footprint import ground_box
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.numbers import coordinates

_LEAST_SIGMA = 0.02  # metres
_SIZE_ERROR = 0.1  # of an object's length: one side of it does not show where its centre is
_LARGEST_VARIANCE = 1e6
_SCORE_ROUNDING = 1e-6
_UNKNOWN_SCORE = 0.5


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
    """A checked detection in the map's frame, with the 2×2 covariance of its position."""

    classes: Mapping[str, float]
    position: Floats
    covariance: Floats
    box: Box | None

    @property
    def label(self) -> str:
        """The `name_key` of its likeliest class."""
        return name_key(max(self.classes, key=self.classes.__getitem__))

    @property
    def length(self) -> float:
        """Its longer side, or 0."""
        return max(self.box[:2]) if self.box else 0.0


def sighting_of(detection: Detection, frame: Frame, settings: FusionSettings) -> Sighting:
    """Return the detection in the map's frame, or raise `InputError`."""
    classes = _classes(detection.scores)
    local = coordinates(detection.position, "x, y, z", "a detection's position")
    if not any(local):
        raise InputError("a detection's position is all zero, as when it has no depth")
    rotation = frame.to_map[:3, :3]
    position = rotation @ local + frame.to_map[:3, 3]
    coordinates(position, "x, y, z", "a detection's position")
    box = _upright(detection.box, rotation, settings.max_range)
    covariance = _noise(position, frame.camera, settings)
    covariance += np.eye(2) * (_LEAST_SIGMA**2 + (_SIZE_ERROR * max(box[:2] if box else [0])) ** 2)
    if detection.covariance is not None:
        given = np.asarray(detection.covariance, dtype=float).reshape(3, 3)
        if np.isfinite(given).all() and given.any():
            given = given.clip(-_LARGEST_VARIANCE, _LARGEST_VARIANCE)
            given = (rotation @ (given + given.T) @ rotation.T)[:2, :2] / 2
            # It only ever widens: many detectors fill in a token value.
            covariance += positive_part(given - covariance)
    return Sighting(classes, position, covariance, box)


def positive_part(matrix: Floats) -> Floats:
    """Return a symmetric matrix with its negative eigenvalues set to zero."""
    values, vectors = np.linalg.eigh(matrix)
    part: Floats = (vectors * values.clip(0)) @ vectors.T
    return part


def _classes(scores: Iterable[tuple[str, float]]) -> dict[str, float]:
    classes: dict[str, float] = {}
    for name, score in scores:
        if not 0 <= score <= 1 + _SCORE_ROUNDING:
            raise InputError("a detection's score is not a number from 0 to 1")
        if name := " ".join(name.split()):
            classes[name] = max(classes.get(name, 0.0), score)
    if not classes:
        raise InputError("a detection has no class")
    total = sum(classes.values())
    if not total:  # left unfilled; a chance of zero would hide a hazard
        return dict.fromkeys(classes, _UNKNOWN_SCORE / len(classes))
    return {name: score / max(total, 1.0) for name, score in classes.items() if score}


def _noise(position: Floats, camera: Floats | None, settings: FusionSettings) -> Floats:
    if camera is None:
        worst = max(settings.range_error, settings.bearing_sigma)
        return np.eye(2) * (worst * settings.max_range / 2) ** 2
    ray = position - camera[:3, 3]
    across, along = settings.bearing_sigma**2, settings.range_error**2
    noise: Floats = across * (ray @ ray) * np.eye(2) + (along - across) * np.outer(ray[:2], ray[:2])
    return noise


def _upright(box: tuple[Floats, Floats] | None, rotation: Floats, largest: float) -> Box | None:
    """Return the upright box round a tilted one, or None if its size cannot be in metres."""
    if box is None or not (box[0] <= 2 * largest).all():
        return None
    sides, axes = box
    try:
        size, yaw = ground_box(sides, rotation @ axes, "a detection")
    except InputError:
        return None
    height = float(np.abs((rotation @ axes)[2]) @ sides)
    return Box(*size, yaw, height) if isinstance(size, tuple) else None
