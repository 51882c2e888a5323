"""Drives tasks in Gazebo, through Nav2 and with the follower, and judges the true tracks.

Usage: python -m benchmarks.gazebo [--house SCENARIO] [--seeds N]
It needs Gazebo, ros_gz_bridge and Nav2, and runs in real time.
"""

import argparse
import contextlib
import json
import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from scipy.spatial import KDTree

from benchmarks.closed_loop import holds_on, least_wall_distance
from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.motion.kinematics import densify
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.sim.node_processes import private_domain
from ltl_semantic_planner.ros.sim.recorder import Recorder
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.true_world import draw_true_world

RETRACING = "F (near(square, 1.5) & F (at(3, 2, 0.4) & F near(square, 1.5)))"
DRIVERS = ("nav2", "follower")
_LONGEST = 600.0  # real seconds
_COASTING = 1.0  # seconds after the end, in which the robot comes to rest
_HANDOVER = 1.0  # seconds in which a driver may still be on the path before


class Run(NamedTuple):
    """How one mission went. Distances are in metres, and time is simulated.

    Attributes:
        done: whether the planner reported success.
        held: whether the true track fulfils the task in the true world, by `oracles`.
        wall_gap: the least distance from the robot's centre to a wall.
    """

    task: str
    driver: str
    seed: int
    done: bool
    held: bool
    seconds: float
    tracking_error: float
    wall_gap: float
    replans: int


@contextlib.contextmanager
def launched(arguments: Sequence[str], log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    """Run gazebo.launch.py, apart from any other Gazebo."""
    command = ["ros2", "launch", "ltl_semantic_planner", "gazebo.launch.py", *arguments]
    env = os.environ | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"ltl{os.environ['ROS_DOMAIN_ID']}"}
    with log.open("wb") as file:
        process = subprocess.Popen(command, env=env, stdout=file, stderr=file, process_group=0)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(30)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def record(arguments: Sequence[str], log: Path) -> tuple[Recording, TaskStatus]:
    """Launch, and listen until the task has ended."""
    with private_domain(), launched(arguments, log) as process:
        rclpy.init(args=[])
        recorder, executor = Recorder(), SingleThreadedExecutor()
        executor.add_node(recorder)
        recording, limit, end = recorder.recording, time.monotonic() + _LONGEST, np.inf
        while recording.now < end and time.monotonic() < limit and process.poll() is None:
            executor.spin_once(timeout_sec=0.1)
            if recorder.status.state == TaskStatus.DONE:
                end = min(end, recording.now + _COASTING)
        recorder.destroy_node()
        rclpy.shutdown()
    return recording, recorder.status


def tracking_error(recording: Recording) -> float:
    """Return the furthest that the robot was from every path that it could have been driving."""
    times, points = np.array(recording.poses.times), recording.trajectory[:, :2]
    gaps, paths = np.full(len(times), np.inf), recording.paths
    for path, began, ended in zip(
        paths.values, paths.times, [*paths.times[1:], np.inf], strict=True
    ):
        during = (times >= began) & (times <= ended + _HANDOVER)
        if len(path) and during.any():
            found = KDTree(densify(path, 0.002)).query(points[during])[0]
            gaps[during] = np.minimum(gaps[during], found)
    return float(gaps[np.isfinite(gaps)].max(initial=0.0))


def run(
    name: str, file: Path, task: str, driver: str, seed: int, options: argparse.Namespace
) -> Run:
    """Drive one mission."""
    scenario = load_scenario(file, {"task": task} if task else {})
    arguments = [
        f"scenario:={file}",
        f"task:={scenario.task}",
        f"driver:={driver}",
        f"seed:={seed}",
    ]
    arguments += ["headless:=true", "odometry:=wheels", *options.launch]
    recording, status = record(arguments, options.logs / f"{name}-{driver}-{seed}.log")
    if not recording.paths.times:
        return Run(name, driver, seed, False, False, 0.0, 0.0, np.inf, 0)
    track = np.vstack([scenario.start, recording.trajectory])
    points = densify(track, 0.02)
    truth = draw_true_world(scenario.landmarks, seed)
    return Run(
        name,
        driver,
        seed,
        done=status.state == TaskStatus.DONE and not status.error_code,
        held=holds_on(scenario, truth, np.column_stack([points, np.zeros(len(points))])),
        seconds=recording.now - _COASTING - recording.paths.times[0],
        tracking_error=tracking_error(recording),
        wall_gap=least_wall_distance(points, scenario.occupancy),
        replans=status.replans,
    )


def table(runs: Sequence[Run]) -> Iterator[str]:
    """Yield a row of Markdown for each task and driver."""
    yield "| Task | Driver | Runs | Done | Held | Worst distance from the path | Median time |"
    yield "|---|---|---|---|---|---|---|"
    for task, driver in dict.fromkeys(each[:2] for each in runs):
        own = [each for each in runs if each[:2] == (task, driver)]
        cells = [task, driver, len(own), sum(each.done for each in own)]
        cells.append(sum(each.held for each in own))
        cells.append(f"{100 * max(each.tracking_error for each in own):.1f} cm")
        cells.append(f"{statistics.median(each.seconds for each in own):.0f} s")
        yield "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    """Print each run as a line of JSON on standard error, and then the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--house", type=Path, help="a scenario with walls, as a third task")
    parser.add_argument("--seeds", type=int, default=10, help="how many (10)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--drivers", nargs="+", choices=DRIVERS, default=DRIVERS)
    parser.add_argument("--tasks", nargs="+", choices=("paper", "retracing", "house"))
    parser.add_argument("--logs", type=Path, default=Path("build/gazebo"), help="a folder")
    parser.add_argument("--launch", nargs="+", default=[], metavar="NAME:=VALUE")
    options = parser.parse_args()
    options.logs.mkdir(parents=True, exist_ok=True)
    tasks = {"paper": (EXAMPLE_SCENARIO, ""), "retracing": (EXAMPLE_SCENARIO, RETRACING)}
    tasks |= {"house": (options.house, "")} if options.house else {}
    runs = []
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        for name in (each for each in tasks if each in (options.tasks or tasks)):
            for driver in options.drivers:
                runs.append(run(name, *tasks[name], driver, seed, options))
                print(json.dumps(runs[-1]._asdict()), file=sys.stderr, flush=True)
    print("\n".join(table(runs)))


if __name__ == "__main__":
    main()
