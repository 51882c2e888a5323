"""Where a path runs each errand, and what that risks. They go through the same charges as goals."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.estimates import FALSE, estimate_risks, wanted_yaws, witnesses_at
from ltl_semantic_planner.risk.grounding import ROBOT, Grounding, ground
from ltl_semantic_planner.risk.implicant import implicant_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.rewriting.errands import MOST_ATOMS, Errand
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World

_BATCH = limits.PROPOSITIONS // MOST_ATOMS // 2  # `<->` takes each atom both ways
_ROOT_TASK = Task("true")


class Meeting(NamedTuple):
    """Where an errand is best run, the ids that fulfil it, about the risk, and its headings."""

    errand: Errand
    step: int
    landmarks: tuple[str, ...]
    estimate: float
    yaws: list[float]


class Batch(NamedTuple):
    """As many errands as one letter has bits for."""

    task: Task
    formulas: list[tuple[np.ndarray, list[int]]]  # each one's `F goal`, and its propositions


def open_errands(problem: Problem) -> list[Errand]:
    """Return the errands that the query's past has not done."""
    return [each for each in problem.task.errands if each.name not in problem.past.errands]


def meet_errands(
    problem: Problem, chords: Floats, yaws: Floats | None, names: Collection[str]
) -> tuple[list[Meeting], float]:
    """Return those of the named errands that are worth counting on, and their proved risk."""
    meetings, total = [], 0.0
    for errands, batch, grounding in batches_of(problem, names):
        risks = estimate_risks(grounding, chords, yaws)
        relied, least = np.zeros(risks.totals.shape, dtype=bool), risks.totals.min(axis=0)
        for errand, (nodes, columns) in zip(errands, batch.formulas, strict=True):
            if errand.name not in names or least[columns].min() >= FALSE:
                continue
            own = np.ascontiguousarray(risks.totals[:, columns])
            chosen = implicant_of(nodes, own)
            if chosen is None or (estimate := float(own[chosen].sum())) >= errand.chance:
                continue
            step = int(chosen.any(axis=1).argmax())
            relied[step, columns] |= chosen[step]
            used = np.array(columns)[chosen[step]].tolist()
            entries = [entry for column in used for entry in witnesses_at(risks, step, column)]
            sources = (grounding.source[each] for each in entries if grounding.is_witness[each])
            ids = tuple(problem.world.landmarks[each].id for each in sources if each != ROBOT)
            wanted = wanted_yaws(grounding, risks, step, used, *chords[step, 2:].tolist())
            meetings.append(Meeting(errand, step, ids, estimate, wanted))
        if relied.any():
            total += charge(grounding, chords, risks, relied).total
    return meetings, total


def risk_of_errands(
    problem: Problem, chords: Floats, yaws: Floats | None
) -> tuple[list[Meeting], float]:
    """Return where a path runs the open errands, and the risk of those and of all left undone."""
    undone = {each.name: each.chance for each in open_errands(problem)}
    meetings, risk = meet_errands(problem, chords, yaws, undone)
    for meeting in meetings:
        del undone[meeting.errand.name]
    return meetings, risk + sum(undone.values()) + problem.task.members.left_out


def batches_of(
    problem: Problem, names: Collection[str]
) -> Iterator[tuple[tuple[Errand, ...], Batch, Grounding]]:
    """Yield the batches that hold any of the named errands."""
    errands = problem.task.errands
    for own in (errands[first : first + _BATCH] for first in range(0, len(errands), _BATCH)):
        if any(each.name in names for each in own):
            batch = _batch(tuple(each.goal for each in own))
            yield own, batch, _grounding(batch.task, problem.world, problem.settings)


@lru_cache(maxsize=2 * limits.GOALS // _BATCH)
def _batch(goals: tuple[Formula, ...]) -> Batch:
    task = _ROOT_TASK.with_goals([[goal] for goal in goals])
    form = task.normal_form
    parts = (form.extract(form.add(Formula("F", (goal,)))) for goal in goals)
    return Batch(task, [(np.array(nodes, dtype=np.int64), used) for nodes, used in parts])


@lru_cache(maxsize=3 * limits.GOALS // _BATCH)  # a mission asks many times a second
def _grounding(task: Task, world: World, settings: Settings) -> Grounding:
    return ground(task, world, settings)
