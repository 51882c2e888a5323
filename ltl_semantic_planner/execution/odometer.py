"""The robot's poses, on their way into the ledger."""

import math

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose

# In metres.
JUMP = 0.5
"""A longer step between two poses is not known to have been driven straight."""
_STILL = 0.005  # a smaller move is noise
_STEP = 0.025  # the longest chord, so that a goal between two poses is seen
_STAY = 0.1  # distance is added up in these, so that noise is not
_LEFT = 0.05

_Point = tuple[float, float]


class Odometer:
    """Collects the chords that the robot has driven since they were last taken.

    Attributes:
        driven: metres since the task was set.
        longest_jump: metres of the longest step that was not driven, or 0.
        has_left: whether the robot has moved from its first pose by more than noise.
    """

    def __init__(self, pose: Pose | None = None, driven: float = 0.0) -> None:
        self.pose: Pose = pose or (0.0, 0.0, 0.0)
        self.driven, self.longest_jump, self.has_left = driven, 0.0, pose is not None
        self._first = self._last = self._stay = pose and pose[:2]
        self._unread: list[tuple[float, float, float, float]] = []
        self._cells_of_stay: set[tuple[int, int]] = set()

    @property
    def has_unread(self) -> bool:
        """Whether `take` has anything to return."""
        return bool(self._unread)

    @property
    def taken_to(self) -> Pose:
        """The newest pose, but at the place up to which the chords have been taken."""
        x, y = self._unread[0][:2] if self._unread else self._last or self.pose[:2]
        return x, y, self.pose[2]

    @property
    def unread_length(self) -> float:
        """The metres that `take` would return. A jump counts as long."""
        if self._unread and self._unread[-1][:2] == self._unread[-1][2:] and self.has_left:
            return math.inf
        return sum(math.dist(chord[:2], chord[2:]) for chord in self._unread)

    def is_jump(self, pose: Pose) -> bool:
        """Return whether the robot cannot be taken to have driven straight to this pose."""
        return self._last is not None and math.dist(self._last, pose[:2]) > JUMP

    def add(self, pose: Pose, *, on_path: bool) -> bool:
        """Take in a pose, and return whether it is a new place."""
        self.pose, point, last = pose, pose[:2], self._last
        self._first = self._first or point
        self.has_left |= math.dist(self._first, point) > _LEFT
        if last is None or self._stay is None or self.is_jump(pose):
            self.longest_jump = max(self.longest_jump, math.dist(last or point, point))
            self._stay = point
            self.stand()
            return True
        if (stride := math.dist(self._stay, point)) >= _STAY:
            self.driven, self._stay, self._cells_of_stay = self.driven + stride, point, set()
        # A parked robot's noise would otherwise fill the ledger for as long as it waits.
        cell = (round(point[0] / _STILL), round(point[1] / _STILL))
        if math.dist(last, point) < _STILL / 5 or (cell in self._cells_of_stay and not on_path):
            return False
        self._cells_of_stay.add(cell)
        pieces = math.ceil(math.dist(last, point) / _STEP)
        ends = [last, *(_between(last, point, i / pieces) for i in range(1, pieces)), point]
        self._unread += [(*ends[i], *ends[i + 1]) for i in range(pieces)]
        self._last = point
        return True

    def stand(self) -> None:
        """Add the newest pose as a step of its own."""
        self._last = self.pose[:2]
        self._unread.append((*self._last, *self._last))

    def forget_noise(self) -> None:
        """Keep only the newest pose, if the robot has not left its first."""
        if not self.has_left and len(self._unread) > 1:
            self._unread.clear()
            self.stand()

    def take(self, keep: float = 0.0) -> Floats:
        """Return the unread chords, but for those of the last `keep` metres."""
        count = len(self._unread)
        while count and keep > 1e-9:
            count -= 1
            keep -= math.dist(self._unread[count][:2], self._unread[count][2:])
        taken, self._unread = self._unread[:count], self._unread[count:]
        return np.array(taken, dtype=float).reshape(-1, 4)


def _between(start: _Point, end: _Point, share: float) -> _Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
