"""The path to a sight: an ordinary plan, for the task "keep the rule, and get there"."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.deadline import Cancel, Interrupted
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.target import ExplorationPlan, ExplorationTarget
from ltl_semantic_planner.motion.kinematics import chord_lengths, wrap_angle
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.risk.certificate import Certificate, certify, keeps_guarantee
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.formula import Formula, conjunction
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.walls import wall_clearances

# Shares of the risk that is left.
_KEPT_BACK = 0.5  # from any look, for the rest of the task
_SHARES = (0.2, 0.45)  # that a search gives a look: first little, then nearly all that it may take
_PASSED_GOAL = 0.02

# In metres.
_SLACK = 0.25
_NEAR = 0.25  # to a viewpoint
_LONGEST_TURN = 0.5  # radians between two poses


def certified_look(look: ExplorationPlan, problem: Problem, poses: Floats) -> Certificate | None:
    """Return the certificate of the rest of a look's path, if it still holds for a mission."""
    if not look.progress.is_kept_by(problem.task.lenient, problem.past.letters):
        return None
    return _certified(_under_rule(problem, look.rule), poses)


def _under_rule(problem: Problem, rule: Task) -> Problem:
    """Return the query for a look's rule, with the mission's accounts and half of its budget."""
    past = problem.past._replace(letters=problem.past.letters[:0])
    return replace(problem, task=rule, past=past, reserve=_KEPT_BACK * problem.budget, waived=0)


def _certified(problem: Problem, poses: Floats) -> Certificate | None:
    """Return the certificate of a path, if it is within the query's budget."""
    certificate = certify(problem, poses)
    return certificate if keeps_guarantee(problem, certificate) else None


def route_to(
    target: ExplorationTarget, problem: Problem, progress: ProductState, cancel: Cancel
) -> ExplorationPlan | Status:
    """Return the look, or how the search for its path ended. Raises `Interrupted`."""
    rule = problem.task.asking(progress.rule())
    keeping, goal_risk = _under_rule(problem, rule), _PASSED_GOAL * problem.budget
    if not target.goal and math.dist(target.viewpoint[:2], problem.start[:2]) < 1e-9:
        plan = Plan(status=Status.OK, poses=np.array([problem.start]))
        if not _certified(keeping, plan.poses):
            return Status.START_UNSAFE
    else:
        goal = target.goal or _arrival(target.viewpoint, problem)
        there = Formula("F", (goal,), text=f"F ({goal.text})")
        task = problem.task.asking(conjunction([*rule.formula.conjuncts(), there]))
        for attempt in _attempts(replace(keeping, task=task, reserve=0.0), target.share):
            if (plan := answer(attempt, cancel)).ok:
                break
            if plan.status is Status.TIMEOUT:
                raise Interrupted(plan.message)
        else:
            return plan.status
    poses = plan.poses
    if target.goal:
        if not _certified(keeping, poses[plan.promise_from :]):
            return Status.NO_PLAN
        risk = 1 - problem.past.charged - plan.probability_bound
        goal_risk = min(max(goal_risk, 1.5 * risk), problem.budget)
    else:
        poses = _turned(_onto(target.viewpoint, poses, keeping), target.viewpoint[2])
    length = float(chord_lengths(poses).sum())
    plan = replace(plan, poses=poses, length=length, visits=())
    return ExplorationPlan(target, plan, progress, rule, goal_risk)


def _arrival(viewpoint: Pose, problem: Problem) -> Formula:
    settings = problem.settings
    cell = 0.0 if isinstance(settings.resolution, str) else settings.resolution
    radius = max(_NEAR, 0.75 * cell) + settings.tracking_margin + 3.5 * settings.position_sigma
    text = f"at({viewpoint[0]:.2f}, {viewpoint[1]:.2f}, {radius:.2f})"
    return Formula("atom", atom=At(point=viewpoint[:2], radius=radius, text=text), text=text)


def _attempts(problem: Problem, for_goal: float) -> Iterator[Problem]:
    """Yield a query for a way with room to spare through known space, and then one for any way."""
    walls = "always" if problem.settings.through_walls == "always" else "never"
    lenient = replace(problem.settings, kappa=math.inf, through_walls=walls)
    strict = replace(lenient, allow_unknown=False, recovery_distance=0.0)
    occupancy = problem.world.occupancy
    known = replace(
        problem.world, occupancy=occupancy and occupancy.interpreted(allow_unknown=False)
    )
    first, second = ((1 - max(each, for_goal)) * problem.budget for each in _SHARES)
    yield replace(problem, settings=strict, world=known, reserve=first, slack=_SLACK, is_quick=True)
    yield replace(problem, settings=lenient, reserve=second)


def _onto(viewpoint: Pose, poses: Floats, keeping: Problem) -> Floats:
    """Return the path with a last straight stretch to the very viewpoint, if that is safe."""
    (x, y, _), (to_x, to_y, _), settings = poses[-1].tolist(), viewpoint, keeping.settings
    if math.hypot(to_x - x, to_y - y) < _NEAR / 4:
        return poses
    yaw, full = math.atan2(to_y - y, to_x - x), settings.radius + settings.tracking_margin + 1e-6
    stretch = np.array([(x, y, yaw), (to_x, to_y, yaw)])
    is_clear = wall_clearances(keeping.world.occupancy, chords_of(stretch), full).min() >= full
    longer = np.concatenate([_turned(poses, yaw), stretch[1:]])
    return longer if is_clear and _certified(keeping, longer) else poses


def _turned(poses: Floats, yaw: float) -> Floats:
    """Return the path with a turn in place at its end."""
    if math.isnan(yaw):
        return poses
    turn = wrap_angle(yaw - poses[-1, 2])
    turning = np.repeat(poses[-1:], math.ceil(abs(turn) / _LONGEST_TURN), axis=0)
    shares = np.linspace(0, 1, len(turning) + 1)[1:]
    turning[:, 2] = [wrap_angle(poses[-1, 2] + each * turn) for each in shares.tolist()]
    return np.concatenate([poses, turning])
