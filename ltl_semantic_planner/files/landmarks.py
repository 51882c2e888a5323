"""Landmarks from the entries of a scenario's list or the rows of a table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import values
from ltl_semantic_planner.files.text import at_place
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_SPREADS = ("covariance", "sigma", "sigma_x", "sigma_y")
_SIZE_RANGE = ("min_size", "max_size")
LANDMARK_KEYS = ("id", "class", "classes", "mean", *_SPREADS, "size", "yaw", *_SIZE_RANGE)
_LARGEST_SIGMA = 1e150  # its square is finite


def landmark_map(entries: Iterable[tuple[int | None, object]], source: object) -> LandmarkMap:
    """Return the map of these entries, each with its line. One bad entry rejects them all."""
    landmarks: list[Landmark] = []
    lines: dict[str, int | None] = {}
    for line, entry in entries:
        try:
            if len(landmarks) == limits.LANDMARKS:
                raise InputError(f"more landmarks than the limit of {limits.LANDMARKS}")
            landmark = _landmark(values.mapping(entry, "a landmark"))
            if landmark.id and landmark.id in lines:
                first = f" from line {lines[landmark.id]}" if lines[landmark.id] else ""
                raise InputError(f"the id {values.shown(landmark.id)} is repeated{first}")
        except InputError as error:
            raise at_place(error, source, line) from None
        lines[landmark.id] = line
        landmarks.append(landmark)
    return LandmarkMap(landmarks)


def _landmark(entry: Mapping[str, Any]) -> Landmark:
    landmark_id = values.name(entry.get("id", ""), "the id")
    try:
        for key in entry:
            if key not in LANDMARK_KEYS:
                raise InputError(values.unknown_key(str(key), LANDMARK_KEYS))
        if "mean" not in entry:
            raise InputError("mean: [x, y] is missing")
        mean = values.numbers(entry["mean"], "mean")
        classes, covariance = _classes(entry), _covariance(entry)
        size = _size(entry["size"]) if "size" in entry else None
        yaw = values.number(entry.get("yaw", 0.0), "yaw")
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
    if given == ["covariance"]:
        return values.numbers(entry["covariance"], "covariance")
    if given in (["sigma"], ["sigma_x", "sigma_y"]):
        return [_variance(entry, given[0]), 0.0, 0.0, _variance(entry, given[-1])]
    found = f"found {' and '.join(given)}" if given else "zero means exactly known"
    raise InputError(f"give a covariance, or sigma, or sigma_x and sigma_y ({found})")


def _variance(entry: Mapping[str, Any], key: str) -> float:
    sigma = values.number(entry[key], key)
    if not 0 <= sigma < float("inf"):
        raise InputError(f"{key} must be finite and at least 0, not {sigma:g}")
    return min(sigma, _LARGEST_SIGMA) ** 2
