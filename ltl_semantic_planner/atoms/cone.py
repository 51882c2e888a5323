"""The side of a landmark that an atom is about: `side=front`, and `cone=0.3`."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.arguments import Arguments
from ltl_semantic_planner.errors import suggestion

_TURNS = {"front": 0.0, "back": math.pi, "left": math.pi / 2, "right": -math.pi / 2}
_WORD = re.compile(r"""(["']?)(\w+)\1""")


class Cone(NamedTuple):
    """The directions from a landmark's mean within `half_angle` radians of one of its sides.

    The front is along the landmark's yaw, and its left is a quarter turn anticlockwise from that.
    """

    side: str
    half_angle: float = 0.4

    @staticmethod
    def taken_from(options: dict[str, Any], arguments: Arguments) -> "Cone | None":
        """Remove `side` and `cone` from an atom's options, and return what they say."""
        if "cone" in options and "side" not in options:
            arguments.fail("cone needs a side, as in side=front, cone=0.3")
        given = [options.pop(name) for name in ("side", "cone") if name in options]
        return Cone(*given) if given else None

    def axes(self, yaws: Floats) -> Floats:
        """Return the direction of the cone's middle for landmarks with these yaws."""
        return yaws + _TURNS[self.side]

    def holds(self, yaw: Floats, offsets: Floats) -> Bools:
        """Return which offsets from a landmark's mean, as rows of x and y, are in its cone."""
        turns: Floats = np.angle((offsets @ (1, 1j)) * np.exp(-1j * self.axes(yaw)))
        return np.abs(turns) <= self.half_angle


def read_side(arguments: Arguments) -> str:
    """Read the value of `side=`."""
    start, word = arguments.skip_space(), arguments.match(_WORD)
    side = word[2].lower() if word else ""
    if side not in _TURNS:
        arguments.fail(f"expected front, back, left or right{suggestion(side, _TURNS)}", start)
    return side
