"""Planning from an unsafe start: lead out first, and prove the bound from there on."""

import math
from dataclasses import replace

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import certify, keeps_guarantee
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.search.astar.start_connections import turning_poses
from ltl_semantic_planner.search.lead_out import LeadOut, lead_outs
from ltl_semantic_planner.search.risk_search import Solution
from ltl_semantic_planner.search.route import route_along
from ltl_semantic_planner.search.solve import solve
from ltl_semantic_planner.world.walls import wall_clearances


def recover(query: Query, resolution: float, *, refine: bool = True) -> Solution | None:
    """Return a solution that begins with at most `planner.recovery_distance` of leading out."""
    for lead_out in lead_outs(query, resolution):
        x, y, _ = query.start
        heading, length = wrap_angle(lead_out.heading), lead_out.length
        end = (x + length * math.cos(heading), y + length * math.sin(heading), heading)
        if solution := _from_exit(replace(query, start=end), lead_out, resolution, refine):
            return _joined(query, lead_out, solution)
    return None


def has_way_out(query: Query, resolution: float) -> bool:
    """Return whether a safe pose lies within `planner.recovery_distance` of the start."""
    return next(lead_outs(query, resolution), None) is not None


def _from_exit(query: Query, lead_out: LeadOut, resolution: float, refine: bool) -> Solution | None:
    """Return a path that also meets what the lead-out has made due, and counts on none of it."""
    letters = np.append(query.past.letters, lead_out.letters & ~query.task.normal_form.timeless)
    solution = solve(
        replace(query, past=query.past._replace(letters=letters)), resolution, refine=refine
    )
    if solution is None:
        return None
    certificate = certify(query, solution.route.poses, solution.patrol)
    if keeps_guarantee(query, certificate):
        return solution._replace(certificate=certificate)
    return solve(query, resolution, refine=refine)


def _joined(query: Query, lead_out: LeadOut, rest: Solution) -> Solution:
    settings, first = query.settings, _poses_before(query, lead_out, rest)
    route = route_along(np.concatenate([first, rest.route.poses]), settings.turn_cost)
    whole, enough = (
        certify(query, route.poses, rest.patrol),
        settings.radius + settings.tracking_margin + 1e-9,
    )
    room = wall_clearances(query.world.occupancy, np.array([query.start[:2] * 2]), enough)[0]
    if room >= enough and keeps_guarantee(query, whole):  # only the lattice had no way out
        return rest._replace(route=route, certificate=whole)
    return rest._replace(route=route, promise_from=len(first))


def _poses_before(query: Query, lead_out: LeadOut, rest: Solution) -> Floats:
    """Return the lead-out's poses, but for its last, with which the rest begins."""
    end = rest.route.poses[0]
    turning = turning_poses(query, end[2])
    turning[1:, 2] = [wrap_angle(yaw) for yaw in turning[1:, 2]]
    steps = math.ceil(lead_out.length / rest.resolution)
    driving = np.linspace((*query.start[:2], end[2]), end, steps + 1)[1:-1]
    return np.concatenate([turning, driving])
