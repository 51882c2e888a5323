"""The ground that a landmark covers: a box, a disc or a point."""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import yaml
from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.numbers import finite_numbers

Size = float | tuple[float, float] | None
"""A diameter, a length and a width, or nothing for a point."""
Sides = tuple[float, float] | None
ClassRadii = tuple[tuple[str, float], ...]

LARGEST_SIZE = 1e4  # metres
_ARC = np.exp(1j * np.linspace(0, math.pi / 2, 9))


class _NoYaw(float):
    """The yaw of a landmark that was given none. It is 0, and survives `dataclasses.replace`."""


NO_YAW: float = _NoYaw()


def has_yaw(yaw: object) -> bool:
    """Return whether a landmark's yaw was given, so that the landmark has a front."""
    return not isinstance(yaw, _NoYaw)


class Footprint(NamedTuple):
    """All that is within `radius` of a box about the origin, whose length is along (cos, sin)."""

    half_length: float = 0.0
    half_width: float = 0.0
    cos: float = 1.0
    sin: float = 0.0
    radius: float = 0.0

    @staticmethod
    def of(size: Size, yaw: float) -> "Footprint":
        """Return the footprint of a checked size."""
        if isinstance(size, tuple):
            return Footprint(size[0] / 2, size[1] / 2, math.cos(yaw), math.sin(yaw))
        return Footprint(radius=(size or 0.0) / 2)

    @property
    def extent(self) -> float:
        """The radius of the circle around it."""
        return math.hypot(self.half_length, self.half_width) + self.radius

    def distance(self, dx: Any, dy: Any) -> Floats:
        """Return the metres to it from these offsets of its centre; at most 0 within it."""
        along = np.abs(self.cos * dx + self.sin * dy) - self.half_length
        across = np.abs(self.cos * dy - self.sin * dx) - self.half_width
        metres: Floats = np.hypot(np.maximum(along, 0), np.maximum(across, 0)) - self.radius
        return metres

    def outline(self, centre: ArrayLike = (0.0, 0.0)) -> Floats:
        """Return rows of x and y that go round it anticlockwise; none for a point."""
        if not self.extent:
            return np.empty((0, 2))
        a, b, arc = self.half_length, self.half_width, _ARC if self.radius else _ARC[:1]
        corners = np.array([a + b * 1j, -a + b * 1j, -a - b * 1j, a - b * 1j])
        rim = corners[:, None] + self.radius * np.outer([1, 1j, -1, -1j], arc)
        points = rim.ravel() * complex(self.cos, self.sin)
        outline: Floats = np.column_stack([points.real, points.imag]) + np.asarray(centre)
        return outline


def checked_size(size: Any, yaw: object, what: str) -> tuple[Size, float]:
    """Return a landmark's size and yaw in their usual types, or raise `InputError`."""
    if size is None and isinstance(yaw, float) and yaw == 0:
        return None, NO_YAW
    angles = finite_numbers(yaw, f"{what}: yaw")
    if len(angles) != 1:
        raise InputError(f"{what}: yaw must be one angle in radians")
    if size is None:
        if angles[0]:
            raise InputError(
                f"{what} has a yaw but no size: [length, width]; a point that faces some way has "
                "the size [0, 0]"
            )
        return None, NO_YAW
    sides = finite_numbers(size, f"{what}: size")
    if isinstance(size, bool) or np.shape(size) not in ((), (2,)):
        raise InputError(f"{what}: size must be [length, width], or one number for a diameter")
    for side in sides:
        if not 0 <= side <= LARGEST_SIZE:
            raise InputError(f"{what}: size must be from 0 to {LARGEST_SIZE:g} m, not {side:g}")
    angle = angles[0] if has_yaw(yaw) else NO_YAW
    return (sides[0] if len(sides) == 1 else (sides[0], sides[1])), angle


def checked_size_range(size: Size, least: Any, most: Any, what: str) -> tuple[Sides, Sides]:
    """Return a box's `min_size` and `max_size` in their usual type, or raise `InputError`."""
    if least is None and most is None:
        return None, None
    if not isinstance(size, tuple):
        raise InputError(f"{what} has a min_size or max_size, but no size: [length, width]")
    checked: list[Sides] = []
    for key, given, limits in (
        ("min_size", least, [(0.0, side) for side in size]),
        ("max_size", most, [(side, LARGEST_SIZE) for side in size]),
    ):
        sides = size if given is None else finite_numbers(given, f"{what}: {key}")
        if len(sides) != 2:
            raise InputError(f"{what}: {key} must be [length, width]")
        for side, (low, high) in zip(sides, limits, strict=True):
            if not low <= side <= high:
                raise InputError(
                    f"{what}: this side of {key} must be from {low:g} to {high:g} m, not {side:g}"
                )
        checked.append(None if tuple(sides) == size else (sides[0], sides[1]))
    return checked[0], checked[1]


def ground_box(sides: ArrayLike, rotation: ArrayLike, what: str) -> tuple[Size, float]:
    """Return the size and yaw of the rectangle around a 3-D box's shadow.

    Args:
        sides: the box's full size along its own three axes. All zero gives no size.
        rotation: the 3×3 matrix whose columns are those axes in the map, where z is up.
        what: the box's name in an `InputError`.
    """
    lengths = np.array(finite_numbers(sides, f"{what}: size"))
    if lengths.min() < 0 or lengths.max() > LARGEST_SIZE:
        raise InputError(f"{what}: each side of its box must be from 0 to {LARGEST_SIZE:g} m")
    axes = np.reshape(finite_numbers(rotation, f"{what}: orientation"), (3, 3))
    edges = (axes[0] + 1j * axes[1]) * lengths
    # The least rectangle around a convex polygon lies along one of its edges.
    boxes = []
    for edge in edges[np.abs(edges) > 1e-9]:
        turned = edges * abs(edge) / edge
        size = float(np.abs(turned.real).sum()), float(np.abs(turned.imag).sum())
        boxes.append((size, float(np.angle(edge))))
    return min(boxes, key=lambda box: round(box[0][0] * box[0][1], 9), default=(None, 0.0))


def class_radii_text(value: object) -> str:
    """Return `map.class_radii` as checked text, the one form that a ROS parameter can hold."""
    radii = parse_class_radii(value) if isinstance(value, str) else _checked_radii(value)
    return json.dumps(dict(radii), ensure_ascii=False) if radii else ""


@lru_cache(maxsize=16)
def parse_class_radii(text: str) -> ClassRadii:
    """Return the classes and radii of YAML such as `{chair: 0.3}`, or raise `InputError`."""
    if text.strip().lower() in ("", "none", "off"):
        return ()
    try:
        return _checked_radii(yaml.load(text, yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        return _checked_radii(None)


def _checked_radii(value: object) -> ClassRadii:
    if not isinstance(value, Mapping):
        raise InputError("map.class_radii must give a radius for each class, as in {chair: 0.3}")
    radii = []
    for name, radius in value.items():
        try:
            metres = math.nan if isinstance(radius, bool) else float(radius)
        except (TypeError, ValueError, OverflowError):
            metres = math.nan
        if not (str(name).strip() and 0 <= metres <= LARGEST_SIZE / 2):
            raise InputError(
                f"map.class_radii: {str(name)[:40]!r} must be a class with a radius from 0 to "
                f"{LARGEST_SIZE / 2:g} m"
            )
        radii.append((str(name), metres))
    return tuple(radii)
