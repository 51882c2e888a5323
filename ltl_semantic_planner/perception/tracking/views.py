"""Views of one object, and the estimate that they give together.

Frames from one spot repeat the same error, so they are averaged into one *view*, which is no surer
than one frame. Views from different spots are combined by their information, as estimates whose
errors have the correlation `view_correlation`. The localiser's error is added last.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.corrections import Motion
from ltl_semantic_planner.perception.detections import Box, Point, Sighting
from ltl_semantic_planner.perception.symmetric import Symmetric
from ltl_semantic_planner.perception.tracking import extent
from ltl_semantic_planner.perception.tracking.extent import Extent
from ltl_semantic_planner.world.landmarks import name_key

_MOST_CLASSES = 8  # the others' share is left unlisted, which the planner reads as any class
_MEMORY = 30  # frames
_FULL_VOTE = 5  # frames
_SPACING, _LEAST_SPACING = 0.25, 0.3  # of the range, and metres: a move that changes the picture
_OTHER_PART = 0.15  # of a box's length: a greater shift of its ends
_LEAST_SHARE = 1e-3
_MANY_VIEWS = 4
_OUTLIER = 13.8  # the squared Mahalanobis distance that 0.1 % of good views exceed
_POOR_SCORE = 0.8  # of the median view's


@dataclass(eq=False, slots=True)
class View:
    """A running mean of sightings.

    Attributes:
        eye: where the camera was, if that is known.
        place: x + iy.
        terms: the `extent.box_terms` of its box.
        odometer: the reading when it was seen; None if a correction of the pose does not move it.
    """

    eye: Point | None
    place: complex
    height: float
    covariance: Symmetric
    classes: Mapping[str, float]
    terms: Sequence[float]
    odometer: float | None
    length: float
    frames: int = 1
    _box: tuple[Sequence[float], Box | None] = field(default=((), None))

    @classmethod
    def of(cls, sighting: Sighting, eye: Point | None, odometer: float | None) -> "View":
        """Return the view of one sighting."""
        classes, (x, y, z), covariance, box, _, length = sighting
        terms = extent.box_terms(box)
        return cls(eye, complex(x, y), z, covariance, classes, terms, odometer, length)

    @property
    def box(self) -> Box | None:
        """The mean of its sightings' boxes."""
        if self._box[0] is not self.terms:
            self._box = self.terms, extent.box_from(self.terms)
        return self._box[1]

    def nearest_repeat(self, others: Sequence["View"]) -> "View | None":
        """Return the view that shows the same part from about the same spot, if there is one."""
        eye, best, least = self.eye, None, _LEAST_SPACING
        if eye is not None:
            seen = self.place.real, self.place.imag, self.height
            least = max(least, _SPACING * math.dist(eye, seen))
        for other in others:
            move = 0.0 if eye is None or other.eye is None else math.dist(eye, other.eye)
            if move < least and not self._shows_another_part_than(other):
                best, least = other, move
        return best

    def _shows_another_part_than(self, other: "View") -> bool:
        if max(self.length, other.length) < extent.LARGE or not (self.length and other.length):
            return False
        shift, least = self.place - other.place, _OTHER_PART * min(self.length, other.length)
        if abs(self.length - other.length) > 2 * least:
            return True
        return abs(shift) > least and abs(shift) > 3 * extent.noise_along(self, shift / abs(shift))

    def absorb(self, other: "View") -> None:
        """Average another view from the same spot into this one."""
        self.frames = min(self.frames + other.frames, _MEMORY)
        new = min(other.frames / self.frames, 1.0)
        self.place += new * (other.place - self.place)
        self.height += new * (other.height - self.height)
        self.length += new * (other.length - self.length)
        (a, b, c), (d, e, f) = self.covariance, other.covariance
        self.covariance = a + new * (d - a), b + new * (e - b), c + new * (f - c)
        if self.terms[0] or other.terms[0]:
            self.terms = [u + new * (v - u) for u, v in zip(self.terms, other.terms, strict=True)]
        if len(self.classes) == 1 and self.classes.keys() == other.classes.keys():
            ((name, score),) = self.classes.items()
            self.classes = {name: score + new * (other.classes[name] - score)}
        else:
            self.classes = _mean_classes([self.classes, other.classes], [1 - new, new])
        # A correction's share is linear in the reading, so the mean reading moves the mean rightly.
        if self.odometer is not None and other.odometer is not None:
            self.odometer += new * (other.odometer - self.odometer)

    def move(self, motion: Motion, share: float) -> None:
        """Apply a share of a correction."""
        self.place += share * motion.displacement(self.place)
        if self.eye is not None:
            eye = complex(*self.eye[:2])
            eye += share * motion.displacement(eye)
            self.eye = eye.real, eye.imag, self.eye[2]
        if angle := share * motion.angle:
            self.covariance = symmetric.turned(self.covariance, angle)
            self.terms = extent.turned_terms(self.terms, angle)


