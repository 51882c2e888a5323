"""The node `ltl_planner`: takes tasks by service and action, and keeps them planned."""

import itertools
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from std_srvs.srv import Trigger

from ltl_semantic_planner.deadline import Deadline, Interrupted
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.planner import answer, explained, warm_up
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.ros.conversions import path_to_msg, pose_from_msg
from ltl_semantic_planner.ros.frames import Frames
from ltl_semantic_planner.ros.interfaces import ExecuteTask, SetTask
from ltl_semantic_planner.ros.lifecycle import run_node
from ltl_semantic_planner.ros.parameters import Values, declare, warn_of_misspellings, watch
from ltl_semantic_planner.ros.planner.assignment import Assignment, Outcome
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import FramedPose, Inputs, Unavailable
from ltl_semantic_planner.ros.planner.outputs import Outputs
from ltl_semantic_planner.ros.planner.parameters import (
    GROUPS,
    Configuration,
    configuration_from,
    require_regions,
)
from ltl_semantic_planner.ros.planner.supervisor import Supervisor
from ltl_semantic_planner.settings import checked_delta
from ltl_semantic_planner.task.task import Task

_TICK = 0.1  # seconds of wall time, so that the node answers while a simulation is paused
_CODES = SetTask.Response
_REFUSALS = (InputError, Interrupted, Unavailable)


