"""Landmarks with a Gaussian position and a distribution over classes."""

import copy
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.ellipse import Covariance, planar_covariance, principal_axes
from ltl_semantic_planner.world.footprint import (
    NO_YAW,
    ClassRadii,
    Footprint,
    Sides,
    Size,
    checked_size,
    checked_size_range,
    has_yaw,
)
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers

_SUM_ROUNDING = 1e-6  # scores in single precision miss 1 by this, which is not worth a warning
_LAST_DIGITS = 1e-15  # what double precision cannot tell from a sum of 1


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Return the form in which class and region names match: no case, space, `_` or `-`."""
    folded = unicodedata.normalize("NFKC", name).casefold().strip()
    if re.fullmatch(r"-\d+", folded):
        return folded  # class -1 is not class 1
    return re.sub(r"[\s_-]+", "", folded)


def is_number(class_key: str) -> bool:
    """Return whether a class is a number such as 15 or 15.0."""
    return bool(re.fullmatch(r"-?\d+(\.0*)?", class_key))


@dataclass(frozen=True, init=False)
class Landmark:
    """One object in a semantic map.

    Args:
        id: its name in tasks (`@id`); may be empty.
        classes: one certain class, or a probability for each class.
        mean: x and y in metres.
        covariance: in square metres; 2×2, 3×3 or 6×6, nested or flat. The order is ROS's, with x
            and y first; `covariance_from_gtsam` converts a GTSAM pose's.
        size: in metres, the length and width of a box about the mean, or the diameter of a disc.
            Without one the landmark is a point.
        yaw: in radians, the direction of its front, and of a box's length. It needs a size.
            Without one, a box lies along x and the landmark has no sides.
        min_size: the length and width of a smaller box, which the object surely fills. A goal
            counts on this one. By default `size` is exact.
        max_size: those of a larger box, which surely holds it. A hazard counts on this one.

    Raises:
        InputError: naming the landmark, if a value is unusable.
    """

    id: str
    classes: Mapping[str, float]
    mean: tuple[float, float]
    covariance: Covariance
    size: Size
    yaw: float
    min_size: Sides
    max_size: Sides

    def __init__(
        self,
        *,
        id: str,
        classes: str | int | Mapping[Any, float],
        mean: ArrayLike,
        covariance: ArrayLike,
        size: ArrayLike | None = None,
        yaw: float = NO_YAW,
        min_size: ArrayLike | None = None,
        max_size: ArrayLike | None = None,
    ) -> None:
        what = f"landmark {str(id)!r}"
        x, y = coordinates(mean, "x, y", f"{what}: mean")
        object.__setattr__(self, "id", str(id))
        object.__setattr__(self, "classes", _class_distribution(classes, what))
        object.__setattr__(self, "mean", (x, y))
        object.__setattr__(self, "covariance", planar_covariance(covariance, f"{what}: covariance"))
        size, yaw = checked_size(size, yaw, what)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "yaw", yaw)
        least, most = checked_size_range(size, min_size, max_size, what)
        object.__setattr__(self, "min_size", least)
        object.__setattr__(self, "max_size", most)

    @property
    def footprint(self) -> Footprint:
        """The ground that it covers, about its centre."""
        return Footprint.of(self.size, self.yaw)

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
        distribution = {}
        for name, score in zip(map(str, classes), scores, strict=True):
            distribution[name] = distribution.get(name, 0.0) + min(score, 1.0)
    else:
        raise InputError(f"{what} needs a class, or a probability for each class")
    if not all(name.strip() for name in distribution):
        raise InputError(f"{what} has an empty class name")
    return distribution


def _half_sides(sizes: Iterable[Sides]) -> tuple[Ints, Floats]:
    """Return the indices of the sizes that are given, and a row of their half sides for each."""
    given = {index: size for index, size in enumerate(sizes) if size is not None}
    return np.array(list(given), dtype=int), np.reshape(list(given.values()), (-1, 2)) / 2


class Interpretation(NamedTuple):
    """How far to believe a map: the settings of a scenario's `map` section."""

    trust_labels_above: float | None = None
    covariance_scale: float = 1.0
    min_sigma: float = 0.0
    class_radii: ClassRadii = ()


