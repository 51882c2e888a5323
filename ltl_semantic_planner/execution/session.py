"""One task as the executive holds it: who waits for it, and what it waits for."""

import math
from dataclasses import dataclass, replace

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.execution.behaviours.exploration_monitor import ExplorationMonitor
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
from ltl_semantic_planner.execution.monitor import ARRIVED, ExecutionMonitor
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.execution.report import (
    Report,
    State,
    done_visit,
    mission_warnings,
    verdict,
    visits_to_come,
)
from ltl_semantic_planner.execution.scheduler import Scheduler
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint, essential_steps
from ltl_semantic_planner.exploration.target import ExplorationPlan
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.risk.ledger.ledger import RiskLedger
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.world import World

# In seconds.
_REACTION = 0.4  # for a path to reach the robot, beside the search itself
_SETTLED = 0.5  # a robot that has not moved for this long has stopped
_STALLED = 5.0

_BRAKING_SHARE = 0.7  # of its deceleration, as a path follower keeps some for corrections
_MOVED = 0.05  # metres, after which a given start gives way to the robot's pose
_STIRRED = 0.02  # metres or radians
_AT_REST = 0.02  # m/s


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
    """A mission, with its request, its pauses and its searches.

    Attributes:
        outcome: how the task ended, once it has.
        lookout: what going to look has done so far.
    """

    def __init__(self, request: Begin, now: float) -> None:
        self.request, self.paused = request, False
        self.outcome: Outcome | None = None
        self._began, self._is_answered = now, False
        self._uses_given_start, self._is_at_start = request.from_given_start, True
        self._parked: Pose | None = None
        self._frame: str | None = None
        self._lack: Outcome | None = None  # of an input
        self._failure: Outcome | None = None  # of a search
        self._blocked_since: float | None = None
        self._stirred: tuple[Pose, float] = ((math.inf, 0.0, 0.0), now)
        self._warnings: tuple[str, ...] = ()
        self._speed = self._progress = 0.0
        self._world: World | None = None  # as it was observed, before any setting was applied
        self._search: ReplanRequest | None = None
        self._holds = self._had_course = False
        self._start_afresh(ExecutionMonitor(RiskLedger(task=request.task, delta=request.delta)))

    @staticmethod
    def restored(saved: Checkpoint, now: float) -> "TaskSession":
        """Return the assignment that a checkpoint was taken of."""
        session = TaskSession(Begin(saved.text, saved.task, saved.delta), now)
        session._start_afresh(saved.mission())
        session.lookout = ExplorationMonitor(saved.task, saved.history)
        session._frame, session._announced = saved.frame, saved.announced
        session.paused, session._is_answered = saved.paused, True
        return session

    def checkpoint(self) -> Checkpoint | None:
        """Return the state to save, unless the task is over or only planned from a given start."""
        if self.outcome or self._uses_given_start:
            return None
        mission, ledger = self.mission, self.mission.ledger
        x, y = ledger.track.chords[-1, 2:].tolist() if ledger.begun else (0.0, 0.0)
        return Checkpoint(
            text=self.request.text,
            task=ledger.task,
            delta=ledger.delta,
            frame=self._frame,
            paused=self.paused,
            pose=(x, y, mission.odometer.pose[2]) if ledger.begun else None,
            driven=mission.odometer.driven,
            replans=mission.replans,
            spent=ledger.spent,
            track=essential_steps(ledger),
            goals=ledger.goals,
            errands=ledger.errands,
            visited=ledger.visited,
            announced=self._announced,
            rounds=ledger.rounds,
            breached_rounds=ledger.breached_rounds,
            history=self.lookout.history,
        )

    def observe(self, seen: Observed, settings: ExecutiveSettings, now: float) -> None:
        """Take in the newest map and pose, or wait for them."""
        world, pose = seen.world, self._place(seen)
        if not isinstance(world, Outcome):
            world = self._in_frame(world, seen.frame)
        if isinstance(world, Outcome) or isinstance(pose, Outcome):
            self._lack = next(each for each in (world, pose) if isinstance(each, Outcome))
            self._stop()
            return
        mission, self._lack = self.mission, None
        self._speed = 0.0 if self._uses_given_start else seen.speed
        mission.braking = self._speed**2 / (2 * _BRAKING_SHARE * settings.max_acceleration)
        coasting = abs(self._speed) * (_REACTION + 2 * self._scheduler.seconds)
        mission.lead = math.copysign(mission.braking + coasting, self._speed)
        self._await_members(seen.settings)
        if mission.look and not seen.settings.explores:
            self._stop()
        try:
            if self._world is None:
                mission.see(world.interpreted(seen.settings), seen.settings)
            mission.move(pose)
            if self._world and (
                self._world is not world or seen.settings != mission.ledger.settings
            ):
                mission.see(world.interpreted(seen.settings), seen.settings)
        except TaskError as error:  # a `forall` is past a limit on this map
            self._lack = Outcome(Code.NO_PLAN, str(error))
            self._stop()
            return
        self._world = world
        if not self._uses_given_start:
            self.lookout.observe(pose, now if seen.stamp is None else seen.stamp, seen.settings)
        self.lookout.count(mission.odometer.driven, is_looking=mission.look is not None)
        before = self._stirred[0]
        if max(math.dist(before[:2], pose[:2]), abs(wrap_angle(before[2] - pose[2]))) > _STIRRED:
            self._stirred = pose, now

    def advance(self, settings: ExecutiveSettings, now: float) -> list[Effect]:
        """Do what the newest event calls for."""
        mission, effects = self.mission, list[Effect]()
        if self._lack:
            effects += self._answer(self._lack)
        elif self._world:
            if now >= self._stirred[1] + _SETTLED / 2:
                mission.flush_odometry()
            if now >= self._stirred[1] + _SETTLED:
                mission.end_turn(gives_up=now > self._stirred[1] + 2 * _STALLED)
            if (risk := mission.ledger.final_risk) is not None:
                return self._finish(risk)
            effects += self._keep_going(settings, now)
        if self.paused and self._is_answered:
            self._stop()
        if not (self._lack or self._failure) or self.paused:
            self._blocked_since = None
        elif self._blocked_since is None:
            self._blocked_since = now
        elif 0 < self.request.patience < now - self._blocked_since:
            code, message, _ = self._problem
            gave_up = f"blocked for {self.request.patience:g} s: {message}"
            effects += self._end(Outcome(code, gave_up))
        return effects

    def next_search(self, now: float) -> ReplanRequest | None:
        """Return a search, if one is due."""
        mission, scheduler = self.mission, self._scheduler
        if self.outcome or self._lack or self._holds or self._world is None:
            return None
        # Whoever set the task gets a plan, even if the robot will not drive it.
        is_idle = self._is_answered and (self.paused or mission.ledger.final_risk is not None)
        has_news = mission.look is not None and self.lookout.has_news(mission.ledger)
        if is_idle or not scheduler.is_due(mission, now, has_news=has_news):
            return None
        search, scout = mission.search(plans_ahead=scheduler.plans_ahead), None
        if mission.ledger.settings.explores and not mission.promise:
            look = mission.look if mission.certificate else None
            scout = self.lookout.scout(mission.begun_ledger, look)
        reason = scheduler.known_reason(mission, now)
        self._search = replace(search, known_reason=reason, scout=scout)
        return self._search

    def awaits(self, search: ReplanRequest) -> bool:
        """Return whether a running search is still of use."""
        outdone = search.improves and not self.mission.certificate
        return search is self._search and not (self.outcome or outdone)

    def take(
        self, search: ReplanRequest, found: ReplanResult, began: float, now: float
    ) -> list[Effect]:
        """Take in a search's result."""
        mission, plan = self.mission, found.plan
        self._scheduler.note(search, found, began, now)
        if found.scouted or plan.ok:
            self.lookout.take(found.scouted)
            if self._await_members(mission.ledger.settings):
                return []
        if look := found.look:
            return self._take_look(search, found, look, now)
        if not plan.ok:
            if search.improves:
                if found.scouted:  # the look that the robot is on has lost its point
                    mission.drop_course()
                return []
            mission.drop_course()
            if len(search.braking_prefix):
                return []
            if found.quick_reason is not None or not self._failure:
                self._failure = Outcome.of(plan)
            self._warnings = plan.warnings
            return self._answer(Outcome.of(plan))
        self._failure = None
        if mission.ledger.final_risk is not None or mission.adopt(search, found):
            self._warnings, self._stirred = plan.warnings, (self._stirred[0], now)
            self._had_course = True
            return self._answer(Outcome.of(replace(plan, probability_bound=mission.bound)))
        was_wanted = not search.improves or (plan.cost < search.to_beat and not found.budget_reset)
        if was_wanted and self._has_changed_since(search):
            self._scheduler.forget()
        if now > self._began + search.problem.settings.timeout:
            late = "no path was still valid by the time that it was found, within planner.timeout"
            return self._answer(Outcome(Code.TIMEOUT, late))
        return []

    def _take_look(
        self, search: ReplanRequest, found: ReplanResult, look: ExplorationPlan, now: float
    ) -> list[Effect]:
        mission, self._failure = self.mission, None
        if mission.active_path and mission.active_path.plan is look.plan:
            mission.active_path.look = look
        elif mission.ledger.final_risk is None and mission.adopt(search, found):
            self._warnings, self._stirred = look.plan.warnings, (self._stirred[0], now)
            self._had_course = True
        elif self._has_changed_since(search):
            self._scheduler.forget()
        return self._answer(Outcome.of(found.plan))

    def cancel(self, reason: str) -> list[Effect]:
        """End the task from outside."""
        return [] if self.outcome else self._end(Outcome(Code.CANCELED, reason))

    def report(self, now: float) -> Report:
        """Return how the task stands."""
        mission, active_path = self.mission, self.mission.active_path
        if self.outcome:
            is_done = self.outcome.code in (Code.NONE, Code.BREACHED)
            state = State.DONE if is_done else State.IDLE
        elif self.paused:
            state = State.PAUSED
        elif mission.certificate:
            state = State.LOOKING if mission.look else State.ACTIVE
        else:
            state = State.PLANNING if self._problem.code is Code.NONE else State.BLOCKED
        if active_path and mission.promise:
            driven = mission.odometer.driven - mission.round_began
            self._progress = driven / (driven + active_path.remaining + 1e-9)
        return Report(
            state=state,
            task=self.request.text,
            delta=self.request.delta,
            progress=1.0 if state is State.DONE else self._progress,
            to_go=active_path.to_go if active_path else 0.0,
            bound=mission.bound if state in (State.ACTIVE, State.DONE) else 0.0,
            replans=max(mission.replans, 0),
            outcome=self.outcome or self._problem,
            warnings=(*self._warnings, *self.lookout.warnings, *mission_warnings(mission)),
            visits=(*map(done_visit, mission.ledger.goals), *visits_to_come(mission)),
            stalled=active_path is not None
            and now > self._stirred[1] + _STALLED
            and not self.lookout.is_watching,
            laps=max(mission.ledger.rounds - 1, 0),
            breached_laps=mission.ledger.breached_rounds,
            target=mission.look.shown if mission.look and state is State.LOOKING else None,
            covered=self.lookout.coverage.area if self.lookout.coverage else 0.0,
        )

    @property
    def _problem(self) -> Outcome:
        return self._lack or self._failure or Outcome(Code.NONE)

    def _start_afresh(self, mission: ExecutionMonitor) -> None:
        self.mission, self._scheduler = mission, Scheduler()
        self.lookout = ExplorationMonitor(self.request.task)
        self._world = self._search = None
        self._announced, self._holds, self._had_course = 0, False, False

    def _stop(self) -> None:
        self.mission.drop_course()
        self._search = self._failure = None
        self._scheduler.forget()

    def _await_members(self, settings: Settings) -> bool:
        """Return whether a `forall` has to be written out anew, which the next map does."""
        if has_changed := self.mission.await_members(
            tuple(self.lookout.open_world_classes(settings))
        ):
            self._stop()
            self._world = None
        return has_changed

    def _place(self, seen: Observed) -> Pose | Outcome:
        """Return the pose to go by. A given start stands in until the robot moves."""
        robot, start = seen.pose, seen.given_start
        if self._uses_given_start and start is not None:
            self._is_at_start = False
            if isinstance(robot, Outcome):
                return start
            self._parked = self._parked or robot
            if math.dist(self._parked[:2], robot[:2]) <= _MOVED:
                if not isinstance(start, Outcome):
                    self._is_at_start = math.dist(start[:2], robot[:2]) <= _MOVED
                return start
            # The robot never stood at the given start, so nothing that held there counts.
            self._uses_given_start, self._is_at_start, self._failure = False, True, None
            self._start_afresh(
                ExecutionMonitor(RiskLedger(task=self.request.task, delta=self.request.delta))
            )
        return robot

    def _in_frame(self, world: World, frame: str) -> World | Outcome:
        if self._frame not in (None, frame):
            if world.bounds or self.request.task.uses_coordinates:
                return Outcome(
                    Code.TF_ERROR,
                    f"the task's coordinates are in frame {self._frame!r}, "
                    f"but the landmarks are now in {frame!r}",
                )
            self._stop()
            self.mission.change_frame()
            self.lookout.change_frame()
            self._world = None
        self._frame = frame
        return world

    def _has_changed_since(self, search: ReplanRequest) -> bool:
        problem, mission = search.problem, self.mission
        return problem.world is not mission.ledger.world or problem.start != mission.odometer.pose

    def _keep_going(self, settings: ExecutiveSettings, now: float) -> list[Effect]:
        """Announce the goals that were met, and stop or go on as `at_visit` asks."""
        mission, active_path = self.mission, self.mission.active_path
        has_settled = now >= self._stirred[1] + _SETTLED
        has_stopped = has_settled or (
            abs(self._speed) < _AT_REST and (not active_path or active_path.to_go <= ARRIVED)
        )
        stops, effects = settings.at_visit != "pass", list[Effect]()
        has_met = len(mission.ledger.goals) > self._announced and self._is_at_start
        self._holds = has_met and stops and not has_stopped
        if self._holds:
            self._search = None
            mission.stop_soon()
        elif has_met:
            effects += self._announce()
            self.paused |= settings.at_visit == "wait"
        if not self._holds and mission.begin_next_lap():
            self._announced, self._search = 0, None
        if (active_path := mission.active_path) and not self._holds:
            arrived = has_stopped and active_path.to_go <= ARRIVED
            if mission.certificate and mission.has_new_aim:
                mission.drive_on(to_next_goal=stops)
                self._stirred = self._stirred[0], now
            elif (
                mission.certificate
                and active_path.look
                and active_path.end >= active_path.cursor.length
            ):
                rested = now - self._stirred[1] if has_settled else 0.0
                if self.lookout.is_over(active_path, mission.ledger, mission.odometer.pose, rested):
                    mission.drop_course()
            elif (
                arrived
                and has_settled
                and active_path.cursor.remaining <= ARRIVED
                and not active_path.aim
            ):
                mission.drop_course()  # the path has ended, and the task has not
            elif mission.certificate and (arrived or active_path.path is active_path.plan.poses):
                mission.drive_on(to_next_goal=stops)
        if self._had_course and not mission.certificate:
            self._had_course = False
            self._scheduler.forget()
        return effects

    def _finish(self, risk: float) -> list[Effect]:
        self.mission.drop_course()
        if not self._is_answered:
            return []  # a search gives the answer its path
        if not self._is_at_start:
            waiting = "the task holds at the given start, but the robot is not known to be there"
            self._failure = Outcome(Code.NO_POSE, waiting)
            return []
        return [*self._announce(), *self._end(verdict(self.mission.ledger, risk))]

    def _announce(self) -> list[Effect]:
        goals = self.mission.ledger.goals
        new, self._announced = goals[self._announced :], len(goals)
        return [Met(done_visit(goal)) for goal in new]

    def _answer(self, outcome: Outcome) -> list[Effect]:
        was_answered, self._is_answered = self._is_answered, True
        return [] if was_answered else [Answer(self.request, outcome)]

    def _end(self, outcome: Outcome) -> list[Effect]:
        mission, self.outcome = self.mission, outcome
        mission.drop_course()
        end = End(
            self.request, outcome, mission.bound, mission.odometer.driven, max(mission.replans, 0)
        )
        return [*self._answer(outcome), end]
