"""Risk allocation: how much risk one search may take with each landmark, as ellipse sizes."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.atoms.shapes.dispatch import scale_limit
from ltl_semantic_planner.kernels.jit import kernel
from ltl_semantic_planner.risk.grounding import Grounding
from ltl_semantic_planner.risk.labelling import LEFT_OUT
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.ellipse import ellipse_scale

_ROUNDING = 1e-12
BOOLE_SHARE = 0.98
"""Of the budget; the rest covers what the certificate's sectors overcharge."""


@dataclass(frozen=True)
class RiskAllocation:
    """The confidence regions of one search.

    Attributes:
        scale: the ellipses' size in standard deviations.
        trusted: a witness may carry this much risk that no choice of path lowers.
        ignored: a landmark with at most this chance of being a hazard is not avoided.
        adapts: whether an ellipse stays smaller where `scale` would close the start or a goal.
        frozen_scales: entries that keep a smaller scale, as (entry, scale).
    """

    scale: float
    trusted: float
    ignored: float
    adapts: bool = False
    frozen_scales: tuple[tuple[int, float], ...] = ()


def scale_for_risk(risk: float) -> float:
    """Return the standard deviations beyond which a Gaussian lies with this chance, on one side."""
    return max(0.0, -NormalDist().inv_cdf(min(0.5, max(risk, 1e-300))))


def risk_at_scale(scale: float) -> float:
    """The inverse of `scale_for_risk`."""
    return math.erfc(scale / math.sqrt(2)) / 2


def loosest_allocation(problem: Problem) -> RiskAllocation:
    """Return the first to try: under `guarantee: task`, each landmark may take all the risk."""
    budget = 1 - problem.delta
    if problem.settings.guarantee == "landmark":
        return RiskAllocation(ellipse_scale(problem.delta), budget, budget)
    return RiskAllocation(scale_for_risk(budget), budget, budget, adapts=True)


def even_allocations(problem: Problem) -> list[RiskAllocation]:
    """Return equal ellipses for the M landmarks involved, with no chance taken on a class.

    The first are the paper's, of level δ^(1/M), whose path keeps δ only if the landmarks are
    jointly Gaussian. The second share the risk out by Boole's inequality, so theirs always does.
    """
    sources = problem.grounding.source[problem.grounding.shapes.sigmas > 0]
    involved = max(1, int(np.count_nonzero(np.bincount(sources + 1))))
    budget = max(problem.budget, _ROUNDING)
    levels = (1 - budget) ** (1 / involved), 1 - BOOLE_SHARE * budget / involved
    return [RiskAllocation(ellipse_scale(level), 0.0, 0.0) for level in levels]


class Regions(NamedTuple):
    """Each entry's ellipse size, and the risk that it carries whatever the scale."""

    scales: Floats
    fixed_risks: Floats


class ConfidenceRegions:
    """Turns allocations into regions, for one problem and resolution."""

    def __init__(self, problem: Problem, resolution: float) -> None:
        self._grounding = grounding = problem.grounding
        self._largest = np.full(len(grounding.owner), math.inf)
        self._least_risks = np.zeros(len(grounding.owner))
        _find_limits(grounding, problem.start, resolution, self._largest, self._least_risks)
        self._largest = np.maximum(self._largest, loosest_allocation(problem).scale)
        majors = grounding.shapes.sigmas
        padding = problem.options.ellipse_padding
        self._padding = np.divide(padding, majors, out=np.zeros(len(majors)), where=majors > 0)
        self._class_risk = grounding.class_risk
        self._hopeless = self._class_risk + 0.98 * self._least_risks > 1 - problem.delta + _ROUNDING

    def regions(self, allocation: RiskAllocation) -> Regions:
        """Return the confidence ellipses that an allocation stands for.

        An entry with the scale s gets the ellipse {x : (x − μ)ᵀ Σ⁻¹ (x − μ) ≤ s²}, as in Fu et al.
        (2016). A witness whose class is too doubtful, and a hazard that is too unlikely, are
        `LEFT_OUT` of the search, and it is for the certificate to charge for that.
        """
        class_risk, is_witness = self._class_risk, self._grounding.is_witness
        scales, fixed = np.full(len(class_risk), allocation.scale), class_risk
        distrusted = class_risk > allocation.trusted + _ROUNDING
        if allocation.adapts:
            with_position = class_risk + self._least_risks
            capped = self._largest < allocation.scale
            capped &= ~is_witness | (with_position <= allocation.trusted)
            scales, fixed = (
                np.where(capped, self._largest, scales),
                np.where(capped, with_position, class_risk),
            )
            distrusted |= self._hopeless
        for entry, scale in allocation.frozen_scales:
            scales[entry] = min(scales[entry], scale)
        scales = np.minimum(scales + self._padding, np.maximum(scales, self._largest))
        scales[np.where(is_witness, distrusted, class_risk <= allocation.ignored)] = LEFT_OUT
        return Regions(scales, fixed)


def loosest_scales(problem: Problem) -> Floats:
    """Return the ellipse sizes of the first search, which are the same at any resolution."""
    return ConfidenceRegions(problem, 1.0).regions(loosest_allocation(problem)).scales


@kernel
def _find_limits(
    grounding: Grounding, start: Pose, resolution: float, largest: Floats, least_risks: Floats
) -> None:
    """Find the scale at which a hazard would cover the start, or a goal lose its last node."""
    for entry in range(len(largest)):
        margin = 0.71 * resolution * (grounding.on_chord >> grounding.owner[entry] & 1)
        limit, least_risks[entry] = scale_limit(
            grounding.shapes, entry, start[0], start[1], resolution, margin
        )
        largest[entry] = 0.999 * limit
