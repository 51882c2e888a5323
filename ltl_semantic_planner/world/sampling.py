"""True maps drawn from a landmark map, and what holds in them along a path."""

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key

_FARTHEST_DRAW = 7.0  # standard deviations; a farther draw comes once in 4e10


class SampledMaps:
    """`count` maps, each with one offset of the robot. Results are `[map, point]`.

    A landmark is drawn when first needed, independently of the others. Without `random`, it is at
    its mean and of its likeliest class. `camera_yaw` is where the robot's camera points on it.
    """

    def __init__(
        self,
        landmarks: LandmarkMap,
        count: int,
        position_sigma: float,
        random: np.random.Generator | None,
        camera_yaw: float = 0.0,
    ) -> None:
        self.count, self.camera_yaw = count, camera_yaw
        self._landmarks, self._position_sigma, self._random = landmarks, position_sigma, random
        self._offsets = position_sigma * self._normal()
        self._draws: dict[int, tuple[Floats, Ints]] = {}

    def near(
        self, index: int, classes: frozenset[str], radius: float, points: Floats
    ) -> tuple[Ints, Bools]:
        """Return the points that a landmark can be near, and where it is near and of a class."""
        x, y, _, _, major, _ = self._landmarks.shapes[index]
        # The last is for a class that is not listed, which has no radius of its own.
        names = [*self._landmarks[index].classes, ""]
        footprints = [self._landmarks.footprint_as(index, name) for name in names]
        radii = radius + np.array([each.radius for each in footprints])
        box = footprints[0]._replace(radius=0.0)
        reach = radii.max() + box.extent + _FARTHEST_DRAW * np.hypot(major, self._position_sigma)
        columns = np.flatnonzero(np.hypot(points[:, 0] - x, points[:, 1] - y) <= reach)
        if not len(columns):
            return columns, np.zeros((self.count, 0), dtype=bool)
        if index not in self._draws:
            self._draws[index] = self._draw(index)
        positions, drawn_classes = self._draws[index]
        if box.extent:
            near = box.distance(*self._apart(positions, points[columns])) <= radius
        else:
            near = self.at(positions, radii[drawn_classes, None], points[columns])
        if classes:
            wanted = [name_key(name) in classes for name in self._landmarks[index].classes]
            near &= np.array([*wanted, False])[drawn_classes, None]
        return columns, near

    def at(
        self, centres: Floats | tuple[float, float], radius: Floats | float, points: Floats
    ) -> Bools:
        """Return where the robot is within a radius of one centre, or of one for each map."""
        dx, dy = self._apart(centres, points)
        within: Bools = dx * dx + dy * dy <= radius * radius
        return within

    def inside(self, corners: Floats, margin: float, points: Floats) -> Bools:
        """Return where the robot is in a polygon, by the even-odd rule, grown by a margin."""
        offsets = self._offsets if self._position_sigma else self._offsets[:1]
        x, y = (offsets[:, axis, None] + points[:, axis] for axis in (0, 1))
        inside, by_edge = np.zeros((2, *x.shape), dtype=bool)
        for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
            if margin:
                dx, dy = x1 - x0, y1 - y0
                share = (((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0)).clip(0, 1)
                by_edge |= np.hypot(x0 + share * dx - x, y0 + share * dy - y) <= abs(margin)
        inside = inside | by_edge if margin > 0 else inside & ~by_edge
        return np.broadcast_to(inside, (self.count, len(points)))

    def _apart(self, centres: Floats | tuple[float, float], points: Floats) -> list[Floats]:
        relative = np.asarray(centres) - self._offsets
        return [relative[:, axis, None] - points[:, axis] for axis in (0, 1)]

    def _normal(self) -> Floats:
        shape = (self.count, 2)
        return self._random.standard_normal(shape) if self._random else np.zeros(shape)

    def _draw(self, index: int) -> tuple[Floats, Ints]:
        """Return positions, and indices of classes; one past the last is some unlisted class."""
        x, y, cos, sin, major, minor = self._landmarks.shapes[index]
        axes = np.array([(major * cos, major * sin), (-minor * sin, minor * cos)])
        scores = np.array(list(self._landmarks[index].classes.values()))
        classes = np.full(self.count, scores.argmax())
        if self._random:
            shares = scores.cumsum() / max(1.0, scores.sum())
            classes = np.searchsorted(shares, self._random.random(self.count), side="right")
        return self._normal() @ axes + (x, y), classes
