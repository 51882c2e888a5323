"""The box of an object, from views that may each show only a part of it.

The views' mean box is too small where they show parts, so each of its sides is moved out to hold
them. A side moves only where a view's own noise cannot explain it. One view that is unlike the
others may be the only one of the whole object, or a box that spilled onto the floor; so it widens
the box that a hazard counts on, and no other.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.detections import SIZE_ERROR, Box, Sighting
from ltl_semantic_planner.perception.symmetric import Symmetric

LARGE = 0.8
"""Metres. A shorter object is taken to be seen whole."""
SOLID = 0.35
"""Metres. Noise alone may put a shorter object's box inside its neighbour's."""
_RIM = 0.15  # metres by which a small piece may stand out of a much larger box
_UNLIKE = 1.6  # times the median view's length
_STEADY = 3  # frames
_THINNEST = 0.2  # metres; a depth camera sees a surface, whose box may have no thickness
_OTHER_LEVEL = 0.25  # metres between one box's top and the other's bottom
_NO_BOX = (0.0,) * 7
_LEAST_SHARE = 1e-3


class Part(Protocol):
    """One view of an object. `place` is x + iy."""

    place: complex
    covariance: Symmetric
    terms: Sequence[float]
    length: float
    frames: int

    @property
    def box(self) -> Box | None: ...


class Extent(NamedTuple):
    """An object's box, and the sides of a smaller and a larger one about its centre."""

    centre: complex
    box: Box
    least: tuple[float, float]
    most: tuple[float, float]

    def overhang(self, part: Part) -> complex:
        """Return how far a part is off, given that it may be anywhere within the box."""
        axis = cmath.rect(1, self.box.yaw)
        gap, (along, across) = (part.place - self.centre) / axis, _half_sides(part.box, axis)
        x = max(abs(gap.real) - abs(self.box.length / 2 - along), 0.0)
        y = max(abs(gap.imag) - abs(self.box.width / 2 - across), 0.0)
        return complex(math.copysign(x, gap.real), math.copysign(y, gap.imag)) * axis

    def no_surer_than(self, other: "Extent | None") -> "Extent":
        """Return it with as much doubt about each side as another estimate of the same box has."""
        if other is None:
            return self
        is_swapped = abs(math.sin(self.box.yaw - other.box.yaw)) > math.sqrt(0.5)
        least, most = list(self.least), list(self.most)
        for own, its in enumerate((1, 0) if is_swapped else (0, 1)):
            least[own] = min(least[own], other.least[its])
            most[own] = max(most[own], other.most[its])
        return self._replace(least=(least[0], least[1]), most=(most[0], most[1]))


