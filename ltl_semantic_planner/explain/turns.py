"""Tasks that a round robot could fulfil, but not one with this footprint."""

import math

from ltl_semantic_planner.risk.goal_constraints import goals_needing_sight
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import as_disc, footprint_among_walls
from ltl_semantic_planner.search.body.room_at_goals import (
    goals_without_room,
    listed_goal_without_room,
)
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.solve import choose_search, solve


def turn_that_does_not_fit(problem: Problem) -> str:
    """Return a reason if a disc as wide as the body has a plan. It may raise `Interrupted`."""
    if not (robot := footprint_among_walls(problem)):
        return ""
    if problem.settings.through_walls == "last_resort":
        problem = problem.waiving(goals_needing_sight(problem.state.propositions))
    if (goal := listed_goal_without_room(problem)) and _for_disc(goal[0], robot.half_width):
        return _at_a_goal(*goal)
    if not (solution := _for_disc(problem, robot.half_width)):
        return ""
    if not (problem.state.goals or solution.lasso):  # their regions are of other propositions
        scales, poses = solution.regions.scales, solution.trajectory.poses
        if len(entries := goals_without_room(problem, robot, scales, poses)):
            return _at_a_goal(problem, int(entries[0]))
    reason = (
        "the way needs a turn that does not fit: a round robot as wide as the body has a path, "
        f"but {_room_to_turn(problem)}"
    )
    if problem.settings.primitives != "lattice":
        return f"{reason}; planner.primitives: lattice finds tighter manoeuvres"
    if math.isinf(problem.settings.reverse_cost):
        return f"{reason}, and planner.reverse_cost forbids backing out"
    return reason


def _for_disc(problem: Problem, radius: float) -> Solution | None:
    disc = as_disc(problem, radius).with_options(is_quick=True)
    return solve(disc, choose_search(disc))


def _room_to_turn(problem: Problem) -> str:
    across = 2 * (problem.robot.reach + problem.robot.least_gap)
    return f"robot.footprint needs a circle {across:.2f} m across to turn round in"


def _at_a_goal(problem: Problem, entry: int) -> str:
    owner, source = int(problem.grounding.owner[entry]), int(problem.grounding.source[entry])
    atom = problem.state.form.propositions[owner].atom
    where = "" if source == ROBOT else f" at {problem.world.landmarks.describe(source)}"
    if not atom.heading:
        return f"robot.footprint fits nowhere that {atom.text} holds{where}, however it is turned"
    hint = "; robot.camera_yaw says if the camera looks sideways" * (source != ROBOT)
    return f"{atom.text} needs a turn that does not fit{where}: {_room_to_turn(problem)}{hint}"
