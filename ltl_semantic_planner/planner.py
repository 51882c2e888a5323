"""From a task and a map to a plan."""

import contextlib
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.deadline import Cancel, Deadline, Interrupted, clock
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.explain.area import check_area
from ltl_semantic_planner.explain.body import body_warnings
from ltl_semantic_planner.explain.cautions import assumptions, atoms_of, map_warnings
from ltl_semantic_planner.explain.failure import explain_failure
from ltl_semantic_planner.explain.goals import check_headings, goal_problems
from ltl_semantic_planner.explain.skipping import NOT_PROVED, Attempt, Decider
from ltl_semantic_planner.explain.start import start_problem
from ltl_semantic_planner.explain.walls import goal_alone, hidden_goals
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.motion.timing import times_along
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.motion.velocity import DriveLimits
from ltl_semantic_planner.nominal import holds_nominally
from ltl_semantic_planner.plan import Plan, Skipped, Status, along
from ltl_semantic_planner.risk.goal_constraints import goals_needing_sight
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import visits_of
from ltl_semantic_planner.search.escape import has_way_out, solve_with_escape
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.search.solve import choose_search, solve
from ltl_semantic_planner.settings import DEFAULT_DELTA, Settings, checked_delta
from ltl_semantic_planner.task.rewriting.quantifiers import as_kept
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import Verification, verify_path
from ltl_semantic_planner.warming import warm_up
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.numbers import coordinates
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World
from ltl_semantic_planner.world.zones import Region

