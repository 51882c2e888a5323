"""Runs a mission in Gazebo on the robot's own lidar and camera, and draws what it saw and did."""

import argparse
import sys
from pathlib import Path

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.plot.animation import save_animation, save_picture
from ltl_semantic_planner.plot.with_view import CameraWithView
from ltl_semantic_planner.ros.gazebo.mission import Mission
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.run import carry_out
from ltl_semantic_planner.senses.tags import TAGS
from ltl_semantic_planner.sim.example import FLAT_SCENARIO
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import holds

_SPEED_UPS = (0.01, 100)


def _demo(options: argparse.Namespace) -> int:
    scenario, folder = load_scenario(options.scenario), options.output
    task = Task(scenario.task)
    if options.params_file and not options.params_file.is_file():
        raise InputError(f"--params-file: there is no file {options.params_file}")
    folder.mkdir(parents=True, exist_ok=True)
    planner = node_parameters(options.scenario, scenario, seed=options.seed)["planner_node"]
    mission = Mission(scenario, planner, options.detector, options.seed, folder)
    print(f"Starting Gazebo, {', '.join(mission.parameters())} and bridge_node.")
    print("The first run compiles the planner.")
    with mission.running(options.speed_up, *filter(None, [options.params_file])) as processes:
        recording, failure = carry_out(scenario, processes, folder, timeout=options.timeout)
    if failure:
        print(f"The task was not finished: {failure}")
    if not recording.paths.values:
        return 1 if failure else 0

    camera_yaw = scenario.planner.camera_yaw
    held = holds(task, mission.truth, recording.trajectory, scenario.regions, camera_yaw)
    print(f"The task {'held' if held else 'did not hold'} in the true world (seed {options.seed}).")
    print("Drawing the run.")
    camera = CameraWithView(mission.as_planned(), mission.truth, recording)
    save_picture(camera, folder / "demo.png")
    save_animation(camera, folder / "demo.gif", options.frames)
    print(f"Saved {folder / 'demo.png'} and {folder / 'demo.gif'}")
    return 0 if held and not failure else 1


def main(args: list[str] | None = None) -> int:
    """Return 0 if the task held in the true world, 1 if not, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="python -m ltl_semantic_planner.ros.gazebo.demo", description=__doc__
    )
    add = parser.add_argument
    add("--output", type=Path, default=Path("build/demo-gazebo"), help="for pictures and logs")
    add("--scenario", type=Path, default=FLAT_SCENARIO, help="default: the packaged flat")
    add("--detector", default=TAGS, help="tags, or a model such as facebook/detr-resnet-50")
    add("--params-file", type=Path, help="parameters to go over config/gazebo_senses.yaml")
    add("--seed", type=int, default=0, help="decides where the furniture stands")
    add("--speed-up", type=float, default=1.0, help="simulated seconds a real second, at most")
    add("--frames", type=int, default=50, help="frames in the animation")
    add("--timeout", type=float, default=1800.0, help="real seconds before the demo gives up")
    options = parser.parse_args(args)
    if options.frames < 2 or options.seed < 0:
        parser.error("--frames must be at least 2, and --seed at least 0")
    if not _SPEED_UPS[0] <= options.speed_up <= _SPEED_UPS[1]:
        parser.error("--speed-up must be from {} to {}".format(*_SPEED_UPS))

    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    interrupt_on_signals()  # Gazebo and the nodes must end with the demo
    try:
        return _demo(options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
