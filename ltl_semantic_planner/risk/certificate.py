"""A proved lower bound on the chance that a given path fulfils a task."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.errands import Meeting, open_errands, risk_of_errands
from ltl_semantic_planner.risk.estimates import FALSE, Risks, estimate_risks
from ltl_semantic_planner.risk.implicant import choose_implicant
from ltl_semantic_planner.risk.labelling import chords_of, yaws_of
from ltl_semantic_planner.risk.problem import Past, Problem
from ltl_semantic_planner.task.task import Task

_SECTOR_EXCESS = 1.02  # the most by which sectors overcharge an ellipse


class Certificate(NamedTuple):
    """A path's bound, and where its risk comes from.

    Attributes:
        bound: for the whole task, with what has been driven.
        risk: what the path adds to that of what has been driven.
        holds: whether the formula, read directly, is true with each landmark at its mean.
        relied: for each pose and proposition, whether the bound counts on it.
        position_risks: for each entry, the chance that it is in the wrong place.
        class_risks: for each entry, what is charged for its class.
        meetings: where it runs the task's errands.
    """

    bound: float
    risk: float
    holds: bool
    relied: Bools
    risks: Risks
    position_risks: Floats
    class_risks: Floats
    meetings: list[Meeting]


class Lasso(NamedTuple):
    """How a path goes on for ever: the finite tasks of its prefix and of each lap.

    Attributes:
        steps: how many of the path's poses follow the one that its last pose equals.
    """

    first: Task
    lap: Task
    steps: int


def certify(problem: Problem, poses: Floats, patrol: Lasso | None = None) -> Certificate:
    """Return the certificate of the path that follows the query's past.

    Every lap of a patrol relies on the same things, so its bound is for all of them together.
    """
    grounding, chords, past = problem.grounding, chords_of(poses), problem.past
    risks = estimate_risks(grounding, chords, yaws_of(poses))
    if patrol:
        relied, holds = _implicant_of_patrol(problem, risks.totals, patrol)
    else:
        relied, holds = implicant_after_past(problem, risks.totals)
    charges = past.accounts.incremental_risk(charge(grounding, chords, risks, relied), grounding)
    meetings, for_errands = risk_of_errands(problem, chords, yaws_of(poses))
    holds &= {each.name for each in open_errands(problem) if each.chance > 1 - problem.delta} <= {
        each.errand.name for each in meetings
    }
    risk = min(charges.total + for_errands, 1.0) if holds else 1.0
    bound = max(0.0, 1 - past.charged - risk)
    return Certificate(
        bound, risk, holds, relied, risks, charges.position_risks, charges.class_risks, meetings
    )


def _implicant_of_patrol(problem: Problem, risks: Floats, patrol: Lasso) -> tuple[Bools, bool]:
    end, relied = len(risks) - patrol.steps, np.zeros(risks.shape, dtype=bool)
    relied[:end], enters = implicant_after_past(replace(problem, task=patrol.first), risks[:end])
    begin = end - problem.task.counts_poses
    each_lap = replace(problem, task=patrol.lap, past=Past())
    in_lap, goes_round = implicant_after_past(each_lap, risks[begin:])
    relied[begin:] |= in_lap
    return relied, enters and goes_round


def implicant_after_past(problem: Problem, risks: Floats) -> tuple[Bools, bool]:
    """Return what to rely on at poses with these risks, and whether all of it is likely true."""
    form, letters = problem.task.normal_form, problem.past.letters
    bits = np.arange(risks.shape[1])
    static = (form.static >> bits & 1).astype(bool)
    past = np.where(static, risks[0], FALSE * (~letters[:, None] >> bits & 1))
    table = np.concatenate([past, risks])
    chosen = choose_implicant(form, table)
    if chosen is None:
        return np.zeros(risks.shape, dtype=bool), False
    holds, relied = not (table[chosen] >= FALSE).any(), chosen[len(past) :]
    # What holds at every pose or none is never settled, so the first new pose answers for it.
    relied[0] |= static & chosen[: len(past)].any(axis=0)
    return relied, holds


def keeps_guarantee(problem: Problem, certificate: Certificate) -> bool:
    """Return whether a path is within the query's budget."""
    if problem.settings.guarantee == "task":
        return certificate.bound >= problem.delta + problem.reserve
    most = np.maximum(certificate.position_risks, certificate.class_risks).max(initial=0.0)
    most = max([most, *(each.estimate for each in certificate.meetings)])
    return certificate.holds and bool(most <= _SECTOR_EXCESS * (1 - problem.delta))