def extent_of(parts: Sequence[Part], mean: complex, votes: Sequence[float]) -> Extent | None:
    """Return the extent of an object whose views have this mean place, or None if it has no box."""
    boxed = [(part, vote) for part, vote in zip(parts, votes, strict=True) if part.length]
    if not boxed:
        return None
    longest = _UNLIKE * sorted(part.length for part, _ in boxed)[len(boxed) // 2]
    usual = [[vote * t for t in part.terms] for part, vote in boxed if part.length <= longest]
    base = box_from([sum(column) for column in zip(*usual, strict=True)])
    if base is None:
        return None
    axis, halves = cmath.rect(1, base.yaw), (base.length / 2, base.width / 2)
    # For the sides at +length, −length, +width and −width: how far each part reaches past it.
    reaches: list[list[tuple[float, Part]]] = [[], [], [], []]
    for part, _ in boxed if len(boxed) > 1 else ():
        gap, own = (part.place - mean) / axis, _half_sides(part.box, axis)
        for index, (offset, direction) in enumerate(((gap.real, axis), (gap.imag, axis * 1j))):
            noise = noise_along(part, direction)
            for side, sign in ((2 * index, 1), (2 * index + 1, -1)):
                reach = own[index] - halves[index] + sign * offset
                # Nothing within one standard deviation, and all of it from three on.
                if reach > noise:
                    reaches[side].append((min(reach, 1.5 * (reach - noise)), part))
    sure, grown, doubtful = zip(
        *(_growth(side, longest, len(boxed)) for side in reaches), strict=True
    )
    shifts = (grown[0] - grown[1]) / 2, (grown[2] - grown[3]) / 2
    length, width = (2 * halves[i] + grown[2 * i] + grown[2 * i + 1] for i in (0, 1))
    least = [
        2 * max(halves[i] + min(sure[2 * i] - shifts[i], sure[2 * i + 1] + shifts[i]), 0.0)
        for i in (0, 1)
    ]
    most = [
        2 * (halves[i] + max(doubtful[2 * i] - shifts[i], doubtful[2 * i + 1] + shifts[i]))
        for i in (0, 1)
    ]
    box = Box(length, width, base.yaw, base.height)
    return Extent(mean + complex(*shifts) * axis, box, (least[0], least[1]), (most[0], most[1]))


def noise_along(part: Part, direction: complex) -> float:
    """Return the sensor's standard deviation in a direction, without the doubt about the centre."""
    variance = symmetric.quadratic(part.covariance, direction)
    return math.sqrt(max(variance - (SIZE_ERROR * part.length) ** 2, 0.0))


def _growth(
    reaches: list[tuple[float, Part]], longest: float, views: int
) -> tuple[float, float, float]:
    """Return how far a side surely moves out, how far it does, and how far it may have to."""
    if not reaches:
        return 0.0, 0.0, 0.0
    reaches.sort(key=lambda each: -each[0])
    metres, part = [reach for reach, _ in reaches] + [0.0] * (views + 2), reaches[0][1]
    sure = metres[max(views // 4, 1)]
    if part.frames >= _STEADY and LARGE <= part.length <= longest:
        return sure, metres[0], metres[0]
    return sure, metres[1], metres[0 if part.frames > 1 else 1]


def touch(one: Sighting, other: Sighting) -> bool:
    """Return whether two boxes meet, give or take their noise."""
    return overlap(one, other, _RIM) > 0


def overlap(one: Sighting, other: Sighting, rim: float = 0.0) -> float:
    """Return about what share of the smaller one's ground lies in the larger one's."""
    if one.box is None or other.box is None:
        return 0.0
    apart = abs(one.position[2] - other.position[2]) - (one.box.height + other.box.height) / 2
    if apart > _OTHER_LEVEL:
        return 0.0
    small, large = sorted((one.box, other.box), key=_area)
    axis = cmath.rect(1, large.yaw)
    gap = (complex(*one.position[:2]) - complex(*other.position[:2])) / axis
    share, rim = 1.0, max(rim, _RIM * (_area(large) > 4 * _area(small)))
    for offset, own, side in zip(
        (gap.real, gap.imag), _half_sides(small, axis), large[:2], strict=True
    ):
        own, half = max(own, _THINNEST / 2), max(side, _THINNEST) / 2 + rim
        share *= max(min(offset + own, half) - max(offset - own, -half), 0.0) / (2 * own)
    return share


def _area(box: Box) -> float:
    return max(box.length, _THINNEST) * max(box.width, _THINNEST)


def _half_sides(box: Box | None, axis: complex) -> tuple[float, float]:
    """Return how far a box reaches from its centre, along an axis and across it.

    A turned box's corners are mostly empty, so this measures the ellipse within it.
    """
    if box is None:
        return 0.0, 0.0
    turn = cmath.rect(0.5, box.yaw) / axis
    return (
        math.hypot(box.length * turn.real, box.width * turn.imag),
        math.hypot(box.length * turn.imag, box.width * turn.real),
    )


def box_terms(box: Box | None) -> Sequence[float]:
    """Return terms that can be averaged, and are the same for a box turned by 90° and swapped."""
    if box is None:
        return _NO_BOX
    long = cmath.rect((box.length - box.width) / 2, 2 * box.yaw)
    axes = cmath.rect(1, 4 * box.yaw)
    side = (box.length + box.width) / 2
    return 1.0, side, long.real, long.imag, axes.real, axes.imag, box.height


def turned_terms(terms: Sequence[float], angle: float) -> Sequence[float]:
    """Return the terms of the same boxes, turned by some radians."""
    long = complex(*terms[2:4]) * cmath.rect(1, 2 * angle)
    axes = complex(*terms[4:6]) * cmath.rect(1, 4 * angle)
    return terms[0], terms[1], long.real, long.imag, axes.real, axes.imag, terms[6]


def box_from(terms: Sequence[float]) -> Box | None:
    """Return the box of a weighted sum of terms, or None if they are of no box."""
    if terms[0] < _LEAST_SHARE:
        return None
    _, side, long_x, long_y, axes_x, axes_y, height = (each / terms[0] for each in terms)
    yaw = math.atan2(axes_y, axes_x) / 4
    excess = long_x * math.cos(2 * yaw) + long_y * math.sin(2 * yaw)
    if excess < 0:
        yaw, excess = math.remainder(yaw + math.pi / 2, math.pi), -excess
    return Box(side + excess, max(side - excess, 0.0), yaw, height)
