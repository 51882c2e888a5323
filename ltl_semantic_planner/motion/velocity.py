"""A differential drive's velocity, and the limits on it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ltl_semantic_planner.parameters import Declared, setting


class Velocity(NamedTuple):
    """A forward speed (m/s) and a turn rate (rad/s)."""

    speed: float
    turn_rate: float


STILL = Velocity(0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class DriveLimits(Declared):
    """How fast a robot may move, and how fast that may change."""

    max_speed: float = setting(0.5, "Top speed in m/s, forwards or in reverse.", (0.01, 20))
    max_turn_rate: float = setting(1.5, "Top turn rate in rad/s.", (0.01, 20))
    max_acceleration: float = setting(1.0, "Speeding up or braking, in m/s².", (0.01, 100))
    max_turn_acceleration: float = setting(4.0, "Change of turn rate, in rad/s².", (0.01, 100))

    def approach(self, current: Velocity, wanted: Velocity, seconds: float) -> Velocity:
        """Return the velocity nearest to `wanted` that can be reached in this time."""
        return Velocity(
            _approach(current.speed, wanted.speed, self.max_speed, self.max_acceleration * seconds),
            _approach(
                current.turn_rate,
                wanted.turn_rate,
                self.max_turn_rate,
                self.max_turn_acceleration * seconds,
            ),
        )


def _approach(current: float, wanted: float, limit: float, step: float) -> float:
    change = max(-limit, min(limit, wanted)) - current
    return current + (change if abs(change) <= step else math.copysign(step, change))
