"""Runs tasks on a planner node from a few lines of Python."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import ListParameters
from rclpy.action.client import ActionClient
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace
from std_srvs.srv import Trigger

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.interfaces import ExecuteTask, SetTask, TaskStatus, VisitMsg

# In seconds.
_SPIN = 0.05
_RETRY = 0.5
_SILENCE = 3.0  # with no feedback, after which the planner is asked if it still knows the task
_ANSWER_PATIENCE = 10.0

_BACKLOG = 30  # callbacks that may have piled up while the caller did something else


class PlannerUnavailable(RuntimeError):
    """The planner is not there, has stopped answering, or was restarted."""


@dataclass(frozen=True, kw_only=True)
class TaskResult:
    """How a task ended.

    Attributes:
        code: one of the constants of `SetTask.Response`.
        message: why the task was not done, if it was not.
        probability_bound: the least chance that what the robot drove fulfils the task.
        distance: metres driven.
        replans: how often the task was planned again.
        warnings: what the result rests on, and what went wrong on the way.
        skipped: the optional goals that were left out, each as "goal: reason".
    """

    code: int
    message: str
    probability_bound: float
    distance: float
    replans: int
    warnings: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the task was done, with no breach."""
        return bool(self.code == SetTask.Response.NONE)


class TaskClient:
    """Gives a planner one task at a time, in the manner of Nav2's `BasicNavigator`.

    It has a ROS context of its own and no thread, so it hears the planner only while one of its
    methods runs. Any of them may raise `PlannerUnavailable`.

    Args:
        node_name: the planner's, with its namespace.
        wait: the seconds to wait for the planner to be there.

    Attributes:
        status: the task's newest `TaskStatus`, or None before the first.
        visits: a `Visit` message for each goal that the robot has met in this task.
        on_status: if set, it is called with each status. It must not call the client.
    """

    def __init__(self, node_name: str = "ltl_planner", *, wait: float = 10.0) -> None:
        self._name = "/" + node_name.strip("/")
        try:
            validate_namespace(self._name)
        except InvalidNamespaceException:
            raise InputError(f"{node_name!r} is not the name of a node") from None
        self.status: TaskStatus | None = None
        self.visits: list[VisitMsg] = []
        self.on_status: Callable[[TaskStatus], None] | None = None
        self._goal: Any = None  # the future of its handle
        self._answers: list[Any] = []  # futures of its result
        self._visits_given, self._heard_at = 0, 0.0

        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = node = rclpy.create_node(
            f"ltl_task_client_{os.getpid()}_{id(self):x}",
            context=self._context,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._action: Any = ActionClient(node, ExecuteTask, f"{self._name}/execute_task")
        self._pause: Any = node.create_client(Trigger, f"{self._name}/pause")
        self._resume: Any = node.create_client(Trigger, f"{self._name}/resume")
        node.create_subscription(VisitMsg, f"{self._name}/visits", self._on_visit, 100)
        try:
            self._connect(wait)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "TaskClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, task: str, delta: float = 0.0) -> TaskResult:
        """Start a task, and wait for its end. A `delta` of 0 means the planner's own."""
        self.start(task, delta)
        return self.result()

    def start(self, task: str, delta: float = 0.0) -> None:
        """Start a task in place of any other, and return once the planner has taken it up."""
        self._catch_up()
        self.status, self.visits, self._visits_given, self._answers = None, [], 0, []
        request = ExecuteTask.Goal(task=task, delta=float(delta))

        def on_feedback(message: Any) -> None:
            if goal is self._goal:
                self.status, self._heard_at = message.feedback.status, time.monotonic()
                if self.on_status:
                    self.on_status(message.feedback.status)

        self._goal = goal = self._action.send_goal_async(request, feedback_callback=on_feedback)
        self._answer_to(goal)
        self._ask_for_result()
        # Until its first status the task may still be being read, and could not be paused.
        self._wait_for(lambda: self.status is not None, math.inf)

    def is_done(self, timeout: float = 0.1) -> bool:
        """Return whether the task has ended, after waiting this many seconds at most."""
        self._wait_for(lambda: False, timeout)
        return self._has_ended()

    def next_visit(self, timeout: float = math.inf) -> VisitMsg | None:
        """Wait for the robot's next goal. Return None if the task ends or the time is up first."""
        self._wait_for(lambda: len(self.visits) > self._visits_given, timeout)
        if len(self.visits) == self._visits_given:
            return None
        self._visits_given += 1
        return self.visits[self._visits_given - 1]

    def result(self, timeout: float = math.inf) -> TaskResult:
        """Wait for the task's end. Raises `TimeoutError` if the time is up first."""
        if not self.is_done(timeout):
            raise TimeoutError(f"the task has not ended within {timeout:g} s")
        ended = next(each.result().result for each in self._answers if each.done())
        return TaskResult(
            code=ended.error_code,
            message=ended.error_msg,
            probability_bound=ended.probability_bound,
            distance=ended.distance,
            replans=ended.replans,
            warnings=tuple(ended.warnings),
            skipped=tuple(ended.skipped),
        )

    def pause(self) -> bool:
        """Hold the robot, keeping the task's progress. Return whether there is a task."""
        return bool(self._answer_to(self._pause.call_async(Trigger.Request())).success)

    def resume(self) -> bool:
        """Let the robot go on. Return whether there is a task, or was a pause."""
        return bool(self._answer_to(self._resume.call_async(Trigger.Request())).success)

    def cancel(self) -> None:
        """End this client's task, if it has one that has not ended."""
        if self._goal is not None and not self._has_ended():
            self._answer_to(self._answer_to(self._goal).cancel_goal_async())

    def close(self) -> None:
        """Cancel any task, so that no robot drives on after its program, and leave ROS."""
        if not self._context.ok():
            return
        try:
            self.cancel()
        except PlannerUnavailable:
            pass  # with no planner, the follower has stopped the robot
        finally:
            self._action.destroy()
            self._executor.shutdown()
            self._node.destroy_node()
            self._context.try_shutdown()

    def _connect(self, seconds: float) -> None:
        """Wait for an answer: a node drops those to clients that it has not discovered yet.

        It discovers ours in the order that they were made, so the newest stands for them all.
        """
        ping: Any = self._node.create_client(ListParameters, f"{self._name}/list_parameters")
        pings: list[Any] = []
        end = time.monotonic() + seconds

        def is_ready() -> bool:
            offered = self._pause.service_is_ready() and self._resume.service_is_ready()
            return offered and self._action.server_is_ready() and any(p.done() for p in pings)

        while not is_ready():
            if time.monotonic() > end:
                raise PlannerUnavailable(
                    f"no planner offers {self._name}/execute_task; is planner_node running?"
                )
            if ping.service_is_ready():
                pings.append(ping.call_async(ListParameters.Request()))
            self._spin_until(is_ready, _RETRY if pings else _SPIN)

    def _on_visit(self, visit: VisitMsg) -> None:
        self.visits.append(visit)

    def _ask_for_result(self) -> None:
        self._answers.append(self._goal.result().get_result_async())
        self._heard_at = time.monotonic()

    def _has_ended(self) -> bool:
        return any(each.done() for each in self._answers)

    def _wait_for(self, condition: Callable[[], bool], seconds: float) -> None:
        """Spin until the condition holds, the task ends or the time is up."""
        if not self._answers:
            raise RuntimeError("no task has been started")

        def is_over() -> bool:
            if self._has_ended() or condition():
                return True
            if not self._action.server_is_ready():
                raise PlannerUnavailable("the planner went away")
            if time.monotonic() > self._heard_at + _SILENCE:
                self._ask_for_result()  # a new planner of the same name answers that at once
            return False

        self._catch_up()
        self._spin_until(is_over, seconds)
        if self._has_ended():
            self._catch_up()  # the result may overtake the last visit
        states = [each.result().status for each in self._answers if each.done()]
        if states[:1] == [GoalStatus.STATUS_UNKNOWN]:
            raise PlannerUnavailable("the planner went away, and another took its place")

    def _answer_to(self, future: Any) -> Any:
        self._spin_until(
            lambda: future.done() or not self._action.server_is_ready(), _ANSWER_PATIENCE
        )
        if not future.done():
            raise PlannerUnavailable("the planner does not answer")
        return future.result()

    def _spin_until(self, condition: Callable[[], bool], seconds: float) -> None:
        end = time.monotonic() + seconds
        while not condition() and (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=min(left, _SPIN))

    def _catch_up(self) -> None:
        for _ in range(_BACKLOG):
            self._executor.spin_once(timeout_sec=0)
