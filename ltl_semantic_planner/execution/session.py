"""One task as the executive holds it: who waits for it, and what it waits for."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.execution.active_path import ActivePath
from ltl_semantic_planner.execution.behaviours.behaviour import SETTLED, STALLED, Context, Selector
from ltl_semantic_planner.execution.behaviours.driving import Align, Follow, Hold, StopAtGoal
from ltl_semantic_planner.execution.behaviours.explore import Explore
from ltl_semantic_planner.execution.behaviours.patrol import LassoPath, NextLap
from ltl_semantic_planner.execution.events import (
    Answer,
    Begin,
    Code,
    Effect,
    End,
    Met,
    Observed,
    Outcome,
)
from ltl_semantic_planner.execution.monitor import ExecutionMonitor
from ltl_semantic_planner.execution.odometer import Odometer
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.execution.report import (
    Report,
    State,
    Warnings,
    done_visit,
    verdict,
    visits,
)
from ltl_semantic_planner.execution.scheduler import Scheduler
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.explain.skipping import NO_PLAN_AT_ALL, NOT_PROVED, Decision
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.plan import Skipped
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.task.formula import OptionKey
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.world.world import World

_REACTION = 0.4  # seconds for a path to reach the robot, beside the search itself
_BRAKING_SHARE = 0.7  # of its deceleration, as a path follower keeps some for corrections
_MOVED = 0.05  # metres, after which a given start gives way to the robot's pose
_MOST_LOSSES = 2  # times that an optional goal is given up on the way, before that is for good
_IMPROVED = "the newest map allowed a better path"
_RESUMED = "the robot had no path"
_MOST_FAULTS = 3  # searches in a row that raise, after which the task is given up


@dataclass(frozen=True, kw_only=True)
class ExecutiveSettings(Declared):
    """How tasks are carried out."""

    at_visit: str = setting(
        "pass",
        "At each goal the robot drives on (pass), comes to rest first (stop), or pauses until "
        "~/resume is called (wait).",
        words=("pass", "stop", "wait"),
    )
    max_acceleration: float = setting(
        1.0, "How hard the robot brakes, in m/s². A new path begins where it can stop.", (0.01, 100)
    )


class TaskSession:
    """A task's request, its inputs, its searches and its behaviours.

    Attributes:
        outcome: how the task ended, once it has.
        context: the monitor, and all else that the behaviours share.
    """

    def __init__(self, request: Begin, now: float, saved: Checkpoint | None = None) -> None:
        self.request, self._began, self._is_answered = request, now, saved is not None
        self.outcome: Outcome | None = None
        self._uses_given_start = request.from_given_start
        self._parked: Pose | None = None
        self._missing_input: Outcome | None = None
        self._refused: tuple[object, Outcome] | None = None  # to find that out again takes seconds
        self._blocked_since: float | None = None
        self._progress, self._faults = 0.0, 0
        self._start_from(saved or _unbegun(request))

    def _start_from(self, saved: Checkpoint) -> None:
        monitor = ExecutionMonitor(saved.ledger, Odometer(saved.pose, saved.driven))
        self.context = Context(monitor, is_paused=saved.paused, announced=saved.announced)
        self.exploration, self._laps = Explore(saved.task, saved.history), NextLap(saved.rounds)
        # The most urgent comes first.
        behaviours = StopAtGoal(), self._laps, Hold(), Align(), self.exploration, Follow()
        self._selector, self._scheduler = Selector(behaviours), Scheduler()
        self._warnings, self._had_path = Warnings(saved.warnings), False
        self._frame, self._replans, self._replan_cause = saved.frame, saved.replans, ""
        self._failure: Outcome | None = None  # of a search
        self._search: ReplanRequest | None = None
        self._losses, self._has_just_chosen = Counter[OptionKey](), False
        self._world: World | None = None  # as it was observed, before any setting was applied

    @property
    def monitor(self) -> ExecutionMonitor:
        """What holds the ledger and the path."""
        return self.context.monitor

    @property
    def stretch(self) -> Floats | None:
        """The poses that the robot should be driving."""
        path = self.monitor.path
        return path.stretch if path and not self.context.is_paused else None

    def checkpoint(self) -> Checkpoint | None:
        """Return the state to save, unless the task is over or only planned from a given start."""
        if self.outcome or self._uses_given_start:
            return None
        ledger, odometer = self.monitor.ledger, self.monitor.odometer
        return Checkpoint(
            text=self.request.text,
            task=self.request.task,
            ledger=ledger,
            frame=self._frame,
            paused=self.context.is_paused,
            pose=odometer.taken_to if ledger.begun else None,
            driven=odometer.driven,
            replans=self._replans,
            announced=self.context.announced,
            rounds=self._laps.rounds,
            history=self.exploration.history,
            warnings=self._warnings.lasting,
        )

    def observe(self, seen: Observed, settings: ExecutiveSettings, now: float) -> None:
        """Take in the newest map and pose, or wait for them."""
        world, pose = seen.world, self._place(seen)
        if isinstance(world, World) and self._frame not in (None, seen.frame):
            world = self._in_another_frame(world, seen.frame, pose)
        if isinstance(world, Outcome) or isinstance(pose, Outcome):
            self._wait_for(next(each for each in (world, pose) if isinstance(each, Outcome)))
            return
        monitor, self._missing_input, self._frame = self.monitor, None, seen.frame
        speed = 0.0 if self._uses_given_start else seen.speed
        monitor.braking = speed**2 / (2 * _BRAKING_SHARE * settings.max_acceleration)
        coasting = abs(speed) * (_REACTION + 2 * self._scheduler.seconds)
        monitor.lead = math.copysign(monitor.braking + coasting, speed)
        self.context.motion.observe(pose, speed, now if seen.stamp is None else seen.stamp)
        if self.exploration.update_task(monitor, seen.settings):
            self._read_the_map_anew()
        if self._refused and self._refused[0] == (world, seen.settings):
            self._wait_for(self._refused[1])
            return
        try:
            if self._world is None:
                monitor.update_map(world.interpreted(seen.settings), seen.settings)
            monitor.move(pose)
            is_new = self._world is not world or seen.settings != monitor.ledger.settings
            if self._world and is_new:
                monitor.update_map(world.interpreted(seen.settings), seen.settings)
        except TaskError as error:  # a `forall` is past a limit on this map
            self._refused = (world, seen.settings), Outcome(Code.NO_PLAN, str(error))
            self._wait_for(self._refused[1])
            return
        self._world = world

    def advance(self, settings: ExecutiveSettings, now: float) -> list[Effect]:
        """Do what the newest event calls for."""
        monitor, context, effects = self.monitor, self.context, list[Effect]()
        context.at_visit = settings.at_visit
        if self._missing_input:
            effects += self._answer(self._missing_input)
        elif self._world:
            if context.motion.still_for >= SETTLED / 2:
                monitor.flush_odometry()
            for behaviour in self._selector.behaviours:
                behaviour.observe(context)
            self._warnings.observe(monitor)
            if (risk := monitor.final_risk) is not None:
                return self._finish(risk)
            effects += self._tick()
        if not (self._missing_input or self._failure) or context.is_paused:
            self._blocked_since = None
        elif self._blocked_since is None:
            self._blocked_since = now
        elif 0 < self.request.patience < now - self._blocked_since:
            code, message, _ = self._obstacle
            effects += self.end(
                Outcome(code, f"blocked for {self.request.patience:g} s: {message}")
            )
        return effects

    def next_search(self, now: float) -> ReplanRequest | None:
        """Return a search, if one is due."""
        monitor, scheduler, active = self.monitor, self._scheduler, self._selector.active
        if self.outcome or self._missing_input or self._world is None:
            return None
        # Whoever set the task gets a plan, even if the robot will not drive it.
        is_idle = monitor.final_risk is not None or self.exploration.is_suspended(self.context)
        if (is_idle and self._is_answered) or (active and not active.allows_search):
            return None
        if not scheduler.is_due(monitor, now, has_news=self.exploration.has_news(monitor)):
            return None
        request = monitor.replan_request(plans_ahead=scheduler.plans_ahead)
        request = replace(request, known_reason=scheduler.known_reason(monitor, now))
        if not self._has_just_chosen:
            barred = (key for key, count in self._losses.items() if count >= _MOST_LOSSES)
            request = replace(request, barred=frozenset(barred))
        self._search = self.exploration.widened(request, monitor)
        return self._search

    def awaits(self, search: ReplanRequest) -> bool:
        """Return whether a running search is still of use."""
        outdone = search.improves and not self.monitor.certificate
        return search is self._search and not (self.outcome or outdone)

    def take(
        self, search: ReplanRequest, found: ReplanResult, began: float, now: float
    ) -> list[Effect]:
        """Take in a search's result."""
        monitor, plan = self.monitor, found.plan
        self._faults = self._faults + 1 if found.error else 0
        if found.error:
            return self._take_fault(Outcome(Code.INTERNAL_ERROR, found.error), now)
        self._has_just_chosen = found.decision is not None
        if found.decision:
            self._skip(found.decision)
            return []
        self._scheduler.note(search, found, began, now)
        path: ActivePath | None = self.exploration.take(search, found, monitor)
        if self.exploration.update_task(monitor, monitor.ledger.settings):
            self._read_the_map_anew()
            return []
        if not found.has_path:
            return self._take_failure(search, found)
        self._failure, path = None, path or _path_for_the_task(search, found)
        is_over = monitor.final_risk is not None
        if path is monitor.path or (is_over and not path.is_for_the_task):
            return self._answer(Outcome.of(plan))
        cause = _IMPROVED if monitor.certificate else monitor.loss_cause or _RESUMED
        if is_over or monitor.adopt(path, search, budget_reset=found.budget_reset):
            self._replan_cause = cause
            is_only_shown = monitor.is_held and self._replans >= 0
            self._replans += path.is_for_the_task and not (is_over or is_only_shown)
            self._warnings.take(path.result, monitor)
            self._had_path = True
            self.context.motion.restart()
            if path.is_for_the_task:
                plan = replace(plan, probability_bound=monitor.probability_bound)
            return self._answer(Outcome.of(plan))
        is_better = plan.cost < search.to_beat and not found.budget_reset
        was_wanted = not (search.improves and path.is_for_the_task) or is_better
        has_changed = search.problem.world is not monitor.ledger.world
        if was_wanted and (has_changed or search.problem.start != monitor.odometer.pose):
            self._scheduler.forget()
        if not path.is_for_the_task:
            return self._answer(Outcome.of(plan))
        if now > self._began + search.problem.settings.timeout:
            late = "no path was still valid by the time that it was found, within planner.timeout"
            return self._answer(Outcome(Code.TIMEOUT, late))
        return []

    def end(self, outcome: Outcome) -> list[Effect]:
        """End the task, unless it is over."""
        if self.outcome:
            return []
        monitor, self.outcome = self.monitor, outcome
        monitor.drop_path()
        bound = 0.0 if outcome.code is Code.INTERNAL_ERROR else monitor.probability_bound
        figures = bound, monitor.odometer.driven, max(self._replans, 0), self._all_warnings()
        return [*self._answer(outcome), End(self.request, outcome, *figures, self._skipped)]

    def report(self) -> Report:
        """Return how the task stands."""
        monitor, path, rounds = self.monitor, self.monitor.path, self._laps.rounds
        if self.outcome:
            is_done = self.outcome.code in (Code.NONE, Code.BREACHED)
            state = State.DONE if is_done else State.IDLE
        elif self.context.is_paused:
            state = State.PAUSED
        elif monitor.certificate:
            state = State.ACTIVE if monitor.task_certificate else State.LOOKING
        else:
            state = State.PLANNING if self._obstacle.code is Code.NONE else State.BLOCKED
        to_go = to_drive = path.to_go if path and self.stretch is not None else 0.0
        if path and monitor.task_certificate:
            driven, to_go = monitor.odometer.driven - rounds.began_at, path.cursor.remaining
            self._progress = driven / (driven + path.remaining + 1e-9)
        has_bound = state in (State.ACTIVE, State.PAUSED, State.DONE)
        is_still = self.context.motion.still_for > STALLED and not self.exploration.is_watching
        return Report(
            state=state,
            task=self.request.text,
            delta=self.request.delta,
            progress=1.0 if state is State.DONE else self._progress,
            to_go=to_go,
            beyond_path=max(to_go - to_drive, 0.0),
            bound=monitor.probability_bound if has_bound else 0.0,
            replans=max(self._replans, 0),
            outcome=self.outcome or self._obstacle,
            warnings=self._all_warnings(),
            visits=tuple(visits(monitor)),
            stalled=self.stretch is not None and is_still,
            laps=max(rounds.over - 1, 0),
            breached_laps=rounds.breached,
            target=self.exploration.shown(monitor) if state is State.LOOKING else None,
            skipped=self._skipped,
            time_to_go=path.seconds_to(len(path.poses) - 1) if path and has_bound else 0.0,
            covered=self.exploration.coverage.area if self.exploration.coverage else 0.0,
            replan_cause=self._replan_cause,
        )

    @property
    def _skipped(self) -> tuple[Skipped, ...]:
        return self.monitor.ledger.state.skipped

    @property
    def _obstacle(self) -> Outcome:
        return self._missing_input or self._failure or Outcome(Code.NONE)

    def _all_warnings(self) -> tuple[str, ...]:
        self._warnings.keep(self.exploration.warnings)
        return self._warnings.all(self.monitor, self._laps.rounds.breached)

    def _tick(self) -> list[Effect]:
        rounds = self._laps.rounds
        self._selector.tick(self.context)
        active = self._selector.active
        if self._laps.rounds is not rounds or (active and not active.allows_search):
            self._search = None
        if self._had_path and not self.monitor.certificate:
            self._had_path = False
            self._scheduler.forget()
        return self._announcements()

    def _stop(self, cause: str) -> None:
        self.monitor.drop_path(cause)
        self._search = self._failure = None
        self._scheduler.forget()

    def _wait_for(self, missing: Outcome) -> None:
        self._missing_input = missing
        self._stop(f"the robot had waited, as {missing.message}")

    def _read_the_map_anew(self) -> None:
        self._stop("the map's frame, or what the task means on the map, had changed")
        self._world = None

    def _place(self, seen: Observed) -> Pose | Outcome:
        """Return the pose to go by. A given start stands in until the robot moves."""
        robot, start, context = seen.pose, seen.given_start, self.context
        if self._uses_given_start and start is not None:
            context.is_where_planned = False
            if isinstance(robot, Outcome):
                return start
            self._parked = self._parked or robot
            if math.dist(self._parked[:2], robot[:2]) <= _MOVED:
                if not isinstance(start, Outcome):
                    context.is_where_planned = math.dist(start[:2], robot[:2]) <= _MOVED
                return start
            # The robot never stood at the given start, so nothing that held there counts.
            self._uses_given_start = False
            self._start_from(_unbegun(self.request)._replace(paused=context.is_paused))
        return robot

    def _in_another_frame(self, world: World, frame: str, pose: Pose | Outcome) -> World | Outcome:
        if world.bounds or self.request.task.uses_coordinates:
            return Outcome(
                Code.TF_ERROR,
                f"the task's coordinates are in frame {self._frame!r}, "
                f"but the landmarks are now in {frame!r}",
            )
        if not isinstance(pose, Outcome):
            self._read_the_map_anew()
            self.monitor.change_frame(pose)
            self.exploration.change_frame()
        return world

    def _skip(self, decision: Decision) -> None:
        """Take up another choice of optional goals, and have a path searched for it."""
        monitor, ledger = self.monitor, self.monitor.ledger
        if self._replans >= 0:
            before = ledger.state.expansion.members.skipped
            lost = (key for key, why in decision.skipped.items() if why != NO_PLAN_AT_ALL)
            self._losses.update(key for key in lost if key not in before)
        self._warnings.keep([NOT_PROVED] * (not decision.is_proved))
        if self._world:
            world = self._world.interpreted(ledger.settings)
            monitor.update_map(world, ledger.settings, decision.skipped)
        self._scheduler.forget()

    def _take_failure(self, search: ReplanRequest, found: ReplanResult) -> list[Effect]:
        if found.exploration or not search.improves:  # a view may have lost its point
            self.monitor.drop_path()
        if search.improves or len(search.braking_prefix):
            return []
        if found.quick_reason is not None or not self._failure:
            self._failure = Outcome.of(found.plan)
        self._warnings.take(found.result, self.monitor)
        return self._answer(Outcome.of(found.plan))

    def _take_fault(self, fault: Outcome, now: float) -> list[Effect]:
        """Stop the robot and say so. The task is kept, as the next map may not meet the fault."""
        self._stop(fault.message)
        self._failure = fault
        self._scheduler.rest(now)
        return self._answer(fault) if self._faults < _MOST_FAULTS else self.end(fault)

    def _finish(self, risk: float) -> list[Effect]:
        self.monitor.drop_path()
        if not self._is_answered:
            return []  # a search gives the answer its path
        if not self.context.is_where_planned:
            waiting = "the task holds at the given start, but the robot is not known to be there"
            self._failure = Outcome(Code.NO_POSE, waiting)
            return []
        self.context.announce()
        return [*self._announcements(), *self.end(verdict(self.monitor.ledger, risk))]

    def _announcements(self) -> list[Effect]:
        goals, self.context.announcements = self.context.announcements, []
        return [Met(done_visit(each)) for each in goals if not each.is_withdrawn]

    def _answer(self, outcome: Outcome) -> list[Effect]:
        was_answered, self._is_answered = self._is_answered, True
        return [] if was_answered else [Answer(self.request, outcome)]


def _unbegun(request: Begin) -> Checkpoint:
    ledger = RiskLedger(state=TaskState.of(request.task), delta=request.delta)
    return Checkpoint(request.text, request.task, ledger)


def _path_for_the_task(search: ReplanRequest, found: ReplanResult) -> ActivePath:
    if found.result.solution and (lasso := found.result.solution.lasso):
        return LassoPath(found.result, search.problem, lasso)
    return ActivePath(found.result, search.problem)
