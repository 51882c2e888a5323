"""Landmarks from the entries of a scenario's list or the rows of a table."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import values
from ltl_semantic_planner.files.text import at_place
from ltl_semantic_planner.world.ellipse import covariance_from_gtsam
from ltl_semantic_planner.world.footprint import NO_YAW
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_SPREADS = ("covariance", "sigma", "sigma_x", "sigma_y")
_SIZE_RANGE = ("min_size", "max_size")
LANDMARK_KEYS = ("id", "class", "classes", "mean", *_SPREADS, "size", "yaw", *_SIZE_RANGE)
_LARGEST_SIGMA = 1e150  # its square is finite


class AnnotatedMap(LandmarkMap):
    """A map whose `warnings` begin with what the reader of its file has to say."""

    def __init__(self, landmarks: Iterable[Landmark], notes: Iterable[str]) -> None:
        self._notes = tuple(notes)
        super().__init__(landmarks)

    def _cautions(self) -> Iterator[str]:
        yield from self._notes
        yield from super()._cautions()


def landmark_map(entries: Iterable[tuple[int | None, object]], source: object) -> LandmarkMap:
    """Return the map of these entries, each with its line. One bad entry rejects them all."""
    landmarks: list[Landmark] = []
    lines: dict[str, int | None] = {}
    notes: list[str] = []
    for line, entry in entries:
        try:
            if len(landmarks) == limits.LANDMARKS:
                raise InputError(f"more landmarks than the limit of {limits.LANDMARKS}")
            fields = values.mapping(entry, "a landmark")
            landmark = _landmark(fields)
            notes = notes or _doubts_of_order(fields, landmark)
            if landmark.id and landmark.id in lines:
                first = f" from line {lines[landmark.id]}" if lines[landmark.id] else ""
                raise InputError(f"the id {values.shown(landmark.id)} is repeated{first}")
        except InputError as error:
            raise at_place(error, source, line) from None
        lines[landmark.id] = line
        landmarks.append(landmark)
    return AnnotatedMap(landmarks, notes) if notes else LandmarkMap(landmarks)


def _doubts_of_order(entry: Mapping[str, Any], landmark: Landmark) -> list[str]:
    """Warn of a 6×6 covariance in no stated order, if the other order would make it wider."""
    if "covariance" not in entry or "covariance_order" in entry:
        return []
    numbers = np.ravel(_covariance(entry))
    if len(numbers) != 36:
        return []
    read, other = (max(numbers[[first, first + 7]].max(), 0) ** 0.5 for first in (0, 21))
    return [
        f"the 6×6 covariance of landmark {values.shown(landmark.id)} is read in ROS's order, x "
        f"and y first, which gives σ = {read:.2g} m. In GTSAM's order, rotation first, it is "
        f"{other:.2g} m. Say which it is with covariance_order: ros or gtsam"
    ] * bool(other > read)


def _landmark(entry: Mapping[str, Any]) -> Landmark:
    landmark_id = values.name(entry.get("id", ""), "the id")
    try:
        for key in entry:
            if key not in (known := (*LANDMARK_KEYS, "covariance_order")):
                raise InputError(values.unknown_key(str(key), known))
        if "mean" not in entry:
            raise InputError("mean: [x, y] is missing")
        mean = values.numbers(entry["mean"], "mean")
        classes, covariance = _classes(entry), _covariance(entry)
        size = _size(entry["size"]) if "size" in entry else None
        yaw = values.number(entry["yaw"], "yaw") if "yaw" in entry else NO_YAW
        ends = {key: values.numbers(entry[key], key) for key in _SIZE_RANGE if key in entry}
    except InputError as error:
        raise at_place(error, f"landmark {values.shown(landmark_id)}") from None
    return Landmark(
        id=landmark_id,
        classes=classes,
        mean=mean,
        covariance=covariance,
        size=size,
        yaw=yaw,
        **ends,
    )


def _size(value: object) -> float | list[Any]:
    is_list = isinstance(value, list | tuple | np.ndarray)
    return values.numbers(value, "size") if is_list else values.number(value, "size")


def _classes(entry: Mapping[str, Any]) -> str | dict[str, float]:
    given = [entry[key] for key in ("class", "classes") if key in entry]
    if len(given) != 1:
        raise InputError("give class or classes, not both" if given else "the class is missing")
    if isinstance(given[0], list):
        raise InputError("several classes need probabilities, as in {chair: 0.7, stool: 0.3}")
    if not isinstance(given[0], Mapping):
        return values.name(given[0], "the class")
    classes = {
        values.name(name, "a class"): values.number(chance, f"the chance of {values.shown(name)}")
        for name, chance in given[0].items()
    }
    if len(classes) < len(given[0]):
        raise InputError("a class is repeated")
    return classes


def _covariance(entry: Mapping[str, Any]) -> list[Any]:
    given = [key for key in _SPREADS if key in entry]
    order = values.name(entry.get("covariance_order", "ros"), "covariance_order").lower()
    if order not in ("ros", "gtsam"):
        raise InputError(f"covariance_order must be ros or gtsam, not {values.shown(order)}")
    if given == ["covariance"]:
        numbers = values.numbers(entry["covariance"], "covariance")
        return numbers if order == "ros" else list(covariance_from_gtsam(numbers))
    if given in (["sigma"], ["sigma_x", "sigma_y"]):
        return [_variance(entry, given[0]), 0.0, 0.0, _variance(entry, given[-1])]
    found = f"found {' and '.join(given)}" if given else "zero means exactly known"
    raise InputError(f"give a covariance, or sigma, or sigma_x and sigma_y ({found})")


def _variance(entry: Mapping[str, Any], key: str) -> float:
    sigma = values.number(entry[key], key)
    if not 0 <= sigma < float("inf"):
        raise InputError(f"{key} must be finite and at least 0, not {sigma:g}")
    return min(sigma, _LARGEST_SIGMA) ** 2
