"""The one cost model that every search, tour, patrol, replan and look minimises."""

import threading
import weakref
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Bools, Bounds, Floats, expanded
from ltl_semantic_planner.costs.clearance import clearance_field
from ltl_semantic_planner.costs.cost import Cost, extra_of
from ltl_semantic_planner.costs.fields import NO_FIELD, sampled
from ltl_semantic_planner.costs.table import ROUNDING, CostTable, cost_table, measures
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World
from ltl_semantic_planner.world.zones import Zone

_SPACING = 0.05  # metres between the points of a path at which a user's cost is read
_STEP = 1e-3  # metres of a chord that stands for a point


@dataclass(frozen=True, eq=False)
class CostModel:
    """A path costs

        ∫ (1 + z(s) + c(s) + u(s)) ds + turn_cost × the radians turned,

    where z is the `cost` of the dearest zone at a point less 1, c is for nearness to the walls, and
    u is the sum of the user's own costs. None is negative, so a length is never more than a cost,
    and straight lines stay an admissible heuristic.

    Attributes:
        zones: those that have a cost or a direction.
        obstacles: the walls to keep away from, if any.
        wanted: the metres that the robot's centre should keep from them.
    """

    turn_cost: float
    zones: tuple[Zone, ...] = ()
    obstacles: OccupancyMap | None = None
    wanted: float = 0.0
    custom: tuple[Cost, ...] = ()
    landmarks: LandmarkMap = field(default_factory=LandmarkMap)
    _tables: dict[Bounds, CostTable] = field(default_factory=dict, repr=False)

    @property
    def is_uniform(self) -> bool:
        """Whether a metre costs 1 everywhere, in any direction."""
        return not (self.zones or self.obstacles or self.custom)

    @property
    def has_one_way(self) -> bool:
        """Whether some zone has a direction."""
        return any(each.one_way is not None for each in self.zones)

    def cost_of(self, poses: Floats) -> float:
        """Return what a path costs. It does not ask whether one-way zones allow it."""
        cost = float(chord_lengths(poses).sum()) + self.turn_cost * total_turn(poses)
        if self.is_uniform or len(poses) < 2:
            return cost
        return cost + float(self.extras(np.hstack([poses[:-1, :2], poses[1:, :2]])).sum())

    def extras(self, chords: Floats) -> Floats:
        """Return what each chord, a row of x0, y0, x1, y1, costs over its length."""
        extras: Floats = measures(self._built_in, chords)[0]
        if self.custom and len(chords):
            starts, steps = chords[:, :2], chords[:, 2:] - chords[:, :2]
            lengths = np.hypot(*steps.T)
            pieces = np.ceil(lengths / _SPACING).clip(1).astype(np.int64)
            which, rank = expanded(pieces)
            values = self._custom_at(
                starts[which] + steps[which] * ((rank + 0.5) / pieces[which])[:, None]
            )
            extras += np.bincount(which, values) * lengths / pieces
        return extras

    def per_metre(self, points: Floats) -> Floats:
        """Return what a metre costs at each row of x and y."""
        return 1 + self.extras(np.hstack([points, np.add(points, (_STEP, 0))])) / _STEP

    def allows(self, chords: Floats) -> Bools:
        """Return which chords go against no one-way zone."""
        zones = self.zones if self.has_one_way else ()
        allowed: Bools = measures(cost_table(zones), chords)[1] <= ROUNDING
        return allowed

    def table(self, area: Bounds) -> CostTable:
        """Return the model for a search of an area, with the user's costs sampled over it."""
        if not self.custom:
            return self._built_in
        if (table := self._tables.get(area)) is None:
            table = cost_table(
                self.zones, self._built_in.near_walls, sampled(self._custom_at, area)
            )
            self._tables.clear()
            self._tables[area] = table
        return table

    @cached_property
    def _built_in(self) -> CostTable:
        near_walls = clearance_field(self.obstacles, self.wanted) if self.obstacles else NO_FIELD
        return cost_table(self.zones, near_walls)

    def _custom_at(self, points: Floats) -> Floats:
        extras: Floats = np.sum([extra_of(c, points, self.landmarks) for c in self.custom], axis=0)
        return extras


_newest: weakref.WeakKeyDictionary[World, tuple[object, CostModel]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def cost_model(
    world: World, turn_cost: float, wanted: float, custom: tuple[Cost, ...]
) -> CostModel:
    """Return a world's model. The many problems of one plan share it, and so its tables.

    Args:
        world: gives the zones, the walls and the landmarks.
        turn_cost: the metres that one radian of turning is worth.
        wanted: the metres that the robot's centre should keep from the walls, or 0.
        custom: the user's own costs.
    """
    key = (turn_cost, wanted, *map(id, custom))
    with _lock:
        if (known := _newest.get(world)) is None or known[0] != key:
            zones = tuple(each for each in world.zones if each.cost > 1 or each.one_way is not None)
            obstacles = world.obstacles if wanted else None
            model = CostModel(turn_cost, zones, obstacles, wanted, custom, world.landmarks)
            known = _newest[world] = key, model
    return known[1]
