"""What one task's looking has done so far. It is all that has to outlive a crash."""

import math
from typing import NamedTuple

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.world.landmarks import Landmark

View = tuple[Pose, Pose]
"""Two poses that are `explore.dwell` apart in time."""

_SAME_PLACE = 0.4  # metres
_LEAST_WATCHES, _MOST_WATCHES = 2, 6
_SHARPER_SIGMA, _SHARPER_DOUBT = 0.75, 0.5  # shares of what they were


class Watch(NamedTuple):
    """A landmark as it was when the robot set out to look at it."""

    id: str
    x: float
    y: float
    sigma: float
    doubt: float

    @staticmethod
    def of(landmark: Landmark) -> "Watch":
        """Return the record of a landmark, which has to be as the map gave it."""
        (xx, _), (_, yy) = landmark.covariance
        doubt = 1 - max(landmark.classes.values())
        return Watch(landmark.id, *landmark.mean, math.sqrt((xx + yy) / 2), doubt)

    def is_of(self, other: "Watch") -> bool:
        """Return whether two records are of one object. Some maps give no ids, or ever new ones."""
        is_near = math.hypot(self.x - other.x, self.y - other.y) < _SAME_PLACE
        return is_near or (bool(self.id) and self.id == other.id)


class Logbook(NamedTuple):
    """It never changes.

    Attributes:
        views: where the sensor has been.
        watches: the looks at landmarks that are over.
        steps: the text of a step for each time that the robot went to do it, in vain.
        driven: metres, while looking.
        is_surveyed: whether the search for the members of a `forall` is over.
    """

    views: tuple[View, ...] = ()
    watches: tuple[Watch, ...] = ()
    steps: tuple[str, ...] = ()
    driven: float = 0.0
    is_surveyed: bool = False

    def watches_of(self, now: Watch) -> list[Watch]:
        """Return the looks that a landmark has had."""
        return [each for each in self.watches if each.is_of(now)]

    def has_given_up(self, now: Watch) -> bool:
        """Return whether a landmark has had a second look that did not sharpen it, or too many."""
        watches = self.watches_of(now)
        if len(watches) < _LEAST_WATCHES:
            return False
        last = watches[-1]
        is_sharper = (
            now.sigma < _SHARPER_SIGMA * last.sigma or now.doubt < _SHARPER_DOUBT * last.doubt
        )
        return len(watches) >= _MOST_WATCHES or not is_sharper

    def without_places(self) -> "Logbook":
        """Return the logbook for a map in another frame."""
        return Logbook(driven=self.driven, is_surveyed=self.is_surveyed)
