"""Warnings: names that the map lacks, how the map was read, and what a plan's bound assumes."""

from collections.abc import Iterator

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.task.rewriting.quantifiers import quantifiers_in
from ltl_semantic_planner.world.grids.costmap import OCCUPIED


def atoms_of(problem: Problem) -> list[Atom]:
    """Return the atoms of a task, and what its quantifiers range over."""
    state = problem.state
    return [*(each.atom for each in state.propositions), *quantifiers_in(state.written).values()]


def map_warnings(problem: Problem) -> list[str]:
    """Return what there is to say of the task and the maps, with or without a plan."""
    world = problem.world
    names = dict.fromkeys(line for atom in atoms_of(problem) for line in atom.unknown_names(world))
    walls = world.occupancy.warnings if world.occupancy else ()
    return [*names, *world.landmarks.warnings, *walls, *_mask_warnings(problem)]


def _mask_warnings(problem: Problem) -> Iterator[str]:
    world, speeds = problem.world, problem.settings.speed_scale.table()
    if any(np.isinf(speeds[each.levels]).any() for each in world.speed_limits):
        yield (
            "some marked cells of the speed mask set no limit, as their value × "
            "map.speed_mask_multiplier + map.speed_mask_base is 0 or less, or above 100 %; with "
            "the defaults, that is so for black. A speed mask usually needs mode: scale"
        )
    if any((each.levels < OCCUPIED).any() for each in world.keep_out):
        yield (
            "the keep-out mask has values from 1 to 99, which Nav2 takes as costs; the planner "
            "keeps out of 100 only. Give such an area a cost under regions"
        )


def assumptions(problem: Problem, solution: Solution) -> Iterator[str]:
    """Yield a warning for each setting that weakens the promise, if this path leans on it."""
    settings, bound = problem.settings, solution.certificate.probability_bound
    poses, promise_from = solution.trajectory.poses, solution.trajectory.promise_from
    if promise_from:
        length = chord_lengths(poses[: promise_from + 1]).sum()
        yield (
            f"the start is unsafe, so the path first leads out for {length:.2f} m "
            "(planner.recovery_distance); the bound holds only from there on"
        )
    if bound < problem.delta and settings.guarantee == "landmark":
        yield "with guarantee: landmark, delta is for each landmark and not the task"
    if settings.trust_labels_above is not None and _leans_on_labels(problem, solution):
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
    if enters_unknown(problem, poses):
        yield (
            "the path crosses or skirts unknown cells, and the bound assumes that they are free "
            "and hide no hazard (planner.allow_unknown)"
        )


def _leans_on_labels(problem: Problem, solution: Solution) -> bool:
    doubting = problem.with_settings(trust_labels_above=None)
    try:
        state = problem.state.on_map(doubting.world, POLICY.left_out_members * (1 - problem.delta))
    except TaskError:
        return True
    if state.core is not problem.state.core:  # it has more members
        return True
    certificate = certify(doubting.with_state(state), solution.trajectory.promised, solution.lasso)
    return certificate.probability_bound < solution.certificate.probability_bound - 1e-9


def enters_unknown(problem: Problem, poses: Floats) -> bool:
    """Return whether a path counts on `planner.allow_unknown`."""
    occupancy = problem.world.occupancy
    if occupancy is None or occupancy.as_given is None:
        return False
    grids = occupancy.as_given, occupancy
    given, opened = (problem.robot.gaps(each, poses) for each in grids)
    return bool((given < opened).any())
