"""Runs the planner, follower, mapper and simulator as processes, and draws what the robot did."""

import argparse
import subprocess
import sys
import textwrap
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.plot.animation import save_animation, save_picture
from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.node_processes import private_domain, running_nodes
from ltl_semantic_planner.ros.sim.recorder import Recorder
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import holds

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
        client: Any = self.recorder.create_client(SetTask, "ltl_planner/set_task")
        recording = self.recorder.recording
        self._wait("the planner", client.service_is_ready)
        self._wait("the mapper", lambda: recording.maps.values)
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

    def follow(self) -> None:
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


def _drive(options: argparse.Namespace, scenario: Scenario) -> tuple[Recording, str]:
    """Return the recording, and why the task was not finished, if it was not."""
    parameters = node_parameters(
        options.scenario, scenario, seed=options.seed, speed_up=options.speed_up
    )
    parameters["mapper_node"]["unmapped"] = options.unmapped
    print(f"Starting {', '.join(parameters)}.\nThe first run compiles the planner.")
    with (
        private_domain(),
        running_nodes(parameters, options.output, options.params_file) as processes,
    ):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            run = _Run(processes, options.output, options.timeout)
            try:
                run.set_task(scenario)
                run.follow()
            except _Unfinished as reason:
                return run.recorder.recording, str(reason)
            return run.recorder.recording, ""
        finally:
            rclpy.try_shutdown()


def _demo(options: argparse.Namespace) -> int:
    scenario = load_scenario(options.scenario)
    task = Task(scenario.task)
    if options.params_file and not options.params_file.is_file():
        raise InputError(f"--params-file: there is no file {options.params_file}")
    options.output.mkdir(parents=True, exist_ok=True)
    recording, failure = _drive(options, scenario)
    if failure:
        print(f"The task was not finished: {failure}")
    if not recording.paths.values:
        return 1 if failure else 0

    truth = draw_true_world(scenario.landmarks, options.seed)
    held = holds(task, truth, recording.trajectory, scenario.regions)
    print(f"The task {'held' if held else 'did not hold'} in the true world (seed {options.seed}).")
    print("Drawing the run.")
    camera = Camera(scenario, truth, recording)
    save_picture(camera, options.output / "demo.png")
    save_animation(camera, options.output / "demo.gif", options.frames)
    print(f"Saved {options.output / 'demo.png'} and {options.output / 'demo.gif'}")
    return 0 if held and not failure else 1


def main(args: list[str] | None = None) -> int:
    """Return 0 if the task held in the true world, 1 if not, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="python -m ltl_semantic_planner.ros.demo", description=__doc__
    )
    add = parser.add_argument
    add("--output", type=Path, default=Path("build/demo"), help="the folder for pictures and logs")
    add("--scenario", type=Path, default=EXAMPLE_SCENARIO, help="default: the packaged example")
    add("--params-file", type=Path, help="the nodes' parameters; default: config/planner.yaml")
    add("--seed", type=int, default=0, help="decides the true world and the sensor noise")
    add("--unmapped", default="", help="comma-separated ids that the first map lacks, or * for all")
    add("--speed-up", type=float, default=5.0, help="simulated seconds a real second, at most")
    add("--frames", type=int, default=70, help="frames in the animation")
    add("--timeout", type=float, default=600.0, help="real seconds before the demo gives up")
    options = parser.parse_args(args)
    if options.frames < 2 or options.seed < 0:
        parser.error("--frames must be at least 2, and --seed at least 0")

    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    interrupt_on_signals()  # the nodes must end with the demo
    try:
        return _demo(options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
