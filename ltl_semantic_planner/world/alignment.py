"""The rigid motion that takes one map of landmarks to another, as a loop closure does."""

import cmath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.world.landmarks import LandmarkMap

LEAST_VARIANCE = 1e-6
"""Square metres: no mean is held to better than a millimetre."""
_TRIED_PAIRS = 12
_REFITS = 3


class RigidMotion(NamedTuple):
    """A turn about the origin in radians, and then a shift in metres."""

    angle: float = 0.0
    x: float = 0.0
    y: float = 0.0

    def of_points(self, points: Floats) -> Floats:
        """Return rows of x and y, moved."""
        moved = _complex(points) * cmath.rect(1, self.angle) + complex(self.x, self.y)
        return np.column_stack([moved.real, moved.imag])

    def of_shapes(self, shapes: Floats) -> Floats:
        """Return rows of `LandmarkMap.shapes`, moved."""
        axes = RigidMotion(self.angle).of_points(shapes[:, 2:4])
        return np.column_stack([self.of_points(shapes), axes, shapes[:, 4:]])


def shared_landmarks(before: LandmarkMap, after: LandmarkMap) -> tuple[Ints, Ints]:
    """Return the indices, in each map, of the landmarks that have one id of their own in both."""
    matches = ((before.indices_of(name), after.indices_of(name)) for name in after.ids)
    pairs = [old + new for old, new in matches if len(old) == len(new) == 1]
    old, new = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return old, new


def rigid_fit(before: LandmarkMap, after: LandmarkMap) -> RigidMotion:
    """Return the motion that most of the shared landmarks made. A few may have gone elsewhere."""
    old, new = shared_landmarks(before, after)
    return fit_shapes(before.shapes[old], after.shapes[new])


def fit_shapes(before: Floats, after: Floats) -> RigidMotion:
    """Return `rigid_fit` for matching rows of `LandmarkMap.shapes`."""
    count = len(before)
    if not count:
        return RigidMotion()
    old, new = _complex(before), _complex(after)
    variances = before[:, 4] ** 2 + after[:, 4] ** 2 + LEAST_VARIANCE

    def misfits(motion: RigidMotion) -> Floats:
        gaps = old * cmath.rect(1, motion.angle) + complex(motion.x, motion.y) - new
        squares: Floats = (gaps.real**2 + gaps.imag**2) / variances
        return squares

    # Least median of squares picks a start that outliers cannot pull; reweighting polishes it.
    firsts = range(0, count, -(-count // _TRIED_PAIRS))
    pairs = [[first, (first + count // 2) % count] for first in firsts]
    starts = [RigidMotion(), *(_least_squares(old[at], new[at], np.ones(2)) for at in pairs)]
    motion = min(starts, key=lambda each: float(np.median(misfits(each))))
    for _ in range(_REFITS):
        squares = misfits(motion)
        typical = 4 * float(np.median(squares)) + 1e-12
        motion = _least_squares(old, new, 1 / variances / (1 + squares / typical))
    return motion


def _least_squares(old: NDArray[Any], new: NDArray[Any], weights: Floats) -> RigidMotion:
    old_centre, new_centre = (np.average(each, weights=weights) for each in (old, new))
    twist = complex((weights * (new - new_centre) * (old - old_centre).conj()).sum())
    angle = cmath.phase(twist) if abs(twist) > 1e-12 * weights.sum() else 0.0
    shift = complex(new_centre - old_centre * cmath.rect(1, angle))
    return RigidMotion(angle, shift.real, shift.imag)


def _complex(points: Floats) -> NDArray[Any]:
    return points[:, 0] + 1j * points[:, 1]
