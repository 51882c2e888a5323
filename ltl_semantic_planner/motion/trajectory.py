"""A path, with what each stretch of it is for."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import chord_lengths


class PathCosts(Protocol):
    """What a trajectory needs of a `CostModel`."""

    def cost_of(self, poses: Floats) -> float: ...


class _Visit(NamedTuple):
    pose_index: int
    atom: str
    landmarks: tuple[str, ...]


class Visit(_Visit):
    """A goal that a path meets: the index of the pose, the atom, and the ids that fulfil it.

    Attributes:
        eta: the estimated seconds from the path's start. Programs unpack a visit into three
            values, so it is no field of the tuple.
    """

    eta = 0.0

    def due_after(self, seconds: float) -> "Visit":
        """Return the visit with this `eta`."""
        visit = Visit(*self)
        visit.eta = seconds
        return visit


class Purpose(Enum):
    """What a stretch of a trajectory is for. They come in this order."""

    BRAKING = auto()  # along the old path, to where a moving robot can take up a new one
    ESCAPE = auto()  # out of an unsafe start, with no promise
    PREFIX = auto()  # driven once; the whole of a finite task
    LAP = auto()  # driven again and again


class Segment(NamedTuple):
    """A stretch of a trajectory, from this pose to the first of the next segment."""

    purpose: Purpose
    first: int


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Rows of x, y and yaw, divided into segments, and the visits on the way."""

    poses: Floats
    costs: PathCosts
    segments: tuple[Segment, ...] = (Segment(Purpose.PREFIX, 0),)
    visits: tuple[Visit, ...] = ()

    @cached_property
    def length(self) -> float:
        """In metres."""
        return float(chord_lengths(self.poses).sum())

    @cached_property
    def cost(self) -> float:
        """By the cost model that it was planned for."""
        return self.costs.cost_of(self.poses)

    @property
    def promise_from(self) -> int:
        """The index of the pose at which the escape ends, or 0 if there is none."""
        pairs = zip(self.segments, self.segments[1:], strict=False)
        return next((after.first for each, after in pairs if each.purpose is Purpose.ESCAPE), 0)

    @property
    def promised(self) -> Floats:
        """The poses that the bound is for."""
        return self.poses[self.promise_from :]

    @property
    def cycle_start(self) -> int | None:
        """The index of the pose at which the lap begins, if there is one."""
        return next((each.first for each in self.segments if each.purpose is Purpose.LAP), None)

    def for_purpose(self, purpose: Purpose) -> "Trajectory":
        """Return the same poses as one segment."""
        return replace(self, segments=(Segment(purpose, 0),))

    def then(self, other: "Trajectory") -> "Trajectory":
        """Return this trajectory and then another, whose first pose stands in for the last here."""
        shift = len(self.poses) - 1
        segments = (each._replace(first=each.first + shift) for each in other.segments)
        visits = (each._replace(pose_index=each.pose_index + shift) for each in other.visits)
        return Trajectory(
            np.concatenate([self.poses[:-1], other.poses]),
            self.costs,
            (*self.segments, *segments),
            (*self.visits, *visits),
        )
