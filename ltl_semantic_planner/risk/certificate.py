"""A proved lower bound on the chance that a given path fulfils a task."""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose, as_table
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.estimates import (
    FALSE,
    NO_ENTRY,
    Risks,
    SimpleClaims,
    estimate_with_simple_goals,
    witnesses_at,
)
from ltl_semantic_planner.risk.grounding import Grounding
from ltl_semantic_planner.risk.implicant import GoalChoice, choose_implicant
from ltl_semantic_planner.risk.labelling import chords_of, yaws_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.rewriting.expansion import Core
from ltl_semantic_planner.task.rewriting.rounds import Round
from ltl_semantic_planner.task.state import TaskState

_SECTOR_EXCESS = 1.02  # the most by which sectors overcharge an ellipse


class Certificate(NamedTuple):
    """A path's bound, and where its risk comes from.

    Attributes:
        probability_bound: for the whole task, with what has been driven.
        risk: what the path adds to that of what has been driven.
        holds: whether all that it relies on is true with each landmark at its mean.
        relied: for each pose and each of `TaskState.columns`, whether the bound counts on it.
        simple: where it counts on the other propositions, which are those of simple goals.
        grounding: the entries that the following are for.
        position_risks: for each entry, the chance that it is in the wrong place.
        class_risks: for each entry, what is charged for its class.
        omitted_risk: the chance that the task calls for a member or goal that the path ignores.
    """

    probability_bound: float
    risk: float
    holds: bool
    relied: Bools
    risks: Risks
    simple: SimpleClaims
    grounding: Grounding
    position_risks: Floats
    class_risks: Floats
    omitted_risk: float

    def claims(self, among: Bools) -> Ints:
        """Return the rows of a pose and a proposition that the bound counts on, in order.

        `among` says which of `TaskState.propositions` to list.
        """
        own = np.flatnonzero(among & (self.simple.entries != NO_ENTRY))
        in_table = np.argwhere(self.relied & among[: self.relied.shape[1]])
        rows = np.vstack([in_table, np.column_stack([self.simple.poses[own], own])])
        ordered: Ints = rows[np.argsort(rows[:, 0], kind="stable")]
        return ordered

    def witnesses(self, pose: int, proposition: int) -> list[int]:
        """Return the entries that were picked for one of those claims."""
        if proposition < self.relied.shape[1]:
            return witnesses_at(self.risks, pose, proposition)
        return [int(self.simple.entries[proposition])]

    def estimate(self, pose: int, proposition: int) -> float:
        """Return the estimated chance that one of those claims is false."""
        if proposition < self.relied.shape[1]:
            return float(self.risks.totals[pose, proposition])
        return float(self.simple.risks[proposition])


class Lasso(NamedTuple):
    """How a path goes on for ever: the rounds that its prefix and each lap fulfil.

    Attributes:
        core: the formula whose nodes the rounds name.
        steps: how many of the path's poses follow the one that its last pose equals.
    """

    core: Core
    prefix: Round
    lap: Round
    loop_pose: Pose
    steps: int

    def on_prefix(self, state: TaskState) -> TaskState:
        """Return a task's state for the way onto the lap."""
        return state.in_round(self.prefix, loop_pose=self.loop_pose)

    def on_lap(self, state: TaskState) -> TaskState:
        """Return a task's state as a lap begins."""
        return state.with_word().in_round(self.lap, loop_pose=self.loop_pose)


def certify(problem: Problem, poses: Floats, lasso: Lasso | None = None) -> Certificate:
    """Return the certificate of a path. Every bound that the planner reports comes from here.

    It picks pairs of a pose and a proposition that are enough to make the task true, so that the
    task can fail only if one of them does. By the union bound over the landmarks l that they
    involve, and the members and goals g that the path ignores,

        P(the task holds) ≥ 1 − charged − Σ_l risk(l) − Σ_g P(the task calls for g).

    That holds for any correlation. These are steps 2 to 5 of "Why a path has its bound" in
    docs/guarantee.md.

    Args:
        problem: its task's state and accounts say what has been driven and charged before.
        poses: rows of x, y and optionally yaw, which follow those steps.
        lasso: for a patrol. Every lap relies on the same things, so they are charged once.
    """
    state, grounding, chords = problem.state, problem.full_grounding, chords_of(poses)
    risks, best = estimate_with_simple_goals(grounding, state.columns, chords, yaws_of(poses))
    simple = SimpleClaims.none(len(best.poses))
    if lasso:
        relied, holds = _implicant_of_lasso(state, risks.totals, lasso)
    else:
        relied, holds = implicant_after(state, risks.totals)
    omitted = state.left_out
    if goals := state.open_goals:
        choice = GoalChoice(state, np.where(relied, 0.0, risks.totals), best)
        chances = np.array([each.chance for each in goals])
        is_met = choice.risks < chances
        relied |= choice.relied(is_met)
        simple = best.only(choice.simple_propositions(is_met))
        omitted += float(chances[~is_met].sum())
        holds &= bool(chances[~is_met].max(initial=0.0) <= 1 - problem.delta)
    charges = charge(grounding, chords, risks, relied, simple)
    charges = problem.accounts.incremental_risk(charges, grounding)
    risk = min(charges.total + omitted, 1.0) if holds else 1.0
    return Certificate(
        max(0.0, 1 - problem.charged - risk),
        risk,
        holds,
        relied,
        risks,
        simple,
        grounding,
        charges.position_risks,
        charges.class_risks,
        omitted,
    )


def _implicant_of_lasso(state: TaskState, risks: Floats, lasso: Lasso) -> tuple[Bools, bool]:
    end, relied = len(risks) - lasso.steps, np.zeros(risks.shape, dtype=bool)
    relied[:end], enters = implicant_after(lasso.on_prefix(state), risks[:end])
    begin = end - state.counts_poses
    in_lap, goes_round = implicant_after(lasso.on_lap(state), risks[begin:])
    relied[begin:] |= in_lap
    return relied, enters and goes_round


def implicant_after(state: TaskState, risks: Floats) -> tuple[Bools, bool]:
    """Return what the specification relies on at more poses, and whether all that is likely true.

    Args:
        state: its word has what counts as certain before these poses.
        risks: `[pose, proposition]`. Columns beyond the specification's own are never relied on.
    """
    form, relied = state.form, np.zeros(risks.shape, dtype=bool)
    columns = len(form.propositions)
    static = as_table(form.static, columns)
    past = np.where(static, risks[0, :columns], FALSE * ~as_table(state.word, columns))
    table = np.concatenate([past, risks[:, :columns]])
    chosen = choose_implicant(form, table)
    if chosen is None:
        return relied, False
    relied[:, :columns] = chosen[len(past) :]
    # What holds at every pose or none is never settled, so the first new pose answers for it.
    relied[0, :columns] |= static & chosen[: len(past)].any(axis=0)
    return relied, not (table[chosen] >= FALSE).any()


def keeps_guarantee(problem: Problem, certificate: Certificate) -> bool:
    """Return whether a path keeps the problem's chance constraint."""
    if problem.settings.guarantee == "task":
        return certificate.probability_bound >= problem.delta + problem.reserve
    most = np.maximum(certificate.position_risks, certificate.class_risks).max(initial=0.0)
    return certificate.holds and bool(most <= _SECTOR_EXCESS * (1 - problem.delta))
