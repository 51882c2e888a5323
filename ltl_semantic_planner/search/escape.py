"""Planning from an unsafe start: lead out first, and prove the bound from there on."""

import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.escape_rays import EscapeRay, escape_rays
from ltl_semantic_planner.search.lattice.start_connections import turning_poses
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.route import route_along
from ltl_semantic_planner.search.solve import solve
from ltl_semantic_planner.world.walls import wall_clearances


def recover(problem: Problem, resolution: float, *, refine: bool = True) -> Solution | None:
    """Return a solution that begins with at most `planner.recovery_distance` of leading out."""
    for ray in escape_rays(problem, resolution):
        x, y, _ = problem.start
        heading, length = wrap_angle(ray.heading), ray.length
        end = (x + length * math.cos(heading), y + length * math.sin(heading), heading)
        if solution := _from_exit(replace(problem, start=end), ray, resolution, refine):
            return _joined(problem, ray, solution)
    return None


def has_way_out(problem: Problem, resolution: float) -> bool:
    """Return whether a safe pose lies within `planner.recovery_distance` of the start."""
    return next(escape_rays(problem, resolution), None) is not None


def _from_exit(
    problem: Problem, ray: EscapeRay, resolution: float, refine: bool
) -> Solution | None:
    """Return a path that also meets what the lead-out has made due, and counts on none of it."""
    letters = np.append(problem.past.letters, ray.letters & ~problem.task.normal_form.static)
    solution = solve(
        replace(problem, past=problem.past._replace(letters=letters)), resolution, refine=refine
    )
    if solution is None:
        return None
    certificate = certify(problem, solution.route.poses, solution.patrol)
    if keeps_guarantee(problem, certificate):
        return solution._replace(certificate=certificate)
    return solve(problem, resolution, refine=refine)


def _joined(problem: Problem, ray: EscapeRay, rest: Solution) -> Solution:
    settings, first = problem.settings, _poses_before(problem, ray, rest)
    route = route_along(np.concatenate([first, rest.route.poses]), settings.turn_cost)
    whole, enough = (
        certify(problem, route.poses, rest.patrol),
        settings.radius + settings.tracking_margin + 1e-9,
    )
    room = wall_clearances(problem.world.occupancy, np.array([problem.start[:2] * 2]), enough)[0]
    if room >= enough and keeps_guarantee(problem, whole):  # only the lattice had no way out
        return rest._replace(route=route, certificate=whole)
    return rest._replace(route=route, promise_from=len(first))


def _poses_before(problem: Problem, ray: EscapeRay, rest: Solution) -> Floats:
    """Return the lead-out's poses, but for its last, with which the rest begins."""
    end = rest.route.poses[0]
    turning = turning_poses(problem, end[2])
    turning[1:, 2] = [wrap_angle(yaw) for yaw in turning[1:, 2]]
    steps = math.ceil(ray.length / rest.resolution)
    driving = np.linspace((*problem.start[:2], end[2]), end, steps + 1)[1:-1]
    return np.concatenate([turning, driving])
