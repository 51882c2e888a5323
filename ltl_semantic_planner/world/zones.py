"""Named regions, and the rules that a site sets for driving in them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.numbers import finite_numbers

Region = ArrayLike | Mapping[str, Any]
"""A region as users give it: its corners, or a mapping with the keys in `REGION_KEYS`."""

REGION_KEYS = ("polygon", "cost", "max_speed", "one_way")
_WIDEST_ANGLE = 6.3  # a little over a full turn; more is almost surely in degrees


@dataclass(frozen=True, eq=False)
class Zone:
    """A region with rules for driving. They apply while the robot's centre is inside it.

    Attributes:
        corners: rows of x and y, of a polygon that has an area and does not cross itself.
        cost: what a metre costs there; at least 1.
        max_speed: in m/s.
        one_way: the direction in radians against which the robot may not move.
    """

    name: str
    corners: Floats
    cost: float = 1.0
    max_speed: float = math.inf
    one_way: float | None = None

    @property
    def rules(self) -> dict[str, float]:
        """The rules that it sets, by their keys in a scenario."""
        given = {"cost": self.cost, "max_speed": self.max_speed, "one_way": self.one_way}
        unset = {"cost": 1.0, "max_speed": math.inf}
        return {k: v for k, v in given.items() if v is not None and v != unset.get(k)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Zone) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self.name, self.corners.tobytes(), self.cost, self.max_speed, self.one_way


def checked_regions(
    regions: Mapping[str, Region] | None,
) -> tuple[dict[str, Floats], tuple[Zone, ...]]:
    """Return each region's corners, and the regions that set a rule. Raises `InputError`."""
    if not isinstance(regions, Mapping | None):
        raise InputError("regions must map each name to a list of corners")
    given = [_zone(str(name), region) for name, region in (regions or {}).items()]
    polygons = {each.name: each.corners for each in given}
    if len({name_key(name) for name in polygons}) < len(given):
        raise InputError("two regions have names that differ only in case, space, _ or -")
    zones = tuple(each for each in given if each.rules)
    if len(zones) > limits.ZONES:
        raise InputError(
            f"{len(zones)} regions have a cost, max_speed or one_way; the limit is {limits.ZONES}"
        )
    return polygons, zones


def written_regions(polygons: Mapping[str, Floats], zones: tuple[Zone, ...]) -> dict[str, Region]:
    """Return the regions as users give them: the inverse of `checked_regions`."""
    return {**polygons, **{each.name: {"polygon": each.corners, **each.rules} for each in zones}}


def _zone(name: str, region: Region) -> Zone:
    what = f"region {name!r}"
    if not isinstance(region, Mapping):
        return Zone(name, _corners(region, what))
    for key in region:
        if key not in REGION_KEYS:
            hint = suggestion(str(key)[:100].casefold(), REGION_KEYS)
            known = f"; the keys are {', '.join(REGION_KEYS)}"
            raise InputError(f"{what} has the unknown key {str(key)[:100]!r}{hint or known}")
    if region.get("polygon") is None:
        raise InputError(f"{what} lacks polygon, the list of its corners")
    rules = {
        key: _rule(key, region[key], f"the {key} of {what}")
        for key in REGION_KEYS[1:]
        if region.get(key) is not None
    }
    corners = _corners(region["polygon"], what)
    _check_outline(corners, what)
    return Zone(name, corners, **rules)


def _rule(key: str, value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r:.100}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{what} is too large a number") from None
    if key == "cost" and not 1 <= number <= limits.ZONE_COST:
        cure = " (to favour a region, give the others a cost)" if number < 1 else ""
        raise InputError(f"{what} must be from 1 to {limits.ZONE_COST}, not {number:g}{cure}")
    if key == "max_speed" and not number >= limits.SLOWEST_SPEED:
        raise InputError(f"{what} must be at least {limits.SLOWEST_SPEED} m/s, not {number:g}")
    if key == "one_way" and not abs(number) <= _WIDEST_ANGLE:
        raise InputError(f"{what} must be a direction in radians, from -2π to 2π, not {number:g}")
    return number


def _corners(points: Any, what: str) -> Floats:
    numbers = finite_numbers(points, what)
    if len(numbers) < 6 or len(numbers) % 2 or np.shape(points)[1:] not in ((), (2,)):
        raise InputError(f"{what} needs at least three corners, each [x, y]")
    if len(numbers) > 2 * limits.REGION_VERTICES:
        raise InputError(f"{what} has more than the limit of {limits.REGION_VERTICES} corners")
    if max(map(abs, numbers)) > limits.COORDINATE:
        raise InputError(f"{what} is past the limit of ±{limits.COORDINATE:g}")
    return np.array(numbers).reshape(-1, 2)


def _check_outline(corners: Floats, what: str) -> None:
    """Corners out of order would leave a part of the intended area without its rule."""
    import shapely

    polygon = shapely.Polygon(corners - corners[0])
    if polygon.convex_hull.area < 1e-9:
        raise InputError(f"{what} has no area")
    if not polygon.is_valid:
        raise InputError(f"{what} crosses itself; list the corners in their order round it")
