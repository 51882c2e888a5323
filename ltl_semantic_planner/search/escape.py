"""Planning from an unsafe start: an escape manoeuvre first, and a proved bound from its end on."""

import math

import numpy as np

from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.motion.trajectory import Purpose, Trajectory
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.escape_rays import EscapeRay, escape_rays
from ltl_semantic_planner.search.lattice.start_connections import turning_poses
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.solve import solve


def solve_with_escape(problem: Problem, search: PathSearch) -> Solution | None:
    """Return a solution that begins with an escape of at most `planner.recovery_distance`."""
    for ray in escape_rays(problem, search.resolution):
        x, y, _ = problem.start
        heading, yaw = wrap_angle(ray.heading), wrap_angle(ray.yaw)
        end = (x + ray.length * math.cos(heading), y + ray.length * math.sin(heading), yaw)
        if solution := _from_exit(problem.starting_at(end), ray, search):
            return _joined(problem, ray, solution)
    return None


def has_way_out(problem: Problem, search: PathSearch) -> bool:
    """Return whether a safe pose lies within `planner.recovery_distance` of the start."""
    return next(escape_rays(problem, search.resolution), None) is not None


def _from_exit(problem: Problem, ray: EscapeRay, search: PathSearch) -> Solution | None:
    """Return a path that also meets what the escape has made due, and counts on none of it."""
    solution = solve(problem.with_state(problem.state.after(ray.letters)), search)
    if solution is None:
        return None
    certificate = certify(problem, solution.trajectory.poses, solution.lasso)
    if keeps_guarantee(problem, certificate):
        return solution._replace(certificate=certificate)
    return solve(problem, search)


def _joined(problem: Problem, ray: EscapeRay, rest: Solution) -> Solution:
    end = rest.trajectory.poses[0]
    turning = turning_poses(problem, end[2])
    turning[1:, 2] = [wrap_angle(yaw) for yaw in turning[1:, 2]]
    steps = math.ceil(ray.length / rest.search.resolution)
    driving = np.linspace((*problem.start[:2], end[2]), end, steps + 1)[1:]
    way_out = Trajectory(np.concatenate([turning, driving]), problem.costs)
    whole = way_out.then(rest.trajectory)
    certificate = certify(problem, whole.poses, rest.lasso)
    is_clear = problem.robot.fits(problem.world.obstacles, np.array([problem.start]))
    if is_clear and keeps_guarantee(problem, certificate):  # only the lattice had no way out
        return rest._replace(trajectory=whole, certificate=certificate)
    return rest._replace(trajectory=way_out.for_purpose(Purpose.ESCAPE).then(rest.trajectory))
