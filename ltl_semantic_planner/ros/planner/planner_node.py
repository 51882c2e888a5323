"""The node `ltl_planner`: takes tasks by service and action, and hands them to the executive."""

import itertools
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from std_srvs.srv import Trigger

from ltl_semantic_planner.deadline import Deadline, Interrupted
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.execution.events import Begin, Cancel, Code, Outcome, Pause
from ltl_semantic_planner.execution.executive import STILL_PAUSED
from ltl_semantic_planner.execution.replanning import ReplanRequest, described
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.ros.conversions import path_to_msg, pose_from_msg
from ltl_semantic_planner.ros.frames import Frames
from ltl_semantic_planner.ros.interfaces import ExecuteTask, SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import run_node
from ltl_semantic_planner.ros.parameters import Values, declare, warn_of_misspellings, watch
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.diagnostics import Diagnostics
from ltl_semantic_planner.ros.planner.drawing import Drawing
from ltl_semantic_planner.ros.planner.inputs import FramedPose, Inputs
from ltl_semantic_planner.ros.planner.messages import code_to_msg, planned_visits
from ltl_semantic_planner.ros.planner.outputs import Outputs
from ltl_semantic_planner.ros.planner.parameters import (
    GROUPS,
    Configuration,
    configuration_from,
    require_regions,
)
from ltl_semantic_planner.ros.planner.runner import Runner, Ticket
from ltl_semantic_planner.settings import checked_delta
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.warming import warm_up

_TICK = 0.04  # seconds of wall time, so that the node answers while a simulation is paused
_TICKS_PER_FEEDBACK = 3
_TICKS_TO_DELIVER = 5  # after an action's last goal has ended, for its result to be fetched
_SHUTTING_DOWN = "the planner is shutting down"


class _Superseded(Exception):
    """A request was still being translated when a newer one took effect."""


_REFUSALS = (InputError, Interrupted, _Superseded)


