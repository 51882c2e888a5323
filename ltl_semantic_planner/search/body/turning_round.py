"""What it adds to a tour that the body cannot turn round at some of its stops.

A camera on one side sees an aisle's two rows in two passes. Distances alone would have the robot
take the rows by turns, and leave the aisle to turn round for every bay.
"""

from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes.cones import on_their_sides
from ltl_semantic_planner.risk.goal_constraints import WITHIN, YAW
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.body.discs import footprint_among_walls
from ltl_semantic_planner.world.body.polygon_model import PolygonModel
from ltl_semantic_planner.world.robot_model import RobotModel

_SLANTS = np.exp(1j * np.array([0.0, 0.03, -0.03, 0.15, -0.15, 0.8, -0.8, 1.5, -1.5]))
_SIDES = np.arange(4) * np.pi / 2
_STANDOFF = 0.75  # of a goal's radius
_FARTHEST = 200.0  # metres to look for room
_DEAREST_REVERSE = 10.0


def viewing_poses(problem: Problem) -> Floats:
    """Return about where each entry of the whole task is met, and at what yaw, or NaN for any."""
    grounding, obstacles = problem.full_grounding, problem.world.obstacles
    shapes, constraints = grounding.shapes, grounding.constraints
    wanted, within = constraints.headings[grounding.owner][:, [YAW, WITHIN]].T
    centres, places = shapes.centres @ (1, 1j), on_their_sides(constraints.cones, shapes) @ (1, 1j)
    if obstacles and (robot := footprint_among_walls(problem)):
        # A landmark that may be seen from any side is seen from one where the body has room.
        sideless = np.flatnonzero((within > 0) & np.isnan(wanted) & (places == centres))
        bearings = obstacles.origin[2] + _SIDES[:, None] + np.zeros(len(sideless))
        tried = centres[sideless] - _STANDOFF * shapes.inner_radii[sideless] * np.exp(1j * bearings)
        poses = np.stack([tried.real, tried.imag, bearings - constraints.camera_yaw], axis=-1)
        fits = robot.stands_clear(obstacles, poses.reshape(-1, 3)).reshape(tried.shape)
        only = fits.sum(axis=0) == 1
        places[sideless[only]] = tried.T[only][fits.T[only]]
    aims = np.where(places == centres, np.nan, np.angle(centres - places) - constraints.camera_yaw)
    yaws = np.where(within, np.where(np.isnan(wanted), aims, wanted), np.nan)
    return np.column_stack([places.real, places.imag, yaws])


def with_turning_round(problem: Problem, stops: Floats, distances: Floats) -> Floats:
    """Return the distances between rows of x, y and yaw, by way of room to turn where that is due.

    A stop whose yaw is NaN may be passed at any heading. These are estimates, for an order only.
    """
    if not (robot := footprint_among_walls(problem)):
        return distances
    places, facings = stops[:, :2] @ (1, 1j), np.exp(1j * stops[:, 2])
    exits = _room_to_turn(problem, robot, places, facings)
    reverse = min(problem.settings.reverse_cost, _DEAREST_REVERSE)
    metres = np.abs(exits - places)
    out, into = metres * [[1], [reverse]], metres * [[reverse], [1]]
    ways = [
        out[one, :, None] + np.abs(exits[one, :, None] - exits[other]) + into[other]
        for one in range(2)
        for other in range(2)
    ]
    steps = (places - places[:, None]) * facings[:, None].conj()
    is_in_line = ((facings * facings[:, None].conj()).real > 0) & (np.abs(steps.imag) < robot.reach)
    ways.append(np.where(is_in_line, np.abs(steps) * np.where(steps.real < 0, reverse, 1), np.nan))
    longer: Floats = np.fmax(distances, np.fmin.reduce(ways))
    np.fill_diagonal(longer, 0.0)
    return longer


def _room_to_turn(problem: Problem, robot: PolygonModel, places: Any, facings: Any) -> Any:
    """Return as complex numbers the nearest such room ahead of each stop, and behind it; or NaN."""
    obstacles, point = problem.world.obstacles, RobotModel(0.0, 0.0)
    exits = np.where(np.isnan(facings), places, np.nan).astype(complex) * np.ones((2, 1))
    ends, stops, slants = np.nonzero(np.isnan(exits)[:, :, None] & (_SLANTS != 0))
    directions, stride = (1 - 2 * ends) * facings[stops] * _SLANTS[slants], robot.reach / 2
    for metres in np.arange(0.0, _FARTHEST, stride).tolist():
        before, points = (places[stops] + each * directions for each in (metres - stride, metres))
        chords = np.column_stack([before.real, before.imag, points.real, points.imag])
        is_open = point.is_clear(obstacles, chords) | (metres == 0)
        has_room = is_open & robot.can_turn_round(obstacles, np.tile(chords[:, 2:], 2))
        exits[ends[has_room], stops[has_room]] = points[has_room]
        goes_on = is_open & np.isnan(exits[ends, stops])
        ends, stops, directions = ends[goes_on], stops[goes_on], directions[goes_on]
        if not len(stops):
            break
    return exits
