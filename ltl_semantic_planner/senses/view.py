"""What a level RGB-D camera sees, and what a detector finds in it.

Points are in the camera's frame with x forwards, y to the left and z up.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError

MOST_PIXELS = 4096 * 2160


@dataclass(frozen=True)
class View:
    """One picture with its depth.

    Attributes:
        colour: `[row, column, red green blue]`.
        depth: metres along the camera's axis for each pixel; not finite, or 0, where unknown.
        intrinsics: fx, fy, cx and cy in pixels.
        height: the camera's metres above the floor.
    """

    colour: NDArray[np.uint8]
    depth: Floats
    intrinsics: tuple[float, float, float, float]
    height: float

    def __post_init__(self) -> None:
        if self.colour.shape[:2] != self.depth.shape:
            raise InputError(
                "the picture and the depth image must have one size, not "
                "{1} × {0} and {3} × {2}".format(*self.colour.shape[:2], *self.depth.shape)
            )
        if not 0 < self.depth.size <= MOST_PIXELS:
            raise InputError(f"a picture must have 1 to {MOST_PIXELS} pixels")
        if not (np.isfinite(self.intrinsics).all() and min(self.intrinsics[:2]) > 0):
            raise InputError("camera_info has no focal length; is the camera calibrated?")

    @cached_property
    def points(self) -> Floats:
        """`[row, column, x y z]`; NaN where the depth is unknown."""
        fx, fy, cx, cy = self.intrinsics
        rows, columns = np.indices(self.depth.shape)
        x = np.where(np.isfinite(self.depth) & (self.depth > 0), self.depth, np.nan)
        return np.dstack([x, (cx - columns) / fx * x, (cy - rows) / fy * x])


class Box(NamedTuple):
    """An upright box: its centre, its length, width and height, and the yaw of its length."""

    centre: tuple[float, float, float]
    size: tuple[float, float, float]
    yaw: float


class Sighting(NamedTuple):
    """An object in one view.

    Attributes:
        pixels: left, top, right and bottom in the picture.
    """

    label: str
    score: float
    box: Box
    pixels: tuple[float, float, float, float]


class Detector(Protocol):
    """Finds objects in a view."""

    def detect(self, view: View) -> list[Sighting]:
        """Return those that it can place in space."""
