"""Gives a task to the running nodes of a simulation, and reports how it goes."""

import math
import subprocess
import textwrap
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.sim.recorder import Recorder
from ltl_semantic_planner.sim.recording import Recording

_REPORT_PERIOD = 5.0  # simulated seconds
_BLOCKED_PATIENCE = 30.0  # simulated seconds in which a sharper map may still bring a plan
_STATES = ("idle", "planning", "active", "blocked", "done", "paused", "looking")


class _Unfinished(Exception):
    """The run ended early. The message says why."""


def _bound(message: Any) -> str:
    return f"{rounded_down(message.probability_bound, 4):.4f}"


def _purpose(status: Any) -> str:
    return f"{status.looking_at}: {status.looking_reason}" if status.looking_at else ""


class _Run:
    """Gives the running nodes a task, and follows it to its end."""

    def __init__(
        self, processes: Mapping[str, "subprocess.Popen[bytes]"], logs: Path, timeout: float
    ) -> None:
        self.recorder = Recorder()
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.recorder)
        self._processes, self._logs = processes, logs
        self._deadline = time.monotonic() + timeout

    def set_task(self, scenario: Scenario) -> None:
        """Wait for all the nodes, and then send the scenario's task."""
        client: Any = self.recorder.create_client(SetTask, "ltl_planner/set_task")
        recording = self.recorder.recording
        self._wait("the planner", client.service_is_ready)
        self._wait("the first map", lambda: recording.maps.values)
        self._wait("the follower", lambda: self.recorder.count_publishers("cmd_vel"))
        self._wait("the simulator", lambda: recording.poses.values)
        print("Calling /ltl_planner/set_task with")
        print(textwrap.indent(textwrap.fill(scenario.task, 96), "  "))
        request = SetTask.Request(task=scenario.task, delta=scenario.delta)
        early = [SetTask.Response.NO_MAP, SetTask.Response.NO_POSE]
        if scenario.occupancy is not None:
            self._wait("the walls", lambda: recording.grids.values)
        while (answer := self._call(client, request)).error_code in early:
            time.sleep(0.1)
        for warning in answer.warnings:
            print(f"warning: {warning}")
        if answer.error_code == SetTask.Response.NO_PLAN and self._is_looking():
            print(f"{answer.error_msg[0].upper()}{answer.error_msg[1:]}.\n")
            return
        if answer.error_code != SetTask.Response.NONE:
            raise _Unfinished(answer.error_msg)
        length = chord_lengths(path_from_msg(answer.path)).sum()
        seconds = answer.planning_time.sec + answer.planning_time.nanosec * 1e-9
        print(
            f"A path of {length:.1f} m, planned in {seconds:.2f} s. The task holds on it with "
            f"probability at least {_bound(answer)} (delta {scenario.delta:g}).\n"
        )

    def follow(self, longest: float) -> None:
        """Print the progress until the task is done, for at most these simulated seconds."""
        recorder, recording = self.recorder, self.recorder.recording
        began = unblocked = recording.now
        really_began = time.monotonic()
        print("   time  state     progress   to go   bound  replans")
        while recorder.status.state != TaskStatus.DONE:
            self._drive_until(recording.now + _REPORT_PERIOD)
            status = recorder.status
            print(
                f"{recording.now - began:5.0f} s  {_STATES[status.state]:8}  {status.progress:8.0%}"
                f"  {status.remaining_length:4.1f} m  {_bound(status)}"
                f"  {status.replans:7}  {status.error_msg or _purpose(status)}".rstrip()
            )
            if not status.error_code:
                unblocked = recording.now
            elif recording.now - unblocked > _BLOCKED_PATIENCE:
                raise _Unfinished(status.error_msg)
            if recording.now - began > longest and status.state != TaskStatus.DONE:
                raise _Unfinished(f"it has taken over {longest:g} simulated seconds")
        if recorder.status.error_code:
            raise _Unfinished(recorder.status.error_msg)
        self._wait("the robot to stop", lambda: not recorder.moving)
        print(
            f"\nThe robot drove {chord_lengths(recording.trajectory).sum():.1f} m in "
            f"{recording.now - began:.0f} s, simulated in {time.monotonic() - really_began:.0f} s."
        )

    def _is_looking(self) -> bool:
        recorder, unsettled = self.recorder, (TaskStatus.IDLE, TaskStatus.PLANNING)
        self._wait("the status", lambda: recorder.status.state not in unsettled)
        return bool(recorder.status.state != TaskStatus.BLOCKED)

    def _drive_until(self, moment: float) -> None:
        recorder = self.recorder
        self._wait(
            "the task to end",
            lambda: recorder.recording.now >= moment or recorder.status.state == TaskStatus.DONE,
        )

    def _call(self, client: Any, request: Any) -> Any:
        future = client.call_async(request)
        self._wait("a plan", future.done)
        return future.result()

    def _wait(self, what: str, condition: Callable[[], object]) -> None:
        while not condition():
            self._executor.spin_once(timeout_sec=0.1)
            for name, process in self._processes.items():
                if process.poll() is not None:
                    log = self._logs / f"{name}.log"
                    last = log.read_text(errors="replace").strip().rpartition("\n")[2]
                    raise _Unfinished(f"{name} ended: {last} (see {log})")
            if time.monotonic() > self._deadline:
                raise _Unfinished(f"--timeout passed while waiting for {what}")


def carry_out(
    scenario: Scenario,
    processes: Mapping[str, "subprocess.Popen[bytes]"],
    logs: Path,
    *,
    timeout: float,
    longest: float = math.inf,
) -> tuple[Recording, str]:
    """Return the recording of the scenario's task, and why it was not finished, if it was not.

    Args:
        scenario: gives the task and delta.
        processes: by name. The run ends if one of them does.
        logs: the folder with a log for each of those names.
        timeout: the most real seconds.
        longest: the most simulated seconds.
    """
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        run = _Run(processes, logs, timeout)
        try:
            run.set_task(scenario)
            run.follow(longest)
        except _Unfinished as reason:
            return run.recorder.recording, str(reason)
        return run.recorder.recording, ""
    finally:
        rclpy.try_shutdown()
