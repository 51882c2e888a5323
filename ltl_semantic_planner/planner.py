"""From a task and a map to a plan."""

import contextlib
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from ltl_semantic_planner.deadline import Deadline, Interrupted, clock
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.explain.area import check_area
from ltl_semantic_planner.explain.body import body_warnings
from ltl_semantic_planner.explain.cautions import assumptions, map_warnings
from ltl_semantic_planner.explain.failure import Graph, explain_failure
from ltl_semantic_planner.explain.goals import check_headings, goal_problems
from ltl_semantic_planner.explain.start import start_problem
from ltl_semantic_planner.explain.walls import hidden_goals
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import planned_visits
from ltl_semantic_planner.search.escape import has_way_out, recover
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.roadmap.any_angle import suits_roadmap
from ltl_semantic_planner.search.solve import first_resolution, search_window, solve
from ltl_semantic_planner.settings import DEFAULT_DELTA, Settings, checked_delta
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import Verification, verify_path
from ltl_semantic_planner.warming import warm_up
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.numbers import coordinates
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World


@dataclass(frozen=True, kw_only=True)
class Planner(Settings):
    """Plans paths that fulfil a task with probability at least `delta`.

    The arguments are the keys of a scenario's `robot`, `planner` and `map` sections, in metres and
    seconds; a bad one raises `InputError`. A planner keeps no state, so threads may share it.
    """

    def plan(
        self,
        task: str | Task,
        landmarks: LandmarkMap,
        start: ArrayLike,
        *,
        delta: float = DEFAULT_DELTA,
        occupancy: OccupancyMap | None = None,
        regions: Mapping[str, ArrayLike] | None = None,
        bounds: ArrayLike | None = None,
        cancel: threading.Event | None = None,
    ) -> Plan:
        """Return the cheapest plan found, or the reason for none. Bad input does not raise.

        Args:
            task: the formula.
            landmarks: the semantic map.
            start: x, y (metres) and yaw (radians).
            delta: the least probability that the task holds.
            occupancy: walls to keep the robot's radius from.
            regions: polygons for `inside`, by name, as rows of x and y.
            bounds: xmin, ymin, xmax, ymax of the area to stay in.
            cancel: setting it from another thread ends planning as a timeout does.
        """
        warm_up(settings=self)
        began = clock()
        try:
            x, y, yaw = coordinates(start, "x, y, yaw", "start")
            problem = Problem(
                settings=self,
                task=task if isinstance(task, Task) else Task(task),
                world=World.checked(landmarks, occupancy, regions, bounds).interpreted(self),
                start=(x, y, yaw),
                delta=checked_delta(delta),
            )
        except InputError as error:
            return _refusal(error)
        plan = explained(problem, answer(problem, cancel), cancel)
        return replace(plan, seconds=clock() - began)

    def verify(
        self,
        task: str | Task,
        landmarks: LandmarkMap,
        poses: ArrayLike,
        *,
        regions: Mapping[str, ArrayLike] | None = None,
        occupancy: OccupancyMap | None = None,
        samples: int = 4000,
        seed: int = 0,
        cycle_start: int | None = None,
    ) -> Verification:
        """Return the share of sampled maps in which a path fulfils a task.

        Args:
            task: the formula.
            landmarks: the semantic map; landmarks are sampled independently.
            poses: rows of x, y and optionally yaw.
            regions: polygons for `inside`.
            occupancy: walls, which hide goals if `through_walls` is `never`.
            samples: how many maps to draw.
            seed: of the random numbers.
            cycle_start: a patrol's, as in its `Plan`. Without it, the path ends at its last pose.

        Raises:
            InputError: if the task or another argument is unusable.
        """
        task = task if isinstance(task, Task) else Task(task)
        walls = occupancy if self.through_walls == "never" else None
        world = World.checked(landmarks, walls, regions).interpreted(self)
        return verify_path(task, world, poses, self.position_sigma, samples, seed, cycle_start)


def answer(problem: Problem, cancel: threading.Event | None = None) -> Plan:
    """Plan within the settings' timeout. A failure gets only the reasons that need no search."""
    warm_up(settings=problem.settings)
    began = clock()
    problem = replace(problem, deadline=Deadline(problem.settings.timeout, cancel))
    try:
        problem = problem.bound()
        plan = _in_sight_if_possible(problem)
    except Interrupted as interruption:
        plan = Plan(status=Status.TIMEOUT, message=str(interruption))
    except MemoryError:
        plan = Plan(status=Status.TIMEOUT, message="the search ran out of this computer's memory")
    except InputError as error:
        plan = _refusal(error)
    return replace(
        plan,
        warnings=(*map_warnings(problem), *plan.warnings),
        expansions=problem.effort.expansions,
        seconds=clock() - began,
    )


