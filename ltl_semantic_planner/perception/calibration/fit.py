"""The settings that a comparison asks for, and how they do on objects that they were not fitted to.

Each of the covariance scale and the two margins is the value that 95 % of the objects need at most,
as a split conformal quantile: the ⌈0.95 (n + 1)⌉-th least of n. With fewer than 19 objects no such
value exists, and the greatest stands in.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scipy import stats

from ltl_semantic_planner.perception.calibration.comparison import (
    Comparison,
    Mapped,
    Match,
    class_of,
)
from ltl_semantic_planner.perception.settings import FusionSettings

FEWEST, ENOUGH = 3, 19
"""Matched objects: for any fit, and for one that can show 95 %."""
NEVER = 1.0
"""The score of a class that is never a goal."""
_CONFIDENCE = 0.95
_LIKELY = 0.9  # a ghost that is this likely to exist may be sure after another drive
_ABOVE_GHOSTS, _BELOW_REAL = 0.02, 0.1  # of a score
_FOLDS = 20
_MARGIN_STEP = 0.05  # metres


class Fit(NamedTuple):
    """`scores` has the least score of a goal for each class, by its `name_key`."""

    scale: float
    goal_margin: float
    hazard_margin: float
    scores: dict[str, float]

    def covers(self, match: Match) -> bool:
        """Return whether the object lies in its ellipse, and between its two boxes."""
        return (
            match.scale <= self.scale
            and match.goal_margin <= self.goal_margin
            and match.hazard_margin <= self.hazard_margin
        )

    def is_goal(self, mapped: Mapped, settings: FusionSettings) -> bool:
        """Return whether a landmark would be published as sure."""
        least = self.scores.get(class_of(mapped.landmark), NEVER)
        return (
            least < NEVER and mapped.score >= least and mapped.existence >= settings.goal_existence
        )


class Share(NamedTuple):
    """Some successes in some trials."""

    successes: int
    trials: int

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, at 95 %."""
        if not self.trials:
            return 0.0, 1.0
        low, high = stats.binomtest(self.successes, self.trials).proportion_ci(_CONFIDENCE)
        return float(low), float(high)


def fit(matches: Sequence[Match], ghosts: Iterable[Mapped], settings: FusionSettings) -> Fit:
    """Return the settings for these objects. With few of them, no margin is made smaller."""
    scales = [each.scale for each in matches]
    # If the errors are Gaussian, their mean says more than their greatest. It is χ² with 2 n
    # degrees of freedom, and this is its upper limit at 90 %.
    gaussian = stats.chi2.ppf(_CONFIDENCE, 2) * sum(scales) / stats.chi2.ppf(0.1, 2 * len(scales))
    margins = [
        max(_rounded_up(_quantile(needed), _MARGIN_STEP), present * (len(matches) < ENOUGH))
        for needed, present in (
            ([each.goal_margin for each in matches], settings.goal_margin),
            ([each.hazard_margin for each in matches], settings.hazard_margin),
        )
    ]
    scale = _rounded_up(max(1.0, _quantile(scales), float(gaussian)), 0.1)
    return Fit(scale, margins[0], margins[1], _scores(matches, ghosts, settings.goal_existence))


def held_out(comparison: Comparison, settings: FusionSettings) -> tuple[Share, Share]:
    """Cross-validate. Return the objects that were covered, and the goals that were real."""
    matches, ghosts = comparison.matches, comparison.ghosts
    covered = real = false = 0
    for fold in range(_FOLDS):
        fitted = fit(
            [each for i, each in enumerate(matches) if i % _FOLDS != fold],
            [each for i, each in enumerate(ghosts, len(matches)) if i % _FOLDS != fold],
            settings,
        )
        for match in matches[fold::_FOLDS]:
            covered += fitted.covers(match)
            real += any(fitted.is_goal(each, settings) for each in match.mapped)
        own = ghosts[(fold - len(matches)) % _FOLDS :: _FOLDS]
        false += sum(fitted.is_goal(each, settings) for each in own)
    return Share(covered, len(matches)), Share(real, real + false)


def _scores(matches: Iterable[Match], ghosts: Iterable[Mapped], sure: float) -> dict[str, float]:
    """Return a score for each class that has shown a real object beyond doubt."""
    real, highest_ghost = defaultdict(list), defaultdict[str, float](float)
    for match in matches:
        if own := [each.score for each in match.mapped if each.existence >= sure]:
            real[class_of(match.surveyed)].append(max(own))
    for ghost in ghosts:
        key = class_of(ghost.landmark)
        highest_ghost[key] = max(highest_ghost[key], ghost.score * (ghost.existence >= _LIKELY))
    scores = {}
    for key, own in real.items():
        above = highest_ghost[key] and highest_ghost[key] + _ABOVE_GHOSTS
        least = _rounded_up(max(above, min(own) - _BELOW_REAL), 0.01)
        scores[key] = least if least <= max(own) else NEVER
    return scores


def _quantile(values: Sequence[float]) -> float:
    return sorted(values)[min(math.ceil(_CONFIDENCE * (len(values) + 1)), len(values)) - 1]


def _rounded_up(value: float, step: float) -> float:
    return round(math.ceil(value / step - 1e-9) * step, 6)