class PlannerNode(Node):
    """See docs/ros.md. It needs a single-threaded executor."""

    def __init__(self, *, frames: Callable[[Node], Frames] = Frames, **node_options: Any) -> None:
        super().__init__("ltl_planner", **node_options)
        configuration = configuration_from(declare(self, *GROUPS, live=True))
        warn_of_misspellings(self)
        warm_up(self._say)
        self._inputs = Inputs(self, configuration, frames(self), lambda: self._supervisor.update())
        self._outputs = Outputs(self, self._inputs)
        self._supervisor: Supervisor = Supervisor(self, self._inputs, self._publish)
        # Apart, so that no dry run holds up a real task.
        self._translations, self._dry_runs = Background(self, 4), Background(self, 2)
        self._closing = threading.Event()
        self._tickets, self._newest_ticket = itertools.count(1), 0
        self._goal: tuple[Any, Assignment] | None = None
        if configuration.options.task:
            task, delta = self._checked(configuration.options.task, 0.0)
            try:
                task.automaton(Deadline(configuration.settings.timeout))
            except Interrupted as error:
                raise InputError(f"task: {error}") from None
            self._assign(configuration.options.task, task, delta, None)
        self._publish()
        watch(self, self._proposed, self._reconfigure)
        # Callbacks that wait for a search must not hold up the others.
        waiting = ReentrantCallbackGroup()
        self.create_timer(_TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.create_service(Trigger, "~/clear_task", self._clear_task)
        self._action: Any = ActionServer(
            self,
            ExecuteTask,
            "~/execute_task",
            self._execute_task,
            callback_group=waiting,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.create_service(SetTask, "~/set_task", self._set_task, callback_group=waiting)
        self._say("ready")

    def destroy_node(self) -> None:
        """Stop all searches, and publish an empty path so that the robot stops too."""
        self._closing.set()
        self._supervisor.close()
        self._translations.close()
        self._dry_runs.close()
        self._outputs.close()
        self._action.destroy()
        super().destroy_node()

    def _say(self, text: str) -> None:
        self.get_logger().info(text)

    def _publish(self) -> None:
        self._outputs.publish(self._supervisor.assignment)

    def _tick(self) -> None:
        self._supervisor.update()  # transforms arrive without notice
        self._outputs.draw(self._supervisor.assignment)
        if self._goal and not self._goal[1].ended.done():
            if self._goal[0].is_cancel_requested:
                self._supervisor.clear("the task was cancelled")
            else:
                self._goal[0].publish_feedback(ExecuteTask.Feedback(status=self._outputs.status))

    def _proposed(self, values: Values) -> Configuration:
        configuration = configuration_from(values)
        assignment = self._supervisor.assignment
        if assignment and not assignment.ended.done():
            if configuration.always != self._inputs.configuration.always:
                raise InputError(
                    "always cannot change while a task is active; clear the task first"
                )
            require_regions(assignment.mission.task, configuration.surroundings)
        return configuration

    def _reconfigure(self, configuration: Configuration) -> None:
        self._inputs.configuration = configuration

    def _checked(self, text: str, delta: float) -> tuple[Task, float]:
        configuration = self._inputs.configuration
        task = configuration.with_always(text)
        require_regions(task, configuration.surroundings)
        return task, checked_delta(delta or configuration.options.delta)

    async def _translated(self, text: str, delta: float) -> tuple[Task, float]:
        """Return the task with its automaton. Until then, the active task is left alone."""
        while True:
            configuration = self._inputs.configuration
            task, checked = self._checked(text, delta)
            deadline = Deadline(configuration.settings.timeout, self._closing)
            await self._translations.run(partial(task.automaton, deadline))
            if configuration is self._inputs.configuration:
                return task, checked

    def _assign(self, text: str, task: Task, delta: float, start: FramedPose | None) -> Assignment:
        self._say(f"task: {text!r} at delta {delta:g}")
        assignment = Assignment(self, text, Mission(self._inputs.settings(), task, delta), start)
        self._supervisor.assign(assignment)
        return assignment

    async def _begin(self, text: str, delta: float, start: FramedPose | None) -> Assignment:
        ticket = next(self._tickets)
        task, delta = await self._translated(text, delta)
        if ticket < self._newest_ticket:
            raise Unavailable(_CODES.CANCELED, "the task was cleared or replaced by a newer one")
        self._newest_ticket = ticket
        return self._assign(text, task, delta, start)

    async def _dry_run(self, text: str, delta: float, start: FramedPose | None) -> Outcome:
        task, delta = await self._translated(text, delta)
        inputs, closing = self._inputs, self._closing
        world, settings, frame = inputs.world(), inputs.settings(), inputs.frame
        query = Query(
            settings=settings, task=task, world=world, start=inputs.pose(start), delta=delta
        )
        plan = await self._dry_runs.run(lambda: explained(query, answer(query, closing), closing))
        return Outcome.of(plan, frame)

    async def _set_task(self, request: Any, response: Any) -> Any:
        try:
            start = None
            if request.use_start:
                frame = request.start.header.frame_id or None
                start = FramedPose(pose_from_msg(request.start.pose), frame)
            if request.dry_run:
                outcome = await self._dry_run(request.task, request.delta, start)
            else:
                outcome = await (await self._begin(request.task, request.delta, start)).answered
        except _REFUSALS as error:
            outcome = _refusal(error)
        response.error_code, response.error_msg = outcome.code, outcome.message
        response.path.header = self._outputs.header()
        if (plan := outcome.plan) is not None:
            response.path.header.frame_id = outcome.frame
            response.warnings = [*plan.warnings, *self._inputs.warnings]
            if problems := self._inputs.problems():
                response.warnings.append(f"planned without the rejected {problems}")
            response.path = path_to_msg(plan.poses, response.path.header)
            response.cost, response.probability_bound = plan.cost, plan.probability_bound
            response.planning_time = Duration(seconds=plan.seconds).to_msg()
        return response

    def _clear_task(self, _: Any, response: Any) -> Any:
        self._newest_ticket = next(self._tickets)
        response.success = True
        response.message = "cleared" if self._supervisor.assignment else "there was no task"
        self._supervisor.clear("the task was cleared")
        return response

    async def _execute_task(self, goal: Any) -> Any:
        result = ExecuteTask.Result()
        try:
            assignment = await self._begin(goal.request.task, goal.request.delta, None)
            self._goal = goal, assignment
            outcome = await assignment.ended
            result.distance, result.replans = assignment.mission.driven, assignment.mission.replans
        except _REFUSALS as error:
            outcome = _refusal(error)
        result.error_code, result.error_msg = outcome.code, outcome.message
        if outcome.code == _CODES.NONE:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result


def _refusal(error: Exception) -> Outcome:
    if isinstance(error, Unavailable):
        return Outcome(error.code, str(error))
    if isinstance(error, Interrupted):
        return Outcome(_CODES.TIMEOUT, str(error))
    return Outcome(
        _CODES.INVALID_TASK if isinstance(error, TaskError) else _CODES.INVALID_INPUT, str(error)
    )


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    # A search gives up the interpreter lock hundreds of times, and would wait 5 ms for each.
    sys.setswitchinterval(0.0002)
    return run_node(PlannerNode, args)
