"""A user's own cost, and how the setting `planner.costs` names one."""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.world.landmarks import LandmarkMap

ENTRY_POINTS = "ltl_semantic_planner.costs"
"""The group under which an installed package offers its costs by name."""
_KEY = "planner.costs"


class Cost(ABC):
    """A preference for some places over others. It changes which path is cheapest, and no more."""

    @abstractmethod
    def extra(self, points: Floats, landmarks: LandmarkMap) -> ArrayLike:
        """Return what a metre costs at each point, over the usual 1.

        It is asked about many points at once, and may be called from any thread.

        Args:
            points: rows of x and y in the map's frame.
            landmarks: the map that the plan is for.

        Returns:
            One number from 0 to 1,000 for each point.
        """


def extra_of(cost: Cost, points: Floats, landmarks: LandmarkMap) -> Floats:
    """Return `Cost.extra`, or raise `InputError` if it fails or returns anything else."""
    name = f"the cost {type(cost).__name__}"
    try:
        extras = np.asarray(cost.extra(points.copy(), landmarks), dtype=float)
    except Exception as error:  # a user's code must not end the node
        raise InputError(f"{name} raised {type(error).__name__}: {error}") from error
    if extras.shape != (len(points),):
        raise InputError(
            f"{name} must return one number for each of {len(points)} points, not an array of "
            f"shape {extras.shape}"
        )
    if not (is_allowed := (extras >= 0) & (extras <= limits.ZONE_COST)).all():
        worst = int(is_allowed.argmin())
        raise InputError(
            f"{name} returned {extras[worst]:g} at ({points[worst, 0]:.2f}, "
            f"{points[worst, 1]:.2f}), but must return 0 to {limits.ZONE_COST}"
        )
    return extras


def checked_costs(value: object) -> str | tuple[Cost, ...]:
    """Return `planner.costs` as text if it has only names, as a ROS parameter can hold that.

    Raises:
        InputError: if an item is neither a `Cost` nor the name of an installed one.
    """
    items = _names(value) if isinstance(value, str) else [value]
    if isinstance(value, list | tuple):
        items = list(value)
    if len(items) > limits.COSTS:
        raise InputError(f"{_KEY} has {len(items)} costs; the limit is {limits.COSTS}")
    costs = tuple(map(_cost, items))
    names = [each for each in items if isinstance(each, str)]
    return ", ".join(names) if len(names) == len(items) else costs


def costs_in(checked: object) -> tuple[Cost, ...]:
    """Return the costs that a value from `checked_costs` stands for."""
    return checked if isinstance(checked, tuple) else tuple(map(_cost, _names(str(checked))))


def _names(text: str) -> list[object]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _cost(item: object) -> Cost:
    if isinstance(item, str):
        return _installed(item)
    if not isinstance(item, Cost):
        raise InputError(f"{_KEY} takes instances of Cost, or their names, not {item!r:.100}")
    return item


@cache
def _installed(name: str) -> Cost:
    """Only what a package has offered can be named, so a scenario file cannot run other code."""
    from importlib.metadata import entry_points  # slow to import

    offered = entry_points(group=ENTRY_POINTS)
    if name not in offered.names:
        hint = suggestion(name[:100], offered.names)
        known = f"; the installed ones are {', '.join(sorted(offered.names))}" * bool(offered)
        raise InputError(f"{_KEY} names {name!r:.100}, which is not installed{hint or known}")
    try:
        cost = offered[name].load()()
    except Exception as error:  # a user's code must not end the node
        raise InputError(
            f"{_KEY}: {name!r} cannot be loaded: {type(error).__name__}: {error}"
        ) from error
    if not isinstance(cost, Cost):
        raise InputError(f"{_KEY}: {name!r} is not a subclass of Cost")
    return cost
