"""Data association: which landmark of a new map is which of the maps before."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.world.alignment import RigidMotion
from ltl_semantic_planner.world.landmarks import LandmarkMap

GATE = 4.0
"""Standard deviations. A mean that moves farther is no better estimate: the object has moved."""

_LEAST_SIGMA = 1e-3  # metres; an exact landmark may still differ by rounding
_MOST_REMEMBERED = 1_000  # landmarks that have left the map, and may return
_MOST_SOUGHT = 500  # the nearest of those that no id or index finds
_JITTER_MEMORY = 0.8
# Metres by which a landmark that keeps its id may shift, and be taken for the same object: without
# a look at its neighbours, by itself, and together with another, as at a loop closure.
_STILL, _NUDGE, _CORRECTION = 0.02, 0.3, 2.0
_NO_OBJECT = -1


@dataclass(frozen=True, eq=False)
class DataAssociation:
    """A row for each landmark of the newest map, and then for each that has left it.

    Attributes:
        track_ids: a number that a landmark keeps for as long as it stays within the gate.
        object_ids: a number that it also keeps through a small correction of the map, but not if
            it might be another object under the same id. Done goals belong to these.
        known_from: the row of the trace at which it got its track id.
        mean_jitter_variance: the variance, along one axis, by which means move from map to map
            beyond what their sharpening explains.
        is_partial: whether it lacks landmarks that were known, as after a restart. Any that the
            next map has then count as known from the start, which is the cautious reading.
    """

    ids: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    shapes: Floats = field(default_factory=lambda: np.empty((0, 6)))
    track_ids: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    object_ids: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    known_from: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    issued: int = 0
    mean_jitter_variance: float = 0.0
    is_partial: bool = False

    def associate(self, landmarks: LandmarkMap, row: int, robot: Floats) -> "DataAssociation":
        """Return the association after a map that arrived at this row of the trace.

        A landmark continues the track with its id, or else the nearest one of its class, if its
        mean x is within the gate of that track's belief: (x − μ)ᵀ Σ⁻¹ (x − μ) ≤ GATE².

        Args:
            landmarks: as the settings read them.
            row: the number of steps so far.
            robot: its x and y. On a large map, only the landmarks near it are sought by place.
        """
        ids = tuple(each.id for each in landmarks.as_given)
        classes = tuple(each.likeliest_class for each in landmarks.as_given)
        shapes, fresh = landmarks.shapes, self.issued + np.arange(len(ids))
        by_id, row = self._by_id(ids), 0 if self.is_partial else row
        match, found = by_id.copy(), np.flatnonzero(by_id >= 0)
        match[found[sigmas_apart(self.shapes[by_id[found]], shapes[found]) > GATE]] = -1
        self._match_by_place(match, classes, shapes, robot)
        known, same = match >= 0, self._same_objects(match, by_id, ids, classes, shapes)
        objects = np.append(self.object_ids, _NO_OBJECT)[same]
        gone = np.setdiff1d(np.arange(len(self.ids)), match)[:_MOST_REMEMBERED]
        left = np.where(np.isin(gone, same), _NO_OBJECT, self.object_ids[gone])
        return DataAssociation(
            ids + tuple(self.ids[each] for each in gone.tolist()),
            classes + tuple(self.classes[each] for each in gone.tolist()),
            np.concatenate([shapes, self.shapes[gone]]),
            np.append(
                np.where(known, np.append(self.track_ids, 0)[match], fresh), self.track_ids[gone]
            ),
            np.append(np.where(objects == _NO_OBJECT, fresh, objects), left),
            np.append(
                np.where(known, np.append(self.known_from, 0)[match], row), self.known_from[gone]
            ),
            self.issued + len(ids),
            self._jitter_after(self.shapes[match[known]], shapes[known]),
        )

    def moved(self, transform: Pose) -> "DataAssociation":
        """Return the association in a frame in which the old one has this pose."""
        x, y, yaw = transform
        return replace(self, shapes=RigidMotion(yaw, x, y).of_shapes(self.shapes))

    def only(self, rows: Ints) -> "DataAssociation":
        """Return the association with these rows alone."""
        ids, classes = (
            tuple(names[e] for e in rows.tolist()) for names in (self.ids, self.classes)
        )
        numbers = self.shapes[rows], self.track_ids[rows], self.object_ids[rows]
        return DataAssociation(
            ids, classes, *numbers, self.known_from[rows], self.issued, 0.0, True
        )

    def _by_id(self, ids: tuple[str, ...]) -> Ints:
        """Return each landmark's old row, or -1. With no id of its own, its index stands in."""
        if ids == self.ids[: len(ids)]:
            return np.arange(len(ids))
        rows = {name: row for row, name in reversed(list(enumerate(self.ids))) if name}
        return np.array([rows.pop(name, -1) for name in ids], dtype=np.int64)

    def _same_objects(
        self,
        match: Ints,
        by_id: Ints,
        ids: tuple[str, ...],
        classes: tuple[str, ...],
        shapes: Floats,
    ) -> Ints:
        """Return the old row of each landmark's object, or -1 for a new or a doubtful one.

        To take two objects for one would skip a goal, and to take one for two only repeats it.
        """
        same, found = match.copy(), np.flatnonzero(by_id >= 0)
        shifts = shapes[found, :2] - self.shapes[by_id[found], :2]
        has_moved = np.hypot(*shifts.T) > _STILL
        found, shifts = found[has_moved], shifts[has_moved]
        if not len(found):
            return same
        rows, metres = by_id[found], np.hypot(*shifts.T)
        # With the class as a third coordinate, the nearest landmark is one of the same class.
        kinds = np.unique([*self.classes, *classes], return_inverse=True)[1] * 1e9
        old = np.column_stack([self.shapes[:, :2], kinds[: len(self.ids)]])
        new = np.column_stack([shapes[:, :2], kinds[len(self.ids) :]])
        old[self.object_ids == _NO_OBJECT, 2] = -1e9
        rivals = np.minimum(KDTree(old).query(new[found])[0], KDTree(new).query(old[rows])[0])
        is_nearest, is_tracked = rivals >= metres - 1e-9, match[found] == rows
        same[found[is_tracked & ~is_nearest]] = -1
        may_be = is_nearest & (old[rows, 2] == new[found, 2]) & (metres <= _CORRECTION)
        may_be &= np.array([bool(ids[each]) for each in found.tolist()])
        alike = np.full(len(found), np.inf)
        if may_be.sum() > 1:
            alike[may_be] = np.array(KDTree(shifts[may_be]).query(shifts[may_be], k=2)[0])[:, 1]
        is_shifted = may_be & ((metres <= _NUDGE) | (alike <= _NUDGE))
        is_shifted &= ~np.isin(rows, match[match != by_id])
        same[found[is_shifted]] = rows[is_shifted]
        return same

    def _match_by_place(
        self, match: Ints, classes: tuple[str, ...], shapes: Floats, robot: Floats
    ) -> None:
        free, sought = (
            np.setdiff1d(np.arange(len(self.ids)), match),
            np.flatnonzero(match < 0),
        )
        if not len(free):
            return
        old_classes, old = np.array([self.classes[row] for row in free]), self.shapes[free]
        unused: Bools = np.ones(len(free), dtype=bool)
        nearest = np.argsort(np.hypot(*(shapes[sought, :2] - robot).T))[:_MOST_SOUGHT]
        for index in sought[nearest].tolist():
            apart = sigmas_apart(old, shapes[index, None])
            apart[~unused | (old_classes != classes[index])] = np.inf
            if apart[best := apart.argmin()] <= GATE:
                match[index], unused[best] = free[best], False
        # A landmark that has taken the very place of another may be that one under a new label.
        for index in sought[nearest][match[sought[nearest]] < 0].tolist():
            apart = np.where(unused, sigmas_apart(old, shapes[index, None]), np.inf)
            if (
                apart[best := apart.argmin()] <= 1
                and abs(shapes[index, :2] - old[best, :2]).max() < _NUDGE
            ):
                match[index], unused[best] = free[best], False

    def _jitter_after(self, old: Floats, new: Floats) -> float:
        shifts = ((new[:, :2] - old[:, :2]) ** 2).sum(axis=1)
        explained = (old[:, 4:] ** 2 - new[:, 4:] ** 2).sum(axis=1).clip(0)
        excess = (shifts - GATE * explained).clip(0)[shifts > 0]
        latest = float(np.median(excess)) / np.log(4) if len(excess) else 0.0  # of χ², 2 degrees
        memory = _JITTER_MEMORY if self.mean_jitter_variance else 0.0
        return float(memory * self.mean_jitter_variance + (1 - memory) * latest)


def sigmas_apart(old: Floats, new: Floats) -> Floats:
    """Return the Mahalanobis distances of new means under old beliefs."""
    x, y, cos, sin, major, minor = old.T
    dx, dy = new[:, 0] - x, new[:, 1] - y
    apart: Floats = np.hypot(
        (cos * dx + sin * dy) / np.maximum(major, _LEAST_SIGMA),
        (cos * dy - sin * dx) / np.maximum(minor, _LEAST_SIGMA),
    )
    return apart
