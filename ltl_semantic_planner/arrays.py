"""Names for the array and pose types that every module shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Pose = tuple[float, float, float]
"""x and y in metres, yaw in radians."""
Bounds = tuple[float, float, float, float]
"""xmin, ymin, xmax, ymax in metres."""


def expanded(counts: Ints) -> tuple[Ints, Ints]:
    """Return each index as often as its count says, and each copy's rank among its own."""
    indices = np.repeat(np.arange(len(counts)), counts)
    return indices, np.arange(len(indices)) - (counts.cumsum() - counts)[indices]
