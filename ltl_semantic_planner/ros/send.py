"""`ltl-plan send`: gives a task to a running planner node and shows its progress."""

import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.action.client import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ltl_semantic_planner.ros.interfaces import ExecuteTask, SetTask, TaskStatus

_INVALID = (SetTask.Response.INVALID_TASK, SetTask.Response.INVALID_INPUT)
_CANCEL_PATIENCE = 3.0  # seconds


def send_task(
    task: str, *, delta: float = 0.0, node_name: str = "ltl_planner", wait: float = 10.0
) -> int:
    """Return 0 once the task is done, 2 if it or the node is unusable, else 1. Ctrl-C cancels."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("ltl_plan_send", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    name = f"{node_name.rstrip('/')}/execute_task"
    client: Any = ActionClient(node, ExecuteTask, name)

    def result_of(future: Any, seconds: float = float("inf")) -> Any:
        end = time.monotonic() + seconds
        while not future.done() and client.server_is_ready() and time.monotonic() < end:
            executor.spin_once(timeout_sec=0.1)
        return future.result() if future.done() else None

    try:
        if not client.wait_for_server(timeout_sec=wait):
            print(f"error: no planner offers {name}; is planner_node running?", file=sys.stderr)
            return 2
        goal = ExecuteTask.Goal(task=task, delta=float(delta))
        handle = result_of(client.send_goal_async(goal, feedback_callback=_progress_printer()))
        try:
            return _report(handle and result_of(handle.get_result_async()))
        except KeyboardInterrupt:
            confirmed = handle and result_of(handle.cancel_goal_async(), _CANCEL_PATIENCE)
            print("cancelled" if confirmed else "the planner did not confirm the cancellation")
            return 130
    finally:
        client.destroy()
        node.destroy_node()
        context.try_shutdown()


def _report(response: Any) -> int:
    if response is None:
        print("error: the planner went away", file=sys.stderr)
        return 1
    result = response.result
    if result.error_code != SetTask.Response.NONE:
        print(f"error: {result.error_msg}", file=sys.stderr)
        return 2 if result.error_code in _INVALID else 1
    print(f"done after {result.distance:.1f} m and {result.replans} replans")
    return 0


def _progress_printer() -> Callable[[Any], None]:
    """Return a callback that prints a line for each change of state and each tenth of the way."""
    last: object = None
    warned = {""}

    def show(message: Any) -> None:
        nonlocal last
        status = message.feedback.status
        rejected = status.input_error and f"rejected {status.input_error}"
        for warning in sorted({*status.warnings, rejected} - warned):
            warned.add(warning)
            print(f"warning: {warning}", file=sys.stderr)
        key = (status.state, status.error_msg, int(status.progress * 10))
        if key != last:
            last = key
            driving = f"{status.remaining_length:.1f} m to go, bound {status.probability_bound:.3f}"
            lines = {TaskStatus.ACTIVE: driving, TaskStatus.BLOCKED: f"blocked: {status.error_msg}"}
            print(f"{status.progress:4.0%}  {lines.get(status.state, 'planning')}", flush=True)

    return show