class LandmarkMap:
    """All the landmarks that SLAM knows, at one moment. It never changes.

    Attributes:
        shapes: a row for each landmark: x, y, the cosine and sine of the major axis, and the
            major and minor standard deviation.
        footprints: a `Footprint`'s row for each landmark, were it of its likeliest class.
        class_names: each class as first spelt, by its `name_key`.
        repeats_an_id: whether an earlier landmark has the same id, and so may be the same object.
        unconfirmed: whether a landmark's label is not trusted, so that it is never a goal.
        interpretation: what has been applied to the map as it was given.
        warnings: what had to be read cautiously.
    """

    def __init__(self, landmarks: Iterable[Landmark] = ()) -> None:
        self._given = tuple(landmarks)
        if len(self) > limits.LANDMARKS:
            raise InputError(f"the map has {len(self)} landmarks; the limit is {limits.LANDMARKS}")
        rows = []
        self._by_id: dict[str, list[int]] = defaultdict(list)
        members: dict[str, list[tuple[int, float]]] = defaultdict(list)
        self.class_names: dict[str, str] = {}
        for index, landmark in enumerate(self._given):
            major, minor, angle = principal_axes(landmark.covariance)
            rows.append((*landmark.mean, math.cos(angle), math.sin(angle), major, minor))
            if landmark.id:
                self._by_id[landmark.id].append(index)
            for name, probability in landmark.classes.items():
                members[name_key(name)].append((index, probability))
                self.class_names.setdefault(name_key(name), name)
        self.shapes: Floats = np.array(rows, dtype=float).reshape(-1, 6)
        self._is_sized = np.array([each.size is not None for each in self._given], dtype=bool)
        self.footprints: Floats = np.tile(Footprint(), (len(self), 1))
        for sized in np.flatnonzero(self._is_sized).tolist():
            self.footprints[sized] = self._given[sized].footprint
        self._min_sizes = _half_sides(each.min_size for each in self._given)
        self._max_sizes = _half_sides(each.max_size for each in self._given)
        self._class_radii: dict[str, float] = {}
        self._members = {
            key: (np.array([i for i, _ in pairs]), np.array([p for _, p in pairs]))
            for key, pairs in members.items()
        }
        unlisted = np.array([1 - math.fsum(each.classes.values()) for each in self._given])
        self._unlisted: Floats = np.where(np.abs(unlisted) < _LAST_DIGITS, 0.0, unlisted)
        self.repeats_an_id = np.zeros(len(self), dtype=bool)
        self.repeats_an_id[[i for indices in self._by_id.values() for i in indices[1:]]] = True
        self.unconfirmed: Bools = np.zeros(len(self), dtype=bool)
        self.interpretation = Interpretation()
        self._source: LandmarkMap | None = None
        self._interpreted: LandmarkMap | None = None
        self.warnings = tuple(self._cautions())

    def __len__(self) -> int:
        return len(self._given)

    def __iter__(self) -> Iterator[Landmark]:
        return iter(self._landmarks)

    def __getitem__(self, index: int) -> Landmark:
        return self._given[index] if self._source is None else self._as_interpreted(index)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LandmarkMap) and self._landmarks == other._landmarks

    __hash__ = None  # type: ignore[assignment]

    @property
    def _landmarks(self) -> tuple[Landmark, ...]:
        return self._given if self._source is None else self._all_as_interpreted

    @property
    def as_given(self) -> "LandmarkMap":
        """The map before any interpretation."""
        return self if self._source is None else self._source

    @property
    def ids(self) -> Collection[str]:
        """The ids in use."""
        return self._by_id.keys()

    @cached_property
    def has_only_numbers(self) -> bool:
        """Whether it has landmarks, and every class is a detector's numeric id and not a name."""
        return bool(self.class_names) and all(map(is_number, self.class_names))

    def check_names(self, classes: Iterable[str]) -> None:
        """Raise `InputError` if a task names a class while the map holds only numbers."""
        for name in classes if self.has_only_numbers else ():
            if not is_number(name_key(name)):
                raise InputError(
                    f"the task names the class {name!r}, but the map's classes are all numbers, "
                    f"such as {next(iter(self.class_names.values()))}, and any of them may be "
                    "that. Name them with fusion.labels, or write the number in the task"
                )

    @cached_property
    def yaws(self) -> Floats:
        """The direction of each landmark's front, or NaN if it has no yaw."""
        return np.array([each.yaw if has_yaw(each.yaw) else math.nan for each in self._given])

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

        The two differ where scores do not sum to 1: the difference may belong to any class. In a
        map that holds only numbers, any landmark may be of any named class.
        """
        listed, may_be_any = np.zeros(len(self)), False
        for key in class_keys:
            may_be_any |= self.has_only_numbers and not is_number(key)
            if key in self._members:
                indices, probabilities = self._members[key]
                listed += np.bincount(indices, probabilities, len(self))
        other = listed + self._unlisted
        least = np.where(self.unconfirmed, 0.0, np.minimum(listed, other))
        return least.clip(0, 1), np.maximum(listed, other).clip(float(may_be_any), 1)

    def footprint_as(self, index: int, class_name: str) -> Footprint:
        """Return a landmark's footprint if it turns out to have this class."""
        if self._is_sized[index]:
            return self._given[index].footprint
        return Footprint(radius=self._class_radii.get(name_key(class_name), 0.0))

    def footprints_among(self, class_keys: Collection[str], *, largest: bool) -> Floats:
        """Return each landmark's least or largest footprint as one of these classes, or as any.

        They differ where a box's size is uncertain, or a class in doubt decides the radius.
        """
        ranged, half_sides = self._max_sizes if largest else self._min_sizes
        if not (self._class_radii or len(ranged)):
            return self.footprints
        footprints = self.footprints.copy()
        footprints[ranged, :2] = half_sides
        if not self._class_radii:
            return footprints
        # What the scores leave over may be any class, or one that has no radius.
        asked = [self._class_radii.get(key, 0.0) for key in class_keys or self._class_radii]
        is_open = self._unlisted > _SUM_ROUNDING
        if largest:
            radii, pick = np.where(is_open, max(asked), 0.0), np.maximum
        else:
            radii, pick = np.where(is_open & (not class_keys), 0.0, np.inf), np.minimum  # type: ignore[assignment]
        for key in self._members.keys() & (class_keys or self._members):
            indices, scores = self._members[key]
            pick.at(radii, indices[scores > 0], self._class_radii.get(key, 0.0))
        footprints[~self._is_sized, -1] = np.where(np.isinf(radii), 0.0, radii)[~self._is_sized]
        return footprints

    def interpreted(self, interpretation: Interpretation) -> "LandmarkMap":
        """Return the map as given, read in this way; the same object while the way is the same."""
        if interpretation == self.interpretation:
            return self
        if self._source is not None:
            return self._source.interpreted(interpretation)
        result = self._interpreted
        if result is None or result.interpretation != interpretation:
            result, source = copy.copy(self), copy.copy(self)  # a cycle would keep old maps alive
            result._interpreted = source._interpreted = None
            result._source, result.interpretation = source, interpretation
            threshold, scale, floor, radii = interpretation
            result.shapes = self.shapes.copy()
            result.shapes[:, 4:] = np.maximum(self.shapes[:, 4:] * math.sqrt(scale), floor)
            if threshold is not None:
                result._trust_labels(threshold)
            if radii:
                result._give_radii(radii)
            self._interpreted = result
        return result

    def _give_radii(self, radii: ClassRadii) -> None:
        self._class_radii = {name_key(name): radius for name, radius in radii}
        self.footprints = self.footprints.copy()
        for index in np.flatnonzero(~self._is_sized).tolist():
            key = name_key(self._given[index].likeliest_class)
            self.footprints[index, -1] = self._class_radii.get(key, 0.0)

    def _trust_labels(self, threshold: float) -> None:
        best, ties = np.zeros(len(self)), np.zeros(len(self))
        for indices, scores in self._members.values():
            np.maximum.at(best, indices, scores)
        for indices, scores in self._members.values():
            np.add.at(ties, indices, scores == best[indices])
        # Of two equal scores neither is the label. Single precision may shave a score's last digit.
        trusted = (best >= threshold * (1 - 1e-7)) & (best > 0) & (ties == 1)
        self._members = {
            key: (indices, np.where(trusted[indices], scores == best[indices], scores))
            for key, (indices, scores) in self._members.items()
        }
        self.unconfirmed, self._unlisted = ~trusted, np.zeros(len(self))
        self.warnings = tuple(self._cautions())

    def _as_interpreted(self, index: int) -> Landmark:
        landmark, (threshold, scale, floor, _) = copy.copy(self._given[index]), self.interpretation
        if threshold is not None and not self.unconfirmed[index]:
            object.__setattr__(landmark, "classes", {landmark.likeliest_class: 1.0})
        if scale != 1 or floor:
            _, _, cos, sin, major, minor = self.shapes[index].tolist()
            extra, least = major**2 - minor**2, minor**2
            xx, xy, yy = least + extra * cos * cos, extra * cos * sin, least + extra * sin * sin
            object.__setattr__(landmark, "covariance", ((xx, xy), (xy, yy)))
        if landmark.size is None and self.footprints[index, -1]:
            object.__setattr__(landmark, "size", 2 * float(self.footprints[index, -1]))
        return landmark

    @cached_property
    def _all_as_interpreted(self) -> tuple[Landmark, ...]:
        return tuple(map(self._as_interpreted, range(len(self))))

    def _cautions(self) -> Iterator[str]:
        for index in np.flatnonzero(self.repeats_an_id)[:1]:
            yield (
                f"the id {self[index].id!r} is repeated: all such landmarks are avoided, they "
                "count as one towards a goal, and none is a goal by its id"
            )
        for index in np.flatnonzero(np.abs(self._unlisted) > _SUM_ROUNDING)[:1]:
            yield (
                f"the class scores of {self.describe(index)} sum to "
                f"{1 - self._unlisted[index]:.4g}: the difference from 1 may be any class, "
                "a hazard included"
            )
