"""`ltl-plan send`: gives a task to a running planner node and shows its progress."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.ros.client import PlannerUnavailable, TaskClient, TaskResult
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals

_INVALID = (SetTask.Response.INVALID_TASK, SetTask.Response.INVALID_INPUT)


def send_task(
    task: str, *, delta: float = 0.0, node_name: str = "ltl_planner", wait: float = 10.0
) -> int:
    """Return 0 once the task is done, 2 if it or the node is unusable, else 1. Ctrl-C cancels."""
    interrupt_on_signals()
    try:
        client = TaskClient(node_name, wait=wait)
    except PlannerUnavailable as error:
        return _fail(error, 2)
    with client:
        warned = {""}
        client.on_status = _progress_printer(warned)
        try:
            client.start(task, delta)
            while visit := client.next_visit():
                print(f"      met {visit.atom} {' '.join(visit.landmarks)}".rstrip(), flush=True)
            result = client.result()
            _warn(result.warnings, warned)
            return _report(result)
        except PlannerUnavailable as error:
            return _fail(error, 1)
        except KeyboardInterrupt:
            client.on_status = None
            try:
                client.cancel()
                print("cancelled")
            except PlannerUnavailable:
                print("the planner did not confirm the cancellation")
            return 130


def _fail(cause: object, exit_status: int) -> int:
    print(f"error: {cause}", file=sys.stderr)
    return exit_status


def _bound(source: Any) -> str:
    return f"bound {rounded_down(source.probability_bound, 3):.3f}"


def _report(result: TaskResult) -> int:
    for each in result.skipped:
        print(f"skipped {each}")
    if not result.ok:
        return _fail(result.message, 2 if result.code in _INVALID else 1)
    print(f"done after {result.distance:.1f} m and {result.replans} replans, {_bound(result)}")
    return 0


def _warn(warnings: Iterable[str], warned: set[str]) -> None:
    for warning in sorted({*warnings} - warned):
        warned.add(warning)
        print(f"warning: {warning}", file=sys.stderr)


def _progress_printer(warned: set[str]) -> Callable[[TaskStatus], None]:
    """Return a callback that prints a line for each change of state and each tenth of the way."""
    last: object = None

    def show(status: TaskStatus) -> None:
        nonlocal last
        rejected = status.input_error and f"rejected {status.input_error}"
        _warn([*status.warnings, rejected], warned)
        looking = f"looking: {status.looking_at} ({status.looking_reason})"
        key = (status.state, status.error_msg, looking, int(status.progress * 10))
        if key != last:
            last = key
            lines = {
                TaskStatus.ACTIVE: f"{status.remaining_length:.1f} m to go, {_bound(status)}",
                TaskStatus.BLOCKED: f"blocked: {status.error_msg}",
                TaskStatus.PAUSED: "paused",
                TaskStatus.LOOKING: looking,
            }
            laps = f", after {status.laps} laps" * (status.laps > 0)
            print(
                f"{status.progress:4.0%}  {lines.get(status.state, 'planning')}{laps}", flush=True
            )

    return show
