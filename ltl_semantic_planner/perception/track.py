"""All that is known of one object.

Frames from one spot repeat the same error, so they are averaged into one *view*, which is no surer
than one frame. Views from different spots are combined by their information, as estimates whose
errors have the correlation `view_correlation`. The localiser's error is added last.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.detections import Box, Sighting
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.sight import Vantages
from ltl_semantic_planner.world.landmarks import name_key

_MOST_VIEWS = 24
_MOST_CLASSES = 8  # the others' share is left unlisted, which the planner reads as any class
_VIEW_MEMORY = 30  # frames
_VIEW_SPACING = 0.25  # of the range: a move that changes how the object looks
_LEAST_SPACING = 0.3  # metres
_SLIP_SIGMAS = 2.0  # so the 95 % ellipse holds the landmark whether or not it moved with the map
_LEAST_SHARE = 1e-3
_RATE_MEMORY = 0.99


@dataclass(eq=False)
class _View:
    """A running mean of sightings. `eye` is None where the camera's place is not known."""

    eye: Floats | None
    position: Floats
    covariance: Floats
    classes: Mapping[str, float]
    box: Floats
    frames: int = 1

    @classmethod
    def of(cls, sighting: Sighting, eye: Floats | None) -> "_View":
        classes, position, covariance, box = sighting
        return cls(eye, position, covariance, classes, _box_terms(box))

    def absorb(self, other: "_View") -> None:
        self.frames = min(self.frames + other.frames, _VIEW_MEMORY)
        share = min(other.frames / self.frames, 1.0)
        self.position = self.position + share * (other.position - self.position)
        self.covariance = self.covariance + share * (other.covariance - self.covariance)
        self.box = self.box + share * (other.box - self.box)
        self.classes = _mean_classes([self.classes, other.classes], [1 - share, share])


class Track:
    """An object's estimate, and the evidence that it exists.

    Attributes:
        id: empty until it is confirmed.
        source: the sensor that saw it last.
        estimate: the fused sighting, without the localiser's error.
        diameter: of the round footprint that a table gave it, which stands until it has a box.
        slip: how far loop closures would have carried it since it was last seen.
        distinctness: for each close track of its class, the evidence that they are two objects.
        hit_rate: the recent frames that showed it, and those that should have.
        missed_for: the seconds for which it should have been seen, since it last was.
    """

    def __init__(self, estimate: Sighting, stamp: float = 0.0) -> None:
        self.id = self.source = ""
        self.estimate = estimate
        self.diameter: float | None = None
        self.first_seen = self.last_seen = stamp
        self.hits = self.misses_in_a_row = 0
        self.hit_rate = 0.0, 0.0
        self.missed_for = 0.0
        self.slip: Floats = np.zeros(2)
        self.vantages = Vantages()
        self.distinctness: dict[Track, int] = {}
        self._views: list[_View] = []
        self._prior: _View | None = None

    @classmethod
    def known(cls, name: str, estimate: Sighting) -> "Track":
        """Return a confirmed track that starts from an earlier estimate."""
        track = cls(estimate)
        track.id, track._prior = name, _View.of(estimate, None)
        return track

    @property
    def covariance(self) -> Floats:
        """The estimate's, widened by the slip."""
        if not self.slip.any():
            return self.estimate.covariance
        widened: Floats = self.estimate.covariance + np.eye(2) * (
            self.slip @ self.slip / _SLIP_SIGMAS**2
        )
        return widened

    def share_of(self, label: str) -> float:
        """Return this class's probability as a share of the likeliest one's."""
        classes = self.estimate.classes
        own = sum(chance for name, chance in classes.items() if name_key(name) == label)
        return min(own / (max(classes.values()) or 1.0), 1.0)

    def count(self, *, seen: bool) -> None:
        """Note a frame that showed it, or should have."""
        shown, frames = self.hit_rate
        self.hit_rate = shown * _RATE_MEMORY + seen, frames * _RATE_MEMORY + 1
        self.misses_in_a_row = 0 if seen else self.misses_in_a_row + 1

    def add(self, sighting: Sighting, eye: Floats | None, settings: FusionSettings) -> None:
        """Fuse a sighting from a camera at `eye`."""
        self._settle()
        self._add(_View.of(sighting, eye))
        self._fuse(settings)

    def absorb(self, other: "Track", settings: FusionSettings) -> None:
        """Take over the evidence of a duplicate."""
        self._settle()
        other._settle()
        self._prior = self._prior or other._prior
        for view in other._views:
            self._add(view)
        for sector, (near, far) in other.vantages.items():
            self.vantages.widen(sector, near, far)
        for neighbour, evidence in other.distinctness.items():
            if neighbour is not self:
                most = max(evidence, self.distinctness.get(neighbour, evidence))
                self.distinctness[neighbour] = neighbour.distinctness[self] = most
        self.hits += other.hits
        self.missed_for = min(self.missed_for, other.missed_for)
        self.last_seen = max(self.last_seen, other.last_seen)
        self._fuse(settings)

    def _settle(self) -> None:
        """All views from before a loop closure share its error, so they become one."""
        if self.slip @ self.slip > np.trace(self.estimate.covariance):
            self._prior = _View.of(self.estimate._replace(covariance=self.covariance), None)
            self._views = []
        self.slip = np.zeros(2)

    def _add(self, view: _View) -> None:
        spacing = _LEAST_SPACING
        if view.eye is not None:
            spacing = max(spacing, _VIEW_SPACING * math.dist(view.eye, view.position))
        moves = [
            0.0 if view.eye is None or old.eye is None else math.dist(view.eye, old.eye)
            for old in self._views
        ]
        if moves and min(moves) < spacing:
            same = self._views.pop(moves.index(min(moves)))
            same.absorb(view)
            view = same
        self._views = [*self._views[1 - _MOST_VIEWS :], view]
        if len(self._views) == _MOST_VIEWS:
            self._prior = None

    def _fuse(self, settings: FusionSettings) -> None:
        estimate = _combined(self._views, settings.view_correlation) if self._views else None
        if self._prior is not None:
            # The prior may come from these very spots, so it counts as fully correlated.
            fresh = [_View.of(estimate, None)] if estimate else []
            estimate = _combined([self._prior, *fresh], 1.0)
        self.estimate = estimate or self.estimate


