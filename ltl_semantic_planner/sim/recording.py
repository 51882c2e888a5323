"""What happened in one simulated run."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.world.landmarks import LandmarkMap

_Value = TypeVar("_Value")


@dataclass
class Timeline(Generic[_Value]):
    """Values in the order of their times, in simulated seconds."""

    times: list[float] = field(default_factory=list)
    values: list[_Value] = field(default_factory=list)

    def add(self, time: float, value: _Value) -> None:
        """Append a value."""
        self.times.append(time)
        self.values.append(value)

    def until(self, time: float) -> list[_Value]:
        """Return the values up to a time; the first, if there are none yet."""
        return self.values[: max(bisect_right(self.times, time), 1)]


@dataclass
class Recording:
    """The robot's poses, and each map, path and probability bound as it arrived."""

    poses: Timeline[Pose] = field(default_factory=Timeline)
    maps: Timeline[LandmarkMap] = field(default_factory=Timeline)
    paths: Timeline[Floats] = field(default_factory=Timeline)
    bounds: Timeline[float] = field(default_factory=Timeline)

    @property
    def now(self) -> float:
        """The time of the newest pose."""
        return self.poses.times[-1] if self.poses.times else 0.0

    @property
    def trajectory(self) -> Floats:
        """Rows of x, y and yaw."""
        return np.array(self.poses.values).reshape(-1, 3)
