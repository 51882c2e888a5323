"""The problems of round robots that stand in for one with a footprint."""

from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.world.body.polygon_model import PolygonModel


def footprint_among_walls(problem: Problem) -> PolygonModel | None:
    """Return the robot if it has a footprint, and the world something for that to touch."""
    robot = problem.robot
    return robot if isinstance(robot, PolygonModel) and problem.world.obstacles else None


def as_disc(problem: Problem, radius: float) -> Problem:
    """Return the problem of a round robot, whose centre `planner.clearance` keeps as far away."""
    wanted = problem.settings.clearance and problem.robot.radius + problem.settings.clearance
    clearance = min(max(wanted - radius, 0.0), problem.settings.clearance)
    return problem.with_settings(footprint="", radius=radius, clearance=clearance)
