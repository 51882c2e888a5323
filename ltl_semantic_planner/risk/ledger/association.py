"""Data association: which landmark of a new map is which of the maps before."""

from dataclasses import dataclass, field

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.world.landmarks import LandmarkMap

GATE = 4.0
"""Standard deviations. A mean that moves farther is no better estimate: the object has moved."""

_LEAST_SIGMA = 1e-3  # metres; an exact landmark may still differ by rounding
_MOST_REMEMBERED = 1_000  # landmarks that have left the map, and may return
_MOST_SOUGHT = 500  # the nearest of those that no id or index finds
_JITTER_MEMORY = 0.8


@dataclass(frozen=True, eq=False)
class DataAssociation:
    """A row for each landmark of the newest map, and then for each that has left it.

    Attributes:
        track_ids: a number that a landmark keeps for as long as it stays within the gate.
        known_from: the row of the track at which it got that number.
        mean_jitter_variance: the variance, along one axis, by which means move from map to map
            beyond what their sharpening explains.
    """

    ids: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    shapes: Floats = field(default_factory=lambda: np.empty((0, 6)))
    track_ids: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    known_from: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    issued: int = 0
    mean_jitter_variance: float = 0.0

    def following(self, landmarks: LandmarkMap, row: int, robot: Floats) -> "DataAssociation":
        """Return the identities in a map that arrived at this row of the track."""
        ids = tuple(each.id for each in landmarks)
        classes = tuple(each.likeliest_class for each in landmarks)
        shapes = landmarks.shapes
        match = self._by_id(ids, shapes)
        self._match_by_place(match, classes, shapes, robot)
        known = match >= 0
        track_ids, known_from = self.issued + np.arange(len(ids)), np.full(len(ids), row)
        track_ids[known], known_from[known] = (
            self.track_ids[match[known]],
            self.known_from[match[known]],
        )
        gone = np.setdiff1d(np.arange(len(self.ids)), match)[:_MOST_REMEMBERED]
        return DataAssociation(
            ids + tuple(self.ids[each] for each in gone.tolist()),
            classes + tuple(self.classes[each] for each in gone.tolist()),
            np.concatenate([shapes, self.shapes[gone]]),
            np.concatenate([track_ids, self.track_ids[gone]]),
            np.concatenate([known_from, self.known_from[gone]]),
            self.issued + len(ids),
            self._jitter_after(self.shapes[match[known]], shapes[known]),
        )

    def _by_id(self, ids: tuple[str, ...], shapes: Floats) -> Ints:
        """Return each landmark's old row, or -1. With no id of its own, its index stands in."""
        if ids == self.ids[: len(ids)]:
            match = np.arange(len(ids))
        else:
            rows = {name: row for row, name in reversed(list(enumerate(self.ids))) if name}
            match = np.array([rows.pop(name, -1) for name in ids], dtype=np.int64)
        found = np.flatnonzero(match >= 0)
        match[found[_sigmas_apart(self.shapes[match[found]], shapes[found]) > GATE]] = -1
        return match

    def _match_by_place(
        self, match: Ints, classes: tuple[str, ...], shapes: Floats, robot: Floats
    ) -> None:
        free, open_world_classes = (
            np.setdiff1d(np.arange(len(self.ids)), match),
            np.flatnonzero(match < 0),
        )
        if not len(free):
            return
        old_classes, old = np.array([self.classes[row] for row in free]), self.shapes[free]
        unused: Bools = np.ones(len(free), dtype=bool)
        nearest = np.argsort(np.hypot(*(shapes[open_world_classes, :2] - robot).T))[:_MOST_SOUGHT]
        for index in open_world_classes[nearest].tolist():
            apart = _sigmas_apart(old, shapes[index, None])
            apart[~unused | (old_classes != classes[index])] = np.inf
            if apart[best := apart.argmin()] <= GATE:
                match[index], unused[best] = free[best], False

    def _jitter_after(self, old: Floats, new: Floats) -> float:
        shifts = ((new[:, :2] - old[:, :2]) ** 2).sum(axis=1)
        explained = (old[:, 4:] ** 2 - new[:, 4:] ** 2).sum(axis=1).clip(0)
        excess = (shifts - GATE * explained).clip(0)[shifts > 0]
        latest = float(np.median(excess)) / np.log(4) if len(excess) else 0.0  # of χ², 2 degrees
        memory = _JITTER_MEMORY if self.mean_jitter_variance else 0.0
        return float(memory * self.mean_jitter_variance + (1 - memory) * latest)


def _sigmas_apart(old: Floats, new: Floats) -> Floats:
    """Return the Mahalanobis distances of new means under old beliefs."""
    x, y, cos, sin, major, minor = old.T
    dx, dy = new[:, 0] - x, new[:, 1] - y
    apart: Floats = np.hypot(
        (cos * dx + sin * dy) / np.maximum(major, _LEAST_SIGMA),
        (cos * dy - sin * dx) / np.maximum(minor, _LEAST_SIGMA),
    )
    return apart
