"""Warnings: names that the map lacks, how the map was read, and what a plan's bound assumes."""

from collections.abc import Iterator
from dataclasses import replace

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.explain.cures import with_settings
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.risk.certificate import Lasso, certify
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.rewriting.quantifiers import quantifiers_in
from ltl_semantic_planner.world.walls import wall_clearances


def map_warnings(problem: Problem) -> list[str]:
    """Return what there is to say of the task and the maps, with or without a plan."""
    world, task = problem.world, problem.task
    atoms = [each.atom for each in task.normal_form.propositions]
    atoms += quantifiers_in(task.formula).values()
    atoms += (part.atom for each in task.errands for part in each.goal.walk() if part.atom)
    names = dict.fromkeys(line for atom in atoms for line in atom.unknown_names(world))
    walls = world.occupancy.warnings if world.occupancy else ()
    return [*names, *world.landmarks.warnings, *walls]


def assumptions(
    problem: Problem, poses: Floats, promise_from: int, bound: float, patrol: Lasso | None
) -> Iterator[str]:
    """Yield a warning for each setting that weakens the promise, if this path leans on it."""
    settings, promised = problem.settings, poses[promise_from:]
    if promise_from:
        length = chord_lengths(poses[: promise_from + 1]).sum()
        yield (
            f"the start is unsafe, so the path first leads out for {length:.2f} m "
            "(planner.recovery_distance); the bound holds only from there on"
        )
    if bound < problem.delta and settings.guarantee == "landmark":
        yield "with guarantee: landmark, delta is for each landmark and not the task"
    if settings.trust_labels_above is not None and _leans_on_labels(
        problem, promised, bound, patrol
    ):
        yield (
            f"the bound assumes that each label with a score of {settings.trust_labels_above:g} "
            "or more is right, and that no other landmark has a class that it does not list "
            "(map.trust_labels_above)"
        )
    if settings.covariance_scale < 1:
        yield (
            f"the bound assumes that the true covariances are only {settings.covariance_scale:g} "
            "times the map's (map.covariance_scale)"
        )
    if _enters_unknown(problem, poses):
        yield (
            "the path crosses or skirts unknown cells, and the bound assumes that they are free "
            "and hide no hazard (planner.allow_unknown)"
        )


def _leans_on_labels(problem: Problem, poses: Floats, bound: float, patrol: Lasso | None) -> bool:
    doubting = with_settings(problem, trust_labels_above=None)
    try:
        doubting = replace(doubting, task=problem.task.bound_in(doubting.world, problem.delta))
    except TaskError:
        return True
    if doubting.task.normal_form is not problem.task.normal_form:  # it has more members
        return True
    return certify(doubting, poses, patrol).bound < bound - 1e-9


def _enters_unknown(problem: Problem, poses: Floats) -> bool:
    occupancy = problem.world.occupancy
    if occupancy is None or occupancy.as_given is None:
        return False
    enough = max(problem.settings.radius + problem.settings.tracking_margin, 1e-9)
    given, opened = (
        wall_clearances(each, chords_of(poses), enough) for each in (occupancy.as_given, occupancy)
    )
    return bool((given < opened).any())