class PlannerNode(Node):
    """See docs/ros.md. It needs a single-threaded executor."""

    def __init__(self, *, frames: Callable[[Node], Frames] = Frames, **node_options: Any) -> None:
        super().__init__("ltl_planner", **node_options)
        configuration = configuration_from(declare(self, *GROUPS, live=True))
        warn_of_misspellings(self, others=["max_turn_acceleration"])
        options = configuration.options
        first = self._request(configuration, options.task, 0.0) if options.task else None
        self._inputs = Inputs(self, configuration, frames(self), lambda: self._runner.observe())
        self._outputs = Outputs(self, self._inputs)
        warm_up(self._announce, configuration.settings)
        self._runner: Runner = Runner(self, self._inputs, self._outputs)
        self._drawing = Drawing(self, self._inputs, self._runner.executive)
        self._diagnostics = Diagnostics(self, self._inputs, self._outputs)
        # Apart, so that no dry run holds up a real task.
        self._translations, self._dry_runs = Background(self, 4), Background(self, 2)
        self._closing = threading.Event()
        self._numbers, self._newest_number = itertools.count(1), 0
        self._goal: tuple[Any, Ticket] | None = None
        self._ticks = self._open_goals = self._last_goal_tick = 0
        self._start(first)
        watch(self, self._proposed, self._reconfigure)
        # Callbacks that wait for a search must not hold up the others.
        waiting = ReentrantCallbackGroup()
        self.create_timer(_TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.create_service(Trigger, "~/clear_task", self._clear_task)
        self.create_service(Trigger, "~/pause", partial(self._pause, True))
        self.create_service(Trigger, "~/resume", partial(self._pause, False))
        self._action: Any = ActionServer(
            self,
            ExecuteTask,
            "~/execute_task",
            self._execute_task,
            callback_group=waiting,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.create_service(SetTask, "~/set_task", self._set_task, callback_group=waiting)
        go_to: Any = self._go_to  # rclpy's annotations leave out coroutines
        self.create_subscription(PoseStamped, "goal_pose", go_to, 1, callback_group=waiting)
        self._say("ready")

    def prepare_to_stop(self) -> Callable[[], bool]:
        """End the task, and return a function that says when its action has had the result."""
        self._closing.set()
        self._runner.send(Cancel(_SHUTTING_DOWN))
        return lambda: (
            not self._open_goals
            and (self._goal is None or self._ticks > self._last_goal_tick + _TICKS_TO_DELIVER)
        )

    def destroy_node(self) -> None:
        """Stop all searches, and publish an empty path so that the robot stops too."""
        if not self._closing.is_set():
            # This is a crash, so the saved task stays for the next start.
            self._runner.persistence.detach()
            self.prepare_to_stop()
        for part in (self._runner, self._translations, self._dry_runs, self._drawing):
            part.close()
        self._action.destroy()
        super().destroy_node()

    def _say(self, text: str) -> None:
        self.get_logger().info(text)

    def _announce(self, delay: str) -> None:
        self._outputs.publish_status(Report(warnings=(delay,)))

    def _start(self, first: Begin | None) -> None:
        """Go on with a saved task, unless the parameter `task` names another."""
        saved = self._runner.persistence.saved(self._check_saved)
        if saved and (first is None or first.task.text == saved.checkpoint.task.text):
            self._runner.send(saved)
            is_paused = self._outputs.status.state == TaskStatus.PAUSED
            waits = "; it waits for ~/resume" if is_paused else ""
            self._say(f"restored {saved.checkpoint.text!r} from {saved.age:.0f} s ago{waits}")
        elif first:
            self._translate_now(first.task)
            if saved and saved.checkpoint.paused:
                self._runner.send(Pause(True))
            self._assign(first)
        self._runner.report()

    def _check_saved(self, saved: Checkpoint) -> None:
        if self._request(self._inputs.configuration, saved.text, 0.0).task.text != saved.task.text:
            raise InputError("it was begun under another `always`")
        self._translate_now(saved.task)

    def _translate_now(self, task: Task) -> None:
        try:
            task.automaton(Deadline(self._inputs.configuration.settings.timeout))
        except Interrupted as error:
            raise InputError(f"task: {error}") from None

    def _tick(self) -> None:
        self._ticks += 1
        self._runner.observe()  # transforms arrive without notice
        self._runner.report()
        self._runner.persistence.update()
        self._drawing.update(self._outputs.report)
        if self._goal and not self._goal[1].ended.done():
            if self._goal[0].is_cancel_requested:
                self._runner.send(Cancel("the task was cancelled"))
            elif self._ticks % _TICKS_PER_FEEDBACK == 0:
                self._goal[0].publish_feedback(ExecuteTask.Feedback(status=self._outputs.status))

    def _proposed(self, values: Values) -> Configuration:
        configuration, session = configuration_from(values), self._runner.executive.session
        if session and not session.outcome:
            if configuration.always != self._inputs.configuration.always:
                raise InputError(
                    "always cannot change while a task is active; clear the task first"
                )
            require_regions(session.request.task, configuration.surroundings)
        return configuration

    def _reconfigure(self, configuration: Configuration) -> None:
        self._inputs.configuration = configuration

    @staticmethod
    def _request(configuration: Configuration, text: str, delta: float) -> Begin:
        task = configuration.with_always(text)
        require_regions(task, configuration.surroundings)
        return Begin(text, task, checked_delta(delta or configuration.options.delta))

    async def _translated(self, text: str, delta: float) -> Begin:
        """Return the request with its automaton. Until then, the active task is left alone."""
        while not self._closing.is_set():
            configuration = self._inputs.configuration
            request = self._request(configuration, text, delta)
            deadline = Deadline(configuration.settings.timeout, self._closing)
            await self._translations.run(partial(request.task.automaton, deadline))
            if configuration is self._inputs.configuration and not self._closing.is_set():
                return request
        raise _Superseded(_SHUTTING_DOWN)

    def _assign(self, request: Begin, start: FramedPose | None = None) -> Ticket:
        self._say(f"task: {request.text!r} at delta {request.delta:g}")
        return self._runner.begin(request._replace(from_given_start=start is not None), start)

    async def _begin(
        self, asked: Any, start: FramedPose | None = None, patience: float = 0.0
    ) -> Ticket:
        number = next(self._numbers)
        request = await self._translated(asked.task, asked.delta)
        if number < self._newest_number:
            raise _Superseded("the task was cleared or replaced by a newer one")
        self._newest_number = number
        return self._assign(request._replace(patience=patience), start)

    async def _dry_run(self, asked: Any, start: FramedPose | None) -> Outcome:
        _, task, delta, *_ = await self._translated(asked.task, asked.delta)
        world, pose, settings = (
            self._inputs.world(),
            self._inputs.pose(start),
            self._inputs.settings(),
        )
        if isinstance(world, Outcome):
            return world
        if isinstance(pose, Outcome):
            return pose
        world = world.interpreted(settings)
        search = ReplanRequest(
            problem=Problem.of(settings=settings, task=task, world=world, start=pose, delta=delta)
        )
        found = await self._dry_runs.run(partial(search.run_alone, self._closing))
        return Outcome(Code.INTERNAL_ERROR, found.error) if found.error else Outcome.of(found.plan)

    async def _set_task(self, request: Any, response: Any) -> Any:
        header = self._outputs.header()  # a dry run's frame is that of the map that it began on
        try:
            start = None
            if request.use_start:
                frame = request.start.header.frame_id or None
                start = FramedPose(pose_from_msg(request.start.pose), frame)
            if request.dry_run:
                outcome = await self._dry_run(request, start)
            else:
                outcome = await (await self._begin(request, start)).answered
                header = self._outputs.header()
        except Exception as error:  # whatever it is, the caller gets an answer
            outcome = _refusal(error)
        response.error_code, response.error_msg = code_to_msg(outcome.code), outcome.message
        response.path.header = header
        if (plan := outcome.plan) is not None:
            response.warnings = [*plan.warnings, *self._inputs.warnings]
            response.skipped, response.duration = list(map(str, plan.skipped)), plan.duration
            if self._runner.executive.is_paused and not request.dry_run:
                response.warnings.append(STILL_PAUSED)
            if problems := self._inputs.problems():
                response.warnings.append(f"planned without the rejected {problems}")
            response.path, response.visits = path_to_msg(plan.poses, header), planned_visits(plan)
            response.cost, response.probability_bound = plan.cost, plan.probability_bound
            response.cycle_start = -1 if plan.cycle_start is None else plan.cycle_start
            response.planning_time = Duration(seconds=plan.seconds).to_msg()
        return response

    async def _go_to(self, message: PoseStamped) -> None:
        inputs, options = self._inputs, self._inputs.configuration.options
        if not options.allow_goal_pose:  # the topic may be meant for Nav2
            self.get_logger().info("ignoring goal_pose, as allow_goal_pose is false", once=True)
            return
        try:
            goal = inputs.pose(
                FramedPose(pose_from_msg(message.pose), message.header.frame_id or None)
            )
            if isinstance(goal, Outcome):
                raise InputError(goal.message)
            settings = inputs.settings()
            radius = (
                options.goal_pose_radius + settings.tracking_margin + 3 * settings.position_sigma
            )
            task = f"F at({goal[0]:.2f}, {goal[1]:.2f}, {radius:.2f})"
            active = self._runner.executive.session
            # A publisher that repeats its goal must not restart the search each time.
            if not (active and not active.outcome and active.request.text == task):
                await self._begin(ExecuteTask.Goal(task=task))
        except Exception as error:
            self.get_logger().error(f"goal_pose rejected: {_refusal(error).message}")

    def _clear_task(self, _: Any, response: Any) -> Any:
        self._newest_number = next(self._numbers)
        response.success = True
        response.message = "cleared" if self._runner.executive.session else "there was no task"
        self._runner.send(Cancel("the task was cleared"))
        return response

    def _pause(self, paused: bool, _: Any, response: Any) -> Any:
        session = self._runner.executive.session
        response.success = bool(session and not session.outcome) or self._runner.executive.is_paused
        response.message = "paused" if paused else "resumed"
        if response.success:
            self._say(response.message)
            self._runner.send(Pause(paused))
        else:
            response.message = "there is no task"
        return response

    async def _execute_task(self, goal: Any) -> Any:
        result = ExecuteTask.Result()
        self._open_goals += 1
        try:
            patience = self._inputs.configuration.options.blocked_timeout
            ticket = await self._begin(goal.request, patience=patience)
            self._goal = goal, ticket
            end = await ticket.ended
            outcome, result.warnings = end.outcome, list(end.warnings)
            result.skipped = list(map(str, end.skipped))
            result.probability_bound, result.distance = end.bound, end.driven
            result.replans = end.replans
        except Exception as error:  # whatever it is, the caller gets an answer
            outcome = _refusal(error)
        self._open_goals, self._last_goal_tick = self._open_goals - 1, self._ticks
        result.error_code, result.error_msg = code_to_msg(outcome.code), outcome.message
        if outcome.code is Code.NONE:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result


def _refusal(error: Exception) -> Outcome:
    if not isinstance(error, _REFUSALS):
        return Outcome(Code.INTERNAL_ERROR, described(error))
    kinds = {_Superseded: Code.CANCELED, Interrupted: Code.TIMEOUT, TaskError: Code.INVALID_TASK}
    return Outcome(kinds.get(type(error), Code.INVALID_INPUT), str(error))


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    # A search gives up the interpreter lock hundreds of times, and would wait 5 ms for each.
    sys.setswitchinterval(0.0002)
    return run_node(PlannerNode, args)