def _combined(views: Sequence[_View], correlation: float) -> Sighting:
    positions = np.array([view.position for view in views])
    information = np.linalg.inv([view.covariance for view in views])
    independent = np.linalg.inv(information.sum(axis=0))
    mean = independent @ np.einsum("nij,nj->i", information, positions[:, :2])
    weights = np.einsum("ij,nji->n", independent, information) / 2  # they sum to 1
    repeats = np.sqrt(weights).sum() ** 2  # the number of views, if they are equally good
    gaps = positions[:, :2] - mean
    scatter = np.einsum("ni,nij,nj", gaps, information, gaps) / max(2 * len(views) - 2, 1)
    covariance = independent * (1 + correlation * (repeats - 1)) * max(scatter, 1.0)
    heights = positions[:, 2][np.isfinite(positions[:, 2])]
    # A mean of scores, unlike a product, is never surer than the detector is.
    votes = np.sqrt(weights) * [min(view.frames, 5) for view in views]
    votes /= votes.sum()
    return Sighting(
        _mean_classes([view.classes for view in views], votes.tolist()),
        np.array([*mean, heights.mean() if len(heights) else math.nan]),
        covariance,
        _box_from(votes @ [view.box for view in views]),
    )


def _mean_classes(
    distributions: Sequence[Mapping[str, float]], weights: Sequence[float]
) -> dict[str, float]:
    names: dict[str, str] = {}
    mean: dict[str, float] = {}
    for classes, weight in zip(distributions, weights, strict=True):
        for name, chance in classes.items():
            name = names.setdefault(name_key(name), name)
            mean[name] = mean.get(name, 0.0) + weight * chance
    first, *others = sorted(mean, key=mean.__getitem__, reverse=True)[:_MOST_CLASSES]
    kept = [first, *(name for name in others if mean[name] >= _LEAST_SHARE)]
    return {name: min(mean[name], 1.0) for name in kept}


def _box_terms(box: Box | None) -> Floats:
    """Return terms that can be averaged, and are the same for a box turned by 90° and swapped."""
    if box is None:
        return np.zeros(7)
    long = cmath.rect((box.length - box.width) / 2, 2 * box.yaw)
    axes = cmath.rect(1, 4 * box.yaw)
    side = (box.length + box.width) / 2
    return np.array([1, side, long.real, long.imag, axes.real, axes.imag, box.height])


def _box_from(terms: Floats) -> Box | None:
    if terms[0] < _LEAST_SHARE:
        return None
    _, side, long_x, long_y, axes_x, axes_y, height = (terms / terms[0]).tolist()
    yaw = math.atan2(axes_y, axes_x) / 4
    excess = long_x * math.cos(2 * yaw) + long_y * math.sin(2 * yaw)
    if excess < 0:
        yaw, excess = math.remainder(yaw + math.pi / 2, math.pi), -excess
    return Box(side + excess, max(side - excess, 0.0), yaw, height)