class Combined(NamedTuple):
    """What some views give together. `odometer` is their mean reading, by their weights."""

    estimate: Sighting
    extent: Extent | None
    odometer: float | None


def combined(views: Sequence[View], correlation: float) -> Combined:
    """Return the estimate of these views, without the localiser's error.

    With information matrices Iᵢ, the mean is P Σ Iᵢ xᵢ for P = (Σ Iᵢ)⁻¹. The covariance is P times
    1 + ρ (n − 1), for n equally good views with correlation ρ. If the views scatter more than they
    claim, it is raised by their χ² per degree of freedom.
    """
    information = {view: symmetric.inverse(view.covariance) for view in views}
    if poor := _poor_view(information, correlation):
        del information[poor]
    independent, mean = _pooled(information)
    (a, b, c), good = independent, list(information)
    weights = [max(a * d + 2 * b * e + c * f, 0.0) / 2 for d, e, f in information.values()]
    repeats = sum(map(math.sqrt, weights)) ** 2 / sum(weights)
    if any(view.length >= extent.LARGE for view in good):
        # Parts are not at one place, and ellipses that cross would put their mean outside them all.
        mean = sum(w * view.place for w, view in zip(weights, good, strict=True)) / sum(weights)
    outline = extent.extent_of(views, mean, [min(view.frames, _FULL_VOTE) for view in views])
    if outline is None:
        gaps = [view.place - mean for view in good]
    else:
        mean, gaps = outline.centre, [outline.overhang(view) for view in good]
    misfit = sum(map(symmetric.quadratic, information.values(), gaps))
    factor = (1 + correlation * (repeats - 1)) * max(misfit / max(2 * len(good) - 2, 1), 1.0)
    heights = [view.height for view in good if math.isfinite(view.height)]
    estimate = Sighting.of(
        _classes(views),
        (mean.real, mean.imag, sum(heights) / len(heights) if heights else math.nan),
        symmetric.scaled(independent, factor),
        outline.box if outline else None,
    )
    dated = [(w, v.odometer) for w, v in zip(weights, good, strict=True) if v.odometer is not None]
    total = sum(weight for weight, _ in dated)
    return Combined(estimate, outline, sum(w * at for w, at in dated) / total if total else None)


def _pooled(information: Mapping[View, Symmetric]) -> tuple[Symmetric, complex]:
    """Return the covariance and the mean that the views would give if they were independent."""
    xx, xy, yy = map(sum, zip(*information.values(), strict=True))
    covariance, origin = symmetric.inverse((xx, xy, yy)), next(iter(information)).place
    pull = sum(symmetric.times(own, view.place - origin) for view, own in information.items())
    return covariance, origin + symmetric.times(covariance, pull)


def _poor_view(information: Mapping[View, Symmetric], correlation: float) -> View | None:
    """Return the one view that the many others contradict, if there is one."""
    if len(information) < _MANY_VIEWS:
        return None
    xx, xy, yy = map(sum, zip(*information.values(), strict=True))
    _, mean = _pooled(information)
    worst, most, inflation = None, _OUTLIER, 1 + correlation * (len(information) - 2)
    for view, own in information.items():
        others = symmetric.inverse((xx - own[0], xy - own[1], yy - own[2]))
        gap = view.place - mean
        gap += symmetric.times(others, symmetric.times(own, gap))  # from the others' own mean
        spread = symmetric.added(view.covariance, symmetric.scaled(others, inflation))
        if (misfit := symmetric.quadratic(symmetric.inverse(spread), gap)) > most:
            worst, most = view, misfit
    return worst


def _classes(views: Sequence[View]) -> dict[str, float]:
    """Return the views' mean scores. A mean, unlike a product, is no surer than the detector."""
    distributions = [view.classes for view in views]
    votes = [float(min(view.frames, _FULL_VOTE)) for view in views]
    mean = _mean_classes(distributions, votes)
    if len(views) >= _MANY_VIEWS:
        best = next(iter(mean))
        scores = [each.get(best, 0.0) for each in distributions]
        # Only a view that stands alone is left out: two that disagree are evidence.
        lowest, second, *_ = ranked = sorted(scores)
        if lowest < _POOR_SCORE * ranked[len(ranked) // 2] <= second:
            votes[scores.index(lowest)] = 0.0
            return _mean_classes(distributions, votes)
    return mean


def _mean_classes(
    distributions: Sequence[Mapping[str, float]], weights: Sequence[float]
) -> dict[str, float]:
    names: dict[str, str] = {}
    mean: dict[str, float] = {}
    total = sum(weights)
    for classes, weight in zip(distributions, weights, strict=True):
        for name, chance in classes.items():
            name = names.setdefault(name_key(name), name)
            mean[name] = mean.get(name, 0.0) + weight / total * chance
    first, *others = sorted(mean, key=mean.__getitem__, reverse=True)[:_MOST_CLASSES]
    kept = [first, *(name for name in others if mean[name] >= _LEAST_SHARE)]
    return {name: min(mean[name], 1.0) for name in kept}
