"""Reading `robot.footprint`: a polygon in the robot's own frame, as in Nav2."""

import json
from functools import lru_cache

import numpy as np
import yaml

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.parameters import as_float

_KEY = "robot.footprint"
_EXAMPLE = "[[0.45, 0.3], [-0.45, 0.3], [-0.45, -0.3], [0.45, -0.3]]"
_LONGEST_TEXT = 100 * limits.FOOTPRINT_CORNERS
_LEAST_AREA = 1e-8  # square metres


def footprint_text(value: object) -> str:
    """Return a checked footprint in Nav2's text form, which a ROS parameter can hold.

    No footprint is "". Raises `InputError`.
    """
    corners = footprint_corners(value) if isinstance(value, str) else _checked(value)
    return "" if corners is None else json.dumps(corners.tolist())


@lru_cache(maxsize=16)
def footprint_corners(text: str) -> Floats | None:
    """Return the rows of x and y in such a text, or None if it has none. Raises `InputError`."""
    if text.strip().lower() in ("", "none", "off"):
        return None
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{_KEY} is past the limit of {limits.FOOTPRINT_CORNERS} corners")
    try:
        # Anchors could make a short text stand for a huge list.
        rows = None if "&" in text else yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        rows = None
    return _checked(rows)


def placed(corners: Floats, poses: Floats) -> Floats:
    """Return the corners in the map at each row of x, y and yaw, as `[pose, corner, x and y]`."""
    points = (corners @ (1, 1j)) * np.exp(1j * poses[:, 2:]) + (poses[:, :2] @ (1, 1j))[:, None]
    return np.stack([points.real, points.imag], axis=-1)


def _checked(value: object) -> Floats | None:
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(rows, list | tuple):
        raise InputError(f"{_KEY} must be a list of corners in metres, as in {_EXAMPLE}")
    if not rows:  # Nav2's default, which leaves the radius in force
        return None
    if len(rows) > limits.FOOTPRINT_CORNERS + 1:
        raise InputError(f"{_KEY} is past the limit of {limits.FOOTPRINT_CORNERS} corners")
    given = np.array([_corner(row, number) for number, row in enumerate(rows, start=1)])
    corners: Floats = given[(given != np.roll(given, -1, axis=0)).any(axis=1)]
    if len(corners) > limits.FOOTPRINT_CORNERS:
        raise InputError(f"{_KEY} is past the limit of {limits.FOOTPRINT_CORNERS} corners")
    if len(corners) < 3:
        raise InputError(f"{_KEY} needs at least three different corners, as in {_EXAMPLE}")
    _check_simple(corners)
    corners.flags.writeable = False  # it is cached
    return corners


def _corner(row: object, number: int) -> tuple[float, float]:
    if not isinstance(row, list | tuple | np.ndarray) or len(row) != 2:
        raise InputError(f"{_KEY}: corner {number} must be [x, y], as in {_EXAMPLE}")
    x, y = map(_number, row)
    if not np.isfinite([x, y]).all():
        raise InputError(f"{_KEY}: corner {number} must be two finite numbers")
    if np.hypot(x, y) > limits.FOOTPRINT_REACH:
        raise InputError(
            f"{_KEY}: corner {number} is past the limit of {limits.FOOTPRINT_REACH:g} m from the "
            "robot's centre; corners are in metres, in the robot's own frame"
        )
    return x, y


def _number(value: object) -> float:
    try:
        return float(value) if isinstance(value, str) else as_float(value)
    except ValueError:
        return np.nan


def _check_simple(corners: Floats) -> None:
    import shapely  # only a robot with a footprint waits for it

    polygon = shapely.Polygon(corners)
    if polygon.convex_hull.area < _LEAST_AREA:
        raise InputError(f"{_KEY} has no area: its corners lie on one line")
    if not polygon.is_valid:
        raise InputError(
            f"{_KEY} crosses or touches itself ({shapely.is_valid_reason(polygon)}); list the "
            "corners in order round the body"
        )
