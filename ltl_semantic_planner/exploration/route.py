"""The path to a target: an ordinary plan, for the task "keep the rule, and get there"."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.atoms.at import At
from ltl_semantic_planner.atoms.heading import Heading
from ltl_semantic_planner.deadline import Cancel, Interrupted
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.exploration.target import ExplorationPlan, ExplorationTarget
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.plan import Status
from ltl_semantic_planner.planner import answer
from ltl_semantic_planner.risk.certificate import Certificate, certify, keeps_guarantee
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.formula import Formula, atomic, conjunction, eventually
from ltl_semantic_planner.task.state import TaskState

# In metres.
_PADDING = 0.25
_NEAR = 0.25  # to a viewpoint
_LONGEST_TURN = 0.5  # radians between two poses


def certified_look(look: ExplorationPlan, problem: Problem, poses: Floats) -> Certificate | None:
    """Return the certificate of the rest of a path to a viewpoint, if it still holds."""
    if not look.progress.is_kept_by(problem.state.with_any_invariant, problem.state.word):
        return None
    return _certified(_under_rule(problem, look.rule), poses)


def _under_rule(problem: Problem, rule: TaskState) -> Problem:
    """Return the problem of keeping a rule, with the mission's accounts and part of its budget."""
    return problem.with_state(rule).waiving(()).reserving(POLICY.exploration_reserve)


def _certified(problem: Problem, poses: Floats) -> Certificate | None:
    """Return the certificate of a path, if it is within the problem's budget."""
    certificate = certify(problem, poses)
    return certificate if keeps_guarantee(problem, certificate) else None


def route_to(
    target: ExplorationTarget, problem: Problem, progress: ProductState, cancel: Cancel
) -> ExplorationPlan | Status:
    """Return the look, or how the search for its path ended. Raises `Interrupted`."""
    rule = problem.state.for_formula(progress.rule())
    keeping, goal_risk = _under_rule(problem, rule), POLICY.passed_goal * problem.budget
    is_there = not target.goal and math.dist(target.viewpoint[:2], problem.start[:2]) < 1e-9
    if is_there and not _certified(keeping, np.array([problem.start])):
        return Status.START_UNSAFE
    is_there = is_there and _may_turn(problem, np.array(problem.start), target.viewpoint[2])
    there = [] if is_there else [eventually(target.goal or _arrival(target.viewpoint, problem))]
    task = problem.state.for_formula(conjunction([*rule.written.conjuncts(), *there]))
    for attempt in _attempts(problem.with_state(task).waiving(()), target.share):
        if (result := answer(attempt, cancel)).plan.ok:
            break
        if result.plan.status is Status.TIMEOUT:
            raise Interrupted(result.plan.message)
    else:
        return result.plan.status
    poses = result.trajectory.poses
    if target.goal:
        if not _certified(keeping, result.trajectory.promised):
            return Status.NO_PLAN
        risk = 1 - problem.charged - result.plan.probability_bound
        goal_risk = min(max(goal_risk, 1.5 * risk), problem.budget)
    else:
        ways, yaw = (_onto(target.viewpoint, poses, keeping), poses), target.viewpoint[2]
        poses = next((_turned(way, yaw) for way in ways if _may_turn(problem, way[-1], yaw)), poses)
    result = result.along(replace(result.trajectory, poses=poses, visits=()))
    return ExplorationPlan(target, result, progress, rule, goal_risk)


def _arrival(viewpoint: Pose, problem: Problem) -> Formula:
    settings = problem.settings
    cell = 0.0 if isinstance(settings.resolution, str) else settings.resolution
    radius = max(_NEAR, 0.75 * cell) + settings.tracking_margin + 3.5 * settings.position_sigma
    text = f"at({viewpoint[0]:.2f}, {viewpoint[1]:.2f}, {radius:.2f})"
    # A round robot can turn to the view wherever it arrives.
    is_aimed = settings.footprint and not math.isnan(viewpoint[2])
    heading = Heading(viewpoint[2]) if is_aimed else None
    return atomic(At(point=viewpoint[:2], radius=radius, heading=heading, text=text))


def _may_turn(problem: Problem, pose: Floats, yaw: float) -> bool:
    x, y, own = pose.tolist()
    return math.isnan(yaw) or problem.robot.may_turn(problem.world.obstacles, (x, y, own), yaw)


def _attempts(problem: Problem, for_goal: float) -> Iterator[Problem]:
    """Yield a problem for a roomy way through known space, and then one for any way."""
    walls = "always" if problem.settings.through_walls == "always" else "never"
    lenient = problem.with_settings(kappa=math.inf, through_walls=walls)
    strict = lenient.with_settings(allow_unknown=False, recovery_distance=0.0)
    first, second = (1 - max(each, for_goal) for each in POLICY.exploration_paths)
    yield strict.reserving(first).with_options(ellipse_padding=_PADDING, is_quick=True)
    yield lenient.reserving(second)


def _onto(viewpoint: Pose, poses: Floats, keeping: Problem) -> Floats:
    """Return the path with a last straight stretch to the very viewpoint, if that is safe."""
    (x, y, _), (to_x, to_y, _) = poses[-1].tolist(), viewpoint
    if math.hypot(to_x - x, to_y - y) < _NEAR / 4:
        return poses
    yaw = math.atan2(to_y - y, to_x - x)
    stretch = np.array([(x, y, yaw), (to_x, to_y, yaw)])
    is_clear = keeping.robot.fits(keeping.world.obstacles, stretch)
    is_clear = is_clear and _may_turn(keeping, poses[-1], yaw)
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
