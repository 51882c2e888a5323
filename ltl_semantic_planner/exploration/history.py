"""What one task's looking has done so far. It is all that has to outlive a crash."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.world.landmarks import LandmarkMap

View = tuple[Pose, Pose]
"""Two poses that are `explore.dwell` apart in time."""

_SAME_PLACE, _SAME_SIGMAS = 0.4, 4.0  # metres or standard deviations, whichever is more
_LEAST_WATCHES, _MOST_WATCHES = 2, 6
_SHARPER_SIGMA, _SHARPER_DOUBT = 0.75, 0.5  # shares of what they were


class LandmarkObservation(NamedTuple):
    """A landmark as it was when the robot set out to look at it."""

    id: str
    x: float
    y: float
    sigma: float
    doubt: float

    @staticmethod
    def of(landmarks: LandmarkMap, index: int) -> "LandmarkObservation":
        """Return the record of a landmark, as the map gave it. An id that is shared is none."""
        landmark = landmarks.as_given[index]
        (xx, _), (_, yy) = landmark.covariance
        name = landmark.id if len(landmarks.indices_of(landmark.id)) == 1 else ""
        doubt = 1 - max(landmark.classes.values())
        return LandmarkObservation(name, *landmark.mean, math.sqrt((xx + yy) / 2), doubt)

    def indices_in(self, landmarks: LandmarkMap) -> list[int]:
        """Return the landmarks that may be this one. Some maps give no ids, or ever new ones."""
        if self.id and len(named := landmarks.indices_of(self.id)) == 1:
            return named
        x, y, _, _, sigmas, _ = landmarks.as_given.shapes.T
        constraints = np.maximum(_SAME_PLACE, _SAME_SIGMAS * np.minimum(sigmas, self.sigma))
        near: list[int] = np.flatnonzero(np.hypot(x - self.x, y - self.y) < constraints).tolist()
        return near

    def beats(self, before: "LandmarkObservation") -> bool:
        """Return whether the position or the class has become much surer."""
        return (
            self.sigma < _SHARPER_SIGMA * before.sigma or self.doubt < _SHARPER_DOUBT * before.doubt
        )


class ExplorationHistory(NamedTuple):
    """It never changes.

    Attributes:
        views: where the sensor has been.
        watches: the looks at landmarks that are over.
        steps: the text of a step for each time that the robot went to do it, in vain.
        driven: metres, while looking.
        is_surveyed: whether the search for the members of a `forall` is over.
    """

    views: tuple[View, ...] = ()
    watches: tuple[LandmarkObservation, ...] = ()
    steps: tuple[str, ...] = ()
    driven: float = 0.0
    is_surveyed: bool = False

    def watches_on(self, landmarks: LandmarkMap) -> dict[int, list[LandmarkObservation]]:
        """Return the looks that landmarks have had, by their indices."""
        watches: dict[int, list[LandmarkObservation]] = {}
        for watch in self.watches:
            for index in watch.indices_in(landmarks):
                watches.setdefault(index, []).append(watch)
        return watches

    def given_up(self, landmarks: LandmarkMap) -> list[int]:
        """Return those that have had a second look that did not sharpen them, or too many."""
        return [
            index
            for index, watches in self.watches_on(landmarks).items()
            if len(watches) >= _LEAST_WATCHES
            if len(watches) >= _MOST_WATCHES
            or not LandmarkObservation.of(landmarks, index).beats(watches[-1])
        ]

    def without_places(self) -> "ExplorationHistory":
        """Return the history for a map in another frame."""
        return ExplorationHistory(driven=self.driven, is_surveyed=self.is_surveyed)
