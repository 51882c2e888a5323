"""Landmarks with a Gaussian position and a distribution over classes."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.ellipse import Covariance, planar_covariance, principal_axes
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers

_SUM_ROUNDING = 1e-6


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Return the form in which class and region names match: no case, space, `_` or `-`."""
    folded = unicodedata.normalize("NFKC", name).casefold().strip()
    if re.fullmatch(r"-\d+", folded):
        return folded  # class -1 is not class 1
    return re.sub(r"[\s_-]+", "", folded)


@dataclass(frozen=True, init=False)
class Landmark:
    """One object in a semantic map.

    Args:
        id: its name in tasks (`@id`); may be empty.
        classes: one certain class, or a probability for each class.
        mean: x and y in metres.
        covariance: in square metres; 2×2, 3×3 or 6×6, nested or flat.

    Raises:
        InputError: naming the landmark, if a value is unusable.
    """

    id: str
    classes: Mapping[str, float]
    mean: tuple[float, float]
    covariance: Covariance

    def __init__(
        self,
        *,
        id: str,
        classes: str | int | Mapping[Any, float],
        mean: ArrayLike,
        covariance: ArrayLike,
    ) -> None:
        what = f"landmark {str(id)!r}"
        x, y = coordinates(mean, "x, y", f"{what}: mean")
        object.__setattr__(self, "id", str(id))
        object.__setattr__(self, "classes", _class_distribution(classes, what))
        object.__setattr__(self, "mean", (x, y))
        object.__setattr__(self, "covariance", planar_covariance(covariance, f"{what}: covariance"))

    @property
    def likeliest_class(self) -> str:
        """The class with the highest probability."""
        return max(self.classes, key=self.classes.__getitem__)


def _class_distribution(classes: object, what: str) -> dict[str, float]:
    if isinstance(classes, str | Integral):
        distribution = {str(classes): 1.0}
    elif isinstance(classes, Mapping) and classes:
        scores = finite_numbers(list(classes.values()), f"{what}: class probabilities")
        if len(scores) != len(classes) or min(scores) < 0 or max(scores) > 1 + _SUM_ROUNDING:
            raise InputError(f"{what}: each class probability must be a number from 0 to 1")
        total = sum(scores)
        scale = total if abs(total - 1) <= _SUM_ROUNDING else 1.0
        distribution = {}
        for name, score in zip(map(str, classes), scores, strict=True):
            distribution[name] = distribution.get(name, 0.0) + score / scale
    else:
        raise InputError(f"{what} needs a class, or a probability for each class")
    if not all(name.strip() for name in distribution):
        raise InputError(f"{what} has an empty class name")
    return distribution


class LandmarkMap:
    """All the landmarks that SLAM knows, at one moment. It never changes.

    Attributes:
        shapes: a row for each landmark: x, y, the cosine and sine of the major axis, and the
            major and minor standard deviation.
        class_names: each class as first spelt, by its `name_key`.
        repeats_an_id: whether an earlier landmark has the same id, and so may be the same object.
        warnings: what had to be read cautiously.
    """

    def __init__(self, landmarks: Iterable[Landmark] = ()) -> None:
        self._landmarks = tuple(landmarks)
        if len(self) > limits.LANDMARKS:
            raise InputError(f"the map has {len(self)} landmarks; the limit is {limits.LANDMARKS}")
        rows = []
        self._by_id: dict[str, list[int]] = defaultdict(list)
        members: dict[str, list[tuple[int, float]]] = defaultdict(list)
        self.class_names: dict[str, str] = {}
        for index, landmark in enumerate(self._landmarks):
            major, minor, angle = principal_axes(landmark.covariance)
            rows.append((*landmark.mean, math.cos(angle), math.sin(angle), major, minor))
            if landmark.id:
                self._by_id[landmark.id].append(index)
            for name, probability in landmark.classes.items():
                members[name_key(name)].append((index, probability))
                self.class_names.setdefault(name_key(name), name)
        self.shapes: Floats = np.array(rows, dtype=float).reshape(-1, 6)
        self._members = {
            key: (np.array([i for i, _ in pairs]), np.array([p for _, p in pairs]))
            for key, pairs in members.items()
        }
        unlisted = np.array([1 - sum(each.classes.values()) for each in self._landmarks])
        self._unlisted: Floats = np.where(np.abs(unlisted) < 1e-12, 0.0, unlisted)
        self.repeats_an_id = np.zeros(len(self), dtype=bool)
        self.repeats_an_id[[i for indices in self._by_id.values() for i in indices[1:]]] = True
        self.warnings = tuple(self._cautions())

    def __len__(self) -> int:
        return len(self._landmarks)

    def __iter__(self) -> Iterator[Landmark]:
        return iter(self._landmarks)

    def __getitem__(self, index: int) -> Landmark:
        return self._landmarks[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LandmarkMap) and self._landmarks == other._landmarks

    __hash__ = None  # type: ignore[assignment]

    @property
    def ids(self) -> Collection[str]:
        """The ids in use."""
        return self._by_id.keys()

    def indices_of(self, landmark_id: str) -> list[int]:
        """Return the positions of the landmarks with this id."""
        return self._by_id.get(landmark_id, [])

    def describe(self, index: int) -> str:
        """Name a landmark for a message."""
        landmark = self[index]
        if landmark.id:
            return f"landmark {landmark.id!r}"
        return "the landmark at ({:.2f}, {:.2f})".format(*landmark.mean)

    def chance_of(self, class_keys: Iterable[str]) -> tuple[Floats, Floats]:
        """Return each landmark's least and greatest chance of having one of these classes.

        The two differ where scores do not sum to 1: the difference may belong to any class.
        """
        listed = np.zeros(len(self))
        for key in class_keys:
            if key in self._members:
                indices, probabilities = self._members[key]
                listed += np.bincount(indices, probabilities, len(self))
        other = listed + self._unlisted
        return np.minimum(listed, other).clip(0, 1), np.maximum(listed, other).clip(0, 1)

    def _cautions(self) -> Iterator[str]:
        for index in np.flatnonzero(self.repeats_an_id)[:1]:
            yield (
                f"the id {self[index].id!r} is repeated: all such landmarks are avoided, they "
                "count as one towards a goal, and none is a goal by its id"
            )
        for index in np.flatnonzero(self._unlisted)[:1]:
            yield (
                f"the class scores of {self.describe(index)} sum to "
                f"{1 - self._unlisted[index]:.4g}: the difference from 1 may be any class, "
                "a hazard included"
            )
