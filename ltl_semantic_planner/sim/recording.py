"""What happened in one simulated run."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap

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

    def at(self, time: float) -> _Value | None:
        """Return the newest value at a time, if there is one yet."""
        count = bisect_right(self.times, time)
        return self.values[count - 1] if count else None


class Stop(NamedTuple):
    """A place at which the route meets goals: their atoms, and the landmarks that fulfil them."""

    place: tuple[float, float]
    atoms: list[str]
    landmarks: list[str]
    reached: bool


class Looking(NamedTuple):
    """What the status says while the robot is looking, with the goals that it has met."""

    subject: str
    reason: str
    viewpoint: Pose
    stops: list[Stop]


@dataclass
class Recording:
    """The robot's poses, and each map, path and probability bound as it arrived.

    Attributes:
        covered: the floor that the planner takes as covered, as `[triangle, corner, x and y]`.
        estimates: the poses on `odom`, which the robot goes by.
        pictures: the detector's, as `[row, column, red green blue]`.
    """

    poses: Timeline[Pose] = field(default_factory=Timeline)
    maps: Timeline[LandmarkMap] = field(default_factory=Timeline)
    paths: Timeline[Floats] = field(default_factory=Timeline)
    bounds: Timeline[float] = field(default_factory=Timeline)
    grids: Timeline[OccupancyMap] = field(default_factory=Timeline)
    looks: Timeline[Looking | None] = field(default_factory=Timeline)
    covered: Timeline[Floats] = field(default_factory=Timeline)
    estimates: Timeline[Pose] = field(default_factory=Timeline)
    pictures: Timeline[NDArray[np.uint8]] = field(default_factory=Timeline)

    @property
    def now(self) -> float:
        """The time of the newest pose."""
        return self.poses.times[-1] if self.poses.times else 0.0

    @property
    def trajectory(self) -> Floats:
        """Rows of x, y and yaw."""
        return np.array(self.poses.values).reshape(-1, 3)