_SLOW_AHEAD = 0.06  # metres beyond the margin, within which the follower keeps a speed limit
_UNCONFIRMED = (
    "a path was found, but the task as it is written does not hold on it with each landmark at its "
    "mean. This is a fault of the planner: please report it, with the task and the map"
)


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
        regions: Mapping[str, Region] | None = None,
        bounds: ArrayLike | None = None,
        keep_out: FilterMask | OccupancyMap | None = None,
        speed_limits: FilterMask | None = None,
        cancel: threading.Event | None = None,
    ) -> Plan:
        """Return the cheapest plan found, or the reason for none. Bad input does not raise.

        Args:
            task: the formula.
            landmarks: the semantic map.
            start: x, y (metres) and yaw (radians).
            delta: the least probability that the task holds.
            occupancy: walls to keep the robot's radius from.
            regions: polygons for `inside`, by name. Each is rows of x and y, or a mapping with
                those as `polygon` and any of `cost`, `max_speed` and `one_way`.
            bounds: xmin, ymin, xmax, ymax of the area to stay in.
            keep_out: a mask of cells to keep the robot's body out of. It does not block sight.
            speed_limits: a mask of speed limits. It does not change the path.
            cancel: setting it from another thread ends planning as a timeout does.
        """
        warm_up(settings=self)
        began = clock()
        try:
            x, y, yaw = coordinates(start, "x, y, yaw", "start")
            problem = Problem.of(
                settings=self,
                task=task if isinstance(task, Task) else Task(task),
                world=World.checked(
                    landmarks,
                    occupancy,
                    regions,
                    bounds,
                    keep_out=keep_out,
                    speed_limits=speed_limits,
                ).interpreted(self),
                start=(x, y, yaw),
                delta=checked_delta(delta),
            )
        except InputError as error:
            return _refusal(error)
        if problem.state.optional_goals:
            plan = _with_optional_goals(problem, cancel)
        else:
            plan = explained(problem, answer(problem, cancel).plan, cancel)
        return replace(plan, seconds=clock() - began)

    def verify(
        self,
        task: str | Task,
        landmarks: LandmarkMap,
        poses: ArrayLike,
        *,
        regions: Mapping[str, Region] | None = None,
        occupancy: OccupancyMap | None = None,
        samples: int = 4000,
        seed: int = 0,
        cycle_start: int | None = None,
        skipped: Iterable[Skipped | str] = (),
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
            skipped: the optional goals that do not count, as in a `Plan` or as their texts.

        Raises:
            InputError: if the task or another argument is unusable.
        """
        task = task if isinstance(task, Task) else Task(task)
        walls = occupancy if self.through_walls == "never" else None
        world = World.checked(landmarks, walls, regions).interpreted(self)
        return verify_path(task, world, poses, self, samples, seed, cycle_start, skipped)


class PlanResult(NamedTuple):
    """A plan, with what a mission needs in order to drive it.

    Attributes:
        solution: the path and its certificate, if there is one.
        hidden: the goals that it meets through a wall, each with its warning.
        assumptions: the other warnings that hold of this path, whatever later maps say.
    """

    plan: Plan
    solution: Solution | None = None
    hidden: Mapping[Atom, str] = {}
    assumptions: tuple[str, ...] = ()

    @property
    def trajectory(self) -> Trajectory:
        """The path, of a plan that has one."""
        assert self.solution
        return self.solution.trajectory

    def along(self, trajectory: Trajectory) -> "PlanResult":
        """Return the result with a path that has been cut or extended."""
        assert self.solution
        solution = self.solution._replace(trajectory=trajectory)
        return self._replace(plan=along(self.plan, trajectory), solution=solution)

    def timed(self, problem: Problem) -> "PlanResult":
        """Return the result with its `duration`, and each visit's `eta`."""
        times = times_of(problem, self)
        visits = tuple(each.due_after(float(times[each.pose_index])) for each in self.plan.visits)
        return self.with_plan(duration=float(times[-1]), visits=visits)

    def with_plan(self, **changes: Any) -> "PlanResult":
        """Return the result with other fields in its plan."""
        return self._replace(plan=replace(self.plan, **changes))


def times_of(problem: Problem, result: PlanResult) -> Floats:
    """Return the estimated seconds after which the robot is at each pose of a plan."""
    settings, speed_map = problem.settings, problem.world.speed_map(problem.settings)
    aiming = {each.text for each in problem.state.propositions if each.atom.heading}
    return times_along(
        result.plan.poses,
        DriveLimits(max_speed=settings.max_speed, max_turn_rate=settings.max_turn_rate),
        lambda points: speed_map.lowest_near(points, settings.tracking_margin + _SLOW_AHEAD),
        [each.pose_index for each in result.plan.visits if each.atom in aiming],
    )


def decider_for(problem: Problem, deadline: Deadline) -> Decider:
    """Return what chooses among a problem's optional goals by that deadline."""

    def attempt(own: Problem) -> Attempt:
        result = _answer_in_time(own)
        return Attempt(result.plan, frozenset(result.hidden))

    warm_up(settings=problem.settings)
    return Decider(problem.with_options(deadline=deadline), attempt, _explained_in_time)


def _with_optional_goals(problem: Problem, cancel: Cancel) -> Plan:
    deadline = Deadline(problem.settings.timeout, cancel)
    decider = decider_for(problem, deadline)
    skipped, is_proved = decider.decide()
    problem = problem.with_state(problem.state.skipping(skipped)).with_options(deadline=deadline)
    plan = decider.plan_without(skipped) or _answer_in_time(problem).plan
    if not plan.ok:
        return _explained_in_time(problem, plan)
    warnings = (*plan.warnings, *[NOT_PROVED] * (not is_proved))
    expansions = problem.options.effort.expansions
    return replace(plan, skipped=problem.state.skipped, warnings=warnings, expansions=expansions)


def answer(problem: Problem, cancel: Cancel = None) -> PlanResult:
    """Solve a problem within the settings' timeout. Plans and missions both come through here.

    A search proposes a path (`solve`), the certificate proves P(the task holds) ≥ δ (`certify`),
    and the user's own formula is read on it once more (`holds_nominally`). A failure gets only the
    reasons that need no search; `explained` finds the others.

    Args:
        problem: the task, how far it has come, the world and the start.
        cancel: setting it from another thread ends planning as a timeout does.
    """
    warm_up(settings=problem.settings)
    deadline = Deadline(problem.settings.timeout, cancel)
    return _answer_in_time(problem.with_options(deadline=deadline))


def _answer_in_time(problem: Problem) -> PlanResult:
    began = clock()
    try:
        for atom in atoms_of(problem):
            problem.world.landmarks.check_names(getattr(atom, "spellings", ()))
        result = _in_sight_if_possible(problem)
        if result.plan.ok and not _is_confirmed(problem, result.trajectory):
            result = PlanResult(Plan(status=Status.NO_PLAN, message=_UNCONFIRMED))
    except Interrupted as interruption:
        result = PlanResult(Plan(status=Status.TIMEOUT, message=str(interruption)))
    except MemoryError:
        message = "the search ran out of this computer's memory"
        result = PlanResult(Plan(status=Status.TIMEOUT, message=message))
    except InputError as error:
        result = PlanResult(_refusal(error))
    if result.plan.ok:
        result = result.timed(problem).with_plan(skipped=problem.state.skipped)
    return result.with_plan(
        warnings=(*map_warnings(problem), *result.plan.warnings),
        expansions=problem.options.effort.expansions,
        seconds=clock() - began,
    )


def explained(problem: Problem, plan: Plan, cancel: Cancel = None) -> Plan:
    """Return the plan, with a failure looked into for at most what is left of the timeout."""
    deadline = Deadline(problem.settings.timeout - plan.seconds, cancel)
    return _explained_in_time(problem.with_options(deadline=deadline), plan)


def _explained_in_time(problem: Problem, plan: Plan) -> Plan:
    if plan.status not in (Status.NO_PLAN, Status.START_UNSAFE) or plan.message == _UNCONFIRMED:
        return plan
    began = clock()
    try:
        plan = explain_failure(problem, plan, _has_plan, choose_search(problem))
    except InputError as error:
        plan = replace(_refusal(error), warnings=plan.warnings)
    return replace(plan, seconds=plan.seconds + clock() - began)


def _is_confirmed(problem: Problem, trajectory: Trajectory) -> bool:
    """The rest of a mission is no whole path, and earlier steps were read on earlier maps."""
    state, first, cycle_start = problem.state, trajectory.promise_from, trajectory.cycle_start
    if len(state.word) or state.round or state.done:
        return True
    cycle_start = None if cycle_start is None else cycle_start - first
    poses, camera_yaw = trajectory.promised, problem.settings.camera_yaw
    formula = as_kept(state.written, problem.world, state.expansion.members.skipped)
    return holds_nominally(formula, problem.world, poses, cycle_start, problem.delta, camera_yaw)


def _in_sight_if_possible(problem: Problem) -> PlanResult:
    """Plan with a clear line to every goal or, as a last resort, to as many as can have one."""
    goals = goals_needing_sight(problem.state.propositions)
    if not (goals and problem.world.occupancy) or problem.settings.through_walls != "last_resort":
        return _searched(problem)
    half = problem.options.deadline.within(problem.settings.timeout / 2)
    quick, result = problem.with_options(deadline=half, is_quick=True), None
    with contextlib.suppress(Interrupted):
        result = _searched(quick)
        if result.plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
            return result
        # A tour is slow to plan, so each of its goals is first tried alone.
        if hidden := _goals_out_of_sight(quick):
            result = _searched(quick.waiving(problem.waived | hidden))
    if not (result and result.plan.ok):
        result = _searched(problem.waiving(goals))
    with contextlib.suppress(Interrupted):
        for goal in list(result.hidden):
            if goal in result.hidden:
                stricter = _searched(problem.waiving(result.hidden.keys() - {goal}))
                result = stricter if stricter.plan.ok else result
    return result


def _goals_out_of_sight(problem: Problem) -> frozenset[Atom]:
    """Return the atoms of the listed goals that have no plan with a clear line, even alone."""
    alone = (goal_alone(problem, each.formula) for each in problem.state.open_goals)
    hidden = (each for each in alone if not _solution(each, choose_search(each), is_safe=True))
    return goals_needing_sight([one for each in hidden for one in each.state.propositions])


def _searched(problem: Problem) -> PlanResult:
    check_headings(problem)
    unsafe, farthest = start_problem(problem), problem.settings.recovery_distance
    if unsafe and not farthest:
        return PlanResult(unsafe)
    search = choose_search(problem)
    if unsafe and not has_way_out(problem, search):
        reason = f"no straight way out is within planner.recovery_distance ({farthest:g} m)"
        return PlanResult(replace(unsafe, message=f"{unsafe.message}; {reason}"))
    check_area(problem, search.resolution, lambda: search.window(problem))
    if solution := _solution(problem, search, is_safe=not unsafe):
        return _result_of(problem, solution)
    message = "; ".join(["no path fulfils the task", *goal_problems(problem)])
    return PlanResult(Plan(status=Status.NO_PLAN, message=message))


def _solution(problem: Problem, search: PathSearch, *, is_safe: bool) -> Solution | None:
    solution = solve(problem, search) if is_safe else None
    if solution is None and problem.settings.recovery_distance:
        return solve_with_escape(problem, search)
    return solution


def _has_plan(problem: Problem) -> bool:
    goals = goals_needing_sight(problem.state.propositions)
    problem = problem.waiving(goals).with_options(is_quick=True)
    is_safe = not start_problem(problem)
    return _solution(problem, choose_search(problem), is_safe=is_safe) is not None


def _result_of(problem: Problem, solution: Solution) -> PlanResult:
    path, certificate = solution.trajectory, solution.certificate
    most = problem.settings.kappa * problem.delta
    if path.cost > most:
        message = f"the best plan costs {path.cost:.2f}, more than kappa × delta = {most:.2f}"
        return PlanResult(Plan(status=Status.TOO_COSTLY, message=message))
    notes = []
    if solution.cut_short:
        notes.append("planning stopped early: the path is valid, but a cheaper one may exist")
    if solution.is_routed:
        notes.append(
            "a routing heuristic chose the order of the goals: the path is valid, but it is not "
            "proved cheapest"
        )
    message = f"a path of {path.length:.2f} m fulfils the task"
    if path.cycle_start is not None:
        lap = chord_lengths(path.poses[path.cycle_start :]).sum()
        message = f"a path of {path.length - lap:.2f} m leads onto a patrol of {lap:.2f} m a lap"
    assumed = tuple(assumptions(problem, solution))
    hidden = hidden_goals(problem, path.promised, certificate)
    touched = tuple(body_warnings(problem, path.promised, certificate.relied))
    visits = tuple(
        each._replace(pose_index=each.pose_index + path.promise_from)
        for each in visits_of(problem, certificate)
    )
    plan = Plan(
        status=Status.OK,
        message=message,
        warnings=(*notes, *assumed, *dict.fromkeys(hidden.values()), *touched),
        probability_bound=certificate.probability_bound,
        resolution=solution.search.resolution,
        allocation=solution.allocation,
    )
    return PlanResult(plan, solution, hidden, assumed + touched).along(replace(path, visits=visits))


def _refusal(error: InputError) -> Plan:
    status = Status.INVALID_TASK if isinstance(error, TaskError) else Status.INVALID_INPUT
    return Plan(status=status, message=str(error))
