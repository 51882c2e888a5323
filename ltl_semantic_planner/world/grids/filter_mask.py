"""The masks of Nav2's costmap filters: keep-out zones and speed limits."""

import copy
import hashlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.grids.costmap import OCCUPIED, UNKNOWN
from ltl_semantic_planner.world.occupancy import OccupancyMap, checked_layout


class FilterMask:
    """A grid of values with its own size, origin and resolution, as Nav2's map_server publishes it.

    As in Nav2's `KeepoutFilter`, only a value of 100 forbids a cell. Unknown cells, and all that
    lies outside the mask, restrict nothing. Masks with the same cells in the same place are equal.

    Args:
        values: 0 to 100, or -1 for unknown; `[row, column]`, with row 0 at the origin. True and
            false stand for 100 and 0.
        resolution: the side of a cell in metres.
        origin: the pose of the outer corner of cell `[0, 0]`.
    """

    def __init__(
        self, *, values: ArrayLike, resolution: float, origin: ArrayLike = (0.0, 0.0, 0.0)
    ) -> None:
        try:
            given = np.asarray(values)
        except ValueError:
            raise InputError("the mask has rows of different lengths") from None
        self.resolution, self.origin = checked_layout(given.shape, resolution, origin, "the mask")
        if given.dtype == bool:
            given = given * np.int8(OCCUPIED)
        is_whole = given.dtype.kind in "iu" or (given.dtype.kind == "f" and not (given % 1).any())
        if not (is_whole and given.min() >= UNKNOWN and given.max() <= OCCUPIED):
            raise InputError("a mask's values must be whole numbers from 0 to 100, or -1")
        self.values: NDArray[np.int8] = np.array(given, dtype=np.int8, order="C")
        self.values.flags.writeable = False
        self._digest = hashlib.sha256(self.values.data).digest()
        self._derived: dict[str, Ints] = {}  # shared with the copies that `placed_at` makes

    @staticmethod
    def checked(mask: object, what: str) -> "tuple[FilterMask, ...]":
        """Return the mask that a user's argument gives, if any. An `OccupancyMap` is one too."""
        if isinstance(mask, OccupancyMap):
            occupied = mask.blocked & ~mask.unknown
            mask = FilterMask(values=occupied, resolution=mask.resolution, origin=mask.origin)
        if not isinstance(mask, FilterMask | None):
            raise InputError(f"{what} must be a FilterMask; load_mask reads one from a map file")
        return (mask,) if mask else ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FilterMask) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self._digest, self.values.shape, self.resolution, self.origin

    def placed_at(self, origin: Pose) -> "FilterMask":
        """Return the same cells with another origin."""
        moved = copy.copy(self)
        moved.origin = origin
        return moved

    @property
    def forbidden(self) -> Bools:
        """The cells that a keep-out mask forbids."""
        cells: Bools = self.values == OCCUPIED
        return cells

    @property
    def levels(self) -> Ints:
        """The values above 0 that occur in it, in rising order."""
        if "levels" not in self._derived:
            occurs = np.zeros(256, dtype=bool)
            for row in self.values.view(np.uint8):
                occurs[row] = True
            self._derived["levels"] = np.flatnonzero(occurs[1 : OCCUPIED + 1]) + 1
        return self._derived["levels"]

    @property
    def forbidden_boxes(self) -> Ints:
        """The forbidden cells as rectangles: rows of left, bottom, right and top, in cells."""
        if "boxes" not in self._derived:
            self._derived["boxes"] = boxes_of(self.forbidden)
        return self._derived["boxes"]

    def in_world(self, boxes: Ints) -> NDArray[np.complex128]:
        """Return the four corners of each such rectangle, as x + iy."""
        x, y, yaw = self.origin
        local = boxes[:, [0, 2, 2, 0]] + 1j * boxes[:, [1, 1, 3, 3]]
        corners: NDArray[np.complex128] = local * (self.resolution * np.exp(1j * yaw))
        return corners + complex(x, y)

    def in_cells(self, points: Floats) -> NDArray[np.complex128]:
        """Return rows of x and y as column + i × row, with their fractions."""
        x, y, yaw = self.origin
        local: NDArray[np.complex128] = (points @ (1, 1j) - complex(x, y)) * np.exp(-1j * yaw)
        return local / self.resolution


def boxes_of(cells: Bools) -> Ints:
    """Return rectangles that tile the true cells, as rows of left, bottom, right and top."""
    rows, edges = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    runs = np.column_stack([edges[::2], rows[::2], edges[1::2], rows[::2] + 1])
    if not len(runs):
        return runs
    runs = runs[np.lexsort((runs[:, 1], runs[:, 2], runs[:, 0]))]
    # A run continues the one before it if it has the same ends and lies one row higher.
    firsts = np.flatnonzero(np.append(True, (np.diff(runs, axis=0) != (0, 1, 0, 1)).any(axis=1)))
    boxes: Ints = runs[firsts]
    boxes[:, 3] = runs[np.append(firsts[1:], len(runs)) - 1, 3]
    return boxes
