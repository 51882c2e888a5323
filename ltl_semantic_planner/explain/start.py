"""What is wrong with a start pose."""

import numpy as np

from ltl_semantic_planner.arrays import Ints
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.labelling import read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.start import broken_at_start
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.world.walls import wall_clearances

_MOST_NAMED = 4
_MASK = "the keep-out mask"


def start_problem(problem: Problem) -> Plan | None:
    """Return the `start_unsafe` plan, if it applies. Raises `InputError` outside the bounds."""
    x, y, _ = problem.start
    where, bounds = f"the start ({x:.2f}, {y:.2f})", problem.world.bounds
    if bounds and not (bounds[0] <= x <= bounds[2] and bounds[1] <= y <= bounds[3]):
        raise InputError(f"{where} is outside the bounds {list(bounds)}")
    if not (breaches := [*_breaches(problem), *filter(None, [_contact(problem)])]):
        return None
    return Plan(status=Status.START_UNSAFE, message=f"{where} {'; it '.join(breaches)}")


def _contact(problem: Problem) -> str:
    """Describe how the body touches a wall or the keep-out mask at the start, if it does."""
    world, settings = problem.world, problem.settings
    cell = f"an {'occupied' if settings.allow_unknown else 'occupied or unknown'} cell"
    radius, here = max(settings.radius, 1e-9), np.array([problem.start[:2] * 2])
    for grid, name in ((world.occupancy, cell), (world.obstacles, _MASK)):
        if settings.footprint:
            if not problem.robot.gaps(grid, np.array([problem.start]))[0]:
                return f"puts robot.footprint on {name}, at a yaw of {problem.start[2]:.2f}"
        elif (gap := wall_clearances(grid, here, radius)[0]) < radius - 1e-10:
            near = f"is {gap:.2f} m from {name}, and robot.radius is {radius:.2f} m"
            return near if gap or name != _MASK else f"is inside {name}"
    return ""


def fails_at_start(problem: Problem) -> bool:
    """Return whether the start alone ends the task."""
    return problem.state_at_start(_loosest_reading(problem)[0]) == DEAD


def _loosest_reading(problem: Problem) -> tuple[int, Ints]:
    return read_point(problem.grounding, loosest_scales(problem), problem.start)


def _breaches(problem: Problem) -> list[str]:
    """Describe the lasting conditions that the start breaks, if that ends the task."""
    grounding, propositions = problem.grounding, problem.state.form.propositions
    letter, hits = _loosest_reading(problem)
    lines = []
    for index in broken_at_start(problem, letter):
        sources = grounding.source[(grounding.owner == index) & (hits > 0)]
        names = [
            problem.world.landmarks.describe(each)
            for each in sources[:_MOST_NAMED]
            if each != ROBOT
        ]
        line = f"may break {propositions[index].text}"
        if names and not propositions[index].positive:
            line = f"is in the keep-out region of {' and '.join(names)}, so it {line}"
        lines.append(line)
    return lines
