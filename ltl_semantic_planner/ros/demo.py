"""Runs the planner, follower, mapper and simulator as processes, and draws what the robot did."""

import argparse
import sys
from pathlib import Path

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.plot.animation import save_animation, save_picture
from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.node_processes import private_domain, running_nodes
from ltl_semantic_planner.ros.sim.run import carry_out
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import holds


def _drive(options: argparse.Namespace, scenario: Scenario) -> tuple[Recording, str]:
    """Return the recording, and why the task was not finished, if it was not."""
    parameters = node_parameters(
        options.scenario, scenario, seed=options.seed, speed_up=options.speed_up
    )
    parameters["mapper_node"]["unmapped"] = options.unmapped
    print(f"Starting {', '.join(parameters)}.\nThe first run compiles the planner.")
    with (
        private_domain(),
        running_nodes(
            parameters, options.output, *filter(None, [options.params_file])
        ) as processes,
    ):
        return carry_out(scenario, processes, options.output, timeout=options.timeout)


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
    held = holds(task, truth, recording.trajectory, scenario.regions, scenario.planner.camera_yaw)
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
