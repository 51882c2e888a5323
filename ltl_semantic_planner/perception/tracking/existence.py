"""The probability that an object exists, from the frames that showed it and those that did not.

A detector repeats itself from one spot, and that includes its mistakes. So the evidence is counted
by *side*: each sector round the object adds a log-likelihood ratio, which grows only with the
logarithm of the time spent there. A side that has shown the object speaks for it, by its scores and
its hit rate. One that never has speaks against it, by the hit rate that the object has elsewhere. A
real object shows from most sides, and a ghost from few. An object that was taken away showed from
many sides, so the time since it should last have been seen counts too.

The weights were chosen on a recording, not derived: docs/fusion.md says how well they do on others.
"""

import cmath
import math
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from ltl_semantic_planner.perception.detections import Point, Sighting
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.tracking import sight
from ltl_semantic_planner.world.occupancy import OccupancyMap

_SIDES = 18
_LOOK = 0.2  # seconds; faster frames repeat each other, so each counts as a share of one look
_MOST_LOOKS = 50.0  # from one side, of hits and of misses
_PRIOR = 1.2  # log-odds of an object that was just confirmed
_HIT, _HIT_PER_ODDS, _HIT_RANGE = 1.0, 0.6, (0.3, 3.2)  # a hit's weight, from its score's log-odds
_CONTESTED = 1.5  # log-odds that it costs to stand where a likelier object of another class does
_LARGEST = 6.0  # log-odds; no number of sides makes it certain
_GONE = -4.0  # log-odds
_FADE = 10.0  # log-odds that `forget_after` seconds of misses take off
_UNSURE_FADE, _UNSURE_GRACE = 0.2, 10.0  # log-odds a second, and seconds
_FEWEST_MISSES = 4  # frames in a row
_LEAST_HIT_RATE = 1 / 3
_RATE_MEMORY = 0.99
_SAME_SIDE = 15  # degrees
_FLAT, _FRONT = 0.15, 45  # metres and degrees: a sign or a screen shows only from its front
_NEAREST, _FITS = 0.8, 0.7  # metres, and lengths of the object: from nearer, it overfills a picture


class Miss(Enum):
    """How much a frame that did not show an object says against it.

    The values are its weight, and the share of its time that counts towards `forget_after`.
    """

    FAMILIAR = 2.0, 1.0  # it has been seen from here
    BESIDE = 2.0, 0.4  # from a little to one side, so something small may hide it
    CLEAR = 2.0, 0.5  # the grid shows no wall in the way
    UNSURE = 1.4, 0.0  # there is no grid, so a wall may be in the way
    EXCUSED = 0.0, 0.0  # it only keeps a candidate from being confirmed


def kind_of_miss(
    target: Sighting,
    vantages: sight.Vantages,
    eye: Point,
    others: Iterable[Sighting],
    walls: OccupancyMap | None,
) -> Miss | None:
    """Return what it means, if anything, that a camera shows `others` but not the target."""
    offset = complex(eye[0] - target.position[0], eye[1] - target.position[1])
    if vantages.cover(offset):
        # No wall counts here: the camera has seen over whatever blocks the lidar.
        return None if sight.is_hidden(target, eye, others) else Miss.FAMILIAR
    kind = Miss.BESIDE
    if not vantages.cover(offset, _SAME_SIDE):
        is_flat = target.box and min(target.box[:2]) < min(_FLAT, target.length / 3)
        if (
            not vantages.reach(offset)
            or abs(offset) < max(_NEAREST, _FITS * target.length)
            or (is_flat and vantages.degrees_from(offset) > _FRONT)
        ):
            return None
        kind = Miss.UNSURE if walls is None else Miss.CLEAR
    if sight.is_hidden(target, eye, others) or (walls and sight.is_walled_off(target, eye, walls)):
        return None
    return kind


class _Side(NamedTuple):
    """The looks from one side that showed it and that did not, each with its mean weight."""

    hits: float = 0.0
    hit_weight: float = 0.0
    misses: float = 0.0
    miss_weight: float = 0.0

    def after(self, look: float, weight: float) -> "_Side":
        """Return it with one more hit or, for a negative weight, one more miss."""
        hits, hit_weight, misses, miss_weight = self
        if weight > 0:
            # Once the hits are at their limit, each new one outdates some of the misses.
            kept = min(_MOST_LOOKS / (hits + look), 1.0)
            hit_weight += (weight - hit_weight) * look / (hits + look)
            return _Side((hits + look) * kept, hit_weight, misses * kept, miss_weight)
        miss_weight += (-weight - miss_weight) * look / (misses + look)
        return _Side(hits, hit_weight, min(misses + look, _MOST_LOOKS), miss_weight)

    def evidence(self, hit_rate: float) -> float:
        """Return its log-likelihood ratio, given the rate on the sides that show the object."""
        own_rate = self.hits / (self.hits + self.misses)
        against = self.miss_weight * hit_rate * _worth(self.misses) * math.exp(-self.hits)
        return self.hit_weight * own_rate * _worth(self.hits) - against


