"""Which way a goal asks the robot to point."""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.arguments import Arguments

_FINEST = 0.01  # radians


class Heading(NamedTuple):
    """A yaw, or `math.nan` for a landmark's bearing, and the radians by which it may be missed."""

    yaw: float
    within: float = 0.25

    def admits(self, yaws: Floats, wanted: Floats | float) -> Bools:
        """Return which yaws are near enough to the wanted ones."""
        return np.abs((yaws - wanted + math.pi) % math.tau - math.pi) <= self.within


def read_tolerance(arguments: Arguments) -> float:
    """Read the value of `within=` or `cone=`."""
    return arguments.bounded("an angle in radians", _FINEST, math.pi + 0.01, "0.01 to π radians")


def read_yaw(arguments: Arguments) -> float:
    """Read the value of `yaw=`."""
    turn = math.tau + 0.02
    return arguments.bounded("a yaw in radians", -turn, turn, "-2π to 2π radians")
