"""A TF tree that needs no ROS, so that the node and a bag place a frame by the same code.

It follows tf2: each frame has one parent, a static transform holds at all times, and a moving one
is interpolated between its samples and never extrapolated.
"""

import bisect
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import (
    frame_name,
    nanoseconds,
    quaternion_matrix,
)

MOST_FRAMES = 10_000
_MEMORY = 30 * 10**9  # nanoseconds; a detector on a small computer may lag by many seconds
_MOST_SAMPLES = 30_000
_FRAMES_SHOWN = 12


@dataclass
class _Link:
    """A frame's poses in its parent, by stamp, each as x, y, z and a unit quaternion."""

    parent: str
    is_static: bool
    stamps: list[int] = field(default_factory=list)
    poses: list[tuple[float, ...]] = field(default_factory=list)
    arrivals: list[int] = field(default_factory=list)

    def index_of(self, stamp: int) -> int | None:
        index = bisect.bisect_left(self.stamps, stamp)
        return index if self.stamps[index : index + 1] == [stamp] else None

    def at(self, stamp: int, child: str) -> Floats:
        if self.is_static or not stamp:
            return _matrix(self.poses[-1])
        if (index := self.index_of(stamp)) is not None:
            return _matrix(self.poses[index])
        if not self.stamps[0] < stamp < self.stamps[-1]:
            raise NotPlaced(
                f"its stamp is {stamp * 1e-9:.2f} s, but {child!r} in {self.parent!r} is known "
                f"from {self.stamps[0] * 1e-9:.2f} to {self.stamps[-1] * 1e-9:.2f} s"
            )
        index = bisect.bisect_left(self.stamps, stamp)
        share = (stamp - self.stamps[index - 1]) / (self.stamps[index] - self.stamps[index - 1])
        return _matrix(_between(self.poses[index - 1], self.poses[index], share))


class TransformTree:
    """Keeps the last 30 s of each frame's pose. Stamps are nanoseconds, and 0 is the newest."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self._arrivals = itertools.count()

    def add(self, message: Any, *, is_static: bool) -> None:
        """Take a `geometry_msgs/TransformStamped`, or raise `InputError`."""
        parent, child = frame_name(message.header.frame_id), frame_name(message.child_frame_id)
        if not (parent and child) or parent == child:
            raise InputError(f"a transform must name two frames, not {parent!r} and {child!r}")
        move, turn = message.transform.translation, message.transform.rotation
        length = math.hypot(turn.x, turn.y, turn.z, turn.w)
        if not (math.hypot(move.x, move.y, move.z) <= limits.COORDINATE and 0.5 < length < 2):
            raise InputError(f"the transform of {child!r} is not finite, or has no unit quaternion")
        if child not in self._links and len(self._links) >= MOST_FRAMES:
            raise InputError(f"TF has more frames than the limit of {MOST_FRAMES}")
        link, stamp = self._links.get(child), nanoseconds(message.header)
        if (
            link is None
            or is_static
            or (link.parent, link.is_static) != (parent, is_static)
            or stamp < link.stamps[-1] - _MEMORY  # the clock has started again
        ):
            link = self._links[child] = _Link(parent, is_static)
        index = bisect.bisect_left(link.stamps, stamp)
        # AMCL may repeat a stamp with a newer correction.
        place = slice(index, index + (link.index_of(stamp) is not None))
        quaternion = (each / length for each in (turn.x, turn.y, turn.z, turn.w))
        link.stamps[place], link.poses[place] = [stamp], [(move.x, move.y, move.z, *quaternion)]
        link.arrivals[place] = [next(self._arrivals)]
        # One older sample stays, for a localiser that publishes only when it corrects.
        old = bisect.bisect_left(link.stamps, link.stamps[-1] - _MEMORY) - 1
        if (old := max(old, len(link.stamps) - _MOST_SAMPLES)) > 0:
            del link.stamps[:old], link.poses[:old], link.arrivals[:old]

    def forget_motion(self) -> None:
        """Drop all but the static transforms, as when a simulation is reset."""
        self._links = {name: link for name, link in self._links.items() if link.is_static}

    def pose(self, target: str, source: str, stamp: int) -> Floats:
        """Return the 4×4 pose of `source` in `target`, or raise `NotPlaced`."""
        upwards, downwards = self._ancestry(source), self._ancestry(target)
        problem = f"no transform from frame {source!r} to {target!r}"
        common = next((name for name in upwards if name in downwards), None)
        if common is None:
            raise NotPlaced(f"{problem}: {self.describe()}")
        try:
            up, down = (self._chain(n[: n.index(common)], stamp) for n in (upwards, downwards))
        except NotPlaced as error:
            raise NotPlaced(f"{problem}: {error}") from None
        return up if common == target else np.linalg.inv(down) @ up

    def children_at(self, parent: str, stamp: int) -> list[str]:
        """Return the frames that were sent in `parent` with exactly this stamp, in that order."""
        sent = [
            (link.arrivals[index], name)
            for name, link in self._links.items()
            if link.parent == parent and not link.is_static
            if (index := link.index_of(stamp)) is not None
        ]
        return [name for _, name in sorted(sent)]

    def describe(self) -> str:
        """Say which transforms are known, for a message."""
        pairs = [f"{link.parent} -> {name}" for name, link in self._links.items()]
        more = f" and {len(pairs) - _FRAMES_SHOWN} more" * (len(pairs) > _FRAMES_SHOWN)
        return f"TF has {', '.join(pairs[:_FRAMES_SHOWN])}{more}" if pairs else "TF is empty"

    def _ancestry(self, name: str) -> list[str]:
        names = {name: None}
        while name in self._links and (name := self._links[name].parent) not in names:
            names[name] = None
        return list(names)

    def _chain(self, names: list[str], stamp: int) -> Floats:
        pose = np.eye(4)
        for name in names:
            pose = self._links[name].at(stamp, name) @ pose
        return pose


def _between(first: tuple[float, ...], second: tuple[float, ...], share: float) -> list[float]:
    """Interpolate the position along a line, and the rotation along the shorter arc."""
    cosine = sum(a * b for a, b in zip(first[3:], second[3:], strict=True))
    angle = max(math.acos(min(abs(cosine), 1.0)), 1e-6)
    old, new = (math.sin(part * angle) / math.sin(angle) for part in (1 - share, share))
    weights = [(1 - share, share)] * 3 + [(old, math.copysign(new, cosine))] * 4
    return [u * a + v * b for (u, v), a, b in zip(weights, first, second, strict=True)]


def _matrix(values: tuple[float, ...] | list[float]) -> Floats:
    pose = np.eye(4)
    pose[:3, 3], pose[:3, :3] = values[:3], quaternion_matrix(*values[3:])
    return pose
