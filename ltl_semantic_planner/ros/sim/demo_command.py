"""What the two demos share: their options, their exit status, and how a run is judged and drawn."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.plot.animation import save_animation, save_picture
from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import holds
from ltl_semantic_planner.world.landmarks import LandmarkMap


class Driven(NamedTuple):
    """One run of a demo.

    Attributes:
        failure: why the task was not finished, or nothing if it was.
        truth: the landmarks as they really stood.
        camera: makes what draws the run, which needs at least one path.
    """

    recording: Recording
    failure: str
    truth: LandmarkMap
    camera: Callable[[], Camera]


Drive = Callable[[argparse.Namespace, Scenario], Driven]


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that mean the same in each demo, which sets their defaults."""
    add = parser.add_argument
    add("--output", type=Path, help="the folder for pictures and logs")
    add("--speed-up", type=float, help="simulated seconds a real second, at most")
    add("--frames", type=int, help="frames in the animation")
    add("--timeout", type=float, help="real seconds before the demo gives up")


def run_demo(parser: argparse.ArgumentParser, options: argparse.Namespace, drive: Drive) -> int:
    """Return 0 if the task held in the true world, 1 if not, and 2 for bad input."""
    if options.frames < 2 or options.seed < 0:
        parser.error("--frames must be at least 2, and --seed at least 0")
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    interrupt_on_signals()  # the simulator and the nodes must end with the demo
    try:
        return _drive_and_draw(options, drive)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _drive_and_draw(options: argparse.Namespace, drive: Drive) -> int:
    scenario, folder = load_scenario(options.scenario), options.output
    task = Task(scenario.task)
    if options.params_file and not options.params_file.is_file():
        raise InputError(f"--params-file: there is no file {options.params_file}")
    folder.mkdir(parents=True, exist_ok=True)
    run = drive(options, scenario)
    if run.failure:
        print(f"The task was not finished: {run.failure}")
    if not run.recording.paths.values:
        return 1 if run.failure else 0

    camera_yaw = scenario.planner.camera_yaw
    held = holds(task, run.truth, run.recording.trajectory, scenario.regions, camera_yaw)
    print(f"The task {'held' if held else 'did not hold'} in the true world (seed {options.seed}).")
    print("Drawing the run.")
    camera = run.camera()
    save_picture(camera, folder / "demo.png")
    save_animation(camera, folder / "demo.gif", options.frames)
    print(f"Saved {folder / 'demo.png'} and {folder / 'demo.gif'}")
    return 0 if held and not run.failure else 1