def _worth(looks: float) -> float:
    return math.log1p(looks / 2) / 2


class Existence:
    """The evidence for one object. An `offset` is the camera's place from it, as x + iy.

    Args:
        start: the probability that it had in an earlier run.

    Attributes:
        misses_in_a_row: the frames that should have shown it since one last did.
        is_contested: whether a likelier object of another class stands in the same place.
    """

    def __init__(self, start: float | None = None) -> None:
        self.misses_in_a_row, self.is_contested = 0, False
        self._prior = _PRIOR if start is None else _log_odds(start)
        self._sides: dict[int, _Side] = {}
        self._rate = 1.0  # the share of recent frames that showed it, when one last did
        self._shown = self._frames = self._missed_for = self._unsure_for = 0.0

    @property
    def is_steady(self) -> bool:
        """Whether enough of the recent frames showed it for it to be confirmed."""
        return self._shown >= _LEAST_HIT_RATE * self._frames

    @property
    def support(self) -> float:
        """The log-odds that its sides give."""
        shown = [side for side in self._sides.values() if side.hits]
        rate = sum(side.hits for side in shown) / (sum(s.hits + s.misses for s in shown) or 1.0)
        # A landmark from a file may not have been seen yet, and then has no rate of its own.
        return self._prior + sum(side.evidence(rate or 1.0) for side in self._sides.values())

    def hit(self, offset: complex | None, score: float, seconds: float) -> None:
        """Note a frame that showed it, which stands for some seconds of looking."""
        weight = min(max(_HIT + _HIT_PER_ODDS * _log_odds(score), _HIT_RANGE[0]), _HIT_RANGE[1])
        self._count(offset, weight, seconds)
        self._rate = self._shown / self._frames
        self.misses_in_a_row, self._missed_for, self._unsure_for = 0, 0.0, 0.0

    def miss(self, offset: complex | None, kind: Miss, seconds: float) -> None:
        """Note a frame that did not."""
        weight, share = kind.value
        self._count(offset, -weight, seconds)
        self.misses_in_a_row += 1
        # From a new place, a miss says little of an object that the detector often misses.
        self._missed_for += share * seconds * (1.0 if kind is Miss.FAMILIAR else self._rate)
        self._unsure_for += seconds * (not share)

    def absorb(self, other: "Existence") -> None:
        """Take over the evidence of a duplicate. A side that showed either has shown the object."""
        for side, counts in other._sides.items():
            self._sides[side] = max(
                counts, self._sides.get(side, counts), key=lambda each: each.hits
            )
        self._prior = max(self._prior, other._prior)
        self._missed_for = min(self._missed_for, other._missed_for)
        self._unsure_for = min(self._unsure_for, other._unsure_for)
        self.misses_in_a_row = min(self.misses_in_a_row, other.misses_in_a_row)

    def probability(self, settings: FusionSettings) -> float:
        """Return the probability that the object is there."""
        log_odds = min(self.support - _CONTESTED * self.is_contested, _LARGEST)
        if self.misses_in_a_row >= _FEWEST_MISSES:
            # A few missed frames are usual, so the first fifth of the time takes off nothing.
            log_odds -= _FADE * max(self._missed_for / settings.forget_after - 0.2, 0.0)
            log_odds -= _UNSURE_FADE * max(self._unsure_for - _UNSURE_GRACE, 0.0)
        return 1 / (1 + math.exp(-max(log_odds, -2 * _LARGEST)))

    def is_gone(self, kind: Miss, settings: FusionSettings) -> bool:
        """Return whether it should be dropped, after a miss of this kind."""
        if kind is Miss.UNSURE or self.misses_in_a_row < _FEWEST_MISSES:
            return False
        if self._missed_for >= settings.forget_after:
            return True
        return kind is Miss.CLEAR and self.support < _GONE

    def _count(self, offset: complex | None, weight: float, seconds: float) -> None:
        self._shown = self._shown * _RATE_MEMORY + (weight > 0)
        self._frames = self._frames * _RATE_MEMORY + 1
        if weight and seconds:
            side = round(cmath.phase(offset or 1) / math.tau * _SIDES) % _SIDES
            look = min(seconds / _LOOK, 1.0)
            self._sides[side] = self._sides.get(side, _Side()).after(look, weight)


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1e-3), 1 - 1e-3)
    return math.log(probability / (1 - probability))