def explained(problem: Problem, plan: Plan, cancel: threading.Event | None = None) -> Plan:
    """Return the plan, with a failure looked into for at most what is left of the timeout."""
    if plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
        return plan
    began = clock()
    problem = replace(problem, deadline=Deadline(problem.settings.timeout - plan.seconds, cancel))
    try:
        problem = problem.bound()
        resolution = first_resolution(problem)
        window = search_window(problem, resolution)
        graph = Graph(resolution, window, is_lattice=not suits_roadmap(problem))
        plan = explain_failure(problem, plan, _has_plan, graph)
    except InputError as error:
        plan = replace(_refusal(error), warnings=plan.warnings)
    return replace(plan, seconds=plan.seconds + clock() - began)


def _in_sight_if_possible(problem: Problem) -> Plan:
    """Plan with a clear line to every goal or, as a last resort, to as many as can have one."""
    needs_line_of_sight = problem.grounding.constraints.needs_line_of_sight
    if not needs_line_of_sight or problem.settings.through_walls != "last_resort":
        return _searched(problem)
    with contextlib.suppress(Interrupted):
        half = problem.deadline.within(problem.settings.timeout / 2)
        plan = _searched(replace(problem, deadline=half), refine=False)
        if plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
            return plan
    plan = _searched(replace(problem, waived=problem.waived | needs_line_of_sight))
    with contextlib.suppress(Interrupted):
        for bit in (1 << index for index in range(needs_line_of_sight.bit_length())):
            if plan._waived & bit:
                stricter = _searched(replace(problem, waived=plan._waived & ~bit))
                plan = stricter if stricter.ok else plan
    return plan


def _searched(problem: Problem, *, refine: bool = True) -> Plan:
    check_headings(problem)
    unsafe, farthest = start_problem(problem), problem.settings.recovery_distance
    if unsafe and not farthest:
        return unsafe
    resolution = first_resolution(problem)
    if unsafe and not has_way_out(problem, resolution):
        reason = f"no straight way out is within planner.recovery_distance ({farthest:g} m)"
        return replace(unsafe, message=f"{unsafe.message}; {reason}")
    check_area(problem, resolution, lambda: search_window(problem, resolution))
    if solution := _solution(problem, resolution, is_safe=not unsafe, refine=refine):
        return _plan_from(problem, solution)
    message = "; ".join(["no path fulfils the task", *goal_problems(problem)])
    return Plan(status=Status.NO_PLAN, message=message)


def _solution(
    problem: Problem, resolution: float, *, is_safe: bool, refine: bool
) -> Solution | None:
    solution = solve(problem, resolution, refine=refine) if is_safe else None
    if solution is None and problem.settings.recovery_distance:
        return recover(problem, resolution, refine=refine)
    return solution


def _has_plan(problem: Problem) -> bool:
    problem = replace(problem, waived=-1).bound()
    is_safe = not start_problem(problem)
    return _solution(problem, first_resolution(problem), is_safe=is_safe, refine=False) is not None


def _plan_from(problem: Problem, solution: Solution) -> Plan:
    route, bound = solution.route, solution.certificate.bound
    budget = problem.settings.kappa * problem.delta
    if route.cost > budget:
        message = f"the best plan costs {route.cost:.2f}, more than kappa × delta = {budget:.2f}"
        return Plan(status=Status.TOO_COSTLY, message=message)
    warnings = []
    if solution.cut_short:
        warnings.append("planning stopped early: the path is valid, but a cheaper one may exist")
    if solution.is_routed:
        warnings.append(
            "a routing heuristic chose the order of the goals: the path is valid, but it is not "
            "proved cheapest"
        )
    first, patrol = solution.promise_from, solution.patrol
    message, cycle_start = f"a path of {route.length:.2f} m fulfils the task", None
    if patrol:
        cycle_start = len(route.poses) - 1 - patrol.steps
        lap = chord_lengths(route.poses[cycle_start:]).sum()
        message = f"a path of {route.length - lap:.2f} m leads onto a patrol of {lap:.2f} m a lap"
    warnings += assumptions(problem, route.poses, first, bound, patrol)
    hidden = list(hidden_goals(problem, route.poses[first:], solution.certificate))
    warnings += dict.fromkeys(each.warning for each in hidden)
    warnings += body_warnings(problem, route.poses[first:], solution.certificate.relied)
    visits = planned_visits(problem, solution.certificate, solution.certificate.relied)
    return Plan(
        status=Status.OK,
        message=message,
        warnings=tuple(warnings),
        poses=route.poses,
        cost=route.cost,
        length=route.length,
        probability_bound=bound,
        resolution=solution.resolution,
        visits=tuple(each._replace(pose_index=each.pose_index + first) for each in visits),
        promise_from=first,
        cycle_start=cycle_start,
        _patrol=patrol,
        _allocation=solution.allocation,
        _waived=sum(1 << each.proposition for each in hidden),
    )


def _refusal(error: InputError) -> Plan:
    status = Status.INVALID_TASK if isinstance(error, TaskError) else Status.INVALID_INPUT
    return Plan(status=status, message=str(error))
