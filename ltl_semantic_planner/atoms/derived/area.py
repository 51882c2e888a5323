"""Unions, intersections and differences of regions, as one shape with no seams."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.atom import Entries
from ltl_semantic_planner.atoms.derived.derived_atom import DerivedAtom
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.atoms.shapes.polygon import polygon
from ltl_semantic_planner.atoms.shapes.table import DISC, new_shapes
from ltl_semantic_planner.world.world import World

SEAM = 1e-3
"""Metres. Regions that miss each other by no more than this share an edge."""
_ARC_ERROR = 1e-4  # metres by which the polygon of a margin may fall short of its arcs


class Side(NamedTuple):
    """The inside of a region, or its outside."""

    region: Inside
    is_inside: bool


class Join(NamedTuple):
    """The union of some places, or their intersection."""

    is_union: bool
    parts: "tuple[Side | Join, ...]"


@lru_cache(maxsize=256)
def is_endless(place: Side | Join) -> bool:
    """Return whether a place holds all that is far from the regions."""
    if isinstance(place, Side):
        return not place.is_inside
    return (any if place.is_union else all)(map(is_endless, place.parts))


@dataclass(frozen=True, kw_only=True)
class Area(DerivedAtom):
    """The robot is in this place or, if that `is_endless`, in what the place leaves out."""

    uses_coordinates = True

    place: Side | Join

    def ground(self, world: World, positive: bool) -> Entries:
        regions = tuple((each, each.corners(world).tobytes()) for each in _regions_in(self.place))
        corners = _corners_of(self.place, regions)
        if len(corners):
            return Entries.fixed(polygon(corners, 0.0))
        nothing = new_shapes(DISC, np.empty((0, 6)), 0.0)
        return Entries(nothing, np.empty(0, dtype=np.int64), np.empty(0))


def rings_of_region(corners: Floats) -> Floats:
    """Return a region's edges with its inside on their left, even if they cross each other."""
    return _rings(_solid(corners.tobytes()))


def _regions_in(place: Side | Join) -> dict[Inside, None]:
    if isinstance(place, Side):
        return {place.region: None}
    return {region: None for part in place.parts for region in _regions_in(part)}


def _shapely() -> Any:
    import shapely  # few tasks need it, and it adds a tenth to the start-up time

    return shapely


@lru_cache(maxsize=256)
def _solid(corners: bytes) -> Any:
    """Return what is inside a region by the even-odd rule, as `inside` reads it."""
    shapely, ring = _shapely(), np.frombuffer(corners).reshape(-1, 2)
    if (solid := shapely.Polygon(ring)).is_valid:
        return solid
    solid = shapely.Polygon()
    for index in range(1, len(ring) - 1):
        if (triangle := shapely.Polygon(ring[[0, index, index + 1]])).area:
            solid = solid.symmetric_difference(triangle)
    return solid.buffer(0)


@lru_cache(maxsize=64)  # a mission grounds its task many times a second
def _corners_of(place: Side | Join, regions: tuple[tuple[Inside, bytes], ...]) -> Floats:
    shapely, solids = _shapely(), {}
    for region, corners in regions:
        arcs = 1 + int((abs(region.margin) / _ARC_ERROR) ** 0.5)
        solids[region] = _solid(corners).buffer(region.margin, quad_segs=min(arcs, 256))
    reach = max(abs(region.margin) for region in solids) + 1
    points = np.frombuffer(b"".join(corners for _, corners in regions)).reshape(-1, 2)
    frame = shapely.box(*(points.min(axis=0) - reach), *(points.max(axis=0) + reach))

    def solid_of(part: Side | Join) -> Any:
        if isinstance(part, Side):
            return solids[part.region] if part.is_inside else frame - solids[part.region]
        join = shapely.union_all if part.is_union else shapely.intersection_all
        return join([solid_of(each) for each in part.parts]).buffer(0)

    solid, half = solid_of(place), 0.505 * SEAM
    solid |= solid.buffer(half, join_style="mitre").buffer(-half, join_style="mitre")
    return _rings((frame - solid if is_endless(place) else solid).buffer(0))


def _rings(solid: Any) -> Floats:
    """Return the corners of each ring in turn, closed, and followed by a row of NaN."""
    shapely = _shapely()
    # Normalised shells run clockwise, and holes the other way.
    rings = shapely.get_rings(shapely.get_parts(solid.normalize().reverse()))
    gap = np.full((1, 2), np.nan)
    rows = [each for ring in rings for each in (shapely.get_coordinates(ring), gap)]
    return np.concatenate([np.empty((0, 2)), *rows])
